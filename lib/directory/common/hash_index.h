/* A hash index over items that the caller keeps, and numbers from 1. */
#ifndef DIRECTORY_COMMON_HASH_INDEX_H
#define DIRECTORY_COMMON_HASH_INDEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct hash_slot {
    uint32_t hash;
    uint32_t item; /* 0 in a free slot */
};

/* As a search sees it. Unless it is empty, its capacity is a power of two and a slot is free. */
struct hash_table {
    const struct hash_slot *slots;
    size_t capacity;
};

/* As it is built. All zeros is an empty index. */
struct hash_index {
    struct hash_slot *slots;
    size_t capacity;
    size_t count;
};

struct hash_search {
    struct hash_table table;
    uint32_t hash;
    size_t at;
};

/* Compiled blocks depend on what these two give. For one `word`, no two hashes give one result. */
static inline uint64_t hash_mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 32;
}

uint32_t hash_of_bytes(const void *bytes, size_t size);

/* False if memory has run out. */
bool hash_index_add(struct hash_index *index, uint32_t hash, uint32_t item);

void hash_index_free(struct hash_index *index);

static inline struct hash_table hash_table_of(const struct hash_index *index)
{
    return (struct hash_table){index->slots, index->capacity};
}

static inline struct hash_search hash_search(struct hash_table table, uint32_t hash)
{
    return (struct hash_search){table, hash, hash};
}

/* The next item with that hash, whose key the caller still has to compare; or 0. */
uint32_t hash_search_next(struct hash_search *search);

#endif
