/* Which evidence and which service choose the PSAP. */
#include "directory/fixture.h"

#include "directory/common/shortlist.h"

#define HEADER "uri,service,mcc,mnc,area,cell,country,a1,a2,a3,pc\n"

static void assert_choice(const emcsip_directory *directory, const struct call *call,
                          const char *names, emcsip_evidence evidence)
{
    const struct ranking *ranking = rank_call(directory, *call);

    assert_string_equal(ranking->names, names);
    assert_int_equal(ranking->psaps[0].evidence, evidence);
}

TEST(evidence_falls_back_in_order)
{
    const emcsip_directory *directory =
        load(HEADER "sip:anywhere@x,,,,,,,,,,\n"
                    "sip:state@x,,,,,,US,WA,,,\n"
                    "sip:last-seen@x,,310,260,3,3,,,,,\n"
                    "sip:ue@x,,310,260,2,2,,,,,\n"
                    "sip:network@x,,310,260,1,,,,,,\n"
                    "sip:city@x,,,,,,US,WA,,Seattle,\n",
             MAP(FEATURE("first", BOX(0, 0, 1, 1)) "," FEATURE("second", BOX(2, 0, 3, 1))));
    struct call call = {
        .locations = {ADDRESS({"country", "US"}, {"A1", "WA"}, {"A3", "Seattle"}),
                      point_at(0.5, 0.5), point_at(0.5, 2.5)},
        .cells = {cell_of("310", "260", 1, 1), cell_of("310", "260", 2, 2),
                  cell_of("310", "260", 3, 3)},
    };

    assert_choice(directory, &call, "first", EMCSIP_EVIDENCE_GEODETIC);
    call.locations[1].position.lat = 50;
    assert_choice(directory, &call, "second", EMCSIP_EVIDENCE_GEODETIC);
    call.locations[2].position.lat = 50;
    assert_choice(directory, &call, "city", EMCSIP_EVIDENCE_CIVIC);
    call.locations[0].civic_count = 2;
    assert_choice(directory, &call, "network", EMCSIP_EVIDENCE_CELL);
    call.cells[0].area = 9;
    assert_choice(directory, &call, "ue", EMCSIP_EVIDENCE_CELL);
    call.cells[1].area = 9;
    assert_choice(directory, &call, "last-seen", EMCSIP_EVIDENCE_CELL);
    call.cells[2].area = 9;
    assert_choice(directory, &call, "state", EMCSIP_EVIDENCE_REGION);
    call.locations[0].civic_count = 1;
    assert_choice(directory, &call, "anywhere", EMCSIP_EVIDENCE_SERVICE);
    assert_int_equal(rank_call(load_examples(), call)->count, 0);
}

TEST(the_most_specific_row_wins_and_equals_keep_their_order)
{
    const emcsip_directory *directory = load("uri,mcc,mnc,area,cell\n"
                                             "sip:country@x,232,,,\n"
                                             "sip:network@x,232,01,,\n"
                                             "sip:zulu@x,232,01,7,\n"
                                             "sip:cell@x,232,01,,0xFFFFFFFFF\n"
                                             "sip:alpha@x,232,1,7,\n",
                                             "uri,area,mnc,mcc\nsip:mike@x,7,01,232\n");
    emcsip_cell relayed = cell_of("232", "01", 7, 1);

    assert_in(directory, cell_of("232", "01", 7, 0xFFFFFFFFF), "cell");
    assert_in(directory, cell_of("232", "01", 7, 0x0FFFFFFFF), "zulu alpha mike");
    assert_in(directory, cell_of("232", "01", 8, 1), "network");
    assert_in(directory, cell_of("232", "02", 7, 1), "country");
    assert_in(directory, cell_of("262", "01", 7, 1), "");
    relayed.has_area = false;
    assert_in(directory, relayed, "network");
}

TEST(finer_civic_rules_win)
{
    const emcsip_directory *directory = load("uri,country,a1,a2,a3,pc\n"
                                             "sip:country@x,US,,,,\n"
                                             "sip:state@x,US,WA,,,\n"
                                             "sip:county@x,US,WA,King,,\n"
                                             "sip:city@x,US,WA,,Seattle,\n"
                                             "sip:code@x,US,,,,98101\n");
    static const char *const names[] = {"", "country", "state", "county", "city", "code"};
    emcsip_location address = ADDRESS({"country", "US"}, {"A1", "WA"}, {"A2", "King"},
                                      {"A3", "Seattle"}, {"PC", "98101"});

    for (address.civic_count = 0; address.civic_count <= 5; address.civic_count++)
        assert_at(directory, address, names[address.civic_count]);
    assert_at(directory, ADDRESS({"country", "US"}, {"A1", "OR"}, {"A3", "Seattle"}), "country");
}

