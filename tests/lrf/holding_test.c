/* Who holds a reference identifier, and for how long. */
#include "watch.h"

#define A "000000000000000a"
#define B "000000000000000b"
#define NAMED(name) "Dialog-ID: " name "\n"
#define FROM(uri) "<local><identity>" uri "</identity></local>"

static struct watch all;

static void watch_all(void)
{
    set(REFERENCES "lrf.ecscfs=sip:e1");
    all = watch_for(NULL);
    report(&all, "full", "");
}

static void expect_refresh(const struct watch *watch)
{
    assert_true(poll_lrf());
    assert_header("Call-ID", field_of(watch->subscribe, "Call-ID"));
    answer(sent(), 200, "");
}

CASE(an_ended_dialog_never_hides_a_live_one)
{
    watch_all();
    assert_text(call_with("call@ue", 1, NAMED(A)), "tel:+100");
    report(&all, "partial", DIALOG(A, "early"));
    assert_text(call_with("call@ue", 2, NAMED(B)), "tel:+100");
    report(&all, "partial", DIALOG(A, "terminated"));
    report(&all, "full", DIALOG(A, "terminated") DIALOG("00000000000000ff", "terminated"));
    assert_null(rig.result->reference);
    assert_in_use(1);
    report(&all, "partial", DIALOG(B, "confirmed"));
    assert_applied("5.12.3.1/update");
    restart_lrf();
    report(&all, "partial", DIALOG(B, "terminated"));
    assert_text(rig.result->reference, "tel:+100");
    assert_in_use(0);
}

CASE(a_notifier_that_knows_no_names_owes_a_dialog_for_each_named_invite)
{
    watch_all();
    call_with("call@ue", 1, NAMED(A));
    call_with("call@ue", 2, NAMED(B));
    report(&all, "partial", DIALOG("1", "terminated"));
    report(&all, "partial", DIALOG("1", "terminated"));
    assert_in_use(1);
    report(&all, "partial", DIALOG("2", "confirmed"));
    assert_in_use(1);
    report(&all, "partial", DIALOG("2", "terminated"));
    assert_in_use(0);
}

CASE(each_unnamed_invite_is_owed_a_dialog_and_a_retransmission_is_not)
{
    watch_all();
    call_with("call@ue", 1, "");
    call_with("call@ue", 2, NAMED("not 16 hex digit"));
    call_with("call@ue", 2, NAMED("not 16 hex digit"));
    call_with("call@ue", 3, NAMED("abc"));
    report(&all, "partial", DIALOG("1", "terminated"));
    report(&all, "partial", DIALOG("1", "terminated") DIALOG("2", "terminated"));
    assert_in_use(1);
    report(&all, "partial", DIALOG("3", "terminated"));
    assert_in_use(0);
}

CASE(the_end_of_an_earlier_call_is_not_taken_for_that_of_its_retry)
{
    watch_all();
    call_with("call@ue", 1, "");
    report(&all, "partial", DIALOG("1", "terminated"));
    assert_text(call_with("call@ue", 2, ""), "tel:+101");
    report(&all, "full", DIALOG("1", "terminated"));
    assert_in_use(1);
    report(&all, "partial", DIALOG("2", "terminated"));
    assert_in_use(0);
}

CASE(a_dialog_that_outlives_its_record_goes_to_the_next)
{
    watch_all();
    call_with("call@ue", 1, "");
    report(&all, "partial", DIALOG("1", "early"));
    release_call("+100");
    call_with("call@ue", 1, "");
    report(&all, "partial", DIALOG("1", "confirmed"));
    assert_int_equal(holder_of("+101").state, EMCSIP_DIALOG_CONFIRMED);
}

