#include "cli/check/common/span.h"

#include <string.h>

struct span span_of(const char *text)
{
    return (struct span){text, text ? strlen(text) : 0};
}

struct span span_trim(struct span span)
{
    while (span.length && is_blank(span.at[0]))
        span = span_skip(span, 1);
    while (span.length && is_blank(span.at[span.length - 1]))
        span.length--;
    return span;
}

struct span span_unwrap(struct span span, char open, char close)
{
    if (span.length < 2 || span.at[0] != open || span.at[span.length - 1] != close)
        return span;
    return (struct span){span.at + 1, span.length - 2};
}

bool span_identical(struct span a, struct span b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.at, b.at, a.length) == 0);
}

bool span_equal(struct span a, struct span b)
{
    if (a.length != b.length)
        return false;
    for (size_t i = 0; i < a.length; i++)
        if (a.at[i] != b.at[i] && !(is_letter(a.at[i]) && (a.at[i] ^ b.at[i]) == 0x20))
            return false;
    return true;
}

bool span_is(struct span span, const char *text)
{
    return span_equal(span, span_of(text));
}

bool span_starts(struct span span, const char *text)
{
    const struct span start = span_of(text);

    return span_equal(span_head(span, start.length), start);
}

bool span_ends(struct span span, const char *text)
{
    const struct span end = span_of(text);

    return span.length >= end.length && span_equal(span_skip(span, span.length - end.length), end);
}

bool span_has(struct span span, const char *text)
{
    return span_after(span, text).at != NULL;
}

bool span_is_one_of(struct span span, const char *words)
{
    for (struct span rest = span_of(words); rest.at;)
        if (span_equal(span, span_cut(&rest, ' ')))
            return true;
    return false;
}

/* A character that has no case can be sought with memchr(). */
struct span span_after(struct span span, const char *text)
{
    const struct span wanted = span_of(text);
    size_t anchor = 0;

    while (anchor < wanted.length && is_letter(text[anchor]))
        anchor++;
    for (size_t i = 0; span.at && i + wanted.length <= span.length; i++) {
        if (anchor < wanted.length) {
            const char *found =
                memchr(span.at + i + anchor, text[anchor], span.length - wanted.length - i + 1);

            if (!found)
                break;
            i = (size_t)(found - span.at) - anchor;
        }
        if (wanted.length == 0 || ((span.at[i] | 0x20) == (text[0] | 0x20) &&
                                   span_equal((struct span){span.at + i, wanted.length}, wanted)))
            return span_skip(span, i + wanted.length);
    }
    return NO_SPAN;
}

struct span span_cut(struct span *rest, char separator)
{
    const struct span whole = *rest;
    const char *found = whole.length ? memchr(whole.at, separator, whole.length) : NULL;

    *rest = found ? span_skip(whole, (size_t)(found - whole.at) + 1) : NO_SPAN;
    return found ? span_head(whole, (size_t)(found - whole.at)) : whole;
}

bool span_next_line(struct span *rest, struct span *line)
{
    if (rest->length == 0)
        return false;

    const char *end = memchr(rest->at, '\n', rest->length);
    *line = end ? span_head(*rest, (size_t)(end - rest->at) + 1) : *rest;
    *rest = span_skip(*rest, line->length);
    return true;
}

int64_t span_take_number(struct span *rest)
{
    int64_t value = 0;
    size_t count = 0;

    for (; count < rest->length && count < 18 && is_digit(rest->at[count]); count++)
        value = value * 10 + (rest->at[count] - '0');
    *rest = span_skip(*rest, count);
    return count ? value : -1;
}

int64_t span_number(struct span span)
{
    return span_take_number(&span);
}

/* FNV-1a, with the length mixed in so that spans can be chained. */
uint64_t span_hash(uint64_t seed, struct span span)
{
    uint64_t hash = (seed ^ UINT64_C(0xCBF29CE484222325)) * 31 + span.length;

    for (size_t i = 0; i < span.length; i++)
        hash = (hash ^ (unsigned char)span.at[i]) * UINT64_C(0x100000001B3);
    return hash ^ hash >> 32;
}
