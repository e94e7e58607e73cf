/* The E-CSCF as a proxy (TS 24.229 5.11.1 to 5.11.3).
 *
 * The host keeps transactions, Via and Max-Forwards. It makes one emcsip_call for each initial
 * request and passes it with every message of that call. result.h has the rules for all procedures,
 * and doc/ecscf.md what a host does. */
#ifndef EMCSIP_ECSCF_H
#define EMCSIP_ECSCF_H

#include <emcsip/chats.h>
#include <emcsip/health.h>
#include <emcsip/result.h>
#include <emcsip/state.h>

EMCSIP_BEGIN_DECLS

typedef struct emcsip_call emcsip_call;

/* Makes a call that has seen nothing. `allocator` may be NULL. The caller frees the call with
 * emcsip_call_free(). */
EMCSIP_API emcsip_status emcsip_call_new(const emcsip_allocator *allocator, emcsip_call **call);

EMCSIP_API void emcsip_call_free(emcsip_call *call);

/* The caller frees `*bytes` with emcsip_free(). */
EMCSIP_API emcsip_status emcsip_call_save(const emcsip_call *call, void **bytes, size_t *size);

/* As emcsip_call_new(), from saved bytes. EMCSIP_ERR_STATE: they are not a whole saved call. */
EMCSIP_API emcsip_status emcsip_call_load(const emcsip_allocator *allocator, const void *bytes,
                                          size_t size, emcsip_call **call, emcsip_error *error);

/* UNKNOWN until an emergency request was routed. A standalone request goes from TRYING straight to
 * TERMINATED. A terminated call is still needed for the response to its BYE. */
EMCSIP_API emcsip_dialog_state emcsip_call_state(const emcsip_call *call);

/* The charging values that a call has stored, as they stood on the wire, or NULL. They belong to
 * the call and last until it next changes. */
typedef struct emcsip_charging {
    size_t size;
    const char *icid;
    const char *orig_ioi;
    const char *term_ioi;
    const char *lrf_term_ioi;
    const char *access_network; /* the parameters of access-network-charging-info */
    const char *function_addresses;
} emcsip_charging;

#define EMCSIP_CHARGING_INIT EMCSIP_STRUCT_INIT(emcsip_charging)

EMCSIP_API emcsip_status emcsip_call_charging(const emcsip_call *call, emcsip_charging *charging);

/* Whether `message` has this call's Call-ID and the caller's tag. */
EMCSIP_API bool emcsip_call_matches(const emcsip_call *call, const emcsip_message *message);

/* Whether `request` is the one that started this call, a retransmission of it, or its CANCEL. A
 * spiral, a forked copy and a retry have the Call-ID and the tag too, but are calls of their own.
 */
EMCSIP_API bool emcsip_call_began_with(const emcsip_call *call, const emcsip_message *request);

/* How an attempt ended. */
typedef enum emcsip_attempt_end {
    EMCSIP_ATTEMPT_OPEN,       /* it has not */
    EMCSIP_ATTEMPT_ANSWERED,   /* a 2xx, even after it had been abandoned */
    EMCSIP_ATTEMPT_REDIRECTED, /* a 3xx */
    EMCSIP_ATTEMPT_REFUSED,    /* any other final response */
    EMCSIP_ATTEMPT_NO_RESPONSE,
    EMCSIP_ATTEMPT_NO_RINGING,
    EMCSIP_ATTEMPT_NO_ANSWER,
    EMCSIP_ATTEMPT_UNREACHABLE, /* the stack ended it */
    EMCSIP_ATTEMPT_OVERTAKEN    /* an earlier attempt was answered, or the host ended the call */
} emcsip_attempt_end;

typedef enum emcsip_outcome {
    EMCSIP_OUTCOME_PENDING,   /* the caller has had no final response */
    EMCSIP_OUTCOME_ANSWERED,  /* a 2xx */
    EMCSIP_OUTCOME_CANCELLED, /* by the caller */
    EMCSIP_OUTCOME_FAILED,    /* no PSAP took it */
    EMCSIP_OUTCOME_REJECTED   /* the E-CSCF answered it without trying any */
} emcsip_outcome;

