/* Faults that are planted in a map, and maps that have none. */
#include "directory/fixture.h"

#define NOW_MS (YEAR_2020_MS + 1)
#define DATED(name, dates, geometry) FEATURE_WITH("'ServiceURI':'sip:" name "@x'," dates, geometry)

/* A square degree at the equator, on a sphere with the Earth's area. */
#define SQUARE_DEGREE_M2 1.23643e10

static emcsip_findings *findings;

/* The names of their kinds. The findings last until the next check. */
static const char *check(const emcsip_directory *directory)
{
    static char kinds[4096];

    emcsip_directory_findings_free(findings);
    assert_ok(emcsip_directory_check(directory, NOW_MS, &findings, NULL));
    kinds[0] = '\0';
    for (size_t i = 0; i < findings->count; i++)
        sprintf(strchr(kinds, '\0'), "%s%s", i ? " " : "",
                emcsip_directory_finding_name(findings->items[i]->kind));
    return kinds;
}

TEST(sound_data_has_no_findings)
{
    assert_string_equal(check(load_examples()), "");
    assert_string_equal(check(load("uri\nsip:a@x\n")), "");
    /* Neighbours; one far off; an enclave in its hole; another service; a PSAP over itself. */
    assert_string_equal(
        check(load(MAP(FEATURE("a", POLYGON(RING(0, 0, 3, 3) "," RING(1, 1, 2, 2))) "," FEATURE(
            "b",
            BOX(3, 0, 4,
                1)) "," FEATURE("far",
                                BOX(4.5, 0, 5,
                                    1)) "," FEATURE("enclave",
                                                    BOX(1, 1, 2,
                                                        2)) "," LAYER("fire", "sos.fire",
                                                                      BOX(0, 0, 4,
                                                                          1)) "," FEATURE("b",
                                                                                          BOX(3.5,
                                                                                              0, 4,
                                                                                              1))))),
        "");
    /* One that takes over from another. */
    assert_string_equal(
        check(load(MAP(DATED("a", "'Expire':'2030-01-01'", BOX(0, 0, 1, 1)) "," DATED(
            "b", "'Effective':'2030-01-01'", BOX(0, 0, 1, 1))))),
        "");
    /* An inlet within one PSAP's coast, and a bay between two. */
    assert_string_equal(
        check(load(MAP(FEATURE("a", BOX(0, 0, 1, 1)) "," FEATURE("a", BOX(1.001, 0, 2, 1))))), "");
    assert_string_equal(check(load(MAP(FEATURE("a", BOX(0, 0, 1, 1)) "," FEATURE(
                            "b", BOX(1, 0, 1.005, 0.995)) "," FEATURE("c", BOX(1.005, 0, 2, 1))))),
                        "");
}

TEST(an_overlap_names_both_and_the_winner_first)
{
    assert_string_equal(check(load(MAP(FEATURE("large", BOX(0, 0, 2, 1)) ",\n" FEATURE(
                            "small", BOX(1.9, 0, 3, 1))))),
                        "overlap");

    const emcsip_finding *overlap = findings->items[0];
    assert_string_equal(overlap->text, "sip:small@x (a:2, feature 2) and sip:large@x (a:1, feature "
                                       "1) both serve urn:service:sos on "
                                       "1236.4 km² at 0.50000, 1.95000; the first gets its calls");
    assert_string_equal(overlap->entry->uri, "sip:small@x");
    assert_string_equal(overlap->other->uri, "sip:large@x");
    assert_near(overlap->area_m2 / SQUARE_DEGREE_M2, 0.1, 0.0001);
    assert_int_equal(overlap->ring_count, 1);
    assert_int_equal(overlap->rings[0].vertex_count, 4);
}

TEST(overlaps_of_every_kind_are_found_once)
{
    assert_string_equal(
        check(load(MAP(FEATURE("a", BOX(0, 0, 3, 3)) "," FEATURE("b", BOX(1, 1, 2, 2))))),
        "overlap");
    assert_string_equal(check(load(MAP(FEATURE("a", BOX(178, 0, 181, 1)) "," FEATURE(
                            "b", BOX(-179.5, 0, -178, 1))))),
                        "overlap");
    assert_near(findings->items[0]->position.lon, -179.25, 0.25);
    assert_string_equal(
        check(load(MAP(FEATURE("a", BOX(178, 0, 181, 1)) "," FEATURE("b", BOX(179, 0, 182, 1))))),
        "overlap");
    assert_string_equal(check(load(MAP(FEATURE("a", BOX(0, -1, 1, 0)) "," DATED(
                            "b", "'Effective':'2030-01-01'", BOX(0.9999, -0.001, 2, 0))))),
                        "overlap");
    assert_contains(findings->items[0]->text, " 1236 m² at -0.00050, 0.99995;");
}

