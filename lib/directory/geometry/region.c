#include "directory/geometry/region.h"

struct box ring_box(struct ring ring)
{
    struct box box = NO_BOX;

    for (size_t i = 0; i < ring.count; i++)
        box = box_join(box, box_at(ring.points[i]));
    return box;
}

/* In square degrees at the equator. */
static double ring_area(struct ring ring)
{
    const struct point *points = ring.points;
    double twice = 0;

    for (size_t i = 1; i < ring.count; i++)
        twice +=
            (points[i].x + points[i - 1].x - 2 * points[0].x) * (points[i].y - points[i - 1].y);
    return fabs(twice) / 2 * cos(box_centre(ring_box(ring)).y * RADIANS_PER_DEGREE);
}

static size_t runs_of(struct ring ring)
{
    return (ring.count - 1 + RUN_EDGES - 1) / RUN_EDGES;
}

static struct run run_of(struct ring ring, size_t number, double shift)
{
    struct run run;

    for (size_t i = 0; i <= RUN_EDGES; i++) {
        const size_t at = number * RUN_EDGES + i;

        run.points[i] = ring.points[at < ring.count ? at : ring.count - 1];
        run.points[i].x += shift;
    }
    return run;
}

struct region *region_new(struct arena *arena, struct polygon polygon, double shift)
{
    size_t count = 0;

    for (size_t i = 0; i < polygon.count; i++)
        count += runs_of(polygon.rings[i]);

    const size_t index_size = box_tree_size(count);
    const size_t size = sizeof(struct region) + index_size + count * sizeof(struct run);
    struct region *region = arena_alloc(arena, size);
    if (!region)
        return NULL;
    struct box_node *nodes = (void *)(region + 1);
    struct run *runs = (void *)((char *)nodes + index_size);

    *region = (struct region){.index = box_tree_in(nodes, count), .runs = runs, .size = size};
    count = 0;
    for (size_t i = 0; i < polygon.count; i++) {
        const struct ring ring = polygon.rings[i];

        region->area += i == 0 ? ring_area(ring) : -ring_area(ring);
        for (size_t number = 0; number < runs_of(ring); number++, count++) {
            runs[count] = run_of(ring, number, shift);
            box_tree_set(region->index, count,
                         ring_box((struct ring){runs[count].points, RUN_EDGES + 1}));
        }
    }
    return region;
}

struct region *region_copy(const struct region *region, void *place)
{
    struct region *copy = memcpy(place, region, region->size);

    copy->index.nodes = (void *)(copy + 1);
    copy->runs = (void *)((char *)copy + ((const char *)region->runs - (const char *)region));
    return copy;
}

/* Counts the edges that cross a ray to the east. Each is measured from its southern end, so that
 * two regions agree to the last bit about a border that they share. */
bool region_holds(const struct region *region, struct point point)
{
    struct box_search search;
    bool inside = false;

    box_search_start(&search, region->index, (struct box){point.x, point.y, 720, point.y});
    for (size_t run; box_search_next(&search, &run);) {
        const struct point *points = region->runs[run].points;

        for (size_t i = 0; i < RUN_EDGES; i++) {
            if ((points[i].y - point.y) * (points[i + 1].y - point.y) > 0)
                continue;
            const bool rising = points[i].y < points[i + 1].y;
            const struct point low = points[i + !rising];
            const struct point high = points[i + rising];
            const double side =
                (high.x - low.x) * (point.y - low.y) - (point.x - low.x) * (high.y - low.y);

            if (side == 0 && point.x >= lesser(low.x, high.x) && point.x <= greater(low.x, high.x))
                return true;
            inside ^= side > 0 && point.y < high.y;
        }
    }
    return inside;
}

/* From the origin to the edge between `a` and `b`. */
static double squared_distance(struct point a, struct point b)
{
    const struct point edge = {b.x - a.x, b.y - a.y};
    const double length = edge.x * edge.x + edge.y * edge.y;
    const double foot = -(a.x * edge.x + a.y * edge.y);
    const double along = foot <= 0 ? 0 : foot >= length ? 1 : foot / length;
    const struct point nearest = {a.x + along * edge.x, a.y + along * edge.y};

    return nearest.x * nearest.x + nearest.y * nearest.y;
}

double region_border_distance(const struct region *region, struct oval oval)
{
    const struct point scale = {1 / oval.radius.x, 1 / oval.radius.y};
    struct box_search search;
    double least = INFINITY;

    box_search_start(&search, region->index, box_around(oval));
    for (size_t run; box_search_next(&search, &run);) {
        struct point points[RUN_EDGES + 1];

        for (size_t i = 0; i <= RUN_EDGES; i++) {
            const struct point point = region->runs[run].points[i];
            points[i] = (struct point){(point.x - oval.centre.x) * scale.x,
                                       (point.y - oval.centre.y) * scale.y};
        }
        for (size_t i = 0; i < RUN_EDGES; i++)
            least = lesser(least, squared_distance(points[i], points[i + 1]));
    }
    return sqrt(least);
}
