/* A faulty PIDF-LO gives what is beyond doubt, with a warning, and never another place. */
#include "sip/bytes.h"

#include "location/shape.h"

#include <math.h>

#define HERE POINT("48.2 16.33")
#define INFO(inner) "<gp:location-info>" inner "</gp:location-info>"
#define AROUND(inner) PIDF_OPEN inner "</presence>"
#define BESIDE(junk) AROUND("<note>" junk "</note>" TUPLE(HERE) "<note>" junk "</note>")
#define SHAPE(name, inner) PIDF("<gs:" name "><gml:pos>48.2 16.33</gml:pos>" inner "</gs:" name ">")
#define IN(unit, name, value) "<gs:" name " uom='" unit "'>" value "</gs:" name ">"
#define M(name, value) IN("urn:ogc:def:uom:EPSG::9001", name, value)
#define RAD(name, value) IN("urn:ogc:def:uom:EPSG::9101", name, value)
#define AXES M("semiMajorAxis", "900") M("semiMinorAxis", "700")
#define RADII M("innerRadius", "100") M("outerRadius", "900")

static void free_pidf(void *pidf)
{
    emcsip_pidf_free(pidf);
}

/* NULL if it is refused. */
static const emcsip_pidf *read_bytes(struct text xml)
{
    emcsip_pidf *pidf;

    return emcsip_pidf_read(xml.at, xml.length, &pidf, NULL) == EMCSIP_OK ? owned(pidf, free_pidf)
                                                                          : NULL;
}

static size_t count_in(const char *xml)
{
    const emcsip_pidf *pidf = read_bytes(text_of(xml));
    return pidf ? pidf->location_count : 0;
}

static const emcsip_location *found_in(struct text xml, const char *warning)
{
    const emcsip_pidf *pidf = read_bytes(xml);

    if (!pidf || pidf->location_count != 1)
        fail_msg("not one location in:\n%s", xml.at);
    assert_true(pidf->locations[0]->position.lat == 48.2 &&
                pidf->locations[0]->position.lon == 16.33);
    assert_int_equal(pidf->warning_count > 0, warning != NULL);
    if (warning)
        assert_contains(pidf->warnings[0].text, warning);
    return pidf->locations[0];
}

CASE(a_fault_elsewhere_in_the_xml_does_not_cost_the_position)
{
    static const char *const documents[] = {
        BESIDE("Smith & Sons &amp; &#65;&#x42;"),
        BESIDE("&nbsp;&#0;&#xD800;&#x;&"),
        BESIDE("&#9;&#10;&#13;&#31;<_a-b.c x=y>"),
        BESIDE("<a emcsip-cut-short='' b=>&</a>"),
        BESIDE("a < b <3 </"),
        BESIDE("\x01\x1B"),
        BESIDE("<br>"),
        BESIDE("</stray> text"),
        BESIDE("<a b=1 c d='1'd='2' 'e' f = \xE2\x80\x9Cx y\xE2\x80\x9D/>"),
        BESIDE("<contact uri='<sip:a@b?c&d>'/>"),
        BESIDE("<!-- a -- b --><![CDATA[<&]]><?pi?>]]>"),
        BESIDE("<Method>GPS</x:method><a>b</c>"),
        "HTTP/1.1 200 OK <3\r\n\r\n" PIDF(HERE),
        "<?xml version='1.0'?>\n<?xml version='1.0'?>" PIDF(HERE),
        PIDF(HERE) "\r\n--boundary--<next/>",
        PIDF_OPEN TUPLE(HERE),
        PIDF_OPEN "<tuple><status>" GEOPRIV(HERE) "</presence>",
        PIDF("<gml:Point srsName=\\\"EPSG:4326\\\"><gml:pos>48.2 16.33</gml:pso></gml:Point>"),
    };

    EACH (documents, i)
        found_in(text_of(documents[i]), "in spite of a fault");
    found_in(TEXT(PIDF(HERE) "\0\0"), "in spite of a fault");
    assert_string_equal(
        read_bytes(
            TEXT(PIDF("<ca:civicAddress><ca:NAM>A & B &lt;&#x43;&#68;</ca:NAM></ca:civicAddress>")))
            ->locations[0]
            ->civic[0]
            .value,
        "A & B <CD");
}

