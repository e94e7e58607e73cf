/* The geometry of a GeoJSON feature, as valid polygons. */
#ifndef DIRECTORY_SOURCES_GEOJSON_GEOMETRY_H
#define DIRECTORY_SOURCES_GEOJSON_GEOMETRY_H

#include "directory/geometry/repair.h"
#include "directory/sources/geojson/json_member.h"
#include "directory/sources/loader.h"

struct boundary {
    struct loader *loader;
    struct geos *geos;
    struct arena *arena;

    struct polygons polygons;
    const char *fault; /* the first that was repaired */
};

/* `geometry` may be NULL. */
emcsip_status geometry_read(struct boundary *boundary, json_t *geometry);

#endif
