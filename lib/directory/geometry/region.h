/* One valid polygon of a service boundary, with an index of its edges. */
#ifndef DIRECTORY_GEOMETRY_REGION_H
#define DIRECTORY_GEOMETRY_REGION_H

#include "base/arena.h"
#include "directory/common/shortlist.h"
#include "directory/geometry/box_tree.h"

/* The last point repeats the first. */
struct ring {
    struct point *points;
    size_t count;
};

/* The outer ring, then the holes. */
struct polygon {
    struct ring *rings;
    size_t count;
};

enum { RUN_EDGES = 8 };

/* Consecutive edges. The last run of a ring is filled up with its last point. */
struct run {
    struct point points[RUN_EDGES + 1];
};

/* Whose a region is, and where it was written. */
struct region_label {
    struct target target;
    uint32_t order; /* among all polygons of the sources */
    uint32_t line;
    uint32_t feature;
};

/* In the block, the nodes of an index over its runs follow it, and then the runs, ring by ring. */
struct region {
    struct region_label label;
    uint32_t run_count;
    double area;      /* on the ground, to compare with others */
    uint32_t is_echo; /* a second copy, for the other side of the antimeridian */
    uint32_t unused;
};

static inline struct box_tree region_index(const struct region *region)
{
    return box_tree_over((const void *)(region + 1), region->run_count);
}

static inline const struct run *region_runs(struct box_tree index)
{
    return (const void *)(index.nodes + index.node_count);
}

/* In bytes, with the index and the runs. */
uint64_t region_size(size_t run_count);

struct box ring_box(struct ring ring);

/* In square degrees at the equator. */
double polygon_area(struct polygon polygon);

/* A copy of `polygon`, moved east by `shift` degrees, in one piece of `arena`; or NULL. */
struct region *region_new(struct arena *arena, struct polygon polygon, double shift);

/* The reverse. It has no rings if memory has run out. */
struct polygon region_polygon(struct arena *arena, const struct region *region);

/* The border counts as inside. */
bool region_holds(const struct region *region, struct point point);

/* How far the border is from the centre of `oval`, in its radii; above 1 if they do not meet. */
double region_border_distance(const struct region *region, struct oval oval);

/* Where regions overlap, the smaller is the likelier: an enclave whose hole nobody drew. */
static inline struct choice region_choice(const struct region *region, double share)
{
    return (struct choice){&region->label.target, share, region->area, region->label.order};
}

#endif
