/* The LRF's side of SIP: its redirects, its subscriptions, and callbacks. */
#ifndef MODULE_LRF_H
#define MODULE_LRF_H

#include "../host/kamailio.h"

extern counter_handle_t lrf_redirects, lrf_unrecorded, lrf_callbacks;

/* The modparam: "call", "all" or "none". */
bool lrf_set_subscribe(const char *mode);

bool lrf_start(void);

/* The script functions; doc/kamailio/lrf.md describes them. */
enum verdict lrf_request(sip_msg_t *msg);
enum verdict lrf_notify(sip_msg_t *msg);
enum verdict lrf_callback(sip_msg_t *msg);

/* Expires calls, and sends the SUBSCRIBEs that are due. */
void lrf_poll(void);

/* Has the last word on a new policy, and moves the calls to a pool with its ranges. */
emcsip_status lrf_accept_policy(const emcsip_policy *policy, emcsip_error *error);

#endif
