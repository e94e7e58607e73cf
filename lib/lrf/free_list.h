/* The reference identifiers that no call holds. They wait in a ring, so that taking and freeing one
 * cost the same however many there are, and the one taken is the one that has rested longest. */
#ifndef LRF_FREE_LIST_H
#define LRF_FREE_LIST_H

#include "policy/policy.h"
#include "store/archive.h"

#define NO_SLOT UINT32_MAX

struct free_list {
    emcsip_allocator allocator;
    struct free_list_range **ranges; /* a slot is a place in all of them, one after another */
    size_t range_count;
    struct resting {
        int64_t until_ms;
        uint32_t slot;
    } * ring;
    size_t slots;
    size_t capacity; /* the slots that may be given out */
    size_t head;
    size_t count;
    int64_t rest_ms;
};

/* On an error the free list still has to be freed. */
emcsip_status free_list_init(struct free_list *free_list, const emcsip_policy *policy,
                             const emcsip_allocator *allocator);
void free_list_free(struct free_list *free_list);

/* The slot that is next, or NO_SLOT if all are held or resting. */
uint32_t free_list_peek(const struct free_list *free_list, int64_t now_ms);
void free_list_take(struct free_list *free_list);
void free_list_give_back(struct free_list *free_list, uint32_t slot, int64_t now_ms);

struct text free_list_key(struct arena *arena, const struct free_list *free_list, uint32_t slot);
struct text free_list_uri(struct arena *arena, const struct free_list *free_list, uint32_t slot);

/* Identifiers are saved by their keys, so that the ranges may change. Loading takes those of
 * `calls`, a table of live_call, out of a new free list, and tells each its slot. */
void free_list_save(const struct free_list *free_list, struct saver *saver);
void free_list_load(struct free_list *free_list, struct loader *loader, const struct table *calls);

#endif
