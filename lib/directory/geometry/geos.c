#include "directory/geometry/geos.h"

#include <stdio.h>

_Static_assert(sizeof(struct point) == 2 * sizeof(double), "GEOS reads points as pairs");

static void on_error(const char *message, void *data)
{
    struct geos *geos = data;

    (void)snprintf(geos->complaint, sizeof geos->complaint, "%s", message);
}

bool geos_open(struct geos *geos)
{
    *geos = (struct geos){.handle = GEOS_init_r()};
    if (geos->handle)
        GEOSContext_setErrorMessageHandler_r(geos->handle, on_error, geos);
    return geos->handle != NULL;
}

void geos_close(struct geos *geos)
{
    if (geos->handle)
        GEOS_finish_r(geos->handle);
}

void geos_drop(GEOSContextHandle_t geos, GEOSGeometry *geometry)
{
    if (geometry)
        GEOSGeom_destroy_r(geos, geometry);
}

emcsip_status geos_failure(const struct geos *geos, const struct arena *arena)
{
    return arena->failed || strstr(geos->complaint, "bad_alloc") ? EMCSIP_ERR_MEMORY
                                                                 : EMCSIP_ERR_SYNTAX;
}

static GEOSGeometry *ring_to_geos(GEOSContextHandle_t geos, struct ring ring)
{
    GEOSCoordSequence *points =
        GEOSCoordSeq_copyFromBuffer_r(geos, &ring.points->x, (unsigned)ring.count, 0, 0);

    return points ? GEOSGeom_createLinearRing_r(geos, points) : NULL;
}

GEOSGeometry *polygon_to_geos(GEOSContextHandle_t geos, struct arena *arena, struct polygon polygon)
{
    GEOSGeometry **rings = arena_alloc(arena, polygon.count * sizeof(GEOSGeometry *));
    size_t made = 0;

    if (!rings)
        return NULL;
    while (made < polygon.count && (rings[made] = ring_to_geos(geos, polygon.rings[made])) != NULL)
        made++;
    if (made && made == polygon.count)
        return GEOSGeom_createPolygon_r(geos, rings[0], rings + 1, (unsigned)made - 1);
    while (made)
        GEOSGeom_destroy_r(geos, rings[--made]);
    return NULL;
}

static bool ring_from_geos(GEOSContextHandle_t geos, struct arena *arena, const GEOSGeometry *from,
                           struct ring *ring)
{
    const GEOSCoordSequence *points = from ? GEOSGeom_getCoordSeq_r(geos, from) : NULL;
    unsigned count;

    if (!points || !GEOSCoordSeq_getSize_r(geos, points, &count))
        return false;
    *ring = (struct ring){arena_alloc(arena, count * sizeof(struct point)), count};
    return ring->points && GEOSCoordSeq_copyToBuffer_r(geos, points, &ring->points->x, 0, 0);
}

static bool polygon_from_geos(GEOSContextHandle_t geos, struct arena *arena,
                              const GEOSGeometry *from, struct polygon *polygon)
{
    const int holes = GEOSGetNumInteriorRings_r(geos, from);

    if (holes < 0)
        return false;
    polygon->count = (size_t)holes + 1;
    polygon->rings = arena_alloc(arena, polygon->count * sizeof(struct ring));
    if (!polygon->rings ||
        !ring_from_geos(geos, arena, GEOSGetExteriorRing_r(geos, from), polygon->rings))
        return false;
    for (int i = 0; i < holes; i++)
        if (!ring_from_geos(geos, arena, GEOSGetInteriorRingN_r(geos, from, i),
                            &polygon->rings[i + 1]))
            return false;
    return true;
}

bool polygons_from_geos(GEOSContextHandle_t geos, struct arena *arena, const GEOSGeometry *from,
                        struct polygons *polygons)
{
    const int count = GEOSGetNumGeometries_r(geos, from);

    for (int i = 0; i < count; i++) {
        const GEOSGeometry *part = GEOSGetGeometryN_r(geos, from, i);
        struct polygon polygon;

        if (GEOSGeomTypeId_r(geos, part) != GEOS_POLYGON || GEOSisEmpty_r(geos, part) == 1)
            continue;
        if (!polygon_from_geos(geos, arena, part, &polygon))
            return false;
        ARENA_APPEND(arena, polygons->items, polygons->count, polygon);
    }
    return count >= 0 && !arena->failed;
}
