/* The ground that an RFC 5491 shape covers. Altitude plays no part. */
#ifndef DIRECTORY_GEOMETRY_FOOTPRINT_H
#define DIRECTORY_GEOMETRY_FOOTPRINT_H

#include "directory/common/array.h"
#include "directory/geometry/plane.h"

#include <emcsip/location.h>

/* A figure that is filled by the even-odd rule. Its last point leads back to its first. */
struct outline {
    ARRAY_OF(struct point) points;
};

/* False for a civic address, and for a shape with a number that is out of range. */
bool footprint_exists(const emcsip_location *location);

/* The functions below need a location that has a footprint. */

/* Holds the whole footprint. Its radii are zero for a point. */
struct oval footprint_bounds(const emcsip_location *location);

/* The one point that best stands for the caller, with a longitude from -180 to 180. */
struct point footprint_middle(const emcsip_location *location);

/* Appends the footprint's points to an empty outline. False if memory has run out. */
bool footprint_outline(const emcsip_location *location, struct outline *outline);

/* Holds all the ground within `radius_m` of `centre`. */
struct oval oval_on_ground(struct point centre, double radius_m);

#endif
