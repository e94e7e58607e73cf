/* Kamailio takes more header lines than the library does. */
#ifndef MODULE_OVERSIZE_H
#define MODULE_OVERSIZE_H

#include "kamailio.h"

/* As read_message(), with all header fields of `msg` parsed. A request that has too many, and no
 * transaction yet, loses the surplus for good, and with it the script's edits. */
emcsip_message *read_request(sip_msg_t *msg);

#endif
