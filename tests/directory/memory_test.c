/* The library's own allocations, which the linker sends through the wrappers here. */
#include "directory/fixture.h"

#include <malloc.h>

static struct {
    size_t calls;
    size_t failing_call; /* from 1; 0 for none */
    size_t bytes;        /* that are held */
    size_t peak;
} heap;

static bool fails(void)
{
    return ++heap.calls == heap.failing_call;
}

static void *counted(void *block)
{
    heap.bytes += malloc_usable_size(block);
    heap.peak = heap.bytes > heap.peak ? heap.bytes : heap.peak;
    return block;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size)
{
    return fails() ? NULL : counted(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size)
{
    return fails() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_realloc(void *block, size_t size)
{
    if (fails())
        return NULL;
    heap.bytes -= malloc_usable_size(block);
    return counted(__real_realloc(block, size));
}

void __wrap_free(void *block)
{
    heap.bytes -= malloc_usable_size(block);
    __real_free(block);
}

bool __wrap_emcsip_ranking_add(emcsip_ranking *ranking, const emcsip_psap *psap)
{
    *(const char **)ranking = psap->uri;
    return false;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void fail_call(size_t number)
{
    heap.calls = 0;
    heap.failing_call = number;
}

TEST(a_load_survives_each_allocation_failing)
{
    static const char crossed[] =
        "{\"type\":\"Feature\",\"properties\":{\"ServiceURI\":\"sip:bow@x\"},\"geometry\":"
        "{\"type\":\"Polygon\",\"coordinates\":[[[0,0],[2,2],[2,0],[0,2]]]}}";
    static const char legacy[] = "Title\nuri;mcc;mnc;a3\nsip:a@x;1;1;\nsip:b@x;;;K\xF6ln\n";
    char *map = read_source_file("examples/data/psaps.geojson", NULL);
    const emcsip_directory_source sources[] = {source_of("map", map, strlen(map)),
                                               source_of(NULL, crossed, sizeof crossed - 1),
                                               source_of(NULL, legacy, sizeof legacy - 1)};
    const size_t held = heap.bytes;
    size_t failures = 0;

    for (size_t call = 1, made = 1; call <= made + 1; call++) {
        emcsip_directory *directory = NULL;
        emcsip_error error;

        fail_call(call);
        const emcsip_status status = emcsip_directory_load(sources, 3, &directory, &error);
        made = heap.calls < call ? 0 : heap.calls;
        fail_call(0);
        if (status == EMCSIP_OK) {
            assert_at(directory, point_at(48.2, 16.35), "west");
            assert_at(directory, point_at(1, 1.7), "bow");
            assert_at(directory, ADDRESS({"A3", "Köln"}), "b");
            assert_in(directory, cell_of("001", "01", 1, 1), "a");
            assert_int_equal(emcsip_directory_summarise(directory)->warning_count, 2);
            emcsip_directory_free(directory);
        } else {
            assert_int_equal(status, EMCSIP_ERR_MEMORY);
            assert_string_equal(error.text, "out of memory");
            assert_null(directory);
            failures++;
        }
        assert_int_equal(heap.bytes, held);
    }
    assert_true(failures > 20);
    free(map);
}

/* Tries `attempt` with each of its allocations failing in turn. It frees what it makes. */
static void survive(emcsip_status (*attempt)(const void *data), const void *data)
{
    const size_t held = heap.bytes;

    fail_call(0);
    assert_ok(attempt(data));
    assert_true(heap.calls > 0);
    for (size_t number = heap.calls; number > 0; number--) {
        fail_call(number);
        const emcsip_status status = attempt(data);
        fail_call(0);
        assert_true(status == EMCSIP_OK || status == EMCSIP_ERR_MEMORY);
        assert_int_equal(heap.bytes, held);
    }
}

static emcsip_status load_every_kind(const void *compiled)
{
    static const char map[] =
        "{\"type\":\"Feature\",\"properties\":{\"name\":\"Gr\xC3\xBCn\",\"ServiceURN\":"
        "\"responder.fire\",\"Expire\":1893456000000},\"geometry\":{\"type\":\"Polygon\","
        "\"coordinates\":[[[0,0],[2,0],[2,2],[0,0]]]}}";
    static const char names[] = "name,uri\nGr\xC3\xBCn,sip:green@x\nSpare,sip:spare@x\n";
    static const char layers[] = "layer,serves\nresponder.fire,sos.fire\n";
    size_t size;
    const void *block = emcsip_directory_block(compiled, &size);
    const emcsip_directory_source sources[] = {source_of("block", block, size),
                                               source_of("map", map, sizeof map - 1),
                                               source_of("names", names, sizeof names - 1),
                                               source_of("layers", layers, sizeof layers - 1)};
    emcsip_directory *directory;
    const emcsip_status status = emcsip_directory_load(sources, 4, &directory, NULL);

    if (status != EMCSIP_OK)
        return status;
    assert_string_equal(
        rank(directory, .service = "urn:service:sos.fire", .locations = {point_at(0.5, 1.5)})
            ->names,
        "green");
    assert_at(directory, point_at(48.2, 16.35), "west");
    assert_at(directory, ADDRESS({"country", "at"}, {"A1", "Musterland"}), "region");
    assert_contains(warnings_of(directory), "\"Spare\"");
    emcsip_directory_free(directory);
    return status;
}

TEST(joins_layers_and_blocks_survive_each_allocation_failing)
{
    survive(load_every_kind, load_examples());
}

static emcsip_status check_faulty_map(const void *directory)
{
    emcsip_findings *findings;
    const emcsip_status status = emcsip_directory_check(directory, YEAR_2030_MS, &findings, NULL);

    if (status == EMCSIP_OK) {
        assert_int_equal(findings->count, 3);
        emcsip_directory_findings_free(findings);
    }
    return status;
}

static bool has_a_ring(void *data, const emcsip_boundary *boundary)
{
    (void)data;
    assert_true(boundary->ring_count > 0);
    return true;
}

static emcsip_status walk_map(const void *directory)
{
    return emcsip_directory_walk(directory, NULL, has_a_ring, NULL);
}

TEST(a_check_and_a_walk_survive_each_allocation_failing)
{
    const emcsip_directory *directory =
        load(MAP(FEATURE("a", POLYGON(RING(0, 0, 3, 3) "," RING(1, 1, 2, 2))) "," FEATURE(
                 "b", BOX(2.5, 0, 4, 3))),
             "uri,mcc,expire\nsip:old@x,1,2020-01-01\n");

    survive(check_faulty_map, directory);
    survive(walk_map, directory);
}

static emcsip_status ask_lost(const void *directory)
{
    const emcsip_location circle = circle_at(48.2, 16.368, 400);
    const emcsip_query query = {.size = sizeof query,
                                .locations = (const emcsip_location *[]){&circle},
                                .location_count = 1};
    emcsip_lost_server server = {.size = sizeof server, .source = "lost.example"};
    emcsip_lost_answer *answer = NULL;
    emcsip_lost *lost = NULL;
    char *request = NULL;
    size_t size;
    emcsip_status status = emcsip_lost_find_service(&query, &request, &size, NULL);

    assert_ok(emcsip_directory_serve_lost(directory, &server));
    if (status == EMCSIP_OK)
        status = emcsip_lost_serve(&server, "POST", request, size, YEAR_2030_MS, &answer, NULL);
    if (status == EMCSIP_OK)
        status = emcsip_lost_read(answer->body, answer->body_size, YEAR_2030_MS, &lost, NULL);
    if (status == EMCSIP_OK)
        assert_string_equal(lost->psaps[0]->uri, "sip:west@psap.example.net");
    emcsip_lost_free(lost);
    emcsip_lost_answer_free(answer);
    emcsip_free(request);
    return status;
}

TEST(lost_survives_each_allocation_failing)
{
    survive(ask_lost, load_examples());
}

TEST(a_lookup_survives_each_allocation_failing)
{
    const emcsip_directory *directory = load_examples();
    const struct call call = {.locations = {circle_at(48.2, 16.368, 400)}};
    const size_t held = heap.bytes;
    struct ranking ranking;

    fail_call(0);
    assert_ok(try_ranking(directory, &call, &ranking));
    assert_true(heap.calls > 0);
    for (size_t number = heap.calls; number > 0; number--) {
        fail_call(number);
        assert_int_equal(try_ranking(directory, &call, &ranking), EMCSIP_ERR_MEMORY);
        assert_int_equal(ranking.count, 0);
        assert_int_equal(heap.bytes, held);
    }
    fail_call(0);
}

TEST(the_selector_names_a_psap_even_without_memory)
{
    const emcsip_location band = band_at(48.2, 16.368, 1000, 2000, 45, 90);
    const emcsip_query query = {
        .size = sizeof query, .locations = (const emcsip_location *[]){&band}, .location_count = 1};
    emcsip_directory *directory = load_examples();
    const char *first = "";

    fail_call(1);
    assert_int_equal(emcsip_directory_select(directory, &query, (emcsip_ranking *)&first),
                     EMCSIP_ERR_MEMORY);
    fail_call(0);
    assert_string_equal(first, "sip:east@psap.example.net");
}

TEST(a_lookup_away_from_borders_allocates_nothing)
{
    const emcsip_directory *directory = load_examples();

    fail_call(0);
    assert_at(directory, point_at(48.2, 16.35), "west");
    assert_at(directory, circle_at(48.2, 16.35, 1000), "west");
    assert_at(directory, ADDRESS({"country", "at"}, {"A1", "MUSTERLAND"}), "region");
    assert_in(directory, cell_of("001", "01", 200, 1), "east");
    assert_int_equal(heap.calls, 0);
}

TEST(a_vast_area_over_a_detailed_map_takes_bounded_memory)
{
    enum { EDGES = 300000 };
    static const emcsip_position corners[] = {{0, 0, 0}, {0, 4, 0}, {1, 4, 0}, {1, 0, 0}};
    char *text = malloc(EDGES * 20);
    char *end =
        text + sprintf(text, "{\"type\":\"Feature\",\"properties\":{\"ServiceURI\":\"sip:west@x\"},"
                             "\"geometry\":{\"type\":\"Polygon\",\"coordinates\":[[[0,1],[0,0]");

    for (unsigned i = 0; i <= EDGES; i++)
        end += sprintf(end, ",[1,%.6f]", (double)i / EDGES);
    sprintf(end, ",[0,1]]]}}");

    const emcsip_directory *directory = load(text, MAP(FEATURE("east", BOX(1, 0, 3, 1))));
    const size_t held = heap.peak = heap.bytes;
    const struct ranking *ranking = rank_at(directory, polygon_of(corners, 4));

    assert_string_equal(ranking->names, "east west");
    assert_near(ranking->psaps[0].share, 0.5, 0.02);
    assert_near(ranking->psaps[1].share, 0.25, 0.02);
    assert_in_range(heap.peak - held, 1, 7 << 20);

    const struct call call = {.locations = {circle_at(0.5, 1, 200000)}};
    struct ranking sampled;
    fail_call(0);
    assert_ok(try_ranking(directory, &call, &sampled));
    assert_string_equal(sampled.names, "east west");
    fail_call(heap.calls);
    assert_int_equal(try_ranking(directory, &call, &sampled), EMCSIP_ERR_MEMORY);
    fail_call(0);
    assert_int_equal(heap.bytes, held);
    free(text);
}

TEST(a_million_cell_rows_take_under_150_bytes_each)
{
    enum { ROWS = 1000000 };
    char *text = malloc(ROWS * 60);
    char *end = text + sprintf(text, "uri,mcc,mnc,area,cell\n");

    for (unsigned i = 0; i < ROWS; i++)
        end += sprintf(end, "sip:%u@x,232,01,%u,%u\n", i / 200, i / 100, i);

    const size_t held = heap.peak = heap.bytes;
    const emcsip_directory *directory = load_bytes(text, (size_t)(end - text));
    assert_in_range((heap.peak - held) / ROWS, 8, 149);
    assert_in(directory, cell_of("232", "01", 9999, 999999), "4999");
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_load_survives_each_allocation_failing),
        cmocka_unit_test(joins_layers_and_blocks_survive_each_allocation_failing),
        cmocka_unit_test(a_check_and_a_walk_survive_each_allocation_failing),
        cmocka_unit_test(lost_survives_each_allocation_failing),
        cmocka_unit_test(a_lookup_survives_each_allocation_failing),
        cmocka_unit_test(the_selector_names_a_psap_even_without_memory),
        cmocka_unit_test(a_lookup_away_from_borders_allocates_nothing),
        cmocka_unit_test(a_vast_area_over_a_detailed_map_takes_bounded_memory),
        cmocka_unit_test(a_million_cell_rows_take_under_150_bytes_each),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
