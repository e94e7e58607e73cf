/* A sweep from south to north cuts the caller's area into slabs in which no edge starts, ends or
 * crosses another. Between two neighbouring edges of a slab lies a trapezium that is covered by one
 * set of regions throughout. So holes, overlaps and layers of service need no polygon overlay. */
#include "directory/geometry/share.h"

#include <float.h>
#include <stdlib.h>

/* Slabs are a fraction of the outline's height. Their least height bounds the work that a caller
 * can cause; it applies to crossings always, and to vertices once there are more than that many. */
enum { MOST_SLABS = 4096 };

/* They take 6 MiB and some tens of milliseconds. A national map has fifty times as many. */
enum { MOST_EDGES = 1 << 17 };

/* In degrees. The width of a degree must be all but constant within a slab. */
#define TALLEST_SLAB 0.25

/* Shares are rounded to this, so that rounding errors neither add a PSAP nor break a tie. */
#define SHARE_STEPS 1e6

/* In degrees. Anything thinner may be no more than rounding error. */
#define NOISE 1e-12

#define CALLER SIZE_MAX

struct edge {
    struct point low;
    double top;
    double slope; /* x per y */
    double x;     /* at the latitude last looked at */
    size_t owner; /* the number of a claim, or CALLER */
};

/* A region near the caller, and the area that it has won. */
struct claim {
    const struct region *region;
    size_t rank;
    double area;
};

struct sweep {
    struct box window; /* around the caller's area */
    ARRAY_OF(struct claim) claims;
    ARRAY_OF(struct edge) edges; /* by their southern ends */
    size_t admitted;             /* how many of them the sweep has reached */
    /* The edges in the slab, from west to east. They take the place of those that were admitted. */
    struct edge *active;
    size_t active_count;
    size_t *covering; /* the claims that cover a trapezium */
    size_t covering_count;
    double area; /* the caller's */
};

/* Edges to the east of the window change nothing in it. Those to the west decide what is inside. */
static bool add_edge(struct sweep *sweep, struct point a, struct point b, size_t owner)
{
    const struct point low = a.y < b.y ? a : b;
    const struct point high = a.y < b.y ? b : a;

    if (high.y - low.y < DBL_EPSILON || high.y <= sweep->window.south ||
        low.y >= sweep->window.north || lesser(a.x, b.x) > sweep->window.east)
        return true;
    return sweep->edges.count < MOST_EDGES &&
           ARRAY_PUSH(sweep->edges,
                      (struct edge){low, high.y, (high.x - low.x) / (high.y - low.y), 0, owner});
}

static bool add_outline(struct sweep *sweep, const struct outline *outline)
{
    const struct ring ring = {outline->points.items, outline->points.count};

    sweep->window = ring_box(ring);
    for (size_t i = 0; i < ring.count; i++)
        if (!add_edge(sweep, ring.points[i], ring.points[(i + 1) % ring.count], CALLER))
            return false;
    return true;
}

static bool add_claim(struct sweep *sweep, const struct region *region, size_t rank, double shift)
{
    const struct box window = sweep->window;
    const size_t owner = sweep->claims.count;
    const struct box_tree index = region_index(region);
    struct box_search search;

    box_search_start(&search, index,
                     (struct box){-720, window.south, window.east + shift, window.north});
    for (size_t run; box_search_next(&search, &run);) {
        const struct point *points = region_runs(index)[run].points;

        for (size_t i = 0; i < RUN_EDGES; i++)
            if (!add_edge(sweep, (struct point){points[i].x - shift, points[i].y},
                          (struct point){points[i + 1].x - shift, points[i + 1].y}, owner))
                return false;
    }
    return ARRAY_PUSH(sweep->claims, (struct claim){region, rank, 0});
}

static bool add_claims(struct sweep *sweep, const struct map *map, const struct need *need)
{
    struct map_search search;

    map_search_start(&search, map, need, sweep->window);
    for (const struct region *region; (region = map_search_next(&search)) != NULL;)
        if (!add_claim(sweep, region, search.rank, search.shift))
            return false;
    return true;
}

/* Makes the edges that span latitude `y` the active ones, and sorts them along latitude `line`. */
static void move_to(struct sweep *sweep, double y, double line)
{
    struct edge *active = sweep->active;
    size_t count = sweep->active_count;

    while (sweep->admitted < sweep->edges.count && sweep->edges.items[sweep->admitted].low.y <= y)
        active[count++] = sweep->edges.items[sweep->admitted++];

    /* By insertion, since the order hardly changes. */
    sweep->active_count = 0;
    for (size_t i = 0; i < count; i++) {
        struct edge edge = active[i];

        if (edge.top <= y)
            continue;
        edge.x = edge.low.x + edge.slope * (lesser(line, edge.top) - edge.low.y);
        size_t at = sweep->active_count++;
        for (; at > 0 && active[at - 1].x > edge.x; at--)
            active[at] = active[at - 1];
        active[at] = edge;
    }
}

/* Where the next edge starts or ends. */
static double next_vertex(const struct sweep *sweep)
{
    double y = sweep->window.north;

    if (sweep->admitted < sweep->edges.count)
        y = lesser(y, sweep->edges.items[sweep->admitted].low.y);
    for (size_t i = 0; i < sweep->active_count; i++)
        y = lesser(y, sweep->active[i].top);
    return y;
}

