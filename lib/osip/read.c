/* An osip_message_t into a message. It is printed, one line for each of libosip2's values, and each
 * line remembers the value that it came from. */
#include "osip/kinds.h"
#include "sip/message.h"

#include <emcsip/osip.h>

/* While the buffer may still move, a field has only the lengths of its name and line. */
struct printer {
    struct buffer out;
    struct sip head;
    size_t start_line_length;
    bool borrows; /* the lines point at the values that they came from */
};

/* What a host built may hold line ends of its own. So each line first ends in two spaces, and its
 * CRLF is put in once all such have been wiped. */
#define LINE_END_TO_BE "  "

static void wipe_line_ends(char *start, const char *end)
{
    for (const char *c = "\r\n"; *c; c++)
        for (char *at = start; (at = memchr(at, *c, (size_t)(end - at)));)
            *at = ' ';
}

static void note_field(struct printer *printer, struct field field, size_t start)
{
    buffer_add(&printer->out, TEXT(LINE_END_TO_BE));
    field.raw.length = printer->out.length - start;
    printer->head.fields[printer->head.count++] = field;
    index_add(&printer->head.index, field.header, printer->head.count - 1);
}

static bool gets_a_line(struct text name, enum header header)
{
    return header != H_CONTENT_LENGTH && (header != H_OTHER || text_all(name, is_token_char));
}

bool osip_field_is_read(const osip_header_t *field)
{
    return gets_a_line(text_of(field->hname), header_named(text_of(field->hname)));
}

static void print_field(struct printer *printer, size_t index, const void *value)
{
    const struct osip_kind *kind = &osip_kinds[index];
    const size_t start = printer->out.length;
    struct field field = {.name = kind->name,
                          .header = kind->header,
                          .osip_kind = (uint8_t)index,
                          .osip = printer->borrows ? value : NULL};

    if (!field.name.at) {
        field.name = text_of(((const osip_header_t *)value)->hname);
        field.header = header_named(field.name);
    }
    if (!gets_a_line(field.name, field.header))
        return;
    buffer_add(&printer->out, field.name);
    buffer_add(&printer->out, TEXT(": "));
    kind->type->print(&printer->out, value);
    note_field(printer, field, start);
}

static const void *member_of(const osip_message_t *sip, size_t kind)
{
    return (const char *)sip + osip_kinds[kind].offset;
}

static void print_fields(struct printer *printer, const osip_message_t *sip, size_t body_length)
{
    size_t most = 1;

    for (size_t kind = 0; kind < OSIP_KIND_COUNT; kind++)
        most += osip_kinds[kind].form == ONE
                    ? 1
                    : (size_t)((const osip_list_t *)member_of(sip, kind))->nb_elt;
    printer->head.fields = arena_alloc(printer->out.arena, most * sizeof(struct field));
    if (!printer->head.fields)
        return;

    for (size_t kind = 0; kind < OSIP_KIND_COUNT; kind++) {
        const void *member = member_of(sip, kind);

        if (osip_kinds[kind].form != ONE) {
            EACH_IN_OSIP_LIST (at, (const osip_list_t *)member)
                print_field(printer, kind, at->element);
        } else if (*(void *const *)member) {
            print_field(printer, kind, *(void *const *)member);
        }
    }

    const size_t start = printer->out.length;
    buffer_add(&printer->out, TEXT("Content-Length: "));
    buffer_add_number(&printer->out, body_length, 1);
    note_field(printer,
               (struct field){.name = header_name(H_CONTENT_LENGTH),
                              .header = H_CONTENT_LENGTH,
                              .osip_kind = OSIP_CONTENT_LENGTH},
               start);
}

static void print_start_line(struct printer *printer, const osip_message_t *sip)
{
    struct buffer *out = &printer->out;

    if (sip->status_code) {
        BUFFER_ADD(out, TEXT("SIP/2.0 "), text_from_number(out->arena, (uint64_t)sip->status_code),
                   TEXT(" "), text_of(sip->reason_phrase), TEXT(LINE_END_TO_BE));
    } else {
        BUFFER_ADD(out, text_of(sip->sip_method), TEXT(" "));
        if (sip->req_uri)
            osip_print_uri(out, sip->req_uri);
        buffer_add(out, TEXT(" SIP/2.0" LINE_END_TO_BE));
    }
    printer->start_line_length = out->length;
}

static char *end_line(char *start, size_t length)
{
    start[length - 2] = '\r';
    start[length - 1] = '\n';
    return start + length;
}

static void lay_out(struct printer *printer, size_t head_length)
{
    char *at = printer->out.bytes;

    wipe_line_ends(at, at + head_length);
    at = end_line(at, printer->start_line_length);
    for (size_t i = 0; i < printer->head.count; i++) {
        struct field *field = &printer->head.fields[i];

        field->name.at = field->raw.at = at;
        field->value = text_trim(text_skip(field->raw, field->name.length + 2));
        at = end_line(at, field->raw.length);
    }
}

/* In a multipart with bare LFs, libosip2 loses the last character of every part header. These are
 * the endings that it can be told by. */
