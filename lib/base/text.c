#include "base/text.h"

bool text_same_slowly(struct text a, struct text b)
{
    return bytes_same(a.at, b.at, b.length);
}

const char *text_find(struct text text, struct text needle)
{
    if (needle.length == 0 || text.length < needle.length)
        return NULL;
    return memmem(text.at, text.length, needle.at, needle.length);
}

bool text_next_item(struct text *rest, char separator, struct text *item)
{
    while (rest->length) {
        *item = text_trim(text_cut(rest, separator));
        if (item->length)
            return true;
    }
    return false;
}

bool text_is_listed(struct text text, const char *list)
{
    for (struct text item, rest = text_of(list); text_next_item(&rest, ',', &item);)
        if (text_same(item, text))
            return true;
    return false;
}

bool text_is_printable(struct text text)
{
    for (size_t i = 0; i < text.length; i++)
        if ((unsigned char)text.at[i] < ' ' && !is_space(text.at[i]))
            return false;
    return true;
}

bool text_to_number(struct text text, uint64_t max, uint64_t *number)
{
    uint64_t value = 0;

    if (text.length == 0)
        return false;
    for (size_t i = 0; i < text.length; i++)
        if (!is_digit(text.at[i]) || __builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, text.at[i] - '0', &value) || value > max)
            return false;
    *number = value;
    return true;
}

bool text_to_hex(struct text text, uint64_t *number)
{
    if (text.length > 16 || !text_all(text, is_hex))
        return false;
    *number = 0;
    for (size_t i = 0; i < text.length; i++)
        *number = *number << 4 | hex_value(text.at[i]);
    return true;
}

bool text_is_one_line(struct text text)
{
    return text_find_any(text, 0, '\r', '\n', '\0') == text.length;
}

size_t text_utf8_length(struct text text)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};

    if (text.length == 0)
        return 0;
    const unsigned char lead = (unsigned char)text.at[0];
    if (lead < 0x80)
        return 1;
    const size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC0 || lead > 0xF4 || length > text.length)
        return 0;

    uint32_t code = lead & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        const unsigned char next = (unsigned char)text.at[i];
        if ((next & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (next & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

bool text_is_utf8(struct text text)
{
    for (uint64_t word; text.length >= sizeof word; text = text_skip(text, sizeof word)) {
        memcpy(&word, text.at, sizeof word);
        if (word & EACH_BYTE(0x80)) /* the end of plain ASCII */
            break;
    }
    for (size_t length; (length = text_utf8_length(text)) != 0;)
        text = text_skip(text, length);
    return text.length == 0;
}
