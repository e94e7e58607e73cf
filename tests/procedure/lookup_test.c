/* What a run has its host fetch, and how it goes on. */
#include "support/rig.h"

#define BY_REFERENCE(urls) invite("Geolocation: " urls "\nGeolocation-Routing: yes\n")
#define LOCATED located_invite("Geolocation-Routing: yes\n")
#define HELD(content)                                                                              \
    "<locationResponse xmlns='urn:ietf:params:xml:ns:geopriv:held'>" content "</locationResponse>"
#define LOST(root, attributes, content)                                                            \
    "<" root " xmlns='urn:ietf:params:xml:ns:lost1' " attributes ">" content "</" root ">"
#define FOUND(expires, more)                                                                       \
    LOST("findServiceResponse", "",                                                                \
         "<mapping source='l.example' sourceId='1' lastUpdated='2026-01-01T00:00:00Z' "            \
         "expires='" expires "'><service>urn:service:sos</service><uri>sip:mapped@p</uri>"         \
         "</mapping>" more)
#define SERVERS "lookup.lost_servers=http://l1.example/lost, http://l2.example, https://l3.example/"

static const emcsip_fetched *answers[EMCSIP_MAX_FETCHES];

static void start(const emcsip_message *request)
{
    rig.host.can_fetch = true;
    rig.host.fetched = answers;
    rig.host.fetched_count = 0;
    new_call();
    route(request);
}

/* Gives the host what the latest result asked for. Without a status, its whole time has passed. */
static void take(int status, const char *document)
{
    const emcsip_fetch *fetch = rig.result->fetch;
    emcsip_fetched *answer = owned(malloc(sizeof *answer), free);

    assert_action(FETCH);
    *answer = (emcsip_fetched){.size = sizeof *answer,
                               .kind = fetch->kind,
                               .status = status,
                               .url = fetch->url,
                               .body = document,
                               .body_size = strlen(document),
                               .waited_ms = status ? 100 : fetch->timeout_ms};
    answers[rig.host.fetched_count++] = answer;
}

static void answer(int status, const char *document)
{
    take(status, document);
    route(rig.request);
}

CASE(a_location_uri_is_fetched_and_routed_on)
{
    static const char *const documents[] = {
        HELD(LRF_PIDF), LRF_PIDF,
        HELD("<locationUriSet expires='2027-01-01T00:00:00Z'><locationURI>https://lis.example/2"
             "</locationURI></locationUriSet>" LRF_PIDF)};

    set("lookup.location_hosts=lis.example");
    EACH (documents, i) {
        start(BY_REFERENCE("<sip:l@lis.example>, <https://lis.example/1>"));
        assert_action(FETCH);
        assert_null(rig.result->message);
        assert_state(UNKNOWN);
        assert_timer(KEEP, -1);

        const emcsip_fetch *fetch = rig.result->fetch;
        assert_text(emcsip_fetch_kind_name(fetch->kind), "held");
        assert_text(fetch->method, "POST");
        assert_text(fetch->url, "https://lis.example/1");
        assert_contains(fetch->content_type, "application/held+xml");
        assert_contains(fetch->body, "emergencyRouting");
        assert_int_equal(fetch->body_size, strlen(fetch->body));
        assert_int_equal(fetch->timeout_ms, 1000);
        assert_int_equal(fetch->max_size, EMCSIP_MAX_MESSAGE_SIZE);

        answer(200, documents[i]);
        assert_action(FORWARD);
        assert_applied("5.11.2/dereference");
        assert_int_equal(rig.locations_seen, 1);
        assert_int_equal(rig.result->facts->locations[0]->origin, EMCSIP_ORIGIN_CALLER);
        assert_string_equal(body(), SDP_CRLF);
    }
}

