/* The rarer spellings and faults of data, and a host's mistakes. */
#include "directory/fixture.h"

#include "directory/sources/dates.h"

#define UNIT BOX(0, 0, 1, 1)
#define WITH(properties) MAP(FEATURE_WITH("'ServiceURI':'sip:a@x'," properties, UNIT))
#define SHAPED(geometry) MAP(FEATURE("a", geometry))
#define assert_mistake(call) assert_int_equal(call, EMCSIP_ERR_ARGUMENT)

#define TEN "xxxxxxxxxx"
#define EIGHTY TEN TEN TEN TEN TEN TEN TEN TEN
#define LONG EIGHTY TEN "END"

/* `format` with `value` for its %s. It lasts until the next call. */
static const char *with(const char *format, const char *value)
{
    static char text[2048];
    const char *at = strstr(format, "%s");

    snprintf(text, sizeof text, "%.*s%s%s", (int)(at - format), format, value, at + 2);
    return text;
}

TEST(a_long_value_is_quoted_in_part_and_the_cause_survives)
{
    const char *const errors[][2] = {
        {"uri\n" LONG "\n", "is not a sip, sips or tel URI"},
        {"uri,service\nsip:a@x," LONG "\n", "is not a service URN"},
        {"uri,ibcf\nsip:a@x," LONG "\n", "not yes or no"},
        {"uri,mcc\nsip:a@x," LONG "\n", "is not a whole number"},
        {"layer,serves\n" LONG ",sos\n", "is not a service outside sos"},
        {"layer,serves\nresponder.fire," LONG "\n", "is not an emergency service"},
        {"layer,serves\nresponder." LONG ",sos\nresponder." LONG ",sos.fire\n", "already serves"},
        {"{'error':'" LONG "'}", "download it again"},
        {SHAPED("{'type':'" LONG "'}"), "not Polygon or MultiPolygon"},
        {MAP(FEATURE_WITH("'name':'" LONG "'", UNIT)), "the columns name and uri"},
    };
    const char *const warnings[][2] = {
        {"uri,mcc," LONG "\nsip:a@x,1,1\n", "is ignored"},
        {"uri,mcc,net\nsip:a@x,1," LONG "\n", "is no mnc, and is ignored"},
        {"uri,mcc,net\nsip:a@x,1,1" LONG "\n", "so the row is skipped"},
        {"uri,country\nsip:a@x," LONG "\n", "is not the two-letter code"},
        {"uri,expire\nsip:a@x," LONG "\n", "write a date as"},
        {"uri,request_uri\nsip:a@x," LONG "\n", "write yes or no"},
        {"uri,service\nsip:a@x,responder." LONG "\nsip:b@x,responder." LONG "\n",
         "not under urn:service:sos"},
        {MAP(FEATURE(LONG, "null")), "has no area"},
        {MAP(FEATURE(LONG, POLYGON("[[0,0],[1,0],[1,1]]"))), "was repaired"},
        {"{'crs':'" LONG "','features':[]}", "is not known"},
    };
    static const char map[] = MAP(FEATURE_WITH("'name':'" LONG "'", UNIT));

    for (size_t i = 0; i < COUNT_OF(errors); i++) {
        assert_contains(refusal_of(errors[i][0]), errors[i][1]);
        assert_lacks(refusal_of(errors[i][0]), "END");
    }
    for (size_t i = 0; i < COUNT_OF(warnings); i++) {
        const char *text = warnings_of(load(warnings[i][0]));

        assert_contains(text, warnings[i][1]);
        assert_lacks(text, "END");
    }
    assert_contains(refusal_of(map, "name,uri\n" LONG ",sip:a@x\n" LONG ",sip:b@x\n"),
                    "different URIs");
    assert_contains(warnings_of(load(map, "name,uri\n" LONG ",sip:a@x\ny" LONG ",sip:b@x\n")),
                    "so the row is skipped");
}

TEST(a_crs_is_known_in_each_of_its_spellings)
{
    static const char format[] = "{'crs':%s,'features':[" FEATURE("a", UNIT) "]}";
    const char *const degrees[] = {"null", "'CRS:84'", "'OGC:CRS84h'", "'4326'",
                                   "{'properties':{'code':4258}}"};
    const char *const projected[] = {"'EPSG:2263'", "'EPSG:25832'", "'ESRI:102100'",
                                     "'EPSG:900913'"};
    const char *const unknown[] = {"'EPSG:1'", "'EPSG:33000'", "'ESRI:104000'",
                                   "{'properties':{'code':1e12}}", "{}"};

    for (size_t i = 0; i < COUNT_OF(degrees); i++)
        assert_string_equal(warnings_of(load(with(format, degrees[i]))), "");
    for (size_t i = 0; i < COUNT_OF(projected); i++)
        assert_contains(refusal_of(with(format, projected[i])), "has projected coordinates");
    for (size_t i = 0; i < COUNT_OF(unknown); i++)
        assert_contains(warnings_of(load(with(format, unknown[i]))), "is not known");
    assert_contains(refusal_of(MAP("{'crs':'EPSG:3857','geometry':" UNIT "}")), "projected");
    assert_contains(refusal_of(SHAPED("{'crs':'EPSG:3857','geometries':[" UNIT "]}")), "projected");
    assert_contains(refusal_of(SHAPED(POLYGON("[[10,5000]]"))), "look projected");
}

