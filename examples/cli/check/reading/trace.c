#include "cli/check/reading/trace.h"

#include <emcsip/emcsip.h>

#include <stdlib.h>
#include <string.h>

#define NO_BREAK_SPACE "\xC2\xA0"

static struct span without_line_end(struct span line)
{
    while (line.length && (line.at[line.length - 1] == '\n' || line.at[line.length - 1] == '\r'))
        line.length--;
    return line;
}

/* An editor or a mail program may have put spaces after ngrep's dot. */
static struct span without_trailing_blanks(struct span line)
{
    while (line.length && is_blank(line.at[line.length - 1]))
        line.length--;
    return line;
}

static struct span boundary_of(struct span message)
{
    struct span value = span_after(head_value(message, "Content-Type", 'c'), "boundary=");

    return span_unwrap(span_trim(span_cut(&value, ';')), '"', '"');
}

static bool is_delimiter(struct span line, struct span boundary)
{
    return boundary.length && span_starts(line, "--") &&
           span_identical(span_head(span_skip(line, 2), boundary.length), boundary);
}

/* In a log other lines follow a message. Content-Length may be stale and CRs may be gone, so the
 * body's own syntax is asked first where it ends. */
static size_t body_length(struct span message, struct span body)
{
    const struct span type = head_value(message, "Content-Type", 'c');
    const struct span boundary = boundary_of(message);
    const int64_t declared = span_number(head_value(message, "Content-Length", 'l'));
    const bool is_sdp = span_starts(type, "application/sdp");
    size_t length = 0;
    size_t taken = 0;

    if (!type.at && declared <= 0)
        return 0;
    for (struct span rest = body, line; span_next_line(&rest, &line); taken += line.length) {
        if (is_delimiter(line, boundary) && span_starts(span_skip(line, 2 + boundary.length), "--"))
            return taken + line.length;
        if (is_sdp && (line.length < 2 || line.at[1] != '='))
            break;
        if (span_trim(line).length && (is_sdp || declared < 0 || taken < (uint64_t)declared))
            length = taken + line.length;
    }
    return length;
}

static void finish(struct trace *trace)
{
    struct span text = bytes_span(&trace->text);
    const size_t head = head_length(text);

    if (trace->place == OUTSIDE)
        return;
    if (head && !trace->stands_alone)
        text.length = head + body_length(text, span_skip(text, head));
    if (head_value(text, "Call-ID", 'i').at || head_value(text, "Via", 'v').at) {
        trace->count++;
        trace->sink.take(
            trace->sink.data,
            &(struct packet){.bytes = text,
                             .from = trace->own.from,
                             .to = trace->own.to,
                             .transport = trace->own.transport,
                             .fidelity = PASTED,
                             .frame = trace->own.frame ? trace->own.frame : trace->count,
                             .time_us = trace->own.time_us});
    }
    trace->place = OUTSIDE;
    trace->text.length = 0;
}

/* ngrep shows a CR as a dot. */
static void add(struct trace *trace, struct span line)
{
    const struct span bare = without_line_end(line);

    if (trace->text.length > (size_t)2 * EMCSIP_MAX_MESSAGE_SIZE)
        return;
    if (!trace->own.is_ngrep) {
        bytes_add(&trace->text, trace->place == IN_HEAD ? bare : line);
        if (trace->place == IN_HEAD && bare.length < line.length)
            bytes_add(&trace->text, span_of(line.at[bare.length] == '\r' ? "\r\n" : "\n"));
    } else if (span_ends(without_trailing_blanks(line), ".")) {
        bytes_add(&trace->text, span_head(line, without_trailing_blanks(line).length - 1));
        bytes_add(&trace->text, span_of("\r\n"));
    } else if (!span_starts(bare, "#") || !span_ends(bare, "#")) {
        bytes_add(&trace->text, bare);
        bytes_add(&trace->text, span_of("\n"));
    }
}

static void begin(struct trace *trace, struct span whole, struct span line, uint64_t writer)
{
    finish(trace);
    trace->own = trace->has_heading ? trace->heading : (struct heading){.time_us = NO_TIME};
    if (trace->own.time_us == NO_TIME)
        trace->own.time_us = time_in(span_head(whole, (size_t)(line.at - whole.at)));
    trace->own.is_ngrep |= span_ends(without_trailing_blanks(line), " SIP/2.0.");
    trace->stands_alone = !trace->has_heading && !trace->own.is_ngrep && line.at == whole.at;
    trace->is_decorated |= !trace->stands_alone;
    trace->has_heading = trace->in_part_head = false;
    trace->writer = writer;
    trace->place = IN_HEAD;
    add(trace, line);
}

