#include "directory/geometry/region.h"

struct box ring_box(struct ring ring)
{
    struct box box = NO_BOX;

    for (size_t i = 0; i < ring.count; i++)
        box = box_join(box, box_at(ring.points[i]));
    return box;
}

static double ring_area(struct ring ring)
{
    const struct point *points = ring.points;
    double twice = 0;

    for (size_t i = 1; i < ring.count; i++)
        twice +=
            (points[i].x + points[i - 1].x - 2 * points[0].x) * (points[i].y - points[i - 1].y);
    return fabs(twice) / 2 * cos(box_centre(ring_box(ring)).y * RADIANS_PER_DEGREE);
}

double polygon_area(struct polygon polygon)
{
    double area = 0;

    for (size_t i = 0; i < polygon.count; i++)
        area += i == 0 ? ring_area(polygon.rings[i]) : -ring_area(polygon.rings[i]);
    return area;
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

uint64_t region_size(size_t run_count)
{
    return sizeof(struct region) +
           (uint64_t)box_tree_over(NULL, run_count).node_count * sizeof(struct box_node) +
           (uint64_t)run_count * sizeof(struct run);
}

struct region *region_new(struct arena *arena, struct polygon polygon, double shift)
{
    size_t count = 0;

    for (size_t i = 0; i < polygon.count; i++)
        count += runs_of(polygon.rings[i]);

    struct region *region = arena_alloc(arena, (size_t)region_size(count));
    if (!region)
        return NULL;
    *region = (struct region){.run_count = (uint32_t)count, .area = polygon_area(polygon)};

    const struct box_tree index = region_index(region);
    struct box_node *nodes = (void *)(region + 1);
    struct run *runs = (void *)(nodes + index.node_count);

    box_nodes_clear(nodes, index);
    count = 0;
    for (size_t i = 0; i < polygon.count; i++)
        for (size_t number = 0; number < runs_of(polygon.rings[i]); number++, count++) {
            runs[count] = run_of(polygon.rings[i], number, shift);
            box_nodes_set(nodes, index, count,
                          ring_box((struct ring){runs[count].points, RUN_EDGES + 1}));
        }
    return region;
}

/* A valid ring never touches itself, so it ends where it is back at its start. */
struct polygon region_polygon(struct arena *arena, const struct region *region)
{
    const struct run *run = region_runs(region_index(region));
    const struct run *end = run + region->run_count;
    struct point *points =
        arena_alloc(arena, (size_t)region->run_count * (RUN_EDGES + 2) * sizeof *points);
    struct polygon polygon = {NULL, 0};

    while (points && run < end) {
        struct ring ring = {points, 1};

        points[0] = run->points[0];
        do {
            for (size_t i = 1; i <= RUN_EDGES; i++)
                if (!same_point(run->points[i], points[ring.count - 1]))
                    points[ring.count++] = run->points[i];
        } while (++run < end && !same_point(points[0], points[ring.count - 1]));
        if (!same_point(points[0], points[ring.count - 1]))
            points[ring.count++] = points[0];
        if (ring.count >= 4)
            ARENA_APPEND(arena, polygon.rings, polygon.count, ring);
        points += ring.count;
    }
    return arena->failed ? (struct polygon){NULL, 0} : polygon;
}

/* Counts the edges that cross a ray to the east. Each is measured from its southern end, so that
 * two regions agree to the last bit about a border that they share. */
bool region_holds(const struct region *region, struct point point)
{
    const struct box_tree index = region_index(region);
    struct box_search search;
    bool inside = false;

    box_search_start(&search, index, (struct box){point.x, point.y, 720, point.y});
    for (size_t run; box_search_next(&search, &run);) {
        const struct point *points = region_runs(index)[run].points;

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
    const struct box_tree index = region_index(region);
    struct box_search search;
    double least = INFINITY;

    box_search_start(&search, index, box_around(oval));
    for (size_t run; box_search_next(&search, &run);) {
        struct point points[RUN_EDGES + 1];

        for (size_t i = 0; i <= RUN_EDGES; i++) {
            const struct point point = region_runs(index)[run].points[i];
            points[i] = (struct point){(point.x - oval.centre.x) * scale.x,
                                       (point.y - oval.centre.y) * scale.y};
        }
        for (size_t i = 0; i < RUN_EDGES; i++)
            least = lesser(least, squared_distance(points[i], points[i + 1]));
    }
    return sqrt(least);
}
