/* How much of a caller's area each PSAP serves. */
#ifndef DIRECTORY_GEOMETRY_SHARE_H
#define DIRECTORY_GEOMETRY_SHARE_H

#include "directory/geometry/footprint.h"
#include "directory/geometry/map.h"

enum sharing {
    SHARING_DONE,
    SHARING_NO_AREA,   /* the outline is a line or a point */
    SHARING_TOO_LARGE, /* it takes in too many edges of boundaries */
    SHARING_NO_MEMORY
};

/* Offers each PSAP with its share of `outline`. Every spot counts for the PSAPs that cover it with
 * the most specific service of `need`. Only SHARING_DONE offers any. */
enum sharing offer_shares(const struct map *map, const struct need *need,
                          const struct outline *outline, struct shortlist *shortlist);

#endif