CASE(two_callers_with_one_call_id_and_tag_each_have_their_own)
{
    static const char *const pairs[][2] = {
        {"P-Asserted-Identity: <tel:+431>\n", "P-Asserted-Identity: <tel:+432>\n"},
        {"P-Asserted-Identity: <tel:+431>\n", ""},
        {"Contact: <sip:a>;+sip.instance=\"<urn:a>\"\n",
         "Contact: <sip:a>;+sip.instance=\"<urn:b>\"\n"},
        {"Contact: <sip:192.0.2.1>\n", "Contact: <sip:192.0.2.2>\n"},
    };

    set(WITH_URL REFERENCES "lrf.reference_rest_s=0");
    EACH (pairs, i) {
        const char *id = format("c%zu", i);
        const char *reference = call_with(id, 1, pairs[i][0]);
        const char *token = rig.result->location_token;

        assert_string_not_equal(call_with(id, 1, pairs[i][1]), reference);
        assert_string_not_equal(rig.result->location_token, token);
        assert_string_equal(call_with(id, 2, pairs[i][0]), reference);
        assert_string_equal(rig.result->location_token, token);
    }
    for (int i = 0; i < 2; i++)
        run_lrf(message("INVITE tel:112 SIP/2.0\nf: <sip:%d@x>;tag=1\nt: <tel:112>\ni: f\n"
                        "P-Asserted-Identity: <tel:+431>\n\n",
                        i));
    assert_in_use(10);
}

CASE(a_device_that_moves_is_still_the_same_caller)
{
    set(REFERENCES "lrf.reference_rest_s=0");
    call_with("c", 1, "Contact: <sip:192.0.2.1>;+sip.instance=\"<urn:a>\"\n");
    assert_text(call_with("c", 2, "Contact: <sip:192.0.2.2>;+sip.instance=\"<urn:a>\"\n"),
                "tel:+100");
    assert_text(call_with("c", 3, ""), "tel:+100");
}

CASE(twins_end_one_by_one_where_the_notifier_tells_them_apart)
{
    watch_all();
    call_with("call@ue", 1, "P-Asserted-Identity: <tel:+431>\n");
    call_with("call@ue", 1, "P-Asserted-Identity: <tel:+432>\n");
    report(&all, "partial", DIALOG_OF("call@ue", "2", "confirmed", FROM("tel:+432")));
    assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_UNKNOWN);
    report(&all, "partial", DIALOG_OF("call@ue", "1", "terminated", FROM("tel:+431")));
    assert_null(holder_of("+100").reference);
    assert_int_equal(holder_of("+101").state, EMCSIP_DIALOG_CONFIRMED);

    call_with("named", 1, NAMED(A) "Contact: <sip:a>\n");
    call_with("named", 1, NAMED(B) "Contact: <sip:b>\n");
    report(&all, "partial",
           DIALOG_OF("named", A, "confirmed", "") DIALOG_OF("named", B, "terminated", ""));
    assert_text(rig.result->reference, "tel:+103");
    assert_in_use(2);
}

CASE(twins_that_it_cannot_tell_apart_are_both_kept)
{
    static const char *const identities[] = {"", FROM("sip:neither")};

    watch_all();
    EACH (identities, i) {
        const char *id = format("c%zu", i);
        const char *dialog =
            "<dialog id='%d' call-id='%s' local-tag='caller'><state>%s</state>%s</dialog>";

        call_with(id, 1, "P-Asserted-Identity: <tel:+431>\n");
        call_with(id, 1, "P-Asserted-Identity: <tel:+432>\n");
        report(&all, "partial", format(dialog, 1, id, "confirmed", identities[i]));
        report(&all, "partial", format(dialog, 1, id, "terminated", identities[i]));
        assert_in_use(2);
        wait_s(300);
        report(&all, "full", format(dialog, 2, id, "confirmed", identities[i]));
        assert_in_use(2);
        report(&all, "partial", format(dialog, 2, id, "terminated", identities[i]));
        assert_in_use(0);
    }
}

CASE(a_subscription_lasts_while_any_twin_needs_it)
{
    set(REFERENCES "lrf.ecscfs=sip:e1");
    call_with("call@ue", 1, NAMED(A) "Contact: <sip:a>\n");
    call_with("call@ue", 1, NAMED(B) "Contact: <sip:b>\n");
    struct watch one = watch_for(request_of("INVITE", "call@ue", 1, ""));

    report(&one, "full", DIALOG(A, "terminated") DIALOG(B, "confirmed"));
    assert_false(poll_lrf());
    report(&one, "partial", DIALOG(B, "terminated"));
    assert_true(poll_lrf());
    assert_header("Expires", "0");
}

