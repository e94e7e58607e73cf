/* The LRF's lines of JSON. */
#ifndef MODULE_LRF_LOG_H
#define MODULE_LRF_LOG_H

#include "../host/kamailio.h"

/* For a request that was redirected, or refused. */
void log_redirect(sip_msg_t *msg, const emcsip_result *result);

/* For a callback that was passed on, or refused. */
void log_callback(sip_msg_t *msg, const emcsip_result *result);

/* For a PSAP that was told who holds a reference, and where they are. */
void log_reference_query(const str *client, const char *reference);

#endif