TEST(a_row_with_a_cell_and_an_address_needs_both)
{
    const emcsip_directory *directory = load("uri,mcc,country,a3\n"
                                             "sip:town@x,232,,Linz\n"
                                             "sip:home@x,232,AT,\n");
    struct call call = {.locations = {ADDRESS({"country", "AT"}, {"A3", "Linz"})},
                        .cells = {cell_of("232", "01", 1, 1)}};

    assert_choice(directory, &call, "town", EMCSIP_EVIDENCE_CIVIC);
    assert_at(directory, call.locations[0], "");
    assert_in(directory, call.cells[0], "");
    call.locations[0].civic_count = 1;
    assert_choice(directory, &call, "home", EMCSIP_EVIDENCE_CELL);
}

TEST(the_most_specific_service_wins)
{
    static const char *const calls[][2] = {
        {"urn:service:sos.ecall.automatic", "automatic"},
        {"urn:service:sos.ecall.manual", "ecall"},
        {"urn:service:sos.ecall", "ecall"},
        {"urn:service:sos.ecallx", "sos"},
        {"urn:service:sos.fire", "sos"},
        {"urn:service:sos", "sos"},
        {NULL, "sos"},
    };
    /* clang-format off */
    const emcsip_directory *directory = load(
        MAP(FEATURE("sos", BOX(0, 0, 1, 1)) ","
            LAYER("automatic", "URN:Service:SOS.eCall.Automatic", BOX(0, 0, 3, 3)) ","
            LAYER("ecall", "urn:emergency:service:sos.ecall", BOX(0, 0, 2, 2))),
        "uri,service,mcc,cell\n"
        "sip:sos@x,,232,1\n"
        "sip:automatic@x,urn:service:sos.ecall.automatic,232,\n"
        "sip:ecall@x,sos.ecall,232,\n");
    /* clang-format on */

    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        struct call by_shape = {.service = calls[i][0], .locations = {circle_at(0.5, 0.5, 10)}};
        struct call by_cell = {.service = calls[i][0], .cells = {cell_of("232", "01", 1, 1)}};

        assert_choice(directory, &by_shape, calls[i][1], EMCSIP_EVIDENCE_GEODETIC);
        assert_choice(directory, &by_cell, calls[i][1], EMCSIP_EVIDENCE_CELL);
    }
    assert_at(directory, point_at(1.5, 1.5), "");
}

TEST(a_service_takes_only_the_ground_that_it_covers)
{
    const emcsip_directory *directory = load_examples();
    struct call call = {.service = "urn:service:sos.fire",
                        .locations = {circle_at(48.2, 16.368, 400)}};

    assert_choice(directory, &call, "fire east", EMCSIP_EVIDENCE_GEODETIC);
    call.locations[0].position.lon = 16.372;
    assert_choice(directory, &call, "east fire", EMCSIP_EVIDENCE_GEODETIC);

    /* The cell is across the border, where there is a fire service. The position is surer. */
    call.locations[0].radius_m = 10;
    call.cells[0] = cell_of("001", "01", 100, 1);
    assert_choice(directory, &call, "east", EMCSIP_EVIDENCE_GEODETIC);
    call.locations[0].position.lat = 0;
    assert_choice(directory, &call, "fire", EMCSIP_EVIDENCE_CELL);
}

TEST(a_service_without_a_place_holds_everywhere)
{
    const emcsip_directory *directory = load(
        "uri,service\nsip:national@x,urn:service:sos.ecall\n",
        MAP(FEATURE("local", BOX(0, 0, 2, 2)) "," LAYER("road", "sos.ecall", BOX(0, 0, 1, 1))));
    struct call call = {.service = "urn:service:sos.ecall.manual",
                        .locations = {point_at(1.5, 1.5)}};

    assert_choice(directory, &call, "national", EMCSIP_EVIDENCE_SERVICE);
    assert_at(directory, call.locations[0], "local");
    call.locations[0] = point_at(0.5, 0.5);
    assert_choice(directory, &call, "road", EMCSIP_EVIDENCE_GEODETIC);
}

