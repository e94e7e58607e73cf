/* One GeoJSON feature, as a service boundary. */
#ifndef DIRECTORY_SOURCES_FEATURE_H
#define DIRECTORY_SOURCES_FEATURE_H

#include "directory/geometry/repair.h"
#include "directory/sources/crs.h"

/* Adds its polygons to the map. Whatever is repaired or left out gets a warning. */
emcsip_status feature_read(struct loader *loader, struct repairer *repairer, json_t *feature);

#endif
