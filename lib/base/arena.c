#include "base/arena.h"

#include <stdlib.h>

/* Under AddressSanitizer every allocation is a block of its own, so that overruns show. */
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define EXACT_BLOCKS
#endif
#endif
#if defined(EXACT_BLOCKS) || defined(__SANITIZE_ADDRESS__)
enum { BLOCK_SIZE = 0 };
#else
enum { BLOCK_SIZE = 16000 };
#endif

struct arena_block {
    struct arena_block *next;
    _Alignas(ARENA_ALIGNMENT) char bytes[];
};

void *arena_alloc_block(struct arena *arena, size_t size)
{
    const bool alone = size * 2 >= BLOCK_SIZE + 1 || size == 0;
    struct arena_block *block =
        size > SIZE_MAX / 4 ? NULL : malloc(sizeof *block + (alone ? size : BLOCK_SIZE));

    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    if (!alone) {
        arena->next = block->bytes + arena_rounded(size);
        arena->left = BLOCK_SIZE - arena_rounded(size);
    }
    return block->bytes;
}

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
