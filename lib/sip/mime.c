#include "sip/mime.h"

#include "sip/coding.h"
#include "sip/header.h"
#include "sip/syntax.h"

#include <emcsip/message.h>

struct delimiter {
    struct text before; /* without the line end that belongs to the delimiter */
    const char *start;
    struct text after;
    bool closing;
    bool irregular; /* indented, or with a bare LF */
};

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* Whether the boundary at `found` has a line of `text` to itself. */
static bool read_delimiter(struct text text, const char *found, size_t length,
                           struct delimiter *delimiter)
{
    if (found - text.at < 2 || found[-1] != '-' || found[-2] != '-')
        return false;

    const char *start = found - 2;
    const struct text tail = text_between(found + length, text_end(text));
    const bool closing = text_starts(tail, "--");
    struct text after = text_skip(tail, closing ? 2 : 0);
    struct text padding = NO_TEXT;

    while (start > text.at && is_blank(start[-1]))
        start--;
    text_next_line(&after, &padding);
    if ((start > text.at && start[-1] != '\n') || text_trim(padding).length)
        return false;

    struct text before = text_between(text.at, start);
    const bool bare_lf = before.length && !text_ends(before, "\r\n");
    before.length -= bare_lf ? 1 : before.length ? 2 : 0;
    *delimiter = (struct delimiter){before, start, closing ? text_skip(tail, 2) : after, closing,
                                    bare_lf || start != found - 2};
    return true;
}

static bool find_delimiter(struct text text, struct text boundary, struct delimiter *delimiter)
{
    /* Lines are searched, not bytes, so that a boundary of dashes cannot make this quadratic. */
    for (struct text rest = text; boundary.length && rest.length;) {
        struct text line = text_cut(&rest, '\n');

        while (line.length && is_space(line.at[0]))
            line = text_skip(line, 1);
        if (line.length >= boundary.length + 2 && line.at[0] == '-' &&
            memcmp(line.at + 2, boundary.at, boundary.length) == 0 &&
            read_delimiter(text, line.at + 2, boundary.length, delimiter))
            return true;
    }
    return false;
}

static bool is_boundary_char(char c)
{
    return is_alnum(c) || is_one_of(c, "'()+_,-./:=?");
}

/* From the first line that looks like a delimiter. */
static struct text guess_boundary(struct text content)
{
    for (struct text line; text_next_line(&content, &line);) {
        line = text_trim(line);
        if (text_starts(line, "--") && text_all(text_skip(line, 2), is_boundary_char))
            return text_skip(line, 2);
    }
    return NO_TEXT;
}

struct splitter splitter_open(struct part *multipart)
{
    struct splitter splitter = {.multipart = multipart};
    struct delimiter first = {.before = multipart->content, .closing = true};

    multipart->boundary = param_find(multipart->content_type, "boundary");
    if (!find_delimiter(multipart->content, multipart->boundary, &first)) {
        multipart->bad_framing = true;
        multipart->boundary = guess_boundary(multipart->content);
        find_delimiter(multipart->content, multipart->boundary, &first);
    }
    if (text_starts(text_trim(first.before), "Content-"))
        splitter.strays = text_between(text_trim(first.before).at, text_end(first.before));
    else if (first.start)
        multipart->preamble = text_between(multipart->content.at, first.start);
    multipart->bad_framing |= first.irregular || splitter.strays.length;
    splitter.rest = first.closing ? NO_TEXT : first.after;
    return splitter;
}

/* With no delimiter between them, a part ends where a blank line is followed by Content-Type. */
static struct text take_stray(struct text *strays)
{
    const char *start = strays->at;
    const char *end = start;
    bool after_blank = false;

    for (struct text line, rest = *strays; text_next_line(&rest, &line);) {
        if (after_blank && text_starts(line, "Content-Type:"))
            break;
        after_blank = line.length == 0;
        if (!after_blank)
            end = rest.at;
        *strays = rest;
    }
    return text_between(start, end);
}

static bool is_header_line(struct text line)
{
    const struct text name = text_cut(&line, ':');
    return line.at && !is_blank(name.at[0]) && text_all(text_trim(name), is_token_char);
}

