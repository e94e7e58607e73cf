/* The saved form of a pool, and the way from version 1 to it. */
#include "lrf/pool/pool.h"

#include "base/date.h"
#include "base/hash.h"

/* Lifetimes are added to these, so they stay far from overflow. */
#define MOMENT_MEMBER(type, name) NUMBER_MEMBER(type, name, 2 * LATEST_TIME_MS)
#define CHANGE_MEMBER(type, name) NUMBER_MEMBER(type, name, INT64_MAX)

static const struct member dialog_members[] = {
    DIGEST_MEMBER(struct known_dialog, id),
    DIGEST_MEMBER(struct known_dialog, name),
    NUMBER_MEMBER(struct known_dialog, state, EMCSIP_DIALOG_TERMINATED),
    COUNT_MEMBER(struct known_dialog, version),
    DIGEST_MEMBER(struct known_dialog, source),
};

static const struct schema dialog_schema = SCHEMA(struct known_dialog, dialog_members);

static const struct member call_members[] = {
    TEXT_MEMBER(struct call_record, id),
    TEXT_MEMBER(struct call_record, key),
    TEXT_MEMBER(struct call_record, reference_key),
    TEXT_MEMBER(struct call_record, token),
    TEXT_MEMBER(struct call_record, reference),
    TEXT_MEMBER(struct call_record, call_id),
    TEXT_MEMBER(struct call_record, caller_tag),
    TEXT_MEMBER(struct call_record, caller.uri),
    TEXT_MEMBER(struct call_record, caller.asserted),
    TEXT_MEMBER(struct call_record, caller.from),
    TEXT_MEMBER(struct call_record, caller.contact),
    TEXT_MEMBER(struct call_record, ecscf),
    TEXT_MEMBER(struct call_record, service),
    TEXT_MEMBER(struct call_record, psap),
    TEXT_MEMBER(struct call_record, access_network),
    TEXT_MEMBER(struct call_record, fix.document),
    MOMENT_MEMBER(struct call_record, fix.taken_ms),
    COUNT_MEMBER(struct call_record, fix.number),
    FLAG_MEMBER(struct call_record, caller.is_private),
    MOMENT_MEMBER(struct call_record, started_ms),
    COUNT_MEMBER(struct call_record, requests),
    DIGEST_MEMBER(struct call_record, transaction),
    MOMENT_MEMBER(struct call_record, requested_ms),
    FLAG_MEMBER(struct call_record, psap_as_request_uri),
    FLAG_MEMBER(struct call_record, has_dialogs),
    FLAG_MEMBER(struct call_record, is_watched),
    ARRAY_MEMBER(struct call_record, dialogs.known, &dialog_schema),
    COUNT_MEMBER(struct call_record, dialogs.unnamed),
    COUNT_MEMBER(struct call_record, dialogs.accounted),
    FLAG_MEMBER(struct call_record, dialogs.crowded),
    NUMBER_MEMBER(struct call_record, life, LAPSED),
    MOMENT_MEMBER(struct call_record, expires_ms),
    MOMENT_MEMBER(struct call_record, ended_ms),
    CHANGE_MEMBER(struct call_record, here.change),
    MOMENT_MEMBER(struct call_record, here.checked_ms),
    FLAG_MEMBER(struct call_record, here.follows),
    FLAG_MEMBER(struct call_record, here.of_another_lrf),
};

static const struct member subscription_members[] = {
    TEXT_MEMBER(struct subscription, subject),
    TEXT_MEMBER(struct subscription, call_id),
    TEXT_MEMBER(struct subscription, call_key),
    /* Version 1 has a digest of the INVITE here, which its migration overwrites. */
    DIGEST_MEMBER(struct subscription, change),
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
    DIGEST_MEMBER(struct subscription, info.next_version),
    COUNT_MEMBER(struct subscription, failures),
    NUMBER_MEMBER_SINCE(2, struct subscription, watch, WATCH_LOCATION),
    NUMBER_MEMBER_SINCE(2, struct subscription, asked_ms, LATEST_TIME_MS),
    NUMBER_MEMBER_SINCE(2, struct subscription, heard_ms, LATEST_TIME_MS),
    COUNT_MEMBER_SINCE(2, struct subscription, info.unbroken_since),
    TIME_MEMBER_SINCE(2, struct subscription, info.complete_ms),
    FLAG_MEMBER_SINCE(2, struct subscription, info.wanted),
    TEXT_MEMBER_SINCE(2, struct subscription, location.call),
    TEXT_MEMBER_SINCE(2, struct subscription, location.target_dialog),
    DIGEST_MEMBER_SINCE(2, struct subscription, location.last_document),
};

const struct table_kind call_kind = {
    SCHEMA(struct call_record, call_members),
    4,
    {offsetof(struct call_record, id), offsetof(struct call_record, key),
     offsetof(struct call_record, reference_key), offsetof(struct call_record, token)},
};

const struct table_kind subscription_kind = {
    SCHEMA(struct subscription, subscription_members),
    3,
    {offsetof(struct subscription, subject), offsetof(struct subscription, call_id),
     offsetof(struct subscription, call_key)},
};

