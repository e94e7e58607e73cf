/* Two LRFs that tell each other of their calls. The rig is whichever was entered last. */
#include "watch.h"

#define A "000000000000000a"
#define B "000000000000000b"

struct block {
    void *bytes;
    size_t size;
};

static struct node {
    emcsip_pool *pool;
    uint64_t sent; /* the cursor up to which the other has been told */
    struct watch all;
} nodes[2];
static int here;

static void enter(int node)
{
    static const char *const ranges[] = {"tel:+100..tel:+102", "tel:+200..tel:+202"};

    nodes[here].pool = rig.pool;
    here = node;
    rig.pool = nodes[here].pool;
    set(format("lrf.references=%s\nlrf.peer_references=%s", ranges[node], ranges[!node]));
}

static void free_other(void *unused)
{
    (void)unused;
    emcsip_pool_free(nodes[!here].pool);
}

static void start(void)
{
    memset(nodes, 0, sizeof nodes);
    owned(nodes, free_other);
    set(WITH_URL "lrf.ecscfs=sip:e1\nlrf.ecscfs_share_calls=yes");
    for (int node = 1; node >= 0; node--) {
        enter(node);
        nodes[node].all = watch_for(NULL);
        report(&nodes[node].all, "full", "");
    }
}

static struct block export_from(uint64_t *cursor, emcsip_pool_records records, size_t most)
{
    struct block block;

    assert_ok(emcsip_pool_export(pool(), cursor, records, most, &block.bytes, &block.size));
    owned(block.bytes, emcsip_free);
    return block;
}

static struct block news(void)
{
    return export_from(&nodes[here].sent, EMCSIP_POOL_CALLS, SIZE_MAX);
}

/* Tells whether any of it was news. */
static bool import(struct block block)
{
    const uint64_t before = emcsip_pool_cursor(pool());

    if (block.size)
        assert_ok(
            emcsip_pool_import(rig.policy, pool(), block.bytes, block.size, rig.host.now_ms, NULL));
    return emcsip_pool_cursor(pool()) != before;
}

/* Enters the other, too. */
static bool tell(void)
{
    const struct block block = news();

    enter(!here);
    return import(block);
}

static void settle(void)
{
    for (int round = 0, quiet = 0; quiet < 2; round++) {
        quiet = tell() ? 0 : quiet + 1;
        assert_true(round < 6);
    }
}

static void lose_memory(void)
{
    emcsip_pool_free(rig.pool);
    rig.pool = NULL;
    nodes[here].sent = 0;
}

CASE(either_answers_for_a_call_and_either_can_end_it)
{
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;

    start();
    run_lrf(located_invite(""));
    const char *token = rig.result->location_token;
    assert_true(tell());
    assert_ok(emcsip_pool_find_token(pool(), token, START_MS, &entry));
    assert_string_equal(entry.location, CALLER_PIDF);
    assert_in_use(0);
    assert_int_equal(emcsip_pool_call_count(pool()), 1);
    run_lrf(located_invite(""));
    assert_text(rig.result->reference, "tel:+100");
    assert_false(tell());

    enter(1);
    report(&nodes[1].all, "partial", DIALOG("1", "confirmed"));
    assert_true(tell());
    assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_CONFIRMED);
    assert_in_use(1);
    enter(1);
    report(&nodes[1].all, "partial", DIALOG("1", "terminated"));
    assert_true(tell());
    assert_in_use(0);
    assert_false(tell());
}

CASE(a_peers_news_leaves_our_subscription_its_say)
{
    start();
    call_with("call@ue", 1, "");
    report(&nodes[0].all, "partial", DIALOG("1", "early"));
    tell();
    report(&nodes[1].all, "partial", DIALOG("1", "confirmed"));
    assert_true(tell());
    report(&nodes[0].all, "full", "");
    assert_in_use(0);
}

CASE(old_news_brings_no_call_back)
{
    start();
    call_with("call@ue", 1, "");
    const struct block began = news();
    release_call("+100");
    tell();
    wait_s(14399);
    poll_lrf();
    assert_false(import(began));
    wait_s(1);
    poll_lrf();
    assert_int_equal(emcsip_pool_shed(pool(), 1), 0);
    wait_s(1800);
    assert_false(import(began));
    assert_int_equal(emcsip_pool_call_count(pool()), 0);
}

