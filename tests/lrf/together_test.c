/* The LRF with this library's own E-CSCF and notifier. */
#include "watch.h"

#define WITH_LRF "ecscf.lrf=sip:lrf.example.net\nlrf.ecscfs=sip:ecscf.example.net\n"

static void redirect(const emcsip_message *request, const char *lrfs_fix)
{
    route(request);
    rig.host.location = lrfs_fix;
    rig.host.location_size = lrfs_fix ? strlen(lrfs_fix) : 0;
    run_lrf(sent());
    rig.host.location = NULL;
    rig.host.location_size = 0;
    relay(request, sent());
    assert_hop(PSAP);
}

static void start_again(void)
{
    emcsip_call_free(rig.call);
    assert_ok(emcsip_call_new(NULL, &rig.call));
}

static void pass_subscribe(void)
{
    const emcsip_message *subscribe = sent();

    assert_ok(emcsip_notifier_subscribe(rig.policy, host(), rig.notifier, subscribe, result()));
    const emcsip_message *response = sent();
    assert_ok(emcsip_lrf_response(rig.policy, host(), pool(), response, result()));
}

static bool pass_notify(void)
{
    assert_ok(emcsip_notifier_poll(rig.policy, host(), rig.notifier, result()));
    if (!rig.result->message)
        return false;
    take(sent());

    const emcsip_message *response = sent();
    assert_ok(emcsip_notifier_response(rig.policy, host(), rig.notifier, response, result()));
    return true;
}

static void let_them_talk(void)
{
    wait_s(1);
    for (int round = 0; round < 3; round++) {
        while (poll_lrf())
            pass_subscribe();
        while (pass_notify())
            continue;
    }
}

static void assert_served(const char *token, const char *position)
{
    const emcsip_held_query query = {.size = sizeof query, .method = "GET", .token = token};
    emcsip_held_answer *given;

    assert_ok(emcsip_lrf_held(rig.policy, pool(), &query, rig.host.now_ms, &given));
    assert_contains(given->body, position);
    emcsip_held_answer_free(given);
}

CASE(the_psap_fetches_the_new_location_of_a_caller_who_moves)
{
    static const char *const methods[] = {"UPDATE", "INVITE", "INFO", "PUBLISH"};

    set(WITH_LRF WITH_URL REFERENCES "lrf.location_updates=yes");
    watch_for(NULL);
    pass_subscribe();
    redirect(located_invite(IMEI_CONTACT), NULL);
    const char *token = format("%s", holder_of("+100").location_token);
    assert_contains(header("Geolocation"), token);
    assert_served(token, "48.2 16.3");
    respond(200, "Contact: <sip:taker@psap>\n");
    let_them_talk();

    EACH (methods, i) {
        route(message("%s sip:taker@psap SIP/2.0\nv: SIP/2.0/UDP p;branch=z9hG4bK%zu\n" OWN_ROUTE
                      "f: <sip:alice@example.net>;tag=caller\nt: <urn:service:sos>;tag=psap\n"
                      "i: call@ue\nCSeq: %zu %s\nEvent: presence\nGeolocation: <cid:p>\n"
                      "Content-ID: <p>\nc: application/pidf+xml\n\n" FIX("%zu 7", ""),
                      methods[i], 10 + i, 10 + i, methods[i], 10 + i));
        let_them_talk();
        assert_served(token, format("%zu 7", 10 + i));
    }
    route(message("BYE sip:taker@psap SIP/2.0\nv: SIP/2.0/UDP p;branch=z9hG4bK99\n" OWN_ROUTE
                  "f: <sip:alice@example.net>;tag=caller\nt: <urn:service:sos>;tag=psap\n"
                  "i: call@ue\nCSeq: 99 BYE\n\n"));
    let_them_talk();
    assert_in_use(0);
    assert_int_equal(emcsip_pool_subscription_count(pool()), 1);
    assert_served(token, "13 7");
}

