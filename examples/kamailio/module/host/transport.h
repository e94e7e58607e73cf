/* RFC 3261 18.1.1: a request that is too large for UDP goes over TCP, unless the peer has none.
 *
 * The core's udp_mtu says what is too large. Its udp_mtu_try_proto would know no way back. */
#ifndef MODULE_TRANSPORT_H
#define MODULE_TRANSPORT_H

#include "kamailio.h"

bool transport_init(void);

/* Lets the next branch of `msg` change to TCP if it is `wanted`, and its next hop has not refused
 * that lately. Tells whether it may. */
bool allow_tcp(sip_msg_t *msg, bool wanted);

/* For some minutes the next hop of `msg` gets all its requests over UDP. */
void remember_refusal(sip_msg_t *msg);

/* For a request that nobody will send again if TCP fails. Tells whether one of `size` bytes, before
 * its Via is added, is to go to the URI `hop` over TCP in place of UDP. Then the connection is up:
 * the process waits for that, but for a hop without TCP only once in some minutes. */
bool connect_if_large(str hop, size_t size);

/* The same. Gives `hop`, or a URI for its TCP port that lasts until the next call. */
str hop_for_size(str hop, size_t size);

enum connection { CONNECTION_NONE, CONNECTION_PENDING, CONNECTION_UP };

/* The id of the connection to `peer`, or 0. */
int connection_to(const union sockaddr_union *peer);

enum connection connection_state(int id);

#endif
