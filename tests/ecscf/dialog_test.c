/* Responses, messages within the dialog, session timers, and release. */
#include "support/rig.h"

#define CHARGING                                                                                   \
    "P-Charging-Vector: icid-value=i1;orig-ioi=home.example\nP-Charging-Function-Addresses: "      \
    "ccf=c\n"

static void release(emcsip_party party)
{
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, party, result()));
}

CASE(responses_get_the_saved_charging_values_and_iois)
{
    emcsip_charging stored = EMCSIP_CHARGING_INIT;

    route(invite(CHARGING));
    respond(180, "");
    assert_header("P-Charging-Vector", "icid-value=i1;orig-ioi=home.example;term-ioi=example.net");
    assert_header("P-Charging-Function-Addresses", "ccf=c");
    respond(486,
            "P-Charging-Vector: icid-value=i1;orig-ioi=example.net;term-ioi=far.example;x=1\n");
    assert_header("P-Charging-Vector",
                  "icid-value=i1;x=1;orig-ioi=home.example;term-ioi=example.net");
    assert_ok(emcsip_call_charging(rig.call, &stored));
    assert_string_equal(stored.term_ioi, "far.example");
}

CASE(without_an_orig_ioi_a_response_has_no_ioi)
{
    route(invite("P-Charging-Vector: icid-value=i1\n"));
    respond(200, "P-Charging-Vector: icid-value=i1;orig-ioi=a;term-ioi=b\n");
    assert_header("P-Charging-Vector", "icid-value=i1");
    assert_skipped("5.11.2/response-ioi");
}

CASE(provisional_and_2xx_responses_assert_the_emergency_number)
{
    static const char *const rows[][2] = {
        {"urn:service:sos", "112"},       {"tel:911", "911"},
        {"urn:service:sos.fire", "122"},  {"urn:service:sos.fire.forest", "122"},
        {"urn:service:sos.firex", "112"}, {"urn:service:sos.marine", "112"},
    };
    const char *theirs = "P-Asserted-Identity: <sip:desk@p>\nP-Preferred-Identity: <sip:desk@p>\n";

    set("network.emergency_numbers=122=urn:service:sos.fire, 112, 911");
    EACH (rows, i) {
        new_call();
        route(request_with("INVITE", rows[i][0], "", ""));
        for (int status = 180; status <= 200; status += 20) {
            respond(status, theirs);
            assert_header("P-Asserted-Identity",
                          format("<tel:%s;phone-context=example.net>", rows[i][1]));
            assert_header("P-Preferred-Identity", NULL);
        }
    }
    new_call();
    route(invite(""));
    respond(486, theirs);
    assert_header("P-Asserted-Identity", "<sip:desk@p>");
}

CASE(charging_in_the_dialog_follows_the_direction)
{
    route(invite(CHARGING));
    respond(200, "");
    route(in_dialog("UPDATE", true, CHARGING));
    assert_header("P-Charging-Vector", NULL);
    assert_header("P-Charging-Function-Addresses", NULL);

    const emcsip_message *info = in_dialog("INFO", false, "");
    route(info);
    assert_header("P-Charging-Vector", "icid-value=i1");
    assert_header("P-Charging-Function-Addresses", "ccf=c");
    relay(info, response_to(info, 200, CHARGING "P-Asserted-Identity: <tel:+1>\n", ""));
    assert_header("P-Charging-Vector", NULL);
    assert_header("P-Asserted-Identity", "<tel:+1>");
    route(in_dialog("ACK", false, ""));
    assert_header("P-Charging-Vector", NULL);

    set("ecscf.bgcf=sip:bgcf.example.net\necscf.default_psap=tel:+431");
    new_call();
    route(invite(CHARGING));
    respond(200, "");
    route(in_dialog("BYE", true, ""));
    assert_header("P-Charging-Vector", "icid-value=i1;orig-ioi=example.net");
}

CASE(the_state_follows_the_dialog)
{
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_UNKNOWN);
    route(invite(""));
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_TRYING);
    respond(180, "");
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_EARLY);
    respond(200, "");
    assert_applied("5.11.4/dialog-state");
    respond(180, ""); /* overtaken */
    assert_action(NONE);
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_CONFIRMED);
    assert_true(emcsip_call_matches(rig.call, in_dialog("BYE", false, "")));
    assert_false(emcsip_call_matches(
        rig.call, message("BYE sip:a SIP/2.0\ni: other\nf: <a:b>;tag=caller\n\n")));

    const emcsip_message *update = in_dialog("UPDATE", true, "");
    relay(update, response_to(update, 481, "", ""));
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_TERMINATED);
}

