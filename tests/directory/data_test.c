/* Data as operators get it: dated, under other headings, in pages, with names in place of URIs. */
#include "directory/fixture.h"

#include "directory/sources/dates.h"

#define UNIT BOX(0, 0, 1, 1)
#define DATED(name, dates) FEATURE_WITH("'ServiceURI':'sip:" name "@x'," dates, UNIT)
#define NAMED(properties) FEATURE_WITH(properties, UNIT)
#define PAGE(members, features) "{'type':'FeatureCollection'," members ",'features':[" features "]}"
#define OGR2OGR "ogr2ogr -f GeoJSON -t_srs EPSG:4326 psaps.geojson"

static const char *in_unit(const emcsip_directory *directory, const char *service, int64_t now_ms)
{
    return rank(directory, .service = service, .now_ms = now_ms, .locations = {point_at(0.5, 0.5)})
        ->names;
}

TEST(a_boundary_holds_from_effective_until_expire)
{
    const emcsip_directory *directory =
        load(MAP(DATED("retired", "'Expire':'2020-01-01T00:00:00Z'") "," DATED(
            "future",
            "'Effective':'2030-01-01T00:00:00Z'") "," DATED("current",
                                                            "'EFFECTIVE':1577836800000,'expire':'"
                                                            "2030/01/01 00:00:00+00'")));

    assert_string_equal(in_unit(directory, NULL, YEAR_2020_MS - 1), "retired");
    assert_string_equal(in_unit(directory, NULL, YEAR_2020_MS), "current");
    assert_string_equal(in_unit(directory, NULL, YEAR_2030_MS - 1), "current");
    assert_string_equal(in_unit(directory, NULL, YEAR_2030_MS), "future");
    assert_string_equal(in_unit(directory, NULL, 0), "retired future current");
    assert_string_equal(warnings_of(directory), "");

    /* Across the border, and just outside it. */
    assert_string_equal(
        rank(directory, .now_ms = YEAR_2020_MS, .locations = {circle_at(0.5, 1, 500)})->names,
        "current");
    assert_string_equal(
        rank(directory, .now_ms = YEAR_2020_MS, .locations = {point_at(0.5, 1.0001)})->names,
        "current");
}

TEST(an_expired_entry_gives_way_to_a_broader_one)
{
    const emcsip_directory *directory = load("uri,service,mcc,area,effective,expire\n"
                                             "sip:area@x,,1,7,,2020-01-01\n"
                                             "sip:area@x,,1,7,2030-01-01,\n"
                                             "sip:country@x,,1,,,\n"
                                             "sip:ecall@x,sos.ecall,,,,2020-01-01\n",
                                             MAP(FEATURE("map", UNIT)));
    const emcsip_cell cell = cell_of("001", "01", 7, 1);

    assert_string_equal(rank(directory, .now_ms = 1, .cells = {cell})->names, "area");
    assert_string_equal(rank(directory, .now_ms = YEAR_2020_MS, .cells = {cell})->names, "country");
    assert_string_equal(rank(directory, .now_ms = YEAR_2030_MS, .cells = {cell})->names, "area");
    assert_string_equal(in_unit(directory, "urn:service:sos.ecall", 1), "ecall");
    assert_string_equal(in_unit(directory, "urn:service:sos.ecall", YEAR_2020_MS), "map");
    assert_string_equal(warnings_of(directory), "");
}

