#include "sip/draft.h"

enum { SPARE_FIELDS = 12 };

static bool reserve(struct draft *draft, size_t capacity)
{
    struct field *fields = arena_alloc(draft->arena, capacity * sizeof *fields);

    if (!fields)
        return false;
    if (draft->sip.count)
        memcpy(fields, draft->sip.fields, draft->sip.count * sizeof *fields);
    draft->sip.fields = fields;
    draft->capacity = capacity;
    return true;
}

static void start(struct draft *draft, const emcsip_message *source, struct sip sip)
{
    *draft = (struct draft){.sip = sip,
                            .arena = draft->arena,
                            .source = source,
                            .step = draft->step,
                            .muted = draft->muted};
    if (!reserve(draft, sip.count + SPARE_FIELDS))
        draft->sip.count = 0;
}

static void insert(struct draft *draft, size_t at, struct field field)
{
    struct sip *sip = &draft->sip;

    if (sip->count == draft->capacity && !reserve(draft, sip->count * 2 + SPARE_FIELDS))
        return;
    memmove(&sip->fields[at + 1], &sip->fields[at], (sip->count - at) * sizeof field);
    sip->fields[at] = field;
    sip->count++;
    index_add(&sip->index, field.header, at);
}

static struct text on_one_line(struct arena *arena, struct text value)
{
    struct buffer out = buffer_in(arena);

    if (!value.at || text_is_one_line(value))
        return value.at ? value : TEXT("");
    for (size_t i = 0; i < value.length; i++)
        buffer_add_char(&out, (char)(value.at[i] && !is_space(value.at[i]) ? value.at[i] : ' '));
    return buffer_text(&out);
}

void draft_copy(struct draft *draft, const emcsip_message *source)
{
    start(draft, source, source->sip);
}

void draft_request(struct draft *draft, const char *method, struct text uri)
{
    start(draft, NULL, (struct sip){.method = text_of(method), .uri = uri});
}

static const char *reason_phrase(int status)
{
    static const struct {
        int status;
        const char *phrase;
    } phrases[] = {
        {180, "Ringing"},
        {183, "Session Progress"},
        {300, "Multiple Choices"},
        {400, "Bad Request"},
        {403, "Forbidden"},
        {404, "Not Found"},
        {405, "Method Not Allowed"},
        {406, "Not Acceptable"},
        {408, "Request Timeout"},
        {415, "Unsupported Media Type"},
        {422, "Session Interval Too Small"},
        {469, "Bad Info Package"},
        {480, "Temporarily Unavailable"},
        {481, "Call/Transaction Does Not Exist"},
        {482, "Loop Detected"},
        {486, "Busy Here"},
        {487, "Request Terminated"},
        {488, "Not Acceptable Here"},
        {489, "Bad Event"},
        {491, "Request Pending"},
        {500, "Server Internal Error"},
        {501, "Not Implemented"},
        {513, "Message Too Large"},
        {603, "Decline"},
    };

    for (size_t i = 0; i < COUNT_OF(phrases); i++)
        if (phrases[i].status == status)
            return phrases[i].phrase;
    return status < 300 ? "OK" : "Failure";
}

void draft_response(struct draft *draft, const struct sip *request, int status, struct text tag)
{
    static const enum header echoed[] = {H_VIA, H_RECORD_ROUTE, H_FROM, H_TO, H_CALL_ID, H_CSEQ};
    const struct sip response = {
        .method = request->method, .status = status, .reason = text_of(reason_phrase(status))};

    start(draft, NULL, response);
    for (size_t i = 0; i < COUNT_OF(echoed); i++) {
        if (echoed[i] == H_RECORD_ROUTE && status >= 300) /* only a dialog has a route set */
            continue;
        for (const struct field *line = NULL; (line = sip_next_field(request, echoed[i], line));) {
            struct field field = *line;

            field.name = header_name(field.header);
            field.raw = NO_TEXT;
            if (field.header == H_TO && sip_tag(request, H_TO).length == 0) {
                field.value = JOIN(draft->arena, field.value, TEXT(";tag="), tag);
                field.edited = true;
            }
            insert(draft, draft->sip.count, field);
        }
    }
}

void draft_set_uri(struct draft *draft, struct text uri)
{
    if (draft->muted || text_equal(uri, draft->sip.uri))
        return;
    draft->sip.uri = on_one_line(draft->arena, uri);
    draft->start_edited = true;
    draft->start_step = draft->step;
}

void draft_reset_reason(struct draft *draft)
{
    const struct text usual = text_of(reason_phrase(draft->sip.status));

    if (draft->muted || !draft->sip.reason.length || text_equal(usual, draft->sip.reason))
        return;
    draft->sip.reason = usual;
    draft->start_edited = true;
    draft->start_step = draft->step;
}

