/* Asking a LoST server, and reading what anyone writes (RFC 5222). */
#include "lost/schema.h"

#include <emcsip/lost.h>

#define YEAR_2020_MS INT64_C(1577836800000)
#define LOST(root, content) "<" root " xmlns='urn:ietf:params:xml:ns:lost1'>" content "</" root ">"
#define MAPPING(expires, content)                                                                  \
    "<mapping expires='" expires "' source='a.example' sourceId='1'>" content "</mapping>"
#define RESPONSE(content) LOST("findServiceResponse", content)
#define URI(uri) "<uri>" uri "</uri>"

static emcsip_lost *lost;

static const emcsip_lost *read_text(const char *xml)
{
    emcsip_error error;

    emcsip_lost_free(lost);
    lost = NULL;
    if (emcsip_lost_read(xml, strlen(xml), YEAR_2020_MS, &lost, &error) != EMCSIP_OK)
        fail_msg("%s", error.text);
    return lost;
}

static const emcsip_lost *read_sample(const char *name)
{
    char path[128];

    snprintf(path, sizeof path, "psap/samples/%s", name);

    char *text = read_shared_file(path, NULL);
    read_text(strstr(name, ".http") ? strchr(text, '<') : text);
    free(text);
    return lost;
}

/* The request for `location`, which must be valid, as it is read back. */
static const emcsip_location *ask(emcsip_location location, const char *service, bool test,
                                  const char *profile)
{
    const emcsip_location other = {.size = sizeof other, .position = {9, 9, 0}};
    const emcsip_query query = {.size = sizeof query,
                                .service = service,
                                .test = test,
                                .locations = (const emcsip_location *[]){&location, &other},
                                .location_count = 2};
    char *xml;
    size_t size;

    location.size = sizeof location;
    assert_ok(emcsip_lost_find_service(&query, &xml, &size, NULL));
    assert_int_equal(size, strlen(xml));
    assert_valid_lost(xml);
    assert_contains(xml, profile);
    assert_lacks(xml, "4979");
    assert_lacks(xml, "9 9");
    read_text(xml);
    emcsip_free(xml);
    assert_int_equal(lost->kind, EMCSIP_LOST_FIND_SERVICE);
    assert_false(lost->location->has_altitude);
    return lost->location;
}

TEST(every_shape_is_asked_about_flat)
{
    static const emcsip_position ring[] = {{1, 1, 30}, {1, 2, 30}, {2, 2, 30}};
    static const emcsip_shape flat[] = {
        EMCSIP_SHAPE_POINT,   EMCSIP_SHAPE_POLYGON, EMCSIP_SHAPE_CIRCLE,  EMCSIP_SHAPE_ELLIPSE,
        EMCSIP_SHAPE_ARCBAND, EMCSIP_SHAPE_CIRCLE,  EMCSIP_SHAPE_ELLIPSE, EMCSIP_SHAPE_POLYGON};
    emcsip_location any = {.has_altitude = true,
                           .position = {48.2, 16.3, 200},
                           .radius_m = 35,
                           .semi_major_m = 70,
                           .semi_minor_m = 20,
                           .orientation_deg = 45,
                           .vertical_m = 5,
                           .inner_radius_m = 100,
                           .outer_radius_m = 200,
                           .opening_angle_deg = 60,
                           .vertices = ring,
                           .vertex_count = 3,
                           .height_m = 3};

    for (any.shape = EMCSIP_SHAPE_POINT; any.shape <= EMCSIP_SHAPE_PRISM; any.shape++) {
        const emcsip_location *sent = ask(any, NULL, false, "profile=\"geodetic-2d\"");

        assert_int_equal(sent->shape, flat[any.shape]);
        if (sent->shape == EMCSIP_SHAPE_POLYGON)
            assert_true(sent->vertex_count == 3 && sent->vertices[1].lon == 2);
        else
            assert_true(sent->position.lat == 48.2 && sent->position.lon == 16.3);
        assert_true(sent->radius_m == (sent->shape == EMCSIP_SHAPE_CIRCLE ? 35 : 0));
        assert_true(sent->semi_minor_m == (sent->shape == EMCSIP_SHAPE_ELLIPSE ? 20 : 0));
        assert_string_equal(lost->service, "urn:service:sos");
    }
}

TEST(an_address_is_asked_about_without_its_occupant)
{
    static const emcsip_field fields[] = {
        {"country", "AT"}, {"A3", "Wien & <Umgebung>"}, {"NAM", "Mira"}};
    const emcsip_location address = {
        .shape = EMCSIP_SHAPE_CIVIC, .civic = fields, .civic_count = 3};
    const emcsip_location *sent = ask(address, "urn:service:sos.fire", false, "profile=\"civic\"");

    assert_string_equal(emcsip_location_civic(sent, "A3"), "Wien & <Umgebung>");
    assert_null(emcsip_location_civic(sent, "NAM"));
    assert_string_equal(lost->service, "urn:service:sos.fire");
}

