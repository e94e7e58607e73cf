/* A map in SVG: a directory's boundaries, and what lies on them. */
#ifndef CHECK_MAP_H
#define CHECK_MAP_H

#include <emcsip/location.h>

#include <stdio.h>

struct emcsip_directory;

struct map {
    FILE *file;
    emcsip_position centre;
    double width, height; /* in the units of the picture */
    double unit_m;
};

/* Opens a picture that shows at least `east_m` and `north_m` to each side of its centre. */
struct map map_open(FILE *file, emcsip_position centre, double east_m, double north_m,
                    bool is_large);

/* Those that serve `service`, or all if that is NULL. `directory` may be NULL. */
void map_add_boundaries(const struct map *map, const struct emcsip_directory *directory,
                        const char *service);

/* A path of one or more rings: start it, add each ring, and end it. */
void map_start_path(const struct map *map, const char *style);
void map_add_ring(const struct map *map, const emcsip_position *vertices, size_t count);
void map_end_path(const struct map *map, const char *title);

void map_add_circle(const struct map *map, const char *style, emcsip_position at, double radius);
void map_add_location(const struct map *map, const emcsip_location *location, bool is_first);
void map_close(const struct map *map);

/* From `origin`, on a plane that touches the earth there. */
struct offset {
    double east_m, north_m;
};

struct offset offset_of(emcsip_position origin, emcsip_position position);
emcsip_position position_at(emcsip_position origin, struct offset offset);

/* To the nearest edge of a boundary; at most `limit_m`. */
double distance_to_border_m(const struct emcsip_directory *directory, emcsip_position position,
                            double limit_m);

/* A PSAP has one colour, wherever it is shown. */
const char *colour_of(const char *uri);

#endif
