/* What a procedure gives back: what to send, and why.
 *
 * Every procedure takes a policy that was checked for its role (else EMCSIP_ERR_POLICY) and makes a
 * new result, which the caller frees with emcsip_result_free(). A result borrows nothing. */
#ifndef EMCSIP_RESULT_H
#define EMCSIP_RESULT_H

#include <emcsip/facts.h>
#include <emcsip/host.h>
#include <emcsip/policy.h>

EMCSIP_BEGIN_DECLS

typedef enum emcsip_action {
    EMCSIP_ACTION_NONE,    /* send nothing */
    EMCSIP_ACTION_FORWARD, /* send this request, by its Route and Request-URI */
    EMCSIP_ACTION_REPLY,   /* answer the request with this response */
    EMCSIP_ACTION_RELAY,   /* pass this response back */
    EMCSIP_ACTION_FETCH    /* fetch something and run the procedure again; see fetch.h */
} emcsip_action;

/* What becomes of the timer that earlier results about the same call, pool or notifier armed. */
typedef enum emcsip_timer {
    EMCSIP_TIMER_KEEP, /* this result is not about it */
    EMCSIP_TIMER_ARM,  /* it is to fire in `timeout_ms` instead */
    EMCSIP_TIMER_STOP
} emcsip_timer;

typedef enum emcsip_hop {
    EMCSIP_HOP_NONE,
    EMCSIP_HOP_PSAP,
    EMCSIP_HOP_BGCF,
    EMCSIP_HOP_IBCF,
    EMCSIP_HOP_LRF,
    EMCSIP_HOP_EATF
} emcsip_hop;

typedef struct emcsip_step_report {
    const char *id; /* static: the very string that the step's emcsip_step has */
    bool applied;
    const char *reason; /* what it did, or why it was skipped */
} emcsip_step_report;

typedef enum emcsip_edit_kind {
    EMCSIP_EDIT_URI,            /* the Request-URI */
    EMCSIP_EDIT_HEADER,         /* a whole header line, with its line end */
    EMCSIP_EDIT_CONTENT_LENGTH, /* the same, kept apart for stacks that set it themselves */
    EMCSIP_EDIT_BODY,
    EMCSIP_EDIT_REASON /* a response's reason phrase */
} emcsip_edit_kind;

/* Replace `removed` bytes at `offset` of emcsip_message_bytes() with `text`. */
typedef struct emcsip_edit {
    emcsip_edit_kind kind;
    const char *step; /* the id of the last step that made it; NULL for a repair of framing */
    size_t offset;
    size_t removed;
    const char *text; /* no NUL ends it */
    size_t length;
} emcsip_edit;

/* What a UE must do to stay reachable (L.3.1.7.3.2, RFC 6223). */
typedef struct emcsip_keepalive {
    bool behind_nat;
    bool hold_connection; /* keep the TCP connection for the whole session */
    bool send;            /* STUN over UDP, double CRLF over TCP */
    uint32_t min_ms;      /* draw each interval at random from this range */
    uint32_t max_ms;
} emcsip_keepalive;

/* Read-only. Strings end in a NUL, and are NULL where they do not apply. */
typedef struct emcsip_result {
    emcsip_action action;
    const char *message; /* the bytes to send; NULL with NONE and FETCH */
    size_t message_size;
    int status; /* of a response; 0 for a request */

    emcsip_hop next_hop;
    const char *next_hop_uri; /* of a request: its top Route, or else its Request-URI */
    int64_t timeout_ms;       /* with EMCSIP_TIMER_ARM in `timer`; else -1 */
    unsigned attempt;         /* counts the E-CSCF's tries at one call, from 1 */

    const emcsip_step_report *steps; /* in the order that they ran */
    size_t step_count;
    const emcsip_warning *warnings;
    size_t warning_count;
    /* From the received message to this one, by rising offset. None if it was built afresh. */
    const emcsip_edit *edits;
    size_t edit_count;

    const emcsip_facts *facts; /* never NULL; it holds what the steps that ran found out */
    const char *psap;          /* the PSAP tried now, or the LRF's first choice */
    emcsip_evidence evidence;
    const char *reference;      /* the identifier given, used or freed */
    const char *location_token; /* the {token} of lrf.location_url */
    uint32_t session_expires_s; /* as a 2xx settled it (RFC 4028); 0 if there is no timer */
    bool log;                   /* 5.12.1: the host should log this exchange */
    const emcsip_keepalive *keepalive;

    /* Since 0.2. */
    emcsip_timer timer;
    const emcsip_fetch *fetch; /* with EMCSIP_ACTION_FETCH */
    /* Of a request that the E-CSCF forwards for a host with a token key: the value of the URI
     * parameter `emc` in its Record-Route or Route entry. Lower-case letters and digits.
     * Of a stray response: NULL unless a call or a good token bears it out. */
    const char *token;
    /* Of the E-CSCF's FORWARD: nobody is left to try after this one, or only peers that are down.
     * Its failure may still lead to another attempt. */
    bool is_last_attempt;
    const struct emcsip_ue_advice *advice; /* ue.h */
} emcsip_result;

EMCSIP_API void emcsip_result_free(emcsip_result *result);

/* Gives the outgoing message as a new osip_message_t, which the caller frees with
 * osip_message_free(). The host must have called libosip2's parser_init(). A header field that
 * libosip2 refuses is kept as an untyped one. EMCSIP_ERR_NOT_FOUND: there is no message.
 * EMCSIP_ERR_LIMIT: it has grown past the limits of a message. */
EMCSIP_API emcsip_status emcsip_result_to_osip(emcsip_result *result, struct osip_message **sip);

/* Static lower-case names: "forward", "bgcf", ... EMCSIP_HOP_NONE gives NULL. */
EMCSIP_API const char *emcsip_action_name(emcsip_action action);
EMCSIP_API const char *emcsip_hop_name(emcsip_hop hop);

/* Reads the facts of `message`, and ranks PSAPs as a call would if the host has a selector. For a
 * 3xx the facts are what it offers. The policy needs no check. With a NULL `message` the facts are
 * those of the host's location alone. */
EMCSIP_API emcsip_status emcsip_inspect(const emcsip_policy *policy, const emcsip_host *host,
                                        const emcsip_message *message, emcsip_result **result);

EMCSIP_END_DECLS

#endif
