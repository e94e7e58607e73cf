/* Usage: directory_bench [ROW]
 * Prints "NAME RATIO" for each row, or for the one named. doc/directory.md says what they mean. */
#include "directory_geos.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

enum { QUERIES = 50000, LOOKUP_ROUNDS = 21, LOAD_ROUNDS = 5, ROWS = 1000000, ROWS_PER_PSAP = 200 };

#define RADIUS_M 200.0
#define ROW_BUDGET_BYTES 150.0

/* Something to time. */
struct task {
    void (*run)(const void *data);
    const void *data;
};

struct callers {
    const emcsip_directory *directory;
    size_t count;
    double radius_m; /* 0 for points */
    emcsip_position positions[QUERIES];
    size_t rows[QUERIES];
};

static double seconds_for(struct task task)
{
    struct timespec start, end;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    task.run(task.data);
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    return (double)(end.tv_sec - start.tv_sec) + (double)(end.tv_nsec - start.tv_nsec) / 1e9;
}

static int rising(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, rising);
    return values[count / 2];
}

/* The median of interleaved rounds, each of which does `operations` of both tasks. */
static double time_ratio(struct task subject, struct task base, size_t operations)
{
    const size_t rounds = operations > 1 ? LOOKUP_ROUNDS : LOAD_ROUNDS;
    const double scale = operations > 1 ? 1e6 / (double)operations : 1e3;
    double ratios[LOOKUP_ROUNDS], subjects[LOOKUP_ROUNDS], bases[LOOKUP_ROUNDS];

    for (size_t i = 0; i < rounds; i++) {
        bases[i] = seconds_for(base);
        subjects[i] = seconds_for(subject);
        ratios[i] = subjects[i] / bases[i];
    }
    fprintf(stderr, "%.3f against %.3f %s\n", median(subjects, rounds) * scale,
            median(bases, rounds) * scale, operations > 1 ? "us" : "ms");
    return median(ratios, rounds);
}

/* Loading. */

static emcsip_directory *load(const char *text)
{
    const emcsip_directory_source source = {sizeof source, "bench", text, strlen(text)};
    emcsip_directory *directory = NULL;
    emcsip_error error;

    require(emcsip_directory_load(&source, 1, &directory, &error) == EMCSIP_OK, error.text);
    return directory;
}

static emcsip_directory *load_and_free(char *text)
{
    emcsip_directory *directory = load(text);

    free(text);
    return directory;
}

static void run_load(const void *text)
{
    emcsip_directory_free(load(text));
}

static double heap_bytes(void)
{
    const struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd);
}

/* These two free their texts. */

static double bytes_held_for(char *text)
{
    const double before = heap_bytes();
    emcsip_directory *directory = load(text);
    const double held = heap_bytes() - before;

    emcsip_directory_free(directory);
    free(text);
    return held;
}

static double load_ratio(char *large, char *small)
{
    const double ratio =
        time_ratio((struct task){run_load, large}, (struct task){run_load, small}, 1);

    free(large);
    free(small);
    return ratio;
}

/* Looking up. */

/* How many PSAPs share the caller's area. */
static size_t ask_at(const emcsip_directory *directory, emcsip_position position, double radius_m)
{
    const emcsip_location location = {
        .size = sizeof location,
        .shape = radius_m > 0 ? EMCSIP_SHAPE_CIRCLE : EMCSIP_SHAPE_POINT,
        .position = position,
        .radius_m = radius_m,
    };
    const emcsip_query query = {.size = sizeof query,
                                .service = "urn:service:sos",
                                .locations = (const emcsip_location *[]){&location},
                                .location_count = 1};
    emcsip_psap psaps[2] = {EMCSIP_PSAP_INIT};
    size_t count = 0;

    emcsip_directory_lookup(directory, &query, psaps, 2, &count);
    return count == 1 && psaps[0].share < 1 ? 0 : count;
}

