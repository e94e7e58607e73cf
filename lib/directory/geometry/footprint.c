#include "directory/geometry/footprint.h"

/* WGS 84 */
#define EQUATORIAL_RADIUS_M 6378137.0
#define ECCENTRICITY_SQUARED 6.69437999014e-3
#define SHORTEST_DEGREE_M 110574.0 /* of latitude, at the equator */

/* A shape that is thinner still gets an area, and one that is wider still holds only one pole. */
#define LEAST_WIDTH_M 0.01
#define LEAST_OPENING_DEG 0.001
#define GREATEST_RADIUS_M 9.0e6

/* Chords for a full turn, and for the side of an arc band. Straight lines on the ground bend in the
 * plane, and near a pole they bend a lot. */
enum { TURN_CHORDS = 96, SIDE_CHORDS = 4, POLAR_FINENESS = 8 };

/* Where distances and bearings are measured from. */
struct origin {
    struct point point;
    double sin_lat, cos_lat;
    double meridian_m, prime_vertical_m; /* the radii of curvature there */
};

struct pen {
    struct origin origin;
    size_t fineness;
    struct outline *outline;
    bool failed;
};

static bool is_position(emcsip_position position)
{
    return fabs(position.lat) <= 90 && fabs(position.lon) <= 180;
}

static bool is_length(double metres)
{
    return metres >= 0 && isfinite(metres);
}

static bool has_vertices(const emcsip_location *location)
{
    return location->shape == EMCSIP_SHAPE_POLYGON || location->shape == EMCSIP_SHAPE_PRISM;
}

static struct point point_of(emcsip_position position)
{
    return (struct point){position.lon, position.lat};
}

/* The box of a polygon whose edges each take the shorter way round. */
static struct box vertices_box(const emcsip_position *vertices, size_t count)
{
    struct point point = point_of(vertices[0]);
    struct box box = box_at(point);

    for (size_t i = 1; i <= count; i++) {
        const emcsip_position next = vertices[i % count];

        point = (struct point){longitude_near(next.lon, point.x), next.lat};
        box = box_join(box, box_at(point));
    }
    return box;
}

/* One that winds round the globe again and again would have the map measured for each turn. */
static bool is_ring(const emcsip_position *vertices, size_t count)
{
    if (!vertices || count == 0 || count > EMCSIP_MAX_VERTICES)
        return false;
    for (size_t i = 0; i < count; i++)
        if (!is_position(vertices[i]))
            return false;

    const struct box box = vertices_box(vertices, count);
    return box.east - box.west < 720;
}

bool footprint_exists(const emcsip_location *location)
{
    switch (location->shape) {
    case EMCSIP_SHAPE_POINT:
        return is_position(location->position);
    case EMCSIP_SHAPE_CIRCLE:
    case EMCSIP_SHAPE_SPHERE:
        return is_position(location->position) && is_length(location->radius_m);
    case EMCSIP_SHAPE_ELLIPSE:
    case EMCSIP_SHAPE_ELLIPSOID:
        return is_position(location->position) && is_length(location->semi_major_m) &&
               is_length(location->semi_minor_m) && isfinite(location->orientation_deg);
    case EMCSIP_SHAPE_ARCBAND:
        return is_position(location->position) && is_length(location->inner_radius_m) &&
               is_length(location->outer_radius_m - location->inner_radius_m) &&
               isfinite(location->start_angle_deg) && is_length(location->opening_angle_deg);
    case EMCSIP_SHAPE_POLYGON:
    case EMCSIP_SHAPE_PRISM:
        return is_ring(location->vertices, location->vertex_count);
    default:
        return false;
    }
}

static struct origin origin_at(struct point point)
{
    const double sin_lat = sin(point.y * RADIANS_PER_DEGREE);
    const double flattened = 1 - ECCENTRICITY_SQUARED * sin_lat * sin_lat;
    const double prime_vertical_m = EQUATORIAL_RADIUS_M / sqrt(flattened);

    return (struct origin){point, sin_lat, cos(point.y * RADIANS_PER_DEGREE),
                           prime_vertical_m * (1 - ECCENTRICITY_SQUARED) / flattened,
                           prime_vertical_m};
}

