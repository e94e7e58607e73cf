/* HELD documents, as a client writes and reads them. */
#include "support/rig.h"

#define SPACE " xmlns='urn:ietf:params:xml:ns:geopriv:held'"

static void free_held(void *block)
{
    emcsip_held_free(block);
}

static const emcsip_held *read_text(const char *xml)
{
    emcsip_held *held;
    emcsip_error error;

    if (emcsip_held_read(xml, strlen(xml), &held, &error) != EMCSIP_OK)
        fail_msg("%s", error.text);
    return owned(held, free_held);
}

static const emcsip_held *sample(const char *name)
{
    const char *text = owned(read_shared_file(format("psap/samples/%s", name), NULL), free);

    return read_text(strchr(text, '<'));
}

static void assert_request(const emcsip_held *held, emcsip_held_request expected)
{
    assert_int_equal(held->kind, EMCSIP_HELD_REQUEST);
    assert_memory_equal(held->request->types, expected.types, sizeof expected.types);
    assert_int_equal(held->request->exact, expected.exact);
    assert_int_equal(held->request->wait, expected.wait);
    assert_int_equal(held->request->wait_ms, expected.wait_ms);
    assert_text(held->request->device_uri, expected.device_uri);
}

CASE(a_request_is_valid_and_reads_back)
{
    static const emcsip_held_request rows[] = {
        {0},
        {.wait = EMCSIP_HELD_MILLISECONDS, .wait_ms = 1500, .types = {EMCSIP_HELD_CIVIC}},
        {.wait = EMCSIP_HELD_EMERGENCY_ROUTING, .device_uri = "sip:a%26b@x;user=phone"},
        {.wait = EMCSIP_HELD_EMERGENCY_DISPATCH,
         .exact = true,
         .types = {EMCSIP_HELD_LOCATION_URI, EMCSIP_HELD_GEODETIC, EMCSIP_HELD_CIVIC}},
    };
    char *written[sizeof rows / sizeof rows[0]];
    size_t size;

    EACH (rows, i) {
        emcsip_held_request request = rows[i];

        request.size = sizeof request;
        assert_ok(emcsip_held_write_request(&request, &written[i], &size));
        assert_request(read_text(owned(written[i], emcsip_free)), request);
    }
    assert_contains(written[3], "responseTime=\"emergencyDispatch\"");
    assert_contains(written[3], "exact=\"true\">locationURI geodetic civic<");
    EACH (rows, i)
        assert_valid(written[i], strlen(written[i]), "spec/xsd/all.xsd");
}

CASE(a_request_out_of_range_is_not_written)
{
    const emcsip_held_request rows[] = {{.size = 4},
                                        {.size = sizeof rows[0], .wait = (emcsip_held_wait)4},
                                        {.size = sizeof rows[0], .types[2] = (emcsip_held_type)4}};
    const emcsip_held_request good = EMCSIP_HELD_REQUEST_INIT;
    char *xml;
    size_t size;

    EACH (rows, i)
        assert_int_equal(emcsip_held_write_request(&rows[i], &xml, &size), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_held_write_request(&good, NULL, &size), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_held_write_request(&good, &xml, NULL), EMCSIP_ERR_ARGUMENT);
}

CASE(every_spelling_that_the_schema_allows_is_read)
{
    assert_request(read_text("<locationRequest responseTime=' +99999999999999999999999 '>"
                             "<locationType exact=' 1'>\tcivic\n</locationType></locationRequest>"),
                   (emcsip_held_request){.types = {EMCSIP_HELD_CIVIC},
                                         .exact = true,
                                         .wait = EMCSIP_HELD_MILLISECONDS,
                                         .wait_ms = UINT32_MAX});
    assert_request(read_text("<locationRequest><locationType exact='0'/></locationRequest>"),
                   (emcsip_held_request){0});
}

