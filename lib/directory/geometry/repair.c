#include "directory/geometry/repair.h"

#include <stdio.h>
#include <stdlib.h>

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

_Static_assert(sizeof(struct point) == 2 * sizeof(double), "GEOS reads points as pairs");

struct repairer {
    GEOSContextHandle_t geos;
    GEOSMakeValidParams *method;
    char complaint[128];
};

static void on_error(const char *message, void *data)
{
    struct repairer *repairer = data;

    (void)snprintf(repairer->complaint, sizeof repairer->complaint, "%s", message);
}

struct repairer *repairer_new(void)
{
    struct repairer *repairer = calloc(1, sizeof *repairer);

    if (!repairer)
        return NULL;
    repairer->geos = GEOS_init_r();
    repairer->method = repairer->geos ? GEOSMakeValidParams_create_r(repairer->geos) : NULL;
    if (!repairer->method) {
        repairer_free(repairer);
        return NULL;
    }
    GEOSContext_setErrorMessageHandler_r(repairer->geos, on_error, repairer);
    /* Ground that a ring goes round twice stays inside, which the other method would lose. */
    GEOSMakeValidParams_setMethod_r(repairer->geos, repairer->method, GEOS_MAKE_VALID_STRUCTURE);
    GEOSMakeValidParams_setKeepCollapsed_r(repairer->geos, repairer->method, 0);
    return repairer;
}

void repairer_free(struct repairer *repairer)
{
    if (!repairer)
        return;
    if (repairer->method)
        GEOSMakeValidParams_destroy_r(repairer->geos, repairer->method);
    if (repairer->geos)
        GEOS_finish_r(repairer->geos);
    free(repairer);
}

static GEOSGeometry *ring_to_geos(GEOSContextHandle_t geos, struct ring ring)
{
    GEOSCoordSequence *points =
        GEOSCoordSeq_copyFromBuffer_r(geos, &ring.points->x, (unsigned)ring.count, 0, 0);

    return points ? GEOSGeom_createLinearRing_r(geos, points) : NULL;
}

static GEOSGeometry *polygon_to_geos(GEOSContextHandle_t geos, struct arena *arena,
                                     struct polygon polygon)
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

static bool make_valid(const struct repairer *repairer, struct arena *arena,
                       const GEOSGeometry *invalid, struct repaired *repaired)
{
    GEOSContextHandle_t geos = repairer->geos;
    GEOSGeometry *valid = GEOSMakeValidWithParams_r(geos, invalid, repairer->method);

    if (!valid)
        return false;
    const int count = GEOSisEmpty_r(geos, valid) == 1 ? 0 : GEOSGetNumGeometries_r(geos, valid);
    bool done = count >= 0;

    for (int i = 0; done && i < count; i++) {
        struct polygon polygon;

        done = polygon_from_geos(geos, arena, GEOSGetGeometryN_r(geos, valid, i), &polygon);
        if (done)
            ARENA_APPEND(arena, repaired->polygons, repaired->count, polygon);
    }
    GEOSGeom_destroy_r(geos, valid);
    return done;
}

emcsip_status repair(struct repairer *repairer, struct arena *arena, struct polygon polygon,
                     struct repaired *repaired)
{
    GEOSContextHandle_t geos = repairer->geos;
    GEOSGeometry *geometry = polygon_to_geos(geos, arena, polygon);
    char *reason = NULL;
    const int validity = geometry ? GEOSisValidDetail_r(geos, geometry, 0, &reason, NULL) : 2;

    *repaired = (struct repaired){.fault = arena_copy(arena, text_of(reason)).at};
    if (validity == 1)
        ARENA_APPEND(arena, repaired->polygons, repaired->count, polygon);
    const bool done =
        validity == 1 || (validity == 0 && make_valid(repairer, arena, geometry, repaired));

    GEOSFree_r(geos, reason);
    if (geometry)
        GEOSGeom_destroy_r(geos, geometry);
    if (arena->failed || (!done && strstr(repairer->complaint, "bad_alloc")))
        return EMCSIP_ERR_MEMORY;
    if (!done)
        repaired->fault = repairer->complaint;
    return done ? EMCSIP_OK : EMCSIP_ERR_SYNTAX;
}
