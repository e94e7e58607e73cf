#include "base/base64.h"

/* Negative for a byte that is no digit. */
static int digit_value(char c)
{
    if (is_alpha(c))
        return c >= 'a' ? c - 'a' + 26 : c - 'A';
    if (is_digit(c))
        return c - '0' + 52;
    return is_one_of(c, "+-") ? 62 : is_one_of(c, "/_") ? 63 : -1;
}

static bool is_base64_char(char c)
{
    return digit_value(c) >= 0 || c == '=' || is_space(c);
}

bool is_base64(struct text text)
{
    return text_all(text, is_base64_char);
}

struct text base64_decode(struct arena *arena, struct text text)
{
    struct buffer out = buffer_in(arena);
    uint32_t bits = 0;
    unsigned count = 0;

    buffer_reserve(&out, text.length / 4 * 3 + 2);
    for (size_t i = 0; i < text.length; i++) {
        const int value = digit_value(text.at[i]);

        if (text.at[i] == '=') /* some pad every line */
            count = 0;
        if (value < 0)
            continue;
        bits = (bits & 0xFF) << 6 | (uint32_t)value;
        count += 6;
        if (count >= 8) {
            count -= 8;
            buffer_add_char(&out, (char)(bits >> count & 0xFF));
        }
    }
    return buffer_text(&out);
}