TEST(a_test_call_asks_for_the_test_service)
{
    const emcsip_location point = {.position = {1, 2, 0}};

    ask(point, "urn:service:sos.fire", true, "Point");
    assert_string_equal(lost->service, "urn:service:test.sos.fire");
    ask(point, "urn:service:test.sos", true, "Point");
    assert_string_equal(lost->service, "urn:service:test.sos");
}

TEST(a_request_needs_a_sound_location)
{
    const emcsip_location off_earth = {.size = sizeof off_earth, .position = {91, 0, 0}};
    emcsip_query query = EMCSIP_QUERY_INIT;
    char *xml;
    size_t size;

    assert_int_equal(emcsip_lost_find_service(&query, &xml, &size, NULL), EMCSIP_ERR_NOT_FOUND);
    query.location_count = 1;
    assert_int_equal(emcsip_lost_find_service(&query, &xml, &size, NULL), EMCSIP_ERR_ARGUMENT);
    query.locations = (const emcsip_location *[]){&off_earth};
    assert_int_equal(emcsip_lost_find_service(&query, &xml, &size, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lost_find_service(NULL, &xml, &size, NULL), EMCSIP_ERR_ARGUMENT);
}

TEST(mappings_rank_in_order_and_expired_ones_last)
{
    read_text(RESPONSE(
        MAPPING("2019-12-31T23:59:59Z", URI("sip:stale@x")) MAPPING(
            "2020-01-01T01:00:00+00:30", URI("tel:+431") URI("sip:a@x") URI("sips:a@x"))
            MAPPING("NO-CACHE", URI("xmpp:b@x") URI("sip:b c@x")
                                    URI("tel:+432")) MAPPING("NO-EXPIRATION", URI("sip:c@x"))
                MAPPING("NO-EXPIRATION", URI("sip:c@x")) MAPPING("NO-EXPIRATION", URI("https://x/"))
                    MAPPING("tomorrow", "<service>URN:service:test.sos</service>" URI("sip:c@x"))));

    const char *const uris[] = {"sips:a@x", "tel:+432", "sip:c@x", "sip:c@x", "sip:stale@x"};
    const int64_t expiries[] = {YEAR_2020_MS + 1800000, 0, EMCSIP_NEVER, 0, YEAR_2020_MS - 1000};
    assert_int_equal(lost->psap_count, 5);
    assert_int_equal(lost->current_count, 4);
    for (size_t i = 0; i < 5; i++) {
        assert_string_equal(lost->psaps[i]->uri, uris[i]);
        assert_int_equal(lost->psaps[i]->evidence, EMCSIP_EVIDENCE_LOST);
        assert_int_equal(lost->psaps[i]->test, i == 3);
        assert_int_equal(lost->mappings[i]->expires_ms, expiries[i]);
    }
    assert_int_equal(lost->warning_count, 3);
    assert_contains(lost->warnings[0].text, "has no sip, sips or tel URI");
    assert_contains(lost->warnings[1].text, "\"tomorrow\" of a LoST mapping is malformed");
    assert_contains(lost->warnings[2].text, "sip:stale@x expired at 2019-12-31T23:59:59Z");
}

TEST(a_ranking_has_its_limit)
{
    char xml[8192] = "<findServiceResponse>";

    for (int i = 0; i <= EMCSIP_MAX_CONTACTS; i++)
        sprintf(strchr(xml, '\0'), MAPPING("NO-CACHE", URI("sip:%d@x")), i);
    sprintf(strchr(xml, '\0'), "</findServiceResponse>");
    assert_int_equal(read_text(xml)->psap_count, EMCSIP_MAX_CONTACTS);
    assert_contains(lost->warnings[0].text, "past the first 32");
}

TEST(errors_warnings_and_redirects_are_told)
{
    read_text("<errors source='a.example'><notFound message=' No&#10;  place '/><loop/></errors>");
    assert_true(lost->kind == EMCSIP_LOST_ERRORS && lost->problem_count == 2 &&
                lost->psap_count == 0);
    assert_string_equal(lost->warnings[0].text, "LoST server a.example answers notFound: No place");
    assert_string_equal(lost->problems[1].name, "loop");
    assert_string_equal(lost->problems[1].value, "");

    read_text(RESPONSE(
        MAPPING("NO-CACHE", URI("sip:a@x")) "<warnings><serviceSubstitution/></warnings>"));
    assert_true(lost->is_substituted && !lost->is_default && lost->psap_count == 1);

    read_text("<redirect target='b.example' source='a.example'/>");
    assert_string_equal(lost->warnings[0].text, "LoST server a.example redirects to b.example");
    assert_string_equal(emcsip_lost_kind_name(lost->kind), "redirect");
}

#define TEN "xxxxxxxxxx"
#define LONG TEN TEN TEN TEN TEN TEN TEN TEN TEN "END"

TEST(a_warning_quotes_long_names_in_part_and_bears_absent_ones)
{
    const char *const texts[] = {
        "<errors source='" LONG "'><" LONG "/></errors>",
        "<redirect source='" LONG "' target='" LONG "'/>",
        "<redirect/>",
        RESPONSE(MAPPING(LONG, URI("sip:a@x"))),
        RESPONSE("<mapping>" URI("sip:a@x") "</mapping>"),
        RESPONSE(MAPPING("1960-01-01T00:00:00Z", URI("sip:" LONG "@x"))),
    };
    emcsip_error error;
    emcsip_lost *none;

    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        assert_int_equal(read_text(texts[i])->warning_count, 1);
        assert_lacks(lost->warnings[0].text, "END");
    }
    assert_int_equal(emcsip_lost_read("<" LONG "/>", sizeof LONG + 2, 0, &none, &error),
                     EMCSIP_ERR_SYNTAX);
    assert_contains(error.text, "not LoST");
    assert_lacks(error.text, "END");
    assert_string_equal(emcsip_lost_kind_name((emcsip_lost_kind)99), "unknown");
}

