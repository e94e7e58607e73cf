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

struct region {
    struct target target;
    double area;  /* on the ground, to compare with others */
    size_t order; /* in the sources */
    struct box_tree index;
    const struct run *runs;
    size_t size; /* of the block: this, the index and the runs */
};

struct box ring_box(struct ring ring);

/* A copy of `polygon`, moved east by `shift` degrees, in one block of `arena`; or NULL. */
struct region *region_new(struct arena *arena, struct polygon polygon, double shift);

/* A copy of `region` in the `region->size` bytes at `place`. */
struct region *region_copy(const struct region *region, void *place);

/* The border counts as inside. */
bool region_holds(const struct region *region, struct point point);

/* How far the border is from the centre of `oval`, in its radii; above 1 if they do not meet. */
double region_border_distance(const struct region *region, struct oval oval);

/* Where regions overlap, the smaller is the likelier: an enclave whose hole nobody drew. */
static inline struct choice region_choice(const struct region *region, double share)
{
    return (struct choice){&region->target, share, region->area, region->order};
}

#endif
