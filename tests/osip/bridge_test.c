/* The way in from libosip2 and back, and those of its habits that the library allows for. */
#include "sip/bytes.h"

#include <osipparser2/osip_parser.h>

static void free_osip(void *sip)
{
    osip_message_free(sip);
}

static void free_message(void *message)
{
    emcsip_message_free(message);
}

static osip_message_t *parsed(const emcsip_message *message)
{
    size_t size;
    const char *bytes = emcsip_message_bytes(message, &size);
    osip_message_t *sip;

    osip_message_init(&sip);
    assert_int_equal(osip_message_parse(sip, bytes, size), 0);
    return owned(sip, free_osip);
}

static const emcsip_message *from_osip(const osip_message_t *sip)
{
    emcsip_message *message;

    assert_ok(emcsip_message_from_osip(sip, &message, NULL));
    return owned(message, free_message);
}

static osip_message_t *to_osip(void)
{
    osip_message_t *sip;

    assert_ok(emcsip_result_to_osip(rig.result, &sip));
    return owned(sip, free_osip);
}

/* As libosip2 itself prints it. */
static const emcsip_message *printed(osip_message_t *sip)
{
    char *text;
    size_t size;

    assert_int_equal(osip_message_to_str(sip, &text, &size), 0);
    const emcsip_message *message = wire(text, size);
    osip_free(text);
    return message;
}

static const char *text_of_osip(osip_message_t *sip)
{
    return emcsip_message_bytes(printed(sip), NULL);
}

CASE(a_parsed_request_gives_a_new_parsed_request)
{
    osip_message_t *in = parsed(located_invite(OWN_ROUTE "Geolocation-Routing: yes\nx: 900\n"));
    const char *before = text_of_osip(in); /* which libosip2 now has cached */

    set("ecscf.bgcf=sip:bgcf\necscf.default_psap=tel:+1\necscf.session_expires=600");
    route(from_osip(in));
    assert_int_equal(rig.locations_seen, 1);
    for (int i = 0; i < 2; i++) { /* the second is made from the bytes */
        osip_message_t *out = to_osip();
        osip_route_t *top;

        assert_string_equal(out->req_uri->string, "+1");
        assert_int_equal(osip_list_size(&out->routes), 1);
        osip_message_get_route(out, 0, &top);
        assert_string_equal(top->url->host, "bgcf");
        assert_int_equal(osip_list_size(&out->bodies), 2);
        assert_contains(text_of_osip(out), "Content-Disposition: render;handling=optional");
        assert_contains(text_of_osip(out), "Session-expires: 600\r\n");
    }
    osip_message_force_update(in);
    assert_string_equal(text_of_osip(in), before);
}

CASE(every_typed_header_survives)
{
    static const char *const lines[] = {
        "Accept: a/b;q=1",
        "Accept-Encoding: gzip;q=1",
        "Accept-Language: de",
        "Alert-Info: <a:b>;x=1",
        "Allow: BYE",
        "Authentication-Info: Digest nextnonce=\"n\"",
        "Call-Info: <a:b>;purpose=icon",
        "Authorization: Digest username=\"u\"",
        "Error-Info: <a:b>",
        "Proxy-Authenticate: Digest realm=\"r\"",
        "Proxy-Authorization: Digest username=\"u\"",
        "WWW-Authenticate: Digest realm=\"r\"",
        "MIME-Version: 1.0",
        "Content-Encoding: identity",
        "Via: SIP/2.0/TCP [::1]:5;rport (note)",
        "Contact: \"N\" <sips:u%40:pw@[::1]:5;a;b=%3F?h=1&i=%3C>;q=1",
        "Contact: *"};

    EACH (lines, i) {
        const emcsip_message *request = invite(format("%s\n", lines[i]));

        route(from_osip(parsed(request)));
        assert_contains(rig.result->message, lines[i]);
        assert_contains(emcsip_message_bytes(from_osip(to_osip()), NULL), lines[i]);
        route(request);
        assert_contains(emcsip_message_bytes(from_osip(to_osip()), NULL), lines[i]);
    }
}