/* Follows a great circle, with metres turned into angles by the ellipsoid's curvature. */
static struct point travel(const struct origin *origin, double east_m, double north_m)
{
    const double east = east_m / origin->prime_vertical_m;
    const double north = north_m / origin->meridian_m;
    const double angle = sqrt(east * east + north * north);
    const double shrink = angle > 0 ? sin(angle) / angle : 1;

    /* From the earth's centre: towards the origin's meridian, to the east of it, and to the pole.
     */
    const double x = cos(angle) * origin->cos_lat - shrink * north * origin->sin_lat;
    const double y = shrink * east;
    const double z = cos(angle) * origin->sin_lat + shrink * north * origin->cos_lat;

    return (struct point){origin->point.x + atan2(y, x) / RADIANS_PER_DEGREE,
                          atan2(z, sqrt(x * x + y * y)) / RADIANS_PER_DEGREE};
}

static struct point travel_on_bearing(const struct origin *origin, double metres, double degrees)
{
    const double bearing = degrees * RADIANS_PER_DEGREE;
    return travel(origin, metres * sin(bearing), metres * cos(bearing));
}

static double usable_radius(double metres)
{
    return lesser(greater(metres, LEAST_WIDTH_M), GREATEST_RADIUS_M);
}

struct oval oval_on_ground(struct point centre, double radius_m)
{
    const double height = radius_m / SHORTEST_DEGREE_M;
    const double furthest_lat = fabs(centre.y) + height;
    const double width = furthest_lat < 90 ? height / cos(furthest_lat * RADIANS_PER_DEGREE) : 360;

    /* Around a pole there is every longitude. This oval holds that whole strip, corners too. */
    if (width > 180)
        return (struct oval){centre, {180 * M_SQRT2, height * M_SQRT2}};
    return (struct oval){centre, {width, height}};
}

static struct oval vertices_bounds(const emcsip_location *location)
{
    struct box box = vertices_box(location->vertices, location->vertex_count);

    if (box.east - box.west >= 360) /* it goes round a pole */
        box = box_join((struct box){-180, box.south, 180, box.north},
                       box_at((struct point){0, copysign(90, box_centre(box).y)}));
    const struct point centre = box_centre(box);
    const double least = LEAST_WIDTH_M / SHORTEST_DEGREE_M;

    return (struct oval){
        {longitude_near(centre.x, 0), centre.y},
        {(box.east - centre.x) * M_SQRT2 + least, (box.north - centre.y) * M_SQRT2 + least}};
}

struct oval footprint_bounds(const emcsip_location *location)
{
    const struct point centre = point_of(location->position);
    double radius_m = 0;

    switch (location->shape) {
    case EMCSIP_SHAPE_POLYGON:
    case EMCSIP_SHAPE_PRISM:
        return vertices_bounds(location);
    case EMCSIP_SHAPE_CIRCLE:
    case EMCSIP_SHAPE_SPHERE:
        radius_m = location->radius_m;
        break;
    case EMCSIP_SHAPE_ELLIPSE:
    case EMCSIP_SHAPE_ELLIPSOID:
        radius_m = greater(location->semi_major_m, location->semi_minor_m);
        break;
    case EMCSIP_SHAPE_ARCBAND:
        radius_m = location->outer_radius_m;
        break;
    default:
        break;
    }
    return radius_m > 0 ? oval_on_ground(centre, usable_radius(radius_m))
                        : (struct oval){.centre = centre};
}

static double opening_of(const emcsip_location *band)
{
    return lesser(greater(band->opening_angle_deg, LEAST_OPENING_DEG), 360);
}

struct point footprint_middle(const emcsip_location *location)
{
    if (has_vertices(location))
        return vertices_bounds(location).centre;
    if (location->shape != EMCSIP_SHAPE_ARCBAND)
        return point_of(location->position);

    const struct origin antenna = origin_at(point_of(location->position));
    const struct point middle = travel_on_bearing(
        &antenna, usable_radius((location->inner_radius_m + location->outer_radius_m) / 2),
        fmod(location->start_angle_deg, 360) + opening_of(location) / 2);
    return (struct point){longitude_near(middle.x, 0), middle.y};
}

static void put(struct pen *pen, struct point point)
{
    pen->failed |= !ARRAY_PUSH(pen->outline->points, point);
}

