/* Whatever can be read can be written, and reads back as the same places. */
#include "harness.h"

#include <math.h>

static bool has_field(const emcsip_location *location, const emcsip_field *field)
{
    for (size_t i = 0; i < location->civic_count; i++)
        if (strcmp(location->civic[i].name, field->name) == 0 &&
            strcmp(location->civic[i].value, field->value) == 0)
            return true;
    return false;
}

static bool has_ring(const emcsip_location *location, const emcsip_location *of, bool reversed)
{
    const size_t count = of->vertex_count;

    for (size_t i = 0; i < count; i++) {
        const emcsip_position *vertex = &of->vertices[reversed ? (count - i) % count : i];

        if (location->vertices[i].lat != vertex->lat || location->vertices[i].lon != vertex->lon)
            return false;
    }
    return true;
}

static void compare(const emcsip_location *a, const emcsip_location *b)
{
    emcsip_position centre;
    double reach;

    ENSURE(a->shape == b->shape && a->civic_count == b->civic_count && a->radius_m == b->radius_m);
    ENSURE(a->position.lat == b->position.lat && a->position.lon == b->position.lon);
    ENSURE(a->semi_major_m == b->semi_major_m && a->semi_minor_m == b->semi_minor_m);
    ENSURE(a->inner_radius_m == b->inner_radius_m && a->outer_radius_m == b->outer_radius_m);
    ENSURE(a->orientation_deg == b->orientation_deg && a->start_angle_deg == b->start_angle_deg &&
           a->opening_angle_deg == b->opening_angle_deg);
    ENSURE(a->vertex_count == b->vertex_count);
    ENSURE(has_ring(b, a, false) || has_ring(b, a, true)); /* it is written anticlockwise */
    for (size_t i = 0; i < a->civic_count; i++)
        ENSURE(has_field(b, &a->civic[i]));
    if (emcsip_location_centre(a, &centre, &reach))
        ENSURE(fabs(centre.lat) <= 90 && fabs(centre.lon) <= 180 && reach >= 0 && isfinite(reach));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    emcsip_pidf *first;
    emcsip_pidf *second;
    char *xml;

    if (emcsip_pidf_read(data, size, &first, NULL) != EMCSIP_OK)
        return 0;
    MUST(emcsip_pidf_write(first->entity ? first->entity : "", first->locations,
                           first->location_count, &xml, &size, NULL));
    if (size <= EMCSIP_MAX_MESSAGE_SIZE) {
        MUST(emcsip_pidf_read(xml, size, &second, NULL));
        ENSURE(second->location_count == first->location_count);
        for (size_t i = 0; i < first->location_count; i++)
            compare(first->locations[i], second->locations[i]);
        emcsip_pidf_free(second);
    }
    emcsip_free(xml);
    emcsip_pidf_free(first);
    return 0;
}