CASE(a_fault_in_the_position_never_gives_another)
{
    static const char *const documents[] = {PIDF(POINT("48.2 1&6.33")),
                                            PIDF(POINT("48.2 1<6.33")),
                                            PIDF(POINT("48.2 1\x01"
                                                       "6.33")),
                                            PIDF(POINT("48.2 1</x>6.33")),
                                            PIDF(POINT("48.2 1<x>6.33")),
                                            PIDF(POINT("48.2 16&x;.33")),
                                            "&<!DOCTYPE p>" PIDF(HERE),
                                            "</a>"};

    EACH (documents, i)
        assert_int_equal(count_in(documents[i]), 0);
}

CASE(a_document_that_is_cut_anywhere_gives_its_place_or_none)
{
    static const char *const documents[] = {
        SHAPE("Circle", M("radius", "1250")),
        PIDF("<gml:Polygon><gml:exterior><gml:LinearRing><gml:pos>1 1</gml:pos><gml:pos>1 "
             "2</gml:pos>"
             "<gml:pos>2 2</gml:pos><gml:pos>2 "
             "1</gml:pos></gml:LinearRing></gml:exterior></gml:Polygon>")};

    EACH (documents, i) {
        size_t read = 0;

        for (size_t size = 0; size < strlen(documents[i]); size++) {
            const emcsip_pidf *pidf = read_bytes((struct text){documents[i], size});
            const emcsip_location *location =
                pidf && pidf->location_count ? pidf->locations[0] : NULL;

            if (location && i == 0)
                assert_true(location->position.lon == 16.33 &&
                            location->radius_m ==
                                (location->shape == EMCSIP_SHAPE_CIRCLE ? 1250 : 0));
            if (location && i == 1)
                assert_int_equal(location->vertex_count, 4);
            read += location != NULL;
        }
        assert_true(read > 50);
    }
}

CASE(a_location_is_found_wherever_it_was_put)
{
    static const char *const documents[] = {
        AROUND(GEOPRIV(HERE)),
        AROUND("<status>" GEOPRIV(HERE) "</status>"),
        AROUND("<tuple><status><basic>" GEOPRIV(HERE) "</basic></status></tuple>"),
        AROUND("<tuple><status>" INFO(HERE) "</status></tuple>"),
        AROUND("<tuple><status><gp:geopriv>" HERE "</gp:geopriv></status></tuple>"),
        AROUND("<tuple>" HERE "</tuple>"),
        AROUND("<person><device>" GEOPRIV(HERE) "</device></person>"),
        "<Envelope><Body>" PIDF(HERE) "</Body></Envelope>",
        GEOPRIV(HERE),
        HERE,
    };

    EACH (documents, i)
        found_in(text_of(documents[i]), "not where RFC 4119 puts it");
    found_in(TEXT(AROUND("<tuple><status/><status>" GEOPRIV(HERE) "</status></tuple>")), NULL);
    assert_int_equal(count_in(AROUND("<tuple><map><offset>" HERE "</offset></map></tuple>")), 0);
}

CASE(no_second_location_is_dropped)
{
    const emcsip_pidf *pidf =
        read_bytes(TEXT(AROUND(GEOPRIV(POINT("3 3")) "<tuple><status><gp:geopriv>" INFO(
            "<ca:civilAddress><country>AT</country></ca:civilAddress>")
                                   INFO("<gml:location>" POINT("1 1") POINT(
                                       "2 2") "</gml:location>") "<gp:method>GPS</gp:method></"
                                                                 "gp:geopriv></status></tuple>")));

    assert_int_equal(pidf->location_count, 4);
    assert_string_equal(emcsip_location_civic(pidf->locations[0], "country"), "AT");
    for (size_t i = 1; i < 4; i++)
        assert_true(pidf->locations[i]->position.lat == (double)i);
    assert_string_equal(pidf->locations[2]->method, "GPS");
    assert_int_equal(pidf->warning_count, 1);
}

