/* A set of strings, each stored once and numbered from 1. */
#ifndef DIRECTORY_COMMON_NAMES_H
#define DIRECTORY_COMMON_NAMES_H

#include "base/arena.h"
#include "directory/common/array.h"
#include "directory/common/hash_index.h"

/* All zeros is an empty set. */
struct names {
    ARRAY_OF(struct text) texts;
    struct hash_index table;
};

/* The number of `name`, or 0. */
uint32_t names_find(const struct names *names, struct text name);

/* The same, after copying a new name to `arena`. 0 means that memory has run out. */
uint32_t names_add(struct names *names, struct arena *arena, struct text name);

/* The copy, which ends in a NUL and outlives the set. */
static inline const char *names_string(const struct names *names, uint32_t number)
{
    return names->texts.items[number - 1].at;
}

void names_free(struct names *names);

#endif
