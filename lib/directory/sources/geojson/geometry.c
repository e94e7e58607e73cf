#include "directory/sources/geojson/geometry.h"

#include "directory/sources/geojson/crs.h"

static void note_fault(struct boundary *boundary, const char *fault)
{
    if (!boundary->fault)
        boundary->fault = fault;
}

static emcsip_status refuse_nesting(const struct boundary *boundary)
{
    return loader_refuse(boundary->loader, "the coordinates are not rings of [longitude, latitude] "
                                           "numbers, nested as the geometry's type requires");
}

/* Reads a closed ring without repeated points. It may be too short to hold any area. */
static emcsip_status read_ring(struct boundary *boundary, const json_t *positions,
                               struct ring *ring)
{
    const size_t count = json_array_size(positions);

    if (!json_is_array(positions))
        return refuse_nesting(boundary);
    *ring = (struct ring){arena_alloc(boundary->arena, (count + 1) * sizeof(struct point)), 0};
    if (!ring->points)
        return EMCSIP_ERR_MEMORY;

    for (size_t i = 0; i < count; i++) {
        const json_t *x = json_array_get(json_array_get(positions, i), 0);
        const json_t *y = json_array_get(json_array_get(positions, i), 1);
        if (!json_is_number(x) || !json_is_number(y))
            return refuse_nesting(boundary);

        const struct point point = {json_number_value(x), json_number_value(y)};
        const emcsip_status status = crs_check_position(boundary->loader, point);
        if (status != EMCSIP_OK)
            return status;
        if (ring->count == 0 || !same_point(point, ring->points[ring->count - 1]))
            ring->points[ring->count++] = point;
    }
    if (ring->count && !same_point(ring->points[0], ring->points[ring->count - 1])) {
        note_fault(boundary, "a ring was not closed");
        ring->points[ring->count++] = ring->points[0];
    }
    return EMCSIP_OK;
}

/* RFC 7946 3.1.9 has a polygon cut at the antimeridian, but some just jump from 179 to -179 and
 * back. Long edges are taken as they stand only in what is plainly a box around the world. */
static bool jumps_antimeridian(struct ring ring)
{
    const struct box box = ring_box(ring);
    bool jumps = false;
    bool on_meridian = true;
    double x = ring.points[0].x;

    for (size_t i = 1; i < ring.count; i++) {
        jumps |= fabs(ring.points[i].x - ring.points[i - 1].x) > 180;
        on_meridian &= fabs(ring.points[i].x) == 180;
        x = longitude_near(ring.points[i].x, x);
    }
    return jumps && x == ring.points[0].x && !on_meridian && box.north - box.south < 90;
}

/* Makes the longitudes of a ring run on without a jump, and keeps a hole with its outer ring. */
static void unwrap(struct boundary *boundary, struct ring ring, const struct ring *outer)
{
    if (jumps_antimeridian(ring)) {
        note_fault(boundary, "a ring crosses the antimeridian uncut");
        for (size_t i = 1; i < ring.count; i++)
            ring.points[i].x = longitude_near(ring.points[i].x, ring.points[i - 1].x);
    }
    if (!outer)
        return;

    const double x = box_centre(ring_box(ring)).x;
    const double shift = 360 * round((box_centre(ring_box(*outer)).x - x) / 360);
    for (size_t i = 0; i < ring.count; i++)
        ring.points[i].x += shift;
}

static emcsip_status add_valid(struct boundary *boundary, struct polygon polygon)
{
    const char *fault;
    const emcsip_status status =
        repair(boundary->geos, boundary->arena, polygon, &boundary->polygons, &fault);

    if (status == EMCSIP_ERR_SYNTAX)
        return loader_refuse(boundary->loader, "the boundary cannot be repaired: %s", fault);
    note_fault(boundary, fault);
    return status;
}

static emcsip_status read_polygon(struct boundary *boundary, const json_t *rings)
{
    struct polygon polygon = {NULL, 0};

    if (!json_is_array(rings))
        return refuse_nesting(boundary);
    for (size_t i = 0; i < json_array_size(rings); i++) {
        struct ring ring = {NULL, 0};
        const emcsip_status status = read_ring(boundary, json_array_get(rings, i), &ring);

        if (status != EMCSIP_OK)
            return status;
        if (ring.count < 4) {
            note_fault(boundary, "a ring had fewer than three corners");
            continue;
        }
        unwrap(boundary, ring, polygon.rings);
        ARENA_APPEND(boundary->arena, polygon.rings, polygon.count, ring);
    }
    return polygon.count ? add_valid(boundary, polygon) : EMCSIP_OK;
}

static emcsip_status read_part(struct boundary *boundary, json_t *geometry)
{
    const struct text type = json_member_text(geometry, "type");
    const json_t *coordinates = json_member(geometry, "coordinates");
    emcsip_status status = EMCSIP_OK;

    if (text_is(type, "Polygon"))
        return read_polygon(boundary, coordinates);
    if (text_ends(type, "Point") || text_ends(type, "LineString")) {
        note_fault(boundary, "it had a point or a line");
        return EMCSIP_OK;
    }
    if (!text_is(type, "MultiPolygon"))
        return loader_refuse(boundary->loader,
                             "the geometry's type is \"%.*s\", not Polygon or MultiPolygon",
                             QUOTED(type));
    if (!json_is_array(coordinates))
        return refuse_nesting(boundary);
    for (size_t i = 0; i < json_array_size(coordinates) && status == EMCSIP_OK; i++)
        status = read_polygon(boundary, json_array_get(coordinates, i));
    return status;
}

emcsip_status geometry_read(struct boundary *boundary, json_t *geometry)
{
    if (!geometry) {
        note_fault(boundary, "it had no geometry");
        return EMCSIP_OK;
    }

    /* Collections may nest (RFC 7946 3.1.8), so their members join a queue. */
    json_t **queue = NULL;
    size_t count = 0;
    emcsip_status status = EMCSIP_OK;

    ARENA_APPEND(boundary->arena, queue, count, geometry);
    for (size_t next = 0; next < count && status == EMCSIP_OK; next++) {
        const json_t *parts = json_member(queue[next], "geometries");

        status = crs_check(boundary->loader, json_member(queue[next], "crs"));
        if (status == EMCSIP_OK && !json_is_array(parts))
            status = read_part(boundary, queue[next]);
        for (size_t i = 0; i < json_array_size(parts); i++) {
            json_t *part = json_array_get(parts, i);
            ARENA_APPEND(boundary->arena, queue, count, part);
        }
    }
    return status;
}
