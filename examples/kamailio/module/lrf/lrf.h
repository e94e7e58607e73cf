/* The LRF: its pool of reference identifiers, its redirects and its subscriptions. */
#ifndef MODULE_LRF_H
#define MODULE_LRF_H

#include "../host/kamailio.h"

extern counter_handle_t lrf_redirects;

/* The modparam: "call", "all" or "none". */
bool lrf_set_subscribe(const char *mode);

bool lrf_init(void);

/* For the main process, once the others have ended. */
void lrf_stop(void);

/* The script functions; doc/kamailio.md describes them. */
enum verdict lrf_request(sip_msg_t *msg);
enum verdict lrf_notify(sip_msg_t *msg);

/* Expires calls, and sends the SUBSCRIBEs that are due. */
void lrf_poll(void);

/* Moves the live calls to a pool with the ranges of `policy`. */
emcsip_status lrf_accept_policy(const emcsip_policy *policy, emcsip_error *error);

/* Locks the pool and gives it; or gives NULL, with nothing to unlock, if this is no LRF. */
emcsip_pool *lrf_lock_pool(void);
void lrf_unlock_pool(void);

/* 0 if this is no LRF. */
size_t lrf_measure(size_t (*measure)(const emcsip_pool *pool));

#endif
