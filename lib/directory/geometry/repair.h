/* Checking and repairing polygons, by GEOS. Only a load uses it: GEOS builds its indexes on first
 * use and counts references without a lock, so none of its objects is kept. */
#ifndef DIRECTORY_GEOMETRY_REPAIR_H
#define DIRECTORY_GEOMETRY_REPAIR_H

#include "directory/geometry/region.h"

struct repairer;

struct repaired {
    struct polygon *polygons; /* none, if no area is left */
    size_t count;
    const char *fault; /* what was wrong, in GEOS's words; NULL if nothing was */
};

/* NULL if memory has run out. */
struct repairer *repairer_new(void);

void repairer_free(struct repairer *repairer);

/* Makes valid polygons in `arena` of one whose rings are closed and have at least four points.
 * EMCSIP_ERR_SYNTAX: GEOS gave up, and `fault` says why. */
emcsip_status repair(struct repairer *repairer, struct arena *arena, struct polygon polygon,
                     struct repaired *repaired);

#endif
