#include "pool.h"

#include "../host/memory.h"
#include "../host/procedure.h"

#include <stdio.h>

enum { BLOCK_BYTES = 64 * 1024, SHED_AT_ONCE = 64 };

/* In shared memory. */
static struct {
    gen_lock_t lock;
    emcsip_pool *pool;
    uint64_t kept; /* the last change that was passed on */
} * shared;

struct journal pool_journal = {.store = &pool_store};

static void pass_on(emcsip_pool_records records, unsigned keepers)
{
    uint64_t cursor = shared->kept;

    while (store_keepers(&pool_store, keepers)) {
        void *bytes = NULL;
        size_t size = 0;
        const emcsip_status status =
            emcsip_pool_export(shared->pool, &cursor, records, BLOCK_BYTES, &bytes, &size);

        if (bytes || status != EMCSIP_OK)
            store_keep(&pool_store, keepers, (struct record){RECORD_SAVED, bytes, size});
        if (!bytes)
            return;
        emcsip_free(bytes);
    }
}

static void unlock_and_tell(unsigned keepers)
{
    if (shared->kept != emcsip_pool_cursor(shared->pool)) {
        pass_on(EMCSIP_POOL_CALLS, keepers);
        pass_on(EMCSIP_POOL_SUBSCRIPTIONS, JOURNAL);
        shared->kept = emcsip_pool_cursor(shared->pool);
    }
    lock_release(&shared->lock);
}

emcsip_pool *pool_lock(void)
{
    if (!shared)
        return NULL;
    lock_get(&shared->lock);
    return shared->pool;
}

void pool_unlock(void)
{
    unlock_and_tell(JOURNAL | PEERS);
}

size_t pool_measure(size_t (*measure)(const emcsip_pool *pool))
{
    const emcsip_pool *pool = pool_lock();

    if (!pool)
        return 0;
    const size_t value = measure(pool);
    pool_unlock();
    return value;
}

/* Calls that have ended leave a third free, so that they never make memory short. */
bool pool_make_room(void)
{
    for (size_t shed = 1; shed && shm_available() < shm_mem_size / 3; pool_unlock())
        shed = emcsip_pool_shed(pool_lock(), SHED_AT_ONCE);
    return !memory_is_short();
}

/* The caller has the lock. */
static emcsip_status replace_pool(const emcsip_policy *policy, const void *bytes, size_t size,
                                  emcsip_error *error)
{
    emcsip_pool *old = shared->pool;
    const emcsip_status status =
        emcsip_pool_load(policy, &shared_memory, bytes, size, &shared->pool, error);

    if (status == EMCSIP_OK) {
        emcsip_pool_free(old);
        shared->kept = emcsip_pool_cursor(shared->pool);
    }
    return status;
}

emcsip_status pool_accept_policy(const emcsip_policy *policy, emcsip_error *error)
{
    const emcsip_pool *old = pool_lock();
    void *bytes = NULL;
    size_t size = 0;

    if (!old)
        return EMCSIP_OK;

    emcsip_status status = emcsip_pool_save(old, &bytes, &size);
    if (status == EMCSIP_OK)
        status = replace_pool(policy, bytes, size, error);
    else
        (void)snprintf(error->text, sizeof error->text, "%s", emcsip_status_text(status));
    pool_unlock();
    emcsip_free(bytes);
    return status;
}

/* The file starts with a saved pool. Peers get blocks, between which calls can have the lock. */
static void list(enum keeper keeper, struct batch *out)
{
    uint64_t cursor = 0;

    for (bool more = true; more && !out->failed;) {
        const emcsip_pool *pool = pool_lock();
        void *bytes = NULL;
        size_t size = 0;
        const emcsip_status status =
            keeper == JOURNAL
                ? emcsip_pool_save(pool, &bytes, &size)
                : emcsip_pool_export(pool, &cursor, EMCSIP_POOL_CALLS, BLOCK_BYTES, &bytes, &size);

        pool_unlock();
        if (bytes || status != EMCSIP_OK)
            batch_add_record(out, (struct record){RECORD_SAVED, bytes, size});
        more = keeper == PEERS && bytes;
        emcsip_free(bytes);
    }
}

static bool take(enum keeper from, const struct record *record)
{
    const emcsip_policy *policy = settings_current()->policy;
    const emcsip_state_kind kind = record_saved_kind(record);
    emcsip_status status = EMCSIP_ERR_STATE;

    pool_make_room();
    emcsip_pool *pool = pool_lock();
    if (kind == EMCSIP_STATE_CHANGES)
        status = emcsip_pool_import(policy, pool, record->bytes, record->size, now_ms(), NULL);
    else if (kind == EMCSIP_STATE_POOL && from == JOURNAL)
        status = replace_pool(policy, record->bytes, record->size, NULL);
    /* The other peers have heard it too. */
    unlock_and_tell(JOURNAL);
    return status == EMCSIP_OK;
}

struct store pool_store = {
    .role = EMCSIP_ROLE_LRF,
    .owner = "LRF",
    .channel = "emcsip:lrf",
    .list = list,
    .take = take,
};

bool pool_start(void)
{
    shared = shm_mallocxz(sizeof *shared);
    if (!shared || !lock_init(&shared->lock) ||
        emcsip_pool_new(settings_current()->policy, &shared_memory, &shared->pool) != EMCSIP_OK) {
        SHM_MEM_ERROR;
        return false;
    }
    return journal_open(&pool_journal);
}

void pool_stop(void)
{
    if (!shared)
        return;

    /* A worker that was ended in the middle of a change has left the pool locked. */
    const bool whole = lock_try(&shared->lock) == 0;
    lock_release(&shared->lock);
    journal_close(&pool_journal, whole);
}