TEST(dates_are_read_as_tools_write_them)
{
    /* By `date -u -d 2021-06-30 +%s`. */
    const int64_t day = INT64_C(1625011200000);
    const int64_t hour = 3600000;
    const struct {
        const char *text;
        int64_t ms;
    } rows[] = {
        {"2021-06-30", day},
        {"2021-06-30Z", day},
        {"2021/6/30", day},
        {"20210630", day},
        {"30.06.2021", day},
        {"30/06/2021", day},
        {"6/30/2021", day},
        {"6/30/2021 12:00:00 AM", day},
        {"6/30/2021 1:00 PM", day + 13 * hour},
        {"1.7.2021", day + 24 * hour},
        {"7/7/2021", day + 168 * hour},
        {"1625011200", day},
        {"1625011200000", day},
        {"2021-06-30T00:00:00.000Z", day},
        {"2021-06-30 02:00:00+02", day},
        {"2021-06-30T00:00:00-06:00", day + 6 * hour},
        {"2021-06-30T05:30+0530", day},
        {"2021-06-30 01:00:00 UTC", day + hour},
        {"20210630T013000Z", day + hour + hour / 2},
        {"20210630T0200+0200", day},
        {"20210630010000", day + hour},
        {"202106300100", day + hour},
        {"999912310000", INT64_C(253402214400000)},
        {"253402214400000", INT64_C(253402214400000)},
        {"946684800000", INT64_C(946684800000)},
        {"", -1},
        {"30 Jun 2021", day},
        {"30-JUN-2021 01:00", day + hour},
        {"June 30, 2021", day},
        {"Wed, 30 Jun 2021 00:00:00 GMT", day},
        {"NULL", -1},
        {"<Null>", -1},
        {"0", -1},
        {"0000-00-00", -1},
        {"1899-12-30", -1},
        {"-2209161600000", -1},
        {"1970-01-01T00:00:00Z", -1},
    };
    const char *const bad[] = {"1/2/2021",
                               "44377",
                               "253402300799",
                               "20210630250000",
                               "20210630T01000",
                               "2021-02-30",
                               "2021-06",
                               "soon",
                               "Jun 2021",
                               "30-Jun-21",
                               "30 Jux 2021",
                               "6/30/21",
                               "2021-06-30T25:00",
                               "2021-06-30T1",
                               "2021-06-30T01:00:0",
                               "2021-06-30T00:00+2",
                               "2021-06-30T00:00+15",
                               "2021-06-30 00:00 CET",
                               "2021063",
                               "2021-06-"};

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        int64_t ms = -1;

        if (!dates_read(text_of(rows[i].text), &ms) || ms != rows[i].ms)
            fail_msg("%s gave %lld", rows[i].text, (long long)ms);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        if (dates_read(text_of(bad[i]), &(int64_t){0}))
            fail_msg("%s was read", bad[i]);
}

TEST(an_unreadable_date_leaves_the_entry_in_force)
{
    const emcsip_directory *directory = load(MAP(DATED("a", "'Expire':'1/2/2021'")));

    assert_string_equal(in_unit(directory, NULL, YEAR_2030_MS), "a");
    assert_contains(warnings_of(directory),
                    "feature 1: expire \"1/2/2021\" is ignored; write a date as");
    assert_contains(warnings_of(load("uri,effective,expire\nsip:a@x,2030-01-01,2020-01-01\n")),
                    "a:2: it expires before it takes effect");
}

TEST(opencellid_tables_are_read)
{
    const emcsip_directory *directory =
        load("radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,"
             "averageSignal,uri\n"
             "LTE,1,2,100,257,0,16.3,48.2,1000,5,1,1459692000,1459692000,0,sip:other@x\n"
             "CDMA,1,1,100,257,0,16.3,48.2,1000,5,1,1459692000,1459692000,0,sip:sector@x\n"
             "LTE,1,1,100,257,0,16.3,48.2,1000,5,1,1459692000,1459692000,0,sip:right@x\n");

    assert_in(directory, cell_of("001", "01", 100, 257), "right");
    assert_in(directory, cell_of("001", "03", 100, 257), "");
    assert_string_equal(warnings_of(directory),
                        "a:3: a CDMA sector is no 3GPP cell, and is skipped\n");
}

TEST(columns_are_known_by_their_other_names)
{
    const emcsip_directory *directory = load("Service URI;MCC;MNC;LAC;TAC;Cell ID;ServiceURN\n"
                                             "sip:gsm@x;1;1;5;;9;\n"
                                             "sip:lte@x;1;1;;6;9;\n"
                                             "Service URI;MCC;MNC;LAC;TAC;Cell ID;ServiceURN\n"
                                             "sip:fire@x;1;1;;6;9;sos.fire\n");

    assert_in(directory, cell_of("001", "01", 5, 9), "gsm");
    assert_in(directory, cell_of("001", "01", 6, 9), "lte");
    assert_in(directory, cell_of("001", "01", 6, 8), "");
    assert_string_equal(warnings_of(directory), "");

    directory = load(
        "uri,country,state,ZIP Code\nsip:a@x,US,CO,80202\nsip:b@x,US,CO,80203\nsip:c@x,US,CO,-\n");
    assert_at(directory, ADDRESS({"country", "US"}, {"A1", "CO"}, {"PC", "80203"}), "b");
    assert_at(directory, ADDRESS({"country", "US"}, {"A1", "CO"}, {"PC", "80204"}), "c");
    assert_contains(warnings_of(directory), "a:1: column \"ZIP Code\" is read as pc");
}

