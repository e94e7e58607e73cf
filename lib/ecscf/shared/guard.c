#include "ecscf/shared/guard.h"

emcsip_status guarded_new(const emcsip_allocator *allocator, const emcsip_lock *lock,
                          const struct table_kind *kind, size_t size, struct guarded **made)
{
    emcsip_allocator chosen;

    if (allocator_choose(allocator, &chosen) != EMCSIP_OK ||
        (lock && !(lock->lock && lock->unlock)))
        return EMCSIP_ERR_ARGUMENT;

    struct guarded *guarded = allocate(&chosen, size);
    if (!guarded)
        return EMCSIP_ERR_MEMORY;
    memset(guarded, 0, size);
    guarded->table = (struct table){.kind = kind, .allocator = chosen};
    if (lock)
        guarded->lock = *lock;
    *made = guarded;
    return EMCSIP_OK;
}

void guarded_free(struct guarded *guarded)
{
    if (!guarded)
        return;

    const emcsip_allocator allocator = guarded->table.allocator;
    table_clear(&guarded->table);
    release(&allocator, guarded);
}

emcsip_status guarded_save(const struct guarded *guarded, emcsip_state_kind kind, void **bytes,
                           size_t *size)
{
    struct saver saver;

    if (!guarded || !bytes || !size)
        return EMCSIP_ERR_ARGUMENT;
    saver_open(&saver, kind);
    enter(guarded);
    save_table(&saver, &guarded->table);
    leave(guarded);
    return saver_close(&saver, bytes, size);
}

emcsip_status table_load(struct table *table, emcsip_state_kind kind, const void *bytes,
                         size_t size, void *scratch, emcsip_error *error)
{
    struct loader loader;
    const emcsip_status status = loader_open(&loader, bytes, size, kind, error);

    if (status != EMCSIP_OK)
        return status;
    load_table(&loader, table, scratch);
    return loader_close(&loader, error);
}
