/* The INFO package for current location discovery (TS 24.229 7.12.2), by which the E-CSCF asks a UE
 * where it is now. */
#ifndef EVENT_DISCOVERY_H
#define EVENT_DISCOVERY_H

#include "sip/draft.h"

#define DISCOVERY_PACKAGE "g.3gpp.current-location-discovery"
#define DISCOVERY_TYPE "application/vnd.3gpp.current-location-discovery+xml"

/* A request is about a hundred bytes, and may have extensions. */
enum { DISCOVERY_MOST_BYTES = 8192 };

/* Whether a request has the package in Recv-Info and its type in Accept. */
bool discovery_is_offered(const struct sip *request);

/* Whether it is an INFO of the package. */
bool is_discovery_info(const struct sip *request);

/* Gives an INFO its Info-Package and a body that asks for one location. */
void discovery_write(struct draft *info);

/* Reads such a body. Unknown elements and attributes are ignored, so a request may ask for nothing
 * that is known: then `*one_shot` is false. `error` may be NULL. */
emcsip_status discovery_read(struct arena *arena, struct text xml, bool *one_shot,
                             emcsip_error *error);

#endif