CASE(an_answer_may_have_a_value_uris_both_or_neither)
{
    const emcsip_held *held = read_text(LRF_PIDF);

    assert_int_equal(held->kind, EMCSIP_HELD_RESPONSE);
    assert_near(held->locations[0]->position.lat, 47.5, 0);
    held = read_text("<locationResponse" SPACE "><locationUriSet><locationURI/>"
                     "<locationURI>https://a/1</locationURI></locationUriSet></locationResponse>");
    assert_int_equal(held->uri_count, 1);
    assert_int_equal(held->location_count, 0);
    assert_int_equal(held->uris_expire_ms, 0);
    assert_int_equal(held->warning_count, 1);
    held = read_text("<locationResponse" SPACE "/>");
    assert_contains(held->warnings[0].text, "neither");
    held = read_text("<error" SPACE " code=' timeout ' message='late'/>");
    assert_int_equal(held->kind, EMCSIP_HELD_ERROR);
    assert_string_equal(held->error, "timeout");
    assert_string_equal(held->message, "late");
}

CASE(what_is_not_held_is_refused_with_its_cause)
{
    static const char *const rows[][2] = {{"<html/>", "<html>"},
                                          {"<error/>", "<error>"},
                                          {"<locationRequest responseTime=''/>", "responseTime"},
                                          {"", ""}};
    const char *large = format("%*s", EMCSIP_MAX_HELD_SIZE + 1, "<locationRequest/>");
    emcsip_held *held = NULL;
    emcsip_error error;

    EACH (rows, i) {
        assert_int_equal(emcsip_held_read(rows[i][0], strlen(rows[i][0]), &held, &error),
                         EMCSIP_ERR_SYNTAX);
        assert_contains(error.text, rows[i][1]);
    }
    assert_int_equal(emcsip_held_read(large, strlen(large), &held, NULL), EMCSIP_ERR_LIMIT);
    assert_int_equal(emcsip_held_read(NULL, 1, &held, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_held_read("", 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    emcsip_held_free(held);
    assert_non_null(read_text(large + 1));
}

CASE(the_published_and_captured_requests_give_their_facts)
{
    const emcsip_held_request query = {.types = {EMCSIP_HELD_GEODETIC, EMCSIP_HELD_LOCATION_URI},
                                       .wait = EMCSIP_HELD_EMERGENCY_ROUTING,
                                       .device_uri = "tel:+15555550100"};

    assert_request(sample("held-request-minimal.xml"), (emcsip_held_request){0});
    assert_request(sample("held-request-prefixed.xml"),
                   (emcsip_held_request){.wait = EMCSIP_HELD_EMERGENCY_ROUTING});
    assert_request(sample("held-request-device-tel.xml"),
                   (emcsip_held_request){.types = {EMCSIP_HELD_GEODETIC, EMCSIP_HELD_LOCATION_URI},
                                         .exact = true,
                                         .wait = EMCSIP_HELD_MILLISECONDS,
                                         .wait_ms = 8,
                                         .device_uri = "tel:+336152555013"});
    assert_request(sample("kamailio-held-query.http"), query);
    assert_text(sample("kamailio-held-query-name-addr.http")->request->device_uri,
                "sip:+15555550100@example.net;user=phone");
    assert_request(sample("kamailio-held-dereference.http"),
                   (emcsip_held_request){.types = {EMCSIP_HELD_CIVIC, EMCSIP_HELD_GEODETIC},
                                         .wait = EMCSIP_HELD_EMERGENCY_DISPATCH});
}

CASE(the_published_answers_give_their_facts)
{
    const emcsip_held *held = sample("held-response-point.xml");

    assert_int_equal(held->uri_count, 0);
    assert_near(held->locations[0]->position.lat, -34.407, 0);
    assert_near(held->locations[0]->position.lon, 150.88001, 0);
    assert_string_equal(held->locations[0]->method, "Wiremap");

    held = sample("held-response-uris-circle-civic.xml");
    assert_int_equal(held->uri_count, 2);
    assert_string_equal(held->uris[0], "https://ls.example.com:9768/357yc6s64ceyoiuy5ax3o");
    assert_int_equal(held->uris_expire_ms, INT64_C(1136120400000));
    assert_near(held->locations[0]->radius_m, 30, 0);
    assert_string_equal(emcsip_location_civic(held->locations[1], "A3"), "Wollongong");

    held = sample("held-error-location-unknown.xml");
    assert_string_equal(held->error, "locationUnknown");
    assert_string_equal(held->message, "Unable to determine location");
    held = sample("held-error-bad-identifier.xml");
    assert_string_equal(held->error, "badIdentifier");
    assert_string_equal(held->required_identifiers, "mac ip");
}
