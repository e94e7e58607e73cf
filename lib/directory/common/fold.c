#include "directory/common/fold.h"

/* Capitals from `first` to `last`, `step` apart, whose small letters start at `small`. */
static const struct capitals {
    uint16_t first, last, step, small;
} capitals[] = {
    {0x00C0, 0x00D6, 1, 0x00E0}, {0x00D8, 0x00DE, 1, 0x00F8}, {0x0100, 0x012E, 2, 0x0101},
    {0x0132, 0x0136, 2, 0x0133}, {0x0139, 0x0147, 2, 0x013A}, {0x014A, 0x0176, 2, 0x014B},
    {0x0178, 0x0178, 1, 0x00FF}, {0x0179, 0x017D, 2, 0x017A}, {0x018F, 0x018F, 1, 0x0259},
    {0x01A0, 0x01A4, 2, 0x01A1}, {0x01AF, 0x01AF, 1, 0x01B0}, {0x01CD, 0x01DB, 2, 0x01CE},
    {0x01DE, 0x01EE, 2, 0x01DF}, {0x01F8, 0x021E, 2, 0x01F9}, {0x0386, 0x0386, 1, 0x03AC},
    {0x0388, 0x038A, 1, 0x03AD}, {0x038C, 0x038C, 1, 0x03CC}, {0x038E, 0x038F, 1, 0x03CD},
    {0x0391, 0x03AB, 1, 0x03B1}, {0x0400, 0x040F, 1, 0x0450}, {0x0410, 0x042F, 1, 0x0430},
    {0x0460, 0x0480, 2, 0x0461}, {0x048A, 0x04BE, 2, 0x048B}, {0x04C1, 0x04CD, 2, 0x04C2},
    {0x04D0, 0x052E, 2, 0x04D1}, {0x0531, 0x0556, 1, 0x0561}, {0x1C90, 0x1CBA, 1, 0x10D0},
    {0x1E00, 0x1E94, 2, 0x1E01}, {0x1E9E, 0x1E9E, 1, 0x00DF}, {0x1EA0, 0x1EFE, 2, 0x1EA1},
};

/* Letters that capitals do not tell apart: Turkish has two of i, and Greek drops its accents. Last
 * comes the apostrophe that editors put in. */
static const uint16_t alike[][2] = {
    {0x0130, 'i'},    {0x0131, 'i'},    {0x0390, 0x03B9}, {0x03AC, 0x03B1}, {0x03AD, 0x03B5},
    {0x03AE, 0x03B7}, {0x03AF, 0x03B9}, {0x03B0, 0x03C5}, {0x03C2, 0x03C3}, {0x03CA, 0x03B9},
    {0x03CB, 0x03C5}, {0x03CC, 0x03BF}, {0x03CD, 0x03C5}, {0x03CE, 0x03C9}, {0x2019, '\''},
};

/* The small Latin letters that may also be written as a plain letter and a combining mark. */
static const struct accent {
    uint16_t mark;
    char plain[10];
    uint16_t composed[9];
} accents[] = {
    {0x0300, "aeiou", {0xE0, 0xE8, 0xEC, 0xF2, 0xF9}},
    {0x0301, "aeiouy", {0xE1, 0xE9, 0xED, 0xF3, 0xFA, 0xFD}},
    {0x0301, "clnrsz", {0x107, 0x13A, 0x144, 0x155, 0x15B, 0x17A}},
    {0x0302, "aeiouwy", {0xE2, 0xEA, 0xEE, 0xF4, 0xFB, 0x175, 0x177}},
    {0x0303, "ano", {0xE3, 0xF1, 0xF5}},
    {0x0304, "aeiou", {0x101, 0x113, 0x12B, 0x14D, 0x16B}},
    {0x0306, "ag", {0x103, 0x11F}},
    {0x0307, "cegiz", {0x10B, 0x117, 0x121, 'i', 0x17C}},
    {0x0308, "aeiouy", {0xE4, 0xEB, 0xEF, 0xF6, 0xFC, 0xFF}},
    {0x030A, "au", {0xE5, 0x16F}},
    {0x030B, "ou", {0x151, 0x171}},
    {0x030C, "cdelnrstz", {0x10D, 0x10F, 0x11B, 0x13E, 0x148, 0x159, 0x161, 0x165, 0x17E}},
    {0x0326, "st", {0x219, 0x21B}},
    {0x0327, "cgklnst", {0xE7, 0x123, 0x137, 0x13C, 0x146, 0x15F, 0x163}},
    {0x0328, "aeiu", {0x105, 0x119, 0x12F, 0x173}},
};

