#include "set.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void die(const char *what)
{
    fprintf(stderr, "explore: %s\n", what);
    exit(2);
}

static void *enough(void *block)
{
    if (!block)
        die("out of memory");
    return block;
}

void *with_room(void *items, size_t index, size_t item_size)
{
    return index & (index - 1) ? items : enough(realloc(items, (2 * index + 2) * item_size));
}

uint64_t digest_of(const void *bytes, size_t size)
{
    uint64_t digest = size;

    for (size_t at = 0; at < size; at += 8) {
        uint64_t word = 0;

        if (size - at >= 8)
            memcpy(&word, (const char *)bytes + at, 8);
        else
            memcpy(&word, (const char *)bytes + at, size - at);
        digest = (digest ^ word) * UINT64_C(0x9E3779B97F4A7C15);
        digest = (digest ^ digest >> 32) * UINT64_C(0xD6E8FEB86659FD93);
        digest ^= digest >> 29;
    }
    return digest;
}

const char *set_member(const struct set *set, uint32_t number, size_t *size)
{
    const size_t start = number > 1 ? set->ends[number - 2] : 0;

    if (size)
        *size = set->ends[number - 1] - start - 1;
    return set->bytes + start;
}

static void widen(struct set *set)
{
    const size_t count = set->slot_count ? 2 * set->slot_count : 1024;
    uint64_t *slots = enough(calloc(count, sizeof *slots));

    for (size_t i = 0; i < set->slot_count; i++) {
        size_t at = (size_t)(set->slots[i] >> 32);

        while (set->slots[i] && slots[at & (count - 1)])
            at++;
        if (set->slots[i])
            slots[at & (count - 1)] = set->slots[i];
    }
    free(set->slots);
    set->slots = slots;
    set->slot_count = count;
}

static void append(struct set *set, const void *bytes, size_t size)
{
    const size_t start = set->count ? set->ends[set->count - 1] : 0;

    if (start + size >= set->byte_room) {
        set->byte_room = 2 * (start + size + 1);
        set->bytes = enough(realloc(set->bytes, set->byte_room));
    }
    memcpy(set->bytes + start, bytes, size);
    set->bytes[start + size] = '\0';
    set->ends = with_room(set->ends, set->count, sizeof *set->ends);
    set->ends[set->count++] = start + size + 1;
}

uint32_t set_add(struct set *set, const void *bytes, size_t size)
{
    const uint64_t half = digest_of(bytes, size) >> 32;

    if (2 * set->count >= set->slot_count)
        widen(set);
    for (size_t at = (size_t)half;; at++) {
        uint64_t *slot = &set->slots[at & (set->slot_count - 1)];
        size_t length;

        if (!*slot) {
            append(set, bytes, size);
            *slot = half << 32 | set->count;
            return (uint32_t)*slot;
        }
        if (*slot >> 32 != half)
            continue;
        const char *member = set_member(set, (uint32_t)*slot, &length);
        if (length == size && memcmp(member, bytes, size) == 0)
            return (uint32_t)*slot;
    }
}

void set_clear(struct set *set)
{
    free(set->bytes);
    free(set->ends);
    free(set->slots);
    *set = (struct set){0};
}
