/* The server's side of RFC 5222, over data that the test supplies. */
#include "lost/schema.h"

#include <emcsip/lost.h>

#define NOW_MS INT64_C(1577836800000) /* 2020-01-01 */
#define LOST(root, content) "<" root " xmlns='urn:ietf:params:xml:ns:lost1'>" content "</" root ">"
#define POINT(id, pos)                                                                             \
    "<location id='" id "' profile='geodetic-2d'><Point xmlns='urn:g'><pos>" pos                   \
    "</pos></Point></location>"
#define HERE POINT("here", "1 2")
#define NOWHERE POINT("far", "9 9")
#define SERVICE(name) "<service>urn:service:" name "</service>"
#define FIND(content) LOST("findService", content)

static emcsip_lost_entry entries[2];
static emcsip_status outcome;
static emcsip_lost_server server;
static emcsip_lost_answer *answer;

static emcsip_status map(const void *data, const emcsip_query *query, emcsip_lost_found *found)
{
    assert_true(data == entries && query->now_ms == NOW_MS && query->location_count == 1);
    for (size_t i = 0; i < 2 && query->locations[0]->position.lat != 9 && outcome == EMCSIP_OK; i++)
        assert_true(emcsip_lost_add_mapping(found, &entries[i]));
    return outcome;
}

static emcsip_status list(const void *data, const emcsip_query *query, emcsip_lost_found *found)
{
    const char *const services[] = {"urn:service:sos",
                                    "urn:service:SOS.ecall.manual",
                                    "urn:service:sos.ecall.automatic",
                                    "<bad>",
                                    "urn:service:sos.fire",
                                    "urn:service:sos2.x",
                                    "urn:service:test.sos"};

    (void)data;
    for (size_t i = 0; i < (query->location_count ? 2U : 7U); i++)
        assert_true(emcsip_lost_add_service(found, services[i]));
    return outcome;
}

static void start(void)
{
    server = (emcsip_lost_server){
        .size = sizeof server, .source = "lost.example", .map = map, .list = list, .data = entries};
    entries[0] = (emcsip_lost_entry){
        .size = sizeof entries[0], .uri = "sip:a@x;p=1&2", .service = "urn:service:sos"};
    entries[1] = entries[0];
    outcome = EMCSIP_OK;
}

static const char *post(const char *request)
{
    emcsip_lost_answer_free(answer);
    assert_ok(emcsip_lost_serve(&server, "POST", request, strlen(request), NOW_MS, &answer, NULL));
    assert_int_equal(answer->status, 200);
    assert_string_equal(answer->content_type, "application/lost+xml");
    assert_string_equal(answer->headers[0].name, "Cache-Control");
    assert_int_equal(answer->body_size, strlen(answer->body));
    assert_valid_lost(answer->body);
    return answer->body;
}

static void assert_error(const char *request, const char *name)
{
    assert_contains(post(request), "<errors ");
    assert_contains(answer->body, name);
    assert_string_equal(answer->error, name);
}

TEST(a_mapping_has_all_that_clause_5_asks)
{
    start();
    const char *body = post(FIND(HERE SERVICE("sos")));
    assert_contains(body, "<mapping expires=\"2020-01-01T01:00:00Z\" "
                          "lastUpdated=\"2020-01-01T00:00:00Z\" source=\"lost.example\"");
    assert_contains(body, ">sip:a@x;p=1&#38;2</displayName>");
    assert_contains(body,
                    "<path><via source=\"lost.example\"/></path>\r\n<locationUsed id=\"here\"/>");
    assert_lacks(strstr(body, "</mapping>"), "<mapping");
    assert_lacks(body, "warnings");
    assert_null(answer->error);

    server.lifetime_ms = 60000;
    entries[0].service_number = "call us";
    entries[1] =
        (emcsip_lost_entry){sizeof entries[1], "tel:+431",    "urn:service:sos", "Fire & <Rescue>",
                            "9-1-1",           NOW_MS - 1000, NOW_MS + 5000};
    body = post(FIND(HERE SERVICE("sos")));
    assert_contains(body, "expires=\"2020-01-01T00:01:00Z\"");
    assert_contains(body, "expires=\"2020-01-01T00:00:05Z\" lastUpdated=\"2019-12-31T23:59:59Z\"");
    assert_contains(body, "<uri>tel:+431</uri>\r\n<serviceNumber>911</serviceNumber>");
}