CASE(the_newer_fix_wins_in_either_order)
{
    start();
    call_with("call@ue", 1, "");
    assert_ok(locate("+100", FIX("1 1", AT("11:00:00"))));
    tell();
    assert_ok(locate("+100", FIX("2 2", AT("11:30:00"))));
    enter(0);
    assert_ok(locate("+100", FIX("3 3", AT("11:20:00"))));
    assert_ok(locate("+100", FIX("4 4", AT("11:25:00"))));
    assert_false(tell());
    assert_contains(holder_of("+100").location, "2 2");
    assert_true(tell());
    assert_contains(holder_of("+100").location, "2 2");
    assert_ok(locate("+100", FIX("5 5", AT("11:30:00"))));
    assert_true(tell());
    assert_contains(holder_of("+100").location, "5 5");
}

CASE(an_invite_that_both_redirected_frees_both_references)
{
    start();
    call_with("call@ue", 1, "Dialog-ID: " A "\n");
    enter(1);
    call_with("call@ue", 1, "Dialog-ID: " A "\n");
    settle();
    assert_int_equal(emcsip_pool_call_count(pool()), 2);
    report(&nodes[here].all, "partial", DIALOG(A, "terminated"));
    assert_in_use(0);
    tell();
    assert_in_use(0);
}

CASE(both_then_keep_their_answers_and_agree_on_any_further_request)
{
    start();
    call_with("call@ue", 1, "");
    enter(1);
    wait_s(1);
    call_with("call@ue", 1, "");
    settle();
    enter(1);
    assert_text(call_with("call@ue", 1, ""), "tel:+200");
    assert_text(call_with("call@ue", 2, ""), "tel:+100");
    enter(0);
    assert_text(call_with("call@ue", 3, ""), "tel:+100");
}

CASE(an_end_does_not_stand_against_a_request_that_it_knew_nothing_of)
{
    start();
    call_with("call@ue", 1, "");
    tell();
    call_with("call@ue", 2, "P-Access-Network-Info: DOCSIS\n");
    enter(0);
    report(&nodes[0].all, "partial", DIALOG("1", "terminated"));
    assert_in_use(0);
    settle();
    enter(0);
    assert_in_use(1);
    assert_text(holder_of("+100").access_network, "DOCSIS");
    report(&nodes[0].all, "partial", DIALOG("2", "terminated"));
    assert_in_use(0);
}

CASE(nor_against_a_dialog_that_it_knew_nothing_of)
{
    start();
    call_with("call@ue", 1, "");
    report(&nodes[0].all, "partial", DIALOG("1", "terminated") DIALOG("2", "early"));
    tell();
    call_with("call@ue", 3, "Dialog-ID: " B "\n");
    enter(0);
    wait_s(1);
    call_with("call@ue", 2, "Dialog-ID: " A "\n");
    report(&nodes[0].all, "partial", DIALOG("2", "terminated") DIALOG(A, "terminated"));
    assert_in_use(0);
    settle();
    enter(0);
    assert_in_use(1);
}

CASE(a_call_ends_once_the_two_together_know_that_all_its_dialogs_have)
{
    start();
    call_with("call@ue", 1, "Dialog-ID: " A "\n");
    call_with("call@ue", 2, "Dialog-ID: " B "\n");
    tell();
    report(&nodes[1].all, "partial", DIALOG(A, "terminated"));
    enter(0);
    report(&nodes[0].all, "partial", DIALOG(B, "terminated"));
    assert_in_use(1);
    enter(1);
    tell();
    assert_in_use(0);
}

CASE(a_call_that_expired_for_want_of_news_lives_on_with_news)
{
    start();
    run_lrf(located_invite(""));
    report(&nodes[0].all, "partial", DIALOG("1", "confirmed"));
    tell();
    wait_s(7200);
    enter(0);
    report(&nodes[0].all, "full", DIALOG("1", "confirmed"));
    enter(1);
    wait_s(7200);
    poll_lrf();
    assert_null(holder_of("+100").reference);
    assert_false(tell());
    assert_in_use(1);
    assert_true(tell());
    assert_string_equal(holder_of("+100").location, CALLER_PIDF);
}

