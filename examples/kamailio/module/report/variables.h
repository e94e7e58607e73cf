/* $emcsip(NAME) and $emcsip_policy(KEY), and their forms for KEMI. */
#ifndef MODULE_VARIABLES_H
#define MODULE_VARIABLES_H

#include "../host/kamailio.h"

extern const pv_export_t variable_exports[];

/* Each gives a string that lasts until a few more have been read, or NULL. */
const char *call_variable(const sip_msg_t *msg, const str *name);
const char *policy_variable(const sip_msg_t *msg, const str *key);

#endif