TEST(a_substitute_and_a_default_come_with_their_warnings)
{
    start();
    assert_contains(post(FIND(HERE SERVICE("sos.police"))),
                    "<warnings source=\"lost.example\"><serviceSubstitution ");
    assert_contains(answer->body, "<service>urn:service:sos</service>");
    assert_lacks(post(FIND(HERE "<service>urn:nena:service:sos</service>")), "warnings");
    assert_contains(answer->body, "<service>urn:nena:service:sos</service>");

    server.default_psap = "sip:default@x";
    assert_contains(post(FIND(NOWHERE SERVICE("sos"))), "<uri>sip:default@x</uri>");
    assert_contains(answer->body, "\"><defaultMappingReturned ");
    assert_contains(post(FIND(NOWHERE SERVICE("sos.fire"))), "/><defaultMappingReturned ");
    assert_error(FIND(NOWHERE SERVICE("test.sos")), "notFound");
    assert_error(FIND(NOWHERE SERVICE("counseling")), "serviceNotImplemented");
    outcome = EMCSIP_ERR_MEMORY;
    assert_contains(post(FIND(HERE SERVICE("sos"))), "sip:default@x");
}

TEST(the_first_location_that_is_understood_counts)
{
    start();
    assert_contains(
        post(FIND("<location id='a' profile='x'><Point><pos>9 9</pos></Point></location>" POINT(
            "b", "91 0") POINT("&lt; c", "1 2") NOWHERE SERVICE("sos"))),
        "<locationUsed id=\"&#60; c\"/>");
    assert_lacks(post(FIND("<location><Point><pos>1 2</pos></Point></location>" SERVICE("sos"))),
                 "locationUsed");
    assert_null(answer->error);
}

TEST(an_address_is_never_said_to_be_valid)
{
    start();
    assert_contains(post("<findService validateLocation='true'><location id='1' "
                         "profile='civic'><civicAddress><country>AT</country><A3>Wien</A3>"
                         "</civicAddress></location>" SERVICE("sos") "</findService>"),
                    "<locationValidation><unchecked>country A3</unchecked></locationValidation>");
    assert_lacks(post("<findService validateLocation='true'>" HERE SERVICE("sos") "</findService>"),
                 "locationValidation");
}

static unsigned long long source_id(void)
{
    static const char name[] = " sourceId=\"";
    const char *attribute = strstr(post(FIND(HERE SERVICE("sos"))), name);

    assert_true(attribute != NULL);
    return attribute ? strtoull(attribute + strlen(name), NULL, 16) : 0;
}

TEST(different_mappings_to_one_uri_have_different_ids)
{
    start();
    entries[0].display_name = "North";
    const unsigned long long north = source_id();

    entries[0].last_updated_ms = NOW_MS - 1000;
    assert_true(source_id() == north);
    entries[0].service_number = "112";
    assert_true(source_id() != north);
    entries[0].service_number = NULL;
    entries[0].display_name = "South";
    assert_true(source_id() != north);
}

TEST(the_path_is_carried_on_and_a_loop_is_seen)
{
    start();
    assert_contains(
        post(FIND(HERE SERVICE(
            "sos") "<path><via source='a.example'/><via source='no dot'/><via/></path>")),
        "<path><via source=\"a.example\"/><via source=\"lost.example\"/></path>");
    assert_error(FIND(HERE SERVICE("sos") "<path><via source='LOST.example'/></path>"), "loop");
}

TEST(lists_give_one_level)
{
    start();
    assert_contains(post(LOST("listServices", "")),
                    "<serviceList>urn:service:sos urn:service:sos2 urn:service:test<");
    assert_contains(post(LOST("listServices", SERVICE("sos"))),
                    "<serviceList>urn:service:sos.ecall urn:service:sos.fire<");
    assert_contains(post(LOST("listServices", SERVICE("sos.fire"))), "<serviceList><");
    assert_contains(post(LOST("listServicesByLocation", HERE SERVICE("sos.ecall"))),
                    "<serviceList>urn:service:sos.ecall.manual<");
    assert_contains(answer->body,
                    "<locationUsed id=\"here\"/>\r\n</listServicesByLocationResponse>");
}