CASE(a_call_that_two_psaps_answered_ends_with_the_second_bye)
{
    const char *other =
        "Call-ID: call@ue\nFrom: <sip:a@b>;tag=caller\nTo: <urn:service:sos>;tag=other\n";

    route(invite(""));
    respond(200, "");
    relay(rig.request, message("SIP/2.0 200 OK\nCSeq: 7 INVITE\n%s\n", other));
    assert_action(RELAY);
    route(in_dialog("BYE", true, ""));
    route(in_dialog("BYE", true, ""));
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_CONFIRMED);
    route(message("BYE sip:x@y SIP/2.0\nCSeq: 9 BYE\n%s\n", other));
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_TERMINATED);
}

CASE(an_answer_after_the_failure_confirms_the_call_until_its_bye)
{
    rig.psaps[0] = "sip:a@p";
    route(invite(IMEI_CONTACT));
    time_out();
    respond(486, "");
    assert_state(TERMINATED);

    rig.host.attempt = 1;
    respond(180, "");
    assert_state(TERMINATED);
    respond(200, "Contact: <sip:desk@p>\n");
    assert_action(RELAY);
    assert_text(rig.result->psap, "sip:a@p");
    reload_call();
    assert_state(CONFIRMED);
    route(in_dialog("BYE", true, ""));
    assert_state(TERMINATED);
    respond(200, "Contact: <sip:desk@p>\n"); /* a repeat */
    assert_state(TERMINATED);
    respond_as("other", 200, "Contact: <sip:other@p>\n");
    assert_state(CONFIRMED);

    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_PSAP, result()));
    assert_string_equal(first_line(), "BYE sip:other@p SIP/2.0");
    respond_as("third", 200, "Contact: <sip:third@p>\n");
    assert_state(TERMINATED);
}

CASE(release_builds_a_bye_for_each_side)
{
    route(invite(IMEI_CONTACT CHARGING "Record-Route: <sip:p2;lr>, <sip:p1;lr>\n"));
    assert_applied("5.11.2/10");
    assert_int_equal(
        emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_PSAP, result()),
        EMCSIP_ERR_PRECONDITION);
    respond(200, "Contact: <sip:desk@192.0.2.77>\nRecord-Route: <sip:d2;lr>, <sip:d1;lr>\n"
                 "Record-Route: <sip:ecscf.example.net;lr>, <sip:p2;lr>, <sip:p1;lr>\n");

    release(EMCSIP_PARTY_PSAP);
    assert_string_equal(first_line(), "BYE sip:desk@192.0.2.77 SIP/2.0");
    assert_header("Route", "<sip:d1;lr>, <sip:d2;lr>");
    assert_header("From", "<sip:alice@example.net>;tag=caller");
    assert_header("To", "<urn:service:sos>;tag=psap");
    assert_header("Call-ID", "call@ue");
    assert_header("CSeq", "8 BYE");
    assert_header("P-Charging-Vector", NULL);
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_TERMINATED);

    release(EMCSIP_PARTY_CALLER);
    assert_string_equal(first_line(), "BYE sip:192.0.2.10 SIP/2.0");
    assert_header("Route", "<sip:p2;lr>, <sip:p1;lr>");
    assert_header("From", "<urn:service:sos>;tag=psap");
    assert_header("To", "<sip:alice@example.net>;tag=caller");
    assert_header("P-Charging-Vector", "icid-value=i1");
}

CASE(release_follows_later_sequence_numbers_and_targets)
{
    const emcsip_message *again = in_dialog("INVITE", false, "Contact: <sip:desk2@p>\n");

    route(invite(IMEI_CONTACT));
    respond(200, "Contact: <sip:desk@p>\n");
    route(in_dialog("INFO", true, ""));
    route(again);
    relay(again, response_to(again, 200, "Contact: <sip:moved@ue>\n", ""));
    release(EMCSIP_PARTY_PSAP);
    assert_string_equal(first_line(), "BYE sip:desk2@p SIP/2.0");
    assert_header("CSeq", "21 BYE");
    release(EMCSIP_PARTY_CALLER);
    assert_string_equal(first_line(), "BYE sip:moved@ue SIP/2.0");
    assert_header("CSeq", "501 BYE");
}

