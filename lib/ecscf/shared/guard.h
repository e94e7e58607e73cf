/* A table that the procedures of all calls share, under the host's lock. */
#ifndef ECSCF_SHARED_GUARD_H
#define ECSCF_SHARED_GUARD_H

#include "store/archive.h"

#include <emcsip/host.h>

struct guarded {
    emcsip_lock lock;
    struct table table;
};

/* Makes a block of `size` bytes that starts with a struct guarded, and is zero after it. */
emcsip_status guarded_new(const emcsip_allocator *allocator, const emcsip_lock *lock,
                          const struct table_kind *kind, size_t size, struct guarded **made);
void guarded_free(struct guarded *guarded);

emcsip_status guarded_save(const struct guarded *guarded, emcsip_state_kind kind, void **bytes,
                           size_t *size);

/* Into an empty table that nobody else has yet. `scratch` has room for one of its records. */
emcsip_status table_load(struct table *table, emcsip_state_kind kind, const void *bytes,
                         size_t size, void *scratch, emcsip_error *error);

static inline void enter(const struct guarded *guarded)
{
    if (guarded->lock.lock)
        guarded->lock.lock(guarded->lock.data);
}

static inline void leave(const struct guarded *guarded)
{
    if (guarded->lock.unlock)
        guarded->lock.unlock(guarded->lock.data);
}

#endif