enum { SHARP_S = 0xDF, REPLACEMENT = 0xFFFD };

/* Takes the first character of a text that is not empty. */
static uint32_t take_character(struct text *rest)
{
    const size_t length = (unsigned char)rest->at[0] < 0x80 ? 1 : text_utf8_length(*rest);
    uint32_t code = (unsigned char)rest->at[0] & (length > 1 ? 0x7FU >> length : 0x7FU);

    for (size_t i = 1; i < length; i++)
        code = code << 6 | ((unsigned char)rest->at[i] & 0x3FU);
    *rest = text_skip(*rest, length ? length : 1);
    return length ? code : REPLACEMENT;
}

static bool is_padding(uint32_t code)
{
    if (code < 0x80)
        return is_space((char)code);
    return code == 0xA0 || (code >= 0x2000 && code <= 0x200B) || code == 0x202F || code == 0x3000 ||
           code == 0xFEFF;
}

static uint32_t fold_letter(uint32_t code)
{
    if (code >= 0xFF01 && code <= 0xFF5E) /* ASCII at full width */
        code -= 0xFF01 - '!';
    if (code < 0x80)
        return (uint32_t)to_lower((char)code);
    for (const struct capitals *range = capitals; range < capitals + COUNT_OF(capitals); range++)
        if (code >= range->first && code <= range->last &&
            (code - range->first) % range->step == 0) {
            code = code - range->first + range->small;
            break;
        }
    for (size_t i = 0; i < COUNT_OF(alike); i++)
        if (alike[i][0] == code)
            return alike[i][1];
    return code;
}

/* Joins `letter` with a combining mark, if `*rest` starts with one that fits it. */
static uint32_t take_accent(uint32_t letter, struct text *rest)
{
    struct text after = *rest;
    const uint32_t mark = after.length ? take_character(&after) : 0;

    if (letter >= 0x80 || mark < accents[0].mark)
        return letter;
    for (const struct accent *accent = accents; accent < accents + COUNT_OF(accents); accent++) {
        const char *plain = text_find_char(text_of(accent->plain), (char)letter);
        if (accent->mark == mark && plain) {
            *rest = after;
            return accent->composed[plain - accent->plain];
        }
    }
    return letter;
}

/* Seven bits a byte, which leaves ASCII as it is. False if there is no room. */
static bool put(struct folded *folded, uint32_t code)
{
    do {
        if (folded->length == sizeof folded->bytes)
            return false;
        folded->bytes[folded->length++] = (char)(code < 0x80 ? code : (code & 0x7F) | 0x80);
        code >>= 7;
    } while (code);
    return true;
}

static bool is_separator(uint32_t code)
{
    return code < 0x80 && is_one_of((char)code, ".,'-");
}

static struct text fold(struct text rest, bool compact, struct folded *folded)
{
    bool gap = false;

    folded->length = 0;
    while (rest.length) {
        const uint32_t code = fold_letter(take_character(&rest));

        if (is_padding(code) || (compact && is_separator(code))) {
            gap = !compact && folded->length > 0;
            continue;
        }
        if ((gap && !put(folded, ' ')) || (code == SHARP_S && !put(folded, 's')) ||
            !put(folded, code == SHARP_S ? 's' : take_accent(code, &rest)))
            return NO_TEXT;
        gap = false;
    }
    return (struct text){folded->bytes, folded->length};
}

static bool is_visible_ascii(char c)
{
    return c > ' ' && c < 0x7F;
}

struct text trim_padding(struct text text)
{
    const char *start = NULL;
    const char *end = NULL;

    if (text.length && is_visible_ascii(text.at[0]) && is_visible_ascii(text.at[text.length - 1]))
        return text;
    for (struct text rest = text; rest.length;) {
        const char *at = rest.at;

        if (!is_padding(take_character(&rest))) {
            start = start ? start : at;
            end = rest.at;
        }
    }
    return start ? text_between(start, end) : text_head(text, 0);
}

struct text fold_name(struct text name, struct folded *folded)
{
    return fold(name, false, folded);
}

struct text fold_compactly(struct text code, struct folded *folded)
{
    return fold(code, true, folded);
}