CASE(the_session_interval_is_inserted_lowered_or_raised)
{
    static const char *const rows[][3] = {
        /* the request; then Session-Expires and Min-SE as forwarded */
        {"", "1800", NULL},
        {"Min-SE: 3600\n", "3600", "3600"},
        {"x: 7200;refresher=uas\n", "1800;refresher=uas", NULL},
        {"Session-Expires: 7200\nMin-SE: 2000\n", "2000", "2000"},
        {"Session-Expires: 600\nSupported: timer\n", "600", NULL},
        {"Session-Expires: 100\n", "300", "300"},
        {"Session-Expires: 100\nMin-SE: 95;x\n", "300", "300;x"},
    };

    route(invite("Session-Expires: 7200\n"));
    assert_header("Session-Expires", "7200");
    set("ecscf.session_expires=1800\necscf.min_se=300");
    EACH (rows, i) {
        route(invite(rows[i][0]));
        assert_header("Session-Expires", rows[i][1]);
        assert_header("Min-SE", rows[i][2]);
    }
    route(in_dialog("UPDATE", false, "Session-Expires: 9000\n"));
    assert_header("Session-Expires", "1800");
    route(in_dialog("INFO", false, ""));
    assert_header("Session-Expires", NULL);
}

CASE(too_short_an_interval_gets_422_if_the_caller_understands_it)
{
    set("ecscf.session_expires=1800\necscf.min_se=300\necscf.lrf=sip:lrf.example.net");
    route(invite("Session-Expires: 100\nk: 100rel, timer\n"));
    assert_string_equal(first_line(), "SIP/2.0 422 Session Interval Too Small");
    assert_header("Min-SE", "300");
    assert_hop(NONE);

    route(invite("Supported: timer\n"));
    respond(300, "Contact: <sip:a@p>, <sip:b@p>\n");
    respond(422, "Min-SE: 3600\n");
    assert_action(RELAY);
}

CASE(a_2xx_without_a_timer_is_given_one_for_a_caller_that_supports_it)
{
    set("ecscf.session_expires=1800");
    route(invite("Supported: timer\nSession-Expires: 900\n"));
    respond(200, "Require: 100rel\n");
    assert_header("Session-Expires", "900;refresher=uac");
    assert_header("Require", "100rel | timer");
    assert_int_equal(rig.result->session_expires_s, 900);

    new_call();
    route(invite("Supported: timer\n"));
    respond(200, "Session-Expires: 600;refresher=uas\n");
    assert_header("Session-Expires", "600;refresher=uas");
    assert_header("Require", NULL);

    new_call();
    route(invite(""));
    respond(200, "");
    assert_header("Session-Expires", NULL);
    assert_int_equal(rig.result->session_expires_s, 0);
}

CASE(a_1xx_or_2xx_to_the_initial_request_does_not_need_it)
{
    const emcsip_message *request = invite(CHARGING "Supported: timer\nRecord-Route: <sip:p;lr>\n");
    const emcsip_message *others[] = {response_to(request, 486, "", ""),
                                      response_to(in_dialog("INFO", true, ""), 200, "", "")};

    set("ecscf.session_expires=600");
    for (int status = 180; status <= 200; status += 20) {
        route(request);
        respond(status, "");
        const char *expected = rig.result->message;
        route(request);
        relay(NULL, response_to(request, status, "", ""));
        assert_string_equal(rig.result->message, expected);
    }
    assert_header("Session-Expires", "600;refresher=uac");
    EACH (others, i)
        assert_int_equal(
            emcsip_ecscf_response(rig.policy, host(), rig.call, NULL, others[i], result()),
            EMCSIP_ERR_ARGUMENT);
}

CASE(a_fix_without_a_timestamp_lets_no_older_one_in)
{
    static const char *const rows[][2] = {
        {"<timestamp>2026-03-01T11:59:00Z</timestamp>", "applied"},
        {"", "applied"},
        {"<timestamp>2026-03-01T11:58:00Z</timestamp>", "skipped"},
        {"<timestamp>2026-03-01T11:59:30Z</timestamp>", "applied"},
    };

    route(invite(""));
    respond(200, "");
    EACH (rows, i) {
        route(message(
            "UPDATE sip:desk@p SIP/2.0\nFrom: <sip:alice@example.net>;tag=caller\n"
            "To: <urn:service:sos>;tag=psap\nCall-ID: call@ue\nCSeq: %zu UPDATE\n"
            "Content-Type: application/pidf+xml\n\n" PIDF_OPEN
            "<tuple id='t'><status>" GEOPRIV(POINT("48.%zu 16")) "</status>%s</tuple></presence>",
            8 + i, i, rows[i][0]));
        assert_string_equal(step("5.11.5.3/location"), rows[i][1]);
    }
}