TEST(json_of_the_wrong_form_is_refused_with_its_cause)
{
    const char *const rows[][2] = {
        {"{}", "it has no \"features\""},
        {"{'features':{}}", "is not an array"},
        {"{'features':[7]}", "not a JSON object"},
        {"{'features':[] 'a':1}", "',' or '}' expected"},
        {"{1:2}", "a name and ':'"},
        {"{'a' 2}", "a name and ':'"},
        {"{'error':{}}", "a server's error message"},
        {"{'type':'GeometryCollection'}", "a bare geometry"},
        {"{'type':'Other'}", "it has no \"features\""},
        {"{'exceededTransferLimit':'true','features':[]}", "incomplete"},
        {MAP("{'geometry':{'curveRings':[]}}"), "Esri JSON"},
        {"<html>", "a web page"},
        {"[1]", "neither a GeoJSON object"},
        {SHAPED("{'type':'Polygon'}"), "not rings"},
        {SHAPED("{'type':'Polygon','coordinates':1}"), "not rings"},
        {SHAPED("{'type':'MultiPolygon'}"), "not rings"},
        {SHAPED("{'type':'MultiPolygon','coordinates':1}"), "not rings"},
        {SHAPED(POLYGON("1")), "not rings"},
        {SHAPED(POLYGON("[[0]]")), "not rings"},
        {SHAPED(POLYGON("[['0',0]]")), "not rings"},
        {SHAPED(POLYGON("[[0,'0']]")), "not rings"},
        {SHAPED("{'geometries':[{}," UNIT "]}"), "not Polygon"},
        {WITH("'IBCF':0.5"), "not yes or no"},
        {WITH("'IBCF':1e20"), "not yes or no"},
        {WITH("'IBCF':-1"), "\"-1\", not yes or no"},
        {WITH("'ServiceURN':[]"), "(not a string)"},
        {WITH("'ServiceURN':'sosx'"), "not a service URN"},
        {WITH("'ServiceURN':'sos.a b'"), "not a service URN"},
    };

    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_contains(refusal_of(rows[i][0]), rows[i][1]);
    assert_contains(
        refusal_of("{'numberMatched':2,'features':[" FEATURE("a", UNIT) "]}", SHAPED(UNIT)),
        "1 of the server's 2");
    assert_contains(warnings_of(load(SHAPED("{'type':'LineString'}"))), "a point or a line");
    assert_contains(warnings_of(load(SHAPED(POLYGON("")))), "its geometry was empty");
    assert_contains(warnings_of(load(MAP("{'attributes':{},'properties':{},'geometry':null}"))),
                    "no geometry");
}

TEST(yes_and_no_have_several_spellings)
{
    const char *const values[] = {"1", "'1'", "true", "0", "false", "'No'"};

    for (size_t i = 0; i < COUNT_OF(values); i++)
        assert_int_equal(rank_at(load(with(WITH("'IBCF':%s"), values[i])), point_at(0.5, 0.5))
                             ->psaps[0]
                             .needs_ibcf,
                         i < 3);
}

