#include "json.h"

#include "procedure.h"

#include <stdio.h>
#include <time.h>

enum { LONGEST_LINE = 65536, LONGEST_TEXT = 512 };

static char line[LONGEST_LINE];
static size_t length;

static void put(const char *bytes, size_t count)
{
    count = count < sizeof line - length ? count : sizeof line - length;
    memcpy(line + length, bytes, count);
    length += count;
}

static void put_text(const char *text)
{
    put(text, strlen(text));
}

static void put_name(const char *name)
{
    if (line[length - 1] != '{' && line[length - 1] != '[')
        put_text(",");
    if (name) {
        put_text("\"");
        put_text(name);
        put_text("\":");
    }
}

void json_begin(void)
{
    length = 0;
    put_text("{");
}

void json_log(void)
{
    put_text("}\n");
    if (log_stderr)
        (void)fwrite(line, 1, length, stderr);
    else
        _km_log_func(LOG_NOTICE | get_debug_facility(MOD_NAME, sizeof MOD_NAME - 1), "%.*s",
                     (int)length, line);
}

void json_open(const char *name, char bracket)
{
    put_name(name);
    put(&bracket, 1);
}

void json_close(char bracket)
{
    put(&bracket, 1);
}

void json_text(const char *name, const char *text)
{
    json_str(name, text ? str_of(text) : (str)STR_NULL);
}

static bool is_plain(char byte)
{
    return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
}

/* What comes from the network need not be UTF-8, so each byte stands for itself. */
void json_str(const char *name, str text)
{
    put_name(name);
    if (!text.s) {
        put_text("null");
        return;
    }

    const char *end = text.s + (text.len < LONGEST_TEXT ? text.len : LONGEST_TEXT);
    put_text("\"");
    for (const char *next = text.s; next < end;) {
        const char *start = next;
        char escape[sizeof "\\u00ff"];

        while (next < end && is_plain(*next))
            next++;
        put(start, (size_t)(next - start));
        if (next < end) {
            (void)snprintf(escape, sizeof escape, "\\u%04x", (unsigned char)*next++);
            put_text(escape);
        }
    }
    put_text("\"");
}

void json_integer(const char *name, int64_t value)
{
    char digits[sizeof "-9223372036854775808"];
    char *first = digits + sizeof digits;
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;

    do {
        *--first = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest);
    if (value < 0)
        *--first = '-';
    put_name(name);
    put(first, (size_t)(digits + sizeof digits - first));
}

void json_degrees(const char *name, double value)
{
    char digits[sizeof "-180.000000"];

    (void)snprintf(digits, sizeof digits, "%.6f", value);
    put_name(name);
    put_text(digits);
}

void json_flag(const char *name, bool value)
{
    put_name(name);
    put_text(value ? "true" : "false");
}

void json_time(const char *name, int64_t time_ms)
{
    const int64_t wall = time_ms + wall_ms() - now_ms();
    const time_t seconds = (time_t)(wall / 1000);
    char text[sizeof "2026-01-01T00:00:00.000Z"];
    struct tm utc;

    const size_t done = strftime(text, sizeof text, "%FT%T", gmtime_r(&seconds, &utc));
    (void)snprintf(text + done, sizeof text - done, ".%03uZ", (unsigned)(wall % 1000) % 1000);
    json_text(name, text);
}
