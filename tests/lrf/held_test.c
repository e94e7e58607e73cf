/* The HELD server. */
#include "watch.h"

#define ALL_SCHEMAS "spec/xsd/all.xsd"
#define REQUEST(attributes, content)                                                               \
    "<locationRequest xmlns='urn:ietf:params:xml:ns:geopriv:held' " attributes ">" content         \
    "</locationRequest>"
#define TYPES(list) "<locationType>" list "</locationType>"
#define EXACTLY(list) "<locationType exact='true'>" list "</locationType>"
#define DEVICE(uri)                                                                                \
    "<device xmlns='urn:ietf:params:xml:ns:geopriv:held:id'><uri>" uri "</uri></device>"
#define CIVIC "<ca:civicAddress><ca:country>AT</ca:country></ca:civicAddress>"

static const char *token;
static const emcsip_held_answer *given;
static const emcsip_held *held;
static const emcsip_held_answer *answers[100];
static size_t answer_count;

static void free_answer(void *block)
{
    emcsip_held_answer_free(block);
}

static void free_held(void *block)
{
    emcsip_held_free(block);
}

static void ask(emcsip_held_query query)
{
    emcsip_held_answer *made;
    emcsip_held *read;

    query.size = sizeof query;
    query.method = query.method ? query.method : query.body ? "POST" : "GET";
    query.body_size = query.body ? strlen(query.body) : 0;
    assert_ok(emcsip_lrf_held(rig.policy, pool(), &query, rig.host.now_ms, &made));
    given = answers[answer_count++] = owned(made, free_answer);
    assert_int_equal(strlen(given->body), given->body_size);
    assert_ok(emcsip_held_read(given->body, given->body_size, &read, NULL));
    held = owned(read, free_held);
    assert_text(given->error, held->error);
    assert_string_equal(given->headers[0].name, "Cache-Control");
    assert_contains(given->headers[0].value, "no-store");
}

/* Each case ends with it, since it skips where the schemas are missing. */
static void assert_all_valid(void)
{
    for (size_t i = 0; i < answer_count; i++)
        assert_valid(answers[i]->body, answers[i]->body_size, ALL_SCHEMAS);
}

static void dereference(const char *request)
{
    ask((emcsip_held_query){.token = token, .body = request});
}

static void query_by(const char *reference, const char *types)
{
    ask((emcsip_held_query){.authorised = true,
                            .body = format(REQUEST("", "%s" DEVICE("%s")), types, reference)});
}

/* "geodetic civic uri", or the error. */
static const char *content(void)
{
    const char *words = "";

    for (size_t i = 0; i < held->location_count; i++)
        words = format("%s %s", words,
                       held->locations[i]->shape == EMCSIP_SHAPE_CIVIC ? "civic" : "geodetic");
    return held->error ? held->error : format("%s%s", words, held->uri_count ? " uri" : "") + 1;
}

static void start(const char *lines, const char *location)
{
    answer_count = 0;
    set(WITH_URL REFERENCES "lrf.reference_rest_s=0");
    call_with("call@ue", 1, lines);
    token = rig.result->location_token;
    if (location)
        assert_ok(locate(token, location));
}

CASE(a_get_gives_the_location_under_a_pseudonym)
{
    start("P-Asserted-Identity: <tel:+43660>\n",
          "<presence entity='sip:alice@x'><tuple><status>" GEOPRIV(
              CIVIC POINT("1 2")) "</status><contact>sip:alice@x</contact></"
                                  "tuple><device><deviceID>alice</deviceID></device>"
                                  "</presence>");
    dereference(NULL);
    assert_int_equal(given->status, 200);
    assert_string_equal(given->reason, "OK");
    assert_string_equal(given->content_type, "application/held+xml");
    assert_int_equal(given->header_count, 1);
    assert_string_equal(given->reference, "tel:+100");
    assert_string_equal(content(), "geodetic civic");
    assert_near(held->locations[0]->position.lon, 2, 0);
    assert_lacks(given->body, "alice");
    assert_lacks(given->body, "43660");
    assert_lacks(given->body, format("%.12s", token));

    const char *entity = held->entity;
    dereference(REQUEST("", DEVICE("tel:+101")));
    assert_string_equal(held->entity, entity);
    call_with("again", 1, "P-Asserted-Identity: <tel:+43660>\n");
    token = rig.result->location_token;
    assert_ok(locate(token, LRF_PIDF));
    dereference(NULL);
    assert_string_not_equal(held->entity, entity);
    assert_all_valid();
}