CASE(only_hosts_that_policy_lists_are_asked)
{
    static const char *const listed[] = {"https://LIS.example:443/1", "http://lis.example?x",
                                         "https://192.0.2.7:8443", "https://[2001:db8:0::7]/"};
    static const char *const others[] = {
        "https://other.example/lis.example",
        "https://lis.example.other.example/",
        "https://lis.example@other.example/",
        "https://lis.example:x@other.example/",
        "https://other.example#@lis.example/",
        "https://other.example\\.lis.example/",
        "https://lis.example\\@other.example/",
        "https://lis.example:22/",
        "http://lis.example:443/",
        "https://192.0.2.7/",
        "ftp://lis.example/",
        "https:///lis.example",
    };

    set("lookup.location_hosts=lis.example, 192.0.2.7:8443, [2001:db8::7]");
    EACH (listed, i) {
        start(invite(format("Geolocation: <%s>\nGeolocation-Routing: yes\n", listed[i])));
        assert_action(FETCH);
    }
    EACH (others, i) {
        start(invite(format("Geolocation: <%s>\nGeolocation-Routing: yes\n", others[i])));
        assert_action(FORWARD);
    }
    set("lookup.location_schemes=https");
    start(BY_REFERENCE("<http://lis.example/1>"));
    assert_contains(warnings(), "was not fetched");
    start(BY_REFERENCE("<https://lis.example/1>"));
    assert_action(FETCH);
}

CASE(nothing_is_fetched_that_could_not_be_used)
{
    const emcsip_message *request = BY_REFERENCE("<https://lis.example/1>");

    start(request);
    assert_action(FORWARD);
    assert_string_equal(warnings(), "");
    set("lookup.location_hosts=lis.example\n" SERVERS);
    start(invite("Geolocation: <https://lis.example/1>\n"));
    assert_action(FORWARD);
    start(located_invite(""));
    assert_action(FORWARD);
    set("network.geolocation_routing=absent_allows");
    start(invite("Geolocation: <https://lis.example/1>\nGeolocation-Routing: no\n"));
    assert_action(FORWARD);
    start(invite("Geolocation: <https://lis.example/1>\n"));
    assert_action(FETCH);

    assert_ok(emcsip_ecscf_stateless(rig.policy, host(), request, result()));
    assert_action(FORWARD);
    assert_ok(emcsip_ecscf_stateless(rig.policy, host(), LOCATED, result()));
    assert_action(FORWARD);
    rig.psaps[0] = "sip:a@p";
    rig.host.can_fetch = false;
    route(request);
    rig.host.can_fetch = true;
    time_out();
    assert_action(FORWARD);

    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    start(request);
    assert_int_equal(rig.result->fetch->kind, EMCSIP_FETCH_LOST);
}

CASE(a_server_that_fails_leaves_the_call_to_the_cell)
{
    static const struct {
        int status;
        const char *document;
        const char *warning;
    } rows[] = {
        {0, "", "did not answer in time"},
        {302, LRF_PIDF, "HTTP status 302"},
        {200, "", "HTTP status 200"},
        {200, "<html/>", "gave no location"},
        {200, HELD(""), "gave no location"},
        {200, "<error xmlns='urn:ietf:params:xml:ns:geopriv:held' code='notLocatable'/>",
         "notLocatable"},
    };

    set("lookup.location_hosts=lis.example");
    rig.psaps[0] = "sip:cell@p";
    EACH (rows, i) {
        start(BY_REFERENCE("<https://lis.example/1>"));
        answer(rows[i].status, rows[i].document);
        assert_text(rig.result->psap, "sip:cell@p");
        assert_contains(warnings(), rows[i].warning);
        assert_int_equal(rig.locations_seen, 0);
    }
}

CASE(all_lookups_share_one_wait)
{
    const emcsip_message *request =
        BY_REFERENCE("<https://lis.example/1>, <https://lis.example/2>, <https://lis.example/3>");

    set("lookup.location_hosts=lis.example\n" SERVERS);
    start(request);
    answer(404, "");
    assert_text(rig.result->fetch->url, "https://lis.example/2");
    assert_int_equal(rig.result->fetch->timeout_ms, 900);
    answer(404, "");
    assert_action(FORWARD);

    start(request);
    answer(0, "");
    assert_action(FORWARD);

    start(request);
    answer(200, LRF_PIDF);
    assert_contains(rig.result->fetch->body, "47.5 15.5");
    for (int i = 0; i < 3; i++) {
        assert_int_equal(rig.result->fetch->timeout_ms, 300);
        answer(0, "");
    }
    assert_action(FORWARD);
}

