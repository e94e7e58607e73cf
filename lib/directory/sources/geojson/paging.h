/* Map servers hand out a large layer in pages, each of them valid GeoJSON. A page that is taken for
 * the whole layer leaves districts without a PSAP. */
#ifndef DIRECTORY_SOURCES_GEOJSON_PAGING_H
#define DIRECTORY_SOURCES_GEOJSON_PAGING_H

#include "directory/sources/geojson/json_member.h"
#include "directory/sources/loader.h"

/* Heeds what the members of a FeatureCollection say about the rest of the layer. */
emcsip_status paging_read(struct loader *loader, json_t *members);

/* Once all GeoJSON is read: refuses the source if it is a page, and others are missing. */
emcsip_status paging_check(struct loader *loader);

#endif