static void run_shapes(const void *data)
{
    const struct callers *callers = data;

    for (size_t i = 0; i < callers->count; i++)
        require(ask_at(callers->directory, callers->positions[i], callers->radius_m), "no PSAP");
}

static void run_cells(const void *data)
{
    const struct callers *callers = data;

    for (size_t i = 0; i < callers->count; i++) {
        const emcsip_cell cell = row_cell(callers->rows[i]);
        const emcsip_query query = {
            .size = sizeof query, .cells = (const emcsip_cell *[]){&cell}, .cell_count = 1};
        emcsip_psap psap = EMCSIP_PSAP_INIT;
        size_t count = 0;

        emcsip_directory_lookup(callers->directory, &query, &psap, 1, &count);
        require(count, "no PSAP");
    }
}

static void run_yardstick(const void *yardstick)
{
    require(yardstick_run(yardstick), "GEOS found nothing");
}

/* Callers all over the map, each of whom has `psap_count` PSAPs. */
static struct callers *callers_on(const json_t *features, double radius_m, size_t psap_count)
{
    struct callers *callers = calloc(1, sizeof *callers);
    const size_t count = psap_count > 1 ? QUERIES / 25 : QUERIES;

    callers->directory = load_and_free(map_text(features));
    callers->radius_m = radius_m;
    while (callers->count < count) {
        const emcsip_position position = pick_position(features);

        if (ask_at(callers->directory, position, radius_m) == psap_count)
            callers->positions[callers->count++] = position;
    }
    return callers;
}

static struct callers *callers_in_rows(size_t count)
{
    struct callers *callers = calloc(1, sizeof *callers);

    callers->directory = load_and_free(rows_text(count, count / ROWS_PER_PSAP));
    while (callers->count < QUERIES)
        callers->rows[callers->count++] = pick(count);
    return callers;
}

static void callers_free(struct callers *callers)
{
    emcsip_directory_free((emcsip_directory *)callers->directory);
    free(callers);
}

static double lookup_ratio(void (*run)(const void *), struct callers *large, struct callers *small)
{
    const double ratio =
        time_ratio((struct task){run, large}, (struct task){run, small}, small->count);

    callers_free(large);
    callers_free(small);
    return ratio;
}

/* The rows. */

static json_t *map(void)
{
    static json_t *features;

    if (!features)
        features = map_features();
    return features;
}

static json_t *tiles(size_t count)
{
    static json_t *features[TILES + 1];

    if (!features[count])
        features[count] = tile_features(map(), count);
    return features[count];
}

static double against_geos(double radius_m, size_t psap_count)
{
    struct callers *callers = callers_on(map(), radius_m, psap_count);
    struct yardstick *yardstick = yardstick_new(map(), callers->positions, callers->count);

    run_yardstick(yardstick); /* builds its indexes */
    const double ratio = time_ratio((struct task){run_shapes, callers},
                                    (struct task){run_yardstick, yardstick}, callers->count);
    yardstick_free(yardstick);
    callers_free(callers);
    return ratio;
}

static double point(void)
{
    return against_geos(0, 1);
}

static double circle(void)
{
    return against_geos(RADIUS_M, 1);
}

static double border(void)
{
    return against_geos(RADIUS_M, 2);
}

static double tenfold_lookup(double radius_m)
{
    struct callers *small = callers_on(tiles(1), radius_m, 1);
    return lookup_ratio(run_shapes, callers_on(tiles(TILES), radius_m, 1), small);
}

static double tenfold_point(void)
{
    return tenfold_lookup(0);
}

static double tenfold_circle(void)
{
    return tenfold_lookup(RADIUS_M / 5); /* shrunk, like the tiles */
}

static double tenfold_load(void)
{
    return load_ratio(map_text(tiles(TILES)), map_text(tiles(1)));
}

