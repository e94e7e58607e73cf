/* What each shape of RFC 5491 and a civic address consist of, for reader and writer alike. */
#ifndef LOCATION_SHAPE_H
#define LOCATION_SHAPE_H

#include "base/text.h"

#include <emcsip/location.h>

/* A child element that holds one number. */
struct measure {
    const char *element;
    size_t offset; /* in emcsip_location */
    bool is_angle;
};

struct shape_form {
    const char *name;
    const char *element;
    const char *prefix;
    enum { FLAT, SOLID, EITHER } dimensions;
    emcsip_shape footprint;     /* what is left without altitude */
    struct measure measures[5]; /* in schema order, up to a NULL element */
};

extern const struct shape_form shape_forms[EMCSIP_SHAPE_CIVIC + 1];

/* In schema order. */
extern const char *const civic_names[31];

static inline bool shape_has_ring(emcsip_shape shape)
{
    return shape == EMCSIP_SHAPE_POLYGON || shape == EMCSIP_SHAPE_PRISM;
}

double measure_get(const emcsip_location *location, const struct measure *measure);
void measure_set(emcsip_location *location, const struct measure *measure, double value);
bool measure_is_sound(const struct measure *measure, double value);

bool is_date_time(struct text text);

/* What is wrong with a location, or NULL. */
const char *location_fault(const emcsip_location *location);

/* The same for its shape alone. */
const char *geometry_fault(const emcsip_location *location);

/* Whether two sound locations are one place, to within what writing one out again may change. */
bool location_is_same(const emcsip_location *a, const emcsip_location *b);

/* Whether a polygon or prism runs clockwise as seen from above. */
bool ring_is_clockwise(const emcsip_location *location);

#endif