TEST(a_remark_under_such_a_name_narrows_no_row)
{
    const emcsip_cell cell = cell_of("001", "01", 5, 9);

    assert_in(load("uri,mcc,area,city,zip\nsip:a@x,1,5,Denver,80202\n"), cell, "a");
    assert_in(load("uri,mcc,mnc,net\nsip:a@x,1,1,7\n"), cell, "a");
    assert_at(load("uri,a2,city,net\nsip:a@x,Adams,Brighton,7\n"), ADDRESS({"A2", "Adams"}), "a");

    const emcsip_directory *directory =
        load("uri,mcc,net,lac\nsip:a@x,1,Vodafone,5\nsip:b@x,1,,00C8\nsip:c@x,1,4139,\n");
    assert_in(directory, cell, "a");
    assert_in(directory, cell_of("001", "01", 6, 9), "");
    assert_contains(warnings_of(directory), "a:2: \"Vodafone\" is no mnc, and is ignored");
    assert_contains(warnings_of(directory), "a:3: \"00C8\" is no area, so the row is skipped");
    assert_contains(warnings_of(directory), "a:4: \"4139\" is no mnc, so the row is skipped");

    /* Surveys write -1 for a cell that they could not identify. */
    directory = load("uri,mcc,lac,cid\nsip:a@x,1,5,-1\nsip:b@x,1,5,+7\nsip:c@x,1,,-\n");
    assert_in(directory, cell, "c");
    assert_contains(warnings_of(directory), "a:2: \"-1\" is no cell, so the row is skipped");
}

TEST(an_ignored_column_that_may_tell_rows_apart_is_pointed_out)
{
    assert_contains(warnings_of(load("uri,mcc,operator\nsip:a@x,1,2\nsip:b@x,1,1\n")),
                    "a:3: the row matches the same calls as an earlier one");
    assert_string_equal(warnings_of(load("uri,mcc\nsip:a@x,1\nsip:b@x,1\n")), "");
}

TEST(a_postal_code_matches_its_district)
{
    const emcsip_directory *directory = load("uri,country,a3,pc\n"
                                             "sip:zip@x,US,,80202\n"
                                             "sip:block@x,,,80202-0001\n"
                                             "sip:city@x,US,Denver,\n"
                                             "sip:boston@x,,,2134\n"
                                             "sip:london@x,GB,,SW1A\n"
                                             "sip:ottawa@x,CA,,K1A\n"
                                             "sip:warsaw@x,PL,,00-002\n");

    assert_at(directory, ADDRESS({"country", "US"}, {"A3", "Denver"}, {"PC", "80202-1234"}), "zip");
    assert_at(directory, ADDRESS({"country", "us"}, {"PC", "802021234"}), "zip");
    assert_at(directory, ADDRESS({"country", "US"}, {"PC", "80202-0001"}), "block");
    assert_at(directory, ADDRESS({"country", "US"}, {"PC", "80202"}), "zip");
    assert_at(directory, ADDRESS({"country", "US"}, {"A3", "Denver"}, {"PC", "80203-1234"}),
              "city");
    assert_at(directory, ADDRESS({"PC", "02134 0007"}), "boston");
    assert_at(directory, ADDRESS({"country", "GB"}, {"PC", "sw1a 1aa"}), "london");
    assert_at(directory, ADDRESS({"country", "CA"}, {"PC", "K1A0B1"}), "ottawa");
    assert_at(directory, ADDRESS({"country", "PL"}, {"PC", "02-495"}), "");
    assert_at(directory, ADDRESS({"country", "DE"}, {"PC", "021340007"}), "");
}

