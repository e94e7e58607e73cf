/* 5.12.3.1. */
#include "watch.h"

static const emcsip_message *subscription;
static int notifies;

static void subscribe(const emcsip_message *request)
{
    assert_ok(emcsip_lrf_subscribe(rig.policy, host(), pool(), request, result()));
    if (rig.result->message)
        subscription = sent();
}

/* A call with a reference, watched by itself or with all others. */
static void start(bool all)
{
    set("lrf.references=tel:+100..tel:+109\nlrf.ecscfs=sip:ecscf.example.net");
    run_lrf(invite(""));
    subscribe(all ? NULL : invite(""));
    notifies = 0;
}

static void notify_as(int cseq, const char *state, const char *document)
{
    size_t from_length;
    size_t id_length;
    const char *from = emcsip_message_header(subscription, "From", 0, &from_length);
    const char *id = emcsip_message_header(subscription, "Call-ID", 0, &id_length);

    assert_ok(emcsip_lrf_notify(
        rig.policy, host(), pool(),
        message(
            "NOTIFY sip:lrf.example.net SIP/2.0\nFrom: <sip:e>;tag=e\nTo: %.*s\nCall-ID: %.*s\n"
            "CSeq: %d NOTIFY\nContact: <sip:node1@ecscf>\nRecord-Route: <sip:rr;lr>\no: dialog\n"
            "Subscription-State: %s\nContent-Type: application/dialog-info+xml\n\n%s",
            (int)from_length, from, (int)id_length, id, cseq, state, document),
        result()));
}

static void notify(int version, const char *kind, const char *dialogs)
{
    notify_as(
        ++notifies, ACTIVE,
        format("<d:dialog-info xmlns:d='urn:ietf:params:xml:ns:dialog-info' "
               "xmlns='urn:ietf:params:xml:ns:dialog-info' version='%d' state='%s' entity='sip:e'>"
               "%s</d:dialog-info>",
               version, kind, dialogs));
    assert_int_equal(rig.result->status, 200);
}

/* UNKNOWN once it is freed, too. */
static emcsip_dialog_state call_state(void)
{
    return holder_of("+100").state;
}

CASE(one_dialog_is_subscribed_to_at_the_ecscf_that_sent_it)
{
    const emcsip_message *request =
        invite("P-Asserted-Identity: <sip:+431@example.net>, <tel:+431>\n");

    set("lrf.ecscfs=sip:other.example.net, sip:pcscf.example.net;transport=tcp");
    subscribe(request);
    assert_string_equal(first_line(), "SUBSCRIBE sip:+431@example.net SIP/2.0");
    assert_header("Route", "<sip:pcscf.example.net;transport=tcp;lr>");
    assert_header("Event", "dialog;call-id=\"call@ue\";to-tag=caller");
    assert_header("Expires", "86400");
    assert_header("Accept", "application/dialog-info+xml");
    assert_contains(header("P-Charging-Vector"), ";orig-ioi=\"Type 3example.net\"");
    assert_lacks(header("P-Charging-Vector"), "term-ioi");
    assert_int_equal(rig.result->timeout_ms, 32000);
    subscribe(request);
    assert_action(NONE);

    subscribe(message("INVITE tel:112 SIP/2.0\nv: SIP/2.0/TCP [2001:db8::1]:5070;branch=z9hG4bK1\n"
                      "f: <sip:a>;tag=t\nt: <tel:112>\ni: plain\nCSeq: 1 INVITE\n\n"));
    assert_string_equal(first_line(), "SUBSCRIBE sip:[2001:db8::1]:5070;transport=tcp SIP/2.0");
    assert_header("Event", "dialog;call-id=plain;to-tag=t");
}

CASE(the_sender_is_told_by_host_and_port_even_behind_a_balancer)
{
    set("lrf.ecscfs=sip:node:5070, sip:node");
    subscribe(invite("Via: SIP/2.0/UDP node;branch=z9hG4bK0\n"));
    assert_header("Route", "<sip:node;lr>");
}

CASE(all_dialogs_are_subscribed_to_at_each_ecscf)
{
    set("lrf.ecscfs=sip:e1.example.net, sip:e2.example.net");
    for (int i = 1; i <= 2; i++) {
        subscribe(NULL);
        assert_string_equal(first_line(), format("SUBSCRIBE sip:e%d.example.net SIP/2.0", i));
        assert_header("Event", "dialog");
        assert_header("Expires", "600000");
    }
    subscribe(NULL);
    assert_action(NONE);
}