CASE(part_headers_that_libosip2_cut_short_are_mended)
{
    const char *text = "INVITE urn:service:sos SIP/2.0\r\nGeolocation: <cid:here@ue>\r\n"
                       "Content-Type: multipart/mixed;boundary=b\r\n\r\n" LOCATED_BODY;
    osip_message_t *in = parsed(wire(text, strlen(text)));

    assert_string_equal(((osip_body_t *)osip_list_get(&in->bodies, 0))->content_type->subtype,
                        "sd");
    route(from_osip(in));
    assert_int_equal(rig.result->facts->location_count, 1);
    assert_contains(warnings(), "mended");
    assert_lacks(warnings(), "names no location");
    assert_contains(text_of_osip(to_osip()), "application/sdp\r\n");
}

CASE(a_nested_and_binary_body_survives_printing)
{
    static const char bytes[] =
        "INVITE tel:112 SIP/2.0\r\nContent-Type: multipart/mixed;boundary=o\r\n"
        "Content-Length: 148\r\n\r\n--o\r\nContent-Type: a/b\r\n\r\n\0\1\0\r\n--o\r\n"
        "Content-Type: multipart/mixed;boundary=i\r\n\r\n"
        "--i\r\nContent-Type: c/d\r\n\r\ninner part, padded out\r\n--i--\r\n--o--\r\n";
    osip_message_t *in = parsed(wire(bytes, sizeof bytes - 1));
    size_t size;

    printed(in);
    route(from_osip(in));
    const emcsip_message *out = printed(to_osip());
    assert_memory_equal(emcsip_message_part(out, "a/b", 0, &size), "\0\1\0", 3);
    assert_int_equal(size, 3);
    assert_non_null(emcsip_message_part(out, "c/d", 0, &size));
}

CASE(what_libosip2_refuses_or_would_cut_is_still_given_to_it)
{
    static const char *const lines[] = {"Contact: <sip:a@b?body=a%00b>;q=1",
                                        "Contact: <sip:a@b?D=<tel:1>%3Bx>",
                                        "Contact: N <sip:a@b?D=1;x>;flag", "Via: nonsense"};

    EACH (lines, i) {
        route(invite(format("%s\n", lines[i])));
        assert_contains(text_of_osip(to_osip()), lines[i]);
    }
    route(request_with("INVITE", "urn:service:sos", MULTIPART, "--wrong\nContent-Type: a/b\nx\n"));
    assert_contains(text_of_osip(to_osip()), "--b\r\ncontent-type: a/b\r\n\r\nx");
}

CASE(a_host_built_value_cannot_start_a_header_line)
{
    osip_message_t *in = parsed(invite(""));
    osip_message_t *empty;
    emcsip_message *message;

    osip_message_set_header(in, "Subject", "a\r\nEvil: 1");
    route(from_osip(in));
    assert_header("Evil", NULL);
    osip_message_init(&empty);
    assert_int_equal(emcsip_message_from_osip(owned(empty, free_osip), &message, NULL),
                     EMCSIP_ERR_SYNTAX);
    route(request_with("CANCEL", "tel:112", "", ""));
    assert_int_equal(emcsip_result_to_osip(rig.result, &empty), EMCSIP_ERR_NOT_FOUND);
}

/* Its blocks start 16 bytes into malloc's, so that any mix-up of the two allocators is fatal. */
static long live_blocks;

static void *host_realloc(void *block, size_t size)
{
    live_blocks += !block;
    char *whole = realloc(block ? (char *)block - 16 : NULL, size + 16);
    return whole + 16;
}

static void *host_malloc(size_t size)
{
    return host_realloc(NULL, size);
}

static void host_free(void *block)
{
    live_blocks--;
    free((char *)block - 16);
}

CASE(a_host_may_have_its_own_allocators_for_libosip2)
{
    osip_set_allocators(host_malloc, host_realloc, host_free);
    route(from_osip(parsed(located_invite("Authorization: Digest username=\"u\"\n"))));
    assert_contains(text_of_osip(to_osip()), "default@psap.example");
    run_lrf(rig.request); /* this one's osip_message_t is never taken */
    assert_true(live_blocks > 50);
    reset_rig();
    osip_set_allocators(NULL, NULL, NULL);
    assert_int_equal(live_blocks, 0);
}

