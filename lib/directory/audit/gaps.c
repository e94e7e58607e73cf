/* The data does not say which ground it should cover. So a gap is what the boundaries of one
 * service enclose, or a long and narrow strip between those of two PSAPs. */
#include "directory/audit/audit.h"

#include <stdlib.h>

/* In degrees: half the width of the widest strip, which is 1.3 km from south to north. */
#define STRIP_REACH 0.006

/* GEOS smooths an outline by a hundredth of the distance that it moves it. */
#define SMOOTHING 1.02

/* The square of a strip's perimeter, in its areas, when it is four times as long as wide. */
#define LEAST_SLENDERNESS 25

struct coverage {
    struct audit *audit;
    GEOSContextHandle_t geos;
    uint32_t service;
};

struct geometries {
    ARRAY_OF(GEOSGeometry *) all;
    bool failed;
};

static bool covers_now(const struct coverage *coverage, size_t item)
{
    const struct audit *audit = coverage->audit;

    return audit->shapes[item] &&
           audit_region(audit, item)->label.target.service == coverage->service &&
           is_in_force(audit_details(audit, item), audit->now_ms);
}

/* Takes over `geometry`, which is NULL if it could not be made. */
static void gather(const struct coverage *coverage, struct geometries *parts,
                   GEOSGeometry *geometry)
{
    if (geometry && ARRAY_PUSH(parts->all, geometry))
        return;
    coverage->audit->arena.failed |= geometry != NULL;
    parts->failed = true;
    geos_drop(coverage->geos, geometry);
}

/* Uses up `parts`. NULL on failure. */
static GEOSGeometry *unite(GEOSContextHandle_t geos, struct geometries *parts)
{
    GEOSGeometry *all = GEOSGeom_createCollection_r(geos, GEOS_GEOMETRYCOLLECTION, parts->all.items,
                                                    (unsigned)parts->all.count);
    GEOSGeometry *whole = all && !parts->failed ? GEOSUnaryUnion_r(geos, all) : NULL;

    geos_drop(geos, all);
    free(parts->all.items);
    return whole;
}

static GEOSGeometry *covered_ground(const struct coverage *coverage)
{
    const struct audit *audit = coverage->audit;
    struct geometries parts = {.failed = false};

    for (size_t item = 0; item < audit->directory->map.index.item_count; item++)
        if (covers_now(coverage, item))
            gather(coverage, &parts, GEOSGeom_clone_r(coverage->geos, audit->shapes[item]));
    return unite(coverage->geos, &parts);
}

static GEOSGeometry *without_holes(const struct coverage *coverage, const GEOSGeometry *ground)
{
    struct arena scratch = {0};
    struct polygons polygons = {NULL, 0};
    struct geometries parts = {
        .failed = !polygons_from_geos(coverage->geos, &scratch, ground, &polygons)};

    for (size_t i = 0; i < polygons.count; i++)
        gather(coverage, &parts,
               polygon_to_geos(coverage->geos, &scratch,
                               (struct polygon){polygons.items[i].rings, 1}));
    coverage->audit->arena.failed |= scratch.failed;
    arena_free(&scratch);
    return unite(coverage->geos, &parts);
}

/* Grown and shrunk again, which leaves the strips filled. */
static GEOSGeometry *without_strips(GEOSContextHandle_t geos, const GEOSGeometry *ground)
{
    GEOSGeometry *grown = GEOSBufferWithStyle_r(geos, ground, STRIP_REACH, 1, GEOSBUF_CAP_FLAT,
                                                GEOSBUF_JOIN_MITRE, 2);
    GEOSGeometry *closed = grown ? GEOSBufferWithStyle_r(geos, grown, -STRIP_REACH * SMOOTHING, 1,
                                                         GEOSBUF_CAP_FLAT, GEOSBUF_JOIN_MITRE, 2)
                                 : NULL;

    geos_drop(geos, grown);
    return closed;
}

static bool is_slender(GEOSContextHandle_t geos, const GEOSGeometry *piece)
{
    double area;
    double perimeter;

    return GEOSArea_r(geos, piece, &area) && GEOSLength_r(geos, piece, &perimeter) &&
           perimeter * perimeter >= LEAST_SLENDERNESS * area;
}

