/* A draft into bytes. A received message is never printed again: its edits are spliced in. */
#include "sip/draft.h"

static void settle_content_length(struct draft *draft)
{
    const size_t length = body_content(&draft->sip.body).length;
    uint32_t declared;
    const bool right =
        sip_has(&draft->sip, H_CONTENT_LENGTH)
            ? sip_number(&draft->sip, H_CONTENT_LENGTH, &declared) && declared == length
            : draft->source && !draft->body_edited;

    draft->muted = false;
    draft->step = draft->body_step;
    if (!right)
        draft_set_number(draft, H_CONTENT_LENGTH, length);
}

static void add_line(struct buffer *out, const struct field *field)
{
    if (field->header != H_REMOVED)
        BUFFER_ADD(out, field->name, TEXT(": "), field->value, TEXT("\r\n"));
}

static struct text write_afresh(struct draft *draft)
{
    const struct sip *sip = &draft->sip;
    struct buffer out = buffer_in(draft->arena);

    buffer_reserve(&out, 1000 + body_content(&sip->body).length);
    if (sip->status)
        BUFFER_ADD(&out, TEXT("SIP/2.0 "), text_from_number(draft->arena, (uint64_t)sip->status),
                   TEXT(" "), sip->reason, TEXT("\r\n"));
    else
        BUFFER_ADD(&out, sip->method, TEXT(" "), sip->uri, TEXT(" SIP/2.0\r\n"));
    for (size_t i = 0; i < sip->count; i++)
        add_line(&out, &sip->fields[i]);
    BUFFER_ADD(&out, TEXT("\r\n"), body_content(&sip->body));
    return buffer_text(&out);
}

struct recorder {
    struct draft *draft;
    struct edit_list *edits;
};

/* `old` lies in the source's bytes. */
static void record(struct recorder *recorder, emcsip_edit_kind kind, const char *step,
                   struct text old, struct text text)
{
    const emcsip_edit edit = {kind,
                              step,
                              (size_t)(old.at - recorder->draft->source->bytes.at),
                              old.length,
                              text.at ? text.at : "",
                              text.length};

    if (old.length || text.length)
        ARENA_APPEND(recorder->draft->arena, recorder->edits->items, recorder->edits->count, edit);
}

/* A message that was cut short gets the line end that it lacks, before anything is added. */
static void end_line(struct recorder *recorder, struct text line)
{
    if (!text_ends(line, "\n"))
        record(recorder, EMCSIP_EDIT_HEADER, NULL, text_skip(line, line.length),
               text_ends(line, "\r") ? TEXT("\n") : TEXT("\r\n"));
}

static void record_fields(struct recorder *recorder)
{
    const struct draft *draft = recorder->draft;
    const char *at = text_end(draft->source->start_line);

    for (size_t i = 0; i < draft->sip.count; i++) {
        const struct field *field = &draft->sip.fields[i];
        const struct text old = field->raw.at ? field->raw : (struct text){at, 0};

        at = text_end(old);
        if (field->edited) {
            struct buffer line = buffer_in(draft->arena);
            const bool length = text_same(field->name, header_name(H_CONTENT_LENGTH));

            add_line(&line, field);
            record(recorder, length ? EMCSIP_EDIT_CONTENT_LENGTH : EMCSIP_EDIT_HEADER, field->step,
                   old, buffer_text(&line));
        } else if (at == text_end(draft->source->bytes)) {
            end_line(recorder, old);
        }
    }
}

static void record_edits(struct draft *draft, struct edit_list *edits)
{
    struct recorder recorder = {draft, edits};
    const emcsip_message *source = draft->source;
    const struct text tail = text_between(text_end(source->blank_line), text_end(source->bytes));

    record(&recorder, EMCSIP_EDIT_HEADER, NULL,
           text_between(source->bytes.at, source->start_line.at), NO_TEXT);
    if (draft->start_edited && draft->sip.status)
        record(&recorder, EMCSIP_EDIT_REASON, draft->start_step, source->sip.reason,
               draft->sip.reason);
    else if (draft->start_edited)
        record(&recorder, EMCSIP_EDIT_URI, draft->start_step, source->sip.uri, draft->sip.uri);
    end_line(&recorder, source->start_line);
    record_fields(&recorder);
    end_line(&recorder, source->blank_line);
    if (draft->body_edited)
        record(&recorder, EMCSIP_EDIT_BODY, draft->body_step, tail, body_content(&draft->sip.body));
    else
        record(&recorder, EMCSIP_EDIT_BODY, NULL,
               text_skip(tail, body_content(&source->sip.body).length), NO_TEXT);
}

struct text draft_write(struct draft *draft, struct edit_list *edits)
{
    *edits = (struct edit_list){0};
    settle_content_length(draft);
    if (!draft->source)
        return write_afresh(draft);
    record_edits(draft, edits);

    const struct text old = draft->source->bytes;
    struct buffer out = buffer_in(draft->arena);
    size_t length = old.length;
    size_t done = 0;

    for (size_t i = 0; i < edits->count; i++)
        length += edits->items[i].length - edits->items[i].removed;
    if (!buffer_reserve(&out, length))
        return NO_TEXT;
    for (size_t i = 0; i < edits->count; i++) {
        emcsip_edit *edit = &edits->items[i];
        const struct text text = {edit->text, edit->length};

        buffer_add(&out, text_skip(text_head(old, edit->offset), done));
        edit->text = out.bytes + out.length; /* so that the edit borrows nothing */
        buffer_add(&out, text);
        done = edit->offset + edit->removed;
    }
    buffer_add(&out, text_skip(old, done));
    return buffer_text(&out);
}
