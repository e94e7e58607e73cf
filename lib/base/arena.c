#include "base/arena.h"

#include <stdlib.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define SANITIZED_ADDRESSES
#endif
#elif defined(__SANITIZE_ADDRESS__)
#define SANITIZED_ADDRESSES
#endif

/* Under AddressSanitizer an overrun must show. So for the tests every allocation is a block of its
 * own, which also lets each of them fail. For the fuzzers that is too slow, and there allocations
 * have poisoned gaps between them. */
#if defined(SANITIZED_ADDRESSES) && defined(FUZZING)
#define POISONED_GAPS
#include <sanitizer/asan_interface.h>
enum { BLOCK_SIZE = 8000, GAP = 32 };
#elif defined(SANITIZED_ADDRESSES)
enum { BLOCK_SIZE = 0 };
#else
enum { BLOCK_SIZE = 16000 };
#endif

struct arena_block {
    struct arena_block *next;
    _Alignas(ARENA_ALIGNMENT) char bytes[];
};

static bool stands_alone(size_t size)
{
    return size * 2 >= BLOCK_SIZE + 1 || size == 0;
}

static char *new_block(struct arena *arena, size_t size)
{
    struct arena_block *block = size > SIZE_MAX / 4 ? NULL : malloc(sizeof *block + size);

    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    return block->bytes;
}

#ifdef POISONED_GAPS

/* `left` stays 0, so that every allocation comes here. The room that is left is noted at `next`. */
__attribute__((no_sanitize("address", "coverage"))) void *arena_alloc_block(struct arena *arena,
                                                                            size_t size)
{
    if (stands_alone(size))
        return new_block(arena, size);

    const size_t taken = arena_rounded(size) + GAP;
    char *bytes = arena->next;
    size_t room = bytes ? *(size_t *)(void *)bytes : 0;

    if (room < taken + sizeof room) {
        if (!(bytes = new_block(arena, room = BLOCK_SIZE)))
            return NULL;
        __asan_poison_memory_region(bytes, BLOCK_SIZE);
    }
    arena->next = bytes + taken;
    *(size_t *)(void *)arena->next = room - taken;
    __asan_unpoison_memory_region(bytes, size);
    return bytes;
}

#else

void *arena_alloc_block(struct arena *arena, size_t size)
{
    char *bytes = new_block(arena, stands_alone(size) ? size : BLOCK_SIZE);

    if (bytes && !stands_alone(size)) {
        arena->next = bytes + arena_rounded(size);
        arena->left = BLOCK_SIZE - arena_rounded(size);
    }
    return bytes;
}

#endif

void *arena_duplicate(struct arena *arena, const void *value, size_t size)
{
    void *copy = arena_alloc(arena, size);
    return copy && size ? memcpy(copy, value, size) : copy;
}

struct text arena_copy(struct arena *arena, struct text text)
{
    char *copy = text.at ? arena_alloc(arena, text.length + 1) : NULL;

    if (!copy)
        return NO_TEXT;
    memcpy(copy, text.at, text.length);
    copy[text.length] = '\0';
    return (struct text){copy, text.length};
}

void *arena_regrow(struct arena *arena, const void *items, size_t count, size_t item_size)
{
    void *grown = arena_alloc(arena, (count ? count * 2 : ARENA_FIRST_CAPACITY) * item_size);
    return grown && count ? memcpy(grown, items, count * item_size) : grown;
}

void arena_free(struct arena *arena)
{
    struct arena_block *block = arena->blocks;

    *arena = (struct arena){0};
    while (block) {
        struct arena_block *next = block->next;
        free(block);
        block = next;
    }
}
