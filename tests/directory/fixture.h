/* Directories from strings, and their answers as strings. */
#ifndef DIRECTORY_FIXTURE_H
#define DIRECTORY_FIXTURE_H

#include "support/test.h"

#include <emcsip/directory.h>

#include <math.h>

/* GeoJSON is written with ' for ", and a PSAP called NAME has the URI sip:NAME@x. */
/* clang-format off */
#define RING(w, s, e, n) \
    "[[" #w "," #s "],[" #e "," #s "],[" #e "," #n "],[" #w "," #n "],[" #w "," #s "]]"
#define POLYGON(rings) "{'type':'Polygon','coordinates':[" rings "]}"
#define BOX(w, s, e, n) POLYGON(RING(w, s, e, n))
#define FEATURE_WITH(properties, geometry) \
    "{'type':'Feature','properties':{" properties "},'geometry':" geometry "}"
#define FEATURE(name, geometry) FEATURE_WITH("'ServiceURI':'sip:" name "@x'", geometry)
#define LAYER(name, service, geometry) \
    FEATURE_WITH("'ServiceURI':'sip:" name "@x','ServiceURN':'" service "'", geometry)
#define MAP(features) "{'type':'FeatureCollection','features':[" features "]}"
/* clang-format on */

#define YEAR_2020_MS INT64_C(1577836800000)
#define YEAR_2030_MS INT64_C(1893456000000)

#define COUNTIES "geo/us-counties-standin.geojson"

emcsip_directory_source source_of(const char *name, const void *bytes, size_t length);

/* Loads up to three texts as sources called "a", "b" and "c". The next load frees the directory. */
#define load(...) load_texts((const char *const[4]){__VA_ARGS__})
emcsip_directory *load_texts(const char *const texts[]);
emcsip_directory *load_bytes(const void *bytes, size_t length);
emcsip_directory *load_examples(void);

/* The text of the error for a source called "a", which must be about `line`. */
const char *refusal(const char *text, size_t line);

/* The text of the error for up to three texts, about any of them. */
#define refusal_of(...) refusal_of_texts((const char *const[4]){__VA_ARGS__})
const char *refusal_of_texts(const char *const texts[]);

/* A line for each. */
const char *warnings_of(const emcsip_directory *directory);

emcsip_location point_at(double lat, double lon);
emcsip_location circle_at(double lat, double lon, double radius_m);
emcsip_location band_at(double lat, double lon, double inner_m, double outer_m, double start_deg,
                        double opening_deg);
emcsip_location polygon_of(const emcsip_position *vertices, size_t count);
emcsip_cell cell_of(const char *mcc, const char *mnc, uint32_t area, uint64_t cell);

/* From pairs such as {"A1", "WA"}. It lasts as long as the block that it is in. */
#define ADDRESS(...)                                                                               \
    ((emcsip_location){.size = sizeof(emcsip_location),                                            \
                       .shape = EMCSIP_SHAPE_CIVIC,                                                \
                       .civic = (const emcsip_field[]){__VA_ARGS__},                               \
                       .civic_count =                                                              \
                           sizeof((const emcsip_field[]){__VA_ARGS__}) / sizeof(emcsip_field)})

/* Each list ends at the first element that is not set. */
struct call {
    const char *service;
    bool test;
    int64_t now_ms;
    emcsip_location locations[4];
    emcsip_cell cells[4];
};

struct ranking {
    emcsip_psap psaps[EMCSIP_MAX_CONTACTS];
    size_t count;
    char names[1024]; /* "west east"; a test entry is "echo!" */
};

/* It asserts nothing, so any thread may call it. */
emcsip_status try_ranking(const emcsip_directory *directory, const struct call *call,
                          struct ranking *ranking);

/* The result lasts until the next call. */
const struct ranking *rank_call(const emcsip_directory *directory, struct call call);
#define rank(directory, ...) rank_call(directory, (struct call){__VA_ARGS__})
#define rank_at(directory, location) rank(directory, .locations = {location})

#define assert_at(directory, location, expected)                                                   \
    assert_string_equal(rank_at(directory, location)->names, expected)
#define assert_in(directory, cell, expected)                                                       \
    assert_string_equal(rank(directory, .cells = {cell})->names, expected)
#define assert_near(value, expected, tolerance)                                                    \
    do {                                                                                           \
        const double value_ = (value);                                                             \
        if (!(fabs(value_ - (expected)) <= (tolerance)))                                           \
            fail_msg("%s is %.6f, not %.6f", #value, value_, (double)(expected));                  \
    } while (0)

#endif