CASE(of_two_holders_the_later_has_the_reference_in_either_order)
{
    struct block blocks[2];

    start();
    set("lrf.references=tel:+100\nlrf.reference_rest_s=0");
    lose_memory();
    EACH (blocks, i) {
        assert_text(call_with(format("c%zu", i), 1, ""), "tel:+100");
        blocks[i] = news();
        release_call("+100");
        news(); /* it is lost */
        wait_s(1);
    }
    enter(1);
    EACH (blocks, i) {
        lose_memory();
        import(blocks[i]);
        import(blocks[!i]);
        assert_text(holder_of("+100").call_id, "c1");
        assert_int_equal(emcsip_pool_call_count(pool()), 1);
        assert_false(import(blocks[0]));
    }
}

CASE(an_lrf_that_has_lost_everything_learns_it_back)
{
    start();
    call_with("ended", 1, "");
    call_with("live", 1, "");
    release_call("+100");
    tell();
    nodes[1].sent = 0;
    enter(0);
    lose_memory();
    enter(1);
    tell();
    assert_in_use(1);
    assert_text(call_with("next", 1, ""), "tel:+102");
    assert_null(call_with("none", 1, ""));
    wait_s(60);
    assert_text(call_with("rested", 1, ""), "tel:+100");
    restart_lrf();
    assert_in_use(3);
}

CASE(a_reference_that_a_call_gets_late_is_told_too)
{
    start();
    for (int i = 0; i < 3; i++)
        call_with(format("c%d", i), 1, "");
    assert_null(call_with("call@ue", 1, ""));
    tell();
    assert_text(call_with("call@ue", 1, ""), "tel:+200");
    assert_in_use(1);
    assert_true(tell());
    assert_text(holder_of("+200").call_id, "call@ue");
    assert_in_use(3);
}

CASE(a_call_whose_end_was_heard_before_the_call_itself_is_not_stranded)
{
    start();
    call_with("call@ue", 1, "Dialog-ID: " A "\n");
    enter(1);
    report(&nodes[1].all, "partial", DIALOG(A, "terminated"));
    enter(0);
    tell(); /* and then it is killed */
    wait_s(300);
    assert_true(poll_lrf());
    report(&nodes[1].all, "full", "");
    tell();
    assert_in_use(0);
}

CASE(a_journal_brings_back_calls_and_subscriptions)
{
    uint64_t cursor = 0;

    start();
    const struct block early = export_from(&cursor, EMCSIP_POOL_SUBSCRIPTIONS, SIZE_MAX);
    call_with("call@ue", 1, "");
    report(&nodes[0].all, "partial", DIALOG("1", "confirmed"));
    const struct block calls = news();
    const struct block late = export_from(&cursor, EMCSIP_POOL_SUBSCRIPTIONS, SIZE_MAX);
    assert_true(poll_lrf() == false);
    wait_s(7200);
    assert_true(poll_lrf());
    const struct block latest = export_from(&cursor, EMCSIP_POOL_SUBSCRIPTIONS, SIZE_MAX);

    lose_memory();
    assert_true(import(calls) && import(early) && import(late) && import(latest));
    assert_false(import(early) || import(late) || import(latest));
    report(&nodes[0].all, "full", "");
    assert_in_use(0);
}

CASE(an_export_comes_in_pieces_and_has_each_change_once)
{
    uint64_t cursor = 0;
    struct block pieces[3];
    emcsip_state_kind kind;
    size_t length;

    start();
    EACH (pieces, i)
        call_with(format("c%zu", i), 1, "");
    assert_ok(locate("+100", LRF_PIDF));
    restart_lrf();
    EACH (pieces, i)
        pieces[i] = export_from(&cursor, EMCSIP_POOL_CALLS, 1);
    assert_int_equal(cursor, emcsip_pool_cursor(pool()));
    assert_null(export_from(&cursor, EMCSIP_POOL_CALLS, 1).bytes);
    assert_ok(emcsip_state_check(pieces[0].bytes, pieces[0].size, &kind, &length, NULL));
    assert_int_equal(kind, EMCSIP_STATE_CHANGES);
    enter(1);
    EACH (pieces, i) {
        import(pieces[i]);
        assert_int_equal(emcsip_pool_call_count(pool()), i + 1);
        assert_int_equal(holder_of("+100").reference != NULL, i == 2);
    }
}