CASE(a_host_that_answers_the_wrong_question_is_not_asked_for_ever)
{
    static const emcsip_fetched wrong = {
        .size = sizeof wrong, .kind = EMCSIP_FETCH_LOST, .url = "https://lis.example/1"};

    set("lookup.location_hosts=lis.example");
    start(BY_REFERENCE("<https://lis.example/1>"));
    EACH (answers, i) {
        assert_action(FETCH);
        answers[rig.host.fetched_count++] = &wrong;
        route(rig.request);
    }
    assert_action(FORWARD);
    answers[0] = &(emcsip_fetched){.size = sizeof wrong};
    assert_int_equal(emcsip_ecscf_request(rig.policy, host(), rig.call, rig.request, result()),
                     EMCSIP_ERR_ARGUMENT);
}

CASE(a_fetched_location_steers_the_lrf)
{
    set("lookup.location_hosts=lis.example\necscf.lrf=sip:lrf\n" SERVERS);
    start(BY_REFERENCE("<https://lis.example/1>"));
    answer(200, HELD(LRF_PIDF));
    assert_hop(LRF);
    assert_lacks(header("Geolocation"), "loc-src");
    assert_lacks(body(), "locationResponse");
    rig.host.can_fetch = false;
    rig.host.fetched_count = 0;
    run_lrf(sent());
    assert_int_equal(rig.locations_seen, 1);
}

CASE(a_lost_servers_mapping_ranks_above_the_selectors)
{
    set(SERVERS);
    rig.psaps[0] = "sip:local@p";
    start(LOCATED);
    assert_text(emcsip_fetch_kind_name(rig.result->fetch->kind), "lost");
    assert_text(rig.result->fetch->url, "http://l1.example/lost");
    assert_text(rig.result->fetch->content_type, "application/lost+xml");
    assert_contains(rig.result->fetch->body, "findService");
    answer(200, FOUND("NO-CACHE", ""));
    assert_text(rig.result->psap, "sip:mapped@p");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_LOST);
    reload_call();
    time_out();
    assert_text(rig.result->psap, "sip:local@p");
}

CASE(an_expired_or_default_mapping_is_better_only_than_nothing)
{
    static const char *const documents[] = {
        FOUND("2026-02-01T00:00:00Z", ""),
        FOUND("NO-CACHE", "<warnings source='l.example'><defaultMappingReturned/></warnings>")};

    set(SERVERS);
    EACH (documents, i) {
        for (int has_map = 0; has_map < 2; has_map++) {
            rig.psaps[0] = has_map ? "sip:local@p" : NULL;
            start(LOCATED);
            answer(200, documents[i]);
            assert_text(rig.result->psap, has_map ? "sip:local@p" : "sip:mapped@p");
        }
    }
    rig.host.wall_ms = START_MS - INT64_C(40) * 86400000;
    start(LOCATED);
    answer(200, documents[0]);
    assert_text(rig.result->psap, "sip:mapped@p");
}

CASE(a_lost_redirect_is_followed_only_to_a_listed_server)
{
    set(SERVERS);
    start(LOCATED);
    answer(200, LOST("redirect", "source='l1.example' target='l3.example'", ""));
    assert_text(rig.result->fetch->url, "https://l3.example/");
    answer(200, LOST("redirect", "source='l3.example' target='other.example'", ""));
    assert_text(rig.result->fetch->url, "http://l2.example");
    answer(200, "not XML");
    assert_text(rig.result->psap, "sip:default@psap.example");
    assert_contains(warnings(), "was ignored");
}

CASE(lost_is_asked_when_the_lrf_has_failed)
{
    set(SERVERS "\necscf.lrf=sip:lrf\necscf.lrf_fallback=selector");
    start(LOCATED);
    time_out();
    assert_timer(KEEP, -1);
    take(200, FOUND("NO-EXPIRATION", ""));
    time_out();
    assert_text(rig.result->psap, "sip:mapped@p");
    assert_int_equal(rig.result->attempt, 2);
}
