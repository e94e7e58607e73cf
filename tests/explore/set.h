/* A set of byte strings that numbers them from 1, so that equal things are equal numbers. */
#ifndef EXPLORE_SET_H
#define EXPLORE_SET_H

#include <stddef.h>
#include <stdint.h>

/* All zeros is an empty set. */
struct set {
    char *bytes; /* the members, each followed by a NUL */
    size_t *ends;
    uint64_t *slots; /* half a digest and a number */
    size_t count;
    size_t slot_count;
    size_t byte_room;
};

uint64_t digest_of(const void *bytes, size_t size);

/* A new member's number is the set's new count. */
uint32_t set_add(struct set *set, const void *bytes, size_t size);

/* It stays where it is until the next addition. `size` may be NULL. */
const char *set_member(const struct set *set, uint32_t number, size_t *size);

void set_clear(struct set *set);

/* Makes room for item `index` of an array that only this function has grown, one item at a time. */
void *with_room(void *items, size_t index, size_t item_size);

_Noreturn void die(const char *what);

#endif
