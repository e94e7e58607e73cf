/* All the regions, and which of them lie near a place. */
#ifndef DIRECTORY_GEOMETRY_MAP_H
#define DIRECTORY_GEOMETRY_MAP_H

#include "directory/common/array.h"
#include "directory/geometry/region.h"

/* Regions lie one after another in words of this size, in the order of the index. */
typedef uint64_t map_word;

/* As a lookup sees it. */
struct map {
    struct box_tree index; /* its items are where the regions start */
    const map_word *words;
    size_t word_count;
};

static inline const struct region *map_region(const struct map *map, size_t item)
{
    return (const void *)(map->words + map->index.items[item]);
}

struct map_entry {
    const struct region *region;
    struct box box;
};

/* As a load collects it. All zeros is an empty set. */
struct region_set {
    struct arena arena;
    ARRAY_OF(struct map_entry) entries;
    uint64_t word_count;
};

/* False if memory has run out. */
bool region_set_add(struct region_set *set, struct polygon polygon, struct region_label label);

/* Writes the three arrays of a map, for which the caller has made room. */
void region_set_pack(struct region_set *set, struct box_node *nodes, uint32_t *items,
                     map_word *words);

void region_set_free(struct region_set *set);

struct map_search {
    const struct map *map;
    const struct need *need;
    struct box box;
    struct box_search boxes;
    const struct region *batch[BOX_FANOUT]; /* found, and on their way from memory */
    size_t batch_count;
    /* About the last region found: */
    size_t rank;  /* of its service in the chain */
    double shift; /* add this to the longitudes of the search to get its own: whole turns */
};

/* `box` may reach across the antimeridian. */
void map_search_start(struct map_search *search, const struct map *map, const struct need *need,
                      struct box box);

/* The next region that suits the need and may meet the box; or NULL. */
const struct region *map_search_next(struct map_search *search);

#endif
