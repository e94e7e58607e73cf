#include "directory/sources/dates.h"

#include "base/date.h"

#include <stdio.h>

enum { DAY_MS = 86400000, MINUTE_MS = 60000 };

struct moment {
    unsigned year, month, day, hour, minute, second;
    int64_t zone_ms;
};

/* Takes up to `most` digits, and returns how many there were. */
static size_t take_digits(struct text *rest, size_t most, unsigned *number)
{
    size_t count = 0;

    for (*number = 0; count < most && count < rest->length && is_digit(rest->at[count]); count++)
        *number = *number * 10 + (unsigned)(rest->at[count] - '0');
    *rest = text_skip(*rest, count);
    return count;
}

static bool take(struct text *rest, const char *word)
{
    if (!text_starts(*rest, word))
        return false;
    *rest = text_skip(*rest, strlen(word));
    return true;
}

static bool starts_with_digit(struct text text)
{
    return text.length && is_digit(text.at[0]);
}

/* The year comes first or last. With it last, dots put the day first; otherwise only a number above
 * 12 tells 6/30 from 30/6. */
static bool take_day(struct text *rest, struct moment *moment)
{
    unsigned first;
    unsigned second;
    unsigned third;
    const size_t width = take_digits(rest, 4, &first);

    if (rest->length == 0)
        return false;

    const char separator[] = {rest->at[0], '\0'};
    if (width == 4 && is_digit(separator[0])) {
        moment->year = first;
        return take_digits(rest, 2, &moment->month) == 2 && take_digits(rest, 2, &moment->day) == 2;
    }
    if (!is_one_of(separator[0], "-/.") || !take(rest, separator) ||
        !take_digits(rest, 2, &second) || !take(rest, separator))
        return false;
    if (width == 4) {
        *moment = (struct moment){.year = first, .month = second};
        return take_digits(rest, 2, &moment->day) > 0;
    }

    const bool day_first = first > 12 || (separator[0] == '.' && second <= 12);
    if (take_digits(rest, 4, &third) != 4 || !(day_first || second > 12 || first == second))
        return false;
    *moment = (struct moment){
        .year = third, .month = day_first ? second : first, .day = day_first ? first : second};
    return true;
}

static void skip_any(struct text *rest, const char *characters)
{
    while (rest->length && is_one_of(rest->at[0], characters))
        *rest = text_skip(*rest, 1);
}

static bool take_month_name(struct text *rest, unsigned *month)
{
    static const char *const names[] = {"jan", "feb", "mar", "apr", "may", "jun",
                                        "jul", "aug", "sep", "oct", "nov", "dec"};

    for (*month = 1; *month <= COUNT_OF(names); ++*month)
        if (take(rest, names[*month - 1])) {
            while (rest->length && is_alpha(rest->at[0]))
                *rest = text_skip(*rest, 1);
            return true;
        }
    return false;
}

/* "30-Jun-2021", "June 30, 2021", or "Wed, 30 Jun 2021" as in HTTP. `*rest` moves only on success.
 */
static bool take_day_in_words(struct text *rest, struct moment *moment)
{
    struct text text = text_starts(text_skip(*rest, 3), ", ") ? text_skip(*rest, 5) : *rest;
    const bool day_first = take_digits(&text, 2, &moment->day) > 0;

    skip_any(&text, " -.");
    if (!take_month_name(&text, &moment->month))
        return false;
    skip_any(&text, " -.");
    if (!day_first && !take_digits(&text, 2, &moment->day))
        return false;
    skip_any(&text, " ,");
    if (take_digits(&text, 4, &moment->year) != 4)
        return false;
    *rest = text;
    return true;
}

/* With colons, or with two digits each: 01:30:00 or 013000. */
static bool take_time(struct text *rest, struct moment *moment)
{
    const size_t width = take_digits(rest, 2, &moment->hour);
    const bool has_colons = take(rest, ":");
    unsigned fraction;

    if (width == 0 || take_digits(rest, 2, &moment->minute) != 2)
        return false;
    if ((has_colons ? take(rest, ":") : starts_with_digit(*rest)) &&
        take_digits(rest, 2, &moment->second) != 2)
        return false;
    if (take(rest, "."))
        take_digits(rest, 9, &fraction);
    *rest = text_trim(*rest);

    const bool afternoon = take(rest, "PM");
    if (afternoon || take(rest, "AM"))
        moment->hour = moment->hour % 12 + (afternoon ? 12 : 0);
    return true;
}

static bool read_zone(struct text rest, struct moment *moment)
{
    unsigned hours;
    unsigned minutes;

    if (rest.length == 0 || text_is(rest, "Z") || text_is(rest, "UTC") || text_is(rest, "GMT"))
        return true;

    const bool west = take(&rest, "-");
    if ((!west && !take(&rest, "+")) || take_digits(&rest, 2, &hours) != 2)
        return false;
    take(&rest, ":");
    take_digits(&rest, 2, &minutes);
    moment->zone_ms = (int64_t)(hours * 60 + minutes) * (west ? -MINUTE_MS : MINUTE_MS);
    return rest.length == 0 && hours <= 14 && minutes < 60;
}

static bool read_calendar(struct text rest, int64_t *ms)
{
    struct moment moment = {0};
    char standard[80];

    if ((!take_day_in_words(&rest, &moment) && !take_day(&rest, &moment)) ||
        ((take(&rest, "T") || take(&rest, " ") || starts_with_digit(rest)) &&
         !take_time(&rest, &moment)) ||
        !read_zone(text_trim(rest), &moment))
        return false;
    (void)snprintf(standard, sizeof standard, "%04u-%02u-%02uT%02u:%02u:%02uZ", moment.year,
                   moment.month, moment.day, moment.hour, moment.minute, moment.second);
    if (!date_read(text_of(standard), ms))
        return false;
    *ms -= moment.zone_ms;
    return true;
}

/* Of digits alone: 203012310000 or 20301231000000. As counts they would be in 1976 and 2613. */
static bool is_day_and_time(struct text digits)
{
    return (digits.length == 12 || digits.length == 14) &&
           (text_starts(digits, "19") || text_starts(digits, "20") ||
            text_starts(digits, "99991231"));
}

/* ArcGIS counts milliseconds since 1970, and others seconds. Their sizes differ, but for the years
 * up to 9999 that stand for "never": in milliseconds those would be the 1970s. */
static bool read_count(struct text text, int64_t *ms)
{
    const uint64_t latest_ms = (uint64_t)LATEST_TIME_MS + DAY_MS;
    const bool negative = take(&text, "-");
    uint64_t count;

    if (!text_to_number(text, latest_ms, &count) || (!negative && is_day_and_time(text)))
        return false;
    *ms = negative ? 0 : (int64_t)(count <= latest_ms / 1000 ? count * 1000 : count);
    return negative || count == 0 ||
           (count >= 100000000 && (count < UINT64_C(100000000000) || count > latest_ms / 1000));
}

bool dates_read(struct text text, int64_t *ms)
{
    int64_t read;

    if (text.length == 0 || text_is(text, "null") || text_is(text, "<null>") ||
        text_is(text, "none") || text_is(text, "n/a") || text_starts(text, "0000"))
        return true;
    if (!read_count(text, &read) && !read_calendar(text, &read))
        return false;
    /* A database without a null writes its own first day: 1899-12-30, 1900-01-01 or 1970-01-01. */
    if (read > DAY_MS)
        *ms = read;
    return true;
}
