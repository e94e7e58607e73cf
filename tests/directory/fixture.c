#include "directory/fixture.h"

static emcsip_directory *current;

emcsip_directory_source source_of(const char *name, const void *bytes, size_t length)
{
    return (emcsip_directory_source){sizeof(emcsip_directory_source), name, bytes, length};
}

static emcsip_status try_texts(const char *const texts[], emcsip_directory **directory,
                               emcsip_error *error)
{
    static const char *const names[] = {"a", "b", "c"};
    emcsip_directory_source sources[3] = {{0}};
    size_t count = 0;

    for (; texts[count]; count++) {
        char *copy = strdup(texts[count]);

        for (char *at = copy; strchr(copy, '{') && (at = strchr(at, '\'')) != NULL;)
            *at = '"';
        sources[count] = source_of(names[count], copy, strlen(copy));
    }
    const emcsip_status status = emcsip_directory_load(sources, count, directory, error);
    while (count)
        free((void *)sources[--count].bytes);
    return status;
}

emcsip_directory *load_texts(const char *const texts[])
{
    emcsip_error error;

    emcsip_directory_free(current);
    current = NULL;
    if (try_texts(texts, &current, &error) != EMCSIP_OK)
        fail_msg("%s", error.text);
    return current;
}

static emcsip_directory *load_sources(const emcsip_directory_source *sources, size_t count)
{
    emcsip_error error;

    emcsip_directory_free(current);
    current = NULL;
    if (emcsip_directory_load(sources, count, &current, &error) != EMCSIP_OK)
        fail_msg("%s", error.text);
    return current;
}

emcsip_directory *load_bytes(const void *bytes, size_t length)
{
    const emcsip_directory_source source = source_of("a", bytes, length);
    return load_sources(&source, 1);
}

emcsip_directory *load_examples(void)
{
    char *map = read_source_file("examples/data/psaps.geojson", NULL);
    char *rows = read_source_file("examples/data/psaps.csv", NULL);
    const emcsip_directory_source sources[] = {source_of("map", map, strlen(map)),
                                               source_of("rows", rows, strlen(rows))};

    load_sources(sources, 2);
    free(map);
    free(rows);
    return current;
}

const char *refusal(const char *text, size_t line)
{
    static emcsip_error error;
    emcsip_directory *directory = NULL;
    char start[32] = "a: ";

    assert_int_equal(try_texts((const char *const[]){text, NULL}, &directory, &error),
                     EMCSIP_ERR_SYNTAX);
    assert_null(directory);
    if (line)
        snprintf(start, sizeof start, "a:%zu: ", line);
    if (error.line != line || strncmp(error.text, start, strlen(start)) != 0)
        fail_msg("not about line %zu: %s", line, error.text);
    return error.text;
}

const char *refusal_of_texts(const char *const texts[])
{
    static emcsip_error error;
    emcsip_directory *directory = NULL;

    assert_int_equal(try_texts(texts, &directory, &error), EMCSIP_ERR_SYNTAX);
    assert_null(directory);
    return error.text;
}

const char *warnings_of(const emcsip_directory *directory)
{
    static char text[65536];
    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);
    char *end = text;

    *end = '\0';
    for (size_t i = 0; i < summary->warning_count; i++) {
        assert_int_equal(summary->warnings[i].code, EMCSIP_WARN_DATA);
        end += sprintf(end, "%s\n", summary->warnings[i].text);
    }
    return text;
}

emcsip_location point_at(double lat, double lon)
{
    return (emcsip_location){
        .size = sizeof(emcsip_location), .shape = EMCSIP_SHAPE_POINT, .position = {lat, lon, 0}};
}

emcsip_location circle_at(double lat, double lon, double radius_m)
{
    emcsip_location circle = point_at(lat, lon);

    circle.shape = EMCSIP_SHAPE_CIRCLE;
    circle.radius_m = radius_m;
    return circle;
}

emcsip_location band_at(double lat, double lon, double inner_m, double outer_m, double start_deg,
                        double opening_deg)
{
    emcsip_location band = point_at(lat, lon);

    band.shape = EMCSIP_SHAPE_ARCBAND;
    band.inner_radius_m = inner_m;
    band.outer_radius_m = outer_m;
    band.start_angle_deg = start_deg;
    band.opening_angle_deg = opening_deg;
    return band;
}

emcsip_location polygon_of(const emcsip_position *vertices, size_t count)
{
    return (emcsip_location){.size = sizeof(emcsip_location),
                             .shape = EMCSIP_SHAPE_POLYGON,
                             .vertices = vertices,
                             .vertex_count = count};
}

emcsip_cell cell_of(const char *mcc, const char *mnc, uint32_t area, uint64_t cell)
{
    emcsip_cell made = {.size = sizeof made, .has_area = true, .area = area, .cell = cell};

    snprintf(made.mcc, sizeof made.mcc, "%s", mcc);
    snprintf(made.mnc, sizeof made.mnc, "%s", mnc);
    return made;
}

emcsip_status try_ranking(const emcsip_directory *directory, const struct call *call,
                          struct ranking *ranking)
{
    const emcsip_location *locations[4];
    const emcsip_cell *cells[4];
    emcsip_query query = {.size = sizeof query,
                          .service = call->service,
                          .test = call->test,
                          .now_ms = call->now_ms,
                          .locations = locations,
                          .cells = cells};

    for (size_t i = 0; i < 4 && call->locations[i].size; i++)
        locations[query.location_count++] = &call->locations[i];
    for (size_t i = 0; i < 4 && call->cells[i].size; i++)
        cells[query.cell_count++] = &call->cells[i];
    *ranking = (struct ranking){.psaps = {EMCSIP_PSAP_INIT}};

    const emcsip_status status = emcsip_directory_lookup(directory, &query, ranking->psaps,
                                                         EMCSIP_MAX_CONTACTS, &ranking->count);
    char *end = ranking->names;
    for (size_t i = 0; i < ranking->count; i++) {
        const char *name = strchr(ranking->psaps[i].uri, ':') + 1;
        end += sprintf(end, "%s%.*s%s", i ? " " : "", (int)strcspn(name, "@"), name,
                       ranking->psaps[i].test ? "!" : "");
    }
    return status;
}

const struct ranking *rank_call(const emcsip_directory *directory, struct call call)
{
    static struct ranking ranking;

    assert_ok(try_ranking(directory, &call, &ranking));
    return &ranking;
}
