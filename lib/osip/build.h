/* Making libosip2's values from text. A failure is sticky, as an arena's is. */
#ifndef OSIP_BRIDGE_BUILD_H
#define OSIP_BRIDGE_BUILD_H

#include "osip/kinds.h"
#include "sip/message.h"

struct builder {
    struct arena *arena; /* for scratch */
    osip_message_t *sip; /* takes what is made */
    bool failed;         /* libosip2 ran out of memory */
};

/* The method and Request-URI, or the status and reason. */
void build_start_line(struct builder *builder, const struct sip *sip);

/* Adds the values of one line, to their own member or else to the untyped fields. Returns the kind
 * of that member. */
size_t build_field(struct builder *builder, struct text name, struct text value);

/* Adds the parts that libosip2 holds of a body: the outermost ones, or the body itself. */
void build_body(struct builder *builder, const struct body *body);

#endif