/* Version 1 knew one dialog of a call, and whether its INVITE had been repeated. */
static const struct member first_call_members[] = {
    TEXT_MEMBER(struct call_record, key),
    TEXT_MEMBER(struct call_record, reference_key),
    TEXT_MEMBER(struct call_record, token),
    TEXT_MEMBER(struct call_record, reference),
    TEXT_MEMBER(struct call_record, call_id),
    TEXT_MEMBER(struct call_record, caller_tag),
    TEXT_MEMBER(struct call_record, caller.uri),
    TEXT_MEMBER(struct call_record, service),
    TEXT_MEMBER(struct call_record, psap),
    TEXT_MEMBER(struct call_record, access_network),
    TEXT_MEMBER(struct call_record, fix.document),
    MOMENT_MEMBER(struct call_record, started_ms),
    DIGEST_MEMBER(struct call_record, transaction),
    NUMBER_MEMBER(struct call_record, dialogs.unnamed, 1),
    NUMBER_MEMBER(struct call_record, dialogs.known[0].state, EMCSIP_DIALOG_TERMINATED),
    DIGEST_MEMBER(struct call_record, dialogs.known[0].id),
    DIGEST_MEMBER(struct call_record, dialogs.known[0].source),
};

static const struct schema first_call_schema = SCHEMA(struct call_record, first_call_members);

/* Only by its lifetime can a standalone request be told from a call. */
static void migrate_call(struct arena *arena, struct call_record *call, int64_t expires_ms)
{
    enum { STANDALONE_MS = 600000 };

    call->expires_ms = expires_ms;
    call->id = JOIN(arena, call->key, TEXT(" "), call->reference_key);
    call->requests = ++call->dialogs.unnamed;
    call->dialogs.accounted = call->dialogs.known[0].id != 0;
    call->requested_ms = call->started_ms;
    call->has_dialogs = call->dialogs.accounted || expires_ms - call->started_ms != STANDALONE_MS;
}

/* It knew the source of a report by the subscription's subject. */
static void migrate_watchers(const emcsip_pool *pool, struct call_record *call, struct text key)
{
    const struct subscription *each = NULL;
    uint64_t *source = &call->dialogs.known[0].source;

    while ((each = table_find(&pool->subscriptions, SUBSCRIPTION_BY_CALL, key, each))) {
        call->is_watched = call->has_dialogs;
        if (*source == hash_digest(0, each->subject))
            *source = hash_digest(0, each->call_id);
    }
}

static void load_first_version(emcsip_pool *pool, struct loader *loader)
{
    const uint64_t count = load_number(loader, UINT32_MAX);

    for (uint64_t i = 0; i < count && loader->status == EMCSIP_OK; i++) {
        const int64_t expires_ms = (int64_t)load_number(loader, 2 * LATEST_TIME_MS);
        struct call_record call;

        load_record(loader, &first_call_schema, &call);
        migrate_call(&loader->arena, &call, expires_ms);
        call.here.change = ++pool->changes;
        if (loader->status == EMCSIP_OK &&
            (loader->arena.failed || !table_put(&pool->calls, &call)))
            loader->status = EMCSIP_ERR_MEMORY;
        loader_require(loader, call.key.length && pool->calls.count == i + 1);
    }

    struct table old = {.kind = &subscription_kind, .allocator = pool->calls.allocator};
    load_table(loader, &old, &(struct subscription){0});
    for (const struct entry *each = old.oldest; each && loader->status == EMCSIP_OK;
         each = each->newer) {
        struct subscription subscription = *(const struct subscription *)each;

        subscription.watch = subscription.call_key.length ? WATCH_ONE_CALL : WATCH_ALL_DIALOGS;
        subscription.call_key = subscription.call_key.length ? subscription.call_key : EVERY_CALL;
        loader->status = pool_put_subscription(pool, &subscription);
    }
    table_clear(&old);

    for (struct entry *each = pool->calls.oldest; each; each = each->newer) {
        struct call_record *call = (struct call_record *)each;

        migrate_watchers(pool, call, call->key);
        migrate_watchers(pool, call, EVERY_CALL);
    }
}

static void load_second_version(emcsip_pool *pool, struct loader *loader)
{
    pool->changes = load_number(loader, INT64_MAX);
    load_table(loader, &pool->calls, &(struct call_record){0});
    load_table(loader, &pool->subscriptions, &(struct subscription){0});
}

/* An export could not move past records whose changes are out of order. */
static bool is_in_order(const emcsip_pool *pool, const struct table *table)
{
    uint64_t last = 0;

    for (const struct entry *each = table->oldest; each; each = each->newer) {
        if (record_change(table, each) <= last)
            return false;
        last = record_change(table, each);
    }
    return last <= pool->changes;
}

static void load_pool(emcsip_pool *pool, struct loader *loader)
{
    if (loader->version == 1)
        load_first_version(pool, loader);
    else
        load_second_version(pool, loader);
    free_list_load(&pool->free_list, loader);
    loader_require(loader,
                   is_in_order(pool, &pool->calls) && is_in_order(pool, &pool->subscriptions));
    for (struct entry *each = pool->calls.oldest; each; each = each->newer) {
        struct call_record *call = (struct call_record *)each;

        loader_require(loader, call->life != LIVE || !call->reference_key.length ||
                                   pool_last_holder(pool, call->reference_key) == call);
        pool_admit_call(pool, call);
        pool_schedule_call(pool, call);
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

emcsip_status emcsip_pool_save(const emcsip_pool *pool, void **bytes, size_t *size)
{
    struct saver saver;

    if (!pool || !bytes || !size)
        return EMCSIP_ERR_ARGUMENT;
    saver_open(&saver, EMCSIP_STATE_POOL);
    save_number(&saver, pool->changes);
    save_table(&saver, &pool->calls);
    save_table(&saver, &pool->subscriptions);
    free_list_save(&pool->free_list, &saver);
    return saver_close(&saver, bytes, size);
}