TEST(a_table_may_be_odd_in_these_ways)
{
    const char *const placeholders[] = {"*", "-", "NULL", "n/a", "#N/A"};
    const char *const numbers[] = {"0xZ", "0x3E8", "'x", "=\"1", "x.0"};
    char titles[256] = "";

    for (size_t i = 0; i < COUNT_OF(placeholders); i++)
        assert_contains(refusal_of(with("uri,a3\nsip:a@x,%s\n", placeholders[i])), "is no name");
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        assert_contains(refusal_of(with("uri,mcc\nsip:a@x,%s\n", numbers[i])),
                        i == 3 ? "a quote" : "not a whole number");
    assert_contains(refusal_of("uri,pc\nsip:a@x,...\n"), "is no name");
    assert_contains(refusal_of("uri,uri\n"), "two \"uri\" columns");
    assert_contains(refusal_of("layer,other\n"), "neither");
    assert_contains(refusal_of(with("%suri\n", memset(titles, '\n', 100))), "neither");

    assert_in(load("uri,mnc,name,name,lac,tac,lactac\nsip:a@x,0x1A,A,B,,5,6\n"),
              cell_of("001", "26", 5, 1), "a");
    assert_contains(warnings_of(load("uri,mcc,lac\nsip:a@x,1,AB\n")), "so the row is skipped");
    assert_contains(warnings_of(load("uri,,cell,remark\nsip:a@x,,1,\n")), "\"remark\" is ignored");
    assert_contains(warnings_of(load("sips:a@x\ntel:+431\nuri\nsip:a@x\n")),
                    "a:2: this line is above");
    assert_string_equal(warnings_of(load("uri,mcc,name\nsip:a@x,1,A\nsip:b@x,1,B\n")), "");
    assert_string_equal(warnings_of(load("uri,expire\nsip:a@x,2020-01-01\nsip:a@x,2030-01-01\n")),
                        "");
    assert_contains(warnings_of(load("uri,a3\nsip:a@x,K\xF6ln\nsip:b@x,M\xFCnster\n")),
                    "a:2: lines that are not UTF-8");
    assert_at(load("uri,a3\nsip:a@x,\u2003Bad\u202FIschl\u3000\n"), ADDRESS({"A3", "bad ischl"}),
              "a");
    assert_at(load("uri,pc\nsip:a@x,80202\n"), ADDRESS({"country", "US"}, {"PC", "80202-12345"}),
              "");
    assert_string_equal(rank(load("uri,service\nsip:a@x,sos.animal-control_2\n"),
                             .service = "urn:service:sos.animal-control_2")
                            ->names,
                        "a");
}

TEST(dates_that_stop_short_are_unreadable)
{
    const char *const bad[] = {"12",
                               "1.",
                               "30 ",
                               "30 June",
                               "June",
                               "2021-06-30T",
                               "2021-06-30T01:0",
                               "2021-06-30T00:00+01x",
                               "2021-06-30T00:00+01:60"};
    int64_t ms = -1;

    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(dates_read(text_of(bad[i]), &ms));
    assert_true(dates_read(TEXT("None"), &ms) && dates_read(TEXT("N/A"), &ms) && ms == -1);
    assert_true(dates_read(TEXT("6.30.2021"), &ms) && ms == INT64_C(1625011200000));
}

TEST(several_tables_of_names_keep_apart)
{
    static const char map[] = MAP(FEATURE_WITH("'name':'0A','zone':null,'psap':''", UNIT));
    const emcsip_directory *directory =
        load(map, "name,zone,uri,service\n0A,7,sip:a@x,\nB,0A,sip:b@x,\n",
             "name,uri,service,effective\n0A,sip:fire@x,sos.fire,\n0A,sip:next@x,sos.fire,2030-01-"
             "01\nC,sip:c@x,,\n");

    assert_at(directory, point_at(0.5, 0.5), "a");
    assert_string_equal(
        rank(directory, .service = "sos.fire", .now_ms = 1, .locations = {point_at(0.5, 0.5)})
            ->names,
        "fire");
    assert_int_equal(emcsip_directory_summarise(directory)->skipped_count, 2);
    assert_contains(refusal_of(map, "fips,uri\n0A,sip:a@x\n"), "no table gives");
    assert_contains(refusal_of(map, "name,uri\n0A,a\n", "name,uri\n0A,sip:a@x\n"), "b:2: ");
    assert_at(load(MAP(FEATURE_WITH("'name':'A','ServiceURN':'sos'", UNIT)),
                   "name,uri,service\nA,sip:a@x,urn:service:sos\n"),
              point_at(0.5, 0.5), "a");
}

TEST(a_shape_or_a_cell_that_is_out_of_range_is_passed_over)
{
    const emcsip_directory *directory = load(SHAPED(UNIT), "uri,mcc,mnc,cell\nsip:b@x,1,1,1\n");
    emcsip_location shapes[9];

    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        shapes[i] = band_at(0.5, 0.5, 1, 2, 0, 90);
        shapes[i].shape = i < 3 ? EMCSIP_SHAPE_ELLIPSE : EMCSIP_SHAPE_ARCBAND;
    }
    shapes[0].semi_major_m = shapes[1].semi_minor_m = shapes[3].inner_radius_m =
        shapes[4].opening_angle_deg = -1;
    shapes[2].orientation_deg = shapes[5].start_angle_deg = NAN;
    shapes[6] = circle_at(91, 0.5, 1);
    shapes[7] = polygon_of(NULL, 3);
    shapes[8] = polygon_of(&shapes[0].position, EMCSIP_MAX_VERTICES + 1);
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        assert_at(directory, shapes[i], "");
    assert_in(directory, cell_of("", "", 1, (UINT64_C(1) << 48) + 1), "");
}