TEST(a_malformed_zone_expires_only_what_is_past_in_any_zone)
{
    read_text(RESPONSE(MAPPING("2019-12-31T09:00:00+2", URI("sip:past@x")) MAPPING(
        "2019-12-31T11:00:00-2",
        "<service>urn:nena:service:test.sos</service>" URI(
            "sip:perhaps@x")) "<warnings source='a.example'/><warnings source='b.example'/>"));
    assert_true(lost->current_count == 1 && lost->psaps[0]->test &&
                lost->mappings[0]->expires_ms == 0);
    assert_string_equal(lost->psaps[1]->uri, "sip:past@x");
    assert_string_equal(lost->source, "a.example");
}

TEST(a_client_minds_its_arguments_and_the_size_of_a_query)
{
    const emcsip_location point = EMCSIP_LOCATION_INIT;
    struct {
        emcsip_query query;
        uint64_t later;
    } asked = {{.size = sizeof asked,
                .locations = (const emcsip_location *[]){&point},
                .location_count = 1,
                .test = true},
               1};
    char *xml;
    size_t size;

    assert_int_equal(emcsip_lost_find_service(&asked.query, &xml, &size, NULL),
                     EMCSIP_ERR_ARGUMENT);
    asked.query.size = 8;
    assert_int_equal(emcsip_lost_find_service(&asked.query, &xml, &size, NULL),
                     EMCSIP_ERR_ARGUMENT);
    asked.query.size = offsetof(emcsip_query, since_0_2);
    assert_int_equal(emcsip_lost_find_service(&asked.query, NULL, &size, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lost_find_service(&asked.query, &xml, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    assert_ok(emcsip_lost_find_service(&asked.query, &xml, &size, NULL));
    assert_contains(xml, "<service>urn:service:sos<");
    assert_int_equal(emcsip_lost_read(xml, size, 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lost_read(NULL, 0, 0, &lost, NULL), EMCSIP_ERR_SYNTAX);
    emcsip_free(xml);
}

TEST(what_is_not_lost_is_refused)
{
    char *large = memset(malloc(EMCSIP_MAX_LOST_SIZE + 1), ' ', EMCSIP_MAX_LOST_SIZE + 1);
    const char *const texts[] = {"", "<html/>", "<errors>",
                                 "<!DOCTYPE errors [<!ENTITY a 'b'>]><errors/>"};
    emcsip_lost *none = NULL;

    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        assert_int_equal(emcsip_lost_read(texts[i], strlen(texts[i]), 0, &none, NULL),
                         EMCSIP_ERR_SYNTAX);
    large[sprintf(large, "<errors/>")] = ' ';
    assert_int_equal(emcsip_lost_read(large, EMCSIP_MAX_LOST_SIZE + 1, 0, &none, NULL),
                     EMCSIP_ERR_LIMIT);
    assert_int_equal(emcsip_lost_read(NULL, 1, 0, &none, NULL), EMCSIP_ERR_ARGUMENT);
    assert_null(none);
    assert_ok(emcsip_lost_read(large, EMCSIP_MAX_LOST_SIZE, 0, &none, NULL));
    emcsip_lost_free(none);
    free(large);
}

TEST(the_sample_requests_give_their_facts)
{
    const emcsip_location *at = read_sample("lost-find-civic-validate.xml")->location;
    assert_string_equal(emcsip_location_civic(at, "A6"), "Otto-Hahn-Ring");
    assert_string_equal(emcsip_location_civic(at, "PC"), "81675");
    assert_string_equal(lost->service, "urn:service:sos.police");
    assert_string_equal(lost->location_id, "627b8bf819d0bad4d");

    at = read_sample("lost-find-two-profiles.xml")->location;
    assert_true(at->shape == EMCSIP_SHAPE_POINT && at->position.lat == 42.656844 &&
                at->position.lon == -73.348157);
    assert_string_equal(lost->location_id, "DEF 345");

    at = read_sample("lost-find-arcband-odd.xml")->location;
    assert_true(at->shape == EMCSIP_SHAPE_ARCBAND && at->position.lat == 39.09659644585462);
    assert_true(at->inner_radius_m == 123.12 && at->outer_radius_m == 900);
    assert_true(at->start_angle_deg == 20 && at->opening_angle_deg == 20);

    assert_int_equal(read_sample("lost-list-services.xml")->kind, EMCSIP_LOST_LIST_SERVICES);
    assert_string_equal(lost->service, "urn:service:sos");

    at = read_sample("kamailio-find-circle.http")->location;
    assert_true(at->position.lat == 48.20849 && at->position.lon == 16.37208 &&
                at->radius_m == 35.5);
    assert_string_equal(
        emcsip_location_civic(read_sample("kamailio-find-civic.http")->location, "country"), "AT");
    assert_true(read_sample("kamailio-find-from-ellipse.http")->location->position.lat == 48.2084);
}

TEST(the_sample_answers_give_their_facts)
{
    const emcsip_lost_mapping *mapping = read_sample("lost-response-boundary.xml")->mappings[0];
    assert_true(lost->psap_count == 1 && lost->current_count == 0 && lost->path_count == 2);
    assert_string_equal(mapping->uri, "sip:nypd@example.com");
    assert_string_equal(mapping->display_name, "New York City Police Department");
    assert_string_equal(mapping->service_number, "911");
    assert_string_equal(mapping->source, "authoritative.example");
    assert_int_equal(mapping->expires_ms, INT64_C(1167615873000));
    assert_int_equal(mapping->last_updated_ms, INT64_C(1162342800000));
    assert_string_equal(lost->location_id, "6020688f1ce1896d");

    assert_true(read_sample("lost-response-default-warning.xml")->is_default);
    assert_string_equal(lost->psaps[0]->uri, "sip:nypd@example.com");
    assert_null(lost->location_id);

    mapping = read_sample("lost-response-dec112-bad-dates.xml")->mappings[0];
    assert_string_equal(mapping->uri, "sip:psap-02-police@plugtests.net");
    assert_string_equal(mapping->service_number, "17");
    assert_int_equal(lost->current_count, 0);

    assert_string_equal(read_sample("lost-errors.xml")->problems[0].name, "internalError");
    assert_string_equal(lost->source, "resolver.example");
    assert_string_equal(read_sample("lost-redirect.xml")->target, "eastpsap.example");
    assert_string_equal(lost->source, "westpsap.example");
    assert_int_equal(read_sample("lost-list-services-response.xml")->service_count, 9);
    assert_string_equal(lost->services[8], "urn:service:sos.police");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_schema_is_at_hand),
        cmocka_unit_test(every_shape_is_asked_about_flat),
        cmocka_unit_test(an_address_is_asked_about_without_its_occupant),
        cmocka_unit_test(a_test_call_asks_for_the_test_service),
        cmocka_unit_test(a_request_needs_a_sound_location),
        cmocka_unit_test(mappings_rank_in_order_and_expired_ones_last),
        cmocka_unit_test(a_ranking_has_its_limit),
        cmocka_unit_test(errors_warnings_and_redirects_are_told),
        cmocka_unit_test(a_warning_quotes_long_names_in_part_and_bears_absent_ones),
        cmocka_unit_test(a_malformed_zone_expires_only_what_is_past_in_any_zone),
        cmocka_unit_test(a_client_minds_its_arguments_and_the_size_of_a_query),
        cmocka_unit_test(what_is_not_lost_is_refused),
        cmocka_unit_test(the_sample_requests_give_their_facts),
        cmocka_unit_test(the_sample_answers_give_their_facts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