/* Editing in place. */

static const emcsip_message *copied(const osip_message_t *sip)
{
    emcsip_message *message;

    assert_ok(emcsip_message_copy_osip(sip, &message, NULL));
    return owned(message, free_message);
}

static void start_over(void)
{
    emcsip_call_free(rig.call);
    assert_ok(emcsip_call_new(NULL, &rig.call));
}

/* The edited message must print as a new one, made of the result, does. */
static void assert_applies(const emcsip_message *message, osip_message_t *sip)
{
    assert_ok(emcsip_result_apply(rig.result, message, sip));
    assert_string_equal(text_of_osip(sip), text_of_osip(to_osip()));
}

CASE(a_result_is_applied_in_place)
{
    osip_message_t *sip = parsed(located_invite(
        "Route: <sip:ecscf.example.net;lr>, <sip:later;lr>\nRecord-Route: <sip:pcscf;lr>\n"
        "Subject: first\nP-Charging-Vector: icid-value=i\nOrganization: last\n"));
    void *const untouched[] = {sip->from,
                               sip->call_id,
                               osip_list_get(&sip->vias, 0),
                               osip_list_get(&sip->routes, 1),
                               osip_list_get(&sip->record_routes, 0),
                               osip_list_get(&sip->bodies, 0)};
    osip_header_t *subject;
    osip_header_t *after;

    osip_message_get_subject(sip, 0, &subject);
    set("ecscf.bgcf=sip:bgcf\necscf.default_psap=tel:+1");
    sip->application_data = &rig;
    text_of_osip(sip); /* which libosip2 now has cached */
    route(copied(sip));
    assert_applies(rig.request, sip);

    void *const now[] = {sip->from,
                         sip->call_id,
                         osip_list_get(&sip->vias, 0),
                         osip_list_get(&sip->routes, 1),
                         osip_list_get(&sip->record_routes, 1),
                         osip_list_get(&sip->bodies, 0)};
    assert_memory_equal(now, untouched, sizeof now);
    osip_message_get_subject(sip, 0, &after);
    assert_ptr_equal(after, subject);
    assert_ptr_equal(sip->application_data, &rig);
    assert_contains(text_of_osip(sip), "Route: <sip:bgcf;lr>\r\nRoute: <sip:later");
    assert_contains(text_of_osip(sip), "render;handling=optional");
    assert_string_equal(sip->req_uri->string, "+1");
}

CASE(any_edit_in_place_gives_what_a_new_message_has)
{
    static const char *const policies[] = {
        "ecscf.lrf=sip:lrf", "ecscf.lrf=\necscf.bgcf=sip:bgcf\necscf.default_psap=tel:+1",
        "ecscf.ibcf=sip:ibcf\necscf.ibcf_use=always\necscf.session_expires=600",
        "ecscf.privacy=honour", "ecscf.non_dialable_callback=yes\necscf.cpc=yes"};
    static const char *const lines[] = {
        "", OWN_ROUTE, "Privacy: id;user\nP-Asserted-Identity: <tel:+1>, <sip:a@b>\nSubject: s\n",
        "Privacy: user\nCall-Info: <http://a/b>;purpose=icon, <http://a/c>;purpose=card\n",
        ("Session-Expires: 9000\nSupported: timer\nAllow: BYE, ACK\n" IMEI_CONTACT)};

    EACH (policies, p) {
        set(policies[p]);
        EACH (lines, i) {
            for (int located = 0; located < 2; located++) {
                osip_message_t *sip = parsed((located ? located_invite : invite)(lines[i]));

                start_over();
                route(copied(sip));
                assert_applies(rig.request, sip);
            }
        }
    }
}