TEST(a_psap_that_is_offered_twice_keeps_its_better_place)
{
    const struct target first = {.uri = 1}, second = {.uri = 2};
    struct shortlist answer = {.count = 0};

    shortlist_offer(&answer, (struct choice){.target = &first, .share = 0.2});
    shortlist_offer(&answer, (struct choice){.target = &second, .share = 0.4});
    shortlist_offer(&answer, (struct choice){.target = &first, .share = 0.6});
    shortlist_offer(&answer, (struct choice){.target = &first, .share = 0.1});
    assert_int_equal(answer.count, 2);
    assert_ptr_equal(answer.choices[0].target, &first);
    assert_near(answer.choices[0].share, 0.6, 0);
}

TEST(data_can_ask_for_an_ibcf)
{
    const emcsip_directory *directory =
        load("uri,mcc,ibcf\nsip:far@x,232,Yes\nsip:near@x,232,\n",
             MAP(FEATURE_WITH("'ServiceURI':'sip:far@x','ibcf':true", BOX(0, 0, 1, 1))));
    const struct ranking *ranking = rank(directory, .cells = {cell_of("232", "01", 1, 1)});

    assert_true(ranking->psaps[0].needs_ibcf);
    assert_false(ranking->psaps[1].needs_ibcf);
    assert_true(rank_at(directory, point_at(0.5, 0.5))->psaps[0].needs_ibcf);
    assert_contains(refusal("uri,ibcf\nsip:a@x,perhaps\n", 2), "not yes or no");
}

TEST(a_lookup_fills_only_the_room_that_it_is_given)
{
    const emcsip_directory *directory = load("uri\nsip:a@x\nsip:b@x\nsip:c@x\n");
    const emcsip_query query = EMCSIP_QUERY_INIT;
    struct {
        emcsip_psap psap;
        double added_later;
    } grown[3] = {{.psap.size = sizeof *grown}};
    size_t count;

    assert_ok(emcsip_directory_lookup(directory, &query, &grown->psap, 2, &count));
    assert_int_equal(count, 2);
    assert_string_equal(grown[1].psap.uri, "sip:b@x");
    assert_null(grown[2].psap.uri);
}

TEST(mistaken_arguments_are_refused)
{
    emcsip_directory *directory = NULL;
    emcsip_directory_source source = source_of(NULL, NULL, 1);
    emcsip_query query = EMCSIP_QUERY_INIT;
    emcsip_psap psap = EMCSIP_PSAP_INIT;
    emcsip_error error;
    size_t count;

    assert_int_equal(emcsip_directory_load(&source, 1, &directory, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_directory_load(NULL, 1, &directory, NULL), EMCSIP_ERR_ARGUMENT);
    source = source_of(NULL, "uri\nsip:a@x\n", (size_t)1 << 31); /* only its start is looked at */
    assert_int_equal(emcsip_directory_load(&source, 1, &directory, &error), EMCSIP_ERR_LIMIT);
    assert_contains(error.text, "source 1: ");

    directory = load("uri\nsip:a@x\n");
    assert_int_equal(emcsip_directory_lookup(NULL, &query, &psap, 1, &count), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_directory_select(directory, &query, NULL), EMCSIP_ERR_ARGUMENT);
    query.cell_count = 1;
    assert_int_equal(emcsip_directory_lookup(directory, &query, &psap, 1, &count),
                     EMCSIP_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(evidence_falls_back_in_order),
        cmocka_unit_test(the_most_specific_row_wins_and_equals_keep_their_order),
        cmocka_unit_test(finer_civic_rules_win),
        cmocka_unit_test(a_row_with_a_cell_and_an_address_needs_both),
        cmocka_unit_test(the_most_specific_service_wins),
        cmocka_unit_test(a_service_takes_only_the_ground_that_it_covers),
        cmocka_unit_test(a_service_without_a_place_holds_everywhere),
        cmocka_unit_test(a_psap_that_is_offered_twice_keeps_its_better_place),
        cmocka_unit_test(data_can_ask_for_an_ibcf),
        cmocka_unit_test(a_lookup_fills_only_the_room_that_it_is_given),
        cmocka_unit_test(mistaken_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
