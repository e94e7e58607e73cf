/* LoST documents (RFC 5222), read into and written from an arena. */
#ifndef LOST_LOST_H
#define LOST_LOST_H

#include "base/xml.h"

#include <emcsip/lost.h>

#define LOST_NAMESPACE " xmlns=\"urn:ietf:params:xml:ns:lost1\""

/* As emcsip_lost_read(). `*lost` borrows nothing from `xml`, and its own list of warnings stays
 * empty. `warnings` and `error` may be NULL. */
emcsip_status lost_read(struct arena *arena, struct text xml, int64_t now_ms, emcsip_lost *lost,
                        struct warnings *warnings, emcsip_error *error);

/* The same for a document that has been parsed. */
emcsip_status lost_read_node(struct arena *arena, const struct xml_node *root, int64_t now_ms,
                             emcsip_lost *lost, struct warnings *warnings, emcsip_error *error);

/* Whether a location element is in one of the two profiles of clause 12, or names none. */
bool lost_knows_profile(const struct xml_node *location);

/* Whether a root element of this local name makes a document LoST. */
bool lost_is_root(struct text name);

/* As emcsip_lost_find_service(). On an error `out` is as it was. */
emcsip_status lost_write_find_service(struct buffer *out, const emcsip_query *query,
                                      emcsip_error *error);

#endif