bool part_next_header(struct text *rest, struct text *lines, struct text *name, struct text *value)
{
    struct text after = *rest;
    struct text line;

    if (!text_next_line(&after, &line) || !is_header_line(line))
        return false;

    /* An indented line continues the header, unless it is XML that follows without a blank line. */
    for (struct text ahead = after; text_next_line(&ahead, &line); after = ahead) {
        const struct text word = text_trim(line);
        const bool awaited = text_ends(text_trim(text_between(rest->at, after.at)), ":");

        if (!word.length || !is_blank(line.at[0]) || (word.at[0] == '<' && !awaited))
            break;
    }
    *lines = *value = text_between(rest->at, after.at);
    *name = text_trim(text_cut(value, ':'));
    *value = text_trim(*value);
    *rest = after;
    return true;
}

static struct text without_brackets(struct text id)
{
    if (text_starts(id, "<"))
        id = text_skip(id, 1);
    if (text_ends(id, ">"))
        id.length--;
    return text_trim(id);
}

/* A delimiter, and a part's first header on the line after it. */
static bool starts_as_multipart(struct text content)
{
    return text_starts(content, "--") && guess_boundary(text_cut(&content, '\n')).length &&
           text_starts(text_trim(content), "Content-");
}

static bool starts_as_location(struct text content)
{
    if (text_starts(content, "\xEF\xBB\xBF"))
        content = text_skip(content, 3);
    return text_starts(content, "<") &&
           (text_find(content, TEXT("location-info")) || text_find(content, TEXT("geopriv>")));
}

/* The content outweighs a label that it plainly contradicts. */
static void classify(struct part *part)
{
    const struct text start = text_trim(part->content);
    const bool is_whole = !part->raw.at;

    if (part->type.length == 0)
        part->type = text_starts(start, "v=0")              ? TEXT(SDP_TYPE)
                     : is_whole && text_starts(start, "--") ? TEXT("multipart/mixed")
                                                            : TEXT("text/plain");
    part->is_multipart = text_starts(part->type, "multipart/");
    if (!part->is_multipart && is_whole && starts_as_multipart(start)) {
        part->type = TEXT("multipart/mixed");
        part->is_multipart = part->bad_framing = true;
    }
    part->is_location =
        text_is(part->type, PIDF_TYPE) || (!part->is_multipart && starts_as_location(start));
}

/* A body that was pasted into a script may have the script's indentation on every line. */
static void remove_indentation(struct arena *arena, struct part *multipart)
{
    struct text rest = multipart->content;
    struct text line = NO_TEXT;
    struct buffer out = buffer_in(arena);

    do {
        if (!text_next_line(&rest, &line))
            return;
    } while (text_trim(line).length == 0);

    const struct text indent = text_between(line.at, text_trim(line).at);
    if (indent.length == 0 || !text_equal(text_head(rest, indent.length), indent) ||
        !starts_as_multipart(text_between(text_end(indent), text_end(rest))))
        return;
    for (rest = multipart->content; rest.length;) {
        line = text_cut(&rest, '\n');
        if (text_equal(text_head(line, indent.length), indent))
            line = text_skip(line, indent.length);
        BUFFER_ADD(&out, line, rest.at ? TEXT("\n") : TEXT(""));
    }
    multipart->coded = part_as_sent(multipart);
    multipart->content = buffer_text(&out);
    multipart->bad_framing = true;
}

void part_make_readable(struct decoder *decoder, struct part *part)
{
    const struct text start = text_trim(part->content);

    part->id = without_brackets(part->id);
    part->type = value_head(part->content_type);
    /* What gzip and zlib start with, and XML and SDP in base 64. */
    if (part->encoding.length || part->transfer_encoding.length ||
        (start.length && is_one_of(start.at[0], "\x1FxPd")))
        part_decode(decoder, part);
    classify(part);
    if (part->is_multipart && part->content.length && is_space(part->content.at[0]))
        remove_indentation(decoder->arena, part);
}

static struct text *member_for(struct part *part, enum header header)
{
    return header == H_CONTENT_TYPE                ? &part->content_type
           : header == H_CONTENT_ID                ? &part->id
           : header == H_CONTENT_DISPOSITION       ? &part->disposition
           : header == H_CONTENT_ENCODING          ? &part->encoding
           : header == H_CONTENT_TRANSFER_ENCODING ? &part->transfer_encoding
                                                   : NULL;
}

struct part part_read(struct text raw)
{
    struct part part = {.raw = raw};
    struct text rest = raw;
    struct text line;