TEST(a_bad_request_gets_the_protocols_own_error)
{
    start();
    assert_error("", "badRequest");
    assert_error("<findService", "badRequest");
    assert_error("<locationRequest/>", "badRequest");
    assert_error("<!DOCTYPE findService [<!ENTITY a 'b'>]><findService/>", "badRequest");
    assert_error(LOST("errors", ""), "badRequest");
    assert_error(FIND(HERE), "badRequest");
    assert_error(FIND(SERVICE("sos")), "badRequest");
    assert_error(LOST("listServicesByLocation", ""), "badRequest");
    assert_error(FIND(POINT("a", "91 0") SERVICE("sos")), "locationInvalid");
    assert_error(FIND("<location id='a' profile='civic'/>" SERVICE("sos")), "locationInvalid");
    assert_error(FIND("<location id='a'><Point srsName='urn:ogc:def:crs:EPSG::3857'><pos>1 "
                      "2</pos></Point></location>" SERVICE("sos")),
                 "locationInvalid");
    assert_error(
        FIND("<location id='a' profile='geodetic-3d'/><location id='b' profile='a \"b'/>" SERVICE(
            "sos")),
        "locationProfileUnrecognized");
    assert_contains(answer->body, "unsupportedProfiles=\"geodetic-3d a__b\"");
    assert_error(FIND(NOWHERE SERVICE("sos.police")), "notFound");
    assert_error("<getServiceBoundary key='1'/>", "notFound");

    outcome = EMCSIP_ERR_MEMORY;
    assert_error(FIND(HERE SERVICE("sos")), "internalError");
    assert_error(LOST("listServices", ""), "internalError");
}

TEST(a_request_past_a_limit_gets_an_error_too)
{
    char *request = calloc(1, EMCSIP_MAX_LOST_SIZE + 2);
    char *end = request +
                sprintf(request, "<findService><location><Polygon><exterior><LinearRing><posList>");

    start();
    for (int i = 0; i <= EMCSIP_MAX_VERTICES; i++)
        end += sprintf(end, "0.%04d 1 ", i);
    end += sprintf(end, "</posList></LinearRing></exterior></Polygon></location></findService>");
    assert_error(request, "locationInvalid");
    memset(end, ' ', EMCSIP_MAX_LOST_SIZE + 1 - (size_t)(end - request));
    assert_error(request, "badRequest");
    free(request);
}

static emcsip_status flood(const void *data, const emcsip_query *query, emcsip_lost_found *found)
{
    char name[32];
    const emcsip_lost_entry entry = {
        .size = sizeof entry, .uri = name, .service = "urn:service:sos", .service_number = "-"};

    (void)data;
    (void)query;
    assert_false(emcsip_lost_add_mapping(NULL, &entry) || emcsip_lost_add_service(NULL, "urn:a"));
    assert_true(emcsip_lost_add_mapping(found, NULL) &&
                emcsip_lost_add_mapping(found, &(emcsip_lost_entry){.size = 8}));
    assert_true(emcsip_lost_add_service(found, "urn:a b"));
    for (int i = 1; i <= 1025; i++) {
        snprintf(name, sizeof name, "sip:%d@x", i);
        assert_int_equal(emcsip_lost_add_mapping(found, &entry), i < EMCSIP_MAX_CONTACTS);
        snprintf(name, sizeof name, "urn:service:s%d", i);
        assert_int_equal(emcsip_lost_add_service(found, name), i < 1024);
    }
    return EMCSIP_OK;
}

TEST(data_that_gives_too_much_is_told_to_stop)
{
    start();
    server.map = server.list = flood;
    server.source = "lost-1.example";
    assert_contains(post(FIND(HERE SERVICE("sos"))), "<uri>sip:32@x<");
    assert_lacks(answer->body, "sip:33@x");
    assert_lacks(answer->body, "serviceNumber");
    assert_contains(post(LOST("listServices", "")), " urn:service:s1024</serviceList>");
}

