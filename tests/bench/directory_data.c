#include "directory_data.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GRID_SIDE = 57, SIDE_EDGES = 5, FINE_SIDE_EDGES = 500 };

void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "directory_bench: %s\n", what);
    exit(1);
}

static double draw(void)
{
    static unsigned short state[3] = {112, 911, 999};
    return erand48(state);
}

size_t pick(size_t count)
{
    return (size_t)(draw() * (double)count);
}

static json_t *feature_of(size_t number, json_t *polygons)
{
    return json_pack("{sss{so}s{ssso}}", "type", "Feature", "properties", "ServiceURI",
                     json_sprintf("sip:psap-%06zu@psap.example", number), "geometry", "type",
                     "MultiPolygon", "coordinates", polygons);
}

/* A square of a grid whose lines wander, the same way for both neighbours. */
static json_t *grid_ring(int column, int row)
{
    static const int steps[4][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    json_t *ring = json_array();
    int x = column * SIDE_EDGES, y = row * SIDE_EDGES;

    for (int i = 0; i <= 4 * SIDE_EDGES; i++) {
        json_array_append_new(ring, json_pack("[ff]", -120 + 0.1 * x + 0.03 * sin(7 * x + 3 * y),
                                              20 + 0.1 * y + 0.03 * sin(5 * x + 11 * y)));
        x += steps[i / SIDE_EDGES % 4][0];
        y += steps[i / SIDE_EDGES % 4][1];
    }
    return ring;
}

static json_t *grid_features(void)
{
    json_t *features = json_array();

    for (int i = 0; i < GRID_SIDE * GRID_SIDE; i++)
        json_array_append_new(
            features,
            feature_of((size_t)i, json_pack("[[o]]", grid_ring(i % GRID_SIDE, i / GRID_SIDE))));
    return features;
}

/* Those of a Polygon or a MultiPolygon, as a new reference. */
static json_t *polygons_of(const json_t *feature)
{
    const json_t *geometry = json_object_get(feature, "geometry");
    json_t *coordinates = json_object_get(geometry, "coordinates");
    const bool single =
        strcmp(json_string_value(json_object_get(geometry, "type")), "Polygon") == 0;

    return single ? json_pack("[O]", coordinates) : json_incref(coordinates);
}

json_t *map_features(void)
{
    const char *shared = getenv("EMCSIP_SHARED");
    char path[4096];

    snprintf(path, sizeof path, "%s/geo/us-counties-standin.geojson",
             shared ? shared : "../shared");
    json_t *root = json_load_file(path, 0, NULL);
    json_t *features = root ? json_incref(json_object_get(root, "features")) : grid_features();

    fprintf(stderr, "map: %zu %s\n", json_array_size(features),
            root ? "US counties" : "generated districts");
    json_decref(root);
    return features;
}

static void move_ring(const json_t *ring, size_t tile)
{
    const size_t column = tile / 2, row = tile % 2;

    for (size_t i = 0; i < json_array_size(ring); i++) {
        json_t *x = json_array_get(json_array_get(ring, i), 0);
        json_t *y = json_array_get(json_array_get(ring, i), 1);

        json_real_set(x, json_real_value(x) / 5 - 144 + 72 * (double)column);
        json_real_set(y, (json_real_value(y) + 18) / 2 * (row ? -1 : 1));
    }
}

json_t *tile_features(const json_t *features, size_t count)
{
    json_t *tiled = json_array();

    for (size_t i = 0; i < count * json_array_size(features); i++) {
        json_t *original = polygons_of(json_array_get(features, i % json_array_size(features)));
        json_t *polygons = json_deep_copy(original);

        for (size_t part = 0; part < json_array_size(polygons); part++)
            for (size_t ring = 0; ring < json_array_size(json_array_get(polygons, part)); ring++)
                move_ring(json_array_get(json_array_get(polygons, part), ring),
                          i / json_array_size(features));
        json_array_append_new(tiled, feature_of(i, polygons));
        json_decref(original);
    }
    return tiled;
}

char *map_text(const json_t *features)
{
    json_t *root = json_pack("{sssO}", "type", "FeatureCollection", "features", features);
    char *text = json_dumps(root, JSON_COMPACT | JSON_REAL_PRECISION(9));

    json_decref(root);
    return text;
}

/* The same kind of grid in fine detail. As a tree of jansson's it would take a gigabyte. */
static void print_fine_ring(FILE *out, int column, int row)
{
    static const int steps[4][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    const double turn = 2 * M_PI / FINE_SIDE_EDGES;
    int x = column * FINE_SIDE_EDGES, y = row * FINE_SIDE_EDGES;

    for (int i = 0; i <= 4 * FINE_SIDE_EDGES; i++) {
        fprintf(out, "%s[%.8f,%.8f]", i ? "," : "", -120 + 0.001 * x + 0.003 * sin(20 * turn * y),
                20 + 0.001 * y + 0.003 * sin(20 * turn * x));
        x += steps[i / FINE_SIDE_EDGES % 4][0];
        y += steps[i / FINE_SIDE_EDGES % 4][1];
    }
}

char *national_text(void)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);

    require(out, "out of memory");
    fputs("{\"type\":\"FeatureCollection\",\"features\":[", out);
    for (int i = 0; i < GRID_SIDE * GRID_SIDE; i++) {
        fprintf(out,
                "%s\n{\"type\":\"Feature\",\"properties\":{\"ServiceURI\":\"sip:psap-%d@psap."
                "example\"},"
                "\"geometry\":{\"type\":\"Polygon\",\"coordinates\":[[",
                i ? "," : "", i);
        print_fine_ring(out, i % GRID_SIDE, i / GRID_SIDE);
        fputs("]]}}", out);
    }
    fputs("]}\n", out);
    require(fclose(out) == 0, "out of memory");
    return text;
}

emcsip_position pick_position(const json_t *features)
{
    json_t *polygons = polygons_of(json_array_get(features, pick(json_array_size(features))));
    const json_t *ring = json_array_get(json_array_get(polygons, 0), 0);
    double least[2] = {INFINITY, INFINITY}, most[2] = {-INFINITY, -INFINITY};

    for (size_t i = 0; i < 2 * json_array_size(ring); i++) {
        const double value = json_number_value(json_array_get(json_array_get(ring, i / 2), i % 2));

        least[i % 2] = fmin(least[i % 2], value);
        most[i % 2] = fmax(most[i % 2], value);
    }
    json_decref(polygons);

    const double lat = least[1] + draw() * (most[1] - least[1]);
    return (emcsip_position){lat, least[0] + draw() * (most[0] - least[0]), 0};
}

emcsip_cell row_cell(size_t row)
{
    return (emcsip_cell){.size = sizeof(emcsip_cell),
                         .mcc = "310",
                         .mnc = "260",
                         .has_area = true,
                         .area = (uint32_t)(row / 200),
                         .cell = row / 3 * 256 + row % 3};
}

char *rows_text(size_t count, size_t psap_count)
{
    char *text = malloc(64 * (count + 1));

    require(text, "out of memory");
    char *end = text + sprintf(text, "uri,mcc,mnc,area,cell\n");
    for (size_t row = 0; row < count; row++) {
        const emcsip_cell cell = row_cell(row);

        end += sprintf(end, "sip:psap-%07zu@psap.example,%s,%s,%u,%llu\n", row * psap_count / count,
                       cell.mcc, cell.mnc, cell.area, (unsigned long long)cell.cell);
    }
    return text;
}
