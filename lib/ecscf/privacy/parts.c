/* The body parts that may go on. The body is taken apart afresh, past the limits of reading if need
 * be, and is rebuilt from the parts that pass: nothing between them, or around them, is copied. */
#include "ecscf/privacy/screen.h"

#include "additional/carriage.h"
#include "base/encoding.h"
#include "ecall/carriage.h"
#include "sip/body_edit.h"
#include "sip/coding.h"

/* The parts that are not SDP leave room for those that are. */
enum { DEEPEST = 16, MOST_SALVAGES = 4, MOST_OTHER_PARTS = EMCSIP_MAX_PARTS - 4 };

/* What a terminal says to the other in an INFO or NOTIFY, and never about its user. */
#define SIGNAL_TYPES                                                                               \
    "application/dtmf,application/dtmf-relay,application/media_control+xml,"                       \
    "application/im-iscomposing+xml,message/sipfrag"

struct sieve {
    const struct screen *screen;
    struct decoder decoder;
    struct text msd_id; /* an MSD is also known by the Call-Info value that names it */
    size_t salvages;
    struct part kept[EMCSIP_MAX_PARTS];
    size_t count;
    bool has_sdp;
    struct text stray_sdp; /* the first that is not labelled so */
    struct text lost_type; /* of a part that the caller will miss */
};

/* What a caller types in a MESSAGE is the call itself, whatever it says. */
static bool may_text_go_on(const struct screen *screen, struct text content)
{
    const struct text text = text_from_unicode(screen->arena, content, NULL);

    if (!text_is_printable(text) || holds_location_data(screen->arena, text) ||
        text_find(text, TEXT(DATA_PREFIX)) || text_starts(text_trim(text), "BEGIN:VCARD"))
        return false;
    return sip_is(&screen->draft->sip, "MESSAGE") || !may_give_away(screen, text);
}

/* A device is a provider too, of type Client, and its contact is the caller (RFC 7852 4.1.4). */
static bool is_harmless_block(const struct screen *screen, struct text content)
{
    emcsip_data_block block = {0};
    const emcsip_status status = block_read(screen->arena, content, &block, NULL, NULL);
    const struct text provider = text_of(emcsip_data_block_field(&block, "provider_type"));

    screen->arena->failed |= status == EMCSIP_ERR_MEMORY;
    return status == EMCSIP_OK &&
           (text_is(text_of(block.type), "ServiceInfo") || text_ends(provider, " Provider") ||
            text_ends(provider, " Translation")) &&
           !gives_away(screen, text_from_unicode(screen->arena, content, NULL));
}

static bool is_harmless_control(const struct screen *screen, struct text content)
{
    emcsip_control control;
    const emcsip_status status = control_read(screen->arena, content, &control, NULL, NULL);

    screen->arena->failed |= status == EMCSIP_ERR_MEMORY;
    return status == EMCSIP_OK &&
           !gives_away(screen, text_from_unicode(screen->arena, content, NULL));
}

static bool is_msd(const struct sieve *sieve, const struct part *part)
{
    return text_is(part->type, EMCSIP_MSD_TYPE) ||
           (part->id.length && text_same(part->id, sieve->msd_id));
}

static bool may_go_on(const struct sieve *sieve, const struct part *part)
{
    const struct screen *screen = sieve->screen;

    if (part->is_undecoded || part->is_location)
        return false;
    if (is_msd(sieve, part)) /* a broken one too */
        return screen->asked->keep_msd && part->content.length <= EMCSIP_MAX_MSD_READ &&
               !plainly_gives_away(screen, part->content);
    if (text_is(part->type, EMCSIP_CONTROL_TYPE))
        return is_harmless_control(screen, part->content);
    if (part_block_type(part).at)
        return is_harmless_block(screen, part->content) && !gives_away(screen, part->id);
    if (text_is(part->type, "text/plain"))
        return may_text_go_on(screen, part->content);
    if (text_is(part->type, "message/sipfrag") && !text_starts(part->content, "SIP/2.0 "))
        return false;
    return text_is_listed(part->type, SIGNAL_TYPES) && text_is_printable(part->content) &&
           !may_give_away(screen, part->content);
}

static struct text screened_header(const struct screen *screen, const struct part *part,
                                   enum header header, struct text value)
{
    if (header == H_CONTENT_TYPE)
        return screened_value(screen, value, CONTENT_TYPE_PARAMS);
    if (header == H_CONTENT_DISPOSITION || header == H_CONTENT_LANGUAGE)
        return screened_value(screen, value, DISPOSITION_PARAMS);
    if (header == H_CONTENT_ID) /* Call-Info and acks refer to an eCall's parts and to blocks */
        return text_starts(part->type, "application/" DATA_PREFIX) || !gives_away(screen, value)
                   ? value
                   : NO_TEXT;
    if (header == H_CONTENT_ENCODING || header == H_CONTENT_TRANSFER_ENCODING)
        return part->is_undecoded || text_is_listed(value, "binary,8bit,7bit") ? value : NO_TEXT;
    return NO_TEXT;
}