CASE(location_type_and_exact_choose_what_is_given)
{
    static const char *const rows[][4] = {
        /* asked for; given of a point and an address; of a point; of nothing */
        {"", "geodetic civic", "geodetic", "locationUnknown"},
        {EXACTLY("any"), "geodetic civic", "geodetic", "locationUnknown"},
        {TYPES("civic geodetic"), "civic geodetic", "geodetic", "locationUnknown"},
        {TYPES("civic civic\ncivic geodetic"), "civic geodetic", "geodetic", "locationUnknown"},
        {TYPES("civic"), "civic", "geodetic", "locationUnknown"},
        {TYPES("locationURI"), "geodetic civic", "geodetic", "locationUnknown"},
        {EXACTLY("civic"), "civic", "cannotProvideLiType", "locationUnknown"},
        {EXACTLY("geodetic"), "geodetic", "geodetic", "locationUnknown"},
        {EXACTLY("civic geodetic"), "civic geodetic", "cannotProvideLiType", "locationUnknown"},
        {EXACTLY("geodetic locationURI"), "cannotProvideLiType", "cannotProvideLiType",
         "locationUnknown"},
    };
    static const char *const locations[] = {PIDF(POINT("1 2") CIVIC), PIDF(POINT("1 2")), NULL};

    start("", NULL);
    for (size_t j = 3; j-- > 0;) {
        if (locations[j])
            assert_ok(locate(token, locations[j]));
        EACH (rows, i) {
            dereference(format(REQUEST("responseTime='emergencyDispatch'", "%s"), rows[i][0]));
            assert_int_equal(given->status, 200);
            assert_string_equal(content(), rows[i][j + 1]);
        }
    }
    assert_all_valid();
}

CASE(a_bad_request_gets_helds_own_error)
{
    static const char *const rows[][2] = {
        {"", "xmlError"},
        {"<locationRequest", "xmlError"},
        {"\xFF\x01<", "xmlError"},
        {REQUEST("", "<x xmlns='y'>a & b</x>"), "xmlError"},
        {"<!DOCTYPE a [<!ENTITY e 'x'>]>" REQUEST("", ""), "xmlError"},
        {REQUEST("responseTime='soon'", ""), "xmlError"},
        {REQUEST("responseTime='-1'", ""), "xmlError"},
        {REQUEST("", TYPES("postal")), "xmlError"},
        {REQUEST("", TYPES("any civic")), "xmlError"},
        {REQUEST("", "<locationType exact='rather'>civic</locationType>"), "xmlError"},
        {"<locationResponse xmlns='urn:ietf:params:xml:ns:geopriv:held'/>", "unsupportedMessage"},
        {"<locationRequest xmlns='urn:other'/>", "unsupportedMessage"},
        {"<findService/>", "unsupportedMessage"},
        {REQUEST("unheard='of'", "<x xmlns='y'/>"), "geodetic"},
        {REQUEST("", "<locationType xmlns='y'>postal</locationType>"), "geodetic"},
        {REQUEST("", "<locationType xmlns='y'/>" EXACTLY("civic")), "cannotProvideLiType"},
        {REQUEST("", "<requestRoutingInformation xmlns='urn:ietf:params:xml:ns:geopriv:held:ri'/>"),
         "geodetic"},
    };

    start("", LRF_PIDF);
    dereference(rows[4][0]);
    assert_contains(held->message, "DTD");
    EACH (rows, i) {
        dereference(rows[i][0]);
        assert_int_equal(given->status, 200);
        assert_string_equal(content(), rows[i][1]);
    }
    assert_all_valid();
}