CASE(tokens_and_subscriptions_differ_though_the_random_bytes_do_not)
{
    const char *seen[8];
    size_t count = 0;

    set(WITH_URL REFERENCES "lrf.ecscfs=sip:e1,sip:e2");
    const emcsip_host same = *host();
    for (int i = 0; i < 2; i++) {
        const emcsip_message *twin = request_of("INVITE", "c", 1, format("Contact: <sip:%d>\n", i));

        assert_ok(emcsip_lrf_request(rig.policy, &same, NULL,
                                     request_of("INVITE", format("%d", i), 1, ""), result()));
        seen[count++] = rig.result->location_token;
        assert_ok(emcsip_lrf_request(rig.policy, &same, NULL, twin, result()));
        seen[count++] = rig.result->location_token;
        assert_ok(emcsip_lrf_request(rig.policy, &same, pool(), invite(""), result()));
        seen[count++] = rig.result->location_token;
        release_call(rig.result->reference);
        assert_ok(emcsip_lrf_subscribe(rig.policy, &same, pool(), NULL, result()));
        seen[count++] = header("Call-ID");
    }
    EACH (seen, i)
        for (size_t j = 0; j < i; j++)
            assert_string_not_equal(seen[i], seen[j]);
}

CASE(a_call_id_that_is_not_utf_8_is_freed_when_its_call_ends)
{
    const emcsip_message *request = request_of("INVITE", "caf\xE9\x01@ue", 1, "");

    set(REFERENCES "lrf.ecscfs=sip:ecscf.example.net\necscf.lrf=sip:lrf.example.net");
    const emcsip_message *subscribe = watch_for(NULL).subscribe;
    assert_ok(emcsip_notifier_subscribe(rig.policy, host(), rig.notifier, subscribe, result()));
    route(request);
    run_lrf(sent());
    assert_in_use(1);
    respond(603, "");
    respond(603, "");
    assert_ok(emcsip_notifier_poll(rig.policy, host(), rig.notifier, result()));
    take(sent());
    assert_in_use(0);
}

CASE(messages_cannot_take_the_last_of_the_pool)
{
    static const struct {
        const char *settings;
        size_t taken;
    } rows[] = {
        {"lrf.references=tel:+100", 0},
        {"lrf.references=tel:+100..tel:+102", 2},
        {"lrf.references=tel:+100..tel:+108", 6},
        {"lrf.voice_reserve=2", 7},
    };

    EACH (rows, i) {
        set(rows[i].settings);
        for (int j = 0; j < 9; j++)
            run_lrf(request_of("MESSAGE", format("m%d", j), 1, ""));
        assert_status(300);
        assert_contains(warnings(), "kept for calls");
        assert_in_use(rows[i].taken);
        assert_non_null(call_with("voice", 1, ""));
        emcsip_pool_free(rig.pool);
        rig.pool = NULL;
    }
}

CASE(resting_identifiers_are_no_reserve)
{
    set("lrf.references=tel:+100..tel:+102");
    release_call(call_with("1", 1, ""));
    release_call(call_with("2", 1, ""));
    run_lrf(request_of("MESSAGE", "m", 1, ""));
    assert_null(rig.result->reference);
}

CASE(a_retransmitted_message_is_held_for_ten_minutes)
{
    watch_all();
    for (int i = 0; i < 2; i++)
        run_lrf(request_of("MESSAGE", "call@ue", 1, ""));
    assert_int_equal(holder_of("+100").expires_ms, START_MS + 600000);
    wait_s(599);
    report(&all, "full", DIALOG("1", "terminated")); /* it has no dialog to lose */
    assert_false(poll_lrf());
    assert_in_use(1);
    wait_s(1);
    assert_false(poll_lrf());
    assert_applied("5.12.3.1/expire");
    assert_string_equal(warnings(), "");
    assert_in_use(0);
}

CASE(a_message_does_not_shorten_the_life_of_a_call)
{
    set(REFERENCES "lrf.reference_lifetime_s=700");
    call_with("c", 1, "");
    run_lrf(request_of("MESSAGE", "c", 2, ""));
    assert_int_equal(holder_of("+100").expires_ms, START_MS + 700000);
    set("lrf.reference_lifetime_s=100");
    run_lrf(request_of("MESSAGE", "other", 1, ""));
    assert_int_equal(holder_of("+101").expires_ms, START_MS + 100000);
    wait_s(700);
    poll_lrf();
    assert_contains(warnings(), "no word of their end: 1");
}