/* The part's own lines, for the first of each header that may go on. */
static struct text screened_headers(const struct screen *screen, const struct part *part)
{
    struct buffer out = buffer_in(screen->arena);
    struct text rest = part->headers;
    uint64_t seen = 0;

    for (struct text lines, name, value; part_next_header(&rest, &lines, &name, &value);) {
        const enum header header = header_named(name);
        const struct text kept =
            index_has(seen, header) ? NO_TEXT : screened_header(screen, part, header, value);

        seen |= UINT64_C(1) << header;
        if (kept.at == value.at && kept.length && text_ends(lines, "\r\n"))
            buffer_add(&out, lines);
        else if (kept.length)
            BUFFER_ADD(&out, header_name(header), TEXT(": "), kept, TEXT("\r\n"));
    }
    return buffer_text(&out);
}

/* In place of a Content-Type that may not go on. An MSD and a block pass whatever theirs says. */
static struct text plain_type(const struct sieve *sieve, const struct part *part)
{
    if (screened_value(sieve->screen, part->type, "").length)
        return part->type;
    return is_msd(sieve, part) ? TEXT(EMCSIP_MSD_TYPE) : TEXT("application/octet-stream");
}

static void keep(struct sieve *sieve, const struct part *part, struct text content)
{
    const struct text content_type =
        screened_value(sieve->screen, part->content_type, CONTENT_TYPE_PARAMS);
    struct part kept = {
        .headers = screened_headers(sieve->screen, part),
        .content = content,
        .content_type = content_type.length ? content_type : plain_type(sieve, part),
        .type = part->type,
        .is_undecoded = part->is_undecoded,
    };

    if (!content_type.length)
        kept.headers = JOIN(sieve->screen->arena, TEXT("Content-Type: "), kept.content_type,
                            TEXT("\r\n"), kept.headers);
    if (sieve->count < COUNT_OF(sieve->kept))
        sieve->kept[sieve->count++] = kept;
}

/* In a coding that cannot be undone, and with nothing to be read in spite of it. */
static bool is_opaque(const struct screen *screen, const struct part *part)
{
    return part->is_undecoded && !screened_sdp(screen, part->content, false).at &&
           !gives_away(screen, text_from_unicode(screen->arena, part->content, NULL));
}

/* Returns false if it holds none. An opaque one goes on unread: it is the offer. */
static bool keep_sdp(struct sieve *sieve, const struct part *part)
{
    const struct text sdp = is_opaque(sieve->screen, part)
                                ? part->content
                                : screened_sdp(sieve->screen, part->content, true);

    if (sdp.at) {
        struct part kept = *part;

        kept.is_undecoded &= sdp.at == part->content.at;
        keep(sieve, &kept, sdp);
    }
    sieve->has_sdp |= sdp.at != NULL;
    return sdp.at != NULL;
}

static void salvage(struct sieve *sieve, struct part *part)
{
    const bool may_hold_offer = part->is_multipart || text_is(part->type, SDP_TYPE);

    if (!may_hold_offer)
        return;

    const struct text content = sieve->has_sdp || sieve->salvages++ >= MOST_SALVAGES
                                    ? TEXT("")
                                    : part_salvage(sieve->screen->arena, part);
    if (!content.at)
        return;
    part->content = content;
    part->encoding = part->transfer_encoding = NO_TEXT;
    part->is_undecoded = false;
}

/* RFC 3862: the wrapper names the sender, and is followed by a blank line and a part. */
static struct part unwrapped(struct text cpim)
{
    struct text line;

    while (text_next_line(&cpim, &line) && line.length)
        continue;
    return part_read(cpim);
}

static void note_stray_sdp(struct sieve *sieve, struct text content)
{
    if (!sieve->stray_sdp.at && !sieve->has_sdp && !sip_is(&sieve->screen->draft->sip, "MESSAGE"))
        sieve->stray_sdp = screened_sdp(sieve->screen, content, false);
}

static void sift_leaf(struct sieve *sieve, const struct part *part)
{
    const bool is_sdp = text_is_listed(part->type, SDP_TYPE ",application/trickle-ice-sdpfrag");
    const struct text stray_before = sieve->stray_sdp;

    if (is_sdp && keep_sdp(sieve, part))
        return;
    note_stray_sdp(sieve, part->content);
    if (sieve->stray_sdp.at != stray_before.at)
        return;
    if (sieve->count < MOST_OTHER_PARTS && may_go_on(sieve, part))
        keep(sieve, part, part->content);
    else if (!part->is_location && !part_block_type(part).at && !is_msd(sieve, part))
        sieve->lost_type = part->type;
}