/* Static lower-case names: "no_ringing", "answered", ... */
EMCSIP_API const char *emcsip_attempt_end_name(emcsip_attempt_end end);
EMCSIP_API const char *emcsip_outcome_name(emcsip_outcome outcome);

/* A call as a log wants it. A time is 0, and a string NULL, if it has not come about or is not
 * known. Strings belong to the call and last until it next changes. */
typedef struct emcsip_call_record {
    size_t size;
    uint64_t id; /* its own: the dialog's id in the notifier's documents, as 16 hex digits */
    const char *call_id;
    const char *service;
    const char *from;     /* the header field's value */
    const char *asserted; /* the URI of the first P-Asserted-Identity, as received */
    const char *psap;     /* the one that answered, or else the last one tried */
    const char *reference;
    emcsip_evidence evidence;
    emcsip_outcome outcome;
    int status; /* of the final response to the caller, or 0 */
    unsigned attempt_count;
    bool is_invite;
    bool is_test;
    bool is_private;   /* privacy was asked for, and is honoured */
    bool is_recovered; /* it was rebuilt from a token, and knows no PSAP, service or start */
    uint8_t reserved[4];
    int64_t started_ms;
    int64_t ringing_ms; /* the first 18x from anyone */
    int64_t settled_ms; /* the final response to the caller */
    int64_t ended_ms;
} emcsip_call_record;

#define EMCSIP_CALL_RECORD_INIT EMCSIP_STRUCT_INIT(emcsip_call_record)

EMCSIP_API emcsip_status emcsip_call_describe(const emcsip_call *call, emcsip_call_record *record);

typedef struct emcsip_attempt_record {
    size_t size;
    const char *uri; /* of the PSAP, the LRF or the EATF */
    const char *reference;
    emcsip_hop hop;
    emcsip_evidence evidence;
    emcsip_attempt_end end;
    int status; /* of its last response, or 0 */
    int64_t started_ms;
    int64_t ringing_ms;
    int64_t ended_ms;
} emcsip_attempt_record;

#define EMCSIP_ATTEMPT_RECORD_INIT EMCSIP_STRUCT_INIT(emcsip_attempt_record)

/* The same for attempt `number`, from 1. EMCSIP_ERR_NOT_FOUND past the last. */
EMCSIP_API emcsip_status emcsip_call_attempt(const emcsip_call *call, unsigned number,
                                             emcsip_attempt_record *record);

typedef enum emcsip_standing {
    EMCSIP_STANDING_INITIAL, /* it starts a call; so does an sos INVITE with a stray To tag */
    EMCSIP_STANDING_KNOWN,   /* it is within the dialog of `call` */
    EMCSIP_STANDING_TOKEN,   /* it is within a dialog, and has this E-CSCF's token for that */
    EMCSIP_STANDING_STRANGER /* it claims to be within a dialog, and nothing bears that out */
} emcsip_standing;

/* Tells how emcsip_ecscf_request() would take `request`, so that the host can first decide whether
 * its sender may start calls. `call` may be NULL. A CANCEL counts as INITIAL. */
EMCSIP_API emcsip_status emcsip_ecscf_standing(const emcsip_policy *policy, const emcsip_host *host,
                                               const emcsip_call *call,
                                               const emcsip_message *request,
                                               emcsip_standing *standing);

/* Handles any request.
 * - Initial or standalone: starts `call` afresh, then FORWARD with a timer, or REPLY (403, 422).
 *   The INVITE of a call that has been answered leaves it as it is: a retransmission gives NONE,
 *   and a copy that came by another path REPLY (482).
 * - ACK, or within the dialog from either side: FORWARD, or REPLY (422). A `call` that has seen
 *   nothing is rebuilt from the request's token. If the host has a token key, a stranger gets REPLY
 *   (403), or NONE for an ACK.
 * - CANCEL: NONE. No further attempt will be made; the host cancels the one under way. */
EMCSIP_API emcsip_status emcsip_ecscf_request(const emcsip_policy *policy, const emcsip_host *host,
                                              emcsip_call *call, const emcsip_message *request,
                                              emcsip_result **result);

