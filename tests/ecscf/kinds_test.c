/* Test calls, eCalls, and the operator's additional data. */
#include "support/rig.h"

#define PROVIDER "ecscf.provider_name=A & B Mobile\necscf.provider_contact=tel:+4315550100"

static void test_call(const char *uri)
{
    route(request_with("INVITE", uri, "", ""));
}

CASE(a_test_call_is_ranked_as_a_real_one_but_reaches_no_call_taker)
{
    set("ecscf.test_psap=sip:echo@t\nnetwork.emergency_numbers=112, 933=urn:service:test.sos");
    rig.psaps[0] = "sip:real@p";
    rig.test_psaps[0] = "sip:robot@t";
    test_call("urn:service:test.sos.fire");
    assert_string_equal(rig.service_seen, "urn:service:sos.fire");
    assert_header("Route", "<sip:robot@t;lr>");
    for (size_t i = 0; i < rig.result->step_count; i++)
        if (strcmp(rig.result->steps[i].id, "5.11.2/test-call") == 0)
            assert_contains(rig.result->steps[i].reason, "a real call would go to sip:real@p");
    respond(302, "Contact: <sip:real@p>;test\n");
    assert_header("Route", "<sip:echo@t;lr>");
    respond(486, "");
    assert_action(RELAY);

    rig.test_psaps[0] = NULL;
    assert_ok(emcsip_ecscf_stateless(rig.policy, host(), request_with("INVITE", "tel:933", "", ""),
                                     result()));
    assert_header("Route", "<sip:echo@t;lr>");
}

CASE(a_test_call_without_a_psap_for_tests_gets_403)
{
    rig.psaps[0] = "sip:real@p";
    test_call("urn:service:test.sos");
    assert_applied("5.11.2/test-call");
    assert_int_equal(rig.result->status, 403);
    assert_state(UNKNOWN);
}

CASE(a_real_call_never_goes_to_a_psap_for_tests)
{
    set("ecscf.test_psap=sip:echo@t");
    rig.test_psaps[0] = "sip:robot@t";
    route(invite(""));
    assert_header("Route", "<sip:default@psap.example;lr>");
    assert_true(rig.result->is_last_attempt);
    set("ecscf.lrf=sip:lrf");
    route(invite(""));
    respond(300, "Contact: <sip:robot@t>;test\n");
    assert_header("Route", "<sip:default@psap.example;lr>");
}

CASE(a_test_call_follows_only_an_lrf_that_knows_it_for_one)
{
    set("ecscf.lrf=sip:lrf\nlrf.test_psap=sip:echo@t");
    test_call("urn:service:test.sos");
    run_lrf(sent());
    relay(rig.request, sent());
    assert_header("Route", "<sip:echo@t;lr>");

    test_call("urn:service:test.sos");
    respond(300, "Contact: <sip:real@p>\n");
    assert_int_equal(rig.result->status, 403);
    assert_timer(STOP, -1);
    assert_state(TERMINATED);

    rig.test_psaps[0] = "sip:robot@t";
    test_call("urn:service:test.sos");
    time_out();
    assert_header("Route", "<sip:robot@t;lr>");
}

CASE(a_refusal_that_acknowledges_the_msd_ends_the_search)
{
    static const struct {
        const char *ack;
        int status;
        bool ends;
    } rows[] = {
        {"received='true' ref='msd@car'", 486, true},
        {"received='true' ref='msd@car'", 600, true},
        {"received='true' ref='msd@car'", 603, true},
        {"received='true' ref='msd@car'", 480, false},
        {"received='false' ref='msd@car'", 486, false},
        {"received='true' ref='other@car'", 486, false},
    };

    rig.psaps[0] = "sip:a@p";
    EACH (rows, i) {
        const char *control =
            format("<EmergencyCallData.Control xmlns='urn:ietf:params:xml:ns:"
                   "EmergencyCallData:control'><ack %s/></EmergencyCallData.Control>",
                   rows[i].ack);

        route(request_with("INVITE", "urn:service:sos.ecall.automatic", MULTIPART,
                           "--b\nContent-Type: application/EmergencyCallData.eCall.MSD\n"
                           "Content-ID: <msd@car>\n\n\x03\x01\xFF\n--b--\n"));
        relay(rig.request,
              response_to(rig.request, rows[i].status,
                          "Content-Type: application/EmergencyCallData.Control+xml\n", control));
        assert_string_equal(step("5.11.3/ecall-ack"), rows[i].ends ? "applied" : "skipped");
        assert_int_equal(rig.result->action,
                         rows[i].ends ? EMCSIP_ACTION_RELAY : EMCSIP_ACTION_FORWARD);
        if (rows[i].ends)
            assert_string_equal(body(), control);
    }
}

CASE(policy_adds_the_operators_provider_info)
{
    set(PROVIDER "\necscf.provider_languages=de, en\necscf.provider_id=example.net\n"
                 "ecscf.provider_id_series=domain\necscf.privacy=honour");
    route(invite("Privacy: user\n"));
    assert_contains(header("Call-Info"), "@example.net>;purpose=EmergencyCallData.ProviderInfo");
    assert_contains(body(), SDP_CRLF);

    const char *block =
        emcsip_message_part(sent(), "application/EmergencyCallData.ProviderInfo+xml", 0, NULL);
    assert_contains(block, "<DataProviderString>A &#38; B Mobile<");
    assert_contains(block, "<ProviderID>example.net<");
    assert_contains(block, "<ProviderIDSeries>domain<");
    assert_contains(block, "<TypeOfProvider>Telecom Provider<");
    assert_contains(block, "<ContactURI>tel:+4315550100<");
    assert_contains(block, "<Language>de<");

    respond(415, "");
    assert_header("Route", "<sip:default@psap.example;lr>");
    assert_header("Call-Info", NULL);
    assert_string_equal(body(), SDP_CRLF);
}

CASE(a_provider_without_an_id_is_known_by_its_domain)
{
    set(PROVIDER);
    route(invite(""));
    assert_contains(body(), "<ProviderID>example.net<");
    assert_contains(body(), "<ProviderIDSeries>domain<");
    set("ecscf.provider_id=urn:nena:companyid:AB\necscf.provider_id_series=NENA");
    route(invite(""));
    assert_contains(body(), "<ProviderID>urn:nena:companyid:AB<");
    assert_contains(body(), "<ProviderIDSeries>NENA<");
}

CASE(provider_info_goes_neither_to_the_lrf_nor_to_the_pstn)
{
    set(PROVIDER "\necscf.lrf=sip:lrf\necscf.bgcf=sip:bgcf");
    route(invite(""));
    assert_header("Call-Info", NULL);
    respond(300, "Contact: <tel:+431>\n");
    assert_header("Call-Info", NULL);
}
