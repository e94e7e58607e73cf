/* Locations that a host makes, and the Geolocation values that name parts. */
#include "sip/bytes.h"

#include "location/geolocation.h"

#define AT(...)                                                                                    \
    {                                                                                              \
        .size = sizeof(emcsip_location), __VA_ARGS__                                               \
    }

static const emcsip_position line[] = {{0, 0, 0}, {0, 1, 0}, {0, 2, 0}};

static void assert_unwritable(const emcsip_location *location, const char *why)
{
    emcsip_error error;
    char *xml;
    size_t size;

    assert_int_equal(emcsip_pidf_write("", &location, 1, &xml, &size, &error), EMCSIP_ERR_ARGUMENT);
    assert_contains(error.text, why);
}

CASE(a_location_that_is_out_of_range_is_not_written)
{
    static const emcsip_field fields[] = {{"street", "x"}, {"RD", NULL}};
    static const struct {
        emcsip_location location;
        const char *why;
    } rows[] = {
        {{.size = 8}, "not an emcsip_location"},
        {AT(.shape = 9), "not an emcsip_location"},
        {AT(.pdf = 3), "not an emcsip_location"},
        {AT(.confidence = -2), "confidence"},
        {AT(.confidence = 100), "confidence"},
        {AT(.retention_expiry = "soon"), "xs:dateTime"},
        {AT(.position.alt_m = 3e7), "altitude"},
        {AT(.shape = EMCSIP_SHAPE_CIRCLE, .radius_m = 3e7), "a length"},
        {AT(.shape = EMCSIP_SHAPE_CIVIC), "empty"},
        {AT(.shape = EMCSIP_SHAPE_CIVIC, .civic = fields), "empty"},
        {AT(.shape = EMCSIP_SHAPE_CIVIC, .civic = fields, .civic_count = 1), "RFC 5139"},
        {AT(.shape = EMCSIP_SHAPE_CIVIC, .civic = fields + 1, .civic_count = 1), "no value"},
        {AT(.shape = EMCSIP_SHAPE_POLYGON, .vertex_count = 3), "vertices"},
        {AT(.shape = EMCSIP_SHAPE_POLYGON, .vertices = line, .vertex_count = 1001), "vertices"},
        {AT(.shape = EMCSIP_SHAPE_PRISM, .vertices = line, .vertex_count = 3), "no height"},
        {AT(.shape = EMCSIP_SHAPE_ARCBAND, .opening_angle_deg = -1), "inside out"},
    };
    const struct {
        emcsip_location location;
        uint64_t later;
    } of_later_release = {{.size = sizeof of_later_release}, 1};
    char *xml;
    size_t size;

    EACH (rows, i)
        assert_unwritable(&rows[i].location, rows[i].why);
    assert_unwritable(NULL, "not an emcsip_location");
    assert_unwritable(&of_later_release.location, "does not know");
    assert_int_equal(emcsip_pidf_write(NULL, NULL, 0, &xml, &size, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_pidf_write("", NULL, 1, &xml, &size, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_pidf_write("", NULL, 0, NULL, &size, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_pidf_write("", NULL, 0, &xml, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    assert_ok(emcsip_pidf_write("", NULL, 0, &xml, &size, NULL));
    assert_contains(owned(xml, emcsip_free), "entity=\"pres:anonymous@anonymous.invalid\"");
    assert_int_equal(emcsip_pidf_read(NULL, 1, &(emcsip_pidf *){0}, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_pidf_read(NULL, 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
}

CASE(a_shape_without_area_still_has_a_centre)
{
    static const emcsip_location none[] = {AT(.shape = EMCSIP_SHAPE_POLYGON, .vertex_count = 3),
                                           AT(.shape = EMCSIP_SHAPE_POLYGON, .vertices = line)};
    static const emcsip_location flat =
        AT(.shape = EMCSIP_SHAPE_POLYGON, .vertices = line, .vertex_count = 3);
    static const emcsip_location band = AT(.shape = EMCSIP_SHAPE_ARCBAND, .position = {0, 1, 0});
    emcsip_position centre;

    assert_true(emcsip_location_centre(&flat, &centre, NULL));
    assert_near(centre.lon, 1, 1e-6);
    assert_true(emcsip_location_centre(&band, &centre, NULL));
    assert_near(centre.lon, 1, 1e-9);
    EACH (none, i)
        assert_false(emcsip_location_centre(&none[i], &centre, NULL));
    assert_false(emcsip_location_centre(NULL, &centre, NULL));
    assert_null(emcsip_location_civic(NULL, "A1"));
    assert_null(emcsip_location_civic(&band, "A1"));
    assert_string_equal(emcsip_shape_name(9), "unknown");
}

CASE(a_part_that_is_named_twice_is_read_once)
{
    const emcsip_facts *facts = facts_of(request_with(
        "INVITE", "tel:112",
        "Geolocation: <cid:here@ue>, <cid:HERE@ue>, <sips:l@h>, <pres:l@h>, <>\n" MULTIPART,
        LOCATED_BODY));

    assert_int_equal(facts->location_count, 1);
    assert_int_equal(facts->location_uri_count, 2);
    assert_contains(warnings(), "Geolocation <> matches no Content-ID");
}

CASE(a_sender_can_take_every_location_out_of_its_own_message)
{
    const struct text external =
        part_of("Content-Type: message/external-body\n", TEXT("c: application/pidf+xml"));
    const struct text picture =
        part_of("Content-Type: message/external-body\n", TEXT("c: image/png"));
    struct text crowd = PIDF_PART;

    for (int i = 0; i < 7; i++)
        crowd = CAT(crowd, crowd);

    const struct text rows[][2] = {
        {CAT(TEXT("before\r\n"), PARTS(external, SDP_PART, picture, PIDF_PART)),
         PARTS(SDP_PART, picture)},
        {PARTS(crowd, SDP_PART), TEXT(SDP_CRLF)},
        {PARTS(crowd), NO_TEXT},
        {PARTS(PIDF_PART, part_of("", NO_TEXT)), NO_TEXT},
    };

    EACH (rows, i) {
        struct arena arena = {0};
        struct draft draft = {.arena = &arena};

        draft_copy(&draft, carrying("INVITE", "Geolocation: <cid:x>\n" MULTIPART, rows[i][0]));
        geolocation_remove(&draft);
        assert_false(sip_has(&draft.sip, H_GEOLOCATION));
        assert_same_bytes(body_content(&draft.sip.body), rows[i][1]);
        arena_free(&arena);
    }
}
