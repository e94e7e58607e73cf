#include "sip/body_edit.h"

#include "base/hash.h"
#include "sip/coding.h"

/* They describe a body, and go with it between a message and a part. */
static const enum header body_headers[] = {H_CONTENT_TYPE,        H_CONTENT_ID,
                                           H_CONTENT_DISPOSITION, H_CONTENT_ENCODING,
                                           H_CONTENT_LANGUAGE,    H_CONTENT_TRANSFER_ENCODING};

/* Whether a header still holds once the part's `content` is written in place of what came. */
static bool describes_content(const struct part *part, enum header header)
{
    return part->is_undecoded ||
           (header != H_CONTENT_ENCODING && header != H_CONTENT_TRANSFER_ENCODING);
}

/* What is to become of a body's parts. */
struct plan {
    struct arena *arena;
    bool (*unwanted)(const struct part *part);
    bool location_optional;
};

/* A part on its way out. `raw` is absent once its headers or content have changed. */
struct piece {
    struct part part;
    bool dropped;
    bool changed;
};

static void add_header(struct buffer *out, enum header header, struct text value)
{
    if (value.length)
        BUFFER_ADD(out, header_name(header), TEXT(": "), value, TEXT("\r\n"));
}

/* Puts `value` in place of a header among a part's lines; an absent one removes it. */
static void set_part_header(struct arena *arena, struct part *part, enum header header,
                            struct text value)
{
    struct buffer out = buffer_in(arena);
    struct text rest = part->headers;

    for (struct text lines, name, old; part_next_header(&rest, &lines, &name, &old);) {
        if (header_named(name) == header) {
            add_header(&out, header, value);
            value = NO_TEXT;
            continue;
        }
        for (struct text line; text_next_line(&lines, &line);)
            BUFFER_ADD(&out, line, TEXT("\r\n"));
    }
    add_header(&out, header, value);
    part->headers = buffer_text(&out);
    part->raw = NO_TEXT;
}

static struct text part_bytes(struct arena *arena, struct part part)
{
    if (part.raw.at && !part.bad_headers)
        return part.raw;
    set_part_header(arena, &part, H_REMOVED, NO_TEXT); /* names no header: mends the line ends */
    return JOIN(arena, part.headers, TEXT("\r\n"), part_as_sent(&part));
}

static bool any_holds(const struct text *texts, size_t count, struct text boundary)
{
    for (size_t i = 0; i < count; i++) {
        struct text line;
        for (struct text rest = texts[i]; text_next_line(&rest, &line);) {
            line = text_trim(line);
            if (text_starts(line, "--") &&
                text_equal(text_head(text_skip(line, 2), boundary.length), boundary))
                return true;
        }
    }
    return false;
}

static struct text new_boundary(struct arena *arena, const struct text *parts, size_t count)
{
    for (uint64_t digest = 0;; digest++) {
        struct buffer boundary = buffer_in(arena);

        for (size_t i = 0; i < count; i++)
            digest = hash_digest(digest, parts[i]);
        buffer_add(&boundary, TEXT("emcsip-"));
        buffer_add_hex(&boundary, digest, 16);
        if (arena->failed || !any_holds(parts, count, buffer_text(&boundary)))
            return buffer_text(&boundary);
    }
}

/* Makes `parts` the content of a multipart. Sound framing is kept, unless the boundary would cut a
 * part; then content_type changes too. */
static void frame(struct arena *arena, struct part *multipart, const struct text *parts,
                  size_t count)
{
    struct buffer out = buffer_in(arena);

    if (multipart->bad_framing || !multipart->boundary.length ||
        any_holds(parts, count, multipart->boundary)) {
        struct buffer type = buffer_in(arena);
        struct text params = multipart->content_type;

        text_cut(&params, ';');
        multipart->boundary = new_boundary(arena, parts, count);
        multipart->preamble = multipart->epilogue = NO_TEXT;
        BUFFER_ADD(&type, multipart->type, TEXT(";boundary="), multipart->boundary);
        params_add_except(&type, params, "boundary");
        multipart->content_type = buffer_text(&type);
    }
    buffer_add(&out, multipart->preamble);
    for (size_t i = 0; i < count; i++)
        BUFFER_ADD(&out, TEXT("--"), multipart->boundary, TEXT("\r\n"), parts[i], TEXT("\r\n"));
    BUFFER_ADD(&out, TEXT("--"), multipart->boundary, TEXT("--"),
               multipart->epilogue.at ? multipart->epilogue : TEXT("\r\n"));
    multipart->content = buffer_text(&out);
    multipart->coded = multipart->encoding = multipart->transfer_encoding = NO_TEXT;
}

