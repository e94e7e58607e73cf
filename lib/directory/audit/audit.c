#include "directory/audit/audit.h"

/* On a sphere with the Earth's area. */
#define METRES_PER_DEGREE 111195.0

static double area_m2(const struct polygons *polygons)
{
    double area = 0;

    for (size_t i = 0; i < polygons->count; i++)
        area += polygon_area(polygons->items[i]) * METRES_PER_DEGREE * METRES_PER_DEGREE;
    return area;
}

static bool find_point(GEOSContextHandle_t geos, const GEOSGeometry *ground, emcsip_position *at)
{
    GEOSGeometry *point = GEOSPointOnSurface_r(geos, ground);
    const bool found =
        point && GEOSGeomGetX_r(geos, point, &at->lon) && GEOSGeomGetY_r(geos, point, &at->lat);

    geos_drop(geos, point);
    return found;
}

bool audit_measure(struct audit *audit, const GEOSGeometry *ground, emcsip_finding *finding)
{
    struct arena scratch = {0};
    struct polygons polygons = {NULL, 0};
    struct rings rings = {NULL, 0};
    bool done = polygons_from_geos(audit->geos.handle, &scratch, ground, &polygons);
    const double area = area_m2(&polygons);

    if (done && area >= LEAST_AREA_M2) {
        done = find_point(audit->geos.handle, ground, &finding->position);
        /* What lies beyond the antimeridian is also found on its other side. */
        if (done && fabs(finding->position.lon) <= 180 && finding->position.lon != -180) {
            for (size_t i = 0; i < polygons.count; i++)
                rings_add(&audit->arena, &rings, polygons.items[i], 0);
            finding->rings = rings.items;
            finding->ring_count = rings.count;
            finding->area_m2 = area;
        }
    }
    audit->arena.failed |= scratch.failed;
    arena_free(&scratch);
    return done;
}

const emcsip_directory_entry *audit_keep(struct audit *audit, emcsip_directory_entry entry)
{
    return arena_duplicate(&audit->arena, &entry, sizeof entry);
}

struct text audit_describe(struct audit *audit, const emcsip_directory_entry *entry)
{
    struct arena *arena = &audit->arena;
    struct buffer out = buffer_in(arena);

    if (!entry)
        return NO_TEXT;
    BUFFER_ADD(&out,
               text_of(*entry->uri   ? entry->uri
                       : entry->name ? entry->name
                                     : "an entry"),
               TEXT(" ("), text_of(entry->source));
    if (entry->line)
        BUFFER_ADD(&out, TEXT(":"), text_from_number(arena, entry->line));
    if (entry->feature)
        BUFFER_ADD(&out, TEXT(", feature "), text_from_number(arena, entry->feature));
    buffer_add_char(&out, ')');
    return buffer_text(&out);
}

/* printf() would heed the locale. */
static void add_fixed(struct buffer *out, double value, size_t decimals)
{
    const double scale = pow(10, (double)decimals);
    const uint64_t units = (uint64_t)lesser(round(fabs(value) * scale), 1e18);

    buffer_add_string(out, value < 0 ? "-" : "");
    buffer_add_number(out, units / (uint64_t)scale, 1);
    if (decimals) {
        buffer_add_char(out, '.');
        buffer_add_number(out, units % (uint64_t)scale, decimals);
    }
}

struct text audit_describe_ground(struct audit *audit, const emcsip_finding *finding)
{
    struct buffer out = buffer_in(&audit->arena);
    const bool large = finding->area_m2 >= 1e5;

    add_fixed(&out, large ? finding->area_m2 / 1e6 : finding->area_m2, large ? 1 : 0);
    buffer_add_string(&out, large ? " km² at " : " m² at ");
    add_fixed(&out, finding->position.lat, 5);
    buffer_add(&out, TEXT(", "));
    add_fixed(&out, finding->position.lon, 5);
    return buffer_text(&out);
}

void audit_add(struct audit *audit, emcsip_finding finding, struct text text)
{
    finding.text = text.at;

    emcsip_finding *copy = arena_duplicate(&audit->arena, &finding, sizeof finding);
    if (!audit->arena.failed)
        ARENA_APPEND(&audit->arena, audit->findings, audit->finding_count, copy);
}
