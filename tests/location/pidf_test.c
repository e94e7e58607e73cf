/* Reading and writing PIDF-LO. */
#include "support/rig.h"

#include <math.h>

#define FLAT " srsName='urn:ogc:def:crs:EPSG::4326'>"
#define SOLID " srsName='urn:ogc:def:crs:EPSG::4979'>"
#define M(name, value) "<gs:" name " uom='urn:ogc:def:uom:EPSG::9001'>" value "</gs:" name ">"
#define DEG(name, value) "<gs:" name " uom='urn:ogc:def:uom:EPSG::9102'>" value "</gs:" name ">"
#define POS(text) "<gml:pos>" text "</gml:pos>"
#define RING(inner) "<gml:exterior><gml:LinearRing>" inner "</gml:LinearRing></gml:exterior>"
#define LIST(text) RING("<gml:posList>" text "</gml:posList>")
#define SHAPE(name, crs, inner) "<gs:" name crs inner "</gs:" name ">"
#define POLYGON(crs, inner) "<gml:Polygon" crs inner "</gml:Polygon>"
#define BAND(inner, outer, start, opening)                                                         \
    SHAPE("ArcBand", FLAT,                                                                         \
          POS("0 0") M("innerRadius", inner) M("outerRadius", outer) DEG("startAngle", start)      \
              DEG("openingAngle", opening))

static void free_pidf(void *pidf)
{
    emcsip_pidf_free(pidf);
}

static const emcsip_pidf *read_bytes(const char *xml, size_t size)
{
    emcsip_pidf *pidf;
    emcsip_error error;

    if (emcsip_pidf_read(xml, size, &pidf, &error) != EMCSIP_OK)
        fail_msg("%s", error.text);
    return owned(pidf, free_pidf);
}

static const emcsip_pidf *read_text(const char *xml)
{
    return read_bytes(xml, strlen(xml));
}

static const emcsip_pidf *read_info(const char *info)
{
    return read_text(format(PIDF("%s"), info));
}

static const emcsip_location *only(const char *info)
{
    assert_int_equal(read_info(info)->location_count, 1);
    return read_info(info)->locations[0];
}

static const char *const eight_shapes[] = {
    "<gml:Point" SOLID POS("-33.5 151.25 12.5") "</gml:Point>",
    POLYGON(FLAT, RING(POS("1 1") POS("1 2") POS("2 2") POS("1 1"))),
    SHAPE("Circle", FLAT, POS("1 2") M("radius", "\n  8.5e1\n")),
    SHAPE("Ellipse", FLAT,
          POS("1 2") M("semiMajorAxis", "3")
              M("semiMinorAxis",
                "2") "<gs:orientation "
                     "uom='urn:ogc:def:uom:EPSG::9101'>1.5707963267948966</gs:orientation>"),
    BAND("100", "200", "266", "120"),
    SHAPE("Sphere", SOLID, POS("1 2 3") M("radius", "4")),
    SHAPE("Ellipsoid", SOLID,
          POS("1 2 3") M("semiMajorAxis", "7") M("semiMinorAxis", "6") M("verticalAxis", "5")
              DEG("orientation", "4")),
    SHAPE("Prism", SOLID,
          "<gs:base>" POLYGON(">", LIST("1 1 30 1 2 30\n2 2 30 1 1 30")) "</gs:base>" M("height",
                                                                                        "2.4")),
};

CASE(all_eight_shapes_are_read)
{
    const emcsip_location *shapes[8];

    EACH (eight_shapes, i) {
        shapes[i] = only(eight_shapes[i]);
        assert_int_equal(shapes[i]->shape, i);
        assert_int_equal(read_info(eight_shapes[i])->warning_count, 0);
    }
    assert_true(shapes[0]->position.lat == -33.5 && shapes[0]->position.lon == 151.25 &&
                shapes[0]->position.alt_m == 12.5);
    assert_true(shapes[1]->vertex_count == 3 && shapes[1]->vertices[1].lon == 2 &&
                !shapes[1]->has_altitude);
    assert_true(shapes[2]->radius_m == 85);
    assert_near(shapes[3]->orientation_deg, 90, 1e-9);
    assert_true(shapes[4]->inner_radius_m == 100 && shapes[4]->outer_radius_m == 200 &&
                shapes[4]->start_angle_deg == 266 && shapes[4]->opening_angle_deg == 120);
    assert_true(shapes[5]->radius_m == 4 && shapes[5]->position.alt_m == 3);
    assert_true(shapes[6]->semi_major_m == 7 && shapes[6]->semi_minor_m == 6 &&
                shapes[6]->vertical_m == 5);
    assert_true(shapes[7]->vertex_count == 3 && shapes[7]->vertices[2].alt_m == 30 &&
                shapes[7]->height_m == 2.4);
}

