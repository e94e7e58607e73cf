#include "lrf/pool.h"

#include "base/date.h"
#include "base/growth.h"

static const struct member call_members[] = {
    TEXT_MEMBER(struct live_call, key),
    TEXT_MEMBER(struct live_call, reference_key),
    TEXT_MEMBER(struct live_call, token),
    TEXT_MEMBER(struct live_call, reference),
    TEXT_MEMBER(struct live_call, call_id),
    TEXT_MEMBER(struct live_call, caller_tag),
    TEXT_MEMBER(struct live_call, caller),
    TEXT_MEMBER(struct live_call, service),
    TEXT_MEMBER(struct live_call, psap),
    TEXT_MEMBER(struct live_call, access_network),
    TEXT_MEMBER(struct live_call, location),
    TIME_MEMBER(struct live_call, started_ms),
    DIGEST_MEMBER(struct live_call, transaction),
    FLAG_MEMBER(struct live_call, repeated),
    NUMBER_MEMBER(struct live_call, state, EMCSIP_DIALOG_TERMINATED),
    DIGEST_MEMBER(struct live_call, dialog),
    DIGEST_MEMBER(struct live_call, reporter),
};

static const struct member subscription_members[] = {
    TEXT_MEMBER(struct subscription, subject),
    TEXT_MEMBER(struct subscription, call_id),
    TEXT_MEMBER(struct subscription, call_key),
    DIGEST_MEMBER(struct subscription, transaction),
    TEXT_MEMBER(struct subscription, event),
    TEXT_MEMBER(struct subscription, first_target),
    TEXT_MEMBER(struct subscription, first_route),
    TEXT_MEMBER(struct subscription, local_tag),
    TEXT_MEMBER(struct subscription, remote_tag),
    TEXT_MEMBER(struct subscription, target),
    TEXT_MEMBER(struct subscription, route),
    NUMBER_MEMBER(struct subscription, phase, CLOSING),
    COUNT_MEMBER(struct subscription, cseq),
    COUNT_MEMBER(struct subscription, remote_cseq),
    DIGEST_MEMBER(struct subscription, next_version),
    COUNT_MEMBER(struct subscription, failures),
};

static const struct table_kind call_kind = {
    SCHEMA(struct live_call, call_members),
    3,
    {offsetof(struct live_call, key), offsetof(struct live_call, reference_key),
     offsetof(struct live_call, token)},
};

static const struct table_kind subscription_kind = {
    SCHEMA(struct subscription, subscription_members),
    3,
    {offsetof(struct subscription, subject), offsetof(struct subscription, call_id),
     offsetof(struct subscription, call_key)},
};

emcsip_status emcsip_pool_new(const emcsip_policy *policy, const emcsip_allocator *allocator,
                              emcsip_pool **pool)
{
    emcsip_allocator chosen;

    if (!pool || allocator_choose(allocator, &chosen) != EMCSIP_OK)
        return EMCSIP_ERR_ARGUMENT;
    emcsip_status status = policy_serves(policy, EMCSIP_ROLE_LRF);
    if (status != EMCSIP_OK)
        return status;

    emcsip_pool *made = allocate(&chosen, sizeof *made);
    if (!made)
        return EMCSIP_ERR_MEMORY;
    *made = (emcsip_pool){.calls = {.kind = &call_kind, .allocator = chosen},
                          .subscriptions = {.kind = &subscription_kind, .allocator = chosen}};
    status = free_list_init(&made->free_list, policy, &chosen);
    if (status == EMCSIP_OK)
        *pool = made;
    else
        emcsip_pool_free(made);
    return status;
}

void emcsip_pool_free(emcsip_pool *pool)
{
    if (!pool)
        return;

    const emcsip_allocator allocator = pool->calls.allocator;
    free_list_free(&pool->free_list);
    table_clear(&pool->calls);
    table_clear(&pool->subscriptions);
    release(&allocator, pool);
}

emcsip_status emcsip_pool_save(const emcsip_pool *pool, void **bytes, size_t *size)
{
    struct saver saver;

    if (!pool || !bytes || !size)
        return EMCSIP_ERR_ARGUMENT;
    saver_open(&saver, EMCSIP_STATE_POOL);
    save_table(&saver, &pool->calls);
    save_table(&saver, &pool->subscriptions);
    free_list_save(&pool->free_list, &saver);
    return saver_close(&saver, bytes, size);
}

static void load_pool(emcsip_pool *pool, struct loader *loader)
{
    load_table(loader, &pool->calls, &(struct live_call){0});
    load_table(loader, &pool->subscriptions, &(struct subscription){0});
    free_list_load(&pool->free_list, loader, &pool->calls);
    for (const struct entry *entry = pool->calls.oldest; entry; entry = entry->newer) {
        const struct text key = ((const struct live_call *)entry)->reference_key;

        pool->in_use += key.length > 0;
        loader_require(loader, !key.length ||
                                   table_find(&pool->calls, CALL_BY_REFERENCE, key, NULL) == entry);
    }
}

emcsip_status emcsip_pool_load(const emcsip_policy *policy, const emcsip_allocator *allocator,
                               const void *bytes, size_t size, emcsip_pool **pool,
                               emcsip_error *error)
{
    struct loader loader;
    emcsip_pool *made = NULL;

    if (!pool)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    emcsip_status status = loader_open(&loader, bytes, size, EMCSIP_STATE_POOL, error);
    if (status != EMCSIP_OK)
        return status;

    loader.status = emcsip_pool_new(policy, allocator, &made);
    if (made)
        load_pool(made, &loader);
    status = loader_close(&loader, error);
    if (status == EMCSIP_OK)
        *pool = made;
    else
        emcsip_pool_free(made);
    return status;
}