static bool is_kin(const struct field *field, enum header header)
{
    return field->header == header ||
           (field->header == H_REMOVED && header_named(field->name) == header);
}

/* Beside the header's other lines, even removed ones. Failing that, Via goes first, the fields that
 * proxies read go after it, and any other before those that describe the body. */
static size_t place_for(const struct sip *sip, enum header header, bool above)
{
    const bool near_top = header == H_VIA || header == H_ROUTE || header == H_RECORD_ROUTE;
    size_t at = 0;

    if (header != H_OTHER && index_has(sip->index.present, header)) {
        for (size_t i = 0; i < sip->count; i++) {
            const size_t nearest = above ? i : sip->count - 1 - i;
            if (is_kin(&sip->fields[nearest], header))
                return above ? nearest : nearest + 1;
        }
    }
    if (near_top) {
        while (at < sip->count && sip->fields[at].header == H_VIA)
            at++;
        return at;
    }
    for (at = sip->count; at > 0 && header != H_CONTENT_LENGTH; at--)
        if (sip->fields[at - 1].header != H_CONTENT_LENGTH &&
            sip->fields[at - 1].header != H_CONTENT_TYPE)
            break;
    return at;
}

static void add(struct draft *draft, enum header header, struct text name, struct text value,
                bool above)
{
    const struct field field = {.name = name,
                                .value = on_one_line(draft->arena, value),
                                .header = header,
                                .edited = true,
                                .step = draft->step};

    if (!draft->muted)
        insert(draft, place_for(&draft->sip, header, above), field);
}

void draft_prepend(struct draft *draft, enum header header, struct text value)
{
    add(draft, header, header_name(header), value, true);
}

void draft_append(struct draft *draft, enum header header, struct text value)
{
    add(draft, header, header_name(header), value, false);
}

void draft_append_named(struct draft *draft, struct text name, struct text value)
{
    add(draft, header_named(name), header_long_name(name), value, false);
}

void draft_replace(struct draft *draft, struct field *field, struct text value)
{
    if (draft->muted || (value.at && text_equal(value, field->value)))
        return;
    field->name = field->header < H_OTHER ? header_name(field->header) : field->name;
    field->header = value.at ? field->header : H_REMOVED;
    field->value = on_one_line(draft->arena, value);
    field->edited = true;
    field->step = draft->step;
}

void draft_set(struct draft *draft, enum header header, struct text value)
{
    struct field *field = sip_next_field(&draft->sip, header, NULL);

    if (!field) {
        draft_append(draft, header, value);
        return;
    }
    draft_replace(draft, field, value.at ? value : TEXT(""));
    while ((field = sip_next_field(&draft->sip, header, field)))
        draft_replace(draft, field, NO_TEXT);
}

void draft_set_number(struct draft *draft, enum header header, uint64_t number)
{
    draft_set(draft, header, text_from_number(draft->arena, number));
}

bool draft_remove(struct draft *draft, enum header header)
{
    bool found = false;

    for (struct field *field = NULL; (field = sip_next_field(&draft->sip, header, field));) {
        draft_replace(draft, field, NO_TEXT);
        found = true;
    }
    return found;
}

bool draft_map_values(struct draft *draft, enum header header,
                      struct text (*change)(void *data, struct text value), void *data)
{
    bool any = false;

    for (struct field *field = NULL; (field = sip_next_field(&draft->sip, header, field));) {
        struct buffer line = buffer_in(draft->arena);
        bool changed = false;

        for (struct text value, rest = field->value; list_next(&rest, ',', &value);) {
            const struct text next = change(data, value);

            changed |= !text_equal(next, value);
            if (next.length)
                BUFFER_ADD(&line, line.length ? TEXT(", ") : TEXT(""), next);
        }
        if (changed)
            draft_replace(draft, field, line.length ? buffer_text(&line) : NO_TEXT);
        any |= changed;
    }
    return any;
}

void draft_pop(struct draft *draft, enum header header)
{
    struct values values = sip_values(&draft->sip, header);
    struct text value;

    if (!values_next(&values, &value))
        return;
    const struct text rest = text_trim(values.rest);
    draft_replace(draft, &draft->sip.fields[values.field - draft->sip.fields],
                  rest.length ? rest : NO_TEXT);
}

void draft_set_content(struct draft *draft, struct text content)
{
    if (draft->muted)
        return;
    sip_read_body(&draft->sip, draft->arena, content, NULL);
    draft->body_edited = true;
    draft->body_step = draft->step;
}