CASE(numbers_are_read_in_the_notations_that_leave_no_doubt)
{
    static const char *const positions[] = {"48,2 16,33", "48.2,16.33", "48.2, 16.33, 170",
                                            "48.2N 16.33E", "48,2 16,33 170"};

    EACH (positions, i)
        found_in(text_of(format(PIDF(POINT("%s")), positions[i])), "are not written as");
    found_in(TEXT(PIDF("<gml:Point><gml:coordinates>48,2 16,33</gml:coordinates></gml:Point>")),
             "are not written as");
    found_in(TEXT(PIDF("<gml:Point srsName='urn:ogc:def:crs:OGC:1.3:CRS84'><gml:pos>16.33 48.2"
                       "</gml:pos></gml:Point>")),
             NULL);
    found_in(TEXT(PIDF("<gml:Point srsName='urn:ogc:def:crs:EPSG::4269'>" HERE "</gml:Point>")),
             "was read as WGS 84");
    found_in(TEXT(PIDF("<gml:Point srsName='EPSG:4258'>" HERE "</gml:Point>")),
             "was read as WGS 84");
    found_in(TEXT(PIDF("<gs:Circle srsName='WGS84'>" HERE M("radius", "5") "</gs:Circle>")), NULL);
    assert_true(found_in(TEXT(SHAPE("Circle", M("radius", "12,5"))), "are not written")->radius_m ==
                12.5);
    assert_near(found_in(TEXT(SHAPE("Circle", IN("ft", "radius", "100"))), NULL)->radius_m, 30.48,
                1e-9);
    assert_near(found_in(TEXT(SHAPE("Circle", IN("EPSG:9036", "radius", "2"))), NULL)->radius_m,
                2000, 0);
}

CASE(so_are_those_of_a_ring)
{
    static const char *const lists[] = {"1.5,2.5 1.5,3.5 2.5,3.5", "1.5 2.5, 1.5 3.5, 2.5 3.5,",
                                        "1,5 2,5 1,5 3,5 2,5 3,5",
                                        "1.5 2,5 1.5 3,5 2.5 3,5 1.5 2,5"};

    EACH (lists, i) {
        const emcsip_pidf *pidf = read_bytes(text_of(format(
            PIDF("<gml:Polygon><gml:outerBoundaryIs><gml:LinearRing><gml:posList>%s</gml:posList>"
                 "</gml:LinearRing></gml:outerBoundaryIs></gml:Polygon>"),
            lists[i])));

        assert_int_equal(pidf->location_count, i < 3);
        assert_true(pidf->warning_count > 0);
        if (i < 3)
            assert_true(pidf->locations[0]->vertex_count == 3 &&
                        pidf->locations[0]->vertices[1].lat == 1.5 &&
                        pidf->locations[0]->vertices[1].lon == 3.5);
    }
}

CASE(a_ring_is_cut_into_positions_as_its_numbers_show)
{
    static const struct {
        const char *system, *element, *list;
        size_t vertices;
        bool has_altitude, warns;
    } rows[] = {
        {"", "posList", "48 16 30 48 17 31 49 17 32 48 16 30", 3, true, true},
        {"4326", "posList", "48 16 30 48 17 30 49 17 30 49 16 30", 4, true, true},
        {"4326", "posList", "48 16 30 48 17 30 49 17 30", 3, true, true},
        {"4326", "coordinates", "48,16,0 48,17,0 49,17,0 48,16,0", 3, true, true},
        {"4979", "posList", "48 16 48 17 49 17 50 17 50 16 48 16", 5, false, true},
        {"4326", "posList", "48 16 48 17 49 17 50 17 50 16 49 15", 6, false, false},
        {"4979", "posList", "48 16 30 48 17 31 49 17 32 49 16 33", 4, true, false},
    };

    EACH (rows, i) {
        const emcsip_pidf *pidf = read_bytes(text_of(
            format(PIDF("<Polygon srsName='%s'><exterior><LinearRing><%s>%s</%s></LinearRing>"
                        "</exterior></Polygon>"),
                   rows[i].system, rows[i].element, rows[i].list, rows[i].element)));

        assert_int_equal(pidf->location_count, 1);
        const emcsip_location *ring = pidf->locations[0];
        assert_int_equal(ring->vertex_count, rows[i].vertices);
        assert_true(ring->vertices[1].lat == 48 && ring->vertices[1].lon == 17);
        assert_int_equal(ring->has_altitude, rows[i].has_altitude);
        assert_int_equal(pidf->warning_count, rows[i].warns);
    }
}

