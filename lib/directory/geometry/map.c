#include "directory/geometry/map.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20, ORDINARY_REGION_SIZE = 768 };

static bool add_region(struct map *map, struct polygon polygon, struct target target, double shift)
{
    struct region *region = region_new(&map->arena, polygon, shift);
    struct box box = ring_box(polygon.rings[0]);

    if (!region)
        return false;
    region->target = target;
    region->order = map->entries.count;
    box.west += shift;
    box.east += shift;
    return ARRAY_PUSH(map->entries, (struct map_entry){region, box});
}

/* A polygon on the antimeridian is kept whole, once for each side. */
bool map_add(struct map *map, struct polygon polygon, struct target target)
{
    const struct box box = ring_box(polygon.rings[0]);

    for (int shift = -360; shift <= 360; shift += 360)
        if (box.east + shift >= -180 && box.west + shift <= 180 &&
            !add_region(map, polygon, target, shift))
            return false;
    return true;
}

static int from_west(const void *a, const void *b)
{
    const double first = box_centre(((const struct map_entry *)a)->box).x;
    const double second = box_centre(((const struct map_entry *)b)->box).x;

    return (first > second) - (first < second);
}

static int from_south(const void *a, const void *b)
{
    const double first = box_centre(((const struct map_entry *)a)->box).y;
    const double second = box_centre(((const struct map_entry *)b)->box).y;

    return (first > second) - (first < second);
}

static void sort_along_longer_side(struct map_entry *entries, size_t count)
{
    struct box box = NO_BOX;

    for (size_t i = 0; i < count; i++)
        box = box_join(box, box_at(box_centre(entries[i].box)));
    qsort(entries, count, sizeof *entries,
          box.east - box.west > box.north - box.south ? from_west : from_south);
}

/* Halves the entries again and again, at the places where the tree's nodes will part them. */
static void group_neighbours(struct map_entry *entries, size_t count)
{
    size_t span = BOX_FANOUT;

    while (span < count)
        span *= 2;
    for (; span > BOX_FANOUT; span /= 2)
        for (size_t at = 0; at < count; at += span)
            sort_along_longer_side(entries + at, count - at < span ? count - at : span);
}

/* Memory that starts on a cache line, or NULL. Lookups land all over it, so it is worth huge pages
 * where the system has them. */
static char *alloc_block(struct arena *arena, size_t size)
{
    char *bytes = arena_alloc(arena, size + CACHE_LINE);

    if (!bytes)
        return NULL;
#ifdef MADV_HUGEPAGE
    const size_t lead = -(uintptr_t)bytes % HUGE_PAGE;
    if (size >= lead + HUGE_PAGE)
        (void)madvise(bytes + lead, (size - lead) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#endif
    return bytes + -(uintptr_t)bytes % CACHE_LINE;
}

/* Moves everything into one block: the tree's nodes, its items, and the regions in its order. */
bool map_finish(struct map *map)
{
    struct map_entry *entries = map->entries.items;
    const size_t count = map->entries.count;
    const size_t index_size = box_tree_size(count) + count * sizeof(void *);
    size_t size = index_size;
    struct map packed = {0};

    if (count == 0)
        return true;
    for (size_t i = 0; i < count; i++)
        size += entries[i].region->size;
    char *block = alloc_block(&packed.arena, size);
    if (!block)
        return false;

    const void **regions = (void *)(block + box_tree_size(count));
    char *place = block + index_size;
    group_neighbours(entries, count);
    packed.index = box_tree_in((void *)block, count);
    packed.index.items = regions;
    for (size_t i = 0; i < count; i++) {
        regions[i] = region_copy(entries[i].region, place);
        place += entries[i].region->size;
        box_tree_set(packed.index, i, entries[i].box);
    }
    map_free(map);
    *map = packed;
    return true;
}

void map_free(struct map *map)
{
    free(map->entries.items);
    arena_free(&map->arena);
}

static void search_at(struct map_search *search, double shift)
{
    struct box box = search->box;

    box.west += shift;
    box.east += shift;
    search->shift = shift;
    box_search_start(&search->boxes, search->map->index, box);
}

void map_search_start(struct map_search *search, const struct map *map,
                      const struct service_chain *chain, struct box box)
{
    search->map = map;
    search->chain = chain;
    search->box = box;
    search->batch_count = 0;
    search_at(search, box.east > 180 ? -360 * ceil((box.east - 180) / 360) : 0);
}

/* On a map that outgrows the cache, waiting for memory is most of a lookup. So the regions in
 * question are all sent for at once, as far as an ordinary one goes. */
static bool fetch_batch(struct map_search *search)
{
    for (size_t item;
         search->batch_count < COUNT_OF(search->batch) && box_search_next(&search->boxes, &item);) {
        const struct region *region = search->map->index.items[item];

        for (size_t at = 0; at < ORDINARY_REGION_SIZE; at += CACHE_LINE)
            __builtin_prefetch((const char *)region + at);
        search->batch[search->batch_count++] = region;
    }
    return search->batch_count > 0;
}

const struct region *map_search_next(struct map_search *search)
{
    for (;;) {
        while (search->batch_count || fetch_batch(search)) {
            const struct region *region = search->batch[--search->batch_count];

            search->rank = service_rank(search->chain, region->target.service);
            if (search->rank < search->chain->count)
                return region;
        }
        if (search->box.west + search->shift >= -180)
            return NULL;
        search_at(search, search->shift + 360);
    }
}
