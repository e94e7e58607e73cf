#include "directory/common/hash_index.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 16 };

/* It needs no secret seed: only the operator's data is stored, and callers can merely search. */
uint32_t hash_of_bytes(const void *bytes, size_t size)
{
    const unsigned char *at = bytes;
    uint64_t hash = size;
    uint64_t word;

    for (; size >= sizeof word; size -= sizeof word, at += sizeof word) {
        memcpy(&word, at, sizeof word);
        hash = hash_mix(hash, word);
    }
    for (word = 0; size; size--)
        word = word << 8 | *at++;
    return (uint32_t)hash_mix(hash_mix(hash, word), 0);
}

static void place(struct hash_index *index, struct hash_slot slot)
{
    const size_t mask = index->capacity - 1;
    size_t at = slot.hash & mask;

    while (index->slots[at].item)
        at = (at + 1) & mask;
    index->slots[at] = slot;
    index->count++;
}

static bool grow(struct hash_index *index)
{
    struct hash_index grown = {.capacity = index->capacity ? index->capacity * 2 : FIRST_CAPACITY};

    grown.slots = calloc(grown.capacity, sizeof *grown.slots);
    if (!grown.slots)
        return false;
    for (size_t i = 0; i < index->capacity; i++)
        if (index->slots[i].item)
            place(&grown, index->slots[i]);
    free(index->slots);
    *index = grown;
    return true;
}

bool hash_index_add(struct hash_index *index, uint32_t hash, uint32_t item)
{
    if (index->count >= index->capacity / 4 * 3 && !grow(index))
        return false;
    place(index, (struct hash_slot){hash, item});
    return true;
}

uint32_t hash_search_next(struct hash_search *search)
{
    const struct hash_table table = search->table;

    if (table.capacity == 0)
        return 0;
    for (;;) {
        const struct hash_slot slot = table.slots[search->at++ & (table.capacity - 1)];
        if (!slot.item || slot.hash == search->hash)
            return slot.item;
    }
}

void hash_index_free(struct hash_index *index)
{
    free(index->slots);
    *index = (struct hash_index){0};
}
