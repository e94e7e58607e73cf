/* LoST (RFC 5222), which maps a location and a service to PSAPs: the client's side and the
 * server's. Bytes go in and bytes come out; HTTP is the host's. doc/lost.md has the rules. */
#ifndef EMCSIP_LOST_H
#define EMCSIP_LOST_H

#include <emcsip/selector.h>

EMCSIP_BEGIN_DECLS

/* Requests are POSTed with this Content-Type, and with Cache-Control: no-cache. */
#define EMCSIP_LOST_CONTENT_TYPE "application/lost+xml"

/* Of a request or an answer, in bytes. */
#define EMCSIP_MAX_LOST_SIZE EMCSIP_MAX_MESSAGE_SIZE

/* A PSAP for a service at a place (clause 5). Strings that are absent are NULL. */
typedef struct emcsip_lost_mapping {
    const char *uri;     /* of its URIs, the best for a SIP call: sips, then sip, then tel */
    const char *service; /* in lower case; not the one asked for, if that has no PSAP there */
    const char *display_name;
    const char *service_number; /* what a caller dials there: "112" */
    const char *source;         /* the server that is its authority */
    const char *source_id;
    int64_t last_updated_ms; /* 0 if it is not known */
    int64_t expires_ms;      /* EMCSIP_NEVER; or 0 if it is good for this call alone */
} emcsip_lost_mapping;

/* The client. */

/* Writes a findService for the service and the first location of `query`; for a test call, that is
 * the test service. A sphere, ellipsoid or prism is flattened. Nothing in it names the caller. The
 * caller frees `*xml`, which ends in a NUL that `*size` does not count, with emcsip_free().
 * EMCSIP_ERR_NOT_FOUND: the query has no location. */
EMCSIP_API emcsip_status emcsip_lost_find_service(const emcsip_query *query, char **xml,
                                                  size_t *size, emcsip_error *error);

typedef enum emcsip_lost_kind {
    EMCSIP_LOST_FIND_SERVICE,
    EMCSIP_LOST_LIST_SERVICES,
    EMCSIP_LOST_LIST_SERVICES_BY_LOCATION,
    EMCSIP_LOST_GET_SERVICE_BOUNDARY,
    EMCSIP_LOST_FIND_SERVICE_RESPONSE,
    EMCSIP_LOST_LIST_SERVICES_RESPONSE,
    EMCSIP_LOST_LIST_SERVICES_BY_LOCATION_RESPONSE,
    EMCSIP_LOST_GET_SERVICE_BOUNDARY_RESPONSE,
    EMCSIP_LOST_ERRORS,
    EMCSIP_LOST_REDIRECT
} emcsip_lost_kind;

/* The static name of its root element: "findService", "errors", ... */
EMCSIP_API const char *emcsip_lost_kind_name(emcsip_lost_kind kind);

/* What a request or an answer says. Members that its kind does not have are zero. */
typedef struct emcsip_lost {
    emcsip_lost_kind kind;
    const char *service;             /* asked for, or that of the first mapping; in lower case */
    const emcsip_location *location; /* of a request: the first in a profile that is understood */
    const char *location_id;         /* of that location; in an answer, of the one used */

    /* The mappings that have a sip, sips or tel URI, as a ranking: first the `current_count` that
     * have not expired, then the others, each in the server's order. psaps[i] is mappings[i]. Its
     * evidence is EMCSIP_EVIDENCE_LOST, and it is a test entry if its service is a test service. */
    const emcsip_psap *const *psaps;
    const emcsip_lost_mapping *const *mappings;
    size_t psap_count;
    size_t current_count;
    bool is_default;     /* defaultMappingReturned: the location matched nothing */
    bool is_substituted; /* serviceSubstitution */

    const char *const *services; /* of a list */
    size_t service_count;
    const char *const *path; /* the servers that it has passed */
    size_t path_count;

    /* The errors or the warnings of the server. Each name is an element's, such as "notFound", and
     * each value its message, which may be empty. */
    const emcsip_field *problems;
    size_t problem_count;
    const char *source; /* the server that reports them, or that redirects */
    const char *target; /* of a redirect: a name to resolve by U-NAPTR (clause 4), not a URL */

    /* For a log: each problem, redirect and expired mapping, and whatever had to be left out. */
    const emcsip_warning *warnings;
    size_t warning_count;
} emcsip_lost;