/* Where edges that are sorted along `line` next cross. */
static double next_crossing(const struct sweep *sweep, double line)
{
    double y = INFINITY;

    for (size_t i = 1; i < sweep->active_count; i++) {
        const struct edge *west = &sweep->active[i - 1];
        const struct edge *east = &sweep->active[i];

        if (west->slope > east->slope)
            y = lesser(y, line + (east->x - west->x) / (west->slope - east->slope));
    }
    return y;
}

static void cross_border(struct sweep *sweep, size_t claim)
{
    size_t at = 0;

    while (at < sweep->covering_count && sweep->covering[at] != claim)
        at++;
    if (at < sweep->covering_count)
        sweep->covering[at] = sweep->covering[--sweep->covering_count];
    else
        sweep->covering[sweep->covering_count++] = claim;
}

static uint32_t uri_of(const struct claim *claim)
{
    return claim->region->label.target.uri;
}

/* Whether another claim takes the trapezium: by its service, or as the same PSAP's already. */
static bool is_displaced(const struct sweep *sweep, size_t at)
{
    const struct claim *claim = &sweep->claims.items[sweep->covering[at]];

    for (size_t i = 0; i < sweep->covering_count; i++) {
        const struct claim *other = &sweep->claims.items[sweep->covering[i]];
        const bool same_psap = uri_of(other) == uri_of(claim);

        if (other->rank < claim->rank || (other->rank == claim->rank && same_psap && i < at))
            return true;
    }
    return false;
}

/* Measures a slab along the line through its middle. */
static void measure(struct sweep *sweep, double area_per_degree)
{
    bool inside = false;

    sweep->covering_count = 0;
    for (size_t i = 0; i + 1 < sweep->active_count; i++) {
        const struct edge *edge = &sweep->active[i];
        const double area = (edge[1].x - edge->x) * area_per_degree;

        if (edge->owner == CALLER)
            inside = !inside;
        else
            cross_border(sweep, edge->owner);
        if (!inside)
            continue;
        sweep->area += area;
        for (size_t at = 0; at < sweep->covering_count; at++)
            if (!is_displaced(sweep, at))
                sweep->claims.items[sweep->covering[at]].area += area;
    }
}

static int from_south(const void *a, const void *b)
{
    const double first = ((const struct edge *)a)->low.y;
    const double second = ((const struct edge *)b)->low.y;

    return (first > second) - (first < second);
}

static void run_sweep(struct sweep *sweep)
{
    const double least = greater((sweep->window.north - sweep->window.south) / MOST_SLABS, NOISE);
    const bool crowded = sweep->edges.count > MOST_SLABS;
    double y = sweep->window.south;

    qsort(sweep->edges.items, sweep->edges.count, sizeof(struct edge), from_south);
    sweep->active = sweep->edges.items;
    while (y < sweep->window.north) {
        /* A hair above `y`, edges that meet there have parted. */
        const double line = y + least / 16;

        move_to(sweep, y, line);
        const double vertex = crowded ? greater(next_vertex(sweep), y + least) : next_vertex(sweep);
        const double crossing = greater(next_crossing(sweep, line), y + least);
        const double top = lesser(lesser(vertex, crossing), y + TALLEST_SLAB);
        const double middle = y + (top - y) / 2;

        move_to(sweep, middle, middle);
        measure(sweep, (top - y) * cos(middle * RADIANS_PER_DEGREE));
        y = top;
    }
}

/* By PSAP, and its largest claim first. */
static int by_psap(const void *a, const void *b)
{
    const struct claim *first = a;
    const struct claim *second = b;

    if (uri_of(first) != uri_of(second))
        return uri_of(first) < uri_of(second) ? -1 : 1;
    return (first->area < second->area) - (first->area > second->area);
}

static void offer_claims(struct sweep *sweep, struct shortlist *shortlist)
{
    const struct claim *claim = sweep->claims.items;
    const struct claim *end = claim + sweep->claims.count;

    qsort(sweep->claims.items, sweep->claims.count, sizeof *claim, by_psap);
    while (claim < end) {
        const struct region *region = claim->region;
        double area = 0;

        for (; claim < end && uri_of(claim) == region->label.target.uri; claim++)
            area += claim->area;
        const double share = round(area / sweep->area * SHARE_STEPS) / SHARE_STEPS;
        if (share > 0)
            shortlist_offer(shortlist, region_choice(region, share));
    }
}

static enum sharing share_out(struct sweep *sweep, struct shortlist *shortlist)
{
    const struct box window = sweep->window;

    if (sweep->claims.count == 0)
        return SHARING_DONE;
    if (sweep->edges.count == 0)
        return SHARING_NO_AREA;
    sweep->covering = malloc(sweep->claims.count * sizeof *sweep->covering);
    if (!sweep->covering)
        return SHARING_NO_MEMORY;

    run_sweep(sweep);
    if (sweep->area <= NOISE * ((window.north - window.south) + (window.east - window.west)))
        return SHARING_NO_AREA;
    offer_claims(sweep, shortlist);
    return SHARING_DONE;
}

enum sharing offer_shares(const struct map *map, const struct need *need,
                          const struct outline *outline, struct shortlist *shortlist)
{
    struct sweep sweep = {.area = 0};
    const enum sharing sharing = add_outline(&sweep, outline) && add_claims(&sweep, map, need)
                                     ? share_out(&sweep, shortlist)
                                 : sweep.edges.count == MOST_EDGES ? SHARING_TOO_LARGE
                                                                   : SHARING_NO_MEMORY;

    free(sweep.covering);
    free(sweep.edges.items);
    free(sweep.claims.items);
    return sharing;
}
