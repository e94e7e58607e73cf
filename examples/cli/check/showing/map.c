#include "cli/check/showing/map.h"

#include "cli/check/common/display.h"
#include "cli/check/common/memory.h"
#include "cli/check/showing/html.h"
#include "cli/cli.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#ifdef HAVE_DIRECTORY
#include <emcsip/directory.h>
#endif

#define DEGREE_M 111195.0
#define RADIANS (M_PI / 180)

enum { MARGIN = 4, ARC_STEPS = 48, MOST_LABELS = 24, LINE_HEIGHT = 16 };

struct point {
    double x, y;
};

struct points {
    struct point *items;
    size_t count;
};

static double parallel_degree_m(double lat)
{
    return DEGREE_M * fmax(cos(lat * RADIANS), 0.01);
}

struct offset offset_of(emcsip_position origin, emcsip_position position)
{
    return (struct offset){remainder(position.lon - origin.lon, 360) *
                               parallel_degree_m(origin.lat),
                           (position.lat - origin.lat) * DEGREE_M};
}

emcsip_position position_at(emcsip_position origin, struct offset offset)
{
    return (emcsip_position){origin.lat + offset.north_m / DEGREE_M,
                             origin.lon + offset.east_m / parallel_degree_m(origin.lat), 0};
}

static struct point point_of(const struct map *map, emcsip_position position)
{
    const struct offset offset = offset_of(map->centre, position);

    return (struct point){map->width / 2 + offset.east_m / map->unit_m,
                          map->height / 2 - offset.north_m / map->unit_m};
}

const char *colour_of(const char *uri)
{
    return phrase("hsl(%u 65%% 48%%)", (unsigned)(span_hash(1, span_of(uri)) % 360));
}

struct map map_open(FILE *file, emcsip_position centre, double east_m, double north_m,
                    bool is_large)
{
    struct map map = {file, centre, is_large ? 1200 : 400, is_large ? 620 : 320, 0};

    map.unit_m = fmax(fmax(2 * east_m / map.width, 2 * north_m / map.height), 0.01);
    html(file, "<svg viewBox=\"0 0 %.0f %.0f\" role=\"img\" aria-label=\"Map\"%s>\n", map.width,
         map.height, is_large ? " class=\"whole\"" : "");
    return map;
}

/* How far a point lies within one side of the picture. */
static double depth_of(const struct map *map, struct point point, int side)
{
    const double depths[] = {point.x, point.y, map->width - point.x, map->height - point.y};

    return depths[side] + MARGIN;
}

/* The part of a ring that lies in the picture (Sutherland and Hodgman), without the vertices that
 * are too close together to be seen. The caller frees the items. */
static struct points visible_part(const struct map *map, const emcsip_position *vertices,
                                  size_t count)
{
    const double turn = 360 * parallel_degree_m(map->centre.lat) / map->unit_m;
    struct points ring = {0};

    for (size_t i = 0; i < count; i++) {
        struct point point = point_of(map, vertices[i]);
        const struct point last = ring.count ? ring.items[ring.count - 1] : point;

        point.x = last.x + remainder(point.x - last.x, turn);
        if (!ring.count || count <= 8 || fabs(point.x - last.x) + fabs(point.y - last.y) > 0.8)
            APPEND(ring.items, ring.count, point);
    }
    for (int side = 0; side < 4; side++) {
        struct points kept = {0};

        for (size_t i = 0; i < ring.count; i++) {
            const struct point a = ring.items[i ? i - 1 : ring.count - 1];
            const struct point b = ring.items[i];
            const double from = depth_of(map, a, side);
            const double to = depth_of(map, b, side);

            if ((from < 0) != (to < 0))
                APPEND(kept.items, kept.count,
                       (struct point){a.x + (b.x - a.x) * from / (from - to),
                                      a.y + (b.y - a.y) * from / (from - to)});
            if (to >= 0)
                APPEND(kept.items, kept.count, b);
        }
        free(ring.items);
        ring = kept;
    }
    return ring;
}

void map_start_path(const struct map *map, const char *style)
{
    html(map->file, "<path class=\"%s\" d=\"", style);
}

void map_add_ring(const struct map *map, const emcsip_position *vertices, size_t count)
{
    const struct points ring = visible_part(map, vertices, count);

    for (size_t i = 0; i < ring.count && ring.count > 2; i++)
        html(map->file, "%s%.1f %.1f%s", i ? " " : "M", ring.items[i].x, ring.items[i].y,
             i + 1 == ring.count ? "Z" : "");
    free(ring.items);
}

