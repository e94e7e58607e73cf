/* What a host can do with a pool, outside the procedures. */
#include "lrf/pool/pool.h"

#include "base/date.h"
#include "base/growth.h"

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
    pool_follow_policy(made, policy);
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

static const char *or_null(struct text text)
{
    return text.length ? text.at : NULL;
}

static emcsip_pool_entry entry_of(const struct call_record *call)
{
    const struct known_dialog *dialog = dialogs_leading(&call->dialogs);

    return (emcsip_pool_entry){
        .size = sizeof(emcsip_pool_entry),
        .reference = or_null(call->reference),
        .location_token = or_null(call->token),
        .call_id = or_null(call->call_id),
        .caller_tag = or_null(call->caller_tag),
        .caller = or_null(call->caller.uri),
        .service = or_null(call->service),
        .psap = or_null(call->psap),
        .access_network = or_null(call->access_network),
        .location = or_null(call->fix.document),
        .location_size = call->fix.document.length,
        .state = dialog ? dialog->state : EMCSIP_DIALOG_UNKNOWN,
        .started_ms = call->started_ms,
        .expires_ms = call->expires_ms,
    };
}

static emcsip_status describe(const struct call_record *call, int64_t now_ms,
                              emcsip_pool_entry *entry)
{
    if (!HAS_MEMBERS(entry, expires_ms))
        return EMCSIP_ERR_ARGUMENT;
    if (!call_is_live(call, now_ms))
        return EMCSIP_ERR_NOT_FOUND;
    *entry = entry_of(call);
    return EMCSIP_OK;
}

static emcsip_status find_reference(const emcsip_pool *pool, const char *reference,
                                    struct call_record **call)
{
    if (!pool || !reference)
        return EMCSIP_ERR_ARGUMENT;

    struct arena arena = {0};
    *call = pool_find_holder(pool, &arena, text_of(reference));

    const bool failed = arena.failed;
    arena_free(&arena);
    return failed                           ? EMCSIP_ERR_MEMORY
           : *call && (*call)->life == LIVE ? EMCSIP_OK
                                            : EMCSIP_ERR_NOT_FOUND;
}

emcsip_status emcsip_pool_find_reference(const emcsip_pool *pool, const char *reference,
                                         int64_t now_ms, emcsip_pool_entry *entry)
{
    struct call_record *call = NULL;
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
        const struct call_record *call = (const struct call_record *)each;
        const emcsip_pool_entry entry = entry_of(call);

        if (call->life == LIVE && !visit(data, &entry))
            return;
    }
}

emcsip_status emcsip_pool_release(emcsip_pool *pool, const char *reference, int64_t now_ms)
{
    struct call_record *call = NULL;

    if (now_ms < 0 || now_ms > LATEST_TIME_MS)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = find_reference(pool, reference, &call);
    if (status == EMCSIP_OK)
        pool_end_call(pool, call, ENDED, now_ms);
    return status;
}

size_t emcsip_pool_shed(emcsip_pool *pool, size_t count)
{
    struct entry *next = pool->calls.oldest;
    size_t gone = 0;

    while (gone < count && pool->calls.count > pool->live) {
        struct call_record *call = (struct call_record *)next;

        next = next->newer;
        if (call->life != LIVE) {
            table_remove(&pool->calls, call);
            gone++;
        }
    }
    return gone;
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
    return pool->live;
}

size_t emcsip_pool_subscription_count(const emcsip_pool *pool)
{
    return pool->subscriptions.count;
}
