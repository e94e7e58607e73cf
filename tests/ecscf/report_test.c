/* What the steps say of themselves: which apply to a plain call, and why the others do not. */
#include "support/rig.h"

#define CHARGING                                                                                   \
    "P-Charging-Vector: icid-value=i;orig-ioi=home\nP-Charging-Function-Addresses: ccf=c\n"

/* The ids of those that applied, without their clause where that is 5.11.2. */
static const char *applied_steps(void)
{
    const char *all = "";

    for (size_t i = 0; i < rig.result->step_count; i++) {
        const char *id = rig.result->steps[i].id;

        if (rig.result->steps[i].applied)
            all = format("%s%s%s", all, *all ? " " : "", id + (strncmp(id, "5.11.2/", 7) ? 0 : 7));
    }
    return all;
}

static const char *reason(const char *id)
{
    for (size_t i = 0; i < rig.result->step_count; i++)
        if (strcmp(rig.result->steps[i].id, id) == 0)
            return rig.result->steps[i].reason;
    return NULL;
}

static void assert_report(const char *applied)
{
    assert_string_equal(applied_steps(), applied);
    assert_string_equal(warnings(), "");
}

CASE(a_plain_call_applies_only_what_it_must)
{
    const emcsip_message *bye = in_dialog("BYE", false, "");

    set("ecscf.privacy=honour");
    route(invite(OWN_ROUTE CHARGING));
    assert_report("recognise 1A 1C 6 2 3 6a 10 9 13 5.11.4/dialog-state");
    assert_contains(reason("5.11.2/1D"), "no LRF");
    assert_contains(reason("5.11.2/1"), "no EATF");
    assert_contains(reason("5.11.2/12"), "neither cpc nor oli");
    assert_contains(reason("5.11.2/lost"), "no LoST server");
    assert_contains(reason("5.11.2/dereference"), "no hosts");
    assert_contains(reason("5.11.2/provider-info"), "names no provider");
    assert_contains(reason("5.11.2/6"), "the default PSAP");
    assert_contains(reason("5.11.1/privacy"), "did not ask");
    respond(180, "");
    assert_report("saved-charging response-ioi response-identity 5.11.4/dialog-state");
    assert_contains(reason("5.11.1/privacy"), "goes to the caller");
    respond(183, "");
    assert_contains(reason("5.11.4/dialog-state"), "unchanged");
    respond(200, "");
    assert_report("saved-charging response-ioi response-identity 5.11.4/dialog-state");

    route(in_dialog("INFO", true, ""));
    assert_report("1A 13");
    assert_contains(reason("5.11.2/token"), "is known");
    assert_contains(reason("5.11.2/remote-target"), "no service URN");
    route(in_dialog("INFO", true, "P-Charging-Vector: icid-value=i\n"));
    assert_report("1A saved-charging 13");
    route(in_dialog("INFO", true, "P-Charging-Function-Addresses: ccf=c\n"));
    assert_report("1A saved-charging 13");
    route(bye);
    assert_report("1A saved-charging 13 5.11.4/dialog-state");
    relay(bye, response_to(bye, 200, "", ""));
    assert_report("");
}

CASE(a_call_through_the_lrf_applies_only_what_it_must)
{
    set("ecscf.lrf=sip:lrf");
    route(invite(OWN_ROUTE));
    assert_report("recognise 1A 1B 1D 5.11.3/1 5.11.3/dialog-id 13 5.11.4/dialog-state");
    assert_contains(reason("5.11.3/location"), "found no location");
    respond(300, "Contact: <sip:a@p>, <sip:b@p>\n");
    assert_report("5.11.3/redirect recognise 1A 1B 6 2 6a 5.11.3/a 10 9 13");
    assert_contains(reason("5.11.3/geolocation"), "no Geolocation of its own");
    assert_contains(reason("5.11.3/d"), "no message/external-body");
    assert_contains(reason("5.11.3/e"), "adds nothing");
    assert_contains(reason("5.11.3/ecall-ack"), "no 486");
    respond(486, "");
    assert_report("5.11.3/next-contact recognise 1A 1B 6 2 6a 5.11.3/a 10 9 13");
    time_out();
    assert_report("5.11.3/default recognise 1A 1B 6 2 6a 10 9 13");

    route(invite(""));
    respond(404, "");
    assert_report("5.11.3/default recognise 1B 6 2 6a 10 9 13");
    assert_contains(reason("5.11.2/lost"), "not ranked now");
    route(request_with("CANCEL", "urn:service:sos", "", ""));
    assert_contains(reason("5.11.4/dialog-state"), "has cancelled");
}