/* Handles a response to `request`, which is always the request as it was received. Gives FORWARD
 * for the next attempt, whose edits are to `request`; RELAY, whose edits are to `response`; REPLY
 * in place of a 503, or of a 3xx that leads nowhere; or NONE for a 100 and for what comes too late.
 * EMCSIP_ERR_PRECONDITION: an initial request that `call` has not routed.
 * `request` may be NULL for a 1xx or 2xx with the initial request's From tag and CSeq number. For
 * any other that gives EMCSIP_ERR_ARGUMENT and changes nothing, so a host can then pass it. */
EMCSIP_API emcsip_status emcsip_ecscf_response(const emcsip_policy *policy, const emcsip_host *host,
                                               emcsip_call *call, const emcsip_message *request,
                                               const emcsip_message *response,
                                               emcsip_result **result);

/* The timer of the last result fired. Gives FORWARD for the next attempt, and the host abandons the
 * one before; REPLY (408, or 487 once cancelled) if there is none; or NONE if the timer has been
 * stopped meanwhile, or the attempt is the last and may still be answered. Errors are those of
 * emcsip_ecscf_response(). */
EMCSIP_API emcsip_status emcsip_ecscf_timeout(const emcsip_policy *policy, const emcsip_host *host,
                                              emcsip_call *call, const emcsip_message *request,
                                              emcsip_result **result);

/* As emcsip_ecscf_timeout(), when the stack itself has ended the attempt: a transport error, or
 * timer C after ringing. A provisional response does not hold the call back. */
EMCSIP_API emcsip_status emcsip_ecscf_unreachable(const emcsip_policy *policy,
                                                  const emcsip_host *host, emcsip_call *call,
                                                  const emcsip_message *request,
                                                  emcsip_result **result);

/* The host has answered the initial request itself, with `status` from 300 to 699. Ends the search,
 * and blames no PSAP. A call that has had its final response stays as it is. */
EMCSIP_API emcsip_status emcsip_call_abandon(const emcsip_host *host, emcsip_call *call,
                                             int status);

/* Edits a response that has no transaction: a repeated or late 2xx to an INVITE or a re-INVITE, or
 * any response to a request that was routed statelessly. It goes by `call` if that matches, else by
 * the token in the host, the top Via or Record-Route; `call` may be NULL. Gives RELAY, or NONE for
 * a 100. A 3xx to an initial request becomes 480, and a 503 becomes 500: those are built afresh,
 * with every Via of `response`, and have no edits. */
EMCSIP_API emcsip_status emcsip_ecscf_stray(const emcsip_policy *policy, const emcsip_host *host,
                                            emcsip_call *call, const emcsip_message *response,
                                            emcsip_result **result);

/* Handles a request and keeps nothing: for overload, and as the last resort after an error.
 * - Initial or standalone: FORWARD to the chat's PSAP, the selector's first that is not down, or
 *   the default one. Never through the EATF or the LRF, and nothing is fetched. Or REPLY (403,
 * 422).
 * - Within a dialog: as emcsip_ecscf_request() with a call that has seen nothing.
 * - CANCEL, or the ACK of a failure: FORWARD, with the privacy that emcsip_host.token calls for.
 *   Only the host knows where the INVITE went, so it sets Route and the Request-URI. */
EMCSIP_API emcsip_status emcsip_ecscf_stateless(const emcsip_policy *policy,
                                                const emcsip_host *host,
                                                const emcsip_message *request,
                                                emcsip_result **result);

typedef enum emcsip_party { EMCSIP_PARTY_CALLER, EMCSIP_PARTY_PSAP } emcsip_party;

/* Builds the BYE that releases the session towards one party; call it once for each. The BYE is
 * whole, Via included. EMCSIP_ERR_PRECONDITION: the call was not answered, or step 10 or the 2xx
 * left no Contact to send it to. */
EMCSIP_API emcsip_status emcsip_ecscf_release(const emcsip_policy *policy, const emcsip_host *host,
                                              emcsip_call *call, emcsip_party party,
                                              emcsip_result **result);

EMCSIP_END_DECLS

#endif
