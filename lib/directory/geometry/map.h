/* All the regions, and which of them lie near a place. */
#ifndef DIRECTORY_GEOMETRY_MAP_H
#define DIRECTORY_GEOMETRY_MAP_H

#include "directory/common/array.h"
#include "directory/common/service.h"
#include "directory/geometry/region.h"

struct map_entry {
    const struct region *region;
    struct box box;
};

/* All zeros is an empty map. */
struct map {
    struct arena arena;
    ARRAY_OF(struct map_entry) entries; /* until it is finished */
    struct box_tree index;              /* from then on; its items are the regions */
};

/* Both return false if memory has run out. */
bool map_add(struct map *map, struct polygon polygon, struct target target);
bool map_finish(struct map *map);

void map_free(struct map *map);

struct map_search {
    const struct map *map;
    const struct service_chain *chain;
    struct box box;
    struct box_search boxes;
    const struct region *batch[BOX_FANOUT]; /* found, and on their way from memory */
    size_t batch_count;
    /* About the last region found: */
    size_t rank;  /* of its service in the chain */
    double shift; /* add this to the longitudes of the search to get its own: whole turns */
};

/* `box` may reach across the antimeridian. */
void map_search_start(struct map_search *search, const struct map *map,
                      const struct service_chain *chain, struct box box);

/* The next region that has a service of the chain and may meet the box; or NULL. */
const struct region *map_search_next(struct map_search *search);

#endif
