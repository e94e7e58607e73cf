/* Test entries, what else an entry can say, and walking the boundaries. */
#include "directory/fixture.h"

#define UNIT BOX(0, 0, 1, 1)
#define FIRE "urn:service:sos.fire"

static const char *test_of(const emcsip_directory *directory, const char *service, double lon)
{
    return rank(directory, .service = service, .test = true, .locations = {point_at(0.5, lon)})
        ->names;
}

TEST(a_test_call_gets_test_entries_and_then_the_real_ranking)
{
    const emcsip_directory *directory =
        load(MAP(FEATURE("real", BOX(0, 0, 2, 1)) "," LAYER("real", "urn:service:test.sos", UNIT)),
             "uri,service\nsip:echo@x,test.sos.psap\nsip:vehicle@x,urn:service:test.sos.ecall\n");

    assert_string_equal(test_of(directory, FIRE, 0.5), "real! real");
    assert_string_equal(test_of(directory, NULL, 1.5), "echo! real");
    assert_string_equal(test_of(directory, "urn:service:sos.ecall.manual", 0.5), "vehicle! real");
    assert_string_equal(test_of(directory, FIRE, 9), "echo!");
    assert_string_equal(warnings_of(directory), "");
    assert_string_equal(test_of(load(MAP(FEATURE("real", UNIT))), FIRE, 0.5), "real");
}

TEST(real_calls_and_test_services_never_meet)
{
    const emcsip_directory *directory =
        load("uri,service,mcc\nsip:echo@x,test.sos,1\nsip:real@x,,2\n");
    const emcsip_cell at_echo = cell_of("001", "01", 1, 1), at_real = cell_of("002", "01", 1, 1);

    assert_in(directory, at_echo, "");
    assert_string_equal(rank(directory, .service = FIRE, .cells = {at_echo})->names, "");
    assert_string_equal(
        rank(directory, .service = "urn:service:test.sos", .cells = {at_real})->names, "");
    assert_string_equal(
        rank(directory, .service = "urn:service:test.sos.fire", .cells = {at_echo})->names,
        "echo!");
}

TEST(an_entry_can_ask_for_its_uri_as_the_request_uri)
{
    const emcsip_directory *directory =
        load("uri,mcc,request_uri\nsip:a@x,1,yes\nsip:b@x,1,\nsip:c@x,1,sip:d@x\n",
             MAP(FEATURE_WITH("'ServiceURI':'sip:a@x','RequestURI':true", UNIT)));
    const struct ranking *ranking = rank(directory, .cells = {cell_of("001", "01", 1, 1)});

    assert_true(ranking->psaps[0].as_request_uri);
    assert_false(ranking->psaps[1].as_request_uri || ranking->psaps[2].as_request_uri);
    assert_true(rank_at(directory, point_at(0.5, 0.5))->psaps[0].as_request_uri);
    assert_contains(warnings_of(directory), "a:4: request_uri \"sip:d@x\" is ignored");
}

/* The structs of release 0.1.0. */
TEST(a_host_of_the_first_release_gets_its_own_stride)
{
    struct {
        struct {
            size_t size;
            const char *uri;
            emcsip_evidence evidence;
            double share;
            bool needs_ibcf;
        } psaps[2];
        uint64_t guard;
    } room = {.psaps = {{.size = sizeof room.psaps[0]}}, .guard = 7};
    const emcsip_query query = {.size = offsetof(emcsip_query, request) + sizeof(void *),
                                .test = true,
                                .now_ms = YEAR_2030_MS};
    const emcsip_directory *directory = load("uri,service,request_uri,expire\nsip:a@x,,yes,2020-01-"
                                             "01\nsip:b@x,,yes,\nsip:t@x,test.sos,,\n");
    size_t count;

    assert_ok(emcsip_directory_lookup(directory, &query, (void *)room.psaps, 2, &count));
    assert_int_equal(count, 2);
    assert_string_equal(room.psaps[0].uri, "sip:a@x");
    assert_string_equal(room.psaps[1].uri, "sip:b@x");
    assert_int_equal(room.guard, 7);
}

