/* Each allocation of the LRF's procedures fails in turn. The linker sends them here. */
#include "watch.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);

static long until_failure = -1;

void *__wrap_malloc(size_t size)
{
    return until_failure-- == 0 ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return until_failure-- == 0 ? NULL : __real_calloc(count, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#define QUERY                                                                                      \
    "<locationRequest xmlns='urn:ietf:params:xml:ns:geopriv:held'><device><uri>&lt;tel:+100&gt;"   \
    "</uri></device></locationRequest>"

static const emcsip_message *subject;
static emcsip_result *made;
static void *block;
static size_t block_size;

/* `keeps_state` is false where a procedure may have done part of what was due. */
static void fail_each(emcsip_status (*attempt)(void), bool keeps_state)
{
    void *before;
    void *after;
    size_t sizes[2];

    host();
    assert_ok(emcsip_pool_save(pool(), &before, &sizes[0]));
    owned(before, emcsip_free);
    for (long allocation = 0;; allocation++) {
        made = NULL;
        until_failure = allocation;
        const emcsip_status status = attempt();
        const bool has_struck = until_failure < 0;

        until_failure = -1;
        if (!has_struck) {
            assert_ok(status);
            assert_true(allocation > 0);
            *result() = made;
            return;
        }
        assert_int_equal(status, EMCSIP_ERR_MEMORY);
        assert_ok(emcsip_pool_save(pool(), &after, &sizes[1]));
        assert_true(!keeps_state || (sizes[0] == sizes[1] && memcmp(before, after, sizes[0]) == 0));
        emcsip_free(after);
    }
}

static emcsip_status try_request(void)
{
    return emcsip_lrf_request(rig.policy, &rig.host, rig.pool, subject, &made);
}

static emcsip_status try_callback(void)
{
    return emcsip_lrf_callback(rig.policy, &rig.host, rig.pool, subject, &made);
}

static emcsip_status try_notify(void)
{
    return emcsip_lrf_notify(rig.policy, &rig.host, rig.pool, subject, &made);
}

static emcsip_status try_poll(void)
{
    return emcsip_lrf_poll(rig.policy, &rig.host, rig.pool, &made);
}

static emcsip_status try_locate(void)
{
    return emcsip_lrf_locate(rig.policy, &rig.host, rig.pool, "100", &made);
}

static emcsip_status try_subscribe_location(void)
{
    return emcsip_lrf_subscribe_location(rig.policy, &rig.host, rig.pool, "100", true, &made);
}

static emcsip_status try_held(void)
{
    const emcsip_held_query query = {.size = sizeof query,
                                     .method = "POST",
                                     .authorised = true,
                                     .body = QUERY,
                                     .body_size = strlen(QUERY)};
    emcsip_held_answer *given = NULL;
    emcsip_held *held = NULL;
    emcsip_status status = emcsip_lrf_held(rig.policy, rig.pool, &query, START_MS, &given);

    if (status == EMCSIP_OK)
        status = emcsip_held_read(given->body, given->body_size, &held, NULL);
    if (status == EMCSIP_OK)
        assert_true(held->location_count == 1 && held->uri_count == 1 && held->callback);
    emcsip_held_free(held);
    emcsip_held_answer_free(given);
    return status;
}

static emcsip_status try_held_request(void)
{
    const emcsip_held_request request = {.size = sizeof request, .wait = EMCSIP_HELD_MILLISECONDS};
    char *xml = NULL;
    size_t size;
    const emcsip_status status = emcsip_held_write_request(&request, &xml, &size);

    emcsip_free(xml);
    return status;
}

static emcsip_status try_export(void)
{
    uint64_t cursor = 0;
    const emcsip_status status =
        emcsip_pool_export(rig.pool, &cursor, EMCSIP_POOL_CALLS, SIZE_MAX, &block, &block_size);

    assert_int_equal(cursor != 0, status == EMCSIP_OK);
    return status;
}

static emcsip_status try_import(void)
{
    return emcsip_pool_import(rig.policy, rig.pool, block, block_size, START_MS, NULL);
}

static emcsip_status try_load(void)
{
    emcsip_pool *loaded = NULL;
    const emcsip_status status =
        emcsip_pool_load(rig.policy, NULL, block, block_size, &loaded, NULL);

    emcsip_pool_free(loaded);
    return status;
}

CASE(a_failed_allocation_is_an_error_and_changes_nothing)
{
    set(WITH_URL REFERENCES "lrf.ecscfs=sip:e1\nlrf.location_updates=yes");
    struct watch all = watch_for(NULL);

    subject = located_invite("P-Asserted-Identity: <tel:+431>\n");
    fail_each(try_request, true);
    subject = report_of(&all, ACTIVE, "full", DIALOG("1", "confirmed"));
    fail_each(try_notify, true);
    fail_each(try_poll, false);
    assert_header("Event", "presence");

    struct watch place = {sent(), 0, 0};
    subject = notify_of(&place, ACTIVE, "Content-Type: application/pidf+xml\n", FIX("1 1", ""));
    fail_each(try_notify, true);
    assert_contains(holder_of("+100").location, "1 1");
    fail_each(try_subscribe_location, true);
    subject = request_with("INVITE", "tel:+100", "", "");
    fail_each(try_request, true);
    fail_each(try_callback, true);
    assert_action(FORWARD);
    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    fail_each(try_locate, true);
    fail_each(try_held, true);
    fail_each(try_held_request, true);

    fail_each(try_export, true);
    owned(block, emcsip_free);
    emcsip_pool_free(rig.pool);
    rig.pool = NULL;
    fail_each(try_import, true);
    assert_in_use(1);
    block = owned(read_source_file("tests/store/v1/pool.state", &block_size), free);
    fail_each(try_load, true);
}
