/* The three waits of an attempt: for a response, for ringing, and for an answer. */
#include "support/rig.h"

#define DEFAULT_ROUTE "<sip:default@psap.example;lr>"

static void call_a_then_b(void)
{
    rig.psaps[0] = "sip:a@p";
    rig.psaps[1] = "sip:b@p";
    route(invite(""));
    assert_timer(ARM, 4000);
    assert_false(rig.result->is_last_attempt);
}

static void let_timer_fire(void)
{
    assert_int_equal(rig.result->timer, EMCSIP_TIMER_ARM);
    rig.host.now_ms += rig.result->timeout_ms;
    time_out();
}

static emcsip_attempt_end end_of(unsigned number)
{
    emcsip_attempt_record record = EMCSIP_ATTEMPT_RECORD_INIT;

    assert_ok(emcsip_call_attempt(rig.call, number, &record));
    return record.end;
}

CASE(a_100_from_anyone_starts_the_wait_for_ringing)
{
    static const char *const firsts[][2] = {
        {"sip:a@p", "ecscf.bgcf=sip:bgcf"},
        {"tel:+431", "ecscf.bgcf=sip:bgcf"},
        {"sip:a@p", "ecscf.ibcf=sip:ibcf\necscf.ibcf_use=always"},
    };

    EACH (firsts, i) {
        set(firsts[i][1]);
        rig.psaps[0] = firsts[i][0];
        route(invite(""));
        wait_s(1);
        respond(100, "");
        assert_action(NONE);
        assert_timer(ARM, 8000);
        wait_s(3);
        respond(100, ""); /* no repetition makes it longer */
        assert_timer(ARM, 5000);
        respond(199, "");
        assert_timer(ARM, 5000);
        let_timer_fire();
        assert_text(rig.result->psap, "sip:default@psap.example");
        assert_int_equal(end_of(1), EMCSIP_ATTEMPT_NO_RINGING);
    }
}

CASE(ringing_stops_the_timer_unless_policy_limits_it)
{
    call_a_then_b();
    respond(183, "");
    assert_timer(STOP, -1);
    respond(100, "");
    assert_timer(STOP, -1);
    time_out(); /* it had fired before it was stopped */
    assert_action(NONE);
    assert_string_equal(step("5.11.3/last-attempt"), "absent");

    set("ecscf.answer_timeout_ms=20000");
    give_up();
    assert_int_equal(end_of(1), EMCSIP_ATTEMPT_UNREACHABLE);
    respond(180, "");
    assert_timer(ARM, 20000);
    wait_s(5);
    respond(182, "");
    assert_timer(ARM, 15000);
    let_timer_fire();
    assert_header("Route", DEFAULT_ROUTE);
    assert_int_equal(end_of(2), EMCSIP_ATTEMPT_NO_ANSWER);
}

CASE(no_timer_ends_the_last_attempt_while_it_may_be_answered)
{
    set("ecscf.answer_timeout_ms=20000");
    route(invite(""));
    assert_true(rig.result->is_last_attempt);
    let_timer_fire();
    assert_action(NONE);
    assert_applied("5.11.3/last-attempt");
    assert_timer(ARM, 28000);
    respond(100, "");
    assert_timer(STOP, -1);
    respond(180, "");
    assert_timer(STOP, -1);
    wait_s(100);
    time_out();
    assert_action(NONE);
    respond(200, "");
    assert_action(RELAY);
    assert_timer(STOP, -1);
}

CASE(a_silent_last_attempt_ends_with_its_transaction_or_as_policy_says)
{
    route(invite(""));
    let_timer_fire();
    let_timer_fire();
    assert_int_equal(rig.host.now_ms, START_MS + 32000);
    assert_int_equal(rig.result->status, 408);
    assert_int_equal(end_of(1), EMCSIP_ATTEMPT_NO_RESPONSE);

    set("ecscf.last_psap_timeout_ms=6000");
    route(invite(""));
    assert_timer(ARM, 6000);
    let_timer_fire();
    assert_int_equal(rig.result->status, 408);
}

CASE(the_stacks_last_attempt_is_the_last)
{
    set("ecscf.lrf=sip:lrf\necscf.lrf_fallback=selector\n"
        "ecscf.eatf=sip:eatf\necscf.eatf_return_uri=sip:back@ecscf.example.net");
    rig.psaps[0] = "sip:a@p";
    rig.host.last_attempt = true;
    route(invite(OWN_ROUTE IMEI_CONTACT));
    assert_header("Route", DEFAULT_ROUTE);
    rig.host.last_attempt = false;
    let_timer_fire();
    assert_action(NONE);
    respond(100, "");
    assert_timer(STOP, -1);
}

CASE(a_target_that_policy_has_since_ruled_out_ends_no_attempt)
{
    set("ecscf.bgcf=sip:bgcf");
    rig.psaps[0] = "sip:default@psap.example";
    rig.psaps[1] = "tel:+431";
    route(invite(""));
    respond(100, "");
    set("ecscf.bgcf=");
    let_timer_fire();
    assert_action(NONE);
    assert_timer(STOP, -1);
    assert_int_equal(end_of(1), EMCSIP_ATTEMPT_OPEN);
}

CASE(behind_the_eatf_only_ringing_is_waited_for)
{
    set("ecscf.answer_timeout_ms=20000\necscf.eatf=sip:eatf\n"
        "ecscf.eatf_return_uri=sip:back@ecscf.example.net");
    route(invite(OWN_ROUTE IMEI_CONTACT));
    respond(100, "");
    let_timer_fire();
    assert_header("Route", DEFAULT_ROUTE);
    route(invite(OWN_ROUTE IMEI_CONTACT));
    respond(180, "");
    assert_timer(STOP, -1);
}

CASE(a_cancelled_call_ends_when_its_timer_fires)
{
    route(invite(""));
    route(request_with("CANCEL", "urn:service:sos", "", ""));
    assert_timer(KEEP, -1);
    wait_s(4);
    time_out();
    assert_int_equal(rig.result->status, 487);
    assert_timer(STOP, -1);
}

CASE(results_about_other_requests_leave_the_timer_alone)
{
    const emcsip_message *prack = in_dialog("PRACK", true, "");

    set("ecscf.answer_timeout_ms=20000");
    call_a_then_b();
    respond(183, "");
    route(prack);
    assert_timer(KEEP, -1);
    assert_text(rig.result->psap, "sip:a@p");
    relay(prack, response_to(prack, 200, "", ""));
    assert_timer(KEEP, -1);
    assert_state(EARLY);
}
