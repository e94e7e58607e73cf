#include "cli/check/showing/directory_page.h"

#include "cli/check/common/display.h"
#include "cli/check/common/memory.h"
#include "cli/check/showing/html.h"
#include "cli/check/showing/map.h"
#include "cli/check/showing/report.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_CLOSE_UPS = 60 };

/* In degrees. Longitudes are kept within half a turn of the first, for the antimeridian's sake. */
struct box {
    bool is_set;
    double origin_lon;
    emcsip_extent extent;
};

static void include(struct box *box, const emcsip_ring *ring)
{
    for (const emcsip_position *at = ring->vertices; at < ring->vertices + ring->vertex_count;
         at++) {
        if (!box->is_set)
            *box = (struct box){true, at->lon, {at->lon, at->lat, at->lon, at->lat}};

        const double lon = box->origin_lon + remainder(at->lon - box->origin_lon, 360);
        box->extent =
            (emcsip_extent){fmin(box->extent.west, lon), fmin(box->extent.south, at->lat),
                            fmax(box->extent.east, lon), fmax(box->extent.north, at->lat)};
    }
}

static bool include_boundary(void *box, const emcsip_boundary *boundary)
{
    include(box, &boundary->rings[0]);
    return true;
}

static struct map open_around(FILE *file, const struct box *box, double zoom, bool is_large)
{
    const emcsip_extent *extent = &box->extent;
    const emcsip_position centre = {(extent->south + extent->north) / 2,
                                    remainder((extent->west + extent->east) / 2, 360), 0};
    const emcsip_position corner = {extent->north,
                                    centre.lon + fmin((extent->east - extent->west) / 2, 179), 0};
    const struct offset reach = offset_of(centre, corner);

    return map_open(file, centre, zoom * fmax(reach.east_m, 20), zoom * fmax(reach.north_m, 20),
                    is_large);
}

static const char *text_of(const emcsip_finding *finding)
{
    return shown_whole(span_of(finding->text));
}

/* The circle shows where one is that is too small to be seen. */
static void draw_finding(const struct map *map, const emcsip_finding *finding)
{
    const char *kind = emcsip_directory_finding_name(finding->kind);

    if (!finding->ring_count)
        return;
    map_start_path(map, kind);
    for (size_t i = 0; i < finding->ring_count; i++)
        map_add_ring(map, finding->rings[i].vertices, finding->rings[i].vertex_count);
    map_end_path(map, text_of(finding));
    if (finding->area_m2 < 100 * map->unit_m * map->unit_m)
        map_add_circle(map, phrase("%s pin", kind), finding->position, 9);
}

struct expired {
    const struct map *map;
    struct table entries; /* to their findings' indexes, from 1 */
    const emcsip_findings *findings;
};

static uint64_t key_of(const emcsip_directory_entry *entry)
{
    return span_hash(span_hash((uint64_t)entry->expire_ms, span_of(entry->uri)),
                     span_of(entry->service));
}

static bool draw_if_expired(void *data, const emcsip_boundary *boundary)
{
    const struct expired *expired = data;
    const size_t index = table_get(&expired->entries, key_of(boundary->entry));

    if (index) {
        map_start_path(expired->map, "expired");
        for (size_t i = 0; i < boundary->ring_count; i++)
            map_add_ring(expired->map, boundary->rings[i].vertices,
                         boundary->rings[i].vertex_count);
        map_end_path(expired->map, text_of(expired->findings->items[index - 1]));
    }
    return true;
}

static void draw_expired(const struct map *map, const emcsip_directory *directory,
                         const emcsip_findings *findings)
{
    struct expired expired = {.map = map, .findings = findings};

    for (size_t i = 0; i < findings->count; i++)
        if (findings->items[i]->kind == EMCSIP_FINDING_EXPIRED && findings->items[i]->entry)
            table_set(&expired.entries, key_of(findings->items[i]->entry), i + 1);
    if (expired.entries.count)
        must(emcsip_directory_walk(directory, NULL, draw_if_expired, &expired));
    free(expired.entries.slots);
}

static void write_close_ups(FILE *file, const emcsip_directory *directory,
                            const emcsip_findings *findings)
{
    size_t counts[2] = {0};

    for (size_t i = 0; i < findings->count; i++) {
        const emcsip_finding *finding = findings->items[i];
        struct box box = {0};

        if (!finding->ring_count ||
            counts[finding->kind == EMCSIP_FINDING_GAP]++ >= MOST_CLOSE_UPS / 2)
            continue;
        for (size_t k = 0; k < finding->ring_count; k++)
            include(&box, &finding->rings[k]);
        html(file, "%s<div>",
             counts[0] + counts[1] > 1 ? ""
                                       : "<section><h2>Close-ups</h2><p class=\"soft\">The largest "
                                         "gaps and overlaps.</p><div class=\"closeups\">");

        const struct map map = open_around(file, &box, 2, false);
        map_add_boundaries(&map, directory, finding->entry ? finding->entry->service : NULL);
        draw_finding(&map, finding);
        map_close(&map);
        html(file, "<p><b>%zu.</b> %s</p></div>\n", i + 1, escaped(text_of(finding)));
        display_forget();
    }
    html(file, "%s", counts[0] + counts[1] ? "</div></section>\n" : "");
}

static void write_warnings(FILE *file, const emcsip_directory_summary *summary)
{
    if (!summary->warning_count)
        return;
    html(file, "<details class=\"warning\"><summary>%zu warning%s from loading</summary>\n",
         summary->warning_count, plural(summary->warning_count));
    for (size_t i = 0; i < summary->warning_count; i++)
        html(file, "<div>%s</div>\n", escaped(shown_whole(span_of(summary->warnings[i].text))));
    html(file, "</details>\n");
}

void write_directory_page(const char *path, const emcsip_directory *directory,
                          const emcsip_findings *findings)
{
    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);
    FILE *file = html_open(path, "PSAP directory");
    struct box box = {0};

    html(file,
         "<h1>PSAP directory</h1><p class=\"soft\">%zu PSAP%s, %zu boundar%s and %zu row%s. "
         "<span class=\"badge %s\">%zu finding%s</span></p>\n",
         summary->psap_count, plural(summary->psap_count), summary->boundary_count,
         summary->boundary_count == 1 ? "y" : "ies", summary->rule_count,
         plural(summary->rule_count), findings->count ? "fail" : "pass", findings->count,
         plural(findings->count));
    write_warnings(file, summary);
    must(emcsip_directory_walk(directory, NULL, include_boundary, &box));
    if (box.is_set) {
        html(file, "<section>");

        const struct map map = open_around(file, &box, 1.05, true);
        map_add_boundaries(&map, directory, NULL);
        draw_expired(&map, directory, findings);
        for (size_t i = 0; i < findings->count; i++)
            draw_finding(&map, findings->items[i]);
        map_close(&map);
        html(file, "<small>Gaps are red, overlaps purple, and expired boundaries "
                   "dashed.</small></section>\n");
    }
    for (size_t i = 0; i < findings->count; i++)
        html(file,
             "%s<tr><td class=\"tight\">%zu<td class=\"tight\"><span class=\"badge fail\">%s"
             "</span><td>%s\n%s",
             i ? "" : "<section><h2>Findings</h2><table>\n", i + 1,
             emcsip_directory_finding_name(findings->items[i]->kind),
             escaped(text_of(findings->items[i])),
             i + 1 < findings->count ? "" : "</table></section>\n");
    write_close_ups(file, directory, findings);
    html_close(file, path);
    display_end();
}
