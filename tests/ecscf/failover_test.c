/* 5.11.3: timeouts, failures, and the order of attempts. */
#include "support/rig.h"

#define DEFAULT_ROUTE "<sip:default@psap.example;lr>"

static void go_to_lrf(void)
{
    set("ecscf.lrf=sip:lrf.example.net");
    route(invite(OWN_ROUTE));
}

static void redirect_to(const char *contacts)
{
    go_to_lrf();
    respond(300, format("Contact: %s\n", contacts));
}

CASE(contacts_are_tried_once_each_and_then_the_default)
{
    redirect_to("<sip:a@p?X-Only=a>;q=0.1, <sip:b@p>;q=0.9\nm: <sip:a@P:5060>, <sip:c@p>");
    assert_header("Route", "<sip:a@p;lr>");
    assert_header("X-Only", "a");
    time_out();
    assert_applied("5.11.3/next-contact");
    assert_header("Route", "<sip:b@p;lr>");
    assert_header("X-Only", NULL); /* each is built from the original */
    assert_header("Record-Route", "<sip:ecscf.example.net;lr>");
    respond(404, "");
    assert_header("Route", "<sip:c@p;lr>");
    respond(503, "");
    assert_applied("5.11.3/default");
    assert_header("Route", DEFAULT_ROUTE);
    assert_int_equal(rig.result->attempt, 5);
    respond(500, "");
    assert_action(RELAY);
    assert_int_equal(rig.result->timeout_ms, -1);
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_TERMINATED);
}

CASE(policy_may_order_contacts_by_q)
{
    set("ecscf.contact_order=q");
    redirect_to("<sip:d@p>;q=0.1, <sip:b@p>;q=0.5, <sip:a@p>, <sip:c@p>;q=0.500");
    for (const char *user = "abcd"; *user; user++) {
        assert_header("Route", format("<sip:%c@p;lr>", *user));
        respond(503, "");
    }
}

CASE(a_default_that_was_a_contact_is_not_tried_twice)
{
    set("ecscf.last_psap_timeout_ms=32000");
    redirect_to("<sip:a@p>, <sip:default@psap.example>");
    assert_int_equal(rig.result->timeout_ms, 4000);
    time_out();
    assert_int_equal(rig.result->timeout_ms, 32000);
    time_out();
    assert_action(REPLY);
    assert_string_equal(first_line(), "SIP/2.0 408 Request Timeout");
}

