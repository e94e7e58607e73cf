/* One GeoJSON feature, as a service boundary. */
#ifndef DIRECTORY_SOURCES_GEOJSON_FEATURE_H
#define DIRECTORY_SOURCES_GEOJSON_FEATURE_H

#include "directory/sources/geojson/geometry.h"

/* Adds its polygons to the map. Whatever is repaired or left out gets a warning. */
emcsip_status feature_read(struct loader *loader, struct geos *geos, json_t *json);

#endif
