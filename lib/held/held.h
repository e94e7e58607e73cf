/* HELD documents (RFC 5985, RFC 6155), read into and written from an arena. */
#ifndef HELD_HELD_H
#define HELD_HELD_H

#include "base/xml.h"

#include <emcsip/held.h>

#define HELD_NAMESPACE "urn:ietf:params:xml:ns:geopriv:held"

/* RFC 5985 6.3 and RFC 6155 2.2. */
#define HELD_REQUEST_ERROR "requestError"
#define HELD_XML_ERROR "xmlError"
#define HELD_UNSUPPORTED_MESSAGE "unsupportedMessage"
#define HELD_LOCATION_UNKNOWN "locationUnknown"
#define HELD_NOT_LOCATABLE "notLocatable"
#define HELD_CANNOT_PROVIDE "cannotProvideLiType"
#define HELD_BAD_IDENTIFIER "badIdentifier"

extern const char *const held_type_names[EMCSIP_HELD_LOCATION_URI + 1];

/* Whether a root element is one of HELD's own. */
bool held_is_root(const struct xml_node *root);

/* As emcsip_held_read(), but `held` lists no warnings. It borrows nothing from `xml`. `warnings`
 * and `error` may be NULL. */
emcsip_status held_read(struct arena *arena, struct text xml, emcsip_held *held,
                        struct warnings *warnings, emcsip_error *error);

/* Reads a locationRequest. Returns what makes it invalid, or NULL. */
const char *held_read_request(struct arena *arena, const struct xml_node *root,
                              emcsip_held_request *request);

void held_write_request(struct buffer *out, const emcsip_held_request *request);

/* Each part may be absent. */
struct held_response {
    struct text uri;
    int64_t uri_expires_ms;
    struct text pidf; /* as pidf_write() gives it */
    struct text callback;
};

void held_write_response(struct buffer *out, const struct held_response *response);

/* A badIdentifier says that a uri is the one identifier to use. `callback` may be absent. */
void held_write_error(struct buffer *out, const char *code, const char *message,
                      struct text callback);

#endif