CASE(the_end_of_the_dialog_frees_the_reference_and_ends_the_subscription)
{
    start(false);
    notify(0, "full", DIALOG("1", "early"));
    assert_int_equal(call_state(), EMCSIP_DIALOG_EARLY);
    notify(1, "partial", "<dialog id='1'><state>\n confirmed\n</state></dialog>");
    assert_int_equal(call_state(), EMCSIP_DIALOG_CONFIRMED);
    notify(2, "partial", DIALOG("1", "terminated"));
    assert_string_equal(rig.result->reference, "tel:+100");
    assert_in_use(0);

    assert_true(poll_lrf());
    assert_string_equal(first_line(), "SUBSCRIBE sip:node1@ecscf SIP/2.0");
    assert_header("Route", "<sip:rr;lr>");
    assert_header("Expires", "0");
    assert_header("CSeq", "2 SUBSCRIBE");
    assert_contains(header("To"), ";tag=e");
    notify_as(9, "terminated;reason=timeout", "");
    assert_int_equal(emcsip_pool_subscription_count(pool()), 0);
    wait_s(32);
    assert_false(poll_lrf());
    assert_true(emcsip_pool_due(pool()) == EMCSIP_NEVER);
    notify_as(9, "terminated;reason=timeout", "");
    assert_int_equal(rig.result->status, 481);
}

CASE(a_refresh_comes_before_expiry_and_keeps_a_long_call_alive)
{
    start(false);
    answer(subscription, 200, "Expires: 86400\n");
    for (int version = 0; version < 5; version++) {
        notify(version, "full", DIALOG("1", "confirmed"));
        assert_int_equal(rig.result->timeout_ms, 7200000); /* half the call's lifetime */
        wait_s(7200);
        assert_true(poll_lrf());
        assert_header("Expires", "86400");
        answer(sent(), 200, "Expires: 86400\n");
    }
    assert_in_use(1);
    notify_as(99, "active;expires=100", "");
    assert_int_equal(rig.result->timeout_ms, 50000);
}

CASE(repeated_and_overtaken_documents_are_ignored)
{
    start(true);
    notify(0, "full", DIALOG("1", "trying"));
    notify(1, "partial", DIALOG("1", "confirmed"));
    notify(1, "partial", DIALOG("1", "terminated"));
    notify(0, "full", "");
    notify_as(1, "active;expires=1", "");
    assert_int_equal(call_state(), EMCSIP_DIALOG_CONFIRMED);
    assert_int_equal(rig.result->timeout_ms, 7200000);
}

CASE(a_version_gap_brings_a_refresh_and_full_state_mends_it)
{
    start(true);
    notify(0, "full", DIALOG("1", "confirmed"));
    notify(2, "partial",
           "<dialog id='2' call-id='other' local-tag='x'><state>trying</state></dialog>");
    assert_contains(warnings(), "missing");
    assert_in_use(1);
    assert_true(poll_lrf());
    assert_header("Expires", "600000");
    notify(3, "full", "");
    assert_in_use(0);
}

CASE(a_call_is_kept_wherever_there_is_doubt)
{
    start(true);
    notify(0, "full", ""); /* this E-CSCF never reported it */
    notify(1, "partial", DIALOG("a", "early") DIALOG("b", "confirmed"));
    notify(2, "partial", DIALOG("a", "early"));
    notify(3, "partial", DIALOG("a", "terminated")); /* another fork */
    notify(4, "full", DIALOG("a", "terminated") DIALOG("b", "confirmed"));
    notify(5, "partial",
           "<dialog id='b' call-id='call@ue' local-tag='x'><state>terminated</state></dialog>");
    notify_as(50, ACTIVE, "<dialog-info version='6' state='full'");
    assert_contains(warnings(), "ignored");
    notify_as(51, ACTIVE, "<presence version='6' state='full'/>");
    assert_int_equal(call_state(), EMCSIP_DIALOG_CONFIRMED);
    notify(
        6, "partial",
        "<dialog id='b' call-id='call@ue' remote-tag='caller'><state>terminated</state></dialog>");
    assert_in_use(0);
}

CASE(noresource_frees_only_a_dialog_that_was_seen)
{
    start(false);
    notify_as(1, "terminated;reason=noresource", "");
    assert_in_use(1);
    start(false);
    notify(0, "full", DIALOG("1", "confirmed"));
    notify_as(2, "terminated;reason=noresource", "");
    assert_in_use(0);
}

CASE(the_end_of_a_first_invite_does_not_free_its_repetition)
{
    start(true);
    notify(0, "full", DIALOG("1", "trying"));
    run_lrf(message("INVITE urn:service:sos SIP/2.0\nv: SIP/2.0/UDP e;branch=z9hG4bK2\n"
                    "f: <sip:alice@example.net>;tag=caller\nt: <urn:service:sos>\ni: "
                    "call@ue\nCSeq: 8 INVITE\n\n"));
    assert_string_equal(rig.result->reference, "tel:+100");
    notify(1, "partial", DIALOG("1", "terminated"));
    assert_in_use(1);
    notify(2, "partial", DIALOG("2", "confirmed"));
    notify(3, "partial", DIALOG("2", "terminated"));
    assert_in_use(0);
}