CASE(an_invite_that_is_never_reported_is_freed_in_minutes)
{
    watch_all();
    call_with("call@ue", 1, NAMED(A));
    call_with("other", 1, "");
    assert_int_equal(rig.result->timeout_ms, 10000);
    wait_s(10);
    assert_false(poll_lrf()); /* it was asked only 10 s ago */
    wait_s(20);
    expect_refresh(&all);
    report(&all, "full", "");
    wait_s(269);
    report(&all, "full", "");
    assert_false(poll_lrf());
    assert_in_use(2);
    wait_s(1);
    expect_refresh(&all);
    assert_in_use(2);
    report(&all, "full", "");
    assert_in_use(0);
    assert_false(poll_lrf());
}

CASE(a_subscription_that_has_spoken_since_is_not_probed)
{
    watch_all();
    wait_s(100);
    call_with("call@ue", 1, "");
    wait_s(1);
    report(&all, "partial", "");
    wait_s(9);
    assert_false(poll_lrf());
    assert_int_equal(rig.result->timeout_ms, 290000);
}

CASE(full_state_is_asked_for_again_if_a_refresh_was_under_way)
{
    watch_all();
    call_with("call@ue", 1, "");
    wait_s(299);
    assert_true(poll_lrf());
    const emcsip_message *refresh = sent();
    report(&all, "full", "");
    wait_s(1);
    assert_false(poll_lrf());
    answer(refresh, 200, "");
    assert_int_equal(rig.result->timeout_ms, 29000);
}

CASE(it_is_kept_while_any_ecscf_has_not_told_all)
{
    set(REFERENCES "lrf.ecscfs=sip:e1,sip:e2");
    struct watch first = watch_for(NULL);
    call_with("call@ue", 1, "");
    wait_s(300);
    report(&first, "full", "");
    struct watch second = watch_for(NULL);
    report(&first, "full", "");
    assert_in_use(1);
    call_with("later", 1, "");
    wait_s(300);
    report(&second, "full", "");
    assert_null(holder_of("+100").reference);
    assert_in_use(1);
    set("lrf.ecscfs_share_calls=yes");
    report(&second, "full", "");
    assert_in_use(0);
}

CASE(without_subscriptions_nothing_is_asked_or_presumed)
{
    set(REFERENCES "lrf.ecscfs=sip:e1");
    call_with("call@ue", 1, "");
    assert_int_equal(rig.result->timeout_ms, 14400000);
}

CASE(an_ecscf_that_knows_no_such_dialog_is_asked_once_more)
{
    set(REFERENCES "lrf.ecscfs=sip:e1");
    call_with("call@ue", 1, "");
    struct watch one = watch_for(request_of("INVITE", "call@ue", 1, ""));

    take(notify_of(&one, GONE, "", ""));
    wait_s(299);
    assert_false(poll_lrf());
    assert_in_use(1);
    wait_s(1);
    assert_true(poll_lrf());
    one = (struct watch){sent(), 0, 0};
    take(notify_of(&one, GONE, "", ""));
    assert_in_use(0);
    assert_int_equal(emcsip_pool_subscription_count(pool()), 0);
}

CASE(a_subscription_to_one_call_is_refreshed_for_the_verdict)
{
    set(REFERENCES "lrf.ecscfs=sip:e1,sip:e2");
    call_with("call@ue", 1, "");
    struct watch one = watch_for(request_of("INVITE", "call@ue", 1, ""));

    report(&one, "full", "");
    wait_s(299);
    assert_false(poll_lrf());
    wait_s(1);
    expect_refresh(&one);
    report(&one, "full", "");
    assert_in_use(0);
}

CASE(an_ecscf_that_has_lost_its_memory_frees_no_answered_call)
{
    watch_all();
    call_with("call@ue", 1, "");
    call_with("ringing", 1, "");
    call_with("rings on", 1, "");
    report(&all, "partial", DIALOG("1", "confirmed") DIALOG_OF("ringing", "2", "early", ""));
    wait_s(300);
    assert_true(poll_lrf());
    answer(sent(), 481, "");
    assert_true(poll_lrf());
    all = (struct watch){sent(), 0, 0};
    report(&all, "full", DIALOG_OF("rings on", "3", "early", ""));
    report(&all, "full", DIALOG_OF("rings on", "3", "early", ""));
    assert_non_null(holder_of("+100").reference);
    assert_null(holder_of("+101").reference);
    assert_non_null(holder_of("+102").reference);
}

