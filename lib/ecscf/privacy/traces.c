/* Finding the caller's number, name or position in a text. */
#include "ecscf/privacy/screen.h"

#include "base/base64.h"
#include "base/escape.h"
#include "ims/device.h"
#include "ims/number.h"
#include "sip/coding.h"

enum {
    TELLING_DIGITS = 6,
    SHORTEST_NUMBER = 7,
    SUBSCRIBER_DIGITS = 8, /* what a number has in its national form too, in almost any country */
    NATIONAL_DIGITS = 10,
    SHORTEST_USER = 3,
    TELLING_DECIMALS = 4,
    COORDINATE_GAP = 16, /* room for ";longitude=-" */
    SHORTEST_GZIP = 20,
    MOST_TRACES = 8,
};

enum suspicion { PLAINLY, KNOWN_FORMS, ANY_NUMBER };

static struct text last_digits(struct text number, size_t count)
{
    return number.length > count ? text_skip(number, number.length - count) : number;
}

static void learn_number(struct screen *screen, struct text number)
{
    number = text_skip(number, text_starts(number, "+"));
    if (number.length >= SHORTEST_NUMBER && screen->numbers.count < MOST_TRACES)
        texts_add(screen->arena, &screen->numbers, last_digits(number, NATIONAL_DIGITS));
}

static void learn_word(struct screen *screen, struct texts *words, struct text word)
{
    if (word.length >= SHORTEST_USER && !text_is(word, "anonymous") && words->count < MOST_TRACES)
        texts_add(screen->arena, words, text_lower(screen->arena, word));
}

static struct text display_name(struct text display)
{
    if (text_starts(display, "\"") && text_ends(display, "\"") && display.length > 1)
        return text_trim(text_skip(text_head(display, display.length - 1), 1));
    return display;
}

static void learn_from(struct screen *screen, const struct sip *sip, enum header header)
{
    struct values values = sip_values(sip, header);

    for (struct text value; values_next(&values, &value);) {
        const struct address address = address_parse(value);
        const struct uri uri = uri_parse(address.uri);
        const struct text number = number_in(screen->arena, &uri);
        const struct text user = percent_decode(screen->arena, value_head(uri.user));

        if (number.at)
            learn_number(screen, number);
        else
            learn_word(screen, &screen->users, user);
        learn_word(screen, &screen->names, display_name(address.display));
    }
}

/* From the message as it came: a reference identifier may have taken the caller's place since. */
void learn_caller(struct screen *screen)
{
    const struct draft *draft = screen->draft;
    const struct sip *sip = draft->source ? &draft->source->sip : &draft->sip;

    learn_from(screen, sip, H_P_ASSERTED_IDENTITY);
    learn_from(screen, sip, screen->asked->callers_field);
    learn_from(screen, sip, H_P_PREFERRED_IDENTITY);
    learn_number(screen, device_digits(screen->arena, sip));
}

/* Takes the next digits that only `separators` stand between. An IPv4 address is no number. */
static bool next_digits(struct text *rest, const char *separators, struct buffer *digits)
{
    size_t start = 0;

    while (start < rest->length && !is_digit(rest->at[start]))
        start++;

    size_t end = start;
    digits->length = 0;
    for (; end < rest->length && (is_digit(rest->at[end]) || is_one_of(rest->at[end], separators));
         end++)
        if (is_digit(rest->at[end]))
            buffer_add_char(digits, rest->at[end]);
    if (host_family(text_trim(text_skip(text_head(*rest, end), start))) == IP_V4)
        digits->length = 0;
    *rest = text_skip(*rest, end);
    return end > start;
}

static bool has_word(struct text text, struct text word)
{
    for (const char *at, *start = text.at; (at = text_find(text, word));) {
        text = text_between(at + word.length, text_end(text));
        if ((at == start || !is_alnum(at[-1])) && (text.length == 0 || !is_alnum(text.at[0])))
            return true;
    }
    return false;
}

