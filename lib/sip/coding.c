#include "sip/coding.h"

#include "base/base64.h"
#include "base/inflate.h"

#include <emcsip/message.h>

enum { MAX_CODINGS = 4, MAX_REFUSALS = 4 };

/* RFC 2045 6.7: blanks may have been added before a line end. */
static bool is_soft_break(struct text after_sign)
{
    while (after_sign.length && is_one_of(after_sign.at[0], " \t"))
        after_sign = text_skip(after_sign, 1);
    return text_starts(after_sign, "\r\n") || text_starts(after_sign, "\n");
}

static struct text from_quoted_printable(struct arena *arena, struct text text)
{
    struct buffer out = buffer_in(arena);

    if (!buffer_reserve(&out, text.length))
        return TEXT("");
    while (text.length) {
        buffer_add(&out, text_cut(&text, '='));
        if (text.length >= 2 && is_hex(text.at[0]) && is_hex(text.at[1])) {
            buffer_add_char(&out, (char)(hex_value(text.at[0]) << 4 | hex_value(text.at[1])));
            text = text_skip(text, 2);
        } else if (is_soft_break(text)) {
            text_cut(&text, '\n');
        } else if (text.length) {
            buffer_add_char(&out, '=');
        }
    }
    return buffer_text(&out);
}

static bool is_identity(struct text coding)
{
    return text_is_listed(coding, "identity,binary,8bit,7bit");
}

/* By its wrapper: gzip's, or zlib's for a window of 32 KiB (RFC 1950 2.2). */
static bool is_compressed(struct text content)
{
    return is_gzip(content) || (content.length >= 2 && content.at[0] == 'x' &&
                                is_one_of(content.at[1], "\x01\x5E\x9C\xDA") &&
                                !(text_is_printable(content) && text_is_utf8(content)));
}

/* These return why `*content` stays as it is, or NULL. A salvage takes what there is. */

static const char *decompress(struct decoder *decoder, bool salvage, struct text *content)
{
    const size_t room = EMCSIP_MAX_MESSAGE_SIZE - decoder->inflated;
    size_t length = 0;
    const enum inflation outcome = decoder->refusals < MAX_REFUSALS
                                       ? inflate_measure(decoder->arena, *content, room, &length)
                                       : INFLATION_TOO_LARGE;

    if (outcome == INFLATION_UNSUPPORTED)
        return "this library was built without zlib";
    if (outcome != INFLATION_WHOLE && !salvage) {
        decoder->refusals++;
        return outcome == INFLATION_TOO_LARGE ? "decoded, it is past the limit of 256 KiB"
                                              : "it is damaged or cut short";
    }
    decoder->inflated += length;
    *content = inflate_head(decoder->arena, *content, length);
    return NULL;
}

static const char *undo(struct decoder *decoder, struct text coding, bool salvage,
                        struct text *content)
{
    /* A gateway that decodes a body may leave its label, and some put a charset there. */
    const bool is_text = text_is_printable(*content) && text_is_utf8(*content);

    if (text_is(coding, "quoted-printable")) {
        *content = from_quoted_printable(decoder->arena, *content);
    } else if (text_is(coding, "base64") && is_base64(*content)) {
        *content = base64_decode(decoder->arena, *content);
    } else if (is_compressed(*content) ||
               (!is_text && text_is_listed(coding, "gzip,x-gzip,deflate"))) {
        return decompress(decoder, salvage, content);
    } else if (is_text || text_is(coding, "base64")) {
        warn(decoder->warnings, EMCSIP_WARN_BODY,
             "content that is labelled %.*s is not so encoded, and was read as it is",
             QUOTED(coding));
    } else {
        return "that coding is not supported";
    }
    return NULL;
}

/* In the order in which they were applied. */
struct codings {
    struct text names[MAX_CODINGS + 1];
    size_t count;
};

static void list_codings(struct codings *codings, struct text list)
{
    for (struct text name; codings->count <= MAX_CODINGS && text_next_item(&list, ',', &name);)
        if (!is_identity(name))
            codings->names[codings->count++] = name;
}

/* The coding that a part has without saying so, where its type leaves no doubt; or absent. */
static struct text unlabelled_coding(const struct part *part, struct text content)
{
    const bool is_xml = text_ends(part->type, "xml");

    if (is_compressed(content) &&
        (is_xml || part->type.length == 0 || text_is(part->type, SDP_TYPE) ||
         text_starts(part->type, "multipart/")))
        return is_gzip(content) ? TEXT("gzip") : TEXT("deflate");

    /* "<" and "v=0" in base64. */
    const bool starts_so = is_xml ? text_starts(text_trim(content), "P")
                                  : text_starts(content, "dj0w") && text_is(part->type, SDP_TYPE);
    return starts_so && is_base64(content) ? TEXT("base64") : NO_TEXT;
}

/* Absent if it fails. */
static struct text decode(struct decoder *decoder, const struct part *part, bool salvage)
{
    struct codings codings = {0};
    struct text content = part->content;
    struct text name = TEXT("more than 4 codings");

    list_codings(&codings, part->encoding);
    list_codings(&codings, part->transfer_encoding);

    const char *fault = codings.count > MAX_CODINGS && !salvage ? "that is the limit" : NULL;
    while (!fault && codings.count) {
        name = codings.names[--codings.count];
        fault = undo(decoder, name, salvage, &content);
    }
    if (!fault && (name = unlabelled_coding(part, content)).at) {
        warn(decoder->warnings, EMCSIP_WARN_BODY, "content in %s is not labelled so", name.at);
        fault = undo(decoder, name, salvage, &content);
    }
    if (fault)
        warn(decoder->warnings, EMCSIP_WARN_BODY, "content in %.*s was not read: %s", QUOTED(name),
             fault);
    return fault ? NO_TEXT : content;
}

void part_decode(struct decoder *decoder, struct part *part)
{
    if (part->content.length == 0)
        return;

    const struct text content = decode(decoder, part, false);
    const bool is_mislabelled = part->encoding.length && !is_identity(part->encoding);

    if (!content.at) {
        part->is_undecoded = true;
    } else if (content.at != part->content.at || is_mislabelled) {
        part->coded = part->content;
        part->content = content;
    }
}

struct text part_salvage(struct arena *arena, const struct part *part)
{
    return decode(&(struct decoder){.arena = arena}, part, true);
}
