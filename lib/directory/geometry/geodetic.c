#include "directory/geometry/geodetic.h"

#include "directory/geometry/share.h"

#include <stdlib.h>

/* Boundaries that were drawn apart leave slivers between them. A caller who is in none gets those
 * that are this near. */
#define SLIVER_M 100.0

enum { GRID_SIDE = 64 };

/* Offers `choice` unless a more specific service has been offered, and drops less specific ones. */
static void offer_by_rank(struct shortlist *shortlist, size_t *best, size_t rank,
                          struct choice choice)
{
    if (rank < *best) {
        *best = rank;
        shortlist->count = 0;
    }
    if (rank == *best)
        shortlist_offer(shortlist, choice);
}

static struct oval shifted(struct oval oval, double shift)
{
    oval.centre.x += shift;
    return oval;
}

/* Offers the regions that hold all of `oval`, which may be a point. False, and nothing is offered,
 * if a border runs through it. */
static bool offer_holders(const struct map *map, const struct need *need, struct oval oval,
                          struct shortlist *shortlist)
{
    struct map_search search;
    size_t best = need->chain.count;

    map_search_start(&search, map, need, box_around(oval));
    for (const struct region *region; (region = map_search_next(&search)) != NULL;) {
        const struct oval there = shifted(oval, search.shift);

        if (oval.radius.y > 0 && region_border_distance(region, there) <= 1) {
            shortlist->count = 0;
            return false;
        }
        if (region_holds(region, there.centre))
            offer_by_rank(shortlist, &best, search.rank, region_choice(region, 1));
    }
    return true;
}

static void offer_nearest(const struct map *map, const struct need *need, struct point point,
                          struct shortlist *shortlist)
{
    const struct oval reach = oval_on_ground(point, SLIVER_M);
    struct map_search search;
    size_t best = need->chain.count;

    map_search_start(&search, map, need, box_around(reach));
    for (const struct region *region; (region = map_search_next(&search)) != NULL;) {
        struct choice choice = region_choice(region, 0);

        choice.cost = region_border_distance(region, shifted(reach, search.shift));
        if (choice.cost <= 1)
            offer_by_rank(shortlist, &best, search.rank, choice);
    }
}

/* What a grid of points finds in an area. */
struct tally {
    ARRAY_OF(struct choice) choices; /* a PSAP each, whose share is the weight of its points */
    double weight;
};

static bool outline_holds(const struct outline *outline, struct point point)
{
    bool inside = false;

    for (size_t i = 0; i < outline->points.count; i++) {
        const struct point a = outline->points.items[i];
        const struct point b = outline->points.items[(i + 1) % outline->points.count];

        if ((a.y > point.y) != (b.y > point.y))
            inside ^= point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y);
    }
    return inside;
}

static bool count_point(const struct map *map, const struct need *need, struct point point,
                        struct tally *tally)
{
    const double weight = cos(point.y * RADIANS_PER_DEGREE);
    struct shortlist holders = {.count = 0};

    tally->weight += weight;
    offer_holders(map, need, (struct oval){.centre = point}, &holders);
    for (size_t i = 0; i < holders.count; i++) {
        struct choice choice = holders.choices[i];
        size_t at = 0;

        while (at < tally->choices.count &&
               tally->choices.items[at].target->uri != choice.target->uri)
            at++;
        choice.share = 0;
        if (at == tally->choices.count && !ARRAY_PUSH(tally->choices, choice))
            return false;
        tally->choices.items[at].share += weight;
    }
    return true;
}

/* Estimates the shares, so that no caller can make a worker sweep a whole national map. */
static enum sharing offer_samples(const struct map *map, const struct need *need,
                                  const struct outline *outline, struct shortlist *shortlist)
{
    const struct box box = ring_box((struct ring){outline->points.items, outline->points.count});
    struct tally tally = {.weight = 0};
    bool counted = true;

    for (int row = 0; row < GRID_SIDE && counted; row++)
        for (int column = 0; column < GRID_SIDE && counted; column++) {
            const struct point point = {
                box.west + (box.east - box.west) * (column + 0.5) / GRID_SIDE,
                box.south + (box.north - box.south) * (row + 0.5) / GRID_SIDE};

            counted = !outline_holds(outline, point) || count_point(map, need, point, &tally);
        }
    for (size_t i = 0; i < tally.choices.count && counted; i++) {
        tally.choices.items[i].share /= tally.weight;
        shortlist_offer(shortlist, tally.choices.items[i]);
    }
    free(tally.choices.items);
    return !counted ? SHARING_NO_MEMORY : shortlist->count ? SHARING_DONE : SHARING_NO_AREA;
}

/* For an area that a border may run through. False if memory has run out. */
static bool offer_area(const struct map *map, const struct need *need,
                       const emcsip_location *location, struct shortlist *shortlist)
{
    struct outline outline = {{0}};
    enum sharing sharing = footprint_outline(location, &outline)
                               ? offer_shares(map, need, &outline, shortlist)
                               : SHARING_NO_MEMORY;

    if (sharing == SHARING_TOO_LARGE)
        sharing = offer_samples(map, need, &outline, shortlist);
    free(outline.points.items);
    if (sharing != SHARING_DONE)
        offer_holders(map, need, (struct oval){.centre = footprint_middle(location)}, shortlist);
    return sharing != SHARING_NO_MEMORY;
}

emcsip_status geodetic_answer(const struct map *map, const emcsip_location *location,
                              const struct need *need, struct shortlist *shortlist)
{
    if (!footprint_exists(location))
        return EMCSIP_OK;

    const bool done = offer_holders(map, need, footprint_bounds(location), shortlist) ||
                      offer_area(map, need, location, shortlist);
    if (shortlist->count == 0)
        offer_nearest(map, need, footprint_middle(location), shortlist);
    if (shortlist->count)
        shortlist->evidence = EMCSIP_EVIDENCE_GEODETIC;
    return done ? EMCSIP_OK : EMCSIP_ERR_MEMORY;
}
