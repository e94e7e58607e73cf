/* A message as a person saved it, back into the bytes that it stands for. */
#include "sip/message.h"

#include "base/encoding.h"

/* The head of a saved message, and what it says about the body. */
struct head {
    struct buffer lines;
    bool lost_its_crs;
    struct text content_type;
    struct text encoding;
    struct text length_lines; /* the first Content-Length, as it stood */
    size_t length_at;         /* where in `lines` it belongs */
};

static void add_with_crlf(struct buffer *out, struct text text)
{
    for (struct text line; text_next_line(&text, &line);)
        BUFFER_ADD(out, line, text.at[-1] == '\n' ? TEXT("\r\n") : TEXT(""));
}

static struct text with_lf_for_lone_cr(struct arena *arena, struct text text)
{
    struct buffer out = buffer_in(arena);

    if (text_find_char(text, '\n'))
        return text;
    buffer_add(&out, text);
    for (size_t i = 0; i < out.length; i++)
        if (out.bytes[i] == '\r')
            out.bytes[i] = '\n';
    return buffer_text(&out);
}

/* Takes a line and those that continue it. Gives false at a line with nothing visible on it. */
static bool take_lines(struct text *rest, struct text *lines)
{
    struct text line;

    if (!text_next_line(rest, lines) || text_trim(*lines).length == 0)
        return false;
    for (struct text ahead = *rest;
         text_next_line(&ahead, &line) && text_trim(line).length && is_space(line.at[0]);
         *rest = ahead)
        *lines = text_between(lines->at, text_end(line));
    return true;
}

static struct head take_head(struct arena *arena, struct text *rest)
{
    struct head head = {.lines = buffer_in(arena)};

    for (struct text lines; take_lines(rest, &lines);) {
        struct text value = lines;
        const enum header header = header_named(text_trim(text_cut(&value, ':')));

        head.lost_its_crs |= text_end(lines) + 1 == rest->at && rest->at[-1] == '\n';
        if (header == H_CONTENT_TYPE && !head.content_type.at)
            head.content_type = text_trim(value);
        if (header == H_CONTENT_ENCODING)
            head.encoding = text_trim(value);
        if (header != H_CONTENT_LENGTH) {
            add_with_crlf(&head.lines, lines);
            buffer_add(&head.lines, TEXT("\r\n"));
        } else if (!head.length_lines.at) {
            head.length_lines = lines;
            head.length_at = head.lines.length;
        }
    }
    if (!head.length_lines.at)
        head.length_at = head.lines.length;
    return head;
}

static bool is_plain_char(char c)
{
    return (c >= ' ' && c < 0x7F) || is_space(c);
}

static bool is_binary(const struct part *part)
{
    const struct text bytes = part_as_sent(part);

    if (part->coded.at || part->is_undecoded)
        return !text_is_utf8(bytes) || text_find_char(bytes, '\0');

    const bool textual = part->is_multipart || text_starts(part->type, "text/") ||
                         text_ends(part->type, "xml") || text_is(part->type, SDP_TYPE);

    return textual ? !part->is_multipart && text_find_char(part->content, '\0')
                   : part->content.length && !text_all(part->content, is_plain_char);
}

/* Gives every line its CR back, but for the bytes of binary parts. */
static struct text with_crs_restored(struct arena *arena, const struct head *head,
                                     struct text content)
{
    const struct part whole = {
        .content = content, .content_type = head->content_type, .encoding = head->encoding};
    const struct body body = body_read(arena, whole, NULL);
    struct buffer out = buffer_in(arena);

    /* What a decoded part holds does not lie in `content`. */
    for (size_t i = 0; i < body.count;
         i += 1 + (body.parts[i].coded.at ? body.parts[i].descendants : 0)) {
        const struct text bytes = part_as_sent(&body.parts[i]);

        if (is_binary(&body.parts[i])) {
            add_with_crlf(&out, text_between(content.at, bytes.at));
            buffer_add(&out, bytes);
            content = text_between(text_end(bytes), text_end(content));
        }
    }
    add_with_crlf(&out, content);
    return buffer_text(&out);
}

/* Content-Length is believed only where it tells of line ends that an editor added or took. */
static struct text fitted(struct arena *arena, struct text content, uint64_t declared)
{
    const struct text excess = text_skip(content, (size_t)declared);

    if (text_trim(content).length == 0 && declared != content.length)
        return TEXT("");
    if (declared == content.length + 2 && !text_ends(content, "\n"))
        return JOIN(arena, content, TEXT("\r\n"));
    if (excess.length && text_trim(excess).length == 0 && excess.at[-1] != '\r')
        return text_head(content, (size_t)declared);
    return content;
}

emcsip_status emcsip_message_from_text(const void *bytes, size_t size, emcsip_message **message,
                                       emcsip_error *error)
{
    if ((!bytes && size) || !message)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    if (size > (size_t)4 * EMCSIP_MAX_MESSAGE_SIZE) /* in any encoding */
        return emcsip_message_from_wire(bytes, size, message, error);

    struct arena arena = {0};
    const struct text file =
        with_lf_for_lone_cr(&arena, text_from_unicode(&arena, (struct text){bytes, size}, NULL));
    struct text content = file;
    size_t blank_lines = 0;

    for (; content.length && is_space(content.at[0]); content = text_skip(content, 1))
        blank_lines += content.at[0] == '\n';

    struct head head = take_head(&arena, &content);
    struct text stated = head.length_lines;
    uint64_t declared = SIZE_MAX;

    text_cut(&stated, ':');
    text_to_number(text_trim(stated), UINT32_MAX, &declared);
    if (head.lost_its_crs)
        content = with_crs_restored(&arena, &head, content);
    content = fitted(&arena, content, declared);

    const struct text lines = buffer_text(&head.lines);
    struct buffer wire = buffer_in(&arena);
    buffer_add(&wire, text_head(lines, head.length_at));
    if (declared == content.length)
        add_with_crlf(&wire, head.length_lines);
    else if (lines.length)
        BUFFER_ADD(&wire, TEXT("Content-Length: "), text_from_number(&arena, content.length));
    BUFFER_ADD(&wire, TEXT("\r\n"), text_skip(lines, head.length_at), TEXT("\r\n"), content);

    const emcsip_status status = message_read(&arena, buffer_text(&wire), NULL, message, error);
    if (status != EMCSIP_OK && error && error->line)
        error->line += blank_lines;
    return status;
}
