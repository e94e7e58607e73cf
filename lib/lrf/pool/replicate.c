/* Handing out the records that have changed, and merging those of another pool or of a journal.
 *
 * Each LRF gives identifiers from its own ranges, so none is given twice whatever is lost between
 * them. What is left to agree on is who holds one, and since when nobody does. */
#include "lrf/pool/pool.h"

#include "base/date.h"

uint64_t emcsip_pool_cursor(const emcsip_pool *pool)
{
    return pool->changes;
}

static const struct entry *first_changed(const struct table *table, uint64_t cursor)
{
    const struct entry *first = NULL;

    for (const struct entry *each = table->newest; each && record_change(table, each) > cursor;
         each = each->older)
        first = each;
    return first;
}

emcsip_status emcsip_pool_export(const emcsip_pool *pool, uint64_t *cursor,
                                 emcsip_pool_records records, size_t most_bytes, void **bytes,
                                 size_t *size)
{
    if (!pool || !cursor || (size_t)records > EMCSIP_POOL_SUBSCRIPTIONS || !bytes || !size)
        return EMCSIP_ERR_ARGUMENT;

    const struct table *table = records == EMCSIP_POOL_CALLS ? &pool->calls : &pool->subscriptions;
    const struct entry *next = first_changed(table, *cursor);
    struct saver saver;

    if (!next) {
        *cursor = pool->changes;
        *bytes = NULL;
        *size = 0;
        return EMCSIP_OK;
    }
    saver_open(&saver, EMCSIP_STATE_CHANGES);
    save_number(&saver, records);
    do {
        save_number(&saver, (uint64_t)next->due_ms);
        save_record(&saver, &table->kind->schema, next);
        next = next->newer;
    } while (next && saver.out.length < most_bytes);

    const emcsip_status status = saver_close(&saver, bytes, size);
    if (status == EMCSIP_OK)
        *cursor = next ? record_change(table, next->older) : pool->changes;
    return status;
}

/* An end stands unless the other LRF has had a request since that this one knew nothing of. */
static bool end_stands(const struct call_record *ended, const struct call_record *other)
{
    return ended->life == ENDED &&
           (other->life == ENDED || (other->requests <= ended->requests &&
                                     !dialogs_go_beyond(&other->dialogs, &ended->dialogs)));
}

static void merge_life(struct call_record *merged, const struct call_record *ours,
                       const struct call_record *theirs, int64_t now_ms)
{
    const struct call_record *ended = end_stands(ours, theirs)   ? ours
                                      : end_stands(theirs, ours) ? theirs
                                                                 : NULL;

    merged->expires_ms =
        ours->expires_ms > theirs->expires_ms ? ours->expires_ms : theirs->expires_ms;
    if (ended) {
        merged->life = ENDED;
        merged->ended_ms = ended->ended_ms;
    } else if (merged->has_dialogs && dialogs_have_ended(&merged->dialogs)) {
        merged->life = ENDED;
        merged->ended_ms = now_ms;
    } else {
        merged->life = merged->expires_ms > now_ms ? LIVE : LAPSED;
        merged->ended_ms = merged->life == LIVE ? 0 : merged->expires_ms;
    }
}

static bool has_later_request(const struct call_record *a, const struct call_record *b)
{
    if (a->requests != b->requests)
        return a->requests > b->requests;
    return a->requested_ms != b->requested_ms ? a->requested_ms > b->requested_ms
                                              : a->transaction > b->transaction;
}

static bool has_newer_fix(const struct call_record *a, const struct call_record *b)
{
    return a->fix.taken_ms != b->fix.taken_ms ? a->fix.taken_ms > b->fix.taken_ms
                                              : a->fix.number > b->fix.number;
}

/* The LRF that owns an identifier gives it again only after its call has ended. So of two calls
 * with one identifier the earlier is over, though word of that has been lost. This ends `call` if
 * it is the earlier one, and end_earlier_holder() the other. */
static void yield_to_later_holder(const emcsip_pool *pool, struct call_record *call)
{
    const struct call_record *other = NULL;

    while (call->life == LIVE &&
           (other = table_find(&pool->calls, CALL_BY_REFERENCE, call->reference_key, other))) {
        if (!text_equal(other->id, call->id) && !call_started_later(call, other)) {
            call->life = ENDED;
            call->ended_ms = other->started_ms;
        }
    }
}

static void end_earlier_holder(emcsip_pool *pool, const struct call_record *call)
{
    struct call_record *other = pool_last_holder(pool, call->reference_key);

    if (other && other->life == LIVE && !text_equal(other->id, call->id) &&
        call_started_later(call, other))
        pool_end_call(pool, other, ENDED, call->started_ms);
}

