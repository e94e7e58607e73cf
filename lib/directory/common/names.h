/* Strings that are stored once each, one after another, each with its NUL. A name's number is its
 * offset, and 0 is the empty name. */
#ifndef DIRECTORY_COMMON_NAMES_H
#define DIRECTORY_COMMON_NAMES_H

#include "base/text.h"
#include "directory/common/array.h"
#include "directory/common/hash_index.h"

/* As a lookup sees them. */
struct names {
    const char *chars;
    size_t size;
    struct hash_table table; /* empty where no lookup searches */
};

/* As a load collects them. All zeros is an empty set. */
struct name_set {
    ARRAY_OF(char) chars;
    struct hash_index index;
};

/* The number of `name`, or 0. */
uint32_t names_find(const struct names *names, struct text name);

static inline const char *names_string(const struct names *names, uint32_t number)
{
    return number ? names->chars + number : "";
}

/* The number after `number`, which may be 0; or 0 at the end. */
uint32_t names_next(const struct names *names, uint32_t number);

/* The number of `name`, which holds no NUL. Unless it is empty, 0 means that memory has run out. */
uint32_t name_set_add(struct name_set *set, struct text name);

void name_set_free(struct name_set *set);

#endif