void map_end_path(const struct map *map, const char *title)
{
    html(map->file, "\"><title>%s</title></path>\n", escaped(title));
}

void map_add_circle(const struct map *map, const char *style, emcsip_position at, double radius)
{
    const struct point point = point_of(map, at);

    html(map->file, "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"%g\"/>\n", style, point.x,
         point.y, radius);
}

/* On an ellipse whose major axis has the bearing `axis_deg`, at `angle_deg` from that. */
static emcsip_position on_ellipse(emcsip_position centre, double major_m, double minor_m,
                                  double axis_deg, double angle_deg)
{
    const double along = major_m * cos(angle_deg * RADIANS);
    const double across = minor_m * sin(angle_deg * RADIANS);
    const double axis = axis_deg * RADIANS;

    return position_at(centre, (struct offset){along * sin(axis) + across * cos(axis),
                                               along * cos(axis) - across * sin(axis)});
}

static void add_outline(const struct map *map, const emcsip_location *location)
{
    const bool is_band = location->shape == EMCSIP_SHAPE_ARCBAND;
    emcsip_position ring[2 * ARC_STEPS + 2];

    for (int i = 0; i <= ARC_STEPS; i++) {
        const double inner_m = location->inner_radius_m;
        const double angle = (is_band ? location->opening_angle_deg : 360) * i / ARC_STEPS;
        const double radius_m = location->radius_m + location->outer_radius_m;

        ring[i] = on_ellipse(location->position, radius_m + location->semi_major_m,
                             radius_m + location->semi_minor_m,
                             location->orientation_deg + location->start_angle_deg, angle);
        ring[2 * ARC_STEPS + 1 - i] =
            on_ellipse(location->position, inner_m, inner_m, location->start_angle_deg, angle);
    }
    if (location->vertex_count)
        map_add_ring(map, location->vertices, location->vertex_count);
    else
        map_add_ring(map, ring, is_band ? COUNT_OF(ring) : ARC_STEPS);
}

void map_add_location(const struct map *map, const emcsip_location *location, bool is_first)
{
    emcsip_position centre;

    if (!emcsip_location_centre(location, &centre, NULL))
        return;
    map_start_path(map, is_first ? "area" : "area other");
    add_outline(map, location);
    map_end_path(map, is_first ? "The caller's area" : "Another location of this call");
    map_add_circle(map, "dot", centre, is_first ? 4 : 3);
}

void map_close(const struct map *map)
{
    const double most_m = 100 * map->unit_m;
    const double power_m = pow(10, floor(log10(most_m)));
    const double length_m = power_m * (most_m >= 5 * power_m ? 5 : most_m >= 2 * power_m ? 2 : 1);
    const double length = length_m / map->unit_m;

    html(map->file,
         "<path class=\"scale\" d=\"M14 %.0fv5h%.1fv-5\"/><text x=\"%.1f\" y=\"%.0f\">%g %s</text>"
         "</svg>\n",
         map->height - 17, length, 14 + length / 2, map->height - 19,
         length_m < 1000 ? length_m : length_m / 1000, length_m < 1000 ? "m" : "km");
}

#ifdef HAVE_DIRECTORY

struct drawing {
    const struct map *map;
    const char *service;
    struct bytes labels;
    size_t label_count;
    struct label {
        struct point at;
        double half_width;
    } placed[MOST_LABELS];
};

static emcsip_extent extent_around(emcsip_position centre, double east_m, double north_m)
{
    const double lon = fmin(east_m / parallel_degree_m(centre.lat), 180);
    const double lat = north_m / DEGREE_M;

    return (emcsip_extent){centre.lon - lon, fmax(centre.lat - lat, -90), centre.lon + lon,
                           fmin(centre.lat + lat, 90)};
}

/* Boundaries of several services may lie on one another, so a label moves down to a free line. */
static struct point free_place(const struct drawing *drawing, struct label label)
{
    for (size_t i = 0; i < drawing->label_count;) {
        const struct label *other = &drawing->placed[i++];

        if (fabs(other->at.y - label.at.y) < LINE_HEIGHT - 1 &&
            fabs(other->at.x - label.at.x) < other->half_width + label.half_width) {
            label.at.y = other->at.y + LINE_HEIGHT;
            i = 0;
        }
    }
    return label.at;
}