CASE(a_comma_that_could_mean_two_things_gives_no_position_in_either_element)
{
    static const char *const elements[] = {"pos", "coordinates"};
    static const char *const positions[] = {"48,2 16.33", "48.2 16,33", "48.2, -16,33"};

    EACH (elements, e) {
        EACH (positions, i)
            assert_int_equal(count_in(format(PIDF("<Point><%s>%s</%s></Point>"), elements[e],
                                             positions[i], elements[e])),
                             0);
    }
    found_in(TEXT(PIDF("<Point><coordinates>48.2,16.33 170</coordinates></Point>")), NULL);
}

CASE(a_coordinate_system_counts_wherever_in_the_shape_it_is_named)
{
    found_in(TEXT(PIDF("<Circle><Point srsName='CRS84'><pos>16.33 48.2</pos></Point>"
                       "<radius>5</radius></Circle>")),
             NULL);
    assert_int_equal(count_in(PIDF("<Point><pos srsName='EPSG:3857'>48 16</pos></Point>")), 0);
}

CASE(what_many_locations_can_share_is_kept_short)
{
    const char *pattern = AROUND("<tuple><status><gp:geopriv>" INFO(
        HERE) "<method>%0*d</method></gp:geopriv></status>"
              "<timestamp>2026-03-01T12:00:00.%0*d</timestamp></tuple>");
    const emcsip_location *location = found_in(text_of(format(pattern, 128, 0, 108, 0)), NULL);

    assert_true(strlen(location->method) == 128 && strlen(location->timestamp) == 128);
    assert_null(found_in(text_of(format(pattern, 129, 0, 1, 0)), "limit of 128 bytes")->method);
    assert_null(found_in(text_of(format(pattern, 1, 0, 109, 0)), "is unreadable")->timestamp);
}

CASE(an_angle_in_the_wrong_unit_keeps_the_area)
{
    const emcsip_location *ellipse =
        found_in(TEXT(SHAPE("Ellipse", AXES RAD("orientation", "45"))), "read as degrees");

    assert_int_equal(ellipse->shape, EMCSIP_SHAPE_ELLIPSE);
    assert_true(ellipse->orientation_deg == 45 && ellipse->semi_major_m == 900);

    const emcsip_location *band =
        found_in(TEXT(SHAPE("ArcBand", RADII RAD("startAngle", "3") RAD("openingAngle", "120"))),
                 "as degrees");
    assert_true(band->start_angle_deg == 3 && band->opening_angle_deg == 120);
    band = found_in(TEXT(SHAPE("ArcBand", RADII M("startAngle", "3") M("openingAngle", "4"))),
                    "as degrees");
    assert_true(band->start_angle_deg == 3 && band->opening_angle_deg == 4);
    band = found_in(
        TEXT(SHAPE("ArcBand", RADII RAD("startAngle", "0") RAD("openingAngle", "6.29"))), NULL);
    assert_true(band->opening_angle_deg == 360);
}

CASE(a_bad_measure_is_named_and_costs_only_what_depends_on_it)
{
    static const struct {
        const char *xml, *warning;
        double reach_m;
    } rows[] = {
        {SHAPE("Circle", ""), "a circle was read as a point: its radius is missing", 0},
        {SHAPE("Circle", M("radius", "1,500")), "its radius is not a number", 0},
        {SHAPE("Circle", M("radius", "-1")), "its radius is out of range", 0},
        {SHAPE("Circle", IN("yd", "radius", "1")), "its radius is in an unknown unit", 0},
        {SHAPE("Ellipse", AXES), "an ellipse was read as a circle: its orientation is missing",
         900},
        {SHAPE("Ellipse", AXES RAD("orientation", "400")), "orientation is out of range", 900},
        {SHAPE("Ellipse", M("semiMajorAxis", "900")), "its semiMinorAxis is missing", 900},
        {SHAPE("Ellipse", M("semiMajorAxis", "7") M("semiMinorAxis", "900")), "as a circle", 900},
        {SHAPE("Ellipse", M("semiMinorAxis", "700")), "an ellipse was read as a point", 0},
        {SHAPE("ArcBand", RADII), "an arcband was read as a circle: its startAngle", 900},
        {PIDF("<gs:Ellipsoid><gml:pos>48.2 16.33 9</gml:pos>" AXES RAD("orientation",
                                                                       "1") "</gs:Ellipsoid>"),
         "an ellipsoid was read as an ellipse: its verticalAxis is missing", 900},
    };

    EACH (rows, i) {
        double reach_m;

        assert_true(emcsip_location_centre(found_in(text_of(rows[i].xml), rows[i].warning), NULL,
                                           &reach_m));
        assert_near(reach_m, rows[i].reach_m, 1e-6);
    }
    assert_contains(read_bytes(TEXT(PIDF("<gml:Point/>")))->warnings[0].text, "it has no position");
    assert_contains(read_bytes(TEXT(SHAPE("ArcBand", M("innerRadius", "1"))))->warnings[0].text,
                    "was ignored: its outerRadius is missing");
}

