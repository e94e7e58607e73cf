/* sip, sips and tel URIs (RFC 3261 19.1, RFC 3966). */
#ifndef SIP_URI_H
#define SIP_URI_H

#include "sip/syntax.h"

enum scheme { SCHEME_OTHER, SCHEME_SIP, SCHEME_SIPS, SCHEME_TEL };

struct endpoint {
    struct text host; /* an IPv6 address keeps its brackets */
    unsigned port;    /* 0 if there is none */
    bool valid;
};

/* Slices of the text that was parsed; nothing is unescaped. */
struct uri {
    enum scheme scheme;
    struct text bare; /* all but the headers */
    struct text user; /* with its own parameters; of a tel URI, all after the colon */
    struct endpoint endpoint;
    struct text params;  /* from the first semicolon after the host */
    struct text headers; /* after the question mark */
};

struct uri uri_parse(struct text text);
struct endpoint endpoint_parse(struct text host_and_port);

/* A sip URI without a user, for "HOST", "HOST:PORT" or an IPv6 address without its brackets. */
struct uri uri_of_source(struct text source);

static inline bool uri_is_sip(const struct uri *uri)
{
    return uri->scheme == SCHEME_SIP || uri->scheme == SCHEME_SIPS;
}

bool is_uri_char(char c);

/* Whether the text has a scheme, and can stand between angle brackets or in a request line. */
bool uri_is_writable(struct text text);

/* Whether the bare part is a sip, sips or tel URI that a request can be sent to. */
bool uri_is_routable(const struct uri *uri);

bool uri_is_http(struct text text);

/* Its port, or the default for its scheme and transport. */
unsigned uri_port(const struct uri *uri);

/* Whether both name one host and port. */
bool uri_same_endpoint(const struct uri *a, const struct uri *b);

/* The same, where an endpoint without a port stands for any. */
bool uri_is_at(const struct uri *uri, struct endpoint endpoint);

/* Whether `uri` has every parameter of `other`, but for lr. */
bool uri_has_params_of(const struct uri *uri, const struct uri *other);

/* Whether both name one resource: number or user, endpoint, and parameters other than lr. */
bool uri_equal(const struct uri *a, const struct uri *b);

/* Whether both are one name, or one IP address however it is written. */
bool host_equal(struct text a, struct text b);

enum ip_family { IP_NONE, IP_V4, IP_V6 };

/* IP_NONE for a name. */
enum ip_family host_family(struct text host);

/* "<URI;lr>", without headers and without a method, as Route and Record-Route need it. */
struct text uri_as_route(struct arena *arena, const struct uri *uri);

/* Takes the next name=value from a URI's headers, unescaped. Both may hold any byte. */
bool uri_next_header(struct arena *arena, struct text *rest, struct text *name, struct text *value);

/* Appends "name=value", escaped, to the headers of a URI. */
void uri_add_header(struct buffer *headers, struct text name, struct text value);

#endif
