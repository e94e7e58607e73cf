/* A vehicle's MSD, and the request that carries it. */
#ifndef TESTS_ECALL_VEHICLE_H
#define TESTS_ECALL_VEHICLE_H

#include "sip/bytes.h"

#define MSD_LINES "Content-Type: " EMCSIP_MSD_TYPE "\nContent-ID: <msd@car>\n"
#define MSD_CALL_INFO "Call-Info: <cid:msd@car>;purpose=EmergencyCallData.eCall.MSD\n"
#define CONTROL(inner)                                                                             \
    "<EmergencyCallData.Control xmlns='urn:ietf:params:xml:ns:EmergencyCallData:control'>" inner   \
    "</EmergencyCallData.Control>"

/* At 47.5, -15.25. */
static inline emcsip_msd some_msd(void)
{
    return (emcsip_msd){.size = sizeof(emcsip_msd),
                        .version = 3,
                        .message_id = 1,
                        .position_trusted = true,
                        .vehicle_type = EMCSIP_VEHICLE_M1,
                        .vin = "WZZ0123456789ABCD",
                        .has_position = true,
                        .lat_mas = 171000000,
                        .lon_mas = -54900000};
}

static inline struct text encoded(emcsip_msd msd)
{
    uint8_t bytes[EMCSIP_MAX_MSD_SIZE];
    size_t size;

    assert_ok(emcsip_msd_write(&msd, bytes, &size, NULL));
    return CAT(((struct text){(const char *)bytes, size}));
}

static inline const emcsip_message *ecall_with(const char *lines, struct text msd)
{
    return carrying("INVITE", format("%s" MSD_CALL_INFO MULTIPART, lines),
                    PARTS(SDP_PART, part_of(MSD_LINES, msd)));
}

#endif