TEST(a_gap_is_enclosed_or_a_strip_between_two_psaps)
{
    assert_string_equal(
        check(load(MAP(
            FEATURE("south", BOX(0, -1, 3, 0)) "," FEATURE("north", BOX(0, 1, 3, 2)) "," FEATURE(
                "west", BOX(0, 0, 1, 1)) "," FEATURE("east", BOX(2, 0, 3, 1))))),
        "gap");
    assert_string_equal(
        findings->items[0]->text,
        "no boundary for urn:service:sos covers 12363.9 km² at 0.50000, 1.50000, between "
        "sip:south@x (a:1, feature 1) and sip:north@x (a:1, feature 2)");

    assert_string_equal(
        check(load(MAP(FEATURE("a", BOX(0, 0, 1, 1)) "," FEATURE("b", BOX(1.001, 0, 2, 1))))),
        "gap");
    assert_near(findings->items[0]->area_m2 / SQUARE_DEGREE_M2, 0.001, 0.00001);
    assert_near(findings->items[0]->position.lon, 1.0005, 0.0005);

    /* A wedge; and a hole in one layer, less the island in it. */
    assert_string_equal(check(load(MAP(FEATURE("a", BOX(0, 0, 1, 1)) "," FEATURE(
                            "b", POLYGON("[[1,0],[2,0],[2,1],[1.002,1],[1,0]]"))))),
                        "gap");
    assert_string_equal(
        check(load(
            MAP(LAYER("a", "sos.fire", POLYGON(RING(0, -2, 4, 2) "," RING(1, -1, 3, 1))) "," LAYER(
                "a", "sos.fire", BOX(1.5, -0.5, 2.5, 0.5))))),
        "gap");
    assert_near(findings->items[0]->area_m2 / SQUARE_DEGREE_M2, 3, 0.001);
    assert_contains(findings->items[0]->text, "urn:service:sos.fire");
    assert_contains(findings->items[0]->text, ", within sip:a@x");
}

TEST(an_expired_entry_is_told_once_and_leaves_its_gap)
{
    assert_string_equal(
        check(load(MAP(FEATURE("ring", POLYGON(RING(0, 0, 3, 3) "," RING(1, 1, 2, 2))) "," DATED(
                       "old", "'Expire':'2020-01-01'",
                       "{'type':'MultiPolygon','coordinates':[[" RING(1, 1, 2, 2) "],[" RING(
                           0, 0, 1, 1) "]]}")),
                   "uri,mcc,expire\nsip:row@x,1,2019-05-01\nsip:row@x,2,2021-01-01\n")),
        "gap expired expired");
    assert_string_equal(findings->items[1]->text,
                        "sip:old@x (a:1, feature 2) expired at 2020-01-01T00:00:00Z");
    assert_string_equal(findings->items[2]->text,
                        "sip:row@x (b:2) expired at 2019-05-01T00:00:00Z");
}

TEST(entries_that_can_never_match_are_listed_in_file_order)
{
    const char *const expected[] = {
        "sip:a@x (a:3): the row repeats an earlier one",
        "sip:b@x (a:4): country \"Austria\" is not the two-letter code",
        "sip:c@x (a:5): no emergency call asks for urn:service:counseling",
        "sip:d@x (a:6): it expires before it takes effect",
        "sip:dot@x (b:1, feature 1): the feature for sip:dot@x has no area",
        "an entry (b:1, feature 2): the feature for no PSAP has no area",
    };

    check(load(
        "uri,service,country,effective,expire\n"
        "sip:a@x,,AT,,\nsip:a@x,,at,,\nsip:b@x,,Austria,,\nsip:c@x,urn:service:counseling,,,\n"
        "sip:d@x,,DE,2031-01-01,2030-01-01\n",
        MAP(FEATURE("dot", "{'type':'Point','coordinates':[0,0]}") "," FEATURE_WITH("", "null"))));
    assert_int_equal(findings->count, 6);
    for (size_t i = 0; i < findings->count; i++) {
        assert_int_equal(findings->items[i]->kind, EMCSIP_FINDING_NEVER_MATCHES);
        assert_contains(findings->items[i]->text, expected[i]);
    }
}

TEST(a_check_needs_its_arguments)
{
    assert_int_equal(emcsip_directory_check(NULL, 0, &findings, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_directory_check(load_examples(), 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    assert_string_equal(emcsip_directory_finding_name((emcsip_finding_kind)99), "unknown");
}

/* A lookup uses none of the check's geometry, so it is a second opinion. */
TEST(lookups_bear_out_the_findings_on_the_counties)
{
    size_t size, gaps = 0, overlaps = 0;
    char *text = read_shared_file(COUNTIES, &size);
    const emcsip_directory *directory = load_bytes(text, size);

    free(text);
    check(directory);
    for (size_t i = 0; i < findings->count; i++) {
        const emcsip_finding *finding = findings->items[i];
        const struct ranking *ranking =
            rank_at(directory, point_at(finding->position.lat, finding->position.lon));

        if (finding->kind == EMCSIP_FINDING_GAP) {
            assert_true(ranking->count == 0 || ranking->psaps[0].share == 0);
            gaps++;
        } else if (finding->kind == EMCSIP_FINDING_OVERLAP) {
            assert_true(ranking->count >= 2 && ranking->psaps[1].share == 1);
            overlaps++;
        }
    }
    assert_true(gaps > 0 && overlaps > 0);
    assert_in_range(findings->count, 2, 30);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sound_data_has_no_findings),
        cmocka_unit_test(an_overlap_names_both_and_the_winner_first),
        cmocka_unit_test(overlaps_of_every_kind_are_found_once),
        cmocka_unit_test(a_gap_is_enclosed_or_a_strip_between_two_psaps),
        cmocka_unit_test(an_expired_entry_is_told_once_and_leaves_its_gap),
        cmocka_unit_test(entries_that_can_never_match_are_listed_in_file_order),
        cmocka_unit_test(a_check_needs_its_arguments),
        cmocka_unit_test(lookups_bear_out_the_findings_on_the_counties),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