TEST(a_page_of_a_larger_download_is_refused)
{
    const char *text =
        refusal(PAGE("'properties':{'exceededTransferLimit':true}", FEATURE("a", UNIT)), 1);

    assert_contains(text, "the download is incomplete");
    assert_contains(text, OGR2OGR);
    assert_contains(
        refusal("{'features':[" FEATURE("a", UNIT) "],'exceededTransferLimit':true}", 1),
        "incomplete");
    assert_contains(refusal(PAGE("'numberMatched':2,'numberReturned':1", FEATURE("a", UNIT)), 0),
                    "it has 1 of the server's 2 features");
    assert_contains(refusal(PAGE("'totalFeatures':3", FEATURE("a", UNIT)), 0), "incomplete");
    assert_contains(refusal("{'features':[" FEATURE("a", UNIT), 1),
                    "download or copy is incomplete");
    assert_lacks(refusal("{'features':[],}", 1), "incomplete");
    assert_contains(refusal("{'features':[{'type':'Feat", 1), "download or copy is incomplete");
    assert_contains(
        warnings_of(load(PAGE("'links':[{'rel':'self'},{'rel':'next'}]", FEATURE("a", UNIT)))),
        "may be incomplete");

    assert_string_equal(
        warnings_of(load(
            PAGE("'exceededTransferLimit':false,'totalFeatures':'unknown'", FEATURE("a", UNIT)))),
        "");
    assert_at(load(PAGE("'numberMatched':2", FEATURE("a", UNIT)),
                   PAGE("'numberMatched':2", FEATURE("b", UNIT))),
              point_at(0.5, 0.5), "a b");
}

TEST(boundaries_find_their_uris_by_name)
{
    static const char map[] = MAP(NAMED("'county_name':'South','psap_name':'North'"));
    const emcsip_directory *directory = load(map, "name,uri,service\n"
                                                  "South,sip:south@x,\n"
                                                  " NORTH ,sip:north@x,\n"
                                                  "North,sip:north@x,\n"
                                                  "North,sip:fire@x,sos.fire\n");

    assert_string_equal(in_unit(directory, NULL, 0), "north");
    assert_string_equal(in_unit(directory, "urn:service:sos.fire", 0), "fire");
    assert_at(directory, point_at(5, 5), "");
    assert_string_equal(
        warnings_of(directory),
        "b:2: no boundary without a URI of its own is called \"South\", so the row is skipped\n");
    assert_int_equal(emcsip_directory_summarise(directory)->rule_count, 0);
    assert_int_equal(emcsip_directory_summarise(directory)->psap_count, 2);

    assert_string_equal(in_unit(load("uri,county_name\nsip:south@x,South\n", map), NULL, 0),
                        "south");
    assert_string_equal(
        in_unit(load(MAP(NAMED("'ServiceURI':null,'DsplayName':'N'")), "PSAP,uri\nN,sip:n@x\n"),
                NULL, 0),
        "n");
    assert_string_equal(
        in_unit(load(MAP(NAMED("'County':'Adams'")), "county,uri\nAdams,sip:n@x\n"), NULL, 0), "n");
    assert_string_equal(
        in_unit(load(MAP(NAMED("'FIPS':8001")), "fips,name,uri\n08001,Y,sip:n@x\n"), NULL, 0), "n");
    assert_string_equal(
        in_unit(load("{'type':'Feature','id':'7','geometry':" UNIT "}", "id,uri\n7,sip:n@x\n"),
                NULL, 0),
        "n");
}

TEST(a_second_column_tells_namesakes_apart_but_a_row_number_does_not)
{
    static const char map[] = MAP(NAMED("'id':1,'name':'Washington','state':'OR'"));

    assert_string_equal(
        in_unit(load(map, "state,name,uri\nME,Washington,sip:me@x\nOR,Washington,sip:or@x\n"), NULL,
                0),
        "or");
    assert_string_equal(
        in_unit(load(map, "id,name,uri\n1,Adams,sip:a@x\n2,Washington,sip:w@x\n"), NULL, 0), "w");
    assert_string_equal(in_unit(load(map, "note,name,uri\nnew,Washington,sip:w@x\n"), NULL, 0),
                        "w");
    assert_contains(refusal_of(map, "state,name,uri\nME,Washington,sip:me@x\nOR,Lane,sip:or@x\n"),
                    "no table gives");
}

