/* A directory as the data of a LoST server, asked by the library's own client. */
#include "directory/fixture.h"
#include "lost/schema.h"

#define SOS "urn:service:sos"
#define PLACE(pos)                                                                                 \
    "<location id='1' profile='geodetic-2d'><Point><pos>" pos "</pos></Point></location>"

static emcsip_lost *lost;

static const emcsip_directory *town(void)
{
    return load(
        MAP(FEATURE_WITH(
            "'ServiceURI':'sip:west@x','DsplayName':'West','ServiceNum':112,'DateUpdate':'2019-01-"
            "01',"
            "'Expire':'2020-01-01T00:10:00Z'",
            BOX(0, 0, 1,
                1)) "," FEATURE("east",
                                BOX(1, 0, 2,
                                    1)) "," LAYER("fire", "sos.fire",
                                                  BOX(0, 0, 1,
                                                      1)) "," LAYER("echo", "test.sos",
                                                                    BOX(0, 0, 1,
                                                                        1)) "," LAYER("ems",
                                                                                      "urn:"
                                                                                      "emergency:"
                                                                                      "service:"
                                                                                      "responder."
                                                                                      "ems",
                                                                                      BOX(1, 0, 2,
                                                                                          1))),
        "uri,service,a3,expire\nsip:city@x,,Wien,\nsip:gas@x,sos.gas,Wien,2019-01-01\nsip:police@x,"
        "sos.police,Wien,\n");
}

/* The PSAPs' names, or the services, or the error. */
static const char *post(const emcsip_directory *directory, const char *request)
{
    static char text[512];
    emcsip_lost_server server = {.size = sizeof server, .source = "lost.example"};
    emcsip_lost_answer *answer;

    assert_ok(emcsip_directory_serve_lost(directory, &server));
    assert_ok(
        emcsip_lost_serve(&server, "POST", request, strlen(request), YEAR_2020_MS, &answer, NULL));
    assert_valid_lost(answer->body);
    emcsip_lost_free(lost);
    assert_ok(emcsip_lost_read(answer->body, answer->body_size, YEAR_2020_MS, &lost, NULL));
    snprintf(text, sizeof text, "%s", answer->error ? answer->error : "");
    emcsip_lost_answer_free(answer);

    for (size_t i = 0; i < lost->current_count; i++)
        sprintf(strchr(text, '\0'), "%s%.*s", i ? " " : "",
                (int)strcspn(lost->psaps[i]->uri + 4, "@"), lost->psaps[i]->uri + 4);
    for (size_t i = 0; i < lost->service_count; i++)
        sprintf(strchr(text, '\0'), "%s%s", i ? " " : "", lost->services[i]);
    return text;
}

static const char *find(const emcsip_directory *directory, const char *service,
                        emcsip_location location)
{
    const emcsip_query query = {.size = sizeof query,
                                .service = service,
                                .locations = (const emcsip_location *[]){&location},
                                .location_count = 1};
    char *request;
    size_t size;

    assert_ok(emcsip_lost_find_service(&query, &request, &size, NULL));

    const char *names = post(directory, request);
    emcsip_free(request);
    return names;
}

TEST(every_shape_and_an_address_get_the_directorys_ranking)
{
    static const emcsip_position ring[] = {
        {0.4, 0.9, 0}, {0.4, 1.5, 0}, {0.6, 1.5, 0}, {0.6, 0.9, 0}};
    const emcsip_directory *directory = town();
    emcsip_location ellipse = point_at(0.5, 0.999);

    ellipse.shape = EMCSIP_SHAPE_ELLIPSE;
    ellipse.semi_major_m = 1000;
    ellipse.semi_minor_m = 50;
    assert_string_equal(find(directory, SOS, ellipse), "west");
    ellipse.orientation_deg = 90;
    assert_string_equal(find(directory, SOS, ellipse), "west east");
    assert_string_equal(find(directory, SOS, point_at(0.5, 1.5)), "east");
    assert_string_equal(find(directory, SOS, circle_at(0.5, 1.001, 500)), "east west");
    assert_string_equal(find(directory, SOS, band_at(0.5, 0.999, 1000, 2000, 60, 60)), "east");
    assert_string_equal(find(directory, SOS, polygon_of(ring, 4)), "east west");
    assert_string_equal(find(directory, SOS, ADDRESS({"A3", "wien"})), "city");
    assert_string_equal(find(directory, SOS, point_at(9, 9)), "notFound");
}

TEST(a_mapping_carries_the_entrys_name_number_and_dates)
{
    assert_string_equal(find(town(), SOS, point_at(0.5, 0.5)), "west");
    assert_string_equal(lost->mappings[0]->display_name, "West");
    assert_string_equal(lost->mappings[0]->service_number, "112");
    assert_int_equal(lost->mappings[0]->expires_ms, YEAR_2020_MS + 600000);
    assert_int_equal(lost->mappings[0]->last_updated_ms, YEAR_2020_MS - 365 * INT64_C(86400000));
}

TEST(only_an_emergency_service_falls_back_to_the_general_psap)
{
    const emcsip_directory *directory = town();
    const emcsip_location west = point_at(0.5, 0.5), east = point_at(0.5, 1.5);

    assert_string_equal(find(directory, SOS ".fire", west), "fire");
    assert_false(lost->is_substituted);
    assert_string_equal(find(directory, SOS ".fire", east), "east");
    assert_true(lost->is_substituted);
    assert_string_equal(find(directory, SOS ".gas", ADDRESS({"A3", "Wien"})), "city");
    assert_string_equal(find(directory, "urn:service:test.sos.fire", west), "echo");
    assert_true(lost->psaps[0]->test);
    assert_string_equal(find(directory, "urn:service:test.sos", east), "notFound");
    assert_string_equal(find(directory, "urn:emergency:service:responder.ems", east), "ems");
    assert_string_equal(find(directory, "urn:emergency:service:responder.ems", west), "notFound");
    assert_string_equal(find(directory, "urn:service:counseling", west), "serviceNotImplemented");
}

TEST(lists_name_the_services_that_are_in_force)
{
    const emcsip_directory *directory = town();

    assert_string_equal(post(directory, "<listServices/>"),
                        SOS " urn:service:test urn:emergency:service:responder");
    assert_string_equal(post(directory, "<listServices><service>" SOS "</service></listServices>"),
                        SOS ".fire " SOS ".police");
    assert_string_equal(
        post(directory, "<listServicesByLocation>" PLACE(
                            "0.5 0.5") "<service>" SOS "</service></listServicesByLocation>"),
        SOS ".fire");
    assert_string_equal(
        post(directory, "<listServicesByLocation>" PLACE("0.5 1.5") "</listServicesByLocation>"),
        SOS " urn:emergency:service:responder");
    assert_string_equal(
        post(directory, "<listServicesByLocation>" PLACE("9 9") "</listServicesByLocation>"), "");
    assert_int_equal(emcsip_directory_serve_lost(directory, NULL), EMCSIP_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_schema_is_at_hand),
        cmocka_unit_test(every_shape_and_an_address_get_the_directorys_ranking),
        cmocka_unit_test(a_mapping_carries_the_entrys_name_number_and_dates),
        cmocka_unit_test(only_an_emergency_service_falls_back_to_the_general_psap),
        cmocka_unit_test(lists_name_the_services_that_are_in_force),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
