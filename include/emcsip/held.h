/* HELD (RFC 5985, 6155, 6753), by which a location is fetched: the documents, and the client's
 * side. The server is emcsip_lrf_held(). Bytes go in and bytes come out; HTTP is the host's. */
#ifndef EMCSIP_HELD_H
#define EMCSIP_HELD_H

#include <emcsip/location.h>

EMCSIP_BEGIN_DECLS

/* A request is POSTed with this Content-Type and this Accept. */
#define EMCSIP_HELD_CONTENT_TYPE "application/held+xml"
#define EMCSIP_HELD_ACCEPT "application/held+xml, application/pidf+xml;q=0.5"

/* In bytes: of a request that the LRF answers, and of any document that is read. */
#define EMCSIP_MAX_HELD_REQUEST_SIZE 16384
#define EMCSIP_MAX_HELD_SIZE 262144

typedef enum emcsip_held_type {
    EMCSIP_HELD_NO_TYPE,
    EMCSIP_HELD_GEODETIC,
    EMCSIP_HELD_CIVIC,
    EMCSIP_HELD_LOCATION_URI
} emcsip_held_type;

/* How long the client will wait (RFC 5985 6.1). */
typedef enum emcsip_held_wait {
    EMCSIP_HELD_UNSTATED,
    EMCSIP_HELD_MILLISECONDS,
    EMCSIP_HELD_EMERGENCY_ROUTING,
    EMCSIP_HELD_EMERGENCY_DISPATCH
} emcsip_held_wait;

/* A locationRequest. As it is set up, it asks for any location. */
typedef struct emcsip_held_request {
    size_t size;
    emcsip_held_type types[3]; /* in the order wanted, up to the first NO_TYPE; none means any */
    emcsip_held_wait wait;
    uint32_t wait_ms;       /* with EMCSIP_HELD_MILLISECONDS */
    bool exact;             /* all of `types` and no other, or else an error */
    const char *device_uri; /* whose location is wanted (RFC 6155 3.5); NULL at a location URI */
} emcsip_held_request;

#define EMCSIP_HELD_REQUEST_INIT EMCSIP_STRUCT_INIT(emcsip_held_request)

/* The caller frees `*xml`, which ends in a NUL that `*size` does not count, with emcsip_free(). */
EMCSIP_API emcsip_status emcsip_held_write_request(const emcsip_held_request *request, char **xml,
                                                   size_t *size);

typedef enum emcsip_held_kind {
    EMCSIP_HELD_REQUEST,
    EMCSIP_HELD_RESPONSE, /* a locationResponse, or the bare PIDF-LO that may stand for one */
    EMCSIP_HELD_ERROR
} emcsip_held_kind;

/* What a document says. Members that its kind does not have are zero. */
typedef struct emcsip_held {
    emcsip_held_kind kind;
    const emcsip_held_request *request;

    /* A response has a value, URIs, or both. */
    const char *entity;
    const emcsip_location *const *locations;
    size_t location_count;
    const char *const *uris;
    size_t uri_count;
    int64_t uris_expire_ms; /* 0 if it is not known */
    const char *callback;   /* the caller's own URI, in an LRF's answer to a query by reference */

    const char *error;                /* its code: "locationUnknown", ... */
    const char *message;              /* may be NULL */
    const char *required_identifiers; /* "mac ip"; may be NULL */

    const emcsip_warning *warnings;
    size_t warning_count;
} emcsip_held;

/* Reads any HELD document. The caller frees `*held` with emcsip_held_free().
 * EMCSIP_ERR_SYNTAX: not XML, or not HELD. EMCSIP_ERR_LIMIT: too large or too deep. */
EMCSIP_API emcsip_status emcsip_held_read(const void *bytes, size_t size, emcsip_held **held,
                                          emcsip_error *error);

EMCSIP_API void emcsip_held_free(emcsip_held *held);

/* An HTTP request that has reached the server. Strings are NULL where absent. */
typedef struct emcsip_held_query {
    size_t size;
    const char *method;
    const char *token; /* the {token} of a location URI; NULL at the URL for queries by reference */
    const char *content_type;
    const char *accept;
    bool conditional; /* it has a header field whose name starts with If- */
    bool authorised;  /* the host has authenticated the client, and knows it for a PSAP */
    const void *body;
    size_t body_size;
} emcsip_held_query;

#define EMCSIP_HELD_QUERY_INIT EMCSIP_STRUCT_INIT(emcsip_held_query)

/* The HTTP response to send. */
typedef struct emcsip_held_answer {
    int status;         /* 200, for HELD's own errors too; or 404, 405, 406, 412 or 413 */
    const char *reason; /* "OK" */
    const char *content_type;
    const emcsip_field *headers; /* the others, but for Content-Length */
    size_t header_count;
    const char *body; /* always XML; it ends in a NUL that `body_size` does not count */
    size_t body_size;
    const char *error;     /* for a log: HELD's error, such as "locationUnknown"; or NULL */
    const char *reference; /* for a log: that of the call that was asked about; or NULL */
} emcsip_held_answer;

EMCSIP_API void emcsip_held_answer_free(emcsip_held_answer *answer);

EMCSIP_END_DECLS

#endif
