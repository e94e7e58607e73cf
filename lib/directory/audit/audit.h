/* What the parts of a directory check share. */
#ifndef DIRECTORY_AUDIT_AUDIT_H
#define DIRECTORY_AUDIT_AUDIT_H

#include "base/diagnostic.h"
#include "directory/answers/walk.h"
#include "directory/geometry/geos.h"

/* Less than this is what the rounding of coordinates leaves. */
#define LEAST_AREA_M2 1.0

struct audit {
    const emcsip_directory *directory;
    int64_t now_ms;
    struct geos geos;
    GEOSGeometry **shapes; /* of the map's regions; NULL for one that has expired */

    struct arena arena; /* which the findings take with them */
    emcsip_finding **findings;
    size_t finding_count;
};

/* Each returns false if GEOS has failed. */
bool find_gaps(struct audit *audit);
bool find_overlaps(struct audit *audit);

static inline const struct region *audit_region(const struct audit *audit, size_t item)
{
    return map_region(&audit->directory->map, item);
}

static inline const struct details *audit_details(const struct audit *audit, size_t item)
{
    return details_of(audit->directory, &audit_region(audit, item)->label.target);
}

/* Sets the rings, position and area of `finding`; the area is 0 if it is not worth telling. */
bool audit_measure(struct audit *audit, const GEOSGeometry *ground, emcsip_finding *finding);

/* A copy that lasts as long as the findings; NULL if memory has run out. */
const emcsip_directory_entry *audit_keep(struct audit *audit, emcsip_directory_entry entry);

/* "sip:west@example.net (psaps.geojson:12, feature 3)". `entry` may be NULL. */
struct text audit_describe(struct audit *audit, const emcsip_directory_entry *entry);

/* "1200 m² at 48.20000, 16.37000" */
struct text audit_describe_ground(struct audit *audit, const emcsip_finding *finding);

void audit_add(struct audit *audit, emcsip_finding finding, struct text text);

#endif
