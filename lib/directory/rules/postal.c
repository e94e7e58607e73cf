#include "directory/rules/postal.h"

/* Where the start of a code names a district, and cannot be taken for a whole code. Poland's can:
 * the 02 of 02-495 has the key of 00-002. */
static const struct format {
    char country[3];
    uint8_t shortest, longest; /* without separators */
    uint8_t tail;              /* what lies within the district */
} formats[] = {
    {"US", 9, 9, 4}, {"PR", 9, 9, 4}, {"GU", 9, 9, 4}, {"VI", 9, 9, 4}, {"AS", 9, 9, 4},
    {"MP", 9, 9, 4}, {"CA", 6, 6, 3}, {"GB", 5, 7, 3}, {"IE", 7, 7, 4}, {"NL", 6, 6, 2},
    {"PT", 7, 7, 3}, {"BR", 8, 8, 3}, {"SA", 9, 9, 4},
};

static struct text without_zeros(struct text key)
{
    if (text_all(key, is_digit))
        while (key.length > 1 && key.at[0] == '0')
            key = text_skip(key, 1);
    return key;
}

struct text postal_key(struct text code, struct folded *folded)
{
    return without_zeros(fold_compactly(code, folded));
}

struct text postal_district(struct text country, struct text code, struct folded *folded)
{
    const struct text whole = fold_compactly(code, folded);

    /* Nine digits are a ZIP+4, unless the address says that it is elsewhere. */
    country = trim_padding(country);
    if (country.length != 2 && text_all(whole, is_digit))
        country = TEXT("US");
    for (const struct format *format = formats; format < formats + COUNT_OF(formats); format++)
        if (text_is(country, format->country) && whole.length >= format->shortest &&
            whole.length <= format->longest)
            return without_zeros(text_head(whole, whole.length - format->tail));
    return NO_TEXT;
}