static bool opens_message(struct span line)
{
    line = without_trailing_blanks(line);
    return is_start_line(span_head(line, line.length - span_ends(line, ".")));
}

/* A log puts its own words before the first line of a message that a script has printed. */
static struct span start_line_within(struct span line)
{
    const struct span version = span_after(line, "SIP/2.0");

    for (size_t i = 1; version.at && line.at + i < version.at && i < 400; i++)
        if (line.at[i] >= 'A' && line.at[i] <= 'Z' && line.at[i - 1] &&
            strchr(" [<:'\"", line.at[i - 1]) && opens_message(span_skip(line, i)))
            return span_skip(line, i);
    return NO_SPAN;
}

static bool body_may_hold_messages(const struct trace *trace)
{
    const struct span text = bytes_span(&trace->text);
    const struct span type = head_value(text, "Content-Type", 'c');

    return trace->place == IN_BODY && span_starts(type, "message/sip") &&
           text.length == head_length(text);
}

/* Logcat drops empty lines, so one is put back wherever header lines end without it. */
static void continue_message(struct trace *trace, struct span line)
{
    const struct span bare = span_trim(line);
    const bool is_empty = bare.length == 0 || (trace->own.is_ngrep && span_is(bare, "."));
    const bool is_field = !is_empty && (is_header_line(line) || is_blank(line.at[0]));
    const bool is_content = !is_empty && !is_field &&
                            (span_starts(line, "v=") || span_starts(line, "--") ||
                             span_starts(line, "<") || trace->in_part_head);

    if (trace->place == IN_HEAD && trace->own.is_ngrep && bare.length == 0) {
        add(trace, line); /* the end of a packet, which need not be that of the head */
        return;
    }
    if (is_content && (trace->place == IN_HEAD || trace->in_part_head) && !trace->own.is_ngrep) {
        bytes_add(&trace->text, span_of(span_ends(line, "\r\n") ? "\r\n" : "\n"));
        trace->place = IN_BODY;
    }
    add(trace, trace->place == IN_HEAD && bare.length == 0 && !span_has(line, "\r") ? span_of("\n")
                                                                                    : line);
    if (is_empty)
        trace->place = IN_BODY;
    trace->in_part_head =
        trace->writer && ((trace->in_part_head && is_field) ||
                          (span_starts(line, "--") && !span_ends(bare, "--") &&
                           is_delimiter(line, boundary_of(bytes_span(&trace->text)))));
}

/* ngrep prints each TCP segment apart, and ends it with two line feeds of its own. */
static void take_heading(struct trace *trace, const struct heading *heading)
{
    if (trace->place != OUTSIDE && heading->is_ngrep && heading->transport == TRANSPORT_TCP &&
        endpoint_equal(&heading->from, &trace->own.from) &&
        endpoint_equal(&heading->to, &trace->own.to)) {
        while (span_ends(bytes_span(&trace->text), "\n") &&
               !span_ends(bytes_span(&trace->text), "\r\n"))
            trace->text.length--;
        trace->place = BETWEEN_SEGMENTS;
    } else {
        finish(trace);
    }
    trace->heading = *heading;
    trace->has_heading = true;
}

static void take_ruler(struct trace *trace, struct span line)
{
    const int64_t time_us = time_in(line);

    finish(trace);
    if (time_us != NO_TIME || span_has(line, "====")) {
        trace->heading = (struct heading){.time_us = time_us};
        trace->has_heading = true;
    }
}

static void take_line(struct trace *trace, struct span whole)
{
    struct span line = whole;
    struct heading heading;
    uint64_t writer = 0;
    size_t indent = 0;

    if (take_logcat_prefix(&line, &writer) && trace->place != OUTSIDE && writer != trace->writer &&
        !opens_message(line))
        return;
    while (indent < line.length && (line.at[indent] == ' ' || line.at[indent] == '\t'))
        indent++;

    const struct span text = span_skip(line, indent);
    const bool is_field = trace->place == IN_HEAD && is_header_line(text);
    if (opens_message(text) && !body_may_hold_messages(trace)) {
        trace->indent = indent;
        begin(trace, whole, text, writer);
    } else if (!is_field && heading_read(span_trim(text), &heading)) {
        heading.time_us = heading.time_us == NO_TIME ? time_in(whole) : heading.time_us;
        take_heading(trace, &heading);
    } else if (is_ruler(text)) {
        take_ruler(trace, text);
    } else if (trace->place == BETWEEN_SEGMENTS) {
        add(trace, line);
        trace->has_heading = false;
        trace->place = head_length(bytes_span(&trace->text)) ? IN_BODY : IN_HEAD;
    } else if (!is_field && start_line_within(line).at) {
        trace->indent = 0;
        begin(trace, whole, start_line_within(line), writer);
    } else if (trace->place != OUTSIDE) {
        continue_message(trace, span_skip(line, indent < trace->indent ? indent : trace->indent));
    } else if (trace->has_heading) {
        heading_add_sipdump(text, &trace->heading);
    }
}

