#include "directory/geometry/map.h"

#include <stdlib.h>

enum { CACHE_LINE = 64, ORDINARY_REGION_SIZE = 768 };

static bool add_region(struct region_set *set, struct polygon polygon, struct region_label label,
                       double shift, bool is_echo)
{
    struct region *region = region_new(&set->arena, polygon, shift);
    struct box box = ring_box(polygon.rings[0]);

    if (!region)
        return false;
    region->label = label;
    region->is_echo = is_echo;
    box.west += shift;
    box.east += shift;
    set->word_count += region_size(region->run_count) / sizeof(map_word);
    return ARRAY_PUSH(set->entries, (struct map_entry){region, box});
}

/* A polygon on the antimeridian is kept whole, once for each side. */
bool region_set_add(struct region_set *set, struct polygon polygon, struct region_label label)
{
    static const double shifts[] = {0, -360, 360};
    const struct box box = ring_box(polygon.rings[0]);
    const size_t before = set->entries.count;

    for (size_t i = 0; i < COUNT_OF(shifts); i++)
        if (box.east + shifts[i] >= -180 && box.west + shifts[i] <= 180 &&
            !add_region(set, polygon, label, shifts[i], set->entries.count > before))
            return false;
    return true;
}

/* Ties are broken, so that equal sources give equal blocks with any qsort(). */
static int compare(const struct map_entry *a, double first, const struct map_entry *b,
                   double second)
{
    if (first == second) {
        first = a->region->label.order + a->region->is_echo / 2.0;
        second = b->region->label.order + b->region->is_echo / 2.0;
    }
    return (first > second) - (first < second);
}

static int from_west(const void *a, const void *b)
{
    const struct map_entry *first = a;
    const struct map_entry *second = b;

    return compare(first, box_centre(first->box).x, second, box_centre(second->box).x);
}

static int from_south(const void *a, const void *b)
{
    const struct map_entry *first = a;
    const struct map_entry *second = b;

    return compare(first, box_centre(first->box).y, second, box_centre(second->box).y);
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

void region_set_pack(struct region_set *set, struct box_node *nodes, uint32_t *items,
                     map_word *words)
{
    struct map_entry *entries = set->entries.items;
    const struct box_tree index = box_tree_over(nodes, set->entries.count);
    size_t at = 0;

    group_neighbours(entries, index.item_count);
    box_nodes_clear(nodes, index);
    for (size_t i = 0; i < index.item_count; i++) {
        const size_t size = (size_t)region_size(entries[i].region->run_count);

        memcpy(words + at, entries[i].region, size);
        items[i] = (uint32_t)at;
        at += size / sizeof(map_word);
        box_nodes_set(nodes, index, i, entries[i].box);
    }
}

void region_set_free(struct region_set *set)
{
    free(set->entries.items);
    arena_free(&set->arena);
    *set = (struct region_set){.word_count = 0};
}

static void search_at(struct map_search *search, double shift)
{
    struct box box = search->box;

    box.west += shift;
    box.east += shift;
    search->shift = shift;
    box_search_start(&search->boxes, search->map->index, box);
}

void map_search_start(struct map_search *search, const struct map *map, const struct need *need,
                      struct box box)
{
    search->map = map;
    search->need = need;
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
        const struct region *region = map_region(search->map, item);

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

            search->rank = target_rank(&region->label.target, search->need);
            if (search->rank < search->need->chain.count)
                return region;
        }
        if (search->box.west + search->shift >= -180)
            return NULL;
        search_at(search, search->shift + 360);
    }
}
