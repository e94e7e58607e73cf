/* eCall: the minimum set of data (MSD) of EN 15722, and the control block of RFC 8147. */
#ifndef EMCSIP_ECALL_H
#define EMCSIP_ECALL_H

#include <emcsip/base.h>

EMCSIP_BEGIN_DECLS

#define EMCSIP_MSD_TYPE "application/EmergencyCallData.eCall.MSD"
#define EMCSIP_CONTROL_TYPE "application/EmergencyCallData.Control+xml"

/* What a vehicle may send, and what is read all the same. */
#define EMCSIP_MAX_MSD_SIZE 140
#define EMCSIP_MAX_MSD_READ 256

/* The acks, action results or requests of a control block. */
#define EMCSIP_MAX_CONTROL_ITEMS 64

#define EMCSIP_MAS_PER_DEGREE 3600000.0

/* Numbered as in EN 15722. Version 2 ends at L7e. */
typedef enum emcsip_vehicle_type {
    EMCSIP_VEHICLE_UNKNOWN, /* a type of a later edition */
    EMCSIP_VEHICLE_M1,
    EMCSIP_VEHICLE_M2,
    EMCSIP_VEHICLE_M3,
    EMCSIP_VEHICLE_N1,
    EMCSIP_VEHICLE_N2,
    EMCSIP_VEHICLE_N3,
    EMCSIP_VEHICLE_L1E,
    EMCSIP_VEHICLE_L2E,
    EMCSIP_VEHICLE_L3E,
    EMCSIP_VEHICLE_L4E,
    EMCSIP_VEHICLE_L5E,
    EMCSIP_VEHICLE_L6E,
    EMCSIP_VEHICLE_L7E,
    EMCSIP_VEHICLE_O,
    EMCSIP_VEHICLE_R,
    EMCSIP_VEHICLE_S,
    EMCSIP_VEHICLE_T,
    EMCSIP_VEHICLE_G,
    EMCSIP_VEHICLE_SA,
    EMCSIP_VEHICLE_SB,
    EMCSIP_VEHICLE_SC,
    EMCSIP_VEHICLE_SD,
    EMCSIP_VEHICLE_OTHER
} emcsip_vehicle_type;

typedef enum emcsip_propulsion {
    EMCSIP_PROPULSION_GASOLINE = 1 << 0,
    EMCSIP_PROPULSION_DIESEL = 1 << 1,
    EMCSIP_PROPULSION_CNG = 1 << 2,
    EMCSIP_PROPULSION_LPG = 1 << 3,
    EMCSIP_PROPULSION_ELECTRIC = 1 << 4,
    EMCSIP_PROPULSION_HYDROGEN = 1 << 5,
    EMCSIP_PROPULSION_OTHER = 1 << 6
} emcsip_propulsion;

/* An earlier position, as a step back from the one after it. It never changes. */
typedef struct emcsip_msd_delta {
    bool is_present; /* version 3 always has both, and writes an absent one as 0, 0 */
    int16_t lat;     /* in units of 100 milliarcseconds, -512 to 511 */
    int16_t lon;
} emcsip_msd_delta;

typedef struct emcsip_msd {
    size_t size;
    unsigned version;    /* 2 or 3 */
    unsigned message_id; /* up to 255: 1 at first, and one more each time that the PSAP asks */
    bool automatic;      /* the vehicle called, not a person in it */
    bool test;
    bool position_trusted; /* to within 150 m, with 95% confidence */
    emcsip_vehicle_type vehicle_type;
    char vin[18];        /* 17 digits and capitals other than I, O and Q */
    unsigned propulsion; /* emcsip_propulsion bits; 0 if unknown */
    uint32_t timestamp;  /* of the incident, in seconds since 1970; 0 if unknown */
    bool has_position;
    int32_t lat_mas; /* WGS 84, in milliarcseconds */
    int32_t lon_mas;
    bool has_direction;
    unsigned direction_deg; /* of travel, 0 to 359 clockwise from north; sent in steps of 2 */
    emcsip_msd_delta recent[2];
    bool has_occupants;
    unsigned occupants; /* up to 254 */

    /* Optional additional data, and the relative OID that names its format, in base-128 arcs. */
    uint8_t oid[EMCSIP_MAX_MSD_READ];
    uint8_t data[EMCSIP_MAX_MSD_READ];
    size_t oid_size;
    size_t data_size;
} emcsip_msd;