static void draw_to(struct pen *pen, struct point point)
{
    const size_t count = pen->outline->points.count;

    if (count)
        point.x = longitude_near(point.x, pen->outline->points.items[count - 1].x);
    put(pen, point);
}

/* A line that has gone round a pole ends a whole turn from its start. It is closed over the pole.
 */
static void close_outline(struct pen *pen, double pole)
{
    if (pen->failed)
        return;
    const struct point first = pen->outline->points.items[0];
    const struct point last = pen->outline->points.items[pen->outline->points.count - 1];
    const double end = longitude_near(first.x, last.x);

    if (end != first.x) {
        put(pen, (struct point){end, first.y});
        put(pen, (struct point){end, pole});
        put(pen, (struct point){first.x, pole});
    }
}

/* Chords cut the arc short. Moving their ends out by this factor restores its area. */
static double chord_allowance(double step_deg)
{
    const double step = step_deg * RADIANS_PER_DEGREE;
    return sqrt(step / sin(step));
}

static void draw_ellipse(struct pen *pen, double along_m, double across_m, double bearing_deg)
{
    const size_t chords = TURN_CHORDS * pen->fineness;
    const double step_deg = 360 / (double)chords;
    const double bearing = fmod(bearing_deg, 360) * RADIANS_PER_DEGREE;
    const struct point axis = {sin(bearing), cos(bearing)};

    along_m = usable_radius(along_m) * chord_allowance(step_deg);
    across_m = usable_radius(across_m) * chord_allowance(step_deg);
    for (size_t i = 0; i < chords; i++) {
        const double angle = (double)i * step_deg * RADIANS_PER_DEGREE;
        const double along = along_m * cos(angle);
        const double across = across_m * sin(angle);

        draw_to(pen, travel(&pen->origin, along * axis.x + across * axis.y,
                            along * axis.y - across * axis.x));
    }
}

/* Draws `chords` even steps of distance (y) and bearing (x), all but the last point. */
static void draw_polar(struct pen *pen, struct point from, struct point to, size_t chords)
{
    for (size_t i = 0; i < chords; i++) {
        const double done = (double)i / (double)chords;

        draw_to(pen, travel_on_bearing(&pen->origin, from.y + done * (to.y - from.y),
                                       from.x + done * (to.x - from.x)));
    }
}

static void draw_arc_band(struct pen *pen, const emcsip_location *band)
{
    const double start = fmod(band->start_angle_deg, 360);
    const double opening = opening_of(band);
    const size_t arc_chords = (size_t)ceil(opening / 360 * TURN_CHORDS) * pen->fineness;
    const double allowance = chord_allowance(opening / (double)arc_chords);
    const double inner = usable_radius(band->inner_radius_m) * allowance;
    const double outer =
        greater(usable_radius(band->outer_radius_m) * allowance, inner + LEAST_WIDTH_M);
    const struct point corners[] = {
        {start, outer}, {start + opening, outer}, {start + opening, inner}, {start, inner}};

    for (size_t i = 0; i < 4; i++)
        draw_polar(pen, corners[i], corners[(i + 1) % 4],
                   i % 2 ? SIDE_CHORDS * pen->fineness : arc_chords);
}

bool footprint_outline(const emcsip_location *location, struct outline *outline)
{
    const struct oval bounds = footprint_bounds(location);
    struct pen pen = {origin_at(bounds.centre), bounds.radius.x > 20 ? POLAR_FINENESS : 1, outline,
                      false};

    if (has_vertices(location))
        for (size_t i = 0; i < location->vertex_count; i++)
            draw_to(&pen, point_of(location->vertices[i]));
    else if (location->shape == EMCSIP_SHAPE_ARCBAND)
        draw_arc_band(&pen, location);
    else if (location->shape == EMCSIP_SHAPE_ELLIPSE || location->shape == EMCSIP_SHAPE_ELLIPSOID)
        draw_ellipse(&pen, location->semi_major_m, location->semi_minor_m,
                     location->orientation_deg);
    else
        draw_ellipse(&pen, location->radius_m, location->radius_m, 0);
    close_outline(&pen, copysign(90, bounds.centre.y));
    return !pen.failed;
}