static double tenfold_memory(void)
{
    const double small = bytes_held_for(map_text(tiles(1)));
    const double large = bytes_held_for(map_text(tiles(TILES)));

    fprintf(stderr, "%.2f against %.2f MB\n", large / 1e6, small / 1e6);
    return large / small;
}

static double rows_load(void)
{
    return load_ratio(rows_text(ROWS, ROWS / ROWS_PER_PSAP),
                      rows_text(ROWS / 10, ROWS / 10 / ROWS_PER_PSAP));
}

static double rows_memory(void)
{
    const double usual = bytes_held_for(rows_text(ROWS, ROWS / ROWS_PER_PSAP)) / ROWS;
    const double worst = bytes_held_for(rows_text(ROWS, ROWS)) / ROWS;

    fprintf(stderr, "%.1f bytes a row; %.1f with a URI for each\n", usual, worst);
    return worst / ROW_BUDGET_BYTES;
}

static double rows_lookup(void)
{
    struct callers *small = callers_in_rows(ROWS / 10);
    return lookup_ratio(run_cells, callers_in_rows(ROWS), small);
}

struct compiled {
    char *text;
    FILE *file;
    size_t size;
    emcsip_directory **loaded;
};

static void run_national_load(const void *data)
{
    const struct compiled *compiled = data;

    *compiled->loaded = load(compiled->text);
}

/* All that a host does up to its first answer, with the file in the page cache. */
static void run_national_open(const void *data)
{
    const struct compiled *compiled = data;
    void *block = mmap(NULL, compiled->size, PROT_READ, MAP_SHARED, fileno(compiled->file), 0);
    emcsip_directory *directory = NULL;

    require(block != MAP_FAILED &&
                emcsip_directory_open(block, compiled->size, &directory, NULL) == EMCSIP_OK,
            "the block does not open");
    require(ask_at(directory, (emcsip_position){30.2, -100.2, 0}, 0) == 1, "no PSAP");
    emcsip_directory_free(directory);
    munmap(block, compiled->size);
}

/* The load takes seconds, so it is timed once. */
static double national_open(void)
{
    emcsip_directory *loaded;
    struct compiled compiled = {national_text(), tmpfile(), 0, &loaded};
    const double load_s = seconds_for((struct task){run_national_load, &compiled});
    const void *block = emcsip_directory_block(loaded, &compiled.size);
    double opens[LOAD_ROUNDS];

    require(compiled.file && fwrite(block, compiled.size, 1, compiled.file) == 1 &&
                fflush(compiled.file) == 0,
            "the block cannot be written");
    emcsip_directory_free(loaded);
    for (size_t i = 0; i < LOAD_ROUNDS; i++)
        opens[i] = seconds_for((struct task){run_national_open, &compiled});
    fprintf(stderr, "%.0f ms for %zu MB against %.0f ms for %zu MB\n",
            median(opens, LOAD_ROUNDS) * 1e3, compiled.size / 1000000, load_s * 1e3,
            strlen(compiled.text) / 1000000);
    fclose(compiled.file);
    free(compiled.text);
    return median(opens, LOAD_ROUNDS) / load_s;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        double (*ratio)(void);
    } rows[] = {
        {"directory_point", point},
        {"directory_circle", circle},
        {"directory_border", border},
        {"directory_10x_point", tenfold_point},
        {"directory_10x_circle", tenfold_circle},
        {"directory_10x_load", tenfold_load},
        {"directory_10x_memory", tenfold_memory},
        {"directory_rows_load", rows_load},
        {"directory_rows_memory", rows_memory},
        {"directory_rows_lookup", rows_lookup},
        {"directory_open", national_open},
    };
    bool known = false;

    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        if (argc > 1 && strcmp(argv[1], rows[i].name) != 0)
            continue;
        map();
        fprintf(stderr, "%s: ", rows[i].name);
        printf("%s %.3f\n", rows[i].name, rows[i].ratio());
        fflush(stdout);
        known = true;
    }
    require(known, "there is no such row");
    return 0;
}
