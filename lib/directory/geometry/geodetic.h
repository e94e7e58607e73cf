/* Choosing PSAPs for a shape. */
#ifndef DIRECTORY_GEOMETRY_GEODETIC_H
#define DIRECTORY_GEOMETRY_GEODETIC_H

#include "directory/geometry/map.h"

/* Fills an empty `shortlist`, if `location` is a shape in or beside a boundary. With
 * EMCSIP_ERR_MEMORY it has answered for the middle of the shape. */
emcsip_status geodetic_answer(const struct map *map, const emcsip_location *location,
                              const struct need *need, struct shortlist *shortlist);

#endif
