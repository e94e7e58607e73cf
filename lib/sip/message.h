/* One view of a message, whether it came as bytes or from libosip2, or is being drafted. */
#ifndef SIP_MESSAGE_H
#define SIP_MESSAGE_H

#include "sip/header.h"
#include "sip/mime.h"
#include "sip/uri.h"

#include <emcsip/message.h>

/* One header line. */
struct field {
    struct text name;
    struct text value; /* trimmed and unfolded; it has no CR, LF or NUL */
    struct text raw;   /* the received line, with its line end; absent if a step added it */
    enum header header;
    bool edited;
    uint8_t osip_kind; /* with `osip`: what libosip2 held this line as */
    const void *osip;
    const char *step; /* that edited it */
};

/* Spares most searches for a header's lines. It may promise more than there is, never less. */
struct field_index {
    uint64_t present; /* a bit for each enum header */
    uint64_t repeated;
    uint8_t not_before[H_REMOVED];
};

static inline bool index_has(uint64_t bits, enum header header)
{
    return bits >> header & 1;
}

/* Notes a line that was put in at `at`. Those that this moved on need no note. */
static inline void index_add(struct field_index *index, enum header header, size_t at)
{
    const uint64_t bit = UINT64_C(1) << header;

    if (!(index->present & bit) || at < index->not_before[header])
        index->not_before[header] = at < UINT8_MAX ? (uint8_t)at : UINT8_MAX;
    index->repeated |= index->present & bit;
    index->present |= bit;
}

struct sip {
    struct text method; /* of a response: the one in CSeq */
    struct text uri;    /* absent in a response */
    int status;         /* 0 in a request */
    struct text reason;
    struct field *fields;
    size_t count;
    struct field_index index;
    struct body body;
};

struct emcsip_message {
    struct sip sip;
    struct text bytes;
    struct text start_line; /* with its line end */
    struct text blank_line;
    struct warnings warnings;
    const struct osip_message *osip; /* what it was made from, or NULL */
    const char *method;              /* copies that end in a NUL */
    const char *uri;
    struct arena arena;
};

/* Reads `bytes`, which must lie in `arena` and end in a NUL. The message takes the arena over; on
 * an error it is freed. Whoever has just written the bytes may pass their fields, at least one, in
 * `laid_out`, which is otherwise NULL. */
emcsip_status message_read(struct arena *arena, struct text bytes, const struct sip *laid_out,
                           emcsip_message **message, emcsip_error *error);

/* Splits `content` into parts as the header fields of `sip` describe it. */
void sip_read_body(struct sip *sip, struct arena *arena, struct text content,
                   struct warnings *warnings);

/* The first line of a header after `previous`, which is NULL to begin with. */
static inline struct field *sip_next_field(const struct sip *sip, enum header header,
                                           const struct field *previous)
{
    if (!index_has(previous ? sip->index.repeated : sip->index.present, header))
        return NULL;
    for (size_t i = previous ? (size_t)(previous - sip->fields) + 1 : sip->index.not_before[header];
         i < sip->count; i++)
        if (sip->fields[i].header == header)
            return &sip->fields[i];
    return NULL;
}

/* The value of a header's first line, or absent. */
static inline struct text sip_value(const struct sip *sip, enum header header)
{
    const struct field *field = sip_next_field(sip, header, NULL);
    return field ? field->value : NO_TEXT;
}

static inline bool sip_has(const struct sip *sip, enum header header)
{
    return sip_next_field(sip, header, NULL) != NULL;
}

/* Goes through a comma-separated header's values, on however many lines they stand. */
struct values {
    const struct sip *sip;
    enum header header;
    const struct field *field;
    struct text rest;
};

static inline struct values sip_values(const struct sip *sip, enum header header)
{
    return (struct values){.sip = sip, .header = header};
}

bool values_next(struct values *values, struct text *value);

/* The first of those values, or absent; and the URI in it. */
struct text sip_first(const struct sip *sip, enum header header);
struct text sip_first_uri(const struct sip *sip, enum header header);

/* The top Route, or else the Request-URI. */
struct text sip_next_hop(const struct sip *request);

/* All of them; and all as one list, or absent. */
struct texts sip_all(struct arena *arena, const struct sip *sip, enum header header);
struct text sip_joined(struct arena *arena, const struct sip *sip, enum header header);

/* Whether one of them, less its parameters, is `token`. */
bool sip_lists(const struct sip *sip, enum header header, const char *token);

/* The number that a value starts with, as in Expires or CSeq. Too large a one is UINT32_MAX. */
bool sip_number(const struct sip *sip, enum header header, uint32_t *number);

/* The tag of From or To, or absent. */
struct text sip_tag(const struct sip *sip, enum header header);

/* A digest that a request shares with its retransmissions, and with no other. */
uint64_t sip_transaction(const struct sip *request);

static ALWAYS_INLINE bool sip_is(const struct sip *sip, const char *method)
{
    return text_is(sip->method, method);
}

/* Whether a request is outside any dialog, and neither ACK nor CANCEL. */
bool sip_is_initial(const struct sip *request);

#endif