CASE(one_ecscfs_full_state_frees_none_of_anothers_calls)
{
    set(REFERENCES "lrf.ecscfs=sip:e1,sip:e2");
    struct watch first = watch_for(NULL);
    struct watch second = watch_for(NULL);

    call_with("call@ue", 1, "");
    report(&first, "full", DIALOG("1", "early"));
    wait_s(300);
    report(&second, "full", "");
    report(&first, "full", DIALOG("1", "early"));
    report(&second, "full", "");
    assert_in_use(1);
    report(&first, "full", "");
    assert_in_use(0);
}

CASE(a_slower_subscription_does_not_take_a_dialog_back)
{
    set(REFERENCES "lrf.ecscfs=sip:e1,sip:e2");
    struct watch first = watch_for(NULL);
    struct watch second = watch_for(NULL);

    call_with("call@ue", 1, "");
    report(&first, "full", DIALOG("1", "early"));
    report(&first, "partial", DIALOG("1", "proceeding")); /* the next PSAP is tried */
    assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_PROCEEDING);
    report(&first, "partial", DIALOG("1", "confirmed"));
    report(&second, "full", DIALOG("1", "trying"));
    assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_CONFIRMED);
    report(&second, "partial", DIALOG("1", "terminated"));
    assert_in_use(0);
}

CASE(a_dialog_that_fails_over_is_listed_though_its_state_goes_back)
{
    watch_all();
    call_with("call@ue", 1, "");
    report(&all, "partial", DIALOG("1", "early"));
    wait_s(300);
    struct watch one = watch_for(request_of("INVITE", "call@ue", 1, ""));

    report(&one, "full", DIALOG("1", "trying"));
    assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_TRYING);
}

CASE(a_subscription_to_one_call_ends_no_other)
{
    set(REFERENCES "lrf.ecscfs=sip:e1");
    call_with("call@ue", 1, "");
    call_with("other", 1, "");
    struct watch one = watch_for(request_of("INVITE", "call@ue", 1, ""));

    wait_s(300);
    report(&one, "full", DIALOG("1", "early") DIALOG_OF("other", "2", "terminated", ""));
    assert_in_use(2);
    report(&one, "partial", "<dialog id='1' call-id='call@ue'><state>terminated</state></dialog>");
    assert_in_use(1);
    assert_non_null(holder_of("+101").reference);
}

CASE(a_notify_needs_both_tags_and_the_package_of_its_subscription)
{
    static const char *const rows[][3] = {{"e", ";tag=x", "dialog"},
                                          {"x", NULL, "dialog"},
                                          {"", NULL, "dialog"},
                                          {"e", NULL, "presence"}};

    watch_all();
    call_with("call@ue", 1, "");
    EACH (rows, i) {
        take(message(
            "NOTIFY sip:l SIP/2.0\nf: <sip:e>;tag=%s\nt: %s\ni: %s\nCSeq: 9 NOTIFY\no: %s\n"
            "Subscription-State: active\nc: application/dialog-info+xml\n\n"
            "<dialog-info version='1' state='partial'>" DIALOG("1", "terminated") "</dialog-info>",
            rows[i][0], rows[i][1] ? "<sip:l>;tag=x" : field_of(all.subscribe, "From"),
            field_of(all.subscribe, "Call-ID"), rows[i][2]));
        assert_status(481);
        assert_in_use(1);
    }
}

CASE(more_dialogs_than_there_are_places_keep_the_call_until_full_state_has_none)
{
    watch_all();
    call_with("call@ue", 1, "");
    for (int i = 0; i < 8; i++)
        report(
            &all, "partial",
            format(
                "<dialog id='%d' call-id='call@ue' local-tag='caller'><state>%s</state></dialog>",
                i < 5 ? i : i - 5, i < 5 ? "confirmed" : "terminated"));
    report(&all, "partial", DIALOG("3", "terminated"));
    assert_in_use(1);
    wait_s(300);
    expect_refresh(&all);
    report(&all, "full", DIALOG("4", "confirmed"));
    report(&all, "partial", DIALOG("4", "terminated"));
    assert_in_use(1);
    report(&all, "full", "");
    assert_in_use(0);
}

CASE(ended_dialogs_make_room_for_further_retries)
{
    watch_all();
    for (int i = 1; i <= 9; i++) {
        call_with("call@ue", i, format("Dialog-ID: %016d\n", i + 1));
        assert_in_use(1);
        report(&all, "partial",
               format("<dialog id='%016d' call-id='call@ue' local-tag='caller'><state>terminated"
                      "</state></dialog>",
                      i));
    }
    assert_non_null(holder_of("+100").reference);
    report(&all, "partial", DIALOG("0000000000000010", "terminated"));
    assert_in_use(0);
}

