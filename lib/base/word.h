/* Bytes, eight or sixteen at a time. A proxy's worker wakes with cold caches and branch predictors,
 * so a loop over single bytes costs it far more than a benchmark in a loop would show. */
#ifndef BASE_WORD_H
#define BASE_WORD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* For what shrinks to a few instructions once its arguments are known. Without optimisation nothing
 * shrinks, and header.c alone would take minutes to compile. */
#ifdef __OPTIMIZE__
#define ALWAYS_INLINE __attribute__((always_inline)) inline
#else
#define ALWAYS_INLINE inline
#endif

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (uint8_t)(byte))

/* The number in up to eight bytes, least significant first. */
static ALWAYS_INLINE uint64_t little_endian(const void *bytes, size_t count)
{
    uint64_t number = 0;

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    if (__builtin_constant_p(count)) {
        memcpy(&number, bytes, count);
        return number;
    }
#endif
    while (count-- > 0)
        number = number << 8 | ((const unsigned char *)bytes)[count];
    return number;
}

/* Whether two words differ in nothing but the case of ASCII letters. */
static ALWAYS_INLINE bool words_same(uint64_t a, uint64_t b)
{
    const uint64_t lower = (b & EACH_BYTE(0x7F)) | EACH_BYTE(0x20);
    const uint64_t from_a = lower + EACH_BYTE(0x80 - 'a');
    const uint64_t past_z = lower + EACH_BYTE(0x7F - 'z');
    const uint64_t letters = from_a & ~past_z & ~b & EACH_BYTE(0x80);

    return ((a ^ b) & ~(letters >> 2)) == 0;
}

static ALWAYS_INLINE bool same_at(const char *a, const char *b, size_t at, size_t count)
{
    return words_same(little_endian(a + at, count), little_endian(b + at, count));
}

/* The same for any bytes. The last word overlaps the one before, so that none reads past the end.
 */
static ALWAYS_INLINE bool bytes_same(const char *a, const char *b, size_t length)
{
    if (length >= 8) {
#pragma GCC unroll 4
        for (size_t at = 0; at + 8 < length; at += 8)
            if (!same_at(a, b, at, 8))
                return false;
        return same_at(a, b, length - 8, 8);
    }
    if (length >= 4)
        return same_at(a, b, 0, 4) && same_at(a, b, length - 4, 4);
    if (length >= 2)
        return same_at(a, b, 0, 2) && same_at(a, b, length - 2, 2);
    return length == 0 || same_at(a, b, 0, 1);
}

/* The index of the first of three bytes among sixteen, which lie in two halves; or 16. */
static ALWAYS_INLINE size_t first_of_sixteen(const char *low, const char *high, char a, char b,
                                             char c)
{
    typedef char sixteen __attribute__((vector_size(16)));
    typedef uint64_t halves __attribute__((vector_size(16)));
    uint64_t first;
    uint64_t second;

    memcpy(&first, low, sizeof first);
    memcpy(&second, high, sizeof second);

    const sixteen bytes = (sixteen)(halves){first, second};
    const halves hits = (halves)((bytes == a) | (bytes == b) | (bytes == c));
    first = hits[0];
    second = hits[1];
    if ((first | second) == 0)
        return 16;
    return (first ? 0 : 8) +
           (size_t)__builtin_ctzll(little_endian(first ? &first : &second, 8)) / 8;
}

/* The index of the first of three bytes from `at` on, or `length`. */
static ALWAYS_INLINE size_t bytes_find_any(const char *bytes, size_t length, size_t at, char a,
                                           char b, char c)
{
    for (; at + 16 <= length; at += 16) {
        const size_t found = first_of_sixteen(bytes + at, bytes + at + 8, a, b, c);
        if (found < 16)
            return at + found;
    }
    if (at + 8 <= length) {
        const size_t found = first_of_sixteen(bytes + at, bytes + length - 8, a, b, c);
        return found < 8 ? at + found : length - 16 + found;
    }
    while (at < length && bytes[at] != a && bytes[at] != b && bytes[at] != c)
        at++;
    return at < length ? at : length;
}

#endif