static bool never(void *data, const emcsip_boundary *boundary)
{
    (void)data;
    fail_msg("%s was visited", boundary->entry->uri);
}

TEST(a_hosts_mistakes_are_refused)
{
    emcsip_directory *directory = load(SHAPED(UNIT)), *made;
    const emcsip_query good = EMCSIP_QUERY_INIT;
    const emcsip_query bad[] = {
        {.size = 8},
        {.size = sizeof good, .location_count = 1},
        {.size = sizeof good, .cell_count = 1},
        {.size = sizeof good, .location_count = 1, .locations = (const emcsip_location *[]){NULL}},
        {.size = sizeof good,
         .location_count = 1,
         .locations = (const emcsip_location *[]){&(emcsip_location){.size = 8}}},
        {.size = sizeof good, .cell_count = 1, .cells = (const emcsip_cell *[]){NULL}},
        {.size = sizeof good,
         .cell_count = 1,
         .cells = (const emcsip_cell *[]){&(emcsip_cell){.size = 8}}},
    };
    const emcsip_extent extents[] = {{0, 0, 721, 1}, {0, NAN, 1, 1}, {0, 0, 1, INFINITY}};
    emcsip_lost_server server = EMCSIP_LOST_SERVER_INIT;
    emcsip_psap psap = EMCSIP_PSAP_INIT;
    size_t count;

    assert_ok(emcsip_directory_serve_lost(directory, &server));
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_mistake(emcsip_directory_lookup(directory, &bad[i], &psap, 1, &count));
        assert_mistake(emcsip_directory_select(directory, &bad[i], NULL));
        assert_mistake(server.map(server.data, &bad[i], NULL));
        assert_mistake(server.list(server.data, &bad[i], NULL));
    }
    assert_mistake(server.map(NULL, &good, NULL));
    assert_mistake(server.list(NULL, &good, NULL));
    assert_mistake(
        server.list(server.data, &(emcsip_query){.size = offsetof(emcsip_query, since_0_2)}, NULL));
    assert_mistake(emcsip_directory_serve_lost(NULL, &server));
    assert_mistake(emcsip_directory_serve_lost(directory, &(emcsip_lost_server){.size = 8}));
    assert_mistake(emcsip_directory_lookup(directory, NULL, &psap, 1, &count));
    assert_mistake(emcsip_directory_lookup(directory, &good, NULL, 1, &count));
    assert_mistake(emcsip_directory_lookup(directory, &good, &psap, 0, &count));
    assert_mistake(emcsip_directory_lookup(directory, &good, &psap, 1, NULL));
    assert_mistake(emcsip_directory_select(NULL, &good, NULL));
    assert_mistake(emcsip_directory_select(directory, &good, NULL));

    for (size_t i = 0; i < COUNT_OF(extents); i++)
        assert_mistake(emcsip_directory_walk(directory, &extents[i], never, NULL));
    assert_mistake(emcsip_directory_walk(NULL, NULL, never, NULL));

    const void *block = emcsip_directory_block(directory, &count);
    assert_mistake(emcsip_directory_open(block, count, NULL, NULL));
    assert_mistake(emcsip_directory_on_free(NULL, free, NULL));
    assert_mistake(emcsip_directory_on_free(directory, NULL, NULL));
    assert_true(!emcsip_directory_block(NULL, &count) && !emcsip_directory_summarise(NULL) &&
                !emcsip_directory_is_block(NULL, 8));

    struct {
        emcsip_directory_source source;
        uint64_t later;
    } newer = {{sizeof newer, "a", "uri\n", 4}, 1};
    assert_mistake(emcsip_directory_load(&newer.source, 1, &made, NULL));
    assert_mistake(emcsip_directory_load(NULL, 1, &made, NULL));
    assert_mistake(emcsip_directory_load(NULL, 0, NULL, NULL));
    assert_mistake(emcsip_directory_load(
        &(emcsip_directory_source){sizeof newer.source, "a", NULL, 1}, 1, &made, NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_value_is_quoted_in_part_and_the_cause_survives),
        cmocka_unit_test(a_crs_is_known_in_each_of_its_spellings),
        cmocka_unit_test(json_of_the_wrong_form_is_refused_with_its_cause),
        cmocka_unit_test(yes_and_no_have_several_spellings),
        cmocka_unit_test(a_table_may_be_odd_in_these_ways),
        cmocka_unit_test(dates_that_stop_short_are_unreadable),
        cmocka_unit_test(several_tables_of_names_keep_apart),
        cmocka_unit_test(a_shape_or_a_cell_that_is_out_of_range_is_passed_over),
        cmocka_unit_test(a_hosts_mistakes_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
