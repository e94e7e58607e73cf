/* The line of JSON that each call leaves in the log. doc/kamailio/operating.md has its members. */
#ifndef MODULE_CALL_LOG_H
#define MODULE_CALL_LOG_H

#include "../ecscf/calls.h"

/* The modparams. */
extern int log_calls;
extern int log_position;
extern int log_identity;

/* At its end, with its lock held. */
void log_call(const struct call *call, bool has_expired);

/* When it is routed, since nothing more will be known of it. */
void log_stateless_call(sip_msg_t *msg, const emcsip_result *result);

/* Adds the position and the identity to the line in hand, as far as they are asked for. */
void log_caller(sip_msg_t *msg, const emcsip_facts *facts);

#endif