/* syslog writes a whole message on one line, with its control characters in octal. */
static void take_escaped_line(struct trace *trace, struct span line)
{
    struct bytes plain = {0};

    for (size_t step; line.length; line = span_skip(line, step)) {
        const bool is_escape = span_starts(line, "#01") && line.length > 3 && is_digit(line.at[3]);

        step = is_escape ? 4 : 1;
        bytes_add(&plain, is_escape ? (struct span){&(char){(char)(8 + line.at[3] - '0')}, 1}
                                    : span_head(line, 1));
    }
    for (struct span rest = bytes_span(&plain), each; span_next_line(&rest, &each);)
        take_line(trace, each);
    finish(trace);
    free(plain.at);
}

/* Text that was copied from a web page or a mail has no-break spaces. */
static void take_line_with_plain_spaces(struct trace *trace, struct span line)
{
    struct bytes plain = {0};

    for (size_t step; line.length; line = span_skip(line, step)) {
        step = span_starts(line, NO_BREAK_SPACE) ? 2 : 1;
        bytes_add(&plain, step == 2 ? span_of(" ") : span_head(line, 1));
    }
    take_line(trace, bytes_span(&plain));
    free(plain.at);
}

void trace_add_line(struct trace *trace, struct span line)
{
    if (line.length > 8 && memmem(line.at, line.length, "#015#012", 8))
        take_escaped_line(trace, line);
    else if (!span_ends(line, "\r\n") && span_has(line, NO_BREAK_SPACE))
        take_line_with_plain_spaces(trace, line);
    else
        take_line(trace, line);
}

void trace_end(struct trace *trace)
{
    finish(trace);
    free(trace->text.at);
    trace->text = (struct bytes){0};
}

bool trace_needs_decoding(struct span start)
{
    const struct span first = span_head(start, 16);

    return start.length &&
           (span_starts(start, "\xEF\xBB\xBF") || span_starts(start, "\xFF\xFE") ||
            span_starts(start, "\xFE\xFF") || memchr(first.at, '\0', first.length) ||
            !memchr(start.at, '\n', start.length));
}

void trace_read(struct trace *trace, struct span file)
{
    char *decoded = NULL;
    size_t length = 0;

    if (trace_needs_decoding(file) &&
        emcsip_decode_text(file.at, file.length, &decoded, &length, NULL) == EMCSIP_OK) {
        const bool has_lone_crs = !memchr(decoded, '\n', length);

        for (size_t i = 0; has_lone_crs && i < length; i++)
            if (decoded[i] == '\r')
                decoded[i] = '\n';
        file = (struct span){decoded, length};
    }
    for (struct span line; span_next_line(&file, &line);)
        trace_add_line(trace, line);
    trace_end(trace);
    emcsip_free(decoded);
}

struct choice {
    struct bytes text;
    int rank;
};

static void consider(void *data, const struct packet *packet)
{
    struct choice *choice = data;
    struct span rest = packet->bytes;
    const struct span line = span_cut(&rest, '\n');
    const bool is_emergency = span_has(line, "sos") || span_has(line, ":112") ||
                              span_has(line, ":911") ||
                              head_value(packet->bytes, "Geolocation", 0).at;
    const int rank = span_starts(line, "SIP/2.0") ? 1 : is_emergency ? 3 : 2;

    if (rank > choice->rank) {
        choice->rank = rank;
        choice->text.length = 0;
        bytes_add(&choice->text, packet->bytes);
    }
}

bool trace_pick(const void *bytes, size_t size, char **message, size_t *length, size_t *count)
{
    struct choice choice = {0};
    struct trace trace = {.sink = {consider, &choice}};

    trace_read(&trace, (struct span){bytes, size});
    if (trace.count == 0 || (trace.count == 1 && !trace.is_decorated)) {
        free(choice.text.at);
        return false;
    }
    *message = choice.text.at;
    *length = choice.text.length;
    *count = (size_t)trace.count;
    return true;
}
