/* A host's mistakes, and saved pools that contradict themselves. */
#include "watch.h"

#undef ACTIVE /* a phase, in the pool */
#include "lrf/pool/pool.h"

#define assert_mistake(call) assert_int_equal(call, EMCSIP_ERR_ARGUMENT)

typedef emcsip_status procedure(const emcsip_policy *policy, const emcsip_host *host,
                                emcsip_pool *pool, const emcsip_message *message,
                                emcsip_result **result);

CASE(a_procedure_needs_its_arguments_and_its_kind_of_message)
{
    const emcsip_message *request = invite("");
    const emcsip_message *response = response_to(request, 200, "", "");
    const emcsip_message *accepted = message("SIP/2.0 200 OK\nCSeq: 1 SUBSCRIBE\n\n");
    const struct {
        procedure *run;
        const emcsip_message *right;
        const emcsip_message *wrong[2];
    } rows[] = {
        {emcsip_lrf_request, request, {response, NULL}},
        {emcsip_lrf_callback, request, {response, NULL}},
        {emcsip_lrf_subscribe, request, {response, response}},
        {emcsip_lrf_unsubscribe, request, {response, response}},
        {emcsip_lrf_response, accepted, {response, request}},
        {emcsip_lrf_notify, in_dialog("NOTIFY", true, ""), {response, request}},
    };
    emcsip_result *made = NULL;

    EACH (rows, i) {
        assert_mistake(rows[i].run(rig.policy, NULL, pool(), rows[i].right, &made));
        EACH (rows[i].wrong, j)
            assert_mistake(rows[i].run(rig.policy, host(), pool(), rows[i].wrong[j], &made));
        if (i > 0)
            assert_mistake(rows[i].run(rig.policy, host(), NULL, rows[i].right, &made));
    }
    assert_mistake(emcsip_lrf_poll(rig.policy, host(), NULL, &made));
    assert_mistake(emcsip_lrf_poll(rig.policy, NULL, pool(), &made));
    assert_mistake(emcsip_lrf_locate(rig.policy, host(), NULL, "1", &made));
    assert_mistake(emcsip_lrf_locate(rig.policy, NULL, pool(), "1", &made));
    assert_mistake(emcsip_lrf_subscribe_location(rig.policy, host(), NULL, "1", false, &made));
    assert_mistake(emcsip_lrf_subscribe_location(rig.policy, NULL, pool(), "1", false, &made));
    assert_null(made);
}

CASE(supl_needs_an_initial_invite_and_a_supl_init_within_the_limit)
{
    const emcsip_message *wrong[] = {NULL, request_of("MESSAGE", "m", 1, ""),
                                     in_dialog("INVITE", true, "")};
    const emcsip_message *lost =
        message("INVITE tel:112 SIP/2.0\nf: <sip:a>;tag=1\nt: <tel:112>\ni: c\n\n");
    const char *large = format("%*s", EMCSIP_MAX_MESSAGE_SIZE / 2 + 1, "");
    emcsip_result *made = NULL;

    set("lrf.supl_event=supl");
    EACH (wrong, i)
        assert_mistake(emcsip_lrf_supl_progress(rig.policy, host(), wrong[i], &made));
    assert_mistake(emcsip_lrf_supl_progress(NULL, host(), lost, &made));
    assert_mistake(emcsip_lrf_supl_progress(rig.policy, NULL, lost, &made));
    assert_mistake(emcsip_lrf_supl_message(rig.policy, host(), lost, NULL, 1, &made));
    assert_mistake(emcsip_lrf_supl_message(rig.policy, host(), lost, "", 0, &made));
    assert_int_equal(emcsip_lrf_supl_message(rig.policy, host(), lost, large, strlen(large), &made),
                     EMCSIP_ERR_LIMIT);
    assert_int_equal(emcsip_lrf_supl_subscribe(rig.policy, host(), lost, "x", 1, &made),
                     EMCSIP_ERR_PRECONDITION);
}

CASE(the_pools_functions_need_their_arguments)
{
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;
    emcsip_pool_entry small = {.size = 8};
    emcsip_pool *made = NULL;
    uint64_t cursor = 0;
    void *bytes;
    size_t size;

    set(REFERENCES "lrf.reference_rest_s=0");
    call_with("c", 1, "");
    assert_mistake(emcsip_pool_new(rig.policy, NULL, NULL));
    assert_mistake(emcsip_pool_new(rig.policy, &(emcsip_allocator){0}, &made));
    assert_mistake(emcsip_pool_new(NULL, NULL, &made));
    assert_mistake(emcsip_pool_load(rig.policy, NULL, "", 0, NULL, NULL));
    assert_mistake(emcsip_pool_save(NULL, &bytes, &size));
    assert_mistake(emcsip_pool_save(pool(), NULL, &size));
    assert_mistake(emcsip_pool_save(pool(), &bytes, NULL));
    assert_mistake(emcsip_pool_export(NULL, &cursor, EMCSIP_POOL_CALLS, 1, &bytes, &size));
    assert_mistake(emcsip_pool_export(pool(), &cursor, EMCSIP_POOL_CALLS, 1, NULL, &size));
    assert_mistake(emcsip_pool_export(pool(), &cursor, EMCSIP_POOL_CALLS, 1, &bytes, NULL));
    assert_mistake(emcsip_pool_import(rig.policy, pool(), "", 0, INT64_MAX, NULL));
    assert_mistake(emcsip_pool_find_reference(pool(), "+100", 0, &small));
    assert_mistake(emcsip_pool_find_reference(pool(), "+100", 0, NULL));
    assert_mistake(emcsip_pool_find_reference(NULL, "+100", 0, &entry));
    assert_mistake(emcsip_pool_find_reference(pool(), NULL, 0, &entry));
    assert_mistake(emcsip_pool_find_token(NULL, "t", 0, &entry));
    assert_mistake(emcsip_pool_find_token(pool(), NULL, 0, &entry));
    assert_mistake(emcsip_pool_release(pool(), "+100", -1));
    assert_mistake(emcsip_pool_release(pool(), "+100", INT64_MAX));
    assert_in_use(1);
}