#define EMCSIP_MSD_INIT EMCSIP_STRUCT_INIT(emcsip_msd)

/* Decodes an MSD into `*msd`, which the caller has set up with EMCSIP_MSD_INIT. Extensions, and
 * bytes past the stated length, are skipped. EMCSIP_ERR_SYNTAX: it is cut short, damaged, or not of
 * version 2 or 3. EMCSIP_ERR_LIMIT: it states more than EMCSIP_MAX_MSD_READ bytes. */
EMCSIP_API emcsip_status emcsip_msd_read(const void *bytes, size_t size, emcsip_msd *msd,
                                         emcsip_error *error);

/* Encodes an MSD. EMCSIP_ERR_ARGUMENT also stands for a member that is out of range; `error` says
 * which. EMCSIP_ERR_LIMIT: the additional data does not fit. */
EMCSIP_API emcsip_status emcsip_msd_write(const emcsip_msd *msd, uint8_t bytes[EMCSIP_MAX_MSD_SIZE],
                                          size_t *size, emcsip_error *error);

/* Static names: "M1", "L3e", "other"; "gasoline", "cng". NULL for what is unknown. */
EMCSIP_API const char *emcsip_vehicle_type_name(emcsip_vehicle_type type);
EMCSIP_API const char *emcsip_propulsion_name(emcsip_propulsion propulsion);

/* In a control block, strings are UTF-8, or NULL if absent. */

/* What came of a request (RFC 8147 9.1.1.2). */
typedef struct emcsip_action_result {
    size_t size;
    const char *action;
    bool success;
    const char *reason; /* of a failure: "damaged", "data-unsupported", "unable", ... */
    const char *details;
} emcsip_action_result;

#define EMCSIP_ACTION_RESULT_INIT EMCSIP_STRUCT_INIT(emcsip_action_result)

/* RFC 8147 9.1.1. */
typedef struct emcsip_control_ack {
    size_t size;
    const char *ref;   /* the Content-ID of the part that it answers, without angle brackets */
    bool has_received; /* a PSAP's ack has it, a vehicle's does not */
    bool received;
    const emcsip_action_result *const *results;
    size_t result_count;
} emcsip_control_ack;

#define EMCSIP_CONTROL_ACK_INIT EMCSIP_STRUCT_INIT(emcsip_control_ack)

/* RFC 8147 9.1.3. */
typedef struct emcsip_control_request {
    size_t size;
    const char *action;   /* "send-data" */
    const char *datatype; /* "eCall.MSD" */
} emcsip_control_request;

#define EMCSIP_CONTROL_REQUEST_INIT EMCSIP_STRUCT_INIT(emcsip_control_request)

typedef struct emcsip_control {
    size_t size;
    const emcsip_control_ack *const *acks;
    size_t ack_count;
    const emcsip_control_request *const *requests;
    size_t request_count;
} emcsip_control;

#define EMCSIP_CONTROL_INIT EMCSIP_STRUCT_INIT(emcsip_control)

/* Reads a control block. The caller frees `*control` with emcsip_control_free().
 * EMCSIP_ERR_SYNTAX: not XML, or another document. EMCSIP_ERR_LIMIT: too large. */
EMCSIP_API emcsip_status emcsip_control_read(const void *bytes, size_t size,
                                             emcsip_control **control, emcsip_error *error);

EMCSIP_API void emcsip_control_free(emcsip_control *control);

/* Writes one. The caller frees `*xml`, which ends in a NUL that `*size` does not count, with
 * emcsip_free(). EMCSIP_ERR_ARGUMENT also stands for a missing ref or action. */
EMCSIP_API emcsip_status emcsip_control_write(const emcsip_control *control, char **xml,
                                              size_t *size, emcsip_error *error);

EMCSIP_END_DECLS

#endif
