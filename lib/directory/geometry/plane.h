/* The plane of longitude (x) and latitude (y) in degrees, in which boundaries are straight lines
 * (RFC 7946 3.1.1). Longitudes run on past 180 where a figure crosses the antimeridian. */
#ifndef DIRECTORY_GEOMETRY_PLANE_H
#define DIRECTORY_GEOMETRY_PLANE_H

#include <math.h>
#include <stdbool.h>

#define RADIANS_PER_DEGREE (M_PI / 180)

struct point {
    double x, y;
};

struct box {
    double west, south, east, north;
};

/* It meets nothing, and any point extends it. */
#define NO_BOX ((struct box){INFINITY, INFINITY, -INFINITY, -INFINITY})

/* An ellipse with its axes along x and y: a circle on the ground, near enough. */
struct oval {
    struct point centre;
    struct point radius;
};

/* fmin() and fmax() are calls, for the sake of a NaN that cannot occur here. */

static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

static inline bool same_point(struct point a, struct point b)
{
    return a.x == b.x && a.y == b.y;
}

static inline struct box box_join(struct box a, struct box b)
{
    return (struct box){lesser(a.west, b.west), lesser(a.south, b.south), greater(a.east, b.east),
                        greater(a.north, b.north)};
}

static inline struct box box_at(struct point point)
{
    return (struct box){point.x, point.y, point.x, point.y};
}

static inline struct point box_centre(struct box box)
{
    return (struct point){(box.west + box.east) / 2, (box.south + box.north) / 2};
}

static inline struct box box_around(struct oval oval)
{
    return (struct box){oval.centre.x - oval.radius.x, oval.centre.y - oval.radius.y,
                        oval.centre.x + oval.radius.x, oval.centre.y + oval.radius.y};
}

/* The same meridian as `x`, by the longitude that is nearest to `reference`. */
static inline double longitude_near(double x, double reference)
{
    return fabs(x - reference) <= 180 ? x : x - 360 * round((x - reference) / 360);
}

#endif
