#include "cli/check/common/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *or_quit(void *memory)
{
    if (memory)
        return memory;
    (void)fputs("emcsip: out of memory\n", stderr);
    _Exit(EXIT_FAILURE);
}

void *allocate(size_t count, size_t size)
{
    return or_quit(calloc(count ? count : 1, size));
}

void *with_room(void *items, size_t count, size_t size)
{
    const bool is_full = count == 0 || (count >= 4 && (count & (count - 1)) == 0);

    return is_full ? or_quit(reallocarray(items, count ? 2 * count : 4, size)) : items;
}

void bytes_reserve(struct bytes *bytes, size_t more)
{
    if (bytes->at && bytes->length + more < bytes->capacity)
        return;
    bytes->capacity = 2 * bytes->length + more + 64;
    bytes->at = or_quit(realloc(bytes->at, bytes->capacity));
}

void bytes_add(struct bytes *bytes, struct span span)
{
    bytes_reserve(bytes, span.length);
    if (span.length)
        memcpy(bytes->at + bytes->length, span.at, span.length);
    bytes->length += span.length;
    bytes->at[bytes->length] = '\0';
}

__attribute__((format(printf, 1, 0))) static char *printed(const char *format, va_list arguments)
{
    char *text;

    return or_quit(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

void bytes_print(struct bytes *bytes, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *text = printed(format, arguments);
    va_end(arguments);
    bytes_add(bytes, span_of(text));
    free(text);
}

void bytes_drop_head(struct bytes *bytes, size_t length)
{
    if (length == 0)
        return;
    bytes->length -= length;
    memmove(bytes->at, bytes->at + length, bytes->length + 1);
}

const char *strings_keep(struct strings *strings, char *text)
{
    return APPEND(strings->items, strings->count, text);
}

const char *strings_vprint(struct strings *strings, const char *format, va_list arguments)
{
    return strings_keep(strings, printed(format, arguments));
}

const char *strings_print(struct strings *strings, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *text = strings_vprint(strings, format, arguments);
    va_end(arguments);
    return text;
}

void strings_free(struct strings *strings)
{
    for (size_t i = 0; i < strings->count; i++)
        free(strings->items[i]);
    free(strings->items);
    *strings = (struct strings){0};
}

struct slot {
    uint64_t key;
    size_t value;
};

static struct slot *slot_for(const struct table *table, uint64_t key)
{
    size_t at = (size_t)key & (table->capacity - 1);

    while (table->slots[at].value && table->slots[at].key != key)
        at = (at + 1) & (table->capacity - 1);
    return &table->slots[at];
}

size_t table_get(const struct table *table, uint64_t key)
{
    return table->count ? slot_for(table, key)->value : 0;
}

void table_set(struct table *table, uint64_t key, size_t value)
{
    if (4 * table->count >= 3 * table->capacity) {
        const struct table old = *table;

        table->capacity = old.capacity ? 2 * old.capacity : 16;
        table->slots = allocate(table->capacity, sizeof *table->slots);
        for (size_t i = 0; i < old.capacity; i++)
            if (old.slots[i].value)
                *slot_for(table, old.slots[i].key) = old.slots[i];
        free(old.slots);
    }

    struct slot *slot = slot_for(table, key);
    table->count += slot->value == 0;
    *slot = (struct slot){key, value};
}
