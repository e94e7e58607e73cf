/* Bytes into a message. Only the start line has to be right: no field is parsed until a step asks
 * for it, so one that is broken cannot cost a call that does not need it. */
#include "sip/message.h"

struct reader {
    emcsip_message *message;
    struct arena *arena;
    struct text rest;
    size_t line; /* the number of the last one taken */
};

static struct text take_word(struct text *line)
{
    size_t end = 0;

    while (end < line->length && !is_space(line->at[end]))
        end++;
    const struct text word = text_head(*line, end);
    *line = text_trim(text_skip(*line, end));
    return word;
}

static bool read_start_line(struct sip *sip, struct text line)
{
    uint64_t status;

    line = text_trim(line);
    if (!text_is_one_line(line))
        return false;

    const struct text first = take_word(&line);
    const struct text second = take_word(&line);
    if (!text_is(first, "SIP/2.0")) {
        sip->method = first;
        sip->uri = second;
        return text_all(first, is_token_char) && text_find_char(second, ':') &&
               text_is(line, "SIP/2.0");
    }
    if (second.length != 3 || !text_to_number(second, 699, &status) || status < 100)
        return false;
    sip->status = (int)status;
    sip->reason = line;
    return true;
}

/* Each fold becomes one space, and so does a stray CR or NUL. */
static struct text unfold(struct arena *arena, struct text value)
{
    struct buffer out = buffer_in(arena);

    for (struct text line; text_next_line(&value, &line);) {
        line = text_trim(line);
        BUFFER_ADD(&out, out.length && line.length ? TEXT(" ") : TEXT(""), line);
    }
    for (size_t i = 0; i < out.length; i++)
        if (out.bytes[i] == '\r' || out.bytes[i] == '\0')
            out.bytes[i] = ' ';
    return text_trim(buffer_text(&out));
}

/* The rest of the bytes start with a header line of which nothing is odd. Its colon is at `*colon`,
 * and its CRLF at `*end`. The bytes end in a NUL, so nothing here can run past them. */
static bool has_plain_line(struct text rest, size_t *colon, size_t *end)
{
    *colon = text_find_any(rest, 0, ':', '\n', '\0');
    *end = text_find_any(rest, 0, '\r', '\n', '\0');

    const char *tail = rest.at + *end;
    return *colon < *end && tail[0] == '\r' && tail[1] == '\n' && tail[2] != ' ' &&
           tail[2] != '\t' && (tail[2] != '\r' || tail[3] == '\n');
}

static void take_plain_line(struct reader *reader, size_t colon, size_t end, struct field *field)
{
    const char *start = reader->rest.at;

    field->name = text_trim((struct text){start, colon});
    field->value = text_trim(text_between(start + colon + 1, start + end));
    field->raw = (struct text){start, end + 2};
    reader->rest = text_between(text_end(field->raw), text_end(reader->rest));
}

/* Takes a line and those that continue it. Without a colon the value is absent. */
static void take_any_line(struct reader *reader, struct field *field)
{
    const char *start = reader->rest.at;
    struct text line;

    text_next_line(&reader->rest, &line);
    for (struct text ahead = reader->rest;
         ahead.length && is_space(ahead.at[0]) && text_next_line(&ahead, &line) && line.length;
         reader->rest = ahead)
        reader->line++;

    struct text value = field->raw = text_between(start, reader->rest.at);
    field->name = text_trim(text_cut(&value, ':'));
    field->value = value.at ? unfold(reader->arena, value) : NO_TEXT;
}

static void read_field(struct reader *reader, struct field *field)
{
    size_t colon;
    size_t end;

    *field = (struct field){0};
    reader->line++;
    if (has_plain_line(reader->rest, &colon, &end))
        take_plain_line(reader, colon, end, field);
    else
        take_any_line(reader, field);

    field->header = field->value.at ? header_named(field->name) : H_OTHER;
    if (field->header == H_OTHER && (!field->value.at || !text_all(field->name, is_token_char))) {
        warn(&reader->message->warnings, EMCSIP_WARN_MESSAGE, "line %zu is not a header field",
             reader->line);
        field->name = field->value = TEXT("");
    }
}

static bool starts_with_blank_line(struct text text)
{
    const size_t cr = text_starts(text, "\r");
    return text.length == cr || text.at[cr] == '\n';
}

/* Stops one past the limit. */
static void read_fields(struct reader *reader)
{
    emcsip_message *message = reader->message;
    struct sip *sip = &message->sip;

    while (!starts_with_blank_line(reader->rest) && sip->count <= EMCSIP_MAX_HEADER_LINES) {
        struct field *fields = arena_grow(reader->arena, sip->fields, sip->count, sizeof *fields);

        if (!fields)
            break;
        sip->fields = fields;
        read_field(reader, &fields[sip->count]);
        index_add(&sip->index, fields[sip->count].header, sip->count);
        sip->count++;
    }

    const char *start = reader->rest.at;
    struct text line;
    if (!text_next_line(&reader->rest, &line))
        warn(&message->warnings, EMCSIP_WARN_MESSAGE, "no blank line ends the header fields");
    message->blank_line = text_between(start, reader->rest.at);
}

