/* EN 15722 annex A, from bits to values. */
#include "ecall/msd.h"

#include "base/diagnostic.h"
#include "base/growth.h"

/* Reading past the end gives zeros, and is remembered. */
struct bits {
    const uint8_t *bytes;
    size_t count;
    size_t at;
    bool overrun;
};

static uint32_t take(struct bits *bits, unsigned width)
{
    uint32_t value = 0;

    bits->overrun |= width > bits->count - bits->at;
    for (; width && !bits->overrun; width--, bits->at++)
        value = value << 1 | ((uint32_t)bits->bytes[bits->at / 8] >> (7 - bits->at % 8) & 1);
    return value;
}

static bool take_flag(struct bits *bits)
{
    return take(bits, 1) != 0;
}

/* X.691 11.9. The form for 16K and more, which no MSD can hold, reads as too long. */
static size_t take_length(struct bits *bits)
{
    return take_flag(bits) ? take(bits, 15) : take(bits, 7);
}

/* `octets` may be NULL. Otherwise it has room for as many as the whole MSD has. */
static size_t take_octets(struct bits *bits, uint8_t *octets)
{
    const size_t length = take_length(bits);

    bits->overrun |= length * 8 > bits->count - bits->at;
    for (size_t i = 0; i < length && !bits->overrun; i++) {
        const uint8_t octet = (uint8_t)take(bits, 8);

        if (octets)
            octets[i] = octet;
    }
    return length;
}

/* X.691 19.7 to 19.9: how many additions the sender knows, which are present, and each of those. */
static void skip_extensions(struct bits *bits)
{
    size_t known = take_flag(bits) ? take_length(bits) : take(bits, 6) + 1;
    size_t present = 0;

    for (; known && !bits->overrun; known--)
        present += take_flag(bits);
    for (; present; present--)
        take_octets(bits, NULL);
}

static emcsip_vehicle_type take_vehicle_type(struct bits *bits, unsigned version)
{
    if (!take_flag(bits)) {
        const uint32_t type = take(bits, msd_vehicle_type_width(version)) + 1;
        return type <= (uint32_t)msd_last_vehicle_type(version) ? (emcsip_vehicle_type)type
                                                                : EMCSIP_VEHICLE_UNKNOWN;
    }
    if (take_flag(bits)) /* X.691 11.6: the index of an extension value, long or short */
        take_octets(bits, NULL);
    else
        take(bits, 6);
    return EMCSIP_VEHICLE_UNKNOWN;
}

static bool take_vin(struct bits *bits, char *vin)
{
    for (size_t i = 0; i < VIN_LENGTH; i++) {
        const uint32_t index = take(bits, 6);

        if (index >= strlen(VIN_ALPHABET))
            return false;
        vin[i] = VIN_ALPHABET[index];
    }
    return true;
}

/* A kind may be present, and yet false. */
static unsigned take_propulsion(struct bits *bits)
{
    const bool extended = take_flag(bits);
    const uint32_t present = take(bits, PROPULSION_KINDS);
    unsigned propulsion = 0;

    for (unsigned i = 0; i < PROPULSION_KINDS; i++)
        if ((present >> (PROPULSION_KINDS - 1 - i) & 1) && take_flag(bits))
            propulsion |= 1U << i;
    if (extended)
        skip_extensions(bits);
    return propulsion;
}

static void take_position(struct bits *bits, emcsip_msd *msd)
{
    const int32_t lat = (int32_t)(take(bits, 32) - MSD_COORDINATE_BIAS);
    const int32_t lon = (int32_t)(take(bits, 32) - MSD_COORDINATE_BIAS);
    const uint32_t direction = take(bits, 8);

    msd->has_position = msd_is_on_earth(lat, lon) && (lat || lon);
    msd->lat_mas = msd->has_position ? lat : 0;
    msd->lon_mas = msd->has_position ? lon : 0;
    msd->has_direction = direction < 180;
    msd->direction_deg = msd->has_direction ? direction * 2 : 0;
}

static int16_t take_delta(struct bits *bits)
{
    return (int16_t)((int)take(bits, 10) - MSD_DELTA_BIAS);
}

