/* The saved form of all state. doc/state.md describes it. */
#ifndef STORE_ARCHIVE_H
#define STORE_ARCHIVE_H

#include "base/buffer.h"
#include "store/table.h"

struct saver {
    struct arena arena;
    struct buffer out;
};

void saver_open(struct saver *saver, emcsip_state_kind kind);
void save_number(struct saver *saver, uint64_t number);
void save_text(struct saver *saver, struct text text);
void save_record(struct saver *saver, const struct schema *schema, const void *record);
void save_table(struct saver *saver, const struct table *table);

/* Seals the bytes and hands them to the library's caller. */
emcsip_status saver_close(struct saver *saver, void **bytes, size_t *size);

/* Failure is sticky: after one, numbers load as 0 and texts as absent. Texts point into the bytes.
 */
struct loader {
    struct text rest;
    emcsip_status status;
    unsigned version; /* of the format that the bytes have */
    struct arena
        arena; /* for lists, and for a migration's use; loader_close() checks and frees it */
};

emcsip_status loader_open(struct loader *loader, const void *bytes, size_t size,
                          emcsip_state_kind kind, emcsip_error *error);
uint64_t load_number(struct loader *loader, uint64_t max);
struct text load_text(struct loader *loader);
void load_record(struct loader *loader, const struct schema *schema, void *record);

/* `scratch` has room for one of its records. */
void load_table(struct loader *loader, struct table *table, void *scratch);

static inline void loader_require(struct loader *loader, bool condition)
{
    if (!condition && loader->status == EMCSIP_OK)
        loader->status = EMCSIP_ERR_STATE;
}

emcsip_status loader_close(struct loader *loader, emcsip_error *error);

#endif
