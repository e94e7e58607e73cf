/* Saved state. Length and checksum are mended first, or nothing would get past them. Whatever loads
 * must save to something that loads, and must be fit for use. */
#include "harness.h"

#include "base/hash.h"

static emcsip_policy *policy;
static emcsip_message *invite;

static void put_number(uint8_t *at, uint64_t number)
{
    for (unsigned i = 0; i < 8; i++)
        at[i] = (uint8_t)(number >> 8 * i);
}

static void check(emcsip_status status, emcsip_result *const *result)
{
    ENSURE(status == EMCSIP_OK || status == EMCSIP_ERR_PRECONDITION);
    if (status == EMCSIP_OK) {
        emcsip_message_free(check_result(*result, (*result)->edit_count ? invite : NULL));
        emcsip_result_free(*result);
    }
}

static void use_call(emcsip_call *call)
{
    emcsip_notifier *notifier;
    emcsip_result *result;
    void *bytes;
    size_t size;

    check(emcsip_ecscf_unreachable(policy, next_host(), call, invite, &result), &result);
    check(emcsip_ecscf_release(policy, next_host(), call, EMCSIP_PARTY_PSAP, &result), &result);
    MUST(emcsip_notifier_new(NULL, &notifier));
    MUST(emcsip_notifier_observe(policy, next_host(), notifier, call));
    emcsip_notifier_free(notifier);
    MUST(emcsip_call_save(call, &bytes, &size));
    emcsip_call_free(call);
    MUST(emcsip_call_load(NULL, bytes, size, &call, NULL));
    emcsip_call_free(call);
    emcsip_free(bytes);
}

static void use_notifier(emcsip_notifier *notifier)
{
    void *bytes;
    size_t size;

    drain(policy, notifier, NULL);
    next_host()->now_ms += 100000000;
    drain(policy, notifier, NULL);
    MUST(emcsip_notifier_save(notifier, &bytes, &size));
    emcsip_notifier_free(notifier);
    MUST(emcsip_notifier_load(NULL, bytes, size, &notifier, NULL));
    emcsip_notifier_free(notifier);
    emcsip_free(bytes);
}

static bool ask_about(void *pool, const emcsip_pool_entry *entry)
{
    const emcsip_held_query query = {
        .size = sizeof query, .method = "GET", .token = entry->location_token};
    emcsip_held_answer *answer;

    MUST(emcsip_lrf_held(policy, pool, &query, next_host()->now_ms, &answer));
    emcsip_held_answer_free(answer);
    return true;
}

/* Whatever a pool exports, another takes. */
static void replicate(const emcsip_pool *pool)
{
    emcsip_pool *other;
    uint64_t cursor = 0;
    void *bytes;
    size_t size;

    MUST(emcsip_pool_new(policy, NULL, &other));
    for (;;) {
        MUST(emcsip_pool_export(pool, &cursor, EMCSIP_POOL_CALLS, 1, &bytes, &size));
        if (size == 0)
            break;
        MUST(emcsip_pool_import(policy, other, bytes, size, next_host()->now_ms, NULL));
        emcsip_free(bytes);
    }
    emcsip_pool_free(other);
}

static void use_pool(emcsip_pool *pool)
{
    emcsip_result *result;
    void *bytes;
    size_t size;

    emcsip_pool_each(pool, ask_about, pool);
    replicate(pool);
    for (int round = 0; round < 2; round++) {
        check(emcsip_lrf_request(policy, next_host(), pool, invite, &result), &result);
        drain(policy, NULL, pool);
        next_host()->now_ms += 100000000;
    }
    MUST(emcsip_pool_save(pool, &bytes, &size));
    emcsip_pool_free(pool);
    MUST(emcsip_pool_load(policy, NULL, bytes, size, &pool, NULL));
    emcsip_pool_free(pool);
    emcsip_free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;

    uint8_t *bytes = memcpy(malloc(size), data, size);
    emcsip_call *call;
    emcsip_notifier *notifier;
    emcsip_pool *pool;

    if (!policy) {
        policy = policy_with((struct input){"lb4", 3});
        invite = message_of(plain_invite);
    }
    rewind_host();
    if (size >= 24 && bytes[8] != 0xFF) {
        put_number(bytes + 8, size);
        put_number(bytes + size - 8, hash_digest(0, (struct text){(const char *)bytes, size - 8}));
    }
    if (emcsip_call_load(NULL, bytes, size, &call, NULL) == EMCSIP_OK)
        use_call(call);
    if (emcsip_notifier_load(NULL, bytes, size, &notifier, NULL) == EMCSIP_OK)
        use_notifier(notifier);
    if (emcsip_pool_load(policy, NULL, bytes, size, &pool, NULL) == EMCSIP_OK)
        use_pool(pool);
    if (size >= 24 && bytes[6] == EMCSIP_STATE_CHANGES) {
        MUST(emcsip_pool_new(policy, NULL, &pool));
        for (int round = 0; round < 2; round++)
            (void)emcsip_pool_import(policy, pool, bytes, size, next_host()->now_ms, NULL);
        use_pool(pool);
    }
    free(bytes);
    return 0;
}
