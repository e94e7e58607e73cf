/* A result's edits become Kamailio's lumps. */
#ifndef MODULE_LUMPS_H
#define MODULE_LUMPS_H

#include "kamailio.h"

/* Applies the edits of `result`, which was made from the bytes of `msg`. Record-Route is left to
 * rr, which knows the sockets; so is the Route of a request within a dialog. */
bool apply_edits(sip_msg_t *msg, const emcsip_result *result, bool in_dialog);

#endif
