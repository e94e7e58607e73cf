#include "directory/common/array.h"

#include <stdint.h>
#include <stdlib.h>

enum { FIRST_CAPACITY = 16 };

void *array_resize(void *items, size_t *capacity, size_t wanted, size_t item_size)
{
    /* Items are numbered in 32 bits elsewhere. */
    if (wanted == 0 || wanted > INT32_MAX || wanted > SIZE_MAX / item_size)
        return items;

    void *moved = realloc(items, wanted * item_size);
    if (!moved)
        return items;
    *capacity = wanted;
    return moved;
}

void *array_grow(void *items, size_t *capacity, size_t item_size)
{
    return array_resize(items, capacity, *capacity ? *capacity * 2 : FIRST_CAPACITY, item_size);
}
