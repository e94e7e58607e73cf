/* Routing without state, and the token by which any node serves a dialog. */
#include "support/rig.h"

#define KEY "0123456789abcdef-first"
#define PRIVATE "Privacy: user;id\nP-Asserted-Identity: <tel:+4312345>\n"
#define ALICE "<sip:alice@example.net>;tag=caller"
#define ANONYMOUS "\"Anonymous\" <sip:anonymous@anonymous.invalid>;tag=caller"
#define PSAP "<urn:service:sos>;tag=psap"

static void use_key(const char *key)
{
    rig.host.token_key = key;
    rig.host.token_key_size = strlen(key);
}

static void stateless(const emcsip_message *request)
{
    assert_ok(emcsip_ecscf_stateless(rig.policy, host(), request, result()));
}

static void stray(emcsip_call *call, const emcsip_message *response)
{
    assert_ok(emcsip_ecscf_stray(rig.policy, host(), call, response, result()));
}

/* Returns its Record-Route. */
static const char *private_call(void)
{
    use_key(KEY);
    set("ecscf.privacy=honour");
    route(located_invite(PRIVATE));

    const char *own = header("Record-Route");
    assert_text(own, format("<sip:ecscf.example.net;lr;emc=%s>", rig.result->token));
    return own;
}

static const emcsip_message *along(const char *route_set, const char *method, const char *from,
                                   const char *to, const char *lines)
{
    return message(
        "%s sip:peer@192.0.2.1 SIP/2.0\nVia: SIP/2.0/UDP peer;branch=z9hG4bK2\nRoute: %s\n"
        "From: %s\nTo: %s\nCall-ID: call@ue\nCSeq: 20 %s\n%s\n",
        method, route_set, from, to, method, lines);
}

static emcsip_standing standing(const emcsip_message *request)
{
    emcsip_standing found;

    assert_ok(emcsip_ecscf_standing(rig.policy, host(), NULL, request, &found));
    return found;
}

static emcsip_call_record record(void)
{
    emcsip_call_record described = EMCSIP_CALL_RECORD_INIT;

    assert_ok(emcsip_call_describe(rig.call, &described));
    return described;
}

CASE(another_node_serves_the_dialog_by_its_token)
{
    const char *own = private_call();
    const uint64_t id = record().id;
    const emcsip_message *info = along(own, "INFO", PSAP, ANONYMOUS, "");

    new_call();
    route(along(own, "UPDATE", ALICE, PSAP,
                "P-Asserted-Identity: <tel:+4312345>\nGeolocation: <https://lis/1>\n"
                "P-Charging-Vector: icid-value=i\n"));
    assert_applied("5.11.2/token");
    assert_hop(PSAP);
    assert_header("Route", NULL);
    assert_header("From", ANONYMOUS);
    assert_header("P-Asserted-Identity", NULL);
    assert_header("Geolocation", NULL);
    assert_header("P-Charging-Vector", NULL);
    assert_state(UNKNOWN);
    assert_true(record().is_recovered && record().is_invite && record().is_private);
    assert_int_equal(record().id, id);

    new_call();
    route(info);
    assert_header("To", ALICE);
    new_call();
    relay(info, response_to(along(own, "INFO", PSAP, ALICE, ""), 200,
                            "P-Asserted-Identity: <tel:+4312345>\n", ""));
    assert_header("To", ANONYMOUS);
    assert_header("P-Asserted-Identity", NULL);

    route(along(own, "ACK", ALICE, PSAP, ""));
    assert_state(CONFIRMED);
    reload_call();
    assert_int_equal(
        emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_PSAP, result()),
        EMCSIP_ERR_PRECONDITION);
    new_call();
    route(along(own, "BYE", PSAP, ANONYMOUS, ""));
    assert_state(TERMINATED);
}

CASE(a_stranger_is_refused_if_the_host_has_a_key)
{
    const char *own = private_call();

    new_call();
    route(in_dialog("INVITE", true, ""));
    assert_action(REPLY);
    assert_int_equal(rig.result->status, 403);
    assert_null(rig.result->token);
    route(in_dialog("ACK", true, ""));
    assert_action(NONE);
    route(along(own, "BYE", "<sip:a@b>;tag=other", PSAP, ""));
    assert_int_equal(rig.result->status, 403);
    stateless(message("BYE sip:a@b SIP/2.0\nRoute: %s\nFrom: " ALICE "\nTo: " PSAP
                      "\nCall-ID: other@ue\nCSeq: 8 BYE\n\n",
                      own));
    assert_int_equal(rig.result->status, 403);

    route(invite(""));
    route(along(own, "BYE", "<sip:a@b>;tag=other", PSAP, ""));
    assert_state(TRYING);
    route(in_dialog("INFO", true, "")); /* a call that is known needs none */
    assert_action(FORWARD);
    assert_non_null(rig.result->token);
}

