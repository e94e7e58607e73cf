/* The E-CSCF on top of tm: one attempt of the library's is one branch. */
#ifndef MODULE_ECSCF_H
#define MODULE_ECSCF_H

#include "calls.h"

/* The script functions; doc/kamailio.md describes them. */
enum verdict ecscf_request(sip_msg_t *msg);
enum verdict ecscf_branch(sip_msg_t *msg);
enum verdict ecscf_reply(sip_msg_t *msg);
enum verdict ecscf_failure(sip_msg_t *msg);
enum verdict ecscf_unreachable(sip_msg_t *msg);

/* The call of the transaction in hand, or NULL. */
struct call *ecscf_current_call(void);

/* From here on tm frees its transactions with the other processes dead, and their locks perhaps
 * held. */
void ecscf_stop(void);

#endif
