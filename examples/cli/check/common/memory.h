/* Containers. When memory runs out the program ends, so none of these fails. */
#ifndef CHECK_MEMORY_H
#define CHECK_MEMORY_H

#include "cli/check/common/span.h"

#include <stdarg.h>

/* Zeroed. */
void *allocate(size_t count, size_t size);

/* Makes room for one more in an array that only ever grew through this function. */
void *with_room(void *items, size_t count, size_t size);

/* NOLINTBEGIN(bugprone-sizeof-expression): the items may well be pointers. */
#define APPEND(items, count, ...)                                                                  \
    ((items) = with_room((items), (count), sizeof *(items)), (items)[(count)++] = (__VA_ARGS__))
/* NOLINTEND(bugprone-sizeof-expression) */

/* Bytes that end in a NUL, once there are any. The owner frees `at`. */
struct bytes {
    char *at;
    size_t length;
    size_t capacity;
};

void bytes_reserve(struct bytes *bytes, size_t more);
void bytes_add(struct bytes *bytes, struct span span);
void bytes_print(struct bytes *bytes, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void bytes_drop_head(struct bytes *bytes, size_t length);

static inline struct span bytes_span(const struct bytes *bytes)
{
    return (struct span){bytes->at, bytes->length};
}

/* Strings that are freed together. */
struct strings {
    char **items;
    size_t count;
};

/* Takes over `text`, and returns it. */
const char *strings_keep(struct strings *strings, char *text);
const char *strings_print(struct strings *strings, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
const char *strings_vprint(struct strings *strings, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));
void strings_free(struct strings *strings);

/* From 64-bit hashes to numbers. The owner frees `slots`. */
struct table {
    struct slot *slots;
    size_t capacity;
    size_t count;
};

/* Gives 0 for a key that was never set. */
size_t table_get(const struct table *table, uint64_t key);

/* `value` is not 0. */
void table_set(struct table *table, uint64_t key, size_t value);

#endif
