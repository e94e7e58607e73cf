/* Service boundaries from GeoJSON (RFC 7946) with NENA's attributes. */
#ifndef DIRECTORY_SOURCES_GEOJSON_GEOJSON_H
#define DIRECTORY_SOURCES_GEOJSON_GEOJSON_H

#include "directory/sources/loader.h"

emcsip_status geojson_read(struct loader *loader);

#endif
