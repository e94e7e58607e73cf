/* Memory that is freed all at once.
 *
 * Failure is sticky: once an allocation has failed, `failed` stays set. Code in between carries on
 * with NULLs and absent texts, and whoever owns the arena checks once, before anything takes
 * effect.
 */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include "base/text.h"

/* All zeros is an empty arena. */
struct arena {
    struct arena_block *blocks;
    char *next;
    size_t left;
    bool failed;
};

enum { ARENA_ALIGNMENT = 8, ARENA_FIRST_CAPACITY = 16 };

static inline size_t arena_rounded(size_t size)
{
    return (size + ARENA_ALIGNMENT - 1) / ARENA_ALIGNMENT * ARENA_ALIGNMENT;
}

/* The slow path of arena_alloc(). */
void *arena_alloc_block(struct arena *arena, size_t size);

/* Uninitialised, and aligned for any of the library's types; or NULL. */
static inline void *arena_alloc(struct arena *arena, size_t size)
{
    void *memory = arena->next;

    if (size >= arena->left)
        return arena_alloc_block(arena, size);
    arena->next += arena_rounded(size);
    arena->left -= arena_rounded(size);
    return memory;
}

/* A copy of `size` bytes, or NULL. */
void *arena_duplicate(struct arena *arena, const void *value, size_t size);

/* A copy that ends in a NUL, which its length does not count. Absent stays absent. */
struct text arena_copy(struct arena *arena, struct text text);

/* The slow path of arena_grow(). */
void *arena_regrow(struct arena *arena, const void *items, size_t count, size_t item_size);

/* Makes room for one more in an array of `count` items that only this function has grown. Returns
 * the array, perhaps moved; or NULL, and the old one is still good. */
static inline void *arena_grow(struct arena *arena, void *items, size_t count, size_t item_size)
{
    const bool full = count == 0 || (count >= ARENA_FIRST_CAPACITY && (count & (count - 1)) == 0);
    return full ? arena_regrow(arena, items, count, item_size) : items;
}

/* Appends `item` to `items` and counts it, unless memory has run out. */
#define ARENA_APPEND(arena, items, count, item)                                                    \
    do {                                                                                           \
        void *grown_ = arena_grow(arena, items, count, sizeof(__typeof__(*(items))));              \
        if (grown_) {                                                                              \
            (items) = grown_;                                                                      \
            (items)[count] = (item);                                                               \
            (count)++;                                                                             \
        }                                                                                          \
    } while (0)

/* The arena itself may live in its own memory. */
void arena_free(struct arena *arena);

#endif
