/* An LRF's state: its reference identifiers, a record of each call, and its subscriptions. */
#ifndef EMCSIP_POOL_H
#define EMCSIP_POOL_H

#include <emcsip/policy.h>
#include <emcsip/state.h>

EMCSIP_BEGIN_DECLS

#define EMCSIP_MAX_REFERENCES 1000000

typedef struct emcsip_pool emcsip_pool;

/* Makes a pool of the identifiers in lrf.references; it does not keep `policy`. `allocator` may be
 * NULL. The caller frees the pool with emcsip_pool_free().
 * EMCSIP_ERR_POLICY: the policy was not checked for the LRF. */
EMCSIP_API emcsip_status emcsip_pool_new(const emcsip_policy *policy,
                                         const emcsip_allocator *allocator, emcsip_pool **pool);

EMCSIP_API void emcsip_pool_free(emcsip_pool *pool);

/* The caller frees `*bytes` with emcsip_free(). */
EMCSIP_API emcsip_status emcsip_pool_save(const emcsip_pool *pool, void **bytes, size_t *size);

/* As emcsip_pool_new(), from saved bytes. The ranges may have changed since: every live call keeps
 * its identifier regardless. EMCSIP_ERR_STATE: the bytes are not a whole saved pool. */
EMCSIP_API emcsip_status emcsip_pool_load(const emcsip_policy *policy,
                                          const emcsip_allocator *allocator, const void *bytes,
                                          size_t size, emcsip_pool **pool, emcsip_error *error);

/* What the LRF knows of a live call. Strings are NULL where absent. They belong to the pool and
 * last until it next changes. */
typedef struct emcsip_pool_entry {
    size_t size;
    const char *reference;
    const char *location_token;
    const char *call_id;
    const char *caller_tag;
    const char *caller; /* the URI of P-Asserted-Identity, or else of From */
    const char *service;
    const char *psap;           /* the first choice */
    const char *access_network; /* P-Access-Network-Info */
    const char *location;       /* a PIDF-LO */
    size_t location_size;
    emcsip_dialog_state state; /* as last notified */
    int64_t started_ms;        /* or when it was given its identifier, if that was later */
    int64_t expires_ms;
} emcsip_pool_entry;

#define EMCSIP_POOL_ENTRY_INIT EMCSIP_STRUCT_INIT(emcsip_pool_entry)

/* Find a live call by its reference identifier, as a tel or sip URI or the bare number, or by its
 * location token. EMCSIP_ERR_NOT_FOUND: no call that is live at `now_ms` has it. */
EMCSIP_API emcsip_status emcsip_pool_find_reference(const emcsip_pool *pool, const char *reference,
                                                    int64_t now_ms, emcsip_pool_entry *entry);
EMCSIP_API emcsip_status emcsip_pool_find_token(const emcsip_pool *pool, const char *token,
                                                int64_t now_ms, emcsip_pool_entry *entry);

/* Calls `visit` for each call, until it returns false. It must not change the pool. */
EMCSIP_API void emcsip_pool_each(const emcsip_pool *pool,
                                 bool (*visit)(void *data, const emcsip_pool_entry *entry),
                                 void *data);

/* Ends the call that holds `reference`, for a host that learns of the end by other means.
 * EMCSIP_ERR_NOT_FOUND: no call holds it. */
EMCSIP_API emcsip_status emcsip_pool_release(emcsip_pool *pool, const char *reference,
                                             int64_t now_ms);

/* A call is remembered for a while after its end, to serve its location URI and to tell other LRFs.
 * A host that is short of memory forgets up to `count` of those, oldest first, and is told how many
 * went. */
EMCSIP_API size_t emcsip_pool_shed(emcsip_pool *pool, size_t count);

/* Replication. A pool numbers its changes, and hands out the records that have changed since a
 * number. Merging them into another pool is idempotent, and their order does not matter. LRFs that
 * do so for each other need lrf.references that do not overlap. doc/lrf.md has the rules. */

typedef enum emcsip_pool_records {
    EMCSIP_POOL_CALLS,        /* for other LRFs, and for this one's journal */
    EMCSIP_POOL_SUBSCRIPTIONS /* for its journal alone */
} emcsip_pool_records;

/* The number of the latest change. Saving and loading keep it. */
EMCSIP_API uint64_t emcsip_pool_cursor(const emcsip_pool *pool);

/* Gives the records that changed after `*cursor`, which is 0 for all, as one block of the kind
 * EMCSIP_STATE_CHANGES, and moves `*cursor` past them. It stops at the record that takes the block
 * past `most_bytes`. If there are none, `*bytes` is NULL and `*size` 0. The caller frees `*bytes`
 * with emcsip_free(). */
EMCSIP_API emcsip_status emcsip_pool_export(const emcsip_pool *pool, uint64_t *cursor,
                                            emcsip_pool_records records, size_t most_bytes,
                                            void **bytes, size_t *size);

/* Merges such a block. What is news to the pool counts as its own change, and nothing else does.
 * After EMCSIP_ERR_MEMORY some records may have been merged, and the block can be given again.
 * EMCSIP_ERR_STATE: the bytes are no such block. */
EMCSIP_API emcsip_status emcsip_pool_import(const emcsip_policy *policy, emcsip_pool *pool,
                                            const void *bytes, size_t size, int64_t now_ms,
                                            emcsip_error *error);

/* When emcsip_lrf_poll() next has work, or EMCSIP_NEVER. */
EMCSIP_API int64_t emcsip_pool_due(const emcsip_pool *pool);

/* How many identifiers the pool has in all, how many calls hold one that it gave, how many live
 * calls it has a record of, and how many subscriptions. */
EMCSIP_API size_t emcsip_pool_capacity(const emcsip_pool *pool);
EMCSIP_API size_t emcsip_pool_in_use(const emcsip_pool *pool);
EMCSIP_API size_t emcsip_pool_call_count(const emcsip_pool *pool);
EMCSIP_API size_t emcsip_pool_subscription_count(const emcsip_pool *pool);

EMCSIP_END_DECLS

#endif