CASE(what_is_no_list_of_changes_is_refused)
{
    struct block block;
    uint64_t cursor = 0;
    emcsip_error error;

    start();
    assert_ok(emcsip_pool_save(pool(), &block.bytes, &block.size));
    owned(block.bytes, emcsip_free);
    assert_int_equal(emcsip_pool_import(rig.policy, pool(), block.bytes, block.size, 0, &error),
                     EMCSIP_ERR_STATE);
    assert_contains(error.text, "a saved pool");
    call_with("c", 1, "");
    block = news();
    assert_int_equal(emcsip_pool_import(rig.policy, pool(), block.bytes, block.size - 1, 0, NULL),
                     EMCSIP_ERR_STATE);
    assert_int_equal(emcsip_pool_import(rig.policy, pool(), block.bytes, block.size, -1, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_pool_import(rig.policy, NULL, block.bytes, block.size, 0, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_pool_import(NULL, pool(), block.bytes, block.size, 0, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(
        emcsip_pool_export(pool(), &cursor, (emcsip_pool_records)2, 1, &block.bytes, &block.size),
        EMCSIP_ERR_ARGUMENT);
    assert_int_equal(
        emcsip_pool_export(pool(), NULL, EMCSIP_POOL_CALLS, 1, &block.bytes, &block.size),
        EMCSIP_ERR_ARGUMENT);
}

enum { CALLS = 40, MOVES = 160 };

static struct {
    const char *reference;
    bool is_live;
} calls[CALLS];

static void end_call(size_t i)
{
    calls[i].is_live = false;
    report(&nodes[here].all, "partial",
           format("<dialog id='%016zu' call-id='c%zu' "
                  "local-tag='caller'><state>terminated</state></dialog>",
                  i + 1, i));
}

static void begin_call(size_t i)
{
    calls[i].reference = call_with(format("c%zu", i), 1, format("Dialog-ID: %016zu\n", i + 1));
    calls[i].is_live = true;
    for (size_t j = 0; j < i && calls[i].reference; j++)
        if (calls[j].is_live && calls[j].reference)
            assert_string_not_equal(calls[j].reference, calls[i].reference);
}

static void play(void)
{
    struct block mail[2][MOVES] = {0};
    size_t posted[2] = {0};
    size_t count = 0;

    for (int move = 0; move < MOVES; move++, wait_s(1)) {
        const uint64_t what = draw(6);
        const size_t some = count ? draw(count) : 0;

        enter((int)draw(2));
        if (what == 0 && count < CALLS)
            begin_call(count++);
        else if (what <= 2 && count &&
                 holder_of(calls[some].reference ? calls[some].reference : "").call_id)
            end_call(some);
        else if (what == 3)
            mail[!here][posted[!here]++] = news();
        else if (what == 4 && posted[here])
            import(mail[here][draw(posted[here])]);
        else
            restart_lrf();
    }
    nodes[0].sent = nodes[1].sent = 0;
    settle();
    for (size_t i = 0; i < 2 * count; i++) {
        enter(i % 2 != 0);
        if (calls[i / 2].is_live && calls[i / 2].reference)
            assert_text(holder_of(calls[i / 2].reference).call_id, format("c%zu", i / 2));
    }
    for (size_t i = 0; i < count; i++)
        end_call(i);
    assert_in_use(0);
    tell();
    assert_in_use(0);
}

CASE(however_news_is_lost_repeated_or_late_no_reference_is_shared_or_stranded)
{
    for (uint64_t round = 1; round <= 20; round++) {
        reset_rig();
        seed(round);
        set("lrf.reference_rest_s=0");
        start();
        play();
    }
}

CASE(the_later_request_describes_the_call_on_both)
{
    static const struct {
        int requests[2];
        int delay_s;
        const char *winner;
    } rows[] = {
        {{2, 1}, 1, "first"}, {{1, 2}, 0, "second"}, {{1, 1}, 1, "second"}, {{1, 1}, 0, NULL}};
    static const char *const networks[] = {"first", "second"};

    EACH (rows, i) {
        reset_rig();
        start();
        call_with("call@ue", 1, "");
        tell();
        for (int node = 0; node < 2; node++, wait_s(rows[i].delay_s)) {
            enter(node);
            for (int j = 0; j < rows[i].requests[node]; j++)
                call_with("call@ue", 10 * node + j + 2,
                          format("P-Access-Network-Info: %s\n", networks[node]));
        }
        settle();
        const char *here_it_is = format("%s", holder_of("+100").access_network);
        enter(!here);
        assert_text(holder_of("+100").access_network, here_it_is);
        if (rows[i].winner)
            assert_text(here_it_is, rows[i].winner);
    }
}

CASE(each_lrf_follows_a_location_once_whatever_it_is_told)
{
    start();
    set("lrf.location_updates=yes");
    call_with("call@ue", 1, "");
    report(&nodes[0].all, "partial", DIALOG("1", "confirmed"));
    assert_true(poll_lrf());
    struct watch place = {sent(), 0, 0};
    take(notify_of(&place, GONE, "", ""));
    tell();
    assert_int_equal(emcsip_pool_due(pool()), 0); /* by the policy of the import */
    assert_true(poll_lrf());
    assert_header("Event", "presence");
    call_with("call@ue", 2, "");
    assert_true(tell());
    assert_false(poll_lrf());
}

CASE(a_peer_learns_that_a_call_is_watched_and_that_it_has_a_uri)
{
    start();
    set("lrf.location=none");
    lose_memory();
    call_with("call@ue", 1, "");
    tell();
    report(&nodes[1].all, "full", "");
    assert_true(tell());
    assert_int_equal(emcsip_pool_due(pool()), START_MS + 10000);

    set("lrf.location=header_reference");
    call_with("call@ue", 1, "");
    const char *token = rig.result->location_token;
    assert_true(tell());
    assert_text(holder_of("+100").location_token, token);
}

CASE(a_chat_stays_with_its_psap_on_either)
{
    const char *chat =
        "Call-Info: <urn:emergency:uid:callid:c:x>;purpose=EmergencyCallData.CallId\n";

    start();
    rig.psaps[0] = "sip:west@p";
    run_lrf(request_of("MESSAGE", "1", 1, chat));
    tell();
    rig.psaps[0] = "sip:east@p";
    run_lrf(request_of("MESSAGE", "2", 1, chat));
    assert_text(rig.result->psap, "sip:west@p");
    assert_text(rig.result->reference, "tel:+100");
    assert_true(tell());
    assert_in_use(1);
}

CASE(an_end_does_not_stand_against_a_late_answer)
{
    start();
    call_with("call@ue", 1, "Dialog-ID: " A "\n");
    report(&nodes[0].all, "partial", DIALOG(A, "terminated"));
    const struct block ended = news();
    report(&nodes[0].all, "partial", DIALOG(A, "confirmed"));
    assert_false(import(ended));
    enter(1);
    import(ended);
    settle();
    for (int node = 0; node < 2; node++) {
        enter(node);
        assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_CONFIRMED);
    }
    report(&nodes[1].all, "partial", DIALOG(A, "terminated"));
    tell();
    assert_in_use(0);
}

CASE(a_call_that_gets_its_reference_late_does_not_yield_it_to_the_holder_before)
{
    start();
    set("lrf.references=tel:+100");
    lose_memory();
    release_call(call_with("first", 1, ""));
    assert_null(call_with("waits", 1, ""));
    wait_s(60);
    release_call(call_with("between", 1, ""));
    wait_s(60);
    const struct block before = news();
    assert_text(call_with("waits", 1, ""), "tel:+100");
    enter(1);
    import(before);
    settle();
    for (int node = 0; node < 2; node++) {
        enter(node);
        assert_text(holder_of("+100").call_id, "waits");
    }
}

CASE(a_subscription_that_lags_behind_a_peer_brings_no_call_back)
{
    start();
    call_with("call@ue", 1, "Dialog-ID: " A "\n");
    report(&nodes[0].all, "partial", DIALOG(A, "confirmed"));
    tell();
    report(&nodes[1].all, "partial", DIALOG(A, "terminated"));
    tell();
    report(&nodes[0].all, "full", DIALOG(A, "confirmed"));
    assert_in_use(0);
}

CASE(a_dialog_that_is_reported_before_its_invite_is_told_of_is_still_the_callers_own)
{
    start();
    call_with("call@ue", 1, "Dialog-ID: " A "\n");
    tell();
    set("lrf.location_updates=yes");
    report(&nodes[1].all, "partial", DIALOG(A, "early") DIALOG(B, "confirmed"));
    assert_false(poll_lrf());
    enter(0);
    call_with("call@ue", 2, "Dialog-ID: " B "\n");
    tell();
    assert_true(poll_lrf());
    assert_header("Target-Dialog", "call@ue;remote-tag=caller;dialog-id=" B);
}