CASE(what_is_written_is_valid)
{
    static const char *const entities[] = {"sip:a&b\"<@[::1]", "", "2025-01-01T1:1",
                                           "http://a:b/%zz#\xFF"};
    static const emcsip_field fields[] = {{"hno", "1 & 2 <\x01\xFF"}, {"country", "AT"}};
    const emcsip_location *locations[9];
    char *xml;
    size_t size;

    EACH (eight_shapes, i)
        locations[i] = only(eight_shapes[i]);
    locations[8] = &(emcsip_location){.size = sizeof(emcsip_location),
                                      .shape = EMCSIP_SHAPE_CIVIC,
                                      .civic = fields,
                                      .civic_count = 2,
                                      .confidence = 0.00001,
                                      .method = "Manual",
                                      .timestamp = "2024-02-29T23:59:59.5+14:00",
                                      .retention_expiry = "2030-01-01T00:00:00Z"};
    EACH (entities, i) {
        assert_ok(emcsip_pidf_write(entities[i], locations, 9, &xml, &size, NULL));
        owned(xml, emcsip_free);
        assert_true(strstr(xml, "<ca:country>") < strstr(xml, "<ca:HNO>"));
        assert_contains(xml, "EPSG::4979\">\r\n<gml:pos>1 2 3</gml:pos>");
        assert_contains(xml, "<gs:startAngle uom=\"urn:ogc:def:uom:EPSG::9102\">266<");
        assert_valid(xml, size, PIDF_SCHEMA);
    }
}

CASE(a_ring_is_written_closed_and_anticlockwise)
{
    const emcsip_location *clockwise = only(POLYGON(FLAT, LIST("0 179 1 179 1 -179")));
    char *xml;
    size_t size;

    assert_ok(emcsip_pidf_write("pres:a", &clockwise, 1, &xml, &size, NULL));
    assert_contains(owned(xml, emcsip_free),
                    POS("0 179") "\r\n" POS("1 -179") "\r\n" POS("1 179") "\r\n" POS("0 179"));
}

CASE(a_bad_location_is_not_written)
{
    static const emcsip_field odd[] = {{"street", "x"}};
    emcsip_location bad[] = {{.position.lat = NAN},
                             {.shape = EMCSIP_SHAPE_CIRCLE, .radius_m = -1},
                             {.shape = EMCSIP_SHAPE_POLYGON},
                             {.confidence = 100},
                             {.timestamp = "2023-02-29T00:00:00Z"},
                             {.shape = EMCSIP_SHAPE_CIVIC},
                             {.shape = EMCSIP_SHAPE_CIVIC, .civic = odd, .civic_count = 1},
                             {.shape = (emcsip_shape)99}};
    emcsip_error error;
    char *xml;
    size_t size;

    EACH (bad, i) {
        const emcsip_location *location = &bad[i];
        bad[i].size = sizeof bad[i];
        assert_int_equal(emcsip_pidf_write("pres:a", &location, 1, &xml, &size, &error),
                         EMCSIP_ERR_ARGUMENT);
        assert_contains(error.text, "location 1: ");
    }
}