static bool has_any_word(struct text text, struct texts words)
{
    for (size_t i = 0; i < words.count; i++)
        if (has_word(text, words.items[i]))
            return true;
    return false;
}

static bool is_degrees(struct text number)
{
    const struct text whole = text_cut(&number, '.');

    return whole.length <= strlen("180") && number.length >= TELLING_DECIMALS &&
           text_all(number, is_digit);
}

/* Two numbers, one after the other, that are as fine as a latitude and a longitude. */
static bool has_coordinates(struct text text)
{
    size_t reach = 0; /* the second must start before this */

    for (size_t start = 0, end; start < text.length; start = end + 1) {
        end = start;
        while (end < text.length &&
               (is_digit(text.at[end]) || (end > start && text.at[end] == '.')))
            end++;
        if (end == start)
            continue;

        const bool fits = is_degrees(text_skip(text_head(text, end), start));
        if (fits && start < reach)
            return true;
        reach = fits ? end + COORDINATE_GAP : 0;
    }
    return false;
}

static bool has_location_mark(struct arena *arena, struct text text)
{
    /* PIDF-LO and GML, a geo URI, and Advanced Mobile Location. */
    static const char *const marks[] = {"location-info", "civicaddress", ":pos>",   "<pos>",
                                        "poslist",       "coordinates>", "srsname", "a\"ml="};

    text = text_lower(arena, text);
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (text_find(text, text_of(marks[i])))
            return true;
    for (const char *at; (at = text_find(text, TEXT("geo:")));) {
        text = text_between(at + strlen("geo:"), text_end(text));
        if (text.length && (is_digit(text.at[0]) || text.at[0] == '-'))
            return true;
    }
    return false;
}

static bool has_location_data(struct arena *scratch, struct text text)
{
    const struct text hidden = is_base64(text) ? base64_decode(scratch, text) : NO_TEXT;

    return has_location_mark(scratch, percent_decode(scratch, text)) ||
           (hidden.length >= SHORTEST_GZIP && is_gzip(hidden) && hidden.at[2] == '\b') ||
           has_location_mark(scratch, hidden);
}

static bool has_written_trace(const struct screen *screen, struct arena *scratch, struct text text,
                              enum suspicion suspicion)
{
    static const char *const separators[] = {"-", " -.()/", " -.()/,"};
    const size_t compared = suspicion == PLAINLY ? NATIONAL_DIGITS : SUBSCRIBER_DIGITS;
    struct buffer digits = buffer_in(scratch);

    text = text_lower(scratch, percent_decode(scratch, text));
    if (has_coordinates(text) || (suspicion != PLAINLY && has_any_word(text, screen->users)) ||
        (suspicion == ANY_NUMBER && has_any_word(text, screen->names)))
        return true;
    while (next_digits(&text, separators[suspicion], &digits)) {
        if (suspicion == ANY_NUMBER && digits.length >= TELLING_DIGITS)
            return true;
        for (size_t i = 0; i < screen->numbers.count; i++)
            if (text_find(buffer_text(&digits), last_digits(screen->numbers.items[i], compared)))
                return true;
    }
    return false;
}

/* A message may have thousands of values, so the copies that are searched do not pile up. */
bool holds_location_data(struct arena *arena, struct text text)
{
    struct arena scratch = {0};
    const bool found = has_location_data(&scratch, text);

    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return found;
}

static bool has_trace(const struct screen *screen, struct text text, enum suspicion suspicion)
{
    struct arena scratch = {0};
    const bool found = has_written_trace(screen, &scratch, text, suspicion);

    screen->arena->failed |= scratch.failed;
    arena_free(&scratch);
    return found || holds_location_data(screen->arena, text);
}

bool plainly_gives_away(const struct screen *screen, struct text text)
{
    return has_trace(screen, text, PLAINLY);
}

bool gives_away(const struct screen *screen, struct text text)
{
    return has_trace(screen, text, KNOWN_FORMS);
}

bool may_give_away(const struct screen *screen, struct text text)
{
    return has_trace(screen, text, ANY_NUMBER);
}