static struct text with_optional_handling(struct arena *arena, struct text disposition)
{
    struct buffer out = buffer_in(arena);
    const struct text type = text_trim(text_cut(&disposition, ';'));

    buffer_add(&out, type.length ? type : TEXT("render"));
    params_add_except(&out, disposition, "handling");
    buffer_add(&out, TEXT(";handling=optional"));
    return buffer_text(&out);
}

static struct piece rework_leaf(const struct plan *plan, const struct part *part)
{
    struct piece piece = {.part = *part};

    if (plan->unwanted && (part->is_multipart || plan->unwanted(part))) {
        piece.dropped = piece.changed = true;
    } else if (plan->location_optional && part->is_location &&
               !text_is(param_find(part->disposition, "handling"), "optional")) {
        piece.part.disposition = with_optional_handling(plan->arena, part->disposition);
        set_part_header(plan->arena, &piece.part, H_CONTENT_DISPOSITION, piece.part.disposition);
        piece.changed = true;
    }
    return piece;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than EMCSIP_MAX_PART_DEPTH */
static struct piece rework(const struct plan *plan, const struct part *part, bool outermost)
{
    if (part->descendants == 0)
        return rework_leaf(plan, part);

    struct piece piece = {.part = *part};
    struct piece survivor = {.dropped = true, .changed = true};
    struct text kept[EMCSIP_MAX_PARTS];
    size_t count = 0;

    for (size_t i = 1; i <= part->descendants; i += 1 + part[i].descendants) {
        const struct piece child = rework(plan, &part[i], false);

        piece.changed |= child.changed;
        if (!child.dropped) {
            kept[count++] = part_bytes(plan->arena, child.part);
            survivor = child;
        }
    }
    if (plan->unwanted && (text_trim(part->preamble).length || text_trim(part->epilogue).length)) {
        piece.part.preamble = piece.part.epilogue = NO_TEXT;
        piece.changed = true;
    }
    if (!piece.changed)
        return piece;
    if (count == 0 || (count == 1 && outermost && plan->unwanted)) {
        survivor.changed = true;
        return survivor;
    }
    frame(plan->arena, &piece.part, kept, count);
    if (!outermost) {
        set_part_header(plan->arena, &piece.part, H_CONTENT_LENGTH, NO_TEXT);
        set_part_header(plan->arena, &piece.part, H_CONTENT_ENCODING, NO_TEXT);
        set_part_header(plan->arena, &piece.part, H_CONTENT_TRANSFER_ENCODING, NO_TEXT);
        set_part_header(plan->arena, &piece.part, H_CONTENT_TYPE, piece.part.content_type);
    }
    return piece;
}

void draft_set_body(struct draft *draft, struct text content_type, struct text content)
{
    for (size_t i = 0; i < COUNT_OF(body_headers); i++)
        if (body_headers[i] != H_CONTENT_TYPE || content.length == 0)
            draft_remove(draft, body_headers[i]);
    if (content.length)
        draft_set(draft, H_CONTENT_TYPE, content_type);
    draft_set_content(draft, content);
}

/* Bytes that are as they came stay out of the edits. */
static void set_content(struct draft *draft, struct text content)
{
    const bool was_edited = draft->body_edited;
    const bool is_same = text_equal(content, body_content(&draft->sip.body));
    const char *step = draft->body_step;

    draft_set_content(draft, content);
    if (is_same) {
        draft->body_edited = was_edited;
        draft->body_step = step;
    }
}

/* The same multipart, framed anew and so no longer encoded. */
static void set_multipart(struct draft *draft, const struct part *multipart)
{
    draft_remove(draft, H_CONTENT_ENCODING);
    draft_remove(draft, H_CONTENT_TRANSFER_ENCODING);
    draft_set(draft, H_CONTENT_TYPE, multipart->content_type);
    set_content(draft, multipart->content);
}

static struct text part_header(const struct part *part, enum header header)
{
    struct text rest = part->headers;