struct neighbours {
    const struct region *first, *second; /* of different PSAPs; NULL if there are fewer */
};

/* Of the regions that border on a vertex of the gap, those that come first in the sources. */
static void meet_neighbours(const struct coverage *coverage, emcsip_position vertex,
                            struct neighbours *found)
{
    const struct oval near = {{vertex.lon, vertex.lat}, {1e-8, 1e-8}};
    struct box_search search;

    box_search_start(&search, coverage->audit->directory->map.index, box_around(near));
    for (size_t item; box_search_next(&search, &item);) {
        const struct region *region = audit_region(coverage->audit, item);

        if (!covers_now(coverage, item) || region_border_distance(region, near) > 1)
            continue;
        if (!found->first || region->label.order < found->first->label.order) {
            const struct region *former = found->first;

            found->first = region;
            region = former;
        }
        if (region && region->label.target.uri != found->first->label.target.uri &&
            (!found->second || region->label.order < found->second->label.order))
            found->second = region;
    }
}

static void report(const struct coverage *coverage, emcsip_finding finding, bool is_enclosed)
{
    struct audit *audit = coverage->audit;
    struct neighbours neighbours = {NULL, NULL};

    for (size_t i = 0; i < finding.ring_count; i++)
        for (size_t at = 0; at < finding.rings[i].vertex_count; at++)
            meet_neighbours(coverage, finding.rings[i].vertices[at], &neighbours);
    if (!neighbours.first || (!is_enclosed && !neighbours.second))
        return;

    const emcsip_directory_entry first = entry_of_region(audit->directory, neighbours.first);
    finding.entry = audit_keep(audit, first);
    if (neighbours.second)
        finding.other = audit_keep(audit, entry_of_region(audit->directory, neighbours.second));
    audit_add(audit, finding,
              JOIN(&audit->arena, TEXT("no boundary for "), text_of(first.service),
                   TEXT(" covers "), audit_describe_ground(audit, &finding),
                   finding.other ? TEXT(", between ") : TEXT(", within "),
                   audit_describe(audit, finding.entry), finding.other ? TEXT(" and ") : NO_TEXT,
                   audit_describe(audit, finding.other)));
}

/* Reports each piece of `whole` that `covered` leaves out. */
static bool report_missing(const struct coverage *coverage, const GEOSGeometry *whole,
                           const GEOSGeometry *covered, bool is_enclosed)
{
    GEOSContextHandle_t geos = coverage->geos;
    GEOSGeometry *missing = whole ? GEOSDifference_r(geos, whole, covered) : NULL;
    bool done = missing != NULL;

    for (int i = 0; done && i < GEOSGetNumGeometries_r(geos, missing); i++) {
        const GEOSGeometry *piece = GEOSGetGeometryN_r(geos, missing, i);
        emcsip_finding finding = {.kind = EMCSIP_FINDING_GAP};

        if (is_enclosed || is_slender(geos, piece))
            done = audit_measure(coverage->audit, piece, &finding);
        if (done && finding.area_m2 > 0)
            report(coverage, finding, is_enclosed);
    }
    geos_drop(geos, missing);
    return done;
}

static bool check_coverage(const struct coverage *coverage)
{
    GEOSContextHandle_t geos = coverage->geos;
    GEOSGeometry *covered = covered_ground(coverage);

    if (covered && GEOSisEmpty_r(geos, covered) == 1) {
        geos_drop(geos, covered);
        return true;
    }

    GEOSGeometry *filled = covered ? without_holes(coverage, covered) : NULL;
    GEOSGeometry *closed = filled ? without_strips(geos, filled) : NULL;
    const bool done = report_missing(coverage, filled, covered, true) &&
                      report_missing(coverage, closed, filled, false);

    geos_drop(geos, closed);
    geos_drop(geos, filled);
    geos_drop(geos, covered);
    return done;
}

bool find_gaps(struct audit *audit)
{
    struct coverage coverage = {audit, audit->geos.handle, GENERAL_SERVICE};

    do {
        if (!check_coverage(&coverage))
            return false;
        coverage.service = names_next(&audit->directory->services, coverage.service);
    } while (coverage.service);
    return true;
}
