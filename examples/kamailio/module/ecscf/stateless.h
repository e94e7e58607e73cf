/* The E-CSCF as a stateless proxy (RFC 3261 16.11): when memory is short, after an error, and for
 * the responses that come when their transaction is gone. */
#ifndef MODULE_STATELESS_H
#define MODULE_STATELESS_H

#include "calls.h"
#include "trails.h"

/* The modparam. */
extern int drop_strays;

/* The library's procedures for a request and for a response. Their result is kept as that of `msg`,
 * and is NULL after a failure. `trail` may be NULL. */
const emcsip_result *run_statelessly(sip_msg_t *msg, const emcsip_message *request,
                                     const struct trail *trail);
const emcsip_result *edit_statelessly(sip_msg_t *msg, const emcsip_message *response,
                                      const struct trail *trail);

/* run_statelessly() for a new call, which is counted and logged with its `reason`. */
const emcsip_result *choose_statelessly(sip_msg_t *msg, const emcsip_message *request,
                                        const char *reason);

/* Sends an initial request to a PSAP, or answers it. `reason` is NULL if it has a trail. */
enum verdict route_statelessly(sip_msg_t *msg, const emcsip_message *request, const char *reason);

/* Sends on or answers a request within a dialog, as `result` says. That may be NULL. */
enum verdict pass_statelessly(sip_msg_t *msg, const emcsip_result *result);

/* In a request route, after an error: gives up the transaction if there is one, and `call` unless
 * it is NULL. The request goes on without them. */
enum verdict leave_transaction(sip_msg_t *msg, struct call *call);

/* Ends a call whose request goes on statelessly, and keeps it out of the log. */
void disown_call(struct call *call);

/* Sends a CANCEL, or the ACK of a failure, after its INVITE. False if that left no trail. */
bool follow_trail(sip_msg_t *msg, const emcsip_message *request);

/* Answers with 403. */
enum verdict forbid(sip_msg_t *msg);

/* Edits a response that has no transaction, and tells whether Kamailio is to forward it. */
bool take_stray(sip_msg_t *msg);

/* Each second. */
void stateless_sweep(void);

#endif