CASE(a_token_that_is_changed_in_any_way_is_worthless)
{
    const char *own = private_call();
    const char *token = rig.result->token;
    char *copy = owned(strdup(own), free);
    char *digits = strstr(copy, token);
    const int length = (int)strlen(token);

    for (int i = 0; i < length; i++) {
        digits[i] = token[i] == '0' ? '1' : '0';
        assert_int_equal(standing(along(copy, "BYE", ALICE, PSAP, "")), EMCSIP_STANDING_STRANGER);
        digits[i] = token[i];
        assert_int_equal(
            standing(along(format("<sip:e;emc=%.*s>", i, token), "BYE", ALICE, PSAP, "")),
            EMCSIP_STANDING_STRANGER);
    }
    for (int more = 1; more < 1000; more *= 2)
        assert_int_equal(
            standing(along(format("<sip:e;emc=%s%0*d>", token, more, 0), "BYE", ALICE, PSAP, "")),
            EMCSIP_STANDING_STRANGER);
    for (int i = 0; i < length; i++) /* parameters know no letter case */
        digits[i] = (char)(token[i] >= 'a' ? token[i] - 'a' + 'A' : token[i]);
    assert_int_equal(standing(along(format("<sip:e;lr>, %s", copy), "BYE", ALICE, PSAP, "")),
                     EMCSIP_STANDING_TOKEN);
}

CASE(a_token_hides_the_caller)
{
    const char *first = private_call();

    assert_lacks(first, "616c696365"); /* "alice" */
    route(message("INVITE urn:service:sos SIP/2.0\nFrom: <sip:al@example.net>;tag=caller\n"
                  "To: <urn:service:sos>\nCall-ID: call@ue\nCSeq: 7 INVITE\n" PRIVATE "\n"));
    assert_true(strlen(header("Record-Route")) % 64 == strlen(first) % 64);
    route(invite(""));
    assert_true(strlen(rig.result->token) < 80);
}

CASE(a_token_gives_a_private_caller_its_contact_back)
{
    use_key(KEY);
    set("ecscf.privacy=honour");
    stateless(invite("Privacy: id\nContact: <sip:+4312345@192.0.2.10>\n"));
    assert_header("Contact", "<sip:192.0.2.10>");
    stateless(message("BYE sip:192.0.2.10 SIP/2.0\nRoute: %s\nFrom: " PSAP "\nTo: " ALICE
                      "\nCall-ID: call@ue\nCSeq: 1 BYE\n\n",
                      header("Record-Route")));
    assert_string_equal(first_line(), "BYE sip:+4312345@192.0.2.10 SIP/2.0");
    assert_header("To", ALICE);

    stateless(invite(format("Privacy: id\nContact: <sip:%0600d@192.0.2.10>\n", 0)));
    assert_true(strlen(rig.result->token) < 150);
}

CASE(a_from_that_is_too_long_to_seal_loses_its_name)
{
    private_call();
    for (int in_name = 1; in_name >= 0; in_name--) {
        stateless(message("INVITE urn:service:sos SIP/2.0\nFrom: %0*d <sip:%0*d@b>;tag=caller\n"
                          "To: <urn:service:sos>\nCall-ID: call@ue\nCSeq: 7 INVITE\n" PRIVATE "\n",
                          in_name ? 300 : 1, 0, in_name ? 1 : 300, 0));
        stateless(along(header("Record-Route"), "BYE", PSAP, ANONYMOUS, ""));
        assert_header("To", in_name ? "<sip:0@b>;tag=caller" : ANONYMOUS);
    }
}

CASE(keys_can_be_changed_and_tokens_grow_old)
{
    const emcsip_message *bye = along(private_call(), "BYE", ALICE, PSAP, "");

    use_key("0123456789abcdef-other");
    assert_int_equal(standing(bye), EMCSIP_STANDING_STRANGER);
    rig.host.old_token_key = KEY;
    rig.host.old_token_key_size = strlen(KEY);
    wait_s(INT64_C(72) * 3600);
    assert_int_equal(standing(bye), EMCSIP_STANDING_TOKEN);
    wait_s(3600);
    assert_int_equal(standing(bye), EMCSIP_STANDING_STRANGER);
    use_key("too short");
    assert_int_equal(emcsip_ecscf_stateless(rig.policy, host(), bye, result()),
                     EMCSIP_ERR_ARGUMENT);
}

