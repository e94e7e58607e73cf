#include "oversize.h"

#include "procedure.h"
#include "value.h"

#include <stdlib.h>

enum { MOST_VIAS = 72, MOST_OF_A_NAME = 12, MOST_OTHERS = 128 };

/* The fields that a call needs, wherever they stand. Kamailio knows some by their compact names. */
static const hdr_types_t needed_types[] = {
    HDR_VIA_T,     HDR_ROUTE_T,       HDR_RECORDROUTE_T, HDR_FROM_T,        HDR_TO_T,
    HDR_CALLID_T,  HDR_CSEQ_T,        HDR_CONTACT_T,     HDR_MAXFORWARDS_T, HDR_CONTENTLENGTH_T,
    HDR_PRIVACY_T, HDR_CONTENTTYPE_T, HDR_PAI_T,         HDR_REQUIRE_T,     HDR_SUPPORTED_T,
};
static const char *const needed_names[] = {
    "Geolocation", "Geolocation-Routing", "P-Access-Network-Info", "P-Charging-Vector",
    "Call-Info",   "Content-ID",          "Content-Encoding",      "e",
};

enum {
    TYPE_COUNT = sizeof needed_types / sizeof *needed_types,
    OTHERS = TYPE_COUNT + sizeof needed_names / sizeof *needed_names
};

_Static_assert(MOST_VIAS + OTHERS * MOST_OF_A_NAME + MOST_OTHERS < EMCSIP_MAX_HEADER_LINES,
               "what is kept must be readable");

static size_t kind_of(const hdr_field_t *field)
{
    size_t kind = 0;

    while (kind < OTHERS &&
           !(kind < TYPE_COUNT ? field->type == needed_types[kind]
                               : is_called(&field->name, needed_names[kind - TYPE_COUNT])))
        kind++;
    return kind;
}

static size_t most_of(const hdr_field_t *field, size_t kind)
{
    if (kind == OTHERS)
        return MOST_OTHERS;
    return field->type == HDR_VIA_T ? MOST_VIAS : MOST_OF_A_NAME;
}

static void append(str *text, const char *start, const char *end)
{
    memcpy(text->s + text->len, start, (size_t)(end - start));
    text->len += (int)(end - start);
}

static bool shed_fields(sip_msg_t *msg)
{
    size_t counts[OTHERS + 1] = {0};
    str shorter = {malloc(msg->len), 0};
    const char *next = msg->buf;

    if (!shorter.s)
        return false;
    for (const hdr_field_t *field = msg->headers; field; field = field->next) {
        const size_t kind = kind_of(field);

        if (++counts[kind] > most_of(field, kind)) {
            append(&shorter, next, field->name.s);
            next = field->name.s + field->len;
        }
    }
    append(&shorter, next, msg->buf + msg->len);

    const bool is_shed = (unsigned)shorter.len < msg->len &&
                         sip_msg_update_buffer(msg, &shorter) == 1 &&
                         parse_headers(msg, HDR_EOH_F, 0) == 0;
    free(shorter.s);
    /* What the script's loose_route() did has gone with its edits. */
    if (is_shed && get_to(msg)->tag_value.len && msg->route && rr_api.loose_route)
        rr_api.loose_route(msg);
    return is_shed;
}

emcsip_message *read_request(sip_msg_t *msg)
{
    if (parse_headers(msg, HDR_EOH_F, 0) != 0 || !msg->to || !msg->callid ||
        parse_from_header(msg) != 0) {
        LM_ERR("the request has a broken header, or lacks To or Call-ID\n");
        return NULL;
    }

    emcsip_message *request = read_message(msg);
    if (request || current_transaction() || !is_route_type(REQUEST_ROUTE) || !shed_fields(msg))
        return request;
    LM_WARN("[%.*s] goes on without its surplus header lines\n", msg->callid->body.len,
            msg->callid->body.s);
    return read_message(msg);
}
