#include "cli/check/reading/headings.h"

#include <string.h>
#include <time.h>

/* In `pattern` a 9 stands for any digit, and a slash also for a hyphen. */
static bool fits(struct span text, const char *pattern)
{
    for (size_t i = 0; pattern[i]; i++)
        if (i == text.length || !(pattern[i] == '9' ? is_digit(text.at[i])
                                                    : text.at[i] == pattern[i] ||
                                                          (pattern[i] == '/' && text.at[i] == '-')))
            return false;
    return true;
}

static int number_at(struct span text, size_t offset, size_t length)
{
    return (int)span_number(span_trim(span_head(span_skip(text, offset), length)));
}

static int64_t fraction_us(struct span text)
{
    int64_t value = 0;
    int64_t unit = 100000;

    if (!span_starts(text, ".") && !span_starts(text, ","))
        return 0;
    for (size_t i = 1; i < text.length && is_digit(text.at[i]); i++, unit /= 10)
        value += unit * (text.at[i] - '0');
    return value;
}

/* `before` ends one character ahead of the time of day. */
static void read_date(struct span before, struct tm *date)
{
    static const char months[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
    const struct span tail = span_skip(before, before.length > 10 ? before.length - 10 : 0);
    const struct span day = span_skip(tail, tail.length > 5 ? tail.length - 5 : 0);

    if (fits(tail, "9999/99/99"))
        date->tm_year = number_at(tail, 0, 4) - 1900;
    if (fits(day, "99/99")) {
        date->tm_mon = number_at(day, 0, 2) - 1;
        date->tm_mday = number_at(day, 3, 2);
    }
    for (size_t month = 0; tail.length >= 6 && month < 12; month++) {
        if (memcmp(tail.at + tail.length - 6, months + 3 * month, 3) == 0) {
            date->tm_mon = (int)month;
            date->tm_mday = number_at(tail, tail.length - 2, 2);
        }
    }
}

int64_t time_in(struct span line)
{
    for (size_t i = 0; i + 8 <= line.length; i++) {
        const struct span clock = span_skip(line, i);

        if (!fits(clock, "99:99:99") || (i && (line.at[i - 1] == ':' || is_digit(line.at[i - 1]))))
            continue;

        struct tm date = {.tm_year = 70,
                          .tm_mday = 1,
                          .tm_hour = number_at(clock, 0, 2),
                          .tm_min = number_at(clock, 3, 2),
                          .tm_sec = number_at(clock, 6, 2)};
        read_date(span_head(line, i ? i - 1 : 0), &date);
        return (int64_t)timegm(&date) * 1000000 + fraction_us(span_skip(clock, 8));
    }
    return NO_TIME;
}

static enum transport transport_named(struct span name)
{
    if (span_starts(name, "udp"))
        return TRANSPORT_UDP;
    if (span_starts(name, "tcp") || span_starts(name, "tls") || span_starts(name, "ws"))
        return TRANSPORT_TCP;
    return span_starts(name, "sctp") ? TRANSPORT_SCTP : TRANSPORT_UNKNOWN;
}

/* sngrep and ngrep: "... SOURCE -> DESTINATION ..." */
static bool read_both_ends(struct span line, struct heading *heading)
{
    struct span after = span_after(line, " -> ");

    if (!after.at)
        return false;

    size_t start = (size_t)(after.at - line.at) - 4;
    while (start && line.at[start - 1] != ' ')
        start--;

    struct span source = span_skip(line, start);
    if (!endpoint_take(&source, &heading->from) || !endpoint_take(&after, &heading->to) ||
        !heading->from.port || !heading->to.port)
        return false;
    heading->is_ngrep = fits(line, "U ") || fits(line, "T ");
    if (heading->is_ngrep)
        heading->transport = line.at[0] == 'U' ? TRANSPORT_UDP : TRANSPORT_TCP;

    const int64_t frame = span_number(span_after(after, "#"));
    heading->frame = frame > 0 ? (uint64_t)frame : 0;
    return true;
}

/* "UDP:HOST:PORT", "udp/[HOST]:PORT", "[UDP://HOST:PORT]", "UDP HOST:PORT" or "HOST:PORT" */
static void read_peer(struct span text, struct heading *heading, struct endpoint *peer)
{
    const struct span inside = span_skip(text, span_starts(text, "["));
    size_t length = 0;

    while (length < inside.length && is_letter(inside.at[length]))
        length++;
    if (span_is_one_of(span_head(inside, length), "udp tcp tls sctp ws wss")) {
        heading->transport = transport_named(inside);
        text = span_skip(inside, length);
        text = span_skip(text, span_starts(text, "://") ? 3 : 1);
    }
    endpoint_take(&text, peer);
}

static bool read_one_end(struct span line, struct heading *heading)
{
    static const struct {
        const char *opening;
        const char *before_peer;
        bool is_received;
    } forms[] = {
        {"<--- Received SIP ", " from ", true}, /* Asterisk */
        {"<--- Transmitting SIP ", " to ", false},
        {"<--- SIP read", " from ", true}, /* its chan_sip */
        {"transmitting (", ") to ", false},
        {"Retransmitting #", ") to ", false},
        {"recv ", " bytes from ", true}, /* FreeSWITCH */
        {"send ", " bytes to ", false},
        {"received [", " new bytes from ", true}, /* belle-sip */
        {"message sent", " to ", false},
    };

    for (size_t i = 0; i < sizeof forms / sizeof forms[0]; i++) {
        const struct span peer =
            span_after(span_after(line, forms[i].opening), forms[i].before_peer);
        struct endpoint *endpoint = forms[i].is_received ? &heading->from : &heading->to;

        if (peer.at)
            read_peer(peer, heading, endpoint);
        if (endpoint->port)
            return true;
        *endpoint = (struct endpoint){0};
    }
    return false;
}

bool heading_read(struct span line, struct heading *heading)
{
    struct heading read = {0};

    if (line.length == 0 || line.length > 400 || !memchr(line.at, ':', line.length))
        return false;
    if (!read_both_ends(line, &read)) {
        read = (struct heading){0};
        if (!read_one_end(line, &read))
            return false;
    }
    read.time_us = time_in(line);
    *heading = read;
    return true;
}

static void set_host(struct endpoint *endpoint, struct span value)
{
    char wrapped[sizeof endpoint->host + 2] = "[";

    value = span_head(span_unwrap(value, '[', ']'), sizeof wrapped - 2);
    memcpy(wrapped + 1, value.at, value.length);
    endpoint_take(&(struct span){wrapped, value.length + 1}, endpoint);
}

bool heading_add_sipdump(struct span line, struct heading *heading)
{
    const struct span key = span_cut(&line, ':');
    struct span value = span_trim(line);

    if (!value.at || !span_is_one_of(key, "time proto srcip srcport dstip dstport"))
        return false;

    struct endpoint *endpoint = span_starts(key, "src") ? &heading->from : &heading->to;
    if (span_ends(key, "ip")) {
        set_host(endpoint, value);
    } else if (span_ends(key, "port")) {
        endpoint->port = (uint16_t)span_number(value);
    } else if (span_is(key, "proto")) {
        heading->transport = transport_named(value);
    } else {
        const int64_t seconds = span_take_number(&value);
        if (seconds >= 0 && seconds <= UINT32_MAX)
            heading->time_us = seconds * 1000000 + fraction_us(value);
    }
    return true;
}

bool is_ruler(struct span line)
{
    size_t length = 0;

    line = span_unwrap(span_trim(line), '<', '>');
    if (line.length == 0 || !line.at[0] || !strchr("-=~|", line.at[0]))
        return false;
    while (length < line.length && line.at[length] == line.at[0])
        length++;

    /* SIPp puts the time after its dashes. */
    return length >= 12 && (length == line.length || fits(span_skip(line, length), " 9999/99"));
}

/* "[YYYY-]MM-DD time pid tid level tag: ", or "... time level/tag(pid): ", or the latter bare. */
bool take_logcat_prefix(struct span *line, uint64_t *writer)
{
    const struct span dated = span_skip(*line, fits(*line, "9999-") ? 5 : 0);
    const bool has_time = fits(dated, "99-99 99:99:99.999 ");
    const struct span rest = has_time ? span_skip(dated, 19) : *line;
    size_t level = 0;

    while (has_time && level < rest.length &&
           (is_digit(rest.at[level]) || rest.at[level] == ' ' || rest.at[level] == '-'))
        level++;
    if (level + 2 > rest.length || !rest.at[level] || !strchr("VDIWEF", rest.at[level]) ||
        !(rest.at[level + 1] == '/' || (has_time && rest.at[level + 1] == ' ')))
        return false;

    struct span text = rest;
    const struct span source = span_cut(&text, ':');
    if (!text.at || (!has_time && !span_ends(source, ")")))
        return false;
    *writer = span_hash(0, source);
    *line = span_skip(text, span_starts(text, " "));
    return true;
}
