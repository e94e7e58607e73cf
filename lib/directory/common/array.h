/* Arrays on the heap, for what is too large to leave its outgrown copies in an arena. */
#ifndef DIRECTORY_COMMON_ARRAY_H
#define DIRECTORY_COMMON_ARRAY_H

#include <stdbool.h>
#include <stddef.h>

/* All zeros is an empty array. The owner frees `items`. */
#define ARRAY_OF(type)                                                                             \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

#define ARRAY_ITEM_SIZE(array) sizeof(__typeof__(*(array).items))

/* Appends an item. False if memory has run out, and the array is as it was. */
#define ARRAY_PUSH(array, ...)                                                                     \
    (((array).count < (array).capacity ||                                                          \
      ((array).items = array_grow((array).items, &(array).capacity, ARRAY_ITEM_SIZE(array)),       \
       (array).count < (array).capacity)) &&                                                       \
     ((array).items[(array).count] = (__VA_ARGS__), ++(array).count))

/* Both return the items, perhaps moved. On failure they and `*capacity` are as they were. */
void *array_resize(void *items, size_t *capacity, size_t wanted, size_t item_size);
void *array_grow(void *items, size_t *capacity, size_t item_size);

#endif
