/* Checking and repairing polygons. */
#ifndef DIRECTORY_GEOMETRY_REPAIR_H
#define DIRECTORY_GEOMETRY_REPAIR_H

#include "directory/geometry/geos.h"

/* Appends to `valid` what `polygon` makes, which is nothing if it has no area. Its rings are closed
 * and have at least four points. `*fault` is what was wrong, in GEOS's words, or NULL.
 * EMCSIP_ERR_SYNTAX: GEOS gave up, and `*fault` says why. */
emcsip_status repair(struct geos *geos, struct arena *arena, struct polygon polygon,
                     struct polygons *valid, const char **fault);

#endif