    for (struct text lines, name, value; part_next_header(&rest, &lines, &name, &value);)
        if (header_named(name) == header)
            return value;
    return NO_TEXT;
}

void draft_set_part(struct draft *draft, const struct part *part)
{
    if (part->content.length == 0) {
        draft_set_body(draft, NO_TEXT, NO_TEXT);
        return;
    }
    draft_set(draft, H_CONTENT_TYPE, part->content_type.length ? part->content_type : part->type);
    for (size_t i = 1; i < COUNT_OF(body_headers); i++) {
        const struct text value = part_header(part, body_headers[i]);

        if (value.at && describes_content(part, body_headers[i]))
            draft_set(draft, body_headers[i], value);
        else
            draft_remove(draft, body_headers[i]);
    }
    set_content(draft, part->content);
}

void draft_set_parts(struct draft *draft, struct part multipart, const struct part *parts,
                     size_t count)
{
    struct text bytes[EMCSIP_MAX_PARTS];

    for (size_t i = 0; i < count; i++)
        bytes[i] = part_bytes(draft->arena, parts[i]);
    frame(draft->arena, &multipart, bytes, count);
    set_multipart(draft, &multipart);
}

/* The whole body as a part, with the header fields that describe it. */
static struct text demote(const struct draft *draft)
{
    const struct part *whole = &draft->sip.body.parts[0];
    struct buffer out = buffer_in(draft->arena);

    add_header(&out, H_CONTENT_TYPE,
               whole->content_type.length ? whole->content_type : whole->type);
    for (size_t i = 1; i < COUNT_OF(body_headers); i++)
        if (describes_content(whole, body_headers[i]))
            add_header(&out, body_headers[i], sip_value(&draft->sip, body_headers[i]));
    BUFFER_ADD(&out, TEXT("\r\n"), whole->content);
    return buffer_text(&out);
}

static void carry_out(struct draft *draft, const struct plan *plan)
{
    if (draft->sip.body.count == 0)
        return;

    const struct part *whole = &draft->sip.body.parts[0];
    const struct piece piece = rework(plan, whole, true);

    if (!piece.changed)
        return;
    if (piece.dropped) {
        draft_set_body(draft, NO_TEXT, NO_TEXT);
    } else if (whole->descendants == 0) {
        draft_set(draft, H_CONTENT_DISPOSITION, piece.part.disposition);
    } else if (piece.part.headers.at) {
        draft_set_part(draft, &piece.part);
    } else {
        set_multipart(draft, &piece.part);
    }
}

bool draft_make_location_optional(struct draft *draft)
{
    bool any = false;

    for (size_t i = 0; i < draft->sip.body.count; i++)
        any |= draft->sip.body.parts[i].is_location;
    if (any)
        carry_out(draft, &(struct plan){.arena = draft->arena, .location_optional = true});
    return any;
}

void draft_remove_parts(struct draft *draft, bool (*unwanted)(const struct part *part))
{
    if (draft->sip.body.unread) {
        struct part whole = draft->sip.body.parts[0];
        struct splitter splitter = splitter_open(&whole);
        struct decoder decoder = {.arena = draft->arena};

        for (struct part part; splitter_next(&splitter, &part);) {
            part_make_readable(&decoder, &part);
            if (text_is(part.type, SDP_TYPE)) {
                draft_set_part(draft, &part);
                return;
            }
        }
    }
    carry_out(draft, &(struct plan){.arena = draft->arena, .unwanted = unwanted});
}

static struct text new_part_bytes(struct arena *arena, const struct part *part)
{
    struct buffer out = buffer_in(arena);

    if (part->headers.at)
        return part_bytes(arena, *part);
    add_header(&out, H_CONTENT_TYPE, part->content_type);
    add_header(&out, H_CONTENT_ID, JOIN(arena, TEXT("<"), part->id, TEXT(">")));
    add_header(&out, H_CONTENT_DISPOSITION, part->disposition);
    BUFFER_ADD(&out, TEXT("\r\n"), part->content);
    return buffer_text(&out);
}

bool draft_add_part(struct draft *draft, const struct part *part)
{
    const struct body *body = &draft->sip.body;
    const bool mixed = body->count && text_is(body->parts[0].type, "multipart/mixed");
    struct part whole = mixed ? body->parts[0] : (struct part){.type = TEXT("multipart/mixed")};
    struct text parts[EMCSIP_MAX_PARTS + 1];
    size_t count = 0;

    if (body->unread || body->count + !mixed > EMCSIP_MAX_PARTS)
        return false;
    for (size_t i = 1; mixed && i < body->count; i += 1 + body->parts[i].descendants)
        parts[count++] = part_bytes(draft->arena, body->parts[i]);
    if (!mixed && body->count)
        parts[count++] = demote(draft);
    parts[count++] = new_part_bytes(draft->arena, part);
    frame(draft->arena, &whole, parts, count);

    const struct body check = body_read(draft->arena, whole, NULL);
    if (check.unread) /* one level too many */
        return false;
    if (mixed) {
        set_multipart(draft, &whole);
    } else {
        draft_set_body(draft, whole.content_type, whole.content);
    }
    return true;
}
