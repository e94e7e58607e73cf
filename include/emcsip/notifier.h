/* The E-CSCF as notifier (TS 24.229 5.11.4, RFC 6665) of its calls' dialogs (RFC 4235) and of where
 * their callers are (RFC 3856), and current location discovery (5.11.5).
 *
 * One notifier serves all calls. After any function that changes it, the host calls
 * emcsip_notifier_poll() until that gives NONE, and again at emcsip_notifier_due(). */
#ifndef EMCSIP_NOTIFIER_H
#define EMCSIP_NOTIFIER_H

#include <emcsip/ecscf.h>

EMCSIP_BEGIN_DECLS

typedef struct emcsip_notifier emcsip_notifier;

/* `allocator` may be NULL. The caller frees the notifier with emcsip_notifier_free(). */
EMCSIP_API emcsip_status emcsip_notifier_new(const emcsip_allocator *allocator,
                                             emcsip_notifier **notifier);

EMCSIP_API void emcsip_notifier_free(emcsip_notifier *notifier);

/* The caller frees `*bytes` with emcsip_free(). */
EMCSIP_API emcsip_status emcsip_notifier_save(const emcsip_notifier *notifier, void **bytes,
                                              size_t *size);

/* As emcsip_notifier_new(), from saved bytes. EMCSIP_ERR_STATE: not a whole saved notifier. */
EMCSIP_API emcsip_status emcsip_notifier_load(const emcsip_allocator *allocator, const void *bytes,
                                              size_t size, emcsip_notifier **notifier,
                                              emcsip_error *error);

/* Takes note of a call's dialog, and of the newest location that its caller has sent in it. Call it
 * after each E-CSCF procedure on `call`. A saved and loaded copy of a call is the same dialog, and
 * an outdated copy takes nothing back.
 * EMCSIP_ERR_POLICY: the policy was not checked for the E-CSCF. */
EMCSIP_API emcsip_status emcsip_notifier_observe(const emcsip_policy *policy,
                                                 const emcsip_host *host, emcsip_notifier *notifier,
                                                 const emcsip_call *call);

/* Drops a call's dialog without reporting how it ended, for a host whose copy of the call another
 * node has ended. Subscriptions to that call alone end. EMCSIP_ERR_NOT_FOUND: it has no dialog. */
EMCSIP_API emcsip_status emcsip_notifier_forget(emcsip_notifier *notifier, const emcsip_call *call);

/* Answers a SUBSCRIBE that starts, refreshes or ends a subscription to `dialog`, or to `presence`
 * with a Target-Dialog: REPLY with 200, or with 400, 403, 406, 480, 481, 489, 500 or 513. Set
 * emcsip_host.source; without it, authorisation has to believe the top Via. */
EMCSIP_API emcsip_status emcsip_notifier_subscribe(const emcsip_policy *policy,
                                                   const emcsip_host *host,
                                                   emcsip_notifier *notifier,
                                                   const emcsip_message *request,
                                                   emcsip_result **result);

/* Gives the next NOTIFY that is due (FORWARD; whole, Via included), or NONE. */
EMCSIP_API emcsip_status emcsip_notifier_poll(const emcsip_policy *policy, const emcsip_host *host,
                                              emcsip_notifier *notifier, emcsip_result **result);

/* Takes the response to a NOTIFY; the action is NONE. Poll after it: large state waits for answers.
 * Timeouts need no call: a NOTIFY that goes
 * unanswered is followed by full state, and the third in a row ends the subscription. */
EMCSIP_API emcsip_status emcsip_notifier_response(const emcsip_policy *policy,
                                                  const emcsip_host *host,
                                                  emcsip_notifier *notifier,
                                                  const emcsip_message *response,
                                                  emcsip_result **result);

/* Makes every subscription end with its next NOTIFY, which has no body and asks the LRF to
 * subscribe again. For an orderly shutdown. */
EMCSIP_API void emcsip_notifier_deactivate(emcsip_notifier *notifier);

/* For a host that has loaded a notifier, but has lost its transactions: forgets the dialogs that
 * were still being set up, and deactivates the subscriptions, whose numbers may be stale. */
EMCSIP_API void emcsip_notifier_restart(emcsip_notifier *notifier);

/* For a host that is short of memory: forgets up to `count` ended dialogs before their time, oldest
 * first, and tells how many. An LRF that has not yet heard of one's end may free its reference
 * late, but never early. */
EMCSIP_API size_t emcsip_notifier_shed(emcsip_notifier *notifier, size_t count);

/* Under ecscf.location_discovery, once polling has given NONE: takes the next call whose caller is
 * to be asked for a location, or returns false. The host gives each call that has this Call-ID and
 * tag to emcsip_ecscf_discover(). The strings belong to the notifier, and last until it next
 * changes. */
EMCSIP_API bool emcsip_notifier_next_wanted(emcsip_notifier *notifier, const char **call_id,
                                            const char **caller_tag);

/* Builds the INFO that asks the caller for its current location (5.11.5.2): FORWARD; whole, Via
 * included. Its response is for the host alone, and is not relayed. The caller then sends a
 * PUBLISH, which emcsip_ecscf_request() answers. EMCSIP_ERR_PRECONDITION: ecscf.location_discovery
 * is off, the dialog is not confirmed, or the caller did not offer discovery or left no Contact. */
EMCSIP_API emcsip_status emcsip_ecscf_discover(const emcsip_policy *policy, const emcsip_host *host,
                                               emcsip_call *call, emcsip_result **result);

/* When emcsip_notifier_poll() next has work, or EMCSIP_NEVER. */
EMCSIP_API int64_t emcsip_notifier_due(const emcsip_notifier *notifier);

/* How many dialogs it holds, those that ended lately included, and how many subscriptions. */
EMCSIP_API size_t emcsip_notifier_dialog_count(const emcsip_notifier *notifier);
EMCSIP_API size_t emcsip_notifier_subscription_count(const emcsip_notifier *notifier);

EMCSIP_END_DECLS

#endif
