/* Pieces of text that belong to someone else. Comparisons ignore letter case unless they say so. */
#ifndef CHECK_SPAN_H
#define CHECK_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `at` is NULL for something that is absent, which is not the same as empty. */
struct span {
    const char *at;
    size_t length;
};

#define NO_SPAN ((struct span){NULL, 0})

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(char c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

static inline struct span span_head(struct span span, size_t length)
{
    return (struct span){span.at, length < span.length ? length : span.length};
}

static inline struct span span_skip(struct span span, size_t length)
{
    length = length < span.length ? length : span.length;
    return length ? (struct span){span.at + length, span.length - length} : span;
}

/* The number that `size` bytes at `offset` hold, the high one first. Bytes past the end are 0. */
static inline uint32_t span_big_endian(struct span span, size_t offset, size_t size)
{
    uint32_t value = 0;

    for (size_t i = offset; i < offset + size; i++)
        value = value << 8 | (i < span.length ? (unsigned char)span.at[i] : 0U);
    return value;
}

struct span span_of(const char *text);
struct span span_trim(struct span span);

/* Without one pair of `open` and `close` around it, if it has them. */
struct span span_unwrap(struct span span, char open, char close);

bool span_identical(struct span a, struct span b); /* byte for byte */
bool span_equal(struct span a, struct span b);
bool span_is(struct span span, const char *text);
bool span_starts(struct span span, const char *text);
bool span_ends(struct span span, const char *text);
bool span_has(struct span span, const char *text);

/* `words` is a list with a space between its entries. */
bool span_is_one_of(struct span span, const char *words);

/* What follows the first `text`; absent if there is none. */
struct span span_after(struct span span, const char *text);

/* Takes what precedes the first `separator`. Without one it takes all, and `*rest` is absent. */
struct span span_cut(struct span *rest, char separator);

/* Takes a line with its line end. */
bool span_next_line(struct span *rest, struct span *line);

/* Takes up to 18 leading digits. Gives -1 if there is none. */
int64_t span_take_number(struct span *rest);
int64_t span_number(struct span span);

uint64_t span_hash(uint64_t seed, struct span span);

#endif