    if (raw.length && is_space(raw.at[0]) && text_starts(text_trim(raw), "Content-")) {
        rest = text_between(text_trim(raw).at, text_end(raw));
        part.bad_headers = true;
    }
    part.headers = rest;
    for (struct text name, value; part_next_header(&rest, &line, &name, &value);) {
        struct text *member = member_for(&part, header_named(name));

        if (member && !member->at)
            *member = value;
    }
    part.headers.length -= rest.length;
    part.content = rest;
    if (text_next_line(&rest, &line) && text_trim(line).length == 0) {
        part.bad_headers |= !text_starts(part.content, "\r\n");
        part.content = rest;
    } else {
        part.bad_headers |= part.content.length > 0;
    }
    return part;
}

/* Some senders close a multipart after each part. Gives the parts that follow, or absent. */
static struct text parts_after_close(struct text epilogue, struct text boundary)
{
    const struct text start = text_trim(epilogue);
    struct delimiter next;

    if (text_starts(start, "Content-"))
        return text_between(start.at, text_end(epilogue));
    return start.length && find_delimiter(epilogue, boundary, &next) && !next.closing ? next.after
                                                                                      : NO_TEXT;
}

bool splitter_next(struct splitter *splitter, struct part *part)
{
    struct part *multipart = splitter->multipart;
    struct delimiter next = {.before = splitter->rest, .closing = true, .irregular = true};

    if (splitter->strays.length) {
        *part = part_read(take_stray(&splitter->strays));
        return true;
    }
    if (!splitter->rest.at)
        return false;

    const bool delimited = find_delimiter(splitter->rest, multipart->boundary, &next);
    splitter->rest = next.closing ? parts_after_close(next.after, multipart->boundary) : next.after;
    multipart->bad_framing |= next.irregular || (next.closing && splitter->rest.at);
    multipart->epilogue = next.after;
    if (!delimited && text_trim(next.before).length == 0)
        return false;
    *part = part_read(next.before);
    multipart->bad_framing |= part->bad_headers;
    return true;
}

/* Appends `part` and its descendants. Returns what makes the body unreadable, or NULL. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than EMCSIP_MAX_PART_DEPTH */
static const char *add_tree(struct decoder *decoder, struct body *body, struct part *part,
                            size_t depth)
{
    const size_t index = body->count;

    if (index > EMCSIP_MAX_PARTS)
        return "it is past the limit of 64 parts";
    part_make_readable(decoder, part);
    ARENA_APPEND(decoder->arena, body->parts, body->count, *part);
    if (!part->is_multipart || body->count == index)
        return NULL;
    if (part->is_undecoded)
        return depth ? NULL : "it could not be decoded";
    if (depth == EMCSIP_MAX_PART_DEPTH)
        return "it is past the limit of 4 levels of multipart";

    struct splitter splitter = splitter_open(part);
    for (struct part child; splitter_next(&splitter, &child);) {
        const char *fault = add_tree(decoder, body, &child, depth + 1);
        if (fault)
            return fault;
    }
    part->descendants = body->count - index - 1;
    body->parts[index] = *part;
    body->faulty |= part->bad_framing;
    return part->descendants || depth ? NULL : "it is a multipart without any part";
}

struct body body_read(struct arena *arena, struct part whole, struct warnings *warnings)
{
    struct decoder decoder = {.arena = arena, .warnings = warnings};
    struct body body = {0};

    if (whole.content.length == 0)
        return body;
    if (whole.content_type.length == 0)
        warn(warnings, EMCSIP_WARN_BODY, "the body has no Content-Type");

    const char *fault = add_tree(&decoder, &body, &whole, 0);
    if (fault) {
        warn(warnings, EMCSIP_WARN_BODY, "the body is passed on unread: %s", fault);
        /* Whoever took a multipart apart may have left its label on the location object. */
        body.parts[0].is_location = body.count == 1 && starts_as_location(text_trim(whole.content));
        return (struct body){.parts = body.parts, .count = 1, .unread = true};
    }
    if (body.faulty)
        warn(warnings, EMCSIP_WARN_BODY,
             "the multipart body is badly framed (boundary, blank lines or line ends); its parts "
             "were read as well as they could be");
    return body;
}

const struct part *body_find_type(const struct body *body, const char *type)
{
    for (size_t i = 0; i < body->count; i++)
        if (text_is(body->parts[i].type, type))
            return &body->parts[i];
    return NULL;
}

const struct part *body_find_id(const struct body *body, struct text id)
{
    for (size_t i = 0; i < body->count && id.length; i++)
        if (text_same(body->parts[i].id, id))
            return &body->parts[i];
    return NULL;
}
