/* GeoJSON as operators have it. */
#include "directory/fixture.h"

#define ONLY(geometry) MAP(FEATURE("a", geometry))
#define WITH_CRS(crs, geometry) "{'features':[" FEATURE("a", geometry) "],\n'crs':" crs "}"
#define NAMED(name) "{'type':'name','properties':{'name':'" name "'}}"
#define UNIT BOX(0, 0, 1, 1)

/* Each of these is the unit square. `warning` is NULL where there must be none. */
static void assert_unit_square(const char *text, const char *warning)
{
    const emcsip_directory *directory = load(text);

    assert_at(directory, point_at(0.1, 0.9), "a");
    assert_at(directory, circle_at(0.9, 0.1, 100), "a");
    assert_at(directory, point_at(0.5, 1.1), "");
    if (warning)
        assert_contains(warnings_of(directory), warning);
    else
        assert_string_equal(warnings_of(directory), "");
}

TEST(harmless_differences_pass_in_silence)
{
    static const char *const texts[] = {
        ONLY(POLYGON("[[0,0],[0,1],[1,1],[1,0],[0,0]]")),
        ONLY(POLYGON("[[0,0,5],[1,0,5,9],[1,1,6.5],[1,1,7],[0,1,null],[0,0,5]]")),
        ONLY("{'type':'GeometryCollection','geometries':[" UNIT "]}"),
        ONLY("{'type':'GeometryCollection','geometries':[{'type':'GeometryCollection','geometries':"
             "[]},{'type':'GeometryCollection','geometries':[" UNIT "]}]}"),
        "\xEF\xBB\xBF\r\n " ONLY(UNIT) "\r\n",
        FEATURE("a", UNIT),
        "{'bbox':[0,0,1,1],'count':1,'features':[" FEATURE("a", UNIT) "],'n':2}",
        MAP(FEATURE_WITH("'ServiceURI':null,'SERVICEURI':' sip:a@x ','serviceurn':null", UNIT)),
        MAP(LAYER("a", "", UNIT)),
        MAP(LAYER("a", "urn:service:sos", UNIT)),
        MAP(LAYER("a", "urn:emergency:service:sos.psap", UNIT)),
        MAP(LAYER("a", "urn:nena:service:sos.psap", UNIT)),
        WITH_CRS(NAMED("urn:ogc:def:crs:OGC:1.3:CRS84"), UNIT),
        WITH_CRS(NAMED("urn:ogc:def:crs:EPSG::4269"), UNIT),
        WITH_CRS("{'type':'EPSG','properties':{'code':4326}}", UNIT),
        WITH_CRS("null", UNIT),
    };

    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        assert_unit_square(texts[i], NULL);
}

TEST(holes_and_parts_count_in_either_winding)
{
    const emcsip_directory *directory = load(ONLY("{'type':'MultiPolygon','coordinates':[[" RING(
        0, 0, 5, 5) "," RING(1, 1, 2, 2) "," RING(4, 3, 3, 4) "],[" RING(7, 0, 6, 1) "]]}"));

    assert_at(directory, point_at(0.5, 0.5), "a");
    assert_at(directory, point_at(1.5, 1.5), "");
    assert_at(directory, circle_at(3.5, 3.5, 100), "");
    assert_at(directory, point_at(0.5, 6.5), "a");
    assert_at(directory, point_at(0.5, 5.5), "");
    assert_string_equal(warnings_of(directory), "");
}

TEST(bad_rings_are_repaired_with_a_warning)
{
    assert_unit_square(ONLY(POLYGON("[[0,0],[1,0],[1,1],[0,1]]")), "not closed");
    assert_unit_square(ONLY(POLYGON(RING(0, 0, 1, 1) ",[[0.5,0.5],[0.6,0.6],[0.5,0.5]],[]")),
                       "fewer than three corners");
    assert_unit_square(ONLY(POLYGON("[[0,0],[1,0],[1,0.5],[2,0.5],[1,0.5],[1,1],[0,1],[0,0]]")),
                       "a:1: feature 1: the boundary of sip:a@x was repaired");
    /* Twice round, which ray casting alone would take for nothing at all. */
    assert_unit_square(ONLY(POLYGON("[[0,0],[1,0],[1,1],[0,1],[0,0],[1,0],[1,1],[0,1],[0,0]]")),
                       "repaired");

    const emcsip_directory *directory = load(ONLY(POLYGON("[[0,0],[2,2],[2,0],[0,2],[0,0]]")));
    assert_at(directory, point_at(1, 0.3), "a");
    assert_at(directory, point_at(1, 1.7), "a");
    assert_at(directory, point_at(0.3, 1), "");
    assert_int_equal(emcsip_directory_summarise(directory)->repaired_count, 1);
}

TEST(features_without_area_are_skipped_with_a_warning)
{
    /* clang-format off */
    const emcsip_directory *directory = load(MAP(
        FEATURE("null", "null") ",\n"
        FEATURE("point", "{'type':'Point','coordinates':[0,0]}") ",\r\n"
        FEATURE("flat", POLYGON("[[0,0],[1,1],[2,2],[0,0]]")) ",\r"
        FEATURE("empty", POLYGON("")) ",\n"
        FEATURE("a", UNIT)));
    /* clang-format on */
    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);

    assert_at(directory, point_at(0.5, 0.5), "a");
    assert_contains(warnings_of(directory), "a:1: feature 1: the feature for sip:null@x has no");
    assert_contains(warnings_of(directory), "a:4: feature 4: the feature for sip:empty@x has no");
    assert_int_equal(summary->warning_count, 4);
    assert_int_equal(summary->skipped_count, 4);
    assert_int_equal(summary->boundary_count, 1);
    assert_int_equal(summary->psap_count, 1);
    assert_contains(warnings_of(load(MAP(""))), "a: it adds no boundary");
}