CASE(a_step_that_is_held_back_says_by_what)
{
    static const char *const ids[] = {"5.11.3/d", "5.11.3/e", "5.11.3/geolocation"};

    set("ecscf.lrf=sip:lrf\necscf.lrf_location=no");
    route(invite(""));
    respond(300,
            "Contact: <sip:a@p?Geolocation=%3Chttps://lrf/1%3E>\nGeolocation: <https://lrf/2>\n"
            "Content-Type: message/external-body;access-type=URL;URL=\"https://lrf/3\"\n");
    EACH (ids, i)
        assert_contains(reason(ids[i]), "policy keeps");
    assert_header("Geolocation", NULL);

    set("ecscf.lrf_location=yes");
    route(invite(""));
    respond(300,
            "Contact: <sip:a@p?X-A=1>\nGeolocation: <cid:nowhere>\nP-Asserted-Identity: no uri\n");
    assert_applied("5.11.3/e");
    assert_contains(reason("5.11.3/geolocation"), "unusable");
    assert_contains(warnings(), "is no URI");

    set("ecscf.lrf=");
    route(request_with("INVITE", "urn:service:test.sos", "", ""));
    assert_contains(reason("5.11.2/6"), "no PSAP for it");
    set("ecscf.test_psap=sip:echo@t");
    route(rig.request);
    assert_contains(reason("5.11.2/6"), "the test PSAP");
    assert_contains(reason("5.11.2/test-call"), "would go to sip:default@psap.example");
    respond(486, "");
    assert_contains(warnings(), "every PSAP for tests");

    rig.host.only_step = "5.11.2/9";
    route(invite(""));
    assert_report("9");
    assert_contains(reason("5.11.2/6"), "only decided");
}

CASE(what_is_wrong_with_a_3xx_is_said_once)
{
    const char *headers = "X=1";

    set("ecscf.lrf=sip:lrf");
    route(invite(""));
    respond(300, "Contact: <urn:x:y>, <sip:a@p?From=x&%20=1>\n"
                 "Content-Type: message/external-body;access-type=URL\n");
    assert_contains(warnings(), "is no PSAP URI");
    assert_contains(warnings(), "may not set From");
    assert_contains(warnings(), "is malformed");
    assert_contains(warnings(), "has no HTTP(S) URL");
    time_out();
    assert_lacks(warnings(), "is no PSAP URI");
    assert_lacks(warnings(), "may not set From");

    for (int i = 0; i < 64; i++)
        headers = format("%s&X%d=1", headers, i);
    route(invite(""));
    respond(300, format("Contact: <sip:a@p?%s>\n", headers));
    assert_contains(warnings(), "past the limit of 64");
    assert_header("X62", "1");
    assert_header("X63", NULL);
}

CASE(a_body_that_was_only_replaced_counts_as_an_addition)
{
    set("ecscf.lrf=sip:lrf");
    route(request_with(
        "MESSAGE", "urn:service:sos",
        "Geolocation: <cid:l>\nContent-ID: <l>\nContent-Type: application/pidf+xml\n", LRF_PIDF));

    const char *parts =
        "--n\r\nContent-Type: application/pidf+xml\r\nContent-ID: <l>\r\n\r\n" LRF_PIDF
        "\r\n--n--\r\n";
    const char *escaped = "";
    for (; *parts; parts++)
        escaped = format("%s%%%02X", escaped, (unsigned char)*parts);
    respond(300, format("Contact: <sip:a@p?body=%s>\n", escaped));
    assert_contains(header("Content-Type"), "multipart");
    respond(415, "");
    assert_text(rig.result->psap, "sip:a@p");
    assert_header("Content-Type", "application/pidf+xml");
}

CASE(a_host_that_selects_the_psap_itself_still_has_a_default)
{
    set("network.skip_steps=5.11.2/6");
    route(invite(CHARGING));
    assert_hop(PSAP);
    assert_header("P-Charging-Vector", NULL);
    assert_null(rig.result->psap);
    time_out();
    assert_text(rig.result->psap, "sip:default@psap.example");
}

CASE(a_strangers_request_leaves_no_trace_in_a_call)
{
    emcsip_charging stored = EMCSIP_CHARGING_INIT;

    route(invite(""));
    respond(200, "");
    rig.host.token_key = "0123456789abcdef";
    rig.host.token_key_size = 16;
    route(message("BYE sip:+911@p SIP/2.0\nFrom: <sip:alice@example.net>;tag=caller\n"
                  "To: <urn:service:sos>;tag=psap\nCall-ID: other\nCSeq: 8 BYE\n"
                  "P-Charging-Vector: icid-value=i;ggsn=g\n\n"));
    assert_int_equal(rig.result->status, 403);
    assert_state(CONFIRMED);
    assert_ok(emcsip_call_charging(rig.call, &stored));
    assert_null(stored.access_network);
}

CASE(each_side_keeps_its_own_session_interval)
{
    const emcsip_message *callers =
        in_dialog("UPDATE", true, "Supported: timer\nSession-Expires: 600\n");

    set("ecscf.session_expires=900");
    route(invite(""));
    respond(200, "");
    route(callers);
    route(in_dialog("UPDATE", false, ""));
    assert_ok(emcsip_ecscf_stray(rig.policy, host(), rig.call, response_to(callers, 200, "", ""),
                                 result()));
    assert_header("Session-Expires", "600;refresher=uac");
}

CASE(a_step_run_twice_on_a_failure_is_the_next_failure)
{
    rig.psaps[0] = "sip:a@p";
    rig.psaps[1] = "sip:b@p";
    route(invite(""));
    rig.host.only_step = "5.11.2/6a";
    respond(486, "");
    respond(486, "");
    assert_text(rig.result->psap, "sip:default@psap.example");
    rig.host.only_step = "5.11.2/9";
    respond(486, "");
    assert_text(rig.result->psap, "sip:default@psap.example");
    assert_string_equal(warnings(), "");

    rig.host.only_step = "5.11.2/response-identity";
    respond(180, "");
    rig.host.only_step = "5.11.2/saved-charging";
    respond(180, "");
    assert_action(RELAY);
    assert_state(EARLY);
}
