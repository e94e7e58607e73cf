/* The way to GEOS and back. Only a load and a check use it: GEOS builds its indexes on first use
 * and counts references without a lock, so none of its objects is kept. */
#ifndef DIRECTORY_GEOMETRY_GEOS_H
#define DIRECTORY_GEOMETRY_GEOS_H

#include "directory/geometry/region.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

struct geos {
    GEOSContextHandle_t handle;
    char complaint[128]; /* its last error */
};

struct polygons {
    struct polygon *items;
    size_t count;
};

/* False if memory has run out. `*geos` must not move until it is closed, which it is either way. */
bool geos_open(struct geos *geos);
void geos_close(struct geos *geos);

/* `geometry` may be NULL. */
void geos_drop(GEOSContextHandle_t geos, GEOSGeometry *geometry);

/* Why something failed: EMCSIP_ERR_MEMORY, or EMCSIP_ERR_SYNTAX for what the complaint says. */
emcsip_status geos_failure(const struct geos *geos, const struct arena *arena);

/* The rings are closed and have at least four points. NULL on failure. */
GEOSGeometry *polygon_to_geos(GEOSContextHandle_t geos, struct arena *arena,
                              struct polygon polygon);

/* Appends the polygons of `from`, and passes over its points and lines. */
bool polygons_from_geos(GEOSContextHandle_t geos, struct arena *arena, const GEOSGeometry *from,
                        struct polygons *polygons);

#endif