CASE(http_is_checked_as_rfc_5985_says)
{
    static const char *const held_type = "application/held+xml";
    static const char *const pidf_type = "application/pidf+xml";
    const struct {
        emcsip_held_query query;
        int status;
        const char *type;
    } rows[] = {
        {{.method = "DELETE"}, 405, held_type},
        {{.method = "get"}, 405, held_type},
        {{.conditional = true}, 412, held_type},
        {{.body = REQUEST("", ""), .content_type = "text/xml"}, 406, held_type},
        {{.body = REQUEST("", ""), .content_type = "Application/HELD+xml ;charset=utf-8"},
         200,
         held_type},
        {{.content_type = "text/xml"}, 200, held_type},
        {{.body = format("%16384s", REQUEST("", ""))}, 200, held_type},
        {{.body = format("%16385s", REQUEST("", ""))}, 413, held_type},
        {{.accept = "text/html"}, 406, held_type},
        {{.accept = "application/held+xml;q=0, text/*"}, 406, held_type},
        {{.accept = " "}, 200, held_type},
        {{.accept = "*/*"}, 200, held_type},
        {{.accept = "text/html, application/*;q=0.1"}, 200, held_type},
        {{.accept = "application/pidf+xml, application/held+xml"}, 200, held_type},
        {{.accept = "application/pidf+xml"}, 200, pidf_type},
        {{.accept = "application/pidf+xml,application/held+xml;q=0.5"}, 200, pidf_type},
        {{.accept = "application/held+xml;q=0, */*"}, 200, pidf_type},
    };

    start("", LRF_PIDF);
    EACH (rows, i) {
        emcsip_held_query query = rows[i].query;

        query.token = token;
        ask(query);
        assert_int_equal(given->status, rows[i].status);
        assert_string_equal(given->content_type, rows[i].type);
        assert_int_equal(held->location_count, rows[i].status == 200);
        assert_int_equal(strstr(given->body, "<locationResponse") != NULL,
                         rows[i].status == 200 && rows[i].type == held_type);
        assert_int_equal(given->header_count, rows[i].status == 405 ? 2 : 1);
    }
    assert_string_equal(answers[0]->reason, "Method Not Allowed");
    assert_string_equal(answers[0]->headers[1].value, "GET, POST");
    ask((emcsip_held_query){
        .authorised = true, .accept = pidf_type, .body = REQUEST("", DEVICE("tel:+100"))});
    assert_int_equal(given->status, 406);
    assert_all_valid();
}

CASE(a_uri_outlives_its_call_and_then_looks_like_one_that_never_was)
{
    start("", LRF_PIDF);
    ask((emcsip_held_query){.token = "0123456789abcdef0123456789abcdef"});
    const emcsip_held_answer *unknown = given;
    assert_int_equal(unknown->status, 404);

    release_call("+100");
    wait_s(1799);
    poll_lrf();
    restart_lrf();
    dereference(NULL);
    assert_string_equal(content(), "geodetic");
    wait_s(1);
    for (int polled = 0; polled < 2; polled++) {
        dereference(polled ? "<broken" : NULL);
        assert_int_equal(given->status, 404);
        assert_string_equal(given->body, unknown->body);
        assert_null(given->reference);
        poll_lrf();
    }
    assert_true(emcsip_pool_due(pool()) == EMCSIP_NEVER);
    ask((emcsip_held_query){
        .token = "", .authorised = true, .body = REQUEST("", DEVICE("tel:+100"))});
    assert_int_equal(given->status, 404);
    assert_all_valid();
}

CASE(so_does_that_of_a_call_that_only_expired)
{
    start("", LRF_PIDF);
    wait_s(14400 + 1799);
    for (int polled = 0; polled < 2; polled++, poll_lrf()) {
        dereference(NULL);
        assert_int_equal(given->status, 200);
    }
    wait_s(1);
    dereference(NULL);
    assert_int_equal(given->status, 404);
}

CASE(a_uri_never_serves_a_later_holder_of_the_reference)
{
    answer_count = 0;
    set(WITH_URL "lrf.references=tel:+100\nlrf.reference_rest_s=0");
    call_with("first", 1, "");
    token = rig.result->location_token;
    assert_ok(locate("+100", PIDF(POINT("1 1"))));
    release_call("+100");
    query_by("tel:+100", "");
    assert_string_equal(content(), "notLocatable");
    assert_text(call_with("second", 1, ""), "tel:+100");
    assert_ok(locate("+100", PIDF(POINT("2 2"))));
    dereference(NULL);
    assert_near(held->locations[0]->position.lat, 1, 0);
    query_by("tel:+100", "");
    assert_near(held->locations[0]->position.lat, 2, 0);
    assert_lacks(given->body, token);
}

CASE(a_query_by_reference_gives_the_location_and_the_callback_number)
{
    static const char *const rows[][2] = {
        {"", "geodetic uri"},
        {TYPES("geodetic"), "geodetic"},
        {TYPES("locationURI"), "uri"},
        {TYPES("civic locationURI"), "geodetic uri"},
        {EXACTLY("geodetic locationURI"), "geodetic uri"},
        {EXACTLY("civic locationURI"), "cannotProvideLiType"},
    };

    start("P-Asserted-Identity: \"A, B\" <sip:alice@example.net>, <tel:+43660>\n", NULL);
    query_by("tel:+100", "");
    assert_string_equal(content(), "locationUnknown");
    assert_string_equal(held->callback, "tel:+43660");
    query_by("tel:+100", EXACTLY("geodetic locationURI"));
    assert_string_equal(content(), "locationUnknown");
    query_by("tel:+100", TYPES("geodetic locationURI"));
    assert_string_equal(content(), "uri");

    assert_ok(locate(token, LRF_PIDF));
    EACH (rows, i) {
        query_by(i % 2 ? "100" : "\"Al\" &lt;sip:+1-00@x;user=phone&gt;", rows[i][0]);
        assert_string_equal(content(), rows[i][1]);
        assert_string_equal(held->callback, "tel:+43660");
    }
    query_by("tel:+100", "");
    assert_lacks(held->entity, "43660");
    assert_string_equal(held->uris[0], format("https://l.example/%s", token));
    assert_int_equal(held->uris_expire_ms, START_MS + 1800000);
    set("lrf.location=none\nlrf.location_url=");
    query_by("tel:+100", "");
    assert_string_equal(content(), "geodetic");
    assert_all_valid();
}