CASE(a_report_without_news_renews_a_call_only_now_and_then)
{
    watch_all();
    call_with("call@ue", 1, "");
    wait_s(5);
    report(&all, "partial", DIALOG("1", "confirmed"));
    wait_s(1800);
    report(&all, "full", DIALOG("1", "confirmed"));
    assert_int_equal(holder_of("+100").expires_ms, START_MS + 14405000);
    wait_s(1);
    report(&all, "partial", "");
    assert_skipped("5.12.3.1/update");
    report(&all, "full", DIALOG("1", "confirmed"));
    assert_int_equal(holder_of("+100").expires_ms, rig.host.now_ms + 14400000);
}

CASE(a_sender_with_one_call_id_for_ever_leaves_few_records_of_it)
{
    set("lrf.references=tel:+100..tel:+199");
    for (int i = 0; i < 20; i++)
        release_call(call_with("same", i, ""));
    assert_int_equal(emcsip_pool_shed(pool(), 100), 4);
    set(WITH_URL "lrf.location_lifetime_s=60");
    for (int i = 0; i < 20; i++)
        release_call(call_with("same", i, ""));
    restart_lrf();
    assert_int_equal(emcsip_pool_shed(pool(), 100), 20); /* their URIs are still served */
}

CASE(full_state_may_come_in_several_documents_if_none_is_missing)
{
    const char *completion = "<full-state xmlns='urn:x-emcsip:dialog-info' since='%d'/>";

    watch_all();
    call_with("call@ue", 1, "");
    call_with("other", 1, "");
    report(&all, "partial", DIALOG("1", "confirmed") DIALOG_OF("other", "2", "confirmed", ""));
    all.version = 3; /* 2 is lost */
    report(&all, "partial", format(completion, 2));
    report(&all, "partial", format(completion, 9));
    assert_in_use(2);
    report(&all, "partial", DIALOG("1", "confirmed"));
    report(&all, "partial", format(completion, 5));
    assert_text(rig.result->reference, "tel:+101");
    assert_in_use(1);
}

CASE(a_call_that_is_answered_after_its_failure_takes_its_reference_back)
{
    set("lrf.references=tel:+100..tel:+101\nlrf.ecscfs=sip:e1");
    all = watch_for(NULL);
    call_with("call@ue", 1, "");
    report(&all, "full", DIALOG("1", "terminated"));
    assert_text(call_with("call@ue", 2, ""), "tel:+101");
    wait_s(31);
    report(&all, "partial", DIALOG("1", "confirmed"));
    assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_CONFIRMED);
    assert_int_equal(holder_of("+101").state, EMCSIP_DIALOG_UNKNOWN);
    restart_lrf();
    wait_s(60);
    report(&all, "full", DIALOG("1", "confirmed"));
    assert_null(call_with("next", 1, ""));
    report(&all, "partial", DIALOG("1", "terminated"));
    assert_text(rig.result->reference, "tel:+100");
    assert_in_use(1);
}

CASE(but_not_from_a_later_holder_nor_on_the_word_of_a_slower_subscription)
{
    set("lrf.references=tel:+100\nlrf.reference_rest_s=0\nlrf.ecscfs=sip:e1,sip:e2");
    all = watch_for(NULL);
    struct watch slower = watch_for(NULL);

    call_with("call@ue", 1, NAMED(A));
    report(&all, "full", DIALOG(A, "terminated"));
    report(&slower, "full", DIALOG(A, "confirmed"));
    assert_text(call_with("next", 1, ""), "tel:+100");
    report(&all, "partial", DIALOG(A, "confirmed"));
    assert_contains(warnings(), "tel:+100 has gone to another");
    assert_text(holder_of("+100").call_id, "next");
    assert_int_equal(emcsip_pool_call_count(pool()), 1);
}

CASE(a_hold_that_a_later_policy_brings_keeps_the_reference_from_others)
{
    set("lrf.references=tel:+100");
    call_with("first", 1, "");
    set("lrf.reference_hold_s=600");
    poll_lrf();
    release_call("+100");
    wait_s(659);
    assert_null(call_with("early", 1, ""));
    wait_s(1);
    assert_text(call_with("second", 1, ""), "tel:+100");
}
