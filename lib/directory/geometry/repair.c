#include "directory/geometry/repair.h"

static bool make_valid(GEOSContextHandle_t geos, struct arena *arena, const GEOSGeometry *invalid,
                       struct polygons *valid)
{
    GEOSMakeValidParams *method = GEOSMakeValidParams_create_r(geos);

    if (!method)
        return false;
    /* Ground that a ring goes round twice stays inside, which the other method would lose. */
    GEOSMakeValidParams_setMethod_r(geos, method, GEOS_MAKE_VALID_STRUCTURE);
    GEOSMakeValidParams_setKeepCollapsed_r(geos, method, 0);

    GEOSGeometry *made = GEOSMakeValidWithParams_r(geos, invalid, method);
    const bool done = made && polygons_from_geos(geos, arena, made, valid);

    geos_drop(geos, made);
    GEOSMakeValidParams_destroy_r(geos, method);
    return done;
}

emcsip_status repair(struct geos *geos, struct arena *arena, struct polygon polygon,
                     struct polygons *valid, const char **fault)
{
    GEOSGeometry *geometry = polygon_to_geos(geos->handle, arena, polygon);
    char *reason = NULL;
    const int validity =
        geometry ? GEOSisValidDetail_r(geos->handle, geometry, 0, &reason, NULL) : 2;

    if (validity == 1)
        ARENA_APPEND(arena, valid->items, valid->count, polygon);
    const bool done =
        validity == 1 || (validity == 0 && make_valid(geos->handle, arena, geometry, valid));

    *fault = done ? arena_copy(arena, text_of(reason)).at : geos->complaint;
    GEOSFree_r(geos->handle, reason);
    geos_drop(geos->handle, geometry);
    return done && !arena->failed ? EMCSIP_OK : geos_failure(geos, arena);
}