static void adopt_fields(struct reader *reader, const struct sip *laid_out)
{
    struct sip *sip = &reader->message->sip;

    sip->fields = laid_out->fields;
    sip->count = laid_out->count;
    sip->index = laid_out->index;
    reader->rest = text_between(text_end(sip->fields[sip->count - 1].raw), text_end(reader->rest));
    reader->message->blank_line = text_head(reader->rest, 2);
    reader->rest = text_skip(reader->rest, 2);
}

/* RFC 3261 18.3. */
static void read_body(struct reader *reader)
{
    emcsip_message *message = reader->message;
    struct text content = reader->rest;
    uint32_t declared;

    if (sip_number(&message->sip, H_CONTENT_LENGTH, &declared)) {
        if (declared > content.length || text_trim(text_skip(content, declared)).length)
            warn(&message->warnings, EMCSIP_WARN_MESSAGE,
                 "Content-Length is %lu, but %zu bytes follow the header fields",
                 (unsigned long)declared, content.length);
        content = text_head(content, declared);
    }
    sip_read_body(&message->sip, reader->arena, content, &message->warnings);
}

static void note_essentials(struct reader *reader)
{
    static const enum header essentials[] = {H_FROM, H_TO, H_CALL_ID, H_CSEQ};
    emcsip_message *message = reader->message;

    for (size_t i = 0; i < COUNT_OF(essentials); i++)
        if (sip_value(&message->sip, essentials[i]).length == 0)
            warn(&message->warnings, EMCSIP_WARN_MESSAGE, "the message has no %s",
                 header_name(essentials[i]).at);
    if (message->sip.status) {
        struct text cseq = sip_value(&message->sip, H_CSEQ);
        take_word(&cseq);
        message->sip.method = cseq.at ? cseq : TEXT("");
    }
    message->method = arena_copy(reader->arena, message->sip.method).at;
    message->uri = arena_copy(reader->arena, message->sip.uri).at;
}

static emcsip_status read_message(struct reader *reader, const struct sip *laid_out,
                                  emcsip_error *error)
{
    emcsip_message *message = reader->message;
    struct text line = NO_TEXT;

    while (line.length == 0 && text_next_line(&reader->rest, &line))
        reader->line++;
    if (line.length == 0)
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "not a SIP message: it is empty");
    if (!read_start_line(&message->sip, line))
        return fail(error, EMCSIP_ERR_SYNTAX, reader->line,
                    "not a SIP message: \"%.*s\" is neither a request line nor a status line",
                    QUOTED(line));
    message->start_line = text_between(line.at, reader->rest.at);

    if (laid_out)
        adopt_fields(reader, laid_out);
    else
        read_fields(reader);
    if (message->sip.count > EMCSIP_MAX_HEADER_LINES)
        return fail(error, EMCSIP_ERR_LIMIT, 0,
                    "the message is past the limit of 512 header lines");
    note_essentials(reader);
    read_body(reader);
    return reader->arena->failed ? fail_plainly(error, EMCSIP_ERR_MEMORY) : EMCSIP_OK;
}

static emcsip_status too_large(emcsip_error *error)
{
    return fail(error, EMCSIP_ERR_LIMIT, 0, "the message is past the limit of 256 KiB");
}

emcsip_status message_read(struct arena *arena, struct text bytes, const struct sip *laid_out,
                           emcsip_message **message, emcsip_error *error)
{
    struct reader reader = {arena_alloc(arena, sizeof **message), arena, bytes, 0};
    emcsip_status status;

    if (bytes.length > EMCSIP_MAX_MESSAGE_SIZE) {
        status = too_large(error);
    } else if (!reader.message || arena->failed) {
        status = fail_plainly(error, EMCSIP_ERR_MEMORY);
    } else {
        *reader.message = (emcsip_message){.bytes = bytes, .warnings.arena = arena};
        status = read_message(&reader, laid_out, error);
        if (status == EMCSIP_OK) {
            reader.message->arena = *arena;
            reader.message->warnings.arena = NULL;
            *message = reader.message;
            return status;
        }
    }
    arena_free(arena);
    return status;
}

emcsip_status emcsip_message_from_wire(const void *bytes, size_t size, emcsip_message **message,
                                       emcsip_error *error)
{
    struct arena arena = {0};

    if ((!bytes && size) || !message)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    if (size > EMCSIP_MAX_MESSAGE_SIZE)
        return too_large(error);
    return message_read(&arena, arena_copy(&arena, (struct text){bytes, size}), NULL, message,
                        error);
}