CASE(the_selectors_ranking_fails_over_too)
{
    rig.psaps[0] = "sip:a@p";
    rig.psaps[1] = "not a URI";
    rig.psaps[2] = "sip:b@p";
    route(invite(""));
    assert_contains(warnings(), "no PSAP URI");
    respond(503, "");
    assert_header("Route", "<sip:b@p;lr>");
    respond(503, "");
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(a_silent_lrf_leads_to_the_default_psap)
{
    rig.psaps[0] = "sip:a@p";
    go_to_lrf();
    rig.host.now_ms += 500;
    respond(100, "");
    assert_action(NONE);
    assert_int_equal(rig.result->timeout_ms, 1500); /* only a 3xx stops this timer */
    respond(183, "");
    assert_action(RELAY);
    assert_int_equal(rig.result->timeout_ms, 1500);
    time_out();
    assert_applied("5.11.3/lrf-timeout");
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(a_failing_lrf_leads_to_the_default_psap)
{
    static const struct {
        int status;
        const char *lines;
    } answers[] = {{404, ""},
                   {503, ""},
                   {300, ""},
                   {380, "Contact: <urn:service:sos>, *, <sip:>\n"},
                   {300, "Contact: <tel:+431>, <sip:lrf.example.net>, <tel:+43A>\n"}};

    EACH (answers, i) {
        go_to_lrf();
        respond(answers[i].status, answers[i].lines);
        assert_header("Route", DEFAULT_ROUTE);
    }
}

CASE(a_default_psap_that_is_also_the_lrf_is_still_tried)
{
    static const char *const fallbacks[] = {"default", "selector"};

    EACH (fallbacks, i) {
        set(format("ecscf.lrf=sip:default@psap.example\necscf.lrf_fallback=%s", fallbacks[i]));
        route(invite(OWN_ROUTE));
        respond(404, "");
        assert_hop(PSAP);
        assert_header("Route", DEFAULT_ROUTE);
        assert_true(rig.result->is_last_attempt);
    }
}

CASE(a_6xx_ends_the_search)
{
    redirect_to("<sip:a@p>, <sip:b@p>");
    respond(603, "");
    assert_action(RELAY);
    assert_applied("5.11.3/6xx");
    time_out();
    assert_action(NONE);
}

CASE(a_cancel_ends_the_search)
{
    redirect_to("<sip:a@p>, <sip:b@p>");
    route(request_with("CANCEL", "urn:service:sos", "", ""));
    relay(rig.request, response_to(request_with("CANCEL", "urn:service:sos", "", ""), 200, "", ""));
    assert_action(NONE);
    respond(487, "");
    assert_action(RELAY);

    go_to_lrf();
    route(request_with("CANCEL", "urn:service:sos", "", ""));
    respond(300, "Contact: <sip:a@p>\nP-Asserted-Identity: <tel:+200>\n");
    assert_string_equal(first_line(), "SIP/2.0 487 Request Terminated");
    assert_lacks(rig.result->message, "+200");
}

CASE(an_abandoned_attempt_counts_only_if_it_is_answered)
{
    set("ecscf.bgcf=sip:bgcf.example.net");
    redirect_to("<tel:+431>, <sip:b@p>, <sip:c@p>");
    respond(300, "Contact: <tel:+431>, <sip:b@p>, <sip:c@p>\n"); /* the same 3xx again */
    assert_action(NONE);
    time_out();
    rig.host.attempt = 2;
    for (int status = 180; status < 700; status += 160) {
        respond(status, "");
        assert_action(NONE);
        assert_int_equal(rig.result->timeout_ms, 4000);
    }
    time_out();
    assert_action(NONE);
    respond(200, "");
    assert_action(RELAY);
    rig.host.attempt = 0;
    route(in_dialog("INFO", true, ""));
    assert_hop(BGCF);
}

CASE(psaps_that_redirect_for_ever_are_cut_off)
{
    int attempts = 0;

    route(invite(""));
    for (; rig.result->action == EMCSIP_ACTION_FORWARD; attempts++)
        respond(302, format("Contact: <sip:%d@p>\n", attempts));
    assert_in_range(attempts, 32, 65);
    assert_int_equal(rig.result->status, 480);
}

CASE(a_response_needs_a_routed_call)
{
    const emcsip_message *request = invite("");

    assert_int_equal(emcsip_ecscf_timeout(rig.policy, host(), rig.call, request, result()),
                     EMCSIP_ERR_PRECONDITION);
    assert_int_equal(
        emcsip_ecscf_response(rig.policy, host(), rig.call, request, request, result()),
        EMCSIP_ERR_ARGUMENT);
    assert_null(rig.result);
}

CASE(the_stacks_last_attempt_goes_to_the_default_psap)
{
    redirect_to("<sip:a@p>, <sip:b@p>");
    rig.host.last_attempt = true;
    respond(503, "");
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(a_422_is_relayed_unless_it_is_the_lrfs_or_the_caller_cannot_use_it)
{
    const char *timer = "Supported: timer\nSession-Expires: 600\n";

    rig.psaps[0] = "sip:a@p";
    route(invite(timer));
    respond(422, "Min-SE: 1800\n");
    assert_action(RELAY);
    assert_applied("5.11.3/422");
    route(invite(""));
    respond(422, "Min-SE: 1800\n");
    assert_header("Route", DEFAULT_ROUTE);

    set("ecscf.lrf=sip:lrf.example.net\necscf.session_expires=900");
    route(invite(timer));
    respond(422, "Min-SE: 1800\n");
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(no_503_goes_upstream)
{
    const emcsip_message *info = in_dialog("INFO", true, "");

    route(invite(""));
    respond(503, "Retry-After: 600\n");
    assert_action(REPLY);
    assert_string_equal(first_line(), "SIP/2.0 500 Server Internal Error");
    assert_header("Retry-After", NULL);
    assert_contains(warnings(), "the default one too");

    route(invite(""));
    respond(200, "");
    relay(info, response_to(info, 503, "Retry-After: 600\n", ""));
    assert_int_equal(rig.result->status, 500);
    assert_header("Retry-After", NULL);
    relay(info, response_to(info, 302, "", ""));
    assert_int_equal(rig.result->status, 302);
    assert_state(CONFIRMED);
}

CASE(a_late_answer_names_the_psap_that_gave_it)
{
    for (unsigned numbered = 0; numbered < 2; numbered++) {
        new_call();
        rig.host.attempt = 0;
        redirect_to("<sip:a@p?P-Asserted-Identity=tel:+200>, <sip:b@p>");
        if (!numbered)
            respond_as("a", 180, "");
        give_up();
        rig.host.attempt = 2 * numbered;
        respond_as("a", 487, "");
        assert_action(NONE);
        assert_text(rig.result->psap, "sip:b@p");
        respond_as("a", 200, "");
        assert_text(rig.result->psap, "sip:a@p");
        rig.host.attempt = 3 * numbered;
        respond_as("b", 200, "");
        assert_action(RELAY);
        assert_text(rig.result->psap, "sip:b@p");
        rig.host.attempt = 0;
        respond_as("a", 200, "");
        assert_text(rig.result->psap, "sip:a@p");
        respond_as("b", 486, "");
        assert_text(rig.result->psap, "sip:a@p");
    }
}

CASE(a_message_gets_one_final_response)
{
    route(request_with("MESSAGE", "urn:service:sos", "", ""));
    respond(202, "");
    assert_action(RELAY);
    respond(200, "");
    assert_action(NONE);
}

CASE(policy_may_fall_back_on_the_selector)
{
    rig.psaps[0] = "sip:a@p";
    set("ecscf.lrf_fallback=selector");
    for (int status = 0; status <= 500; status += status ? 200 : 300) {
        go_to_lrf();
        if (status)
            respond(status, "P-Asserted-Identity: <tel:+200>\n");
        else
            time_out();
        assert_applied("5.11.3/lrf-fallback");
        assert_header("Route", "<sip:a@p;lr>");
        assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_CELL);
        assert_header("P-Asserted-Identity", status == 300 ? "<tel:+200>" : NULL);
        time_out();
        assert_header("Route", DEFAULT_ROUTE);
    }
    redirect_to("<sip:b@p>"); /* the LRF has not failed */
    time_out();
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(a_second_lrf_is_asked_only_if_the_first_fails)
{
    set("ecscf.lrf=sip:lrf.example.net\necscf.second_lrf=sip:lrf2.example.net");
    go_to_lrf();
    assert_null(rig.result->psap);
    respond(300, "P-Asserted-Identity: <tel:+200>\n");
    assert_contains(warnings(), "no Contact");
    assert_hop(LRF);
    assert_header("Route", "<sip:lrf2.example.net;lr>");
    assert_header("P-Asserted-Identity", NULL);
    assert_timer(ARM, 2000);
    time_out();
    assert_contains(warnings(), "did not redirect");
    assert_header("Route", DEFAULT_ROUTE);

    redirect_to("<sip:lrf2.example.net>, <sip:ecscf.example.net>, <sip:default@psap.example>");
    assert_contains(warnings(), "loop");
    assert_true(rig.result->is_last_attempt);
}

CASE(the_eatfs_3xx_is_not_followed)
{
    emcsip_charging stored = EMCSIP_CHARGING_INIT;

    set("ecscf.eatf=sip:eatf\necscf.eatf_return_uri=sip:back@ecscf.example.net");
    route(invite(OWN_ROUTE IMEI_CONTACT "P-Charging-Vector: icid-value=i;orig-ioi=home\n"));
    assert_hop(EATF);
    assert_null(rig.result->psap);
    assert_ok(emcsip_call_charging(rig.call, &stored));
    assert_text(stored.orig_ioi, "home");
    respond(302, "Contact: <sip:elsewhere@p>\n");
    assert_contains(warnings(), "by way of the EATF");
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(a_call_makes_no_more_attempts_than_the_limit)
{
    const char *contacts = "";
    int attempts = 2;

    for (int i = 0; i < 32; i++)
        contacts = format("%sContact: <sip:%d@p?Geolocation=%%3Chttps://lrf/1%%3E>\n", contacts, i);
    go_to_lrf();
    respond(300, contacts);
    for (; !rig.result->is_last_attempt && attempts < 100 &&
           strcmp(header("Route"), DEFAULT_ROUTE) != 0;
         attempts++)
        respond(424, "");
    assert_int_equal(attempts, 65);
    assert_header("Route", DEFAULT_ROUTE);
    respond(424, "");
    assert_header("Route", DEFAULT_ROUTE);
    reload_call();
    respond(424, "");
    assert_action(RELAY);
}

CASE(a_psap_may_ask_for_its_uri_as_the_request_uri)
{
    rig.psaps[0] = "sip:desk@p:5070;lr;transport=tcp";
    rig.psaps_want_request_uri = true;
    route(invite(""));
    assert_string_equal(first_line(), "INVITE sip:desk@p:5070;transport=tcp SIP/2.0");
    assert_header("To", "<urn:service:sos>");
    time_out();
    assert_string_equal(first_line(), "INVITE urn:service:sos SIP/2.0");

    go_to_lrf();
    run_lrf(sent());
    relay(rig.request, sent());
    assert_string_equal(first_line(), "INVITE sip:desk@p:5070;transport=tcp SIP/2.0");
}

CASE(a_forwarded_copy_is_noticed_and_mended)
{
    static const char *const firsts[][2] = {
        {"sip:a@p", "ecscf.bgcf=sip:bgcf"},
        {"tel:+431", "ecscf.bgcf=sip:bgcf"},
        {"sip:a@[::1]", "ecscf.ibcf=sip:ibcf"},
        {"sip:a@p", "ecscf.lrf=sip:lrf"},
    };

    EACH (firsts, i) {
        set(firsts[i][1]);
        rig.psaps[0] = firsts[i][0];
        route(invite(OWN_ROUTE "Record-Route: <sip:pcscf;lr>\n"));
        rig.request = sent();
        respond(404, "");
        assert_contains(warnings(), "pass it as it was received");
        assert_string_equal(first_line(), "INVITE urn:service:sos SIP/2.0");
        assert_header("Route", DEFAULT_ROUTE);
        assert_header("Record-Route", "<sip:ecscf.example.net;lr> | <sip:pcscf;lr>");
        assert_header("Dialog-ID", NULL);
    }
    set("ecscf.lrf=");
    route(invite("Route: <sip:a@p;lr>\n")); /* it came like that */
    respond(404, "");
    assert_lacks(warnings(), "as it was received");
}