CASE(the_copy_serves_for_responses_and_later_attempts)
{
    osip_message_t *sip = parsed(located_invite(OWN_ROUTE));
    osip_message_t *clone;

    osip_message_clone(sip, &clone);
    owned(clone, free_osip);
    set("ecscf.lrf=sip:lrf");
    route(copied(sip));
    assert_applies(rig.request, sip);

    const char *to_lrf = text_of_osip(sip);
    respond(300, "Contact: <sip:west@psap.example>\nP-Asserted-Identity: <tel:+4315550001>\n");
    assert_int_equal(emcsip_result_apply(rig.result, rig.request, sip), EMCSIP_ERR_ARGUMENT);
    osip_message_force_update(sip);
    assert_string_equal(text_of_osip(sip), to_lrf);
    assert_applies(rig.request, clone);
    assert_contains(text_of_osip(clone), "<tel:+4315550001>");

    osip_message_t *answer =
        parsed(response_to(rig.request, 200, "P-Asserted-Identity: <sip:desk@p>\n", ""));
    const emcsip_message *response = copied(answer);
    relay(rig.request, response);
    assert_int_equal(emcsip_result_apply(rig.result, rig.request, answer), EMCSIP_ERR_ARGUMENT);
    assert_applies(response, answer);
    assert_lacks(text_of_osip(answer), "desk");
}

CASE(what_is_no_edit_of_the_message_is_refused)
{
    osip_message_t *sip = parsed(request_with("INVITE", "sip:bob@example.net", "", ""));
    osip_message_t *routed = parsed(invite(OWN_ROUTE));
    osip_message_t *others[] = {parsed(invite("")), parsed(invite("Route: <sip:other;lr>\n")),
                                parsed(invite(OWN_ROUTE OWN_ROUTE)),
                                parsed(invite(OWN_ROUTE "Subject: more\n"))};

    route(copied(sip));
    assert_action(REPLY);
    assert_int_equal(emcsip_result_apply(rig.result, rig.request, sip), EMCSIP_ERR_ARGUMENT);
    start_over();
    route(copied(routed));
    EACH (others, i)
        assert_int_equal(emcsip_result_apply(rig.result, rig.request, others[i]),
                         EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_result_apply(rig.result, invite(OWN_ROUTE), routed),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_result_apply(NULL, rig.request, routed), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_result_apply(rig.result, NULL, routed), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_result_apply(rig.result, rig.request, NULL), EMCSIP_ERR_ARGUMENT);
    route(request_with("CANCEL", "tel:112", "", ""));
    assert_int_equal(emcsip_result_apply(rig.result, rig.request, routed), EMCSIP_ERR_NOT_FOUND);
}

CASE(what_no_step_could_read_does_not_go_on_in_place)
{
    const char *text = "INVITE urn:service:sos SIP/2.0\r\nGeolocation: <cid:here@ue>\r\n"
                       "Content-Type: multipart/mixed;boundary=b\r\n\r\n" LOCATED_BODY;
    osip_message_t *sip = parsed(wire(text, strlen(text)));

    osip_message_set_header(sip, "Not A Name", "secret");
    route(copied(sip));
    assert_ok(emcsip_result_apply(rig.result, rig.request, sip));
    assert_lacks(text_of_osip(sip), "secret");
    assert_contains(text_of_osip(sip), "application/sdp\r\n");
}

/* libosip2 does not survive the failure of every allocation, so only the large ones fail here: the
 * spare message, and the parts of a new body. */
static long large_blocks_left;

static void *scarce_malloc(size_t size)
{
    return size > 200 && large_blocks_left-- == 0 ? NULL : malloc(size);
}

CASE(a_failure_in_place_leaves_the_message_as_it_was)
{
    osip_message_t *sip = parsed(located_invite(OWN_ROUTE));
    const char *before = text_of_osip(sip);
    emcsip_status status = EMCSIP_ERR_MEMORY;
    long failures = 0;

    set("ecscf.bgcf=sip:bgcf\necscf.default_psap=tel:+1");
    route(copied(sip));
    for (; status == EMCSIP_ERR_MEMORY; failures++) {
        osip_message_force_update(sip);
        assert_string_equal(text_of_osip(sip), before);
        large_blocks_left = failures;
        osip_set_allocators(scarce_malloc, realloc, free);
        status = emcsip_result_apply(rig.result, rig.request, sip);
        osip_set_allocators(NULL, NULL, NULL);
    }
    assert_ok(status);
    assert_true(failures > 2);
    assert_string_equal(text_of_osip(sip), text_of_osip(to_osip()));
}