/* Tells whether `merged` differs from `ours`. */
static bool merge_call(const emcsip_pool *pool, struct call_record *merged,
                       const struct call_record *ours, const struct call_record *theirs,
                       int64_t now_ms)
{
    const bool later_request = has_later_request(theirs, ours);
    const bool newer_fix = has_newer_fix(theirs, ours);
    const struct call_record *referred = ours->reference.length ? ours : theirs;

    *merged = later_request ? *theirs : *ours;
    merged->key = ours->key.length ? ours->key : theirs->key;
    merged->here = ours->here;
    merged->here.of_another_lrf = referred->here.of_another_lrf;
    merged->started_ms = referred->started_ms;
    merged->reference = referred->reference;
    merged->reference_key = referred->reference_key;
    merged->token = ours->token.length ? ours->token : theirs->token;
    merged->fix = newer_fix ? theirs->fix : ours->fix;
    merged->access_network = newer_fix ? theirs->access_network : merged->access_network;
    merged->is_watched = ours->is_watched || theirs->is_watched;
    merged->dialogs = ours->dialogs;

    const bool other_dialogs = dialogs_merge(&merged->dialogs, &theirs->dialogs);
    merge_life(merged, ours, theirs, now_ms);
    yield_to_later_holder(pool, merged);
    return later_request || newer_fix || other_dialogs || merged->life != ours->life ||
           merged->expires_ms != ours->expires_ms || merged->is_watched != ours->is_watched ||
           merged->reference.length != ours->reference.length ||
           merged->token.length != ours->token.length;
}

static emcsip_status import_call(emcsip_pool *pool, struct call_record *theirs, int64_t now_ms)
{
    const struct call_record *ours = table_find(&pool->calls, CALL_BY_ID, theirs->id, NULL);
    struct call_record merged;

    memset(&theirs->here, 0, sizeof theirs->here);
    theirs->here.of_another_lrf = true; /* until its identifier proves to be in our ranges */
    if (!merge_call(pool, &merged, ours ? ours : theirs, theirs, now_ms) && ours)
        return EMCSIP_OK;
    /* What has been forgotten here must not go back and forth. */
    if (!ours && merged.life != LIVE && call_forget_ms(pool, &merged) <= now_ms)
        return EMCSIP_OK;

    struct call_record *staged = table_stage(&pool->calls, &merged);
    if (!staged)
        return EMCSIP_ERR_MEMORY;
    end_earlier_holder(pool, staged);
    pool_insert_call(pool, staged, now_ms);
    return EMCSIP_OK;
}

static bool is_further(const struct subscription *a, const struct subscription *b)
{
    if (a->asked_ms != b->asked_ms)
        return a->asked_ms > b->asked_ms;
    return a->cseq != b->cseq ? a->cseq > b->cseq : a->remote_cseq > b->remote_cseq;
}

static emcsip_status import_subscription(emcsip_pool *pool, const struct subscription *theirs)
{
    const struct subscription *ours =
        table_find(&pool->subscriptions, SUBSCRIPTION_BY_SUBJECT, theirs->subject, NULL);

    return !ours || is_further(theirs, ours) ? pool_put_subscription(pool, theirs) : EMCSIP_OK;
}

/* With a NULL `pool`, only reads them. */
static void import_records(emcsip_pool *pool, struct loader *loader, int64_t now_ms)
{
    const bool calls = load_number(loader, EMCSIP_POOL_SUBSCRIPTIONS) == EMCSIP_POOL_CALLS;
    const struct table_kind *kind = calls ? &call_kind : &subscription_kind;

    while (loader->rest.length && loader->status == EMCSIP_OK) {
        const int64_t due_ms = (int64_t)load_number(loader, INT64_MAX);
        union {
            struct entry entry;
            struct call_record call;
            struct subscription subscription;
        } record;

        load_record(loader, &kind->schema, &record);
        record.entry.due_ms = due_ms;
        loader_require(loader, member_text(&record, kind->keys[0]).length > 0);
        if (pool)
            loader->status = calls ? import_call(pool, &record.call, now_ms)
                                   : import_subscription(pool, &record.subscription);
    }
}

emcsip_status emcsip_pool_import(const emcsip_policy *policy, emcsip_pool *pool, const void *bytes,
                                 size_t size, int64_t now_ms, emcsip_error *error)
{
    struct loader loader;
    emcsip_status status = policy_serves(policy, EMCSIP_ROLE_LRF);

    if (!pool || now_ms < 0 || now_ms > LATEST_TIME_MS)
        status = EMCSIP_ERR_ARGUMENT;
    if (status != EMCSIP_OK)
        return fail_plainly(error, status);
    status = loader_open(&loader, bytes, size, EMCSIP_STATE_CHANGES, error);
    if (status != EMCSIP_OK)
        return status;

    /* A block that is unsound changes nothing. */
    const struct text records = loader.rest;
    import_records(NULL, &loader, now_ms);
    if (loader.status == EMCSIP_OK) {
        pool_follow_policy(pool, policy);
        loader.rest = records;
        import_records(pool, &loader, now_ms);
    }
    return loader_close(&loader, error);
}