TEST(a_join_keeps_the_features_own_service_and_dates)
{
    const emcsip_directory *directory =
        load(MAP(NAMED("'name':'N','ServiceURN':'sos.fire','Expire':'2030-01-01'")),
             "name,uri,service,effective,expire\n"
             "N,sip:police@x,sos.police,,\n"
             "N,sip:old@x,,,2020-01-01\n"
             "N,sip:new@x,,2020-01-01,\n");

    assert_string_equal(in_unit(directory, "urn:service:sos.fire", 1), "old");
    assert_string_equal(in_unit(directory, "urn:service:sos.fire", YEAR_2020_MS), "new");
    assert_string_equal(in_unit(directory, "urn:service:sos.fire", YEAR_2030_MS), "");
    assert_string_equal(in_unit(directory, "urn:service:sos.police", 1), "");
}

TEST(a_join_that_is_in_doubt_is_refused)
{
    static const char map[] = MAP(NAMED("'psap_name':'North','county_name':'South'"));

    assert_contains(refusal(map, 1), "no table gives a URI for \"North\"; put it in a CSV source");
    assert_contains(refusal_of(map, "name,uri\nSouth,sip:south@x\n"),
                    "no table gives a URI for \"North\"");
    assert_contains(refusal_of(map, "name,uri\nNorth,sip:a@x\nNorth,sip:b@x\n"),
                    "two rows give \"North\" different URIs");
    assert_contains(refusal_of(map, "name,uri\n\nNorth,north\n"), "b:3: \"north\" is not a sip");
    assert_contains(refusal_of(map, "name,uri\nNorth,\n"), "b:2: the PSAP's URI is missing");
    assert_contains(refusal(MAP(NAMED("'ServiceURI':null,'DsplayName':'North'")), 1),
                    "its ServiceURI is empty");
    assert_contains(refusal(MAP(NAMED("'ServiceURI':' '")), 1),
                    "its ServiceURI is empty; give it one");
}

TEST(a_table_with_names_that_no_boundary_needs_is_still_rules)
{
    const emcsip_directory *directory = load(MAP(NAMED("'name':'Centre','ServiceURI':'sip:map@x'")),
                                             "uri,service,name\nsip:ecall@x,sos.ecall,Centre\n");

    assert_string_equal(in_unit(directory, NULL, 0), "map");
    assert_string_equal(in_unit(directory, "urn:service:sos.ecall", 0), "ecall");
    assert_contains(warnings_of(load("name,uri\nNorth,sip:n@x\nSouth,sip:s@x\n")),
                    "a:3: no boundary takes its URI from this table");
}

TEST(responder_layers_serve_when_the_operator_says_so)
{
    static const char map[] = MAP(FEATURE("psap", UNIT) "," LAYER(
        "fire", "urn:emergency:service:responder.fire",
        UNIT) "," LAYER("ems", "urn:nena:service:responder.ems",
                        UNIT) "," LAYER("poison", "urn:nena:service:responder.poison", UNIT));
    const emcsip_directory *directory = load(map);

    assert_string_equal(in_unit(directory, "urn:service:sos.fire", 0), "psap");
    assert_contains(warnings_of(directory),
                    "the header \"layer,serves\" and the row \"responder.ems,sos.ambulance\"");
    assert_contains(warnings_of(directory), "responder.poison, which is not under urn:service:sos");

    directory = load(map, "layer,serves\nresponder.fire,sos.fire\nurn:nena:service:responder.ems,"
                          "urn:service:sos.ambulance\n"
                          "responder.poison,sos.poison\nresponder.fire,sos.fire\n");
    assert_string_equal(in_unit(directory, "urn:service:sos.fire", 0), "fire");
    assert_string_equal(in_unit(directory, "urn:service:sos.ambulance", 0), "ems");
    assert_string_equal(in_unit(directory, NULL, 0), "psap");
    assert_string_equal(warnings_of(directory), "");

    assert_contains(refusal("layer,serves\nsos.fire,sos\n", 2), "not a service outside sos");
    assert_contains(refusal("layer,serves\nfire,sos\n", 2), "not a service outside sos");
    assert_contains(refusal("layer,serves\nresponder.fire,\n", 2), "not an emergency service");
    assert_contains(refusal("layer,serves\nresponder.fire,responder.ems\n", 2),
                    "not an emergency service");
    assert_contains(refusal("layer,serves\nresponder.fire,sos\nresponder.fire,sos.fire\n", 3),
                    "already serves");
}