/* At the centroid of what is visible, if there is room for it. */
static void add_label(struct drawing *drawing, const emcsip_boundary *boundary, const char *name)
{
    const struct map *map = drawing->map;
    const struct points ring =
        visible_part(map, boundary->rings[0].vertices, boundary->rings[0].vertex_count);
    const double half_width = 3.6 * (double)strlen(name);
    struct point sum = {0};
    double area = 0;

    for (size_t i = 0; i < ring.count; i++) {
        const struct point a = ring.items[i ? i - 1 : ring.count - 1];
        const struct point b = ring.items[i];
        const double cross = a.x * b.y - b.x * a.y;

        area += cross / 2;
        sum = (struct point){sum.x + (a.x + b.x) * cross / 6, sum.y + (a.y + b.y) * cross / 6};
    }
    if (fabs(area) > fmax(2500, 4 * half_width * half_width) &&
        drawing->label_count < MOST_LABELS) {
        const double y = sum.y / area;
        const bool covers_centre =
            fabs(y - map->height / 2) < 16 && fabs(sum.x / area - map->width / 2) < half_width + 8;
        struct label label = {{fmin(fmax(sum.x / area, half_width), map->width - half_width),
                               fmax(covers_centre ? y - 40 : y, LINE_HEIGHT)},
                              half_width};

        label.at = free_place(drawing, label);
        drawing->placed[drawing->label_count++] = label;
        bytes_print(&drawing->labels, "<text x=\"%.0f\" y=\"%.0f\">%s</text>\n", label.at.x,
                    label.at.y, escaped(name));
    }
    free(ring.items);
}

static bool draw_boundary(void *data, const emcsip_boundary *boundary)
{
    struct drawing *drawing = data;
    const emcsip_directory_entry *entry = boundary->entry;

    if (drawing->service && !span_starts(span_of(drawing->service), entry->service))
        return true;

    const char *uri = shown(span_of(entry->uri));
    const char *name = entry->name ? shown(span_of(entry->name)) : uri;
    html(drawing->map->file, "<path class=\"boundary\" style=\"--colour:%s\" d=\"",
         colour_of(entry->uri));
    for (size_t i = 0; i < boundary->ring_count; i++)
        map_add_ring(drawing->map, boundary->rings[i].vertices, boundary->rings[i].vertex_count);
    map_end_path(drawing->map, phrase("%s (%s)", uri, shown(span_of(entry->service))));
    add_label(drawing, boundary, name);
    return true;
}

void map_add_boundaries(const struct map *map, const struct emcsip_directory *directory,
                        const char *service)
{
    const emcsip_extent extent =
        extent_around(map->centre, map->width * map->unit_m / 2, map->height * map->unit_m / 2);
    struct drawing drawing = {.map = map, .service = service};

    if (directory)
        must(emcsip_directory_walk(directory, &extent, draw_boundary, &drawing));
    html(map->file, "%s", drawing.labels.at ? drawing.labels.at : "");
    free(drawing.labels.at);
}

struct search {
    emcsip_position position;
    double nearest_m;
};

static bool measure_boundary(void *data, const emcsip_boundary *boundary)
{
    struct search *search = data;

    for (const emcsip_ring *ring = boundary->rings; ring < boundary->rings + boundary->ring_count;
         ring++) {
        for (size_t i = 0; i < ring->vertex_count; i++) {
            const struct offset a =
                offset_of(search->position, ring->vertices[i ? i - 1 : ring->vertex_count - 1]);
            const struct offset b = offset_of(search->position, ring->vertices[i]);
            const struct offset edge = {b.east_m - a.east_m, b.north_m - a.north_m};
            const double square =
                fmax(edge.east_m * edge.east_m + edge.north_m * edge.north_m, 1e-9);
            const double along =
                fmin(fmax(-(a.east_m * edge.east_m + a.north_m * edge.north_m) / square, 0), 1);

            search->nearest_m = fmin(search->nearest_m, hypot(a.east_m + along * edge.east_m,
                                                              a.north_m + along * edge.north_m));
        }
    }
    return true;
}

double distance_to_border_m(const struct emcsip_directory *directory, emcsip_position position,
                            double limit_m)
{
    const emcsip_extent extent = extent_around(position, limit_m, limit_m);
    struct search search = {position, limit_m};

    if (!directory)
        return 0;
    must(emcsip_directory_walk(directory, &extent, measure_boundary, &search));
    return search.nearest_m;
}

#else

void map_add_boundaries(const struct map *map, const struct emcsip_directory *directory,
                        const char *service)
{
    (void)map;
    (void)directory;
    (void)service;
}

double distance_to_border_m(const struct emcsip_directory *directory, emcsip_position position,
                            double limit_m)
{
    (void)directory;
    (void)position;
    (void)limit_m;
    return 0;
}

#endif