static const char *lost_character(struct text name, struct text value)
{
    static const struct text whole[] = {TEXT_INIT("/sdp"),       TEXT_INIT("+xml"),
                                        TEXT_INIT("=optional"),  TEXT_INIT("=required"),
                                        TEXT_INIT(".MSD"),       TEXT_INIT("render"),
                                        TEXT_INIT("session"),    TEXT_INIT("by-reference"),
                                        TEXT_INIT("text/plain"), TEXT_INIT("binary")};

    if (text_starts(value, "<"))
        return !text_ends(value, ">") && header_named(name) == H_CONTENT_ID ? ">" : NULL;
    for (size_t i = 0; i < COUNT_OF(whole); i++) {
        const struct text kept = text_head(whole[i], whole[i].length - 1);

        if (value.length >= kept.length &&
            text_equal(text_skip(value, value.length - kept.length), kept))
            return text_end(kept);
    }
    return NULL;
}

static bool print_part_header(struct buffer *out, struct text name, struct text value)
{
    const size_t start = out->length;
    const char *lost = lost_character(name, value);

    BUFFER_ADD(out, name, TEXT(": "), value, text_of(lost));
    if (!out->arena->failed)
        wipe_line_ends(out->bytes + start, out->bytes + out->length);
    buffer_add(out, TEXT("\r\n"));
    return lost != NULL;
}

/* Tells whether a header had to be mended. */
static bool print_part(struct buffer *out, const osip_body_t *part)
{
    bool mended = false;

    if (part->content_type) {
        struct buffer type = buffer_in(out->arena);

        osip_media_type.print(&type, part->content_type);
        mended = print_part_header(out, TEXT("Content-Type"), buffer_text(&type));
    }
    if (part->headers) {
        EACH_IN_OSIP_LIST (at, part->headers) {
            const osip_header_t *header = at->element;

            /* A length that lost a digit is worse than none. */
            if (!mended || header_named(text_of(header->hname)) != H_CONTENT_LENGTH)
                mended |= print_part_header(out, text_of(header->hname), text_of(header->hvalue));
        }
    }
    BUFFER_ADD(out, TEXT("\r\n"), (struct text){part->body, part->length}, TEXT("\r\n"));
    return mended;
}

static struct text boundary_of(struct arena *arena, const osip_message_t *sip)
{
    struct buffer type = buffer_in(arena);

    if (!sip->content_type || !text_is(text_of(sip->content_type->type), "multipart"))
        return NO_TEXT;
    osip_media_type.print(&type, sip->content_type);
    return param_find(buffer_text(&type), "boundary");
}

static struct text print_body(struct arena *arena, const osip_message_t *sip, bool *mended)
{
    const struct text boundary = boundary_of(arena, sip);
    struct buffer out = buffer_in(arena);
    size_t size = 0;

    EACH_IN_OSIP_LIST (at, &sip->bodies)
        size += ((const osip_body_t *)at->element)->length + 200;
    buffer_reserve(&out, size);
    EACH_IN_OSIP_LIST (at, &sip->bodies) {
        const osip_body_t *part = at->element;

        if (boundary.length) {
            BUFFER_ADD(&out, TEXT("--"), boundary, TEXT("\r\n"));
            *mended |= print_part(&out, part);
        } else {
            buffer_add(&out, (struct text){part->body, part->length});
        }
    }
    if (boundary.length && out.length)
        BUFFER_ADD(&out, TEXT("--"), boundary, TEXT("--\r\n"));
    return buffer_text(&out);
}

bool osip_parts_are_cut(struct arena *arena, const osip_message_t *sip)
{
    bool mended = false;

    print_body(arena, sip, &mended);
    return mended;
}

static emcsip_status read_osip(const osip_message_t *sip, bool borrows, emcsip_message **message,
                               emcsip_error *error)
{
    if (!sip || !message)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct printer printer = {.out = buffer_in(&arena), .borrows = borrows};
    bool mended = false;
    const struct text body = print_body(&arena, sip, &mended);
    emcsip_message *read;

    buffer_reserve(&printer.out, 2000 + body.length);
    print_start_line(&printer, sip);
    print_fields(&printer, sip, body.length);
    const size_t head_length = printer.out.length;
    BUFFER_ADD(&printer.out, TEXT("\r\n"), body);
    if (!arena.failed)
        lay_out(&printer, head_length);

    const emcsip_status status =
        message_read(&arena, buffer_text(&printer.out), &printer.head, &read, error);
    if (status != EMCSIP_OK)
        return status;

    read->osip = borrows ? sip : NULL;
    read->warnings.arena = &read->arena;
    if (mended)
        warn(&read->warnings, EMCSIP_WARN_BODY,
             "libosip2 cut the part headers of a multipart with bare LFs short; they were mended");
    if (read->arena.failed) {
        emcsip_message_free(read);
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    }
    *message = read;
    return EMCSIP_OK;
}

emcsip_status emcsip_message_from_osip(const osip_message_t *sip, emcsip_message **message,
                                       emcsip_error *error)
{
    return read_osip(sip, true, message, error);
}

emcsip_status emcsip_message_copy_osip(const osip_message_t *sip, emcsip_message **message,
                                       emcsip_error *error)
{
    return read_osip(sip, false, message, error);
}
