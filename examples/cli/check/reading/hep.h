/* HEP, in which probes send copies of SIP messages to HOMER. tshark has no dissector for it. */
#ifndef CHECK_HEP_H
#define CHECK_HEP_H

#include "cli/check/reading/packet.h"

/* Unwraps one datagram of version 1, 2 or 3. `carrier` has its bytes, frame and time. */
bool hep_unwrap(const struct packet *carrier, struct sink sink);

/* Unwraps the whole packets of version 3 in a stream, and returns how many bytes are done with. */
size_t hep_unwrap_stream(const struct packet *carrier, struct sink sink);

#endif
