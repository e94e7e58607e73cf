/* How an MSD and a control block travel in SIP (RFC 8147 6). */
#ifndef ECALL_CARRIAGE_H
#define ECALL_CARRIAGE_H

#include "ecall/control.h"
#include "sip/message.h"

#include <emcsip/location.h>

/* The Call-Info purposes. The first also names the INFO package. */
#define MSD_PURPOSE "EmergencyCallData.eCall.MSD"
#define CONTROL_PURPOSE "EmergencyCallData.Control"

struct ecall {
    const struct part *msd_part; /* NULL if there is none, as each of these */
    const emcsip_msd *msd;       /* NULL too if it is broken */
    const struct part *control_part;
    const emcsip_control *control;
};

/* Finds the parts by their media type, or else by Call-Info. What is broken gives a warning. */
struct ecall ecall_read(struct arena *arena, const struct sip *sip, struct warnings *warnings);

/* Whether a response says that the MSD with this Content-ID has reached the PSAP. */
bool ecall_is_acknowledged(struct arena *arena, const struct sip *response, struct text msd_id,
                           struct warnings *warnings);

/* The position as a point of origin vehicle, or NULL. `msd` may be NULL. */
const emcsip_location *msd_location(struct arena *arena, const emcsip_msd *msd);

#endif