CASE(a_failed_subscription_starts_again_ever_more_slowly)
{
    static const int64_t pauses_ms[] = {0, 2000, 4000, 8000};

    start(true);
    EACH (pauses_ms, i) {
        answer(subscription, 503, "");
        assert_int_equal(rig.result->timeout_ms, pauses_ms[i]);
        rig.host.now_ms += pauses_ms[i];
        assert_true(poll_lrf());
        assert_header("CSeq", "1 SUBSCRIBE");
        subscription = sent();
    }
    wait_s(32);
    assert_true(poll_lrf());
    assert_contains(warnings(), "unanswered");
    subscription = sent();
    notify(0, "full", DIALOG("1", "confirmed"));
    notify_as(2, "terminated;reason=probation;retry-after=90", "");
    assert_int_equal(rig.result->timeout_ms, 90000);
    set("lrf.ecscfs=");
    wait_s(90);
    assert_false(poll_lrf());
    assert_int_equal(emcsip_pool_subscription_count(pool()), 0);
}

CASE(the_host_can_end_subscriptions)
{
    start(false);
    notify(0, "full", "");
    subscribe(NULL); /* this one has no dialog yet */
    assert_ok(emcsip_lrf_unsubscribe(rig.policy, host(), pool(), invite(""), result()));
    assert_header("Expires", "0");
    const emcsip_message *last = sent();
    assert_ok(emcsip_lrf_unsubscribe(rig.policy, host(), pool(), NULL, result()));
    assert_action(NONE);
    answer(last, 481, "");
    assert_int_equal(emcsip_pool_subscription_count(pool()), 0);
    assert_in_use(1);
}

CASE(a_stray_notify_is_refused)
{
    start(false);
    assert_ok(emcsip_lrf_notify(rig.policy, host(), pool(),
                                in_dialog("NOTIFY", true, "Event: dialog\n"), result()));
    assert_int_equal(rig.result->status, 481);
    assert_ok(emcsip_lrf_notify(rig.policy, host(), pool(),
                                in_dialog("NOTIFY", true, "Event: reg\n"), result()));
    assert_int_equal(rig.result->status, 489);
    assert_contains(rig.result->steps[rig.result->step_count - 1].reason, "neither");
}

CASE(a_response_counts_only_for_the_latest_subscribe_that_still_waits)
{
    start(true);
    assert_string_equal(warnings(), "");
    assert_contains(rig.result->steps[0].reason, "starts");
    const emcsip_message *first = subscription;

    answer(first, 100, "");
    assert_skipped("5.12.3.1/response");
    notify(0, "full", DIALOG("1", "confirmed"));
    answer(first, 500, "");
    assert_skipped("5.12.3.1/response");
    assert_string_equal(warnings(), "");
    assert_int_equal(rig.result->timeout_ms, 7200000);

    wait_s(7200);
    assert_true(poll_lrf());
    assert_contains(rig.result->steps[1].reason, "refreshed");
    const emcsip_message *refresh = sent();
    answer(first, 500, "");
    assert_skipped("5.12.3.1/response");
    answer(refresh, 200, "Expires: 1\n");
    assert_int_equal(rig.result->timeout_ms, 1000);
    wait_s(1);
    assert_true(poll_lrf());
    answer(sent(), 503, "Retry-After: 9999\n");
    assert_contains(warnings(), "failed with 503");
    assert_int_equal(rig.result->timeout_ms, 256000);
}

CASE(the_pause_between_restarts_has_a_bound)
{
    for (int all = 0; all < 2; all++) {
        reset_rig();
        set("lrf.unreported_lifetime_s=86400");
        start(all);
        for (int i = 0; i < 10; i++) {
            answer(subscription, 503, "");
            const int64_t failed_ms = rig.host.now_ms;

            while (!poll_lrf())
                rig.host.now_ms += rig.result->timeout_ms;
            subscription = sent();
            if (i >= 8)
                assert_int_equal(rig.host.now_ms - failed_ms, all ? 8000 : 256000);
        }
    }
}

CASE(so_has_the_pause_that_a_notifier_asks_for)
{
    start(true);
    notify_as(1, "terminated;reason=probation;retry-after=4000000000", "");
    assert_int_equal(rig.result->timeout_ms, 256000);
}

CASE(only_some_reasons_end_a_subscription_for_good)
{
    static const char *const reasons[] = {"rejected", "invariant", "timeout", "deactivated"};

    EACH (reasons, i) {
        for (int all = 0; all < 2; all++) {
            reset_rig();
            start(all);
            notify_as(1, format("terminated;reason=%s", reasons[i]), "");
            assert_int_equal(poll_lrf(), all || i >= 2);
            assert_in_use(1);
        }
    }
}

