/* The nodes that may send initial requests. */
#ifndef MODULE_PEERS_H
#define MODULE_PEERS_H

#include "kamailio.h"

/* The modparam: addresses and networks, such as "192.0.2.7, 2001:db8::/32". */
bool peers_add(const char *list);

bool has_peers(void);

/* Whether `msg` came from one of them. A stranger is counted, and logged now and then. */
bool admit_peer(const sip_msg_t *msg);

#endif