static bool count_call(void *count, const emcsip_pool_entry *entry)
{
    assert_text(entry->call_id, "live");
    return ++*(int *)count;
}

CASE(an_ended_call_is_not_listed_and_a_live_one_is_not_shed)
{
    int count = 0;

    set(REFERENCES "lrf.reference_rest_s=0");
    call_with("live", 1, "");
    release_call(call_with("ended", 1, ""));
    emcsip_pool_each(pool(), count_call, &count);
    assert_int_equal(count, 1);
    assert_int_equal(emcsip_pool_shed(pool(), 9), 1);
    assert_in_use(1);
}

CASE(a_pool_that_contradicts_itself_is_refused)
{
    enum {
        OUT_OF_ORDER,
        FROM_THE_FUTURE,
        SUBSCRIPTION_UNNUMBERED,
        SHARED_REFERENCE,
        NO_ID,
        FAULTS
    };

    for (int fault = 0; fault < FAULTS; fault++) {
        emcsip_pool *loaded = NULL;
        uint64_t cursor = 0;
        void *bytes;
        size_t size;

        reset_rig();
        set(REFERENCES "lrf.ecscfs=sip:e1");
        watch_for(NULL);
        call_with("first", 1, "");
        call_with("second", 1, "");

        const struct call_record *first = (struct call_record *)rig.pool->calls.oldest;
        struct call_record *second = (struct call_record *)rig.pool->calls.newest;
        if (fault == OUT_OF_ORDER)
            second->here.change = first->here.change;
        else if (fault == FROM_THE_FUTURE)
            second->here.change++;
        else if (fault == SUBSCRIPTION_UNNUMBERED)
            ((struct subscription *)rig.pool->subscriptions.oldest)->change = 0;
        else if (fault == SHARED_REFERENCE)
            second->reference_key = first->reference_key;
        else
            second->id = NO_TEXT;
        assert_ok(emcsip_pool_save(rig.pool, &bytes, &size));
        assert_int_equal(
            emcsip_pool_load(rig.policy, NULL, owned(bytes, emcsip_free), size, &loaded, NULL),
            EMCSIP_ERR_STATE);
        if (fault != NO_ID)
            continue;

        /* Nor is the sound record before it imported. */
        assert_ok(
            emcsip_pool_export(rig.pool, &cursor, EMCSIP_POOL_CALLS, SIZE_MAX, &bytes, &size));
        emcsip_pool_free(rig.pool);
        rig.pool = NULL;
        assert_int_equal(
            emcsip_pool_import(rig.policy, pool(), owned(bytes, emcsip_free), size, START_MS, NULL),
            EMCSIP_ERR_STATE);
        assert_int_equal(emcsip_pool_call_count(pool()), 0);
    }
}

CASE(the_reference_can_be_given_alone)
{
    set(REFERENCES "lrf.reference_rest_s=0");
    rig.host.only_step = "5.12.2/4";
    run_lrf(invite(""));
    assert_header("P-Asserted-Identity", "<tel:+100>");
    assert_header("P-Charging-Vector", NULL);
}

CASE(an_ordinary_call_skips_what_is_not_for_it_without_a_warning)
{
    static const char *const others[] = {"held",          "2B", "chat",     "lost", "test",
                                         "fe-identifier", "4",  "location", "5",    "6",
                                         "geolocation"};

    run_lrf(invite(""));
    assert_string_equal(warnings(), "");
    EACH (others, i)
        assert_skipped(format("5.12.2/%s", others[i]));
    assert_skipped("5.12.3.1/expire");
    set("lrf.location=header_value");
    run_lrf(invite(""));
    assert_skipped("5.12.2/geolocation");
    set(WITH_URL "lrf.location=contact_reference\nlrf.default_psap=tel:+431");
    run_lrf(invite(""));
    assert_skipped("5.12.2/6");
}

CASE(what_was_wrong_with_a_request_is_among_the_warnings)
{
    run_lrf(request_with("INVITE", "urn:service:sos", MULTIPART,
                         "--b\nContent-Type: application/sdp\n\n" SDP));
    assert_status(300);
    assert_int_equal(rig.result->warning_count, 1);
    assert_int_equal(rig.result->warnings[0].code, EMCSIP_WARN_BODY);
}