static emcsip_status give_up(const void *data, const emcsip_query *query, emcsip_lost_found *found)
{
    (void)data;
    (void)query;
    (void)found;
    return EMCSIP_ERR_STATE;
}

TEST(a_miss_that_cannot_be_explained_is_an_internal_error)
{
    start();
    server.list = give_up;
    assert_error(FIND(NOWHERE SERVICE("sos")), "internalError");
}

TEST(a_server_minds_its_arguments)
{
    struct {
        emcsip_lost_server server;
        uint64_t later;
    } wrong[4];
    emcsip_lost_answer *none;

    start();
    for (size_t i = 0; i < 4; i++) {
        wrong[i].server = server;
        wrong[i].later = 1;
    }
    wrong[0].server.size = 8;
    wrong[1].server.size = sizeof wrong[1];
    wrong[2].server.map = NULL;
    wrong[3].server.lifetime_ms = -1;
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(emcsip_lost_serve(&wrong[i].server, "POST", "", 0, 0, &none, NULL),
                         EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lost_serve(NULL, "POST", "", 0, 0, &none, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lost_serve(&server, "POST", NULL, 1, 0, &none, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lost_serve(&server, "POST", "", 0, 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
}

TEST(only_post_is_allowed)
{
    start();
    emcsip_lost_answer_free(answer);
    assert_ok(emcsip_lost_serve(&server, "GET", NULL, 0, NOW_MS, &answer, NULL));
    assert_true(answer->status == 405 && !answer->content_type && answer->body_size == 0);
    assert_string_equal(answer->headers[0].name, "Allow");
    assert_string_equal(answer->headers[0].value, "POST");
}

TEST(a_server_that_is_set_up_wrongly_is_the_hosts_mistake)
{
    const char *const names[] = {NULL, "localhost", "a..b", "a.b-", "a b.c"};
    emcsip_lost_answer *none;
    emcsip_error error;

    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        start();
        server.source = names[i];
        assert_int_equal(emcsip_lost_serve(&server, "POST", "", 0, 0, &none, &error),
                         EMCSIP_ERR_ARGUMENT);
        assert_contains(error.text, "cannot name a LoST server");
    }
    start();
    server.default_psap = "nobody";
    assert_int_equal(emcsip_lost_serve(&server, "POST", "", 0, 0, &none, NULL),
                     EMCSIP_ERR_ARGUMENT);
    start();
    assert_int_equal(emcsip_lost_serve(&server, NULL, "", 0, 0, &none, NULL), EMCSIP_ERR_ARGUMENT);
    server.list = NULL;
    assert_int_equal(emcsip_lost_serve(&server, "POST", "", 0, 0, &none, NULL),
                     EMCSIP_ERR_ARGUMENT);

    start();
    entries[0].uri = "sip:a@x\r\n";
    entries[1].service = NULL;
    assert_error(FIND(HERE SERVICE("sos")), "notFound");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_schema_is_at_hand),
        cmocka_unit_test(a_mapping_has_all_that_clause_5_asks),
        cmocka_unit_test(a_substitute_and_a_default_come_with_their_warnings),
        cmocka_unit_test(the_first_location_that_is_understood_counts),
        cmocka_unit_test(an_address_is_never_said_to_be_valid),
        cmocka_unit_test(different_mappings_to_one_uri_have_different_ids),
        cmocka_unit_test(the_path_is_carried_on_and_a_loop_is_seen),
        cmocka_unit_test(lists_give_one_level),
        cmocka_unit_test(a_bad_request_gets_the_protocols_own_error),
        cmocka_unit_test(a_request_past_a_limit_gets_an_error_too),
        cmocka_unit_test(data_that_gives_too_much_is_told_to_stop),
        cmocka_unit_test(a_miss_that_cannot_be_explained_is_an_internal_error),
        cmocka_unit_test(a_server_minds_its_arguments),
        cmocka_unit_test(only_post_is_allowed),
        cmocka_unit_test(a_server_that_is_set_up_wrongly_is_the_hosts_mistake),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