/* Reads any LoST document. `now_ms` decides which mappings have expired. The caller frees `*lost`
 * with emcsip_lost_free(). EMCSIP_ERR_SYNTAX: not XML, or not LoST. EMCSIP_ERR_LIMIT: too large or
 * too deep. */
EMCSIP_API emcsip_status emcsip_lost_read(const void *bytes, size_t size, int64_t now_ms,
                                          emcsip_lost **lost, emcsip_error *error);

EMCSIP_API void emcsip_lost_free(emcsip_lost *lost);

/* The server. */

/* Collects what a server's data gives for one request. */
typedef struct emcsip_lost_found emcsip_lost_found;

/* One mapping, as the server's data has it. */
typedef struct emcsip_lost_entry {
    size_t size;
    const char *uri;
    const char *service;        /* a whole URN */
    const char *display_name;   /* may be NULL */
    const char *service_number; /* may be NULL */
    int64_t last_updated_ms;    /* 0 if it is not known */
    int64_t expires_ms;         /* when the data will change; 0 if it is not known */
} emcsip_lost_entry;

#define EMCSIP_LOST_ENTRY_INIT EMCSIP_STRUCT_INIT(emcsip_lost_entry)

/* Both copy what they are given, drop what is repeated or malformed, and return false once no more
 * can be taken. */
EMCSIP_API bool emcsip_lost_add_mapping(emcsip_lost_found *found, const emcsip_lost_entry *entry);
EMCSIP_API bool emcsip_lost_add_service(emcsip_lost_found *found, const char *service);

/* Adds to `found` what there is for `query`. A failure that leaves no mapping to give becomes
 * internalError. */
typedef emcsip_status (*emcsip_lost_finder)(const void *data, const emcsip_query *query,
                                            emcsip_lost_found *found);

typedef struct emcsip_lost_server {
    size_t size;
    const char *source; /* this server's name, with a dot in it: "lost.example.net" */

    /* emcsip_directory_serve_lost() sets these three. */
    emcsip_lost_finder map;  /* the mappings for a service at one location, best first */
    emcsip_lost_finder list; /* every service at one location; or anywhere, if there is none */
    const void *data;

    const char *default_psap; /* for a location that matches nothing; if NULL, it gets notFound */
    int64_t lifetime_ms;      /* how long a client may keep a mapping; 0 stands for an hour */
} emcsip_lost_server;

#define EMCSIP_LOST_SERVER_INIT EMCSIP_STRUCT_INIT(emcsip_lost_server)

/* The HTTP response to send. */
typedef struct emcsip_lost_answer {
    int status;                  /* 200, for LoST's own errors too; or 405 */
    const char *reason;          /* "OK" */
    const char *content_type;    /* NULL if there is no body */
    const emcsip_field *headers; /* the others, but for Content-Length */
    size_t header_count;
    const char *body; /* ends in a NUL that `body_size` does not count */
    size_t body_size;
    const char *error; /* for a log: LoST's error, such as "notFound"; or NULL */
} emcsip_lost_answer;

/* Answers the HTTP request that has this `method` and `body`. Whatever is wrong with the request is
 * in the answer, and is no error here. The caller frees `*answer` with emcsip_lost_answer_free().
 */
EMCSIP_API emcsip_status emcsip_lost_serve(const emcsip_lost_server *server, const char *method,
                                           const void *body, size_t size, int64_t now_ms,
                                           emcsip_lost_answer **answer, emcsip_error *error);

EMCSIP_API void emcsip_lost_answer_free(emcsip_lost_answer *answer);

EMCSIP_END_DECLS

#endif
