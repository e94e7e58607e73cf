/* A result, for people. */
#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct style style_for(FILE *stream)
{
    if (isatty(fileno(stream)) && !getenv("NO_COLOR"))
        return (struct style){stream, "\033[32m", "\033[31m", "\033[2m", "\033[1m", "\033[0m"};
    return (struct style){stream, "", "", "", "", ""};
}

/* A message must not be able to drive the terminal. */
void print_safely(FILE *stream, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        (void)fputc((unsigned char)text[i] < ' ' || text[i] == 0x7F ? ' ' : text[i], stream);
}

void print_steps(const struct style *style, const emcsip_result *result, bool skipped_too)
{
    for (const emcsip_step_report *step = result->steps; step < result->steps + result->step_count;
         step++)
        if (step->applied || skipped_too)
            (void)fprintf(style->stream, "  %s%s %-26s %s%s\n", step->applied ? "" : style->dim,
                          step->applied ? "applied" : "skipped", step->id, step->reason,
                          style->plain);
}

void print_warnings(const struct style *style, const emcsip_warning *warnings, size_t count)
{
    for (size_t i = 0; i < count; i++)
        (void)fprintf(style->stream, "  %swarning%s %s\n", style->bad, style->plain,
                      warnings[i].text);
}

/* Prints header lines, up to the blank one, and returns how many bytes follow that. */
static size_t print_lines(const struct style *style, char sign, const char *text, size_t length)
{
    enum { WIDEST = 150 };

    for (const char *end = text + length; text < end;) {
        const char *newline = memchr(text, '\n', (size_t)(end - text));
        const char *next = newline ? newline + 1 : end;
        size_t width = (size_t)((newline ? newline : end) - text);

        width -= width && text[width - 1] == '\r';
        if (width == 0)
            return (size_t)(end - next);
        (void)fprintf(style->stream, "  %s%c ", sign == '+' ? style->good : style->bad, sign);
        print_safely(style->stream, text, width < WIDEST ? width : WIDEST);
        (void)fprintf(style->stream, "%s%s\n", width > WIDEST ? "..." : "", style->plain);
        text = next;
    }
    return 0;
}

void print_changes(const struct style *style, const emcsip_result *result,
                   const emcsip_message *edited)
{
    if (!edited && result->message) {
        const size_t body = print_lines(style, '+', result->message, result->message_size);
        if (body)
            (void)fprintf(style->stream, "  %s+ (a body of %zu bytes)%s\n", style->good, body,
                          style->plain);
    }
    for (size_t i = 0; edited && i < result->edit_count; i++) {
        const emcsip_edit *edit = &result->edits[i];

        if (edit->kind == EMCSIP_EDIT_BODY) {
            (void)fprintf(style->stream, "  ~ (the body, from %zu to %zu bytes)\n", edit->removed,
                          edit->length);
            continue;
        }
        print_lines(style, '-', emcsip_message_bytes(edited, NULL) + edit->offset, edit->removed);
        print_lines(style, '+', edit->text, edit->length);
    }
}

void print_verdict(const struct style *style, const emcsip_result *result)
{
    FILE *stream = style->stream;
    const emcsip_keepalive *keepalive = result->keepalive;

    (void)fprintf(stream, "  %s=> %s", style->bold, emcsip_action_name(result->action));
    if (result->status)
        (void)fprintf(stream, " %d", result->status);
    if (result->next_hop_uri) {
        (void)fputs(" to ", stream);
        print_safely(stream, result->next_hop_uri, strlen(result->next_hop_uri));
    }
    if (result->fetch) {
        (void)fprintf(stream, " by %s from ", emcsip_fetch_kind_name(result->fetch->kind));
        print_safely(stream, result->fetch->url, strlen(result->fetch->url));
        (void)fprintf(stream, " within %lld ms", (long long)result->fetch->timeout_ms);
    }
    if (result->next_hop)
        (void)fprintf(stream, " (%s)", emcsip_hop_name(result->next_hop));
    if (result->timeout_ms >= 0)
        (void)fprintf(stream, "; timer %lld ms", (long long)result->timeout_ms);
    if (result->timer == EMCSIP_TIMER_STOP && result->status < 200)
        (void)fputs("; no timer", stream);
    if (result->location_token)
        (void)fprintf(stream, "; location token %s", result->location_token);
    if (keepalive && keepalive->hold_connection)
        (void)fputs("; hold the connection", stream);
    if (keepalive && keepalive->send)
        (void)fprintf(stream, "; keep-alives every %lu to %lu ms", (unsigned long)keepalive->min_ms,
                      (unsigned long)keepalive->max_ms);
    if (result->advice)
        print_advice(stream, result->advice);
    (void)fprintf(stream, "%s%s\n", result->log ? "; log it" : "", style->plain);
}