TEST(a_query_of_a_later_release_must_not_use_what_this_one_lacks)
{
    struct {
        emcsip_query query;
        uint64_t later;
    } asked = {{.size = sizeof asked}, 0};
    const emcsip_directory *directory = load("uri\nsip:a@x\n");
    emcsip_psap psap = EMCSIP_PSAP_INIT;
    size_t count;

    assert_ok(emcsip_directory_lookup(directory, &asked.query, &psap, 1, &count));
    asked.later = 1;
    assert_int_equal(emcsip_directory_lookup(directory, &asked.query, &psap, 1, &count),
                     EMCSIP_ERR_ARGUMENT);
}

struct seen {
    char text[512];
    size_t count, most;
    emcsip_directory_entry entry;
};

static bool see(void *data, const emcsip_boundary *boundary)
{
    struct seen *seen = data;

    for (size_t i = 0; i < boundary->ring_count; i++) {
        for (size_t at = 0; at < boundary->rings[i].vertex_count; at++)
            sprintf(strchr(seen->text, '\0'), "%g,%g ", boundary->rings[i].vertices[at].lon,
                    boundary->rings[i].vertices[at].lat);
        sprintf(strchr(seen->text, '\0'), "| ");
    }
    seen->entry = *boundary->entry;
    return ++seen->count != seen->most;
}

static struct seen walk(const emcsip_directory *directory, const emcsip_extent *extent, size_t most)
{
    struct seen seen = {.most = most};

    assert_ok(emcsip_directory_walk(directory, extent, see, &seen));
    return seen;
}

TEST(a_walk_gives_back_the_rings_and_their_entry)
{
    const emcsip_directory *directory = load("\n" MAP(FEATURE_WITH(
        "'ServiceURI':'sip:a@x','ServiceURN':'urn:nena:service:test.sos','name':'A','DsplayName':'"
        "Aa','Expire':'2020-01-01'",
        POLYGON("[[0,0],[1,0],[2,0],[3,0],[4,0],[5,0],[6,0],[9,0],[9,9],[0,9],[0,0]]," RING(1, 1, 2,
                                                                                            2)))));
    const struct seen seen = walk(directory, NULL, 0);

    assert_string_equal(seen.text, "0,0 1,0 2,0 3,0 4,0 5,0 6,0 9,0 9,9 0,9 | 1,1 2,1 2,2 1,2 | ");
    assert_string_equal(seen.entry.uri, "sip:a@x");
    assert_string_equal(seen.entry.service, "urn:service:test.sos");
    assert_string_equal(seen.entry.name, "Aa");
    assert_string_equal(seen.entry.source, "a");
    assert_true(seen.entry.test && seen.entry.line == 2 && seen.entry.feature == 1);
    assert_true(seen.entry.effective_ms == INT64_MIN && seen.entry.expire_ms == YEAR_2020_MS);
}

TEST(a_walk_keeps_to_its_extent_and_its_side_of_the_antimeridian)
{
    const emcsip_directory *directory =
        load(MAP(FEATURE("a", UNIT) "," FEATURE("b", BOX(179, 0, 181, 1))));

    assert_int_equal(walk(directory, NULL, 0).count, 2);
    assert_int_equal(walk(directory, NULL, 1).count, 1);
    assert_int_equal(walk(directory, &(emcsip_extent){-179, 0, 179, 1}, 1).count, 1);
    assert_int_equal(walk(directory, &(emcsip_extent){2, 0, 3, 1}, 0).count, 0);
    assert_string_equal(walk(directory, &(emcsip_extent){170, 0, 190, 1}, 0).text,
                        "179,0 181,0 181,1 179,1 | ");
    assert_string_equal(walk(directory, &(emcsip_extent){-180, 0, -170, 1}, 0).text,
                        "-181,0 -179,0 -179,1 -181,1 | ");
    assert_int_equal(emcsip_directory_walk(directory, &(emcsip_extent){NAN, 0, 1, 1}, see, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_directory_walk(directory, NULL, NULL, NULL), EMCSIP_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_test_call_gets_test_entries_and_then_the_real_ranking),
        cmocka_unit_test(real_calls_and_test_services_never_meet),
        cmocka_unit_test(an_entry_can_ask_for_its_uri_as_the_request_uri),
        cmocka_unit_test(a_host_of_the_first_release_gets_its_own_stride),
        cmocka_unit_test(a_query_of_a_later_release_must_not_use_what_this_one_lacks),
        cmocka_unit_test(a_walk_gives_back_the_rings_and_their_entry),
        cmocka_unit_test(a_walk_keeps_to_its_extent_and_its_side_of_the_antimeridian),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