CASE(only_a_location_that_the_lrf_determined_leaves_with_loc_src)
{
    static const char *const forms[] = {"header_value", "contact_value"};

    EACH (forms, i) {
        set(format(WITH_LRF "lrf.location=%s", forms[i]));
        start_again();
        redirect(located_invite(""), NULL);
        assert_lacks(header("Geolocation"), "loc-src");
        start_again();
        redirect(located_invite(""), LRF_PIDF);
        assert_contains(header("Geolocation"), "loc-src");
    }
}

CASE(a_compressed_offer_survives_the_contacts)
{
    /* "v=0\r\n" as a zlib stream of one stored block. */
    static const char request[] =
        "INVITE urn:service:sos SIP/2.0\r\nv: SIP/2.0/UDP p;branch=z9hG4bK1\r\nf: <sip:a>;tag=1\r\n"
        "t: <tel:112>\r\ni: c\r\nCSeq: 1 INVITE\r\nc: application/sdp\r\ne: deflate\r\nl: "
        "16\r\n\r\n"
        "\x78\x01\x01\x05\x00\xFA\xFFv=0\r\n\x03\xFB\x00\xFB";

#ifndef HAVE_ZLIB
    skip();
#endif
    set(WITH_LRF "lrf.location=contact_value");
    redirect(wire(request, sizeof request - 1), LRF_PIDF);
    assert_header("Content-Encoding", NULL);
    assert_header("e", NULL);
    assert_contains(body(), "\r\n\r\nv=0\r\n");
    assert_contains(body(), "47.5 15.5");
}

CASE(a_psap_in_the_pstn_keeps_the_callers_number_where_the_reference_is_none)
{
    set(WITH_LRF
        "lrf.references=sip:esqk0@l..sip:esqk9@l\nlrf.default_psap=tel:+431\necscf.bgcf=sip:bgcf");
    rig.psaps[0] = "sip:first@p";
    redirect(invite("P-Asserted-Identity: <tel:+43660>\n"), NULL);
    assert_header("P-Asserted-Identity", "<sip:esqk0@l>");
    respond(503, "");
    assert_hop(BGCF);
    assert_header("P-Asserted-Identity", "<tel:+43660>");
}

CASE(a_call_whose_call_id_or_tag_no_document_can_hold_keeps_its_reference_to_its_end)
{
    for (int i = 0; i < 2; i++) {
        reset_rig();

        const char *tag = format("%0*d", i ? 1100 : 1, 7);
        const char *call_id = format("%0*d", i ? 1 : 1100, 7);
        const char *request = "%s SIP/2.0\nv: SIP/2.0/UDP p;branch=z9hG4bK%d\n" OWN_ROUTE
                              "f: <sip:a@b>;tag=%s\nt: <urn:service:sos>%s\ni: %s\nCSeq: %s\n\n";

        set(WITH_LRF "lrf.references=tel:+100");
        watch_for(NULL);
        pass_subscribe();
        redirect(message(request, "INVITE urn:service:sos", 1, tag, "", call_id, "1 INVITE"), NULL);
        respond(200, "Contact: <sip:taker@psap>\n");
        let_them_talk();
        wait_s(400);
        let_them_talk();
        assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_CONFIRMED);
        route(message(request, "BYE sip:taker@psap", 2, tag, ";tag=psap", call_id, "2 BYE"));
        let_them_talk();
        assert_in_use(0);
    }
}

CASE(a_call_that_the_notifier_gave_up_for_lost_takes_its_reference_back)
{
    set(WITH_LRF WITH_URL REFERENCES "ecscf.dialog_lifetime_s=600");
    watch_for(NULL);
    pass_subscribe();
    redirect(located_invite(""), NULL);
    respond(200, "Contact: <sip:taker@psap>\n");
    let_them_talk();
    wait_s(600);
    let_them_talk();
    assert_in_use(0);
    route(in_dialog("INFO", true, ""));
    let_them_talk();
    assert_in_use(1);
    assert_contains(holder_of("+100").location, "48.2 16.3");
    route(in_dialog("BYE", true, ""));
    let_them_talk();
    assert_in_use(0);
}
