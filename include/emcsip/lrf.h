/* The LRF (TS 24.229 5.12). result.h has the rules for all procedures.
 *
 * The requests built here are whole, Via included, and have the action FORWARD. Wherever a
 * procedure takes a pool, emcsip_result.timeout_ms says when to call emcsip_lrf_poll(). */
#ifndef EMCSIP_LRF_H
#define EMCSIP_LRF_H

#include <emcsip/held.h>
#include <emcsip/pool.h>
#include <emcsip/result.h>

EMCSIP_BEGIN_DECLS

/* 5.12.2. Answers an initial or standalone request with 300, a CANCEL with 200, and a request
 * within a dialog with 481; an ACK gives NONE. With a NULL `pool` there is no reference identifier,
 * and the host keeps what a location token stands for. A callback is redirected to the caller with
 * 302, or refused as by emcsip_lrf_callback(); a test call that has nowhere to go gets 403.
 * A host that can fetch may get FETCH first; see fetch.h. */
EMCSIP_API emcsip_status emcsip_lrf_request(const emcsip_policy *policy, const emcsip_host *host,
                                            emcsip_pool *pool, const emcsip_message *request,
                                            emcsip_result **result);

/* Whether `request` is a callback: an initial request, and no emergency, to a reference identifier
 * or to a non-dialable callback number. */
EMCSIP_API bool emcsip_lrf_is_callback(const emcsip_policy *policy, const emcsip_pool *pool,
                                       const emcsip_message *request);

/* For a host that proxies a callback instead of redirecting it. FORWARD: the request, addressed to
 * the caller and marked as RFC 7090 says; Via and Max-Forwards are the host's. REPLY: 403 if
 * `host->source` is none of lrf.callback_sources, 404 if the reference is nobody's, and 410 if the
 * number cannot be called. EMCSIP_ERR_PRECONDITION: the request is no callback. */
EMCSIP_API emcsip_status emcsip_lrf_callback(const emcsip_policy *policy, const emcsip_host *host,
                                             emcsip_pool *pool, const emcsip_message *request,
                                             emcsip_result **result);

/* Answers a HELD request from the pool. Whatever is wrong with the request is in the answer, and is
 * no error here. The caller frees `*answer` with emcsip_held_answer_free(). */
EMCSIP_API emcsip_status emcsip_lrf_held(const emcsip_policy *policy, const emcsip_pool *pool,
                                         const emcsip_held_query *query, int64_t now_ms,
                                         emcsip_held_answer **answer);

/* Gives `host->location` to the call that has `name` for its reference identifier or location
 * token, unless it has a newer one; the action is NONE. EMCSIP_ERR_NOT_FOUND: there is no such
 * call. EMCSIP_ERR_SYNTAX: the document has no location. */
EMCSIP_API emcsip_status emcsip_lrf_locate(const emcsip_policy *policy, const emcsip_host *host,
                                           emcsip_pool *pool, const char *name,
                                           emcsip_result **result);

/* 5.12.3.2. Builds the SUBSCRIBE to the location of the live call that has `name`: to every update,
 * or `once`. NONE if there is one already. Under lrf.location_updates, emcsip_lrf_poll() does this
 * for each call that is confirmed. EMCSIP_ERR_NOT_FOUND: there is no such call. */
EMCSIP_API emcsip_status emcsip_lrf_subscribe_location(const emcsip_policy *policy,
                                                       const emcsip_host *host, emcsip_pool *pool,
                                                       const char *name, bool once,
                                                       emcsip_result **result);

/* 5.12.3.1. Builds the SUBSCRIBE to the dialog of `request`, an INVITE that was redirected; NONE if
 * there is one already. With a NULL `request`, builds the SUBSCRIBE to all dialogs for the next of
 * lrf.ecscfs that has none: repeat until NONE. */
EMCSIP_API emcsip_status emcsip_lrf_subscribe(const emcsip_policy *policy, const emcsip_host *host,
                                              emcsip_pool *pool, const emcsip_message *request,
                                              emcsip_result **result);

/* Builds the SUBSCRIBE that ends the subscription for `request`. With a NULL `request`, ends the
 * next subscription of any kind: repeat until NONE. */
EMCSIP_API emcsip_status emcsip_lrf_unsubscribe(const emcsip_policy *policy,
                                                const emcsip_host *host, emcsip_pool *pool,
                                                const emcsip_message *request,
                                                emcsip_result **result);

/* Takes the response to a SUBSCRIBE; the action is NONE. Timeouts need no call. */
EMCSIP_API emcsip_status emcsip_lrf_response(const emcsip_policy *policy, const emcsip_host *host,
                                             emcsip_pool *pool, const emcsip_message *response,
                                             emcsip_result **result);

/* Takes a NOTIFY, updates the calls that it reports and frees the identifiers of those that ended.
 * One of the presence package updates its call's location. REPLY with 200, or with 481 or 489. */
EMCSIP_API emcsip_status emcsip_lrf_notify(const emcsip_policy *policy, const emcsip_host *host,
                                           emcsip_pool *pool, const emcsip_message *request,
                                           emcsip_result **result);

/* Does what is due: expires old calls, and gives the next SUBSCRIBE that refreshes, retries or ends
 * a subscription. Repeat until NONE. */
EMCSIP_API emcsip_status emcsip_lrf_poll(const emcsip_policy *policy, const emcsip_host *host,
                                         emcsip_pool *pool, emcsip_result **result);

/* SUPL push (5.12.3.2, 5.12.4). `request` is the emergency INVITE, and `supl_init` the encoded SUPL
 * INIT, which is carried unchanged. EMCSIP_ERR_POLICY: lrf.supl_event is unset.
 * EMCSIP_ERR_PRECONDITION: the INVITE does not say where to send the request.
 * EMCSIP_ERR_LIMIT: the SUPL INIT is larger than 128 KiB. */

/* Before the 300: the 183 that opens an early dialog (REPLY), then the MESSAGE within it. */
EMCSIP_API emcsip_status emcsip_lrf_supl_progress(const emcsip_policy *policy,
                                                  const emcsip_host *host,
                                                  const emcsip_message *request,
                                                  emcsip_result **result);
EMCSIP_API emcsip_status emcsip_lrf_supl_message(const emcsip_policy *policy,
                                                 const emcsip_host *host,
                                                 const emcsip_message *request,
                                                 const void *supl_init, size_t size,
                                                 emcsip_result **result);

/* After the 300: the SUBSCRIBE of 30 seconds. The pool does not track it. */
EMCSIP_API emcsip_status emcsip_lrf_supl_subscribe(const emcsip_policy *policy,
                                                   const emcsip_host *host,
                                                   const emcsip_message *request,
                                                   const void *supl_init, size_t size,
                                                   emcsip_result **result);

EMCSIP_END_DECLS

#endif