CASE(a_token_grows_old_by_the_true_time_and_not_by_a_nodes_own_clock)
{
    rig.host.wall_ms = START_MS;
    rig.host.now_ms = 1000;
    const emcsip_message *bye = along(private_call(), "BYE", ALICE, PSAP, "");

    wait_s(INT64_C(100) * 3600);
    assert_int_equal(standing(bye), EMCSIP_STANDING_TOKEN);
    rig.host.now_ms = 1000;
    rig.host.wall_ms += INT64_C(73) * 3600000;
    assert_int_equal(standing(bye), EMCSIP_STANDING_STRANGER);
}

CASE(a_token_leaves_another_call_alone)
{
    const char *own = private_call();

    new_call();
    route(message("INVITE tel:112 SIP/2.0\nFrom: <sip:b@c>;tag=b\nTo: <tel:112>\nCall-ID: b\n\n"));
    route(along(own, "BYE", ALICE, PSAP, ""));
    assert_header("From", ANONYMOUS);
    assert_state(TRYING);
    assert_text(record().call_id, "b");
}

CASE(a_stateless_request_goes_by_the_selector_with_privacy)
{
    set("ecscf.lrf=sip:lrf\necscf.privacy=honour\necscf.eatf=sip:eatf\n"
        "ecscf.eatf_return_uri=sip:back@ecscf.example.net");
    rig.psaps[0] = "sip:a@p";
    stateless(located_invite(OWN_ROUTE IMEI_CONTACT "Geolocation-Routing: yes\n" PRIVATE));
    assert_int_equal(rig.locations_seen, 1);
    assert_header("Route", "<sip:a@p;lr>");
    assert_header("Record-Route", "<sip:ecscf.example.net;lr>");
    assert_lacks(rig.result->message, "4312345");
    assert_lacks(rig.result->message, "48.2");
    assert_text(rig.result->psap, "sip:a@p");
    assert_timer(KEEP, -1);
    rig.psaps[0] = NULL;
    stateless(invite(""));
    assert_header("Route", "<sip:default@psap.example;lr>");
    stateless(request_with("INVITE", "sip:bob@example.net", "", ""));
    assert_int_equal(rig.result->status, 403);
}

CASE(what_follows_a_stateless_invite_goes_by_the_token)
{
    static const int statuses[][2] = {{180, 180}, {302, 480}, {486, 486}, {503, 500}};

    use_key(KEY);
    set("ecscf.privacy=honour\necscf.session_expires=900");
    stateless(request_with("INVITE", "tel:911", PRIVATE "Supported: timer\n", ""));
    const emcsip_message *forwarded = sent();
    const char *token = rig.result->token;

    stray(NULL,
          response_to(forwarded, 200, format("Record-Route: %s\n", header("Record-Route")), ""));
    assert_action(RELAY);
    assert_header("From", ALICE);
    assert_header("P-Asserted-Identity", "<tel:911;phone-context=example.net>");
    assert_header("Session-Expires", "900;refresher=uac");
    stray(NULL, message("SIP/2.0 486 Busy\nVia: SIP/2.0/UDP e;emc=%s\nFrom: " ANONYMOUS
                        "\nTo: " PSAP "\nCall-ID: call@ue\nCSeq: 7 INVITE\n\n",
                        token));
    assert_header("From", ALICE);

    rig.host.token = token;
    EACH (statuses, i) {
        stray(rig.call, response_to(forwarded, statuses[i][0], "Contact: <sip:x@y>\n", ""));
        assert_action(RELAY);
        assert_int_equal(rig.result->status, statuses[i][1]);
        assert_header("From", ALICE);
        assert_non_null(rig.result->token);
        assert_false(emcsip_call_matches(rig.call, forwarded));
    }
    stray(NULL, response_to(forwarded, 100, "", ""));
    assert_action(NONE);
    stray(NULL, response_to(in_dialog("INFO", true, ""), 302, "", ""));
    assert_int_equal(rig.result->status, 302);
    stateless(request_with("CANCEL", "tel:911", OWN_ROUTE, ""));
    assert_hop(PSAP);
    assert_header("From", ANONYMOUS);
    assert_header("Route", NULL);
    stateless(in_dialog("ACK", true, ""));
    assert_header("From", ANONYMOUS);

    rig.host.token = NULL;
    stray(NULL, response_to(forwarded, 302, "", ""));
    assert_int_equal(rig.result->status, 480);
    assert_null(rig.result->token);
}

