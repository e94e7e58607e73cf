/* Lookups without waiting: the caller's location URI (HELD, RFC 6753) and the PSAP (LoST, RFC
 * 5222).
 *
 * For a host that sets emcsip_host.can_fetch, a procedure that chooses a PSAP may give
 * EMCSIP_ACTION_FETCH. It has then changed no state. The host makes the HTTP request, adds what
 * came of it to emcsip_host.fetched, and runs the same procedure again with the same messages. It
 * passes that list with every later procedure of the call, up to the final response.
 *
 * Only servers that policy lists are asked, and all lookups of a call together take no longer than
 * lookup.timeout_ms. The host follows no HTTP redirect. */
#ifndef EMCSIP_FETCH_H
#define EMCSIP_FETCH_H

#include <emcsip/base.h>

EMCSIP_BEGIN_DECLS

/* No call makes more. */
#define EMCSIP_MAX_FETCHES 8

typedef enum emcsip_fetch_kind { EMCSIP_FETCH_HELD = 1, EMCSIP_FETCH_LOST } emcsip_fetch_kind;

/* The static lower-case name: "held" or "lost". */
EMCSIP_API const char *emcsip_fetch_kind_name(emcsip_fetch_kind kind);

/* An HTTP request to make. Send Cache-Control: no-cache with it. */
typedef struct emcsip_fetch {
    emcsip_fetch_kind kind;
    const char *method;
    const char *url; /* http or https */
    const char *content_type;
    const char *accept;
    const char *body; /* ends in a NUL that `body_size` does not count */
    size_t body_size;
    size_t max_size;    /* give up on a longer answer */
    int64_t timeout_ms; /* and after this long, connecting included */
} emcsip_fetch;

/* What came of one. */
typedef struct emcsip_fetched {
    size_t size;
    emcsip_fetch_kind kind; /* as in the emcsip_fetch */
    int status;             /* HTTP's; 0 if there was no answer, or it was too long */
    const char *url;        /* as in the emcsip_fetch */
    const void *body;
    size_t body_size;
    int64_t waited_ms;
} emcsip_fetched;

#define EMCSIP_FETCHED_INIT EMCSIP_STRUCT_INIT(emcsip_fetched)

EMCSIP_END_DECLS

#endif
