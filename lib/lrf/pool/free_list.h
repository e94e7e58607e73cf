/* The reference identifiers that no call holds. They wait in a queue, so that taking and freeing
 * one cost the same however many there are, and the one taken is the one that has rested longest.
 */
#ifndef LRF_POOL_FREE_LIST_H
#define LRF_POOL_FREE_LIST_H

#include "policy/policy.h"
#include "store/archive.h"

#define NO_SLOT UINT32_MAX

struct free_list {
    emcsip_allocator allocator;
    struct free_list_range **ranges; /* a slot is a place in all of them, one after another */
    size_t range_count;
    /* One for each slot, and a last one that stands before the first free and after the last. */
    struct place {
        int64_t until_ms; /* the end of its rest; 0 if it has never been used */
        uint32_t before;
        uint32_t after; /* NO_SLOT if it is not free */
    } * queue;
    uint32_t slots;
    size_t capacity; /* the slots that may be given out */
    int64_t rest_ms; /* for its owner to set */
};

/* Whether a number is a non-dialable callback number as it stands, or behind North America's 1. One
 * in +49 911 is not. */
bool is_non_dialable_number(const emcsip_policy *policy, struct text number);

/* On an error the free list still has to be freed. */
emcsip_status free_list_init(struct free_list *free_list, const emcsip_policy *policy,
                             const emcsip_allocator *allocator);
void free_list_free(struct free_list *free_list);

/* The slot that is next, or NO_SLOT unless `spare` more are free and rested beside it. */
uint32_t free_list_peek(const struct free_list *free_list, size_t spare, int64_t now_ms);

/* The slot of an identifier if it is free, resting or not; else NO_SLOT. */
uint32_t free_list_find(const struct free_list *free_list, struct text key);

void free_list_take(struct free_list *free_list, uint32_t slot);
void free_list_give_back(struct free_list *free_list, uint32_t slot, int64_t now_ms);

/* Has an identifier rest as if it had been given back at `ended_ms`, if it is free. */
void free_list_rest(struct free_list *free_list, struct text key, int64_t ended_ms);

struct text free_list_key(struct arena *arena, const struct free_list *free_list, uint32_t slot);
struct text free_list_uri(struct arena *arena, const struct free_list *free_list, uint32_t slot,
                          struct text key);

/* Identifiers are saved by their keys, so that the ranges may change. Loading is into a new list.
 */
void free_list_save(const struct free_list *free_list, struct saver *saver);
void free_list_load(struct free_list *free_list, struct loader *loader);

#endif
