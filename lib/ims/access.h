/* P-Access-Network-Info and Cellular-Network-Info (TS 24.229 7.2A.4, 7.2.15). */
#ifndef IMS_ACCESS_H
#define IMS_ACCESS_H

#include "sip/message.h"

#include <emcsip/location.h>

/* A UE behind a ProSe layer-3 relay, and the network's name for that relay (TS 24.229 7.2A.4). */
#define LAYER_3_RELAY_ACCESS "3GPP-NR-ProSe-L3UNR"
#define RELAY_PARAMETER "U2N-relay-ID"

/* Both lists have the most trusted first, and borrow nothing from the message. */
struct access {
    const emcsip_cell **cells;
    size_t cell_count;
    const emcsip_access_point **points;
    size_t point_count;
};

struct access access_read(struct arena *arena, const struct sip *sip, struct warnings *warnings);

bool cell_is_same(const emcsip_cell *a, const emcsip_cell *b);

#endif