CASE(a_compressed_body_goes_through_libosip2_as_it_came)
{
    /* "v=0\r\n" as a stored deflate block. */
    static const char bytes[] =
        "INVITE tel:112 SIP/2.0\r\nContent-Type: application/sdp\r\nContent-Encoding: "
        "deflate\r\nContent-Length: 10\r\n\r\n\1\5\0\xfa\xffv=0\r\n";
    const emcsip_message *request = wire(bytes, sizeof bytes - 1);
    osip_message_t *sip = parsed(request);
    size_t size;

    route(request);
    assert_memory_equal(emcsip_message_body(printed(to_osip()), &size), bytes + sizeof bytes - 11,
                        10);
    start_over();
    route(copied(sip));
    assert_ok(emcsip_result_apply(rig.result, rig.request, sip));
    assert_memory_equal(emcsip_message_body(printed(sip), &size), bytes + sizeof bytes - 11, 10);
    assert_int_equal(size, 10);
}

CASE(an_encoded_multipart_is_not_framed_a_second_time)
{
    const struct text parts = PARTS(SDP_PART, PIDF_PART);
    const struct text unknown = TEXT("\x1B\x02\x01");

    route(carrying("INVITE", "Content-Encoding: br\n" MULTIPART, unknown));
    const emcsip_message *out = printed(to_osip());
    assert_same_bytes(body_of(out), unknown);
    assert_non_null(emcsip_message_header(out, "Content-Encoding", 0, NULL));
    assert_non_null(emcsip_message_header(out, "Content-Type", 0, NULL));

    for (int i = 0; i < 3; i++) {
        start_over();
        route(i == 0 ? carrying("INVITE", "Content-Transfer-Encoding: base64\n" MULTIPART,
                                in_base64(parts))
                     : carrying("INVITE", "Content-Encoding: gzip\n" MULTIPART,
                                i == 1 ? parts : compressed(parts, GZIP)));
        osip_message_t *sip = to_osip();

        assert_int_equal(osip_list_size(&sip->bodies), 2);
        out = printed(sip);
        assert_same_bytes(part_in(out, "application/sdp"), TEXT(SDP_CRLF));
        assert_int_equal(facts_of(out)->location_count, 1);
        assert_string_equal(warnings(), "");
    }
}

/* An untyped field needs none of libosip2's parsers, so there every allocation can fail. */
static long blocks_left;

static void *failing_malloc(size_t size)
{
    return blocks_left-- == 0 ? NULL : malloc(size);
}

CASE(a_failure_while_untyped_fields_are_made_is_an_error)
{
    osip_message_t *sip = parsed(invite("P-Charging-Vector: icid-value=i;orig-ioi=x\n"));
    const char *before = text_of_osip(sip);
    long turn = 0;

    set("ecscf.lrf=sip:lrf");
    rig.host.only_step = "5.11.3/1";
    route(copied(sip));
    for (emcsip_status status = EMCSIP_ERR_MEMORY; status != EMCSIP_OK; turn++) {
        assert_int_equal(status, EMCSIP_ERR_MEMORY);
        osip_message_force_update(sip);
        assert_string_equal(text_of_osip(sip), before);
        blocks_left = turn;
        osip_set_allocators(failing_malloc, realloc, free);
        status = emcsip_result_apply(rig.result, rig.request, sip);
        osip_set_allocators(NULL, NULL, NULL);
    }
    assert_true(turn > 4);
    assert_contains(text_of_osip(sip), "Type 3");
}

CASE(a_screened_reason_phrase_reaches_the_hosts_message)
{
    const emcsip_message *info = in_dialog("INFO", false, "");
    osip_message_t *sip = parsed(response_to(info, 486, "", ""));
    emcsip_message *response;

    osip_free(sip->reason_phrase);
    sip->reason_phrase = osip_strdup("alice is busy");
    assert_ok(emcsip_message_copy_osip(sip, &response, NULL));
    owned(response, free_message);

    set("ecscf.privacy=honour");
    route(invite("Privacy: id\n"));
    respond(200, "Contact: <sip:desk@p>\n");
    relay(info, response);
    assert_string_equal(to_osip()->reason_phrase, "Busy Here");
    assert_ok(emcsip_result_apply(rig.result, response, sip));
    assert_string_equal(sip->reason_phrase, "Busy Here");
}