CASE(a_stranger_learns_nothing_by_reference)
{
    start("", LRF_PIDF);
    ask((emcsip_held_query){.body = REQUEST("", DEVICE("tel:+100"))});
    assert_string_equal(content(), "badIdentifier");
    ask((emcsip_held_query){.body = REQUEST("", DEVICE("tel:+101"))});
    assert_string_equal(given->body, answers[0]->body);

    ask((emcsip_held_query){.authorised = true});
    assert_string_equal(content(), "badIdentifier");
    assert_string_equal(held->required_identifiers, "uri");
    query_by("sip:alice@example.net", ""); /* the caller's own identity is no key */
    assert_string_equal(content(), "notLocatable");
    assert_null(held->required_identifiers);
    query_by(token, "");
    assert_string_equal(content(), "notLocatable");
    ask((emcsip_held_query){.authorised = true, .body = "<"});
    assert_string_equal(content(), "xmlError");
    assert_all_valid();
}

CASE(a_reference_is_not_answered_for_under_honoured_privacy)
{
    start("Privacy: id\n", LRF_PIDF);
    query_by("tel:+100", "");
    assert_string_equal(held->callback, "sip:alice@example.net");
    set("ecscf.privacy=honour");
    call_with("private", 1, "Privacy: id\n");
    call_with("plain", 1, "");
    query_by("tel:+101", "");
    assert_string_equal(content(), "notLocatable");
    assert_null(held->callback);
    query_by("tel:+102", "");
    assert_non_null(held->callback);
}

CASE(a_held_reference_is_answered_for_after_the_end)
{
    answer_count = 0;
    set(REFERENCES "lrf.reference_hold_s=100");
    run_lrf(located_invite(""));
    release_call("+100");
    wait_s(99);
    poll_lrf();
    query_by("tel:+100", "");
    assert_string_equal(content(), "geodetic");
    wait_s(1);
    query_by("tel:+100", "");
    assert_string_equal(content(), "notLocatable");
}

CASE(a_uri_that_has_expired_is_not_offered)
{
    set("lrf.reference_hold_s=3600");
    start("", LRF_PIDF);
    release_call("+100");
    wait_s(1799);
    query_by("tel:+100", "");
    assert_string_equal(content(), "geodetic uri");
    wait_s(1);
    query_by("tel:+100", "");
    assert_string_equal(content(), "geodetic");
    query_by("tel:+100", EXACTLY("locationURI"));
    assert_string_equal(content(), "cannotProvideLiType");
}

CASE(the_hosts_mistakes_are_errors)
{
    struct {
        emcsip_held_query query;
        int later;
    } grown = {{.size = sizeof grown, .method = "GET"}, 1};
    const emcsip_held_query good = {.size = sizeof good, .method = "GET"};
    const emcsip_held_query bad[] = {{.size = 8, .method = "GET"},
                                     {.size = sizeof good},
                                     {.size = sizeof good, .method = "POST", .body_size = 1}};
    emcsip_held_answer *made = NULL;
    emcsip_policy *unchecked;

    EACH (bad, i)
        assert_int_equal(emcsip_lrf_held(rig.policy, pool(), &bad[i], 0, &made),
                         EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lrf_held(rig.policy, pool(), &grown.query, 0, &made),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lrf_held(rig.policy, pool(), NULL, 0, &made), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lrf_held(rig.policy, NULL, &good, 0, &made), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lrf_held(rig.policy, pool(), &good, -1, &made), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lrf_held(rig.policy, pool(), &good, INT64_MAX, &made),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_lrf_held(rig.policy, pool(), &good, 0, NULL), EMCSIP_ERR_ARGUMENT);
    assert_ok(emcsip_policy_new(&unchecked));
    assert_int_equal(emcsip_lrf_held(unchecked, pool(), &good, 0, &made), EMCSIP_ERR_POLICY);
    emcsip_policy_free(unchecked);
    emcsip_held_answer_free(made);
}