CASE(what_describes_a_location_may_be_faulty_without_harm)
{
    static const char *const declared[] = {"'ISO-8859-1'", "\"windows-1252\"", "'latin1'"};
    const emcsip_location *location = found_in(
        TEXT(AROUND("<tuple><status>" GEOPRIV(
            HERE "<confidence>0</confidence>") "</status><timestamp>noon</timestamp></tuple>")),
        "the time \"noon\" is unreadable");

    assert_true(!location->timestamp && location->confidence == EMCSIP_CONFIDENCE_UNKNOWN);
    EACH (declared, i)
        found_in(text_of(format("<?xml version='1.0' encoding=%s?>" BESIDE("\xFC"), declared[i])),
                 NULL);
    assert_int_equal(
        count_in(PIDF("<gml:Polygon><gml:exterior><gml:LinearRing><gml:name/><gml:pos>x</gml:pos>"
                      "</gml:LinearRing></gml:exterior></gml:Polygon><gml:Polygon/>")),
        0);
    assert_int_equal(
        count_in(
            PIDF("<gml:Polygon><gml:exterior><gml:LinearRing><gml:coordinates srsDimension='3'>"
                 "1,1,5 1,2,5 2,2,5 "
                 "1,3,5</gml:coordinates></gml:LinearRing></gml:exterior></gml:Polygon>")),
        1);
    assert_int_equal(count_in(PIDF(POINT("1.5:60N 2.5E") POINT("1.5:1:1:1N 2E") POINT("-1.5N 2E")
                                       POINT(",1 2"))),
                     0);
}

CASE(a_geolocation_that_names_nothing_says_how_to_mend_it)
{
    static const char *const rows[][3] = {
        {"cid:sip:here@ue", LOCATED_BODY, "matches no Content-ID, and should be <cid:here@ue>"},
        {"cid:x", "--b\nContent-Type: application/pidf+xml\n\n" CALLER_PIDF "\n--b--\n",
         "since the location object has none"},
        {"cid:x", "--b\nContent-Type: application/sdp\nContent-ID: <x>\n\n" SDP "\n--b--\n",
         "but a part of type application/sdp"},
        {"cid:x", "--b\n\n" SDP "\n--b--\n", "the body holds none"},
        {"ftp://x", "--b\n\n" SDP "\n--b--\n", "it is no cid, http(s), sip(s) or pres URI"},
    };

    EACH (rows, i) {
        const emcsip_facts *facts = facts_of(request_with(
            "INVITE", "tel:112", format("Geolocation: <%s>\n" MULTIPART, rows[i][0]), rows[i][1]));

        assert_int_equal(facts->location_count, i < 2);
        assert_contains(warnings(), rows[i][2]);
    }
}

CASE(two_locations_are_the_same_to_within_a_metre)
{
    static const char *const documents[] = {
        PIDF(HERE),
        PIDF(POINT("48.2001 16.33")),
        PIDF(POINT("48.2 16.3301")),
        SHAPE("Circle", M("radius", "5")),
        SHAPE("Circle", M("radius", "7")),
        PIDF("<ca:civicAddress><ca:HNO>1</ca:HNO></ca:civicAddress>"),
        PIDF("<ca:civicAddress><ca:HNO>1</ca:HNO><ca:FLR>2</ca:FLR></ca:civicAddress>")};

    EACH (documents, a) {
        EACH (documents, b)
            assert_int_equal(location_is_same(read_bytes(text_of(documents[a]))->locations[0],
                                              read_bytes(text_of(documents[b]))->locations[0]),
                             a == b);
    }
    assert_true(
        location_is_same(read_bytes(TEXT(PIDF(HERE)))->locations[0],
                         read_bytes(TEXT(PIDF(POINT("48.200001 16.329999"))))->locations[0]));
}
