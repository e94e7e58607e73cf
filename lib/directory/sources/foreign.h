/* Formats that operators bring and that are not read: what each is, and what to do about it. */
#ifndef DIRECTORY_SOURCES_FOREIGN_H
#define DIRECTORY_SOURCES_FOREIGN_H

#include "directory/sources/loader.h"

#define CONVERSION "ogr2ogr -f GeoJSON -t_srs EPSG:4326 psaps.geojson FILE"

/* Refuses a format that GDAL reads. */
emcsip_status foreign_refuse(const struct loader *loader, const char *format_name);

/* Both refuse what they recognise: the first in a source's bytes, the second in its text. */
emcsip_status foreign_check_bytes(const struct loader *loader, struct text bytes);
emcsip_status foreign_check_text(const struct loader *loader, struct text text);

#endif
