/* Making a block of what a load has collected. */
#ifndef DIRECTORY_BLOCK_WRITE_H
#define DIRECTORY_BLOCK_WRITE_H

#include "directory/block/directory.h"
#include "directory/rules/rule_set.h"

/* All zeros is an empty collection. */
struct collection {
    struct name_set uris;
    struct name_set texts;
    struct name_set services;
    ARRAY_OF(struct details) details;
    struct hash_index details_index;
    struct region_set regions;
    struct rule_set rules;
    ARRAY_OF(struct note) notes;
    ARRAY_OF(uint32_t) warnings; /* among the texts */
    struct block_counts counts;
};

/* The index of `details`, which are stored once. False if memory has run out. */
bool collection_add_details(struct collection *collection, const struct details *details,
                            uint32_t *index);

/* Makes a directory that owns its block. After that `collection` can only be freed. */
emcsip_status collection_compile(struct collection *collection, emcsip_directory **directory);

void collection_free(struct collection *collection);

#endif
