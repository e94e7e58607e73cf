/* What the reader and the writer of an MSD share. The encoding is unaligned PER (X.691). */
#ifndef ECALL_MSD_H
#define ECALL_MSD_H

#include <emcsip/ecall.h>

#define VIN_ALPHABET "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"

enum {
    VIN_LENGTH = 17,
    PROPULSION_KINDS = 7,
    MSD_UNKNOWN_OCTET = 255, /* as a direction or a number of occupants */
    MSD_DELTA_BIAS = 512,
    MSD_MAX_LAT_MAS = 324000000,
    MSD_MAX_LON_MAS = 648000000,
};

#define MSD_COORDINATE_BIAS INT64_C(0x80000000)

static inline unsigned msd_vehicle_type_width(unsigned version)
{
    return version == 2 ? 4 : 5;
}

static inline emcsip_vehicle_type msd_last_vehicle_type(unsigned version)
{
    return version == 2 ? EMCSIP_VEHICLE_L7E : EMCSIP_VEHICLE_OTHER;
}

static inline bool msd_is_on_earth(int32_t lat_mas, int32_t lon_mas)
{
    return lat_mas >= -MSD_MAX_LAT_MAS && lat_mas <= MSD_MAX_LAT_MAS &&
           lon_mas >= -MSD_MAX_LON_MAS && lon_mas <= MSD_MAX_LON_MAS;
}

#endif
