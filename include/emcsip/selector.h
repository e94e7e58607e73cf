/* Choosing a PSAP, which TS 24.229 leaves to the operator (5.11.2 step 6, 5.12.2 item 2). */
#ifndef EMCSIP_SELECTOR_H
#define EMCSIP_SELECTOR_H

#include <emcsip/location.h>
#include <emcsip/message.h>

EMCSIP_BEGIN_DECLS

/* What a PSAP was chosen by. */
typedef enum emcsip_evidence {
    EMCSIP_EVIDENCE_NONE,     /* the selector did not say */
    EMCSIP_EVIDENCE_GEODETIC, /* a shape */
    EMCSIP_EVIDENCE_CIVIC,    /* an address, by a rule finer than A1 */
    EMCSIP_EVIDENCE_CELL,
    EMCSIP_EVIDENCE_REGION,   /* an address, by its country or A1 */
    EMCSIP_EVIDENCE_SERVICE,  /* a rule that holds everywhere */
    EMCSIP_EVIDENCE_REDIRECT, /* a Contact of a 3xx */
    EMCSIP_EVIDENCE_DEFAULT,  /* policy's default PSAP */
    EMCSIP_EVIDENCE_LOST      /* a mapping of a LoST server */
} emcsip_evidence;

/* The static lower-case name: "geodetic", "cell", ... */
EMCSIP_API const char *emcsip_evidence_name(emcsip_evidence evidence);

/* What a selector may route on. Locations that step 5A forbids are left out. */
typedef struct emcsip_query {
    size_t size;
    const char *service; /* in lower case; a dialled number is already mapped to its URN */
    const emcsip_location *const *locations; /* best first */
    size_t location_count;
    const emcsip_cell *const *cells; /* most trusted first */
    size_t cell_count;
    const emcsip_access_point *const *access_points; /* most trusted first */
    size_t access_point_count;
    const emcsip_message *request; /* NULL if there is none */

    EMCSIP_SINCE(0_2);
    /* A test call (RFC 6881 15). `service` is the one that it tests: urn:service:sos.fire for
     * urn:service:test.sos.fire. Rank it as a real call, and add any test entries before those. */
    bool test;
    int64_t now_ms; /* the time of the call; 0 if it is not known */
} emcsip_query;

#define EMCSIP_QUERY_INIT EMCSIP_STRUCT_INIT(emcsip_query)

typedef struct emcsip_psap {
    size_t size;
    const char *uri; /* sip, sips or tel */
    emcsip_evidence evidence;
    double share;    /* of the caller's uncertainty area, 0 to 1; 0 for other evidence */
    bool needs_ibcf; /* it lies in another network */

    EMCSIP_SINCE(0_2);
    bool test;           /* a test entry: test calls go only to these, and real calls never do */
    bool as_request_uri; /* it wants `uri` as the Request-URI, in place of the service URN */
    uint8_t reserved[6]; /* zero */
} emcsip_psap;

#define EMCSIP_PSAP_INIT EMCSIP_STRUCT_INIT(emcsip_psap)

typedef struct emcsip_ranking emcsip_ranking;

/* Appends a copy of `psap`. A repeated URI is dropped, unless just one of the two is a test entry;
 * so is a bad one, with a warning. Returns false once the ranking can take no more. */
EMCSIP_API bool emcsip_ranking_add(emcsip_ranking *ranking, const emcsip_psap *psap);

/* Adds the PSAPs that serve `query` to `ranking`, best first, and keeps neither pointer. If it adds
 * none, the default PSAP takes the call. A failure is a warning, and what was added still counts.
 */
typedef emcsip_status (*emcsip_selector)(void *data, const emcsip_query *query,
                                         emcsip_ranking *ranking);

/* Whether `uri` can name a PSAP: a well-formed sip, sips or tel URI. */
EMCSIP_API bool emcsip_psap_uri_is_valid(const char *uri);

EMCSIP_END_DECLS

#endif
