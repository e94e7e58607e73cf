/* Slices of bytes that belong to someone else. Nothing here allocates or heeds the locale. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/word.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* `at` is NULL for what is absent, which differs from what is empty. */
struct text {
    const char *at;
    size_t length;
};

/* clang-format off */
#define TEXT_INIT(literal) {"" literal, sizeof(literal) - 1}
/* clang-format on */
#define TEXT(literal) ((struct text)TEXT_INIT(literal))
#define NO_TEXT ((struct text){NULL, 0})

/* The two arguments of "%.*s", cut short enough to quote in a diagnostic. */
#define QUOTED(text) (int)((text).length < 80 ? (text).length : 80), ((text).at ? (text).at : "")

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char to_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

static inline bool is_alpha(char c)
{
    return to_lower(c) >= 'a' && to_lower(c) <= 'z';
}

static inline bool is_alnum(char c)
{
    return is_alpha(c) || is_digit(c);
}

static inline bool is_hex(char c)
{
    return is_digit(c) || (to_lower(c) >= 'a' && to_lower(c) <= 'f');
}

static inline unsigned hex_value(char c)
{
    return (unsigned)(is_digit(c) ? c - '0' : to_lower(c) - 'a' + 10);
}

static inline bool is_space(char c)
{
    return (unsigned char)c <= ' ' && (c == ' ' || c == '\t' || c == '\r' || c == '\n');
}

/* Unrolled, so that a literal set compiles to a few comparisons. */
static inline bool is_one_of(char c, const char *set)
{
    const size_t count = strlen(set);
    bool found = false;

#pragma GCC unroll 16
    for (size_t i = 0; i < count; i++)
        found |= set[i] == c;
    return found;
}

static inline struct text text_of(const char *string)
{
    return (struct text){string, string ? strlen(string) : 0};
}

static inline struct text text_between(const char *start, const char *end)
{
    return (struct text){start, (size_t)(end - start)};
}

static inline const char *text_end(struct text text)
{
    return text.length ? text.at + text.length : text.at;
}

/* The first `count` bytes, or all there are. */
static inline struct text text_head(struct text text, size_t count)
{
    return (struct text){text.at, count < text.length ? count : text.length};
}

/* What follows the first `count` bytes. */
static inline struct text text_skip(struct text text, size_t count)
{
    if (count >= text.length)
        return (struct text){text_end(text), 0};
    return (struct text){text.at + count, text.length - count};
}

static inline const char *text_find_char(struct text text, char c)
{
    return text.length ? memchr(text.at, c, text.length) : NULL;
}

/* The index of the first of three bytes from `at` on, or the length. */
static ALWAYS_INLINE size_t text_find_any(struct text text, size_t at, char a, char b, char c)
{
    return bytes_find_any(text.at, text.length, at, a, b, c);
}

static inline struct text text_trim(struct text text)
{
    while (text.length && is_space(text.at[text.length - 1]))
        text.length--;
    while (text.length && is_space(text.at[0]))
        text = (struct text){text.at + 1, text.length - 1};
    return text;
}

/* Byte for byte. */
static inline bool text_equal(struct text a, struct text b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.at, b.at, a.length) == 0);
}

/* text_same() of two texts that are equally long, where the compiler does not know how long. */
bool text_same_slowly(struct text a, struct text b);

/* These four ignore letter case, as SIP mostly does. A literal compiles to a few comparisons. */

static ALWAYS_INLINE bool text_same(struct text a, struct text b)
{
    if (a.length != b.length)
        return false;
    return __builtin_constant_p(b.length) ? bytes_same(a.at, b.at, b.length)
                                          : text_same_slowly(a, b);
}

static ALWAYS_INLINE bool text_is(struct text text, const char *string)
{
    return text_same(text, text_of(string));
}

static ALWAYS_INLINE bool text_starts(struct text text, const char *prefix)
{
    return text_is(text_head(text, strlen(prefix)), prefix);
}

static ALWAYS_INLINE bool text_ends(struct text text, const char *suffix)
{
    const size_t length = strlen(suffix);
    return text.length >= length && text_is(text_skip(text, text.length - length), suffix);
}

/* Whether there is at least one byte, and all pass `test`. */
static inline bool text_all(struct text text, bool (*test)(char))
{
    for (size_t i = 0; i < text.length; i++)
        if (!test(text.at[i]))
            return false;
    return text.length > 0;
}

/* The first exact occurrence, in linear time; or NULL. */
const char *text_find(struct text text, struct text needle);

/* Returns what precedes the first `separator` and leaves what follows it in `*rest`. Without one it
 * returns everything, and `*rest` becomes absent. */
static inline struct text text_cut(struct text *rest, char separator)
{
    const struct text whole = *rest;
    const char *found = text_find_char(whole, separator);

    *rest = found ? text_between(found + 1, text_end(whole)) : NO_TEXT;
    return found ? text_between(whole.at, found) : whole;
}

/* Takes the next trimmed, non-empty item of a list that knows no quoting. */
bool text_next_item(struct text *rest, char separator, struct text *item);

/* Whether it is in a list with commas, in any letter case. */
bool text_is_listed(struct text text, const char *list);

/* Whether it has no control character but white space. */
bool text_is_printable(struct text text);

/* Takes the next line, without its LF or CRLF. */
static inline bool text_next_line(struct text *rest, struct text *line)
{
    if (rest->length == 0)
        return false;

    const char *end = text_find_char(*rest, '\n');
    *line = end ? text_between(rest->at, end) : *rest;
    *rest = text_skip(*rest, line->length + 1);
    if (line->length && line->at[line->length - 1] == '\r')
        line->length--;
    return true;
}

/* Reads digits only, and fails above `max`. */
bool text_to_number(struct text text, uint64_t max, uint64_t *number);
bool text_to_hex(struct text text, uint64_t *number);

/* Whether it holds no CR, LF or NUL, and so cannot break out of a header line. */
bool text_is_one_line(struct text text);

/* The length of the well-formed UTF-8 character that `text` starts with, or 0. */
size_t text_utf8_length(struct text text);
bool text_is_utf8(struct text text);

#endif
