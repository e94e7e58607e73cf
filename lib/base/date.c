#include "base/date.h"

struct date {
    unsigned year;
    unsigned month;   /* from 1 */
    unsigned day;     /* from 1 */
    unsigned weekday; /* from Thursday, as 1970 began */
    unsigned second;  /* of the day */
};

static const char *const months[] = {" Jan ", " Feb ", " Mar ", " Apr ", " May ", " Jun ",
                                     " Jul ", " Aug ", " Sep ", " Oct ", " Nov ", " Dec "};

static unsigned leap_days(unsigned year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

unsigned days_in_month(unsigned year, unsigned month)
{
    static const unsigned days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[(month - 1) % 12] + (month == 2 ? leap_days(year) : 0);
}

static struct date date_at(int64_t ms)
{
    const int64_t seconds = (ms < 0 ? 0 : ms > LATEST_TIME_MS ? LATEST_TIME_MS : ms) / 1000;
    unsigned days = (unsigned)(seconds / 86400);
    struct date date = {.year = 1970, .weekday = days % 7, .second = (unsigned)(seconds % 86400)};

    for (; days >= 365 + leap_days(date.year); date.year++)
        days -= 365 + leap_days(date.year);
    for (date.month = 1; days >= days_in_month(date.year, date.month); date.month++)
        days -= days_in_month(date.year, date.month);
    date.day = days + 1;
    return date;
}

static void add_piece(struct buffer *out, unsigned number, const char *after)
{
    buffer_add_number(out, number, 2);
    buffer_add_string(out, after);
}

static struct text end_with_time(struct buffer *out, const struct date *date, const char *zone)
{
    add_piece(out, date->second / 3600, ":");
    add_piece(out, date->second / 60 % 60, ":");
    add_piece(out, date->second % 60, zone);
    return buffer_text(out);
}

struct text date_for_xml(struct arena *arena, int64_t ms)
{
    const struct date date = date_at(ms);
    struct buffer out = buffer_in(arena);

    add_piece(&out, date.year, "-");
    add_piece(&out, date.month, "-");
    add_piece(&out, date.day, "T");
    return end_with_time(&out, &date, "Z");
}

struct text date_for_sip(struct arena *arena, int64_t ms)
{
    static const char *const weekdays[] = {"Thu, ", "Fri, ", "Sat, ", "Sun, ",
                                           "Mon, ", "Tue, ", "Wed, "};
    const struct date date = date_at(ms);
    struct buffer out = buffer_in(arena);

    buffer_add_string(&out, weekdays[date.weekday]);
    add_piece(&out, date.day, months[(date.month - 1) % 12]);
    add_piece(&out, date.year, " ");
    return end_with_time(&out, &date, " GMT");
}

/* Takes `width` digits within a range, and then `after`. Every location has a time, so this is left
 * for the compiler to unroll. */
static ALWAYS_INLINE bool take(struct text *text, size_t width, unsigned min, unsigned max,
                               const char *after, unsigned *number)
{
    const size_t length = width + strlen(after);

    if (text->length < length || memcmp(text->at + width, after, length - width) != 0)
        return false;
    *number = 0;
    for (size_t i = 0; i < width; i++) {
        if (!is_digit(text->at[i]))
            return false;
        *number = *number * 10 + (unsigned)(text->at[i] - '0');
    }
    *text = text_skip(*text, length);
    return *number >= min && *number <= max;
}

static int64_t take_fraction_ms(struct text *text)
{
    int64_t ms = 0;

    if (text->length < 2 || text->at[0] != '.' || !is_digit(text->at[1]))
        return 0;
    *text = text_skip(*text, 1);
    for (int64_t unit = 100; text->length && is_digit(text->at[0]); unit /= 10) {
        ms += unit * (text->at[0] - '0');
        *text = text_skip(*text, 1);
    }
    return ms;
}

static bool read_zone(struct text text, int64_t *minutes_east)
{
    unsigned hours;
    unsigned minutes;
    struct text rest = text_skip(text, 1);

    *minutes_east = 0;
    if (text.length == 0 || text_equal(text, TEXT("Z")))
        return true;
    if (!is_one_of(text.at[0], "+-") || !take(&rest, 2, 0, 14, ":", &hours) ||
        !take(&rest, 2, 0, hours == 14 ? 0 : 59, "", &minutes) || rest.length)
        return false;
    *minutes_east = (text.at[0] == '-' ? -1 : 1) * (int64_t)(hours * 60 + minutes);
    return true;
}

static int64_t days_before_year(int64_t year)
{
    return (year - 1) * 365 + (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
}

static bool take_time(struct text *text, struct date *date)
{
    unsigned hour;
    unsigned minute;

    if (!take(text, 2, 0, 23, ":", &hour) || !take(text, 2, 0, 59, ":", &minute) ||
        !take(text, 2, 0, 59, "", &date->second))
        return false;
    date->second += (hour * 60 + minute) * 60;
    return true;
}

static int64_t ms_at(const struct date *date)
{
    int64_t days = days_before_year(date->year) - days_before_year(1970) + date->day - 1;

    for (unsigned month = 1; month < date->month; month++)
        days += days_in_month(date->year, month);
    return (days * 86400 + date->second) * 1000;
}

bool date_read(struct text text, int64_t *ms)
{
    struct date date;
    int64_t minutes_east;

    if (!take(&text, 4, 1, 9999, "-", &date.year) || !take(&text, 2, 1, 12, "-", &date.month) ||
        !take(&text, 2, 1, days_in_month(date.year, date.month), "T", &date.day) ||
        !take_time(&text, &date))
        return false;

    const int64_t fraction_ms = take_fraction_ms(&text);
    if (!read_zone(text, &minutes_east))
        return false;
    *ms = ms_at(&date) + fraction_ms - minutes_east * 60000;
    return true;
}

bool date_read_sip(struct text text, int64_t *ms)
{
    struct date date = {.month = 1};

    text_cut(&text, ',');
    text = text_trim(text);
    if (!take(&text, text.length > 1 && is_digit(text.at[1]) ? 2 : 1, 1, 31, "", &date.day))
        return false;
    while (date.month <= COUNT_OF(months) && !text_starts(text, months[date.month - 1]))
        date.month++;
    text = text_skip(text, strlen(months[0]));
    if (date.month > COUNT_OF(months) || !take(&text, 4, 1, 9999, " ", &date.year) ||
        date.day > days_in_month(date.year, date.month) || !take_time(&text, &date) ||
        !text_is(text, " GMT"))
        return false;
    *ms = ms_at(&date);
    return true;
}
