/* Whether GeoJSON is in degrees of longitude and latitude. */
#ifndef DIRECTORY_SOURCES_GEOJSON_CRS_H
#define DIRECTORY_SOURCES_GEOJSON_CRS_H

#include "directory/sources/geojson/json_member.h"
#include "directory/sources/loader.h"

/* Checks a "crs" member, as GeoJSON had before RFC 7946. It may be NULL. */
emcsip_status crs_check(struct loader *loader, json_t *crs);

emcsip_status crs_check_position(const struct loader *loader, struct point point);

#endif