CASE(a_call_that_is_rebuilt_while_it_rings_still_gets_its_responses)
{
    static const int statuses[][2] = {{486, 486}, {302, 480}, {503, 500}, {200, 200}};

    use_key(KEY);
    set("ecscf.privacy=honour");
    stateless(invite(PRIVATE));
    const emcsip_message *forwarded = sent();
    const emcsip_message *prack = along(header("Record-Route"), "PRACK", ALICE, PSAP, "");

    EACH (statuses, i) {
        new_call();
        route(prack);
        stray(rig.call, response_to(forwarded, 180, "", ""));
        assert_action(RELAY);
        stray(rig.call, message("SIP/2.0 487 Abandoned\nFrom: " ANONYMOUS "\nCall-ID: call@ue\n"
                                "To: <urn:service:sos>;tag=other\nCSeq: 7 INVITE\n\n"));
        assert_action(RELAY);
        assert_state(UNKNOWN);

        stray(rig.call, response_to(forwarded, statuses[i][0], "", ""));
        assert_action(RELAY);
        assert_int_equal(rig.result->status, statuses[i][1]);
        assert_header("From", ALICE);
        assert_int_equal(emcsip_call_state(rig.call), statuses[i][0] == 200
                                                          ? EMCSIP_DIALOG_CONFIRMED
                                                          : EMCSIP_DIALOG_TERMINATED);
    }
    for (int status = 180; status < 500; status += 300) {
        stray(rig.call, response_to(forwarded, status, "", ""));
        assert_state(CONFIRMED);
    }
}

CASE(a_repeated_2xx_is_edited_from_the_call_alone)
{
    const emcsip_message *refreshes[] = {
        in_dialog("INVITE", true, "Supported: timer\nSession-Expires: 600\n"),
        in_dialog("INVITE", false, "Supported: timer\nSession-Expires: 300\n")};

    set("ecscf.privacy=honour\necscf.session_expires=900");
    route(invite(PRIVATE "Supported: timer\nP-Charging-Vector: icid-value=i;orig-ioi=home\n"));
    const emcsip_message *answers[3] = {response_to(sent(), 200, "", "")};
    const char *first[3];

    relay(rig.request, answers[0]);
    first[0] = rig.result->message;
    EACH (refreshes, i) {
        route(refreshes[i]);
        answers[i + 1] = response_to(sent(), 200, "P-Asserted-Identity: <tel:+4312345>\n", "");
        relay(refreshes[i], answers[i + 1]);
        first[i + 1] = rig.result->message;
    }
    for (int after_bye = 0; after_bye < 2; after_bye++) {
        EACH (answers, i) {
            stray(rig.call, answers[i]);
            assert_text(rig.result->message, first[i]);
        }
        route(in_dialog("BYE", true, ""));
    }
    stray(rig.call, response_to(rig.request, 486, "", ""));
    assert_action(NONE);
}

CASE(a_stray_answer_is_of_the_attempt_that_its_token_names)
{
    rig.psaps[0] = "sip:a@p";
    const char *own = private_call();

    time_out();
    stray(rig.call, response_to(rig.request, 486, "", ""));
    assert_action(NONE);
    stray(rig.call, response_to(rig.request, 200, format("Record-Route: %s\n", own), ""));
    assert_text(rig.result->psap, "sip:a@p");
    assert_state(CONFIRMED);
}

CASE(only_a_dialog_that_lasts_lets_requests_through)
{
    static const char *const methods[] = {"INVITE", "BYE", "ACK"};
    static const struct {
        const char *method;
        int status;
        bool is_hung_up;
        size_t refused; /* how many of the methods */
    } rows[] = {{"MESSAGE", 200, false, 3},
                {"INVITE", 486, false, 2},
                {"INVITE", 200, true, 1},
                {"INVITE", 200, false, 0},
                {"INVITE", 183, false, 0}};
    const char *own = NULL;

    use_key(KEY);
    EACH (rows, i) {
        new_call();
        route(request_with(rows[i].method, "urn:service:sos", "", ""));
        own = header("Record-Route");
        assert_int_equal(standing(along(own, "BYE", ALICE, PSAP, "")),
                         i ? EMCSIP_STANDING_TOKEN : EMCSIP_STANDING_STRANGER);
        respond(rows[i].status, "");
        if (rows[i].is_hung_up)
            route(in_dialog("BYE", false, ""));
        EACH (methods, m) {
            route(along(own, methods[m], ALICE, PSAP, ""));
            assert_int_equal(rig.result->action == EMCSIP_ACTION_FORWARD, m >= rows[i].refused);
        }
    }
}