/* The status line is what a REFER's subscriber needs (RFC 3515 2.4.5). Header fields may follow. */
static struct text first_line_of(struct text fragment)
{
    struct text rest = fragment;
    struct text line;

    return text_next_line(&rest, &line) && text_trim(rest).length
               ? text_between(fragment.at, rest.at)
               : fragment;
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than DEEPEST */
static void sift(struct sieve *sieve, struct part part, size_t depth)
{
    part_make_readable(&sieve->decoder, &part);
    if (part.is_undecoded)
        salvage(sieve, &part);
    if (text_is(part.type, "message/sipfrag")) {
        note_stray_sdp(sieve, part.content);
        part.content = first_line_of(part.content);
    }

    if (depth < DEEPEST && text_is(part.type, "message/cpim")) {
        sift(sieve, unwrapped(part.content), depth + 1);
    } else if (depth < DEEPEST && part.is_multipart && !part.is_undecoded) {
        struct splitter splitter = splitter_open(&part);

        for (struct part child; splitter_next(&splitter, &child);)
            sift(sieve, child, depth + 1);
        note_stray_sdp(sieve, part.content);
    } else {
        sift_leaf(sieve, &part);
    }
}

/* The message's own body, as a part with header lines. */
static struct part whole_of(const struct draft *draft)
{
    const struct part *read = &draft->sip.body.parts[0];
    struct buffer headers = buffer_in(draft->arena);

    for (size_t i = 0; i < draft->sip.count; i++) {
        const struct field *field = &draft->sip.fields[i];

        if (field->header < H_OTHER && text_starts(header_name(field->header), "Content-"))
            BUFFER_ADD(&headers, header_name(field->header), TEXT(": "), field->value,
                       TEXT("\r\n"));
    }
    return (struct part){.headers = buffer_text(&headers),
                         .content = part_as_sent(read),
                         .content_type = read->content_type,
                         .id = read->id,
                         .encoding = read->encoding,
                         .transfer_encoding = read->transfer_encoding};
}

/* The frame that the body had, as far as it is sound and harmless. */
static struct part frame_for(const struct screen *screen)
{
    const struct part *old = &screen->draft->sip.body.parts[0];
    const bool is_alternative = text_is(old->type, "multipart/alternative");
    struct part frame = {.type = is_alternative ? old->type : TEXT("multipart/mixed")};
    const struct text content_type = screened_value(screen, old->content_type, "boundary");

    if (text_same(old->type, frame.type) && !old->bad_framing && old->boundary.length &&
        text_equal(param_find(content_type, "boundary"), old->boundary)) {
        frame.content_type = content_type;
        frame.boundary = old->boundary;
    }
    return frame;
}

/* 5.11.1 makes a part that is left alone the body; but RFC 8147 and 7852 want theirs in a frame. */
static bool needs_frame(const struct sieve *sieve)
{
    return sieve->count > 1 || (sieve->screen->draft->sip.body.parts[0].is_multipart &&
                                text_starts(sieve->kept[0].type, "application/" DATA_PREFIX));
}

void screen_body(const struct screen *screen)
{
    struct draft *draft = screen->draft;

    if (draft->sip.body.count == 0) {
        if (sip_has(&draft->sip, H_CONTENT_TYPE) || sip_has(&draft->sip, H_CONTENT_ENCODING))
            draft_set_body(draft, NO_TEXT, NO_TEXT);
        return;
    }

    const struct part *msd = ecall_read(screen->arena, &draft->sip, NULL).msd_part;
    struct sieve sieve = {
        .screen = screen, .decoder = {.arena = screen->arena}, .msd_id = msd ? msd->id : NO_TEXT};

    sift(&sieve, whole_of(draft), 0);
    if (!sieve.has_sdp && sieve.stray_sdp.at)
        keep(&sieve, &(struct part){.type = TEXT(SDP_TYPE)}, sieve.stray_sdp);
    if (sieve.lost_type.at)
        warn(screen->asked->warnings, EMCSIP_WARN_MESSAGE,
             "content of type %.*s was withheld: it cannot be shown to keep the caller's privacy",
             QUOTED(sieve.lost_type));

    if (sieve.count == 0)
        draft_set_body(draft, NO_TEXT, NO_TEXT);
    else if (needs_frame(&sieve))
        draft_set_parts(draft, frame_for(screen), sieve.kept, sieve.count);
    else
        draft_set_part(draft, &sieve.kept[0]);
}
