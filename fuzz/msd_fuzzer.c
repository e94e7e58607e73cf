/* Whatever can be read as an MSD has values in range, and reads back the same once it is written.
 */
#include "harness.h"

static void compare(const emcsip_msd *a, const emcsip_msd *b)
{
    ENSURE(a->version == b->version && a->message_id == b->message_id);
    ENSURE(a->automatic == b->automatic && a->test == b->test);
    ENSURE(a->position_trusted == b->position_trusted && a->vehicle_type == b->vehicle_type);
    ENSURE(strcmp(a->vin, b->vin) == 0 && a->propulsion == b->propulsion);
    ENSURE(a->timestamp == b->timestamp && a->has_position == b->has_position);
    ENSURE(a->lat_mas == b->lat_mas && a->lon_mas == b->lon_mas);
    ENSURE(a->has_direction == b->has_direction && a->direction_deg == b->direction_deg);
    ENSURE(a->has_occupants == b->has_occupants && a->occupants == b->occupants);
    for (size_t i = 0; i < 2; i++)
        ENSURE(a->recent[i].is_present == b->recent[i].is_present &&
               a->recent[i].lat == b->recent[i].lat && a->recent[i].lon == b->recent[i].lon);
    ENSURE(a->oid_size == b->oid_size && memcmp(a->oid, b->oid, a->oid_size) == 0);
    ENSURE(a->data_size == b->data_size && memcmp(a->data, b->data, a->data_size) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    emcsip_msd first = EMCSIP_MSD_INIT;
    emcsip_msd second = EMCSIP_MSD_INIT;
    uint8_t bytes[EMCSIP_MAX_MSD_SIZE];
    size_t length;

    if (emcsip_msd_read(data, size, &first, NULL) != EMCSIP_OK)
        return 0;
    if (first.vehicle_type == EMCSIP_VEHICLE_UNKNOWN)
        first.vehicle_type = EMCSIP_VEHICLE_M1;

    const emcsip_status status = emcsip_msd_write(&first, bytes, &length, NULL);
    if (status == EMCSIP_ERR_LIMIT && size > EMCSIP_MAX_MSD_SIZE)
        return 0;
    MUST(status);
    MUST(emcsip_msd_read(bytes, length, &second, NULL));
    compare(&first, &second);
    return 0;
}