emcsip_status pool_put_call(emcsip_pool *pool, const struct live_call *call)
{
    const struct live_call *old = table_find(&pool->calls, CALL_BY_KEY, call->key, NULL);
    const bool takes = call->reference_key.length && !(old && old->reference_key.length);

    if (!table_put(&pool->calls, call))
        return EMCSIP_ERR_MEMORY;
    if (takes) {
        free_list_take(&pool->free_list);
        pool->in_use++;
    }
    return EMCSIP_OK;
}

void pool_end_call(emcsip_pool *pool, struct live_call *call, int64_t now_ms)
{
    struct subscription *each = NULL;

    while ((each = table_find(&pool->subscriptions, SUBSCRIPTION_BY_CALL, call->key, each))) {
        if (each->phase == ACTIVE || each->phase == REFRESHING || each->phase == RESTING) {
            each->phase = each->phase == RESTING ? CLOSING : ENDING;
            table_schedule(&pool->subscriptions, each, now_ms);
        }
    }
    if (call->slot != NO_SLOT)
        free_list_give_back(&pool->free_list, call->slot, now_ms);
    pool->in_use -= call->reference_key.length > 0;
    table_remove(&pool->calls, call);
}

size_t pool_expire(emcsip_pool *pool, int64_t now_ms)
{
    size_t count = 0;

    for (struct live_call *call; (call = table_first_due(&pool->calls, now_ms)); count++)
        pool_end_call(pool, call, call->entry.due_ms);
    return count;
}

static const char *or_null(struct text text)
{
    return text.length ? text.at : NULL;
}

static emcsip_pool_entry entry_of(const struct live_call *call)
{
    return (emcsip_pool_entry){
        .size = sizeof(emcsip_pool_entry),
        .reference = or_null(call->reference),
        .location_token = or_null(call->token),
        .call_id = or_null(call->call_id),
        .caller_tag = or_null(call->caller_tag),
        .caller = or_null(call->caller),
        .service = or_null(call->service),
        .psap = or_null(call->psap),
        .access_network = or_null(call->access_network),
        .location = or_null(call->location),
        .location_size = call->location.length,
        .state = call->state,
        .started_ms = call->started_ms,
        .expires_ms = call->entry.due_ms,
    };
}

static emcsip_status describe(const struct live_call *call, int64_t now_ms,
                              emcsip_pool_entry *entry)
{
    if (!HAS_MEMBERS(entry, expires_ms))
        return EMCSIP_ERR_ARGUMENT;
    if (!call || call->entry.due_ms <= now_ms)
        return EMCSIP_ERR_NOT_FOUND;
    *entry = entry_of(call);
    return EMCSIP_OK;
}

/* A PSAP that had the number over ISUP may quote it without its plus. */
static emcsip_status find_reference(const emcsip_pool *pool, const char *reference,
                                    struct live_call **call)
{
    if (!pool || !reference)
        return EMCSIP_ERR_ARGUMENT;

    struct arena arena = {0};
    const struct text key = reference_key(&arena, text_trim(text_of(reference)));
    *call = table_find(&pool->calls, CALL_BY_REFERENCE, key, NULL);
    if (!*call)
        *call = table_find(&pool->calls, CALL_BY_REFERENCE, JOIN(&arena, TEXT("+"), key), NULL);

    const bool failed = arena.failed;
    arena_free(&arena);
    return failed ? EMCSIP_ERR_MEMORY : *call ? EMCSIP_OK : EMCSIP_ERR_NOT_FOUND;
}

emcsip_status emcsip_pool_find_reference(const emcsip_pool *pool, const char *reference,
                                         int64_t now_ms, emcsip_pool_entry *entry)
{
    struct live_call *call = NULL;
    const emcsip_status status = find_reference(pool, reference, &call);

    return status == EMCSIP_OK ? describe(call, now_ms, entry) : status;
}

emcsip_status emcsip_pool_find_token(const emcsip_pool *pool, const char *token, int64_t now_ms,
                                     emcsip_pool_entry *entry)
{
    if (!pool || !token)
        return EMCSIP_ERR_ARGUMENT;
    return describe(table_find(&pool->calls, CALL_BY_TOKEN, text_of(token), NULL), now_ms, entry);
}

void emcsip_pool_each(const emcsip_pool *pool,
                      bool (*visit)(void *data, const emcsip_pool_entry *entry), void *data)
{
    for (const struct entry *each = pool->calls.oldest; each; each = each->newer) {
        const emcsip_pool_entry entry = entry_of((const struct live_call *)each);
        if (!visit(data, &entry))
            return;
    }
}

emcsip_status emcsip_pool_release(emcsip_pool *pool, const char *reference, int64_t now_ms)
{
    struct live_call *call = NULL;

    if (now_ms < 0 || now_ms > LATEST_TIME_MS)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = find_reference(pool, reference, &call);
    if (status == EMCSIP_OK)
        pool_end_call(pool, call, now_ms);
    return status;
}

int64_t emcsip_pool_due(const emcsip_pool *pool)
{
    return earlier(table_due(&pool->calls), table_due(&pool->subscriptions));
}

size_t emcsip_pool_capacity(const emcsip_pool *pool)
{
    return pool->free_list.capacity;
}

size_t emcsip_pool_in_use(const emcsip_pool *pool)
{
    return pool->in_use;
}

size_t emcsip_pool_call_count(const emcsip_pool *pool)
{
    return pool->calls.count;
}

size_t emcsip_pool_subscription_count(const emcsip_pool *pool)
{
    return pool->subscriptions.count;
}
