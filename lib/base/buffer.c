#include "base/buffer.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 64 };

bool buffer_reserve(struct buffer *buffer, size_t count)
{
    const size_t needed = buffer->length + count + 1;

    if (buffer->bytes && needed <= buffer->capacity)
        return true;
    size_t capacity = buffer->capacity ? buffer->capacity * 2 : FIRST_CAPACITY;
    if (capacity < needed)
        capacity = needed;

    char *bytes = arena_alloc(buffer->arena, capacity);
    if (!bytes)
        return false;
    if (buffer->bytes)
        memcpy(bytes, buffer->bytes, buffer->length);
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

static void add_digits(struct buffer *buffer, uint64_t number, unsigned base, size_t width)
{
    char digits[20];
    size_t count = 0;

    do {
        digits[sizeof digits - ++count] = "0123456789abcdef"[number % base];
        number /= base;
    } while (number);
    for (; width > count; width--)
        buffer_add_char(buffer, '0');
    buffer_add(buffer, (struct text){digits + sizeof digits - count, count});
}

void buffer_add_number(struct buffer *buffer, uint64_t number, size_t width)
{
    add_digits(buffer, number, 10, width);
}

void buffer_add_hex(struct buffer *buffer, uint64_t number, size_t width)
{
    add_digits(buffer, number, 16, width);
}

void buffer_add_all(struct buffer *buffer, const struct text *texts, size_t count)
{
    size_t length = 0;

    for (size_t i = 0; i < count; i++)
        length += texts[i].length;
    if (length >= buffer->capacity - buffer->length && !buffer_reserve(buffer, length))
        return;

    char *end = buffer->bytes + buffer->length;
    for (size_t i = 0; i < count; end += texts[i++].length) {
        if (texts[i].length == 1)
            *end = texts[i].at[0];
        else if (texts[i].length)
            memcpy(end, texts[i].at, texts[i].length);
    }
    buffer->length += length;
}

struct text buffer_text(struct buffer *buffer)
{
    if (!buffer->bytes)
        return TEXT("");
    buffer->bytes[buffer->length] = '\0';
    return (struct text){buffer->bytes, buffer->length};
}

emcsip_status buffer_hand_over(struct buffer *buffer, char **bytes, size_t *size)
{
    const struct text text = buffer_text(buffer);
    char *copy = buffer->arena->failed ? NULL : malloc(text.length + 1);

    if (!copy)
        return EMCSIP_ERR_MEMORY;
    *bytes = memcpy(copy, text.at, text.length + 1);
    *size = text.length;
    return EMCSIP_OK;
}

void emcsip_free(void *bytes)
{
    free(bytes);
}

struct text text_join(struct arena *arena, const struct text *texts, size_t count)
{
    struct buffer joined = buffer_in(arena);

    buffer_add_all(&joined, texts, count);
    return buffer_text(&joined);
}

struct text text_from_number(struct arena *arena, uint64_t number)
{
    struct buffer digits = buffer_in(arena);

    buffer_add_number(&digits, number, 1);
    return buffer_text(&digits);
}

struct text text_from_hex(struct arena *arena, uint64_t number)
{
    struct buffer digits = buffer_in(arena);

    buffer_add_hex(&digits, number, 16);
    return buffer_text(&digits);
}

struct text text_lower(struct arena *arena, struct text text)
{
    struct buffer lower = buffer_in(arena);

    buffer_add(&lower, text);
    for (size_t i = 0; i < lower.length; i++)
        lower.bytes[i] = to_lower(lower.bytes[i]);
    return buffer_text(&lower);
}
