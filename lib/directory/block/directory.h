/* A directory is a view of a block. Nothing in either changes. */
#ifndef DIRECTORY_BLOCK_DIRECTORY_H
#define DIRECTORY_BLOCK_DIRECTORY_H

#include "directory/block/format.h"

#include <emcsip/directory.h>

struct emcsip_directory {
    const struct block_header *header;
    struct names uris;
    struct names texts;
    struct names services;
    const struct details *details;
    size_t details_count;
    struct map map;
    struct rules rules;
    const struct note *notes;
    size_t note_count;
    const uint32_t *warning_texts;
    emcsip_directory_summary summary;

    void (*release)(void *data); /* may be NULL */
    void *release_data;
    emcsip_warning warnings[];
};

static inline const struct details *details_of(const emcsip_directory *directory,
                                               const struct target *target)
{
    return &directory->details[target->details];
}

/* One of its texts; NULL for the empty one. */
static inline const char *directory_text(const emcsip_directory *directory, uint32_t number)
{
    return number ? names_string(&directory->texts, number) : NULL;
}

/* As emcsip_directory_open(), on a copy that the directory owns. `bytes` may lie anywhere. */
emcsip_status directory_open_copy(struct text bytes, emcsip_directory **directory,
                                  emcsip_error *error);

/* What is wrong within the arrays of a view, or NULL: then nothing that reads them can go astray.
 */
const char *directory_fault(const emcsip_directory *directory);

#endif