/* MSDStructure. Fails if the VIN is none, since then the rest is noise too. */
static bool take_structure(struct bits *bits, emcsip_msd *msd)
{
    const bool extended = take_flag(bits);

    for (size_t i = 0; i < COUNT_OF(msd->recent); i++)
        msd->recent[i].is_present = msd->version == 3 || take_flag(bits);
    const bool states_occupants = take_flag(bits);

    msd->message_id = take(bits, 8);
    msd->automatic = take_flag(bits);
    msd->test = take_flag(bits);
    msd->position_trusted = take_flag(bits);
    msd->vehicle_type = take_vehicle_type(bits, msd->version);
    if (!take_vin(bits, msd->vin))
        return false;
    msd->propulsion = take_propulsion(bits);
    msd->timestamp = take(bits, 32);
    take_position(bits, msd);
    for (size_t i = 0; i < COUNT_OF(msd->recent); i++) {
        if (msd->recent[i].is_present) {
            msd->recent[i].lat = take_delta(bits);
            msd->recent[i].lon = take_delta(bits);
        }
    }

    const uint32_t occupants = states_occupants ? take(bits, 8) : MSD_UNKNOWN_OCTET;
    msd->has_occupants = occupants != MSD_UNKNOWN_OCTET;
    msd->occupants = msd->has_occupants ? occupants : 0;
    if (extended)
        skip_extensions(bits);
    return true;
}

/* MSDMessage. */
static emcsip_status take_message(struct bits *bits, emcsip_msd *msd, emcsip_error *error)
{
    const bool extended = take_flag(bits);
    const bool has_data = take_flag(bits);

    if (!take_structure(bits, msd))
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "the MSD is damaged: its VIN is unreadable");
    if (has_data) {
        msd->oid_size = take_octets(bits, msd->oid);
        msd->data_size = take_octets(bits, msd->data);
    }
    if (extended)
        skip_extensions(bits);
    if (bits->overrun)
        return fail(error, EMCSIP_ERR_SYNTAX, 0,
                    "the MSD is damaged: its fields run past its stated length");
    return EMCSIP_OK;
}

emcsip_status emcsip_msd_read(const void *bytes, size_t size, emcsip_msd *msd, emcsip_error *error)
{
    if ((!bytes && size) || !HAS_MEMBERS(msd, data_size))
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct bits bits = {bytes, (size < EMCSIP_MAX_MSD_READ ? size : EMCSIP_MAX_MSD_READ) * 8, 0,
                        false};
    emcsip_msd value = {.size = msd->size, .version = take(&bits, 8)};
    const size_t length = take_length(&bits);
    const size_t stated = bits.at / 8 + length;

    if (bits.overrun)
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "the MSD is cut short before its first field");
    if (value.version == 1)
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "the MSD is of version 1, which is withdrawn");
    if (value.version != 2 && value.version != 3)
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "the MSD is of version %u, not 2 or 3",
                    value.version);
    if (stated > size)
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "the MSD is cut short: %zu of its %zu bytes came",
                    size, stated);
    if (stated > EMCSIP_MAX_MSD_READ)
        return fail(error, EMCSIP_ERR_LIMIT, 0, "the MSD is past the limit of 256 bytes");

    bits.count = stated * 8;
    const emcsip_status status = take_message(&bits, &value, error);
    if (status == EMCSIP_OK)
        *msd = value;
    return status;
}

const char *emcsip_vehicle_type_name(emcsip_vehicle_type type)
{
    static const char *const names[] = {NULL,  "M1",  "M2",  "M3",  "N1",  "N2",  "N3", "L1e",
                                        "L2e", "L3e", "L4e", "L5e", "L6e", "L7e", "O",  "R",
                                        "S",   "T",   "G",   "SA",  "SB",  "SC",  "SD", "other"};

    return (size_t)type < COUNT_OF(names) ? names[type] : NULL;
}

const char *emcsip_propulsion_name(emcsip_propulsion propulsion)
{
    static const char *const names[PROPULSION_KINDS] = {"gasoline", "diesel",   "cng",  "lpg",
                                                        "electric", "hydrogen", "other"};

    for (unsigned i = 0; i < PROPULSION_KINDS; i++)
        if ((unsigned)propulsion == 1U << i)
            return names[i];
    return NULL;
}
