/* libosip2's messages. Only this folder knows its types and quirks. */
#ifndef OSIP_BRIDGE_H
#define OSIP_BRIDGE_H

#include "sip/message.h"

/* Builds a new osip_message_t. Lines that came from one and were not edited are cloned from it, so
 * it must still be there. `arena` is for scratch. */
emcsip_status sip_to_osip(struct arena *arena, const struct sip *sip, struct osip_message **out);

void osip_discard(struct osip_message *sip);

#endif