TEST(a_polygon_may_lie_on_the_antimeridian)
{
    static const char *const texts[] = {
        ONLY(POLYGON(RING(178, 0, -178, 4) "," RING(-179.5, 1, -178.5, 2))),
        ONLY(POLYGON(RING(178, 0, 182, 4) "," RING(180.5, 1, 181.5, 2))),
    };

    for (size_t i = 0; i < 2; i++) {
        const emcsip_directory *directory = load(texts[i]);

        assert_at(directory, point_at(3, 179), "a");
        assert_at(directory, point_at(3, -179), "a");
        assert_at(directory, point_at(1.5, -179), "");
        assert_at(directory, point_at(3, 0), "");
        assert_near(rank_at(directory, circle_at(4, 180, 1000))->psaps[0].share, 0.5, 0.001);
    }
    assert_contains(warnings_of(load(texts[0])), "antimeridian");
    assert_at(load(ONLY(BOX(-180, -10, 180, 10))), point_at(3, 0), "a");
    assert_at(load(ONLY(BOX(-179, -80, 179, 80))), point_at(3, 0), "a");
}

TEST(projected_coordinates_get_an_error_that_says_so)
{
    assert_contains(refusal(ONLY(BOX(601000, 5339000, 602000, 5340000)), 1), "look projected");
    assert_contains(refusal(WITH_CRS(NAMED("EPSG:3857"), UNIT), 2), "3857 has projected");
    assert_contains(refusal(WITH_CRS(NAMED("urn:ogc:def:crs:EPSG::32633"), UNIT), 2), "projected");
    assert_contains(refusal(ONLY(BOX(47, -123, 48, -122)), 1), "[longitude, latitude]");
    assert_unit_square(WITH_CRS(NAMED("EPSG:4267"), UNIT), "\"EPSG:4267\" is not known");
}

TEST(a_bad_feature_names_its_line)
{
#define THIRD(feature) MAP("\n" FEATURE("a", UNIT) ",\n" feature)
    static const char *const cases[][2] = {
        {THIRD(FEATURE_WITH("'name':'b'", UNIT)), "feature 2: there is no ServiceURI"},
        {THIRD(FEATURE_WITH("'ServiceURI':'http://b'", UNIT)), "not a sip, sips or tel URI"},
        {THIRD(FEATURE_WITH("'ServiceURI':'sip:b@x','ServiceURI':'sip:c@x'", UNIT)), "duplicate"},
        {THIRD(FEATURE_WITH("'ServiceURI':'sip:b@x','ServiceURN':7", UNIT)), "not a service URN"},
        {THIRD(LAYER("b", "fire", UNIT)), "\"fire\" is not a service URN"},
        {THIRD(LAYER("b", "sos.1.2.3.4.5.6.7.8", UNIT)), "not a service URN"},
        {THIRD(FEATURE("b", POLYGON("[0,0],[1,0],[1,1]"))), "not rings"},
        {THIRD(FEATURE("b", POLYGON("[['0','0']]"))), "not rings"},
        {THIRD(FEATURE("b", "{'type':'Circle'}")), "\"Circle\""},
        {THIRD("7"), "not a JSON object"},
        {THIRD("{'type':Feature}"), "bad JSON"},
        {"{'features':[\n\n" FEATURE("a", UNIT), "the file ends"},
        {ONLY(UNIT) "\n\n" ONLY(UNIT), "more after"},
        {"\n\n{'type':'Topology'}", "FeatureCollection"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_contains(refusal(cases[i][0], 3), cases[i][1]);
}

TEST(a_layer_that_no_call_reaches_is_pointed_out)
{
    assert_contains(warnings_of(load(MAP(LAYER("a", "urn:emergency:service:responder.ems", UNIT)))),
                    "no emergency call asks for");
}

TEST(a_file_cut_short_is_refused)
{
    char *text = read_source_file("examples/data/psaps.geojson", NULL);
    const size_t whole = (size_t)(strrchr(text, '}') - text);

    for (size_t length = 0; length <= whole; length += 3) {
        const emcsip_directory_source source = source_of("cut", text, length);
        emcsip_directory *directory = NULL;

        assert_int_equal(emcsip_directory_load(&source, 1, &directory, NULL), EMCSIP_ERR_SYNTAX);
    }
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(harmless_differences_pass_in_silence),
        cmocka_unit_test(holes_and_parts_count_in_either_winding),
        cmocka_unit_test(bad_rings_are_repaired_with_a_warning),
        cmocka_unit_test(features_without_area_are_skipped_with_a_warning),
        cmocka_unit_test(a_polygon_may_lie_on_the_antimeridian),
        cmocka_unit_test(projected_coordinates_get_an_error_that_says_so),
        cmocka_unit_test(a_bad_feature_names_its_line),
        cmocka_unit_test(a_layer_that_no_call_reaches_is_pointed_out),
        cmocka_unit_test(a_file_cut_short_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