CASE(a_device_comes_before_a_tuple_and_a_person)
{
    const emcsip_pidf *pidf =
        read_text(PIDF_OPEN "<person>" GEOPRIV(POINT("4 0")) "</person>" TUPLE(POINT(
            "2 0")) "<device/><device>" GEOPRIV(POINT("1 0")) "</device>" TUPLE(POINT("3 0")) "</"
                                                                                              "pres"
                                                                                              "ence"
                                                                                              ">");

    assert_int_equal(pidf->location_count, 4);
    for (size_t i = 0; i < 4; i++)
        assert_near(pidf->locations[i]->position.lat, (double)i + 1, 0);
    assert_string_equal(pidf->entity, "pres:a@example.net");
}

CASE(prefixes_and_padding_do_not_matter)
{
    const emcsip_pidf *pidf = read_text(
        "\n <?xml version='1.0'?><p:presence "
        "xmlns:p='urn:ietf:params:xml:ns:pidf'><p:tuple><p:status>"
        "<geopriv xmlns='urn:ietf:params:xml:ns:pidf:geopriv10'><method>\n  A &amp; "
        "B\n</method><usage-rules>"
        "<retransmission-allowed>yes</"
        "retransmission-allowed><retention-expiry>2030-01-01T00:00:00Z\n</retention-expiry>"
        "</usage-rules><location-info><civicAddress "
        "xmlns='urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr'>"
        "<x:A3 xmlns:x='urn:other'>decoy</x:A3><A3>\n\t<![CDATA[Bad]]> Ischl "
        "</A3><HNO/></civicAddress>"
        "<c:confidence xmlns:c='urn:ietf:params:xml:ns:geopriv:conf' "
        "pdf='rectangular'>67</c:confidence>"
        "</location-info></geopriv></p:status><p:timestamp>2026-01-01T00:00:00</p:timestamp></"
        "p:tuple></p:presence>");
    const emcsip_location *address = pidf->locations[0];

    assert_int_equal(address->civic_count, 1);
    assert_string_equal(emcsip_location_civic(address, "a3"), "Bad Ischl");
    assert_string_equal(address->method, "A & B");
    assert_string_equal(address->timestamp, "2026-01-01T00:00:00");
    assert_string_equal(address->retention_expiry, "2030-01-01T00:00:00Z");
    assert_true(address->retransmission_allowed && address->confidence == 67 &&
                address->pdf == EMCSIP_PDF_RECTANGULAR);
}

CASE(legacy_coordinates_are_read)
{
    const char *pattern =
        "<gml:location><gml:Point "
        "srsName='epsg:4326'><gml:coordinates>%s</gml:coordinates></gml:Point></gml:location>";

    assert_near(only(format(pattern, "10:30:36S 20:15W"))->position.lat, -10.51, 1e-9);
    assert_near(only(format(pattern, "10:30:36S 20:15W"))->position.lon, -20.25, 1e-9);
    assert_near(only(format(pattern, "48.5,16.25"))->position.lon, 16.25, 0);
    assert_int_equal(read_info(format(pattern, "10:75N 20E"))->location_count, 0);
}

CASE(encodings_give_the_same_address)
{
    const char *pattern = "<?xml version='1.0' encoding='%s'?>" PIDF(
        "<ca:civicAddress><ca:A3>Z%srich</ca:A3></ca:civicAddress>");
    const char *latin = format(pattern, "ISO-8859-1", "\xFC");
    const char *sixteen = format(pattern, "UTF-16", "\xFC");
    char *wide = owned(calloc(2, strlen(sixteen) + 2), free);

    wide[0] = '\xFE';
    wide[1] = '\xFF';
    for (size_t i = 0; sixteen[i]; i++)
        wide[2 * i + 3] = sixteen[i];

    const emcsip_pidf *documents[] = {read_text(latin), read_bytes(wide, 2 * strlen(sixteen) + 2),
                                      read_text(format(pattern, "UTF-16", "\xC3\xBC")),
                                      read_text(format(pattern, "UTF-8", "\xFC"))};
    EACH (documents, i) {
        assert_string_equal(documents[i]->locations[0]->civic[0].value, "Z\xC3\xBCrich");
        assert_int_equal(documents[i]->warning_count, i == 3);
    }
}

