#include "location/coordinates.h"

#include "base/decimal.h"

/* Takes the next run of characters between white space, or commas if `commas` is set. */
static bool next_word(struct text *rest, bool commas, struct text *word)
{
    size_t start = 0;

    while (start < rest->length &&
           (is_space(rest->at[start]) || (commas && rest->at[start] == ',')))
        start++;
    size_t end = start;
    while (end < rest->length && !is_space(rest->at[end]) && !(commas && rest->at[end] == ','))
        end++;
    *word = text_skip(text_head(*rest, end), start);
    *rest = text_skip(*rest, end);
    return word->length > 0;
}

/* RFC 4119's gml:coordinates may be "37:46:30N". `letters` names the two hemispheres. */
static bool read_sexagesimal(struct text word, const char *letters, double *degrees)
{
    static const double per_degree[] = {1, 60, 3600};
    const char side = to_lower(word.at[word.length - 1]);

    if (!is_one_of(side, letters))
        return false;
    word.length--;
    *degrees = 0;
    for (size_t i = 0; word.at; i++) {
        double piece;

        if (i == COUNT_OF(per_degree) || !text_to_double(text_cut(&word, ':'), &piece) ||
            piece < 0 || (i > 0 && piece >= 60))
            return false;
        *degrees += piece / per_degree[i];
    }
    if (side == letters[1])
        *degrees = -*degrees;
    return true;
}

size_t position_take(struct text *rest, bool legacy, size_t most, emcsip_position *position)
{
    double numbers[3] = {0, 0, 0};
    size_t count = 0;

    for (struct text word; count < most && next_word(rest, legacy, &word); count++)
        if (!text_to_double(word, &numbers[count]) &&
            !(legacy && count < 2 && read_sexagesimal(word, count ? "ew" : "ns", &numbers[count])))
            return 0;
    *position = (emcsip_position){numbers[0], numbers[1], numbers[2]};
    return count < 2 ? 0 : count;
}

static size_t read_whole(struct text text, bool legacy, emcsip_position *position)
{
    const size_t count = position_take(&text, legacy, 3, position);

    return text.length ? 0 : count;
}

static struct text with_commas_as(struct arena *arena, struct text text, char c)
{
    struct buffer out = buffer_in(arena);

    for (size_t i = 0; i < text.length; i++)
        buffer_add_char(&out, (char)(text.at[i] == ',' ? c : text.at[i]));
    return buffer_text(&out);
}

/* A handset that prints in its user's locale writes "48,2 16,33". */
static bool has_decimal_commas(struct text text)
{
    size_t words = 0;

    if (text_find_char(text, '.') || !text_find_char(text, ','))
        return false;
    for (struct text word; next_word(&text, false, &word); words++)
        if (text_ends(word, ",") || text_starts(word, ","))
            return false;
    return words > 1;
}

/* In "48.2 16,33" the comma could stand within a number, or between two. */
static bool has_doubtful_comma(struct text text)
{
    if (!text_find_char(text, ',') || !text_find_char(text, '.'))
        return false;
    for (struct text word; next_word(&text, false, &word);) {
        const struct text whole = text_cut(&word, ',');

        if (text_all(text_skip(whole, text_starts(whole, "-")), is_digit) &&
            text_all(word, is_digit))
            return true;
    }
    return false;
}

size_t position_read(struct arena *arena, struct text text, bool legacy, emcsip_position *position,
                     bool *is_irregular)
{
    if (has_doubtful_comma(text))
        return 0;

    size_t count = legacy && has_decimal_commas(text) ? 0 : read_whole(text, legacy, position);

    if (count)
        return count;
    if (has_decimal_commas(text)) {
        count = read_whole(with_commas_as(arena, text, '.'), false, position);
    } else if (text_find_char(text, '.')) {
        /* All gaps must have a comma, or none. */
        size_t commas = 0;

        for (size_t i = 0; i < text.length; i++)
            commas += text.at[i] == ',';
        count = read_whole(text, true, position);
        count = commas == 0 || commas + 1 == count ? count : 0;
    }
    *is_irregular |= count > 0;
    return count;
}

struct text position_list_tidied(struct arena *arena, struct text list, bool *is_irregular)
{
    if (!text_find_char(list, ','))
        return list;
    *is_irregular = true;
    if (has_decimal_commas(list))
        return with_commas_as(arena, list, '.');
    for (struct text word, rest = list; next_word(&rest, true, &word);)
        if (!text_find_char(word, '.'))
            return list;
    return text_trim(with_commas_as(arena, list, ' '));
}

bool position_list_fits(struct text list, bool legacy, size_t width)
{
    emcsip_position first = {0, 0, 0};
    emcsip_position last = first;
    bool is_level = width == 3;
    size_t count = 0;

    for (; list.length; count++) {
        if (position_take(&list, legacy, width, &last) != width)
            return false;
        first = count ? first : last;
        is_level &= last.alt_m == first.alt_m;
    }
    return (count >= 3 && is_level) ||
           (count >= 4 && last.lat == first.lat && last.lon == first.lon);
}

bool quantity_read(struct arena *arena, struct text text, double *number, bool *is_irregular)
{
    struct text fraction = text;

    if (text_to_double(text, number))
        return true;
    text_cut(&fraction, ',');
    if (!fraction.at || fraction.length == 3 ||
        !text_to_double(with_commas_as(arena, text, '.'), number))
        return false;
    *is_irregular = true;
    return true;
}