static const char *refusal_of_bytes(struct text bytes)
{
    static emcsip_error error;
    const emcsip_directory_source source = source_of("a", bytes.at, bytes.length);
    emcsip_directory *directory;

    assert_int_equal(emcsip_directory_load(&source, 1, &directory, &error), EMCSIP_ERR_SYNTAX);
    return error.text;
}

TEST(another_format_is_named_with_its_remedy)
{
    const struct {
        struct text bytes;
        const char *cause, *remedy;
    } rows[] = {
        {TEXT("{\"geometryType\":\"esriGeometryPolygon\",\"features\":[{\"attributes\":{},"
              "\"geometry\":{\"rings\":[]}}]}"),
         "Esri JSON", OGR2OGR},
        {TEXT("{\"features\":[{\"attributes\":{\"ServiceURI\":\"sip:a@x\"}}]}"), "Esri JSON",
         OGR2OGR},
        {TEXT("\0\0\x27\x0A\0\0\0\0"), "a shapefile", OGR2OGR},
        {TEXT("SQLite format 3\0\x10\0"), "a GeoPackage", OGR2OGR},
        {TEXT("PK\x03\x04\x14\0psap.shp"), "a ZIP archive", OGR2OGR},
        {TEXT("PK\x03\x04\x14\0[Content_Types].xml"), "an Excel workbook", "as CSV"},
        {TEXT("\x1F\x8B\x08\0"), "gzip", "gunzip"},
        {TEXT("{\"type\":\"Topology\"}"), "TopoJSON", OGR2OGR},
        {TEXT("<?xml version=\"1.0\"?>\n<kml/>"), "KML", OGR2OGR},
        {TEXT("<wfs:FeatureCollection/>"), "GML", OGR2OGR},
        {TEXT("\x1E{\"type\":\"Feature\"}"), "a sequence of JSON texts", OGR2OGR},
        {TEXT("<!DOCTYPE html><title>Sign in</title>"), "a web page", "download the file itself"},
        {TEXT("<ows:ExceptionReport/>"), "a server's error message", "download it again"},
        {TEXT("{\"error\":{\"code\":499,\"message\":\"Token Required\"}}"), "Token Required",
         "download it again"},
        {TEXT("{\"error\":\"busy\"}"), "\"busy\"", "download it again"},
        {TEXT("[ {\"uri\":\"sip:a@x\"}]"), "a JSON array", "as CSV"},
        {TEXT("{\"type\":\"Polygon\"}"), "a bare geometry", "Feature"},
        {TEXT("version https://git-lfs.github.com/spec/v1\n"), "Git LFS", "git lfs pull"},
    };

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_contains(refusal_of_bytes(rows[i].bytes), rows[i].cause);
        assert_contains(refusal_of_bytes(rows[i].bytes), rows[i].remedy);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_boundary_holds_from_effective_until_expire),
        cmocka_unit_test(an_expired_entry_gives_way_to_a_broader_one),
        cmocka_unit_test(dates_are_read_as_tools_write_them),
        cmocka_unit_test(an_unreadable_date_leaves_the_entry_in_force),
        cmocka_unit_test(opencellid_tables_are_read),
        cmocka_unit_test(columns_are_known_by_their_other_names),
        cmocka_unit_test(a_remark_under_such_a_name_narrows_no_row),
        cmocka_unit_test(an_ignored_column_that_may_tell_rows_apart_is_pointed_out),
        cmocka_unit_test(a_postal_code_matches_its_district),
        cmocka_unit_test(a_page_of_a_larger_download_is_refused),
        cmocka_unit_test(boundaries_find_their_uris_by_name),
        cmocka_unit_test(a_second_column_tells_namesakes_apart_but_a_row_number_does_not),
        cmocka_unit_test(a_join_keeps_the_features_own_service_and_dates),
        cmocka_unit_test(a_join_that_is_in_doubt_is_refused),
        cmocka_unit_test(a_table_with_names_that_no_boundary_needs_is_still_rules),
        cmocka_unit_test(responder_layers_serve_when_the_operator_says_so),
        cmocka_unit_test(another_format_is_named_with_its_remedy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
