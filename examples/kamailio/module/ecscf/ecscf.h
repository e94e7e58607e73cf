/* The E-CSCF's script functions; doc/kamailio/reference.md describes them. */
#ifndef MODULE_ECSCF_H
#define MODULE_ECSCF_H

#include "../host/kamailio.h"

enum verdict ecscf_request(sip_msg_t *msg);
enum verdict ecscf_branch(sip_msg_t *msg);
enum verdict ecscf_reply(sip_msg_t *msg);
enum verdict ecscf_failure(sip_msg_t *msg);
enum verdict ecscf_unreachable(sip_msg_t *msg);

#endif
