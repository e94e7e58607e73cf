#include "calls.h"

#include "../host/counters.h"
#include "../host/procedure.h"
#include "../report/call_log.h"

#include <core/hashes.h>
#include <core/trim.h>

enum { BUCKET_COUNT = 4096 };

/* Its lock is also that of each call in it. */
struct bucket {
    gen_lock_t lock;
    struct call *newest;
};

static struct bucket *buckets;

bool calls_init(void)
{
    buckets = shm_mallocxz(BUCKET_COUNT * sizeof *buckets);
    for (size_t i = 0; buckets && i < BUCKET_COUNT; i++)
        if (!lock_init(&buckets[i].lock))
            return false;
    return buckets != NULL;
}

static struct bucket *bucket_for(const str *call_id)
{
    str key = *call_id;

    trim(&key);
    return &buckets[core_hash(&key, NULL, BUCKET_COUNT)];
}

void call_lock(struct call *call)
{
    lock_get(&call->bucket->lock);
}

static void count_if_live(struct call *call, bool is_live)
{
    if (is_live != call->is_counted)
        (is_live ? count : uncount)(COUNTER_LIVE_CALLS);
    call->is_counted = is_live;
}

static void recount(struct call *call)
{
    const emcsip_dialog_state state = emcsip_call_state(call->state);

    count_if_live(call, state != EMCSIP_DIALOG_UNKNOWN && state != EMCSIP_DIALOG_TERMINATED);
}

void call_unlock(struct call *call)
{
    recount(call);
    lock_release(&call->bucket->lock);
}

struct call *call_new(const str *call_id)
{
    struct call *call = shm_malloc(sizeof *call);

    if (!call)
        return NULL;
    *call = (struct call){.bucket = bucket_for(call_id), .holders = 1};
    if (emcsip_call_new(&shared_memory, &call->state) != EMCSIP_OK) {
        shm_free(call);
        return NULL;
    }
    call_lock(call);
    call->next = call->bucket->newest;
    call->bucket->newest = call;
    call_unlock(call);
    return call;
}

/* One Call-ID and tag may stand for several calls, as when an INVITE is repeated after a 422. Then
 * the newest that has not ended is meant. */
struct call *call_find(const str *call_id, const emcsip_message *request)
{
    struct bucket *bucket = bucket_for(call_id);
    struct call *found = NULL;

    lock_get(&bucket->lock);
    for (struct call *call = bucket->newest; call; call = call->next) {
        if (!call->findable || !emcsip_call_matches(call->state, request))
            continue;
        if (!found || emcsip_call_state(found->state) == EMCSIP_DIALOG_TERMINATED)
            found = call;
    }
    if (found)
        found->holders++;
    lock_release(&bucket->lock);
    return found;
}

bool call_began_with(const str *call_id, const emcsip_message *request)
{
    struct bucket *bucket = bucket_for(call_id);

    lock_get(&bucket->lock);
    const struct call *call = bucket->newest;
    while (call && !emcsip_call_began_with(call->state, request))
        call = call->next;
    lock_release(&bucket->lock);
    return call != NULL;
}

static void remove_call(struct call **link)
{
    struct call *call = *link;

    *link = call->next;
    emcsip_call_free(call->state);
    if (call->summary)
        shm_free(call->summary);
    count_if_live(call, false);
    shm_free(call);
}

void call_release(struct call *call)
{
    struct bucket *bucket = call->bucket;

    lock_get(&bucket->lock);
    recount(call);
    if (--call->holders == 0 &&
        (!call->findable || emcsip_call_state(call->state) != EMCSIP_DIALOG_CONFIRMED)) {
        struct call **link = &bucket->newest;

        while (*link != call)
            link = &(*link)->next;
        remove_call(link);
    }
    lock_release(&bucket->lock);
}

static void visit_bucket(struct bucket *bucket, call_visitor visit, void *data)
{
    lock_get(&bucket->lock);
    for (struct call *call = bucket->newest; call; call = call->next) {
        visit(call, data);
        recount(call);
    }
    lock_release(&bucket->lock);
}

void calls_each(call_visitor visit, void *data)
{
    for (size_t i = 0; i < BUCKET_COUNT; i++)
        visit_bucket(&buckets[i], visit, data);
}

void calls_with(const str *call_id, call_visitor visit, void *data)
{
    visit_bucket(bucket_for(call_id), visit, data);
}

void calls_expire(int64_t now_ms)
{
    for (struct bucket *bucket = buckets; bucket < buckets + BUCKET_COUNT; bucket++) {
        lock_get(&bucket->lock);
        for (struct call **link = &bucket->newest; *link;) {
            if ((*link)->holders == 0 && (*link)->expires_ms <= now_ms) {
                if (!(*link)->copy) {
                    count(COUNTER_EXPIRED);
                    log_call(*link, true);
                }
                remove_call(link);
            } else {
                link = &(*link)->next;
            }
        }
        lock_release(&bucket->lock);
    }
}
