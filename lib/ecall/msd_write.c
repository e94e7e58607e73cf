/* EN 15722 annex A, from values to bits. */
#include "ecall/msd.h"

#include "base/diagnostic.h"
#include "base/growth.h"

/* What does not fit is only counted. */
struct bits {
    uint8_t bytes[EMCSIP_MAX_MSD_SIZE];
    size_t count;
};

static void put(struct bits *bits, uint32_t value, unsigned width)
{
    for (; width; width--, bits->count++)
        if (bits->count / 8 < sizeof bits->bytes)
            bits->bytes[bits->count / 8] |=
                (uint8_t)((value >> (width - 1) & 1) << (7 - bits->count % 8));
}

static size_t size_of(const struct bits *bits)
{
    return (bits->count + 7) / 8;
}

static void put_octets(struct bits *bits, const uint8_t *octets, size_t count)
{
    if (count < 128)
        put(bits, (uint32_t)count, 8);
    else
        put(bits, 0x8000 | (uint32_t)count, 16);
    for (size_t i = 0; i < count; i++)
        put(bits, octets[i], 8);
}

/* False is the default, so only the kinds that are true are present. */
static void put_propulsion(struct bits *bits, unsigned propulsion)
{
    put(bits, false, 1); /* no extensions */
    for (unsigned i = 0; i < PROPULSION_KINDS; i++)
        put(bits, propulsion >> i & 1, 1);
    for (unsigned i = 0; i < PROPULSION_KINDS; i++)
        if (propulsion >> i & 1)
            put(bits, true, 1);
}

static void put_position(struct bits *bits, const emcsip_msd *msd)
{
    put(bits, (uint32_t)((msd->has_position ? msd->lat_mas : INT32_MAX) + MSD_COORDINATE_BIAS), 32);
    put(bits, (uint32_t)((msd->has_position ? msd->lon_mas : INT32_MAX) + MSD_COORDINATE_BIAS), 32);
    put(bits, msd->has_direction ? msd->direction_deg / 2 : MSD_UNKNOWN_OCTET, 8);
    for (size_t i = 0; i < COUNT_OF(msd->recent); i++) {
        const emcsip_msd_delta *delta = &msd->recent[i];

        if (delta->is_present || msd->version == 3) {
            put(bits, (uint32_t)((delta->is_present ? delta->lat : 0) + MSD_DELTA_BIAS), 10);
            put(bits, (uint32_t)((delta->is_present ? delta->lon : 0) + MSD_DELTA_BIAS), 10);
        }
    }
}

/* MSDStructure. */
static void put_structure(struct bits *bits, const emcsip_msd *msd)
{
    put(bits, false, 1); /* no extensions */
    for (size_t i = 0; i < COUNT_OF(msd->recent) && msd->version == 2; i++)
        put(bits, msd->recent[i].is_present, 1);
    put(bits, msd->has_occupants, 1);

    put(bits, msd->message_id, 8);
    put(bits, msd->automatic, 1);
    put(bits, msd->test, 1);
    put(bits, msd->position_trusted, 1);
    put(bits, false, 1); /* the vehicle type is no extension value */
    put(bits, (uint32_t)msd->vehicle_type - 1, msd_vehicle_type_width(msd->version));
    for (size_t i = 0; i < VIN_LENGTH; i++)
        put(bits, (uint32_t)strcspn(VIN_ALPHABET, (const char[]){msd->vin[i], '\0'}), 6);
    put_propulsion(bits, msd->propulsion);
    put(bits, msd->timestamp, 32);
    put_position(bits, msd);
    if (msd->has_occupants)
        put(bits, msd->occupants, 8);
}

static bool is_delta(int16_t value)
{
    return value >= -MSD_DELTA_BIAS && value < MSD_DELTA_BIAS;
}

static const char *msd_fault(const emcsip_msd *msd)
{
    if (msd->version != 2 && msd->version != 3)
        return "the version is not 2 or 3";
    if (msd->message_id > UINT8_MAX)
        return "the message id is above 255";
    if (msd->vehicle_type == EMCSIP_VEHICLE_UNKNOWN ||
        (size_t)msd->vehicle_type > (size_t)msd_last_vehicle_type(msd->version))
        return "the vehicle type is not one of this version";
    if (msd->vin[VIN_LENGTH] || strspn(msd->vin, VIN_ALPHABET) != VIN_LENGTH)
        return "the VIN is not 17 digits and capitals other than I, O and Q";
    if (msd->propulsion >> PROPULSION_KINDS)
        return "the propulsion is of an unknown kind";
    if (msd->has_position && !msd_is_on_earth(msd->lat_mas, msd->lon_mas))
        return "the position is out of range";
    if (msd->has_direction && msd->direction_deg >= 360)
        return "the direction is above 359";
    for (size_t i = 0; i < COUNT_OF(msd->recent); i++)
        if (msd->recent[i].is_present &&
            !(is_delta(msd->recent[i].lat) && is_delta(msd->recent[i].lon)))
            return "a recent position is too far away";
    if (msd->has_occupants && msd->occupants >= MSD_UNKNOWN_OCTET)
        return "there are more than 254 occupants";
    if (msd->oid_size > sizeof msd->oid || msd->data_size > sizeof msd->data)
        return "a size is larger than its array";
    return NULL;
}

emcsip_status emcsip_msd_write(const emcsip_msd *msd, uint8_t bytes[EMCSIP_MAX_MSD_SIZE],
                               size_t *size, emcsip_error *error)
{
    if (!HAS_MEMBERS(msd, data_size) || HAS_UNKNOWN_MEMBERS(msd) || !bytes || !size)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    const char *fault = msd_fault(msd);
    if (fault)
        return fail(error, EMCSIP_ERR_ARGUMENT, 0, "MSD: %s", fault);

    const bool has_data = msd->oid_size || msd->data_size;
    struct bits message = {0};
    put(&message, false, 1); /* no extensions */
    put(&message, has_data, 1);
    put_structure(&message, msd);
    if (has_data) {
        put_octets(&message, msd->oid, msd->oid_size);
        put_octets(&message, msd->data, msd->data_size);
    }

    struct bits whole = {0};
    put(&whole, msd->version, 8);
    if (size_of(&message) <= EMCSIP_MAX_MSD_SIZE)
        put_octets(&whole, message.bytes, size_of(&message));
    if (size_of(&message) > EMCSIP_MAX_MSD_SIZE || size_of(&whole) > EMCSIP_MAX_MSD_SIZE)
        return fail(error, EMCSIP_ERR_LIMIT, 0, "the MSD would be past the limit of 140 bytes");
    *size = size_of(&whole);
    memcpy(bytes, whole.bytes, *size);
    return EMCSIP_OK;
}
