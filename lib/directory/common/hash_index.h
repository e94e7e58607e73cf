/* A hash index over items that the caller keeps, and numbers from 1. */
#ifndef DIRECTORY_COMMON_HASH_INDEX_H
#define DIRECTORY_COMMON_HASH_INDEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct hash_index_slot {
    uint32_t hash;
    uint32_t item; /* 0 in a free slot */
};

/* All zeros is an empty index. */
struct hash_index {
    struct hash_index_slot *slots;
    size_t capacity; /* a power of two */
    size_t count;
};

struct hash_index_search {
    const struct hash_index *index;
    uint32_t hash;
    size_t at;
};

uint32_t hash_index_hash(const void *bytes, size_t size);

/* False if memory has run out. */
bool hash_index_add(struct hash_index *index, uint32_t hash, uint32_t item);

void hash_index_free(struct hash_index *index);

static inline struct hash_index_search hash_index_search(const struct hash_index *index,
                                                         uint32_t hash)
{
    return (struct hash_index_search){index, hash, hash};
}

/* The next item with that hash, whose key the caller still has to compare; or 0. */
uint32_t hash_index_next(struct hash_index_search *search);

#endif
