/* The E-CSCF as a proxy (TS 24.229 5.11.1 to 5.11.3).
 *
 * The host keeps transactions, Via and Max-Forwards. It makes one emcsip_call for each initial
 * request and passes it with every message of that call. result.h has the rules for all procedures.
 */
#ifndef EMCSIP_ECSCF_H
#define EMCSIP_ECSCF_H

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

/* Handles any request.
 * - Initial or standalone: starts `call` afresh, then FORWARD with a timer, or REPLY (403, 422).
 * - ACK, or within the dialog from either side: FORWARD, or REPLY (422).
 * - CANCEL: NONE. No further attempt will be made; the host cancels the one under way. */
EMCSIP_API emcsip_status emcsip_ecscf_request(const emcsip_policy *policy, const emcsip_host *host,
                                              emcsip_call *call, const emcsip_message *request,
                                              emcsip_result **result);

/* Handles a response to `request`, which is always the request as it was received. Gives FORWARD
 * for the next attempt, whose edits are to `request`; RELAY, whose edits are to `response`; REPLY
 * in place of a 3xx that leads nowhere; or NONE for a 100 and for what comes too late. Only results
 * about the initial request speak of its timer. EMCSIP_ERR_PRECONDITION: an initial request that
 * `call` has not routed.
 * `request` may be NULL for a 1xx or 2xx with the initial request's From tag and CSeq number. For
 * any other that gives EMCSIP_ERR_ARGUMENT and changes nothing, so a host can then pass it. */
EMCSIP_API emcsip_status emcsip_ecscf_response(const emcsip_policy *policy, const emcsip_host *host,
                                               emcsip_call *call, const emcsip_message *request,
                                               const emcsip_message *response,
                                               emcsip_result **result);

/* The timer of the last result fired. Gives FORWARD for the next attempt, and the host abandons the
 * one before; REPLY (408, or 487 once cancelled) if there is none; or NONE if the PSAP has answered
 * meanwhile. Errors are those of emcsip_ecscf_response(). */
EMCSIP_API emcsip_status emcsip_ecscf_timeout(const emcsip_policy *policy, const emcsip_host *host,
                                              emcsip_call *call, const emcsip_message *request,
                                              emcsip_result **result);

/* As emcsip_ecscf_timeout(), when the stack itself has ended the attempt: a transport error, or
 * timer C after ringing. A provisional response does not hold the call back. */
EMCSIP_API emcsip_status emcsip_ecscf_unreachable(const emcsip_policy *policy,
                                                  const emcsip_host *host, emcsip_call *call,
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