CASE(a_subscription_that_rests_takes_no_notify_and_ends_with_its_call)
{
    start(false);
    answer(subscription, 503, "Retry-After: 100\n");
    notify_as(1, ACTIVE, "");
    assert_status(481);
    release_call("+100");
    assert_false(poll_lrf());
    assert_int_equal(emcsip_pool_subscription_count(pool()), 0);
}

CASE(a_subscription_that_is_being_refreshed_ends_with_its_call)
{
    start(false);
    notify(0, "full", DIALOG("1", "confirmed"));
    wait_s(7200);
    assert_true(poll_lrf());
    release_call("+100");
    assert_true(poll_lrf());
    assert_header("Expires", "0");
    wait_s(32);
    assert_false(poll_lrf());
    assert_int_equal(emcsip_pool_subscription_count(pool()), 0);
}

CASE(a_subscription_to_all_that_is_ending_can_start_again)
{
    start(true);
    notify(0, "full", "");
    assert_ok(emcsip_lrf_unsubscribe(rig.policy, host(), pool(), NULL, result()));
    assert_header("Expires", "0");
    subscribe(NULL);
    assert_header("Expires", "600000");
}

CASE(with_nowhere_or_nothing_to_subscribe_to_nothing_is_sent)
{
    subscribe(NULL);
    assert_action(NONE);
    assert_contains(warnings(), "names no E-CSCF");
    subscribe(message("INVITE tel:112 SIP/2.0\nf: <sip:a>;tag=1\nt: <tel:112>\ni: c\n\n"));
    assert_action(NONE);
    assert_contains(warnings(), "which E-CSCF");
    subscribe(request_of("MESSAGE", "m", 1, ""));
    assert_action(NONE);
    assert_skipped("5.12.3.1/a");
    set("lrf.ecscfs=sip:first, sips:second");
    subscribe(message("INVITE tel:112 SIP/2.0\nf: <sip:a>;tag=1\nt: <tel:112>\ni: c\n\n"));
    assert_header("Route", "<sip:first;lr>");
    subscribe(message(
        "INVITE tel:112 SIP/2.0\nv: SIP/2.0/TLS second\nf: <sip:a>;tag=1\ni: d\nt: <tel:112>\n\n"));
    assert_header("Route", "<sips:second;lr>");
}

CASE(the_shorter_duration_counts_whether_the_2xx_or_the_notify_has_it_or_comes_first)
{
    static const char *const rows[][2] = {{"Expires: 100\n", "active"},
                                          {"Expires: 86400\n", "active;expires=100"}};

    EACH (rows, i) {
        for (int notify_first = 0; notify_first < 2; notify_first++) {
            reset_rig();
            start(false);
            const emcsip_message *request = subscription;

            for (int cseq = 1; cseq <= 2; cseq++) { /* the start, and a refresh */
                if (notify_first)
                    notify_as(cseq, rows[i][1], "");
                answer(request, 200, rows[i][0]);
                if (!notify_first)
                    notify_as(cseq, rows[i][1], "");
                wait_s(49);
                assert_false(poll_lrf());
                wait_s(1);
                assert_true(poll_lrf());
                assert_header("CSeq", format("%d SUBSCRIBE", cseq + 1));
                request = sent();
            }
            answer(request, 200, "Expires: 400\n");
            wait_s(199);
            assert_false(poll_lrf());
        }
    }
}

CASE(retry_after_means_nothing_after_deactivation_or_timeout)
{
    static const char *const reasons[] = {"deactivated", "timeout", "giveup"};

    EACH (reasons, i) {
        reset_rig();
        start(true);
        notify_as(1, format("terminated;reason=%s;retry-after=90", reasons[i]), "");
        assert_int_equal(poll_lrf(), i < 2);
    }
}

CASE(a_dialog_that_was_reported_is_known_by_its_id_alone)
{
    start(true);
    notify(0, "full", DIALOG("1", "early"));
    notify(1, "full", "<dialog id='1'><state>confirmed</state></dialog>");
    assert_int_equal(call_state(), EMCSIP_DIALOG_CONFIRMED);
    notify(2, "partial", "<dialog id='2'><state>terminated</state></dialog>");
    assert_in_use(1);
    notify(3, "partial", "<dialog id='1'><state>terminated</state></dialog>");
    assert_in_use(0);
    notify(4, "partial", "<dialog id='1'><state>confirmed</state></dialog>"); /* anyone's by now */
    assert_in_use(0);
}

CASE(but_not_in_another_subscription)
{
    set(REFERENCES "lrf.ecscfs=sip:e1, sip:e2");
    struct watch first = watch_for(NULL);
    struct watch second = watch_for(NULL);

    run_lrf(invite(""));
    report(&first, "full", DIALOG("1", "confirmed"));
    report(&second, "full", "<dialog id='1'><state>terminated</state></dialog>");
    assert_in_use(1);
}