CASE(a_position_that_cannot_be_trusted_is_left_out)
{
    static const char *const infos[] = {
        POINT("91 0"),
        POINT("0 181"),
        POINT("48,2"),
        POINT("48.2 16,3"),
        POINT("48,2,16,3"),
        POINT("48,2, 16,3"),
        POINT("48"),
        POINT("1 2 3 4"),
        POINT("NaN 0"),
        POINT("1e999 0"),
        POINT("0x10 0"),
        "<gml:Point srsName='urn:ogc:def:crs:EPSG::3857'>" POS("1 2") "</gml:Point>",
        POLYGON(FLAT, LIST("1 1 2 2 1 1")),
        POLYGON(FLAT, LIST("1 1 1 2 2 2 1")),
        BAND("200", "100", "0", "10"),
        BAND("1", "", "0", "10"),
        "<ca:civicAddress/>",
        "<relative-location><offset>" POINT("10 20") "</offset></relative-location>"};

    EACH (infos, i) {
        assert_int_equal(read_info(infos[i])->location_count, 0);
        assert_true(read_info(infos[i])->warning_count > 0);
    }
}

CASE(a_good_position_with_a_bad_size_is_kept)
{
    assert_int_equal(only(SHAPE("Circle", FLAT, POS("1 2") M("radius", "-5")))->shape,
                     EMCSIP_SHAPE_POINT);
    assert_int_equal(
        only(SHAPE("Circle", FLAT, POS("1 2") "<gs:radius uom='furlong'>5</gs:radius>"))->shape,
        EMCSIP_SHAPE_POINT);
    assert_int_equal(only(SHAPE("Sphere", FLAT, POS("1 2") M("radius", "5")))->shape,
                     EMCSIP_SHAPE_CIRCLE);
    assert_true(only(POINT("1 2") "<confidence>100</confidence>")->confidence ==
                EMCSIP_CONFIDENCE_UNKNOWN);
}

CASE(what_is_not_a_pidf_is_refused)
{
    static const char *const rows[][2] = {
        {"", "not XML"},
        {"<a/>", "root element is <a>"},
        {"<presence>\n\n</x>", "not well-formed"},
        {"<!DOCTYPE p [<!ENTITY e 'x'>]><presence>&e;</presence>", "DTD"},
        {"<!DOCTYPE p SYSTEM 'absent.dtd'><presence/>", "DTD"}};
    emcsip_pidf *pidf;
    emcsip_error error;

    EACH (rows, i) {
        assert_int_equal(emcsip_pidf_read(rows[i][0], strlen(rows[i][0]), &pidf, &error),
                         EMCSIP_ERR_SYNTAX);
        assert_contains(error.text, rows[i][1]);
        if (i == 2)
            assert_int_equal(error.line, 3);
    }
}

/* On the equator a degree is 110,574 m of latitude and 111,319 m of longitude. */
CASE(the_centre_is_that_of_the_area)
{
    emcsip_position centre;
    double reach;

    /* Half a disc has its centroid 4r / 3 pi from the middle. */
    assert_true(emcsip_location_centre(only(BAND("0", "3000", "0", "180")), &centre, &reach));
    assert_near(centre.lon * 111319.5, 4000 / M_PI, 0.1);
    assert_near(centre.lat, 0, 1e-9);
    assert_near(reach, hypot(3000, 4000 / M_PI), 0.1);

    /* Extra vertices along one side do not pull it there. */
    emcsip_location_centre(
        only(POLYGON(
            FLAT,
            LIST("-0.01 179.99 -0.01 -179.97 0.01 -179.97 0.01 179.99 0.005 179.99 0 179.99"))),
        &centre, &reach);
    assert_near(centre.lon, -179.99, 1e-6);
    assert_near(centre.lat, 0, 1e-6);
    assert_near(reach, hypot(1105.74, 2226.39), 0.5);

    emcsip_location_centre(only(POLYGON(FLAT, LIST("89 0 89 120 89 -120"))), &centre, NULL);
    assert_near(centre.lat, 90, 1e-3);
    assert_false(emcsip_location_centre(only("<ca:civicAddress><ca:A1>x</ca:A1></ca:civicAddress>"),
                                        &centre, NULL));
}
