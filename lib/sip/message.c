#include "sip/message.h"

#include "base/growth.h"
#include "base/hash.h"

_Static_assert(H_REMOVED < 64, "struct field_index has one bit for each header");

void sip_read_body(struct sip *sip, struct arena *arena, struct text content,
                   struct warnings *warnings)
{
    const struct part whole = {
        .content = content,
        .content_type = sip_value(sip, H_CONTENT_TYPE),
        .id = sip_value(sip, H_CONTENT_ID),
        .disposition = sip_value(sip, H_CONTENT_DISPOSITION),
        .encoding =
            sip_has(sip, H_CONTENT_ENCODING) ? sip_joined(arena, sip, H_CONTENT_ENCODING) : NO_TEXT,
        .transfer_encoding = sip_value(sip, H_CONTENT_TRANSFER_ENCODING),
    };
    sip->body = body_read(arena, whole, warnings);
}

bool values_next(struct values *values, struct text *value)
{
    while (!list_next(&values->rest, ',', value)) {
        const struct field *next = sip_next_field(values->sip, values->header, values->field);
        if (!next)
            return false;
        values->field = next;
        values->rest = next->value;
    }
    return true;
}

struct text sip_first(const struct sip *sip, enum header header)
{
    struct values values = sip_values(sip, header);
    struct text value;

    return values_next(&values, &value) ? value : NO_TEXT;
}

struct text sip_first_uri(const struct sip *sip, enum header header)
{
    return address_parse(sip_first(sip, header)).uri;
}

struct text sip_next_hop(const struct sip *request)
{
    const struct text route = sip_first_uri(request, H_ROUTE);
    return route.length ? route : request->uri;
}

struct texts sip_all(struct arena *arena, const struct sip *sip, enum header header)
{
    struct values values = sip_values(sip, header);
    struct texts all = {0};

    for (struct text value; values_next(&values, &value);)
        texts_add(arena, &all, value);
    return all;
}

struct text sip_joined(struct arena *arena, const struct sip *sip, enum header header)
{
    struct buffer list = buffer_in(arena);

    for (const struct field *field = NULL; (field = sip_next_field(sip, header, field));)
        if (field->value.length)
            BUFFER_ADD(&list, list.length ? TEXT(", ") : TEXT(""), field->value);
    return list.length ? buffer_text(&list) : NO_TEXT;
}

bool sip_lists(const struct sip *sip, enum header header, const char *token)
{
    struct values values = sip_values(sip, header);

    for (struct text value; values_next(&values, &value);)
        if (text_is(value_head(value), token))
            return true;
    return false;
}

bool sip_number(const struct sip *sip, enum header header, uint32_t *number)
{
    const struct text value = sip_value(sip, header);
    uint64_t read = UINT32_MAX;
    size_t digits = 0;

    while (digits < value.length && is_digit(value.at[digits]))
        digits++;
    if (digits == 0)
        return false;
    text_to_number(text_head(value, digits), UINT32_MAX, &read);
    *number = (uint32_t)read;
    return true;
}

struct text sip_tag(const struct sip *sip, enum header header)
{
    return param_find(address_parse(sip_value(sip, header)).params, "tag");
}

uint64_t sip_transaction(const struct sip *request)
{
    const struct text branch = param_find(via_parse(sip_first(request, H_VIA)).params, "branch");
    uint32_t cseq = 0;

    sip_number(request, H_CSEQ, &cseq);
    return hash_digest(hash_digest(cseq, sip_value(request, H_CALL_ID)), branch);
}

bool sip_is_initial(const struct sip *request)
{
    return !sip_is(request, "ACK") && !sip_is(request, "CANCEL") &&
           sip_tag(request, H_TO).length == 0;
}

void emcsip_message_free(emcsip_message *message)
{
    if (message)
        arena_free(&message->arena);
}

static const char *give(struct text text, size_t *size)
{
    if (size)
        *size = text.length;
    return text.at;
}

const char *emcsip_message_bytes(const emcsip_message *message, size_t *size)
{
    return give(message->bytes, size);
}

const char *emcsip_message_method(const emcsip_message *message)
{
    return message->method;
}

const char *emcsip_message_uri(const emcsip_message *message)
{
    return message->uri;
}

int emcsip_message_status(const emcsip_message *message)
{
    return message->sip.status;
}

const char *emcsip_message_header(const emcsip_message *message, const char *name, size_t index,
                                  size_t *length)
{
    const struct text wanted = header_long_name(text_of(name));

    for (size_t i = 0; i < message->sip.count; i++) {
        const struct field *field = &message->sip.fields[i];

        if (text_same(header_long_name(field->name), wanted) && index-- == 0)
            return give(field->value, length);
    }
    return give(NO_TEXT, length);
}

const char *emcsip_message_body(const emcsip_message *message, size_t *size)
{
    return give(message->sip.body.count ? body_content(&message->sip.body) : TEXT(""), size);
}

const char *emcsip_message_part(const emcsip_message *message, const char *type, size_t index,
                                size_t *size)
{
    const struct body *body = &message->sip.body;

    for (size_t i = 0; i < body->count; i++)
        if (text_same(body->parts[i].type, text_of(type)) && index-- == 0)
            return give(part_as_sent(&body->parts[i]), size);
    return give(NO_TEXT, size);
}

bool emcsip_message_part_at(const emcsip_message *message, size_t index, emcsip_part *part)
{
    const struct body *body = &message->sip.body;

    for (size_t i = 0; i < body->count && HAS_MEMBERS(part, reserved); i++) {
        const struct part *found = &body->parts[i];

        if (found->descendants || index--)
            continue;
        *part = (emcsip_part){.size = part->size,
                              .is_location = found->is_location,
                              .is_undecoded = found->is_undecoded};
        part->type = give(found->type, &part->type_length);
        part->content_id = give(found->id, &part->content_id_length);
        part->disposition = give(found->disposition, &part->disposition_length);
        part->content = give(found->content, &part->content_size);
        return true;
    }
    return false;
}
