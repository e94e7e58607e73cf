/* The header fields that libosip2 keeps in members of their own, and how to handle each. */
#ifndef OSIP_BRIDGE_KINDS_H
#define OSIP_BRIDGE_KINDS_H

#include "base/buffer.h"
#include "sip/header.h"

#include <stdlib.h> /* libosip2 uses malloc() and free() in macros, and does not declare them */

#include <osipparser2/osip_parser.h>

struct osip_type {
    void (*print)(struct buffer *out, const void *value);
    int (*clone)(const void *value, void **copy);
    void (*free)(void *value);
};

struct osip_kind {
    struct text name; /* absent for the last, which holds all untyped fields */
    enum header header;
    size_t offset; /* of its member in osip_message_t */
    enum { ONE, LIST, COMMA_LIST } form;
    const struct osip_type *type;
    int (*set)(osip_message_t *sip, const char *value);
};

enum { OSIP_KIND_COUNT = 26, OSIP_CONTENT_LENGTH = 24, OSIP_UNTYPED = 25 };
extern const struct osip_kind osip_kinds[OSIP_KIND_COUNT];
extern const struct osip_type osip_address_type;
extern const struct osip_type osip_media_type;

static inline void *osip_member(osip_message_t *sip, size_t kind)
{
    return (char *)sip + osip_kinds[kind].offset;
}

/* Whether an untyped field gets a line when the message is read. */
bool osip_field_is_read(const osip_header_t *field);

/* A part's header lines, as libosip2 holds them. */
struct text osip_part_headers(struct arena *arena, const osip_body_t *part);

/* Whether reading mends part headers that libosip2 cut short. */
bool osip_parts_are_cut(struct arena *arena, const osip_message_t *sip);

void osip_print_uri(struct buffer *out, const osip_uri_t *uri);

/* libosip2's own look-up by index starts from the head each time. */
#define EACH_IN_OSIP_LIST(at, list)                                                                \
    for (const __node_t *(at) = (list)->nb_elt > 0 ? (list)->node : NULL; (at); (at) = (at)->next)

#endif
