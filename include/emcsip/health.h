/* What an E-CSCF knows of its PSAPs, LRFs and EATF from other calls, so that a dead one costs one
 * call its wait and not every call.
 *
 * Put it in emcsip_host.health, and the procedures do the rest. A peer that lets an attempt run
 * into the timer for no response or no ringing, or cannot be reached, is down. A PSAP or LRF that
 * is down is tried after all others, the default PSAP included, and is never dropped; an EATF is
 * left out. It is up again when it answers a call or a probe, or after ecscf.down_time_s. */
#ifndef EMCSIP_HEALTH_H
#define EMCSIP_HEALTH_H

#include <emcsip/result.h>
#include <emcsip/state.h>

EMCSIP_BEGIN_DECLS

/* How many peers can be down or diverted at a time. */
#define EMCSIP_MAX_PEERS 10000

/* `allocator` and `lock` may be NULL. The caller frees it with emcsip_health_free(). */
EMCSIP_API emcsip_status emcsip_health_new(const emcsip_allocator *allocator,
                                           const emcsip_lock *lock, emcsip_health **health);

EMCSIP_API void emcsip_health_free(emcsip_health *health);

/* The caller frees `*bytes` with emcsip_free(). */
EMCSIP_API emcsip_status emcsip_health_save(const emcsip_health *health, void **bytes,
                                            size_t *size);

/* As emcsip_health_new(), from saved bytes. EMCSIP_ERR_STATE: they are not whole. */
EMCSIP_API emcsip_status emcsip_health_load(const emcsip_allocator *allocator,
                                            const emcsip_lock *lock, const void *bytes, size_t size,
                                            emcsip_health **health, emcsip_error *error);

/* The functions that take a host work on its `health`, which must be set. */

/* Gives the next OPTIONS that is due to a peer that is down (FORWARD; whole, Via included), routed
 * as a call would be; or NONE. Call it until it gives NONE, and again at emcsip_health_due(). */
EMCSIP_API emcsip_status emcsip_health_poll(const emcsip_policy *policy, const emcsip_host *host,
                                            emcsip_result **result);

/* Takes the response to a probe, which it knows by its Call-ID; the action is NONE. Any final
 * response shows that the peer is up, but for those that a proxy gives for a dead one: 408, 480,
 * 502, 503 and 504. A timeout needs no call. */
EMCSIP_API emcsip_status emcsip_health_response(const emcsip_policy *policy,
                                                const emcsip_host *host,
                                                const emcsip_message *response,
                                                emcsip_result **result);

/* When emcsip_health_poll() next has work, or EMCSIP_NEVER. */
EMCSIP_API int64_t emcsip_health_due(const emcsip_health *health);

/* Says what the host has found out by other means. EMCSIP_ERR_SYNTAX: `uri` is no PSAP URI.
 * EMCSIP_ERR_LIMIT: there are too many peers. */
EMCSIP_API emcsip_status emcsip_health_report(const emcsip_policy *policy, const emcsip_host *host,
                                              const char *uri, bool is_up);

/* Sends the calls for the PSAP `from` to `to`, with the same reference and location, until that is
 * undone with a NULL `to`. Errors are those of emcsip_health_report(), and: EMCSIP_ERR_PRECONDITION
 * if `to` cannot be reached under this policy or leads back to `from`; EMCSIP_ERR_NOT_FOUND if
 * there is nothing to undo. */
EMCSIP_API emcsip_status emcsip_health_divert(const emcsip_policy *policy, const emcsip_host *host,
                                              const char *from, const char *to,
                                              emcsip_error *error);

/* A peer that is down, diverted, or both. */
typedef struct emcsip_peer {
    const char *uri;
    const char *diverted_to; /* or NULL */
    bool is_down;
    int64_t down_since_ms;
    int64_t down_until_ms; /* unless it answers before, or fails again */
    unsigned probes;       /* sent since it went down */
} emcsip_peer;

/* Calls `visit` for each, under the lock. The peer lasts for that call. */
EMCSIP_API emcsip_status emcsip_health_each(const emcsip_host *host,
                                            void (*visit)(void *data, const emcsip_peer *peer),
                                            void *data);

EMCSIP_END_DECLS

#endif
