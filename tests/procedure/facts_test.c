/* What the roles and inspection share: the facts of a request, and the ranking that they lead to.
 */
#include "support/rig.h"

static const char *reason(const char *id)
{
    for (size_t i = 0; i < rig.result->step_count; i++)
        if (strcmp(rig.result->steps[i].id, id) == 0)
            return rig.result->steps[i].reason;
    return "absent";
}

static const emcsip_facts *inspect(const emcsip_message *message)
{
    assert_ok(emcsip_inspect(rig.policy, host(), message, result()));
    return rig.result->facts;
}

static void give_host_location(const char *xml)
{
    rig.host.location = xml;
    rig.host.location_size = strlen(xml);
}

#define CELL "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100640000101\n"

CASE(step_5_says_what_it_found)
{
    route(invite(""));
    assert_skipped("5.11.2/5");
    route(invite(CELL));
    assert_string_equal(reason("5.11.2/5"), "found 1 cell");
    route(located_invite("Geolocation: <https://lis/1>, <https://lis/2>\n"
                         "P-Access-Network-Info: IEEE-802.11;i-wlan-node-id=001122334455\n"));
    assert_string_equal(reason("5.11.2/5"), "found 1 location, 2 location URIs, 1 access point");
}

CASE(step_5a_says_why_a_location_is_not_routed_on)
{
    route(located_invite("Geolocation-Routing: no\n"));
    assert_contains(reason("5.11.2/5A"), "is not yes");
    route(located_invite(""));
    assert_contains(reason("5.11.2/5A"), "there is no Geolocation-Routing");
    route(invite("Geolocation: <https://lis/1>\n"));
    assert_applied("5.11.2/5A");
    route(invite(CELL));
    assert_skipped("5.11.2/5A");
    route(located_invite("Geolocation-Routing: yes\n"));
    assert_skipped("5.11.2/5A");
}

CASE(a_warning_says_whose_location_is_unreadable)
{
    route(request_with("INVITE", "urn:service:sos", "Content-Type: application/pidf+xml\n", "<"));
    assert_contains(warnings(), "a location object was ignored");
    give_host_location("<");
    route(invite(""));
    assert_contains(warnings(), "the host's location was ignored");
}

CASE(a_number_is_warned_of_only_if_it_had_to_be_guessed)
{
    inspect(request_with("INVITE", "tel:911", "", ""));
    assert_lacks(warnings(), "was read as");
    assert_string_equal(inspect(request_with("INVITE", "tel:+1911", "", ""))->number, "911");
    assert_contains(warnings(), "+1911 was read as the number 911");
    assert_true(inspect(request_with("INVITE", "sip:sos@example.net", "", ""))->emergency);
    assert_contains(warnings(), "was read as urn:service:sos");
}

CASE(inspection_ranks_as_a_call_would)
{
    rig.psaps[0] = "sip:a@p";
    rig.psaps[1] = "sip:b@p";
    assert_int_equal(inspect(located_invite(""))->psap_count, 2);
    assert_int_equal(rig.locations_seen, 0);
    assert_string_equal(rig.result->psap, "sip:a@p");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_CELL);
    set("network.skip_steps=5.11.2/5A");
    inspect(located_invite(""));
    assert_int_equal(rig.locations_seen, 1);

    give_host_location(LRF_PIDF);
    assert_true(inspect(NULL)->geolocation_routing);
    assert_int_equal(rig.locations_seen, 1);
    assert_string_equal(rig.service_seen, "urn:service:sos");
    assert_int_equal(emcsip_inspect(NULL, host(), NULL, result()), EMCSIP_ERR_ARGUMENT);
}

CASE(inspection_of_a_3xx_gives_what_it_offers)
{
    const emcsip_facts *facts = inspect(response_to(
        invite(""), 300,
        "Contact: <sip:a@p?P-Asserted-Identity=%3Ctel:+100%3E&Geolocation=%3Chttps://lrf/1%3E"
        "&Geolocation-Routing=yes>, <sip:b@p>\nGeolocation: <https://lrf/0>\n"
        "Content-Type: message/external-body;access-type=URL;URL=\"https://lrf/2\"\n",
        "Content-Type: application/pidf+xml\n\n"));

    assert_int_equal(facts->psap_count, 2);
    assert_string_equal(facts->psaps[1]->uri, "sip:b@p");
    assert_string_equal(rig.result->psap, "sip:a@p");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_REDIRECT);
    assert_string_equal(rig.result->reference, "tel:+100");
    assert_true(facts->geolocation_routing);
    assert_int_equal(facts->location_uri_count, 3);
    for (size_t i = 0; i < facts->location_uri_count; i++)
        assert_string_equal(facts->location_uris[i], format("https://lrf/%zu", i));

    facts = inspect(response_to(invite(""), 300, "", ""));
    assert_int_equal(facts->psap_count + facts->location_uri_count, 0);
    assert_null(rig.result->reference);
}

static emcsip_status select_badly(void *room_left, const emcsip_query *query,
                                  emcsip_ranking *ranking)
{
    emcsip_psap psap = {.size = sizeof psap, .uri = "no URI", .evidence = (emcsip_evidence)99};
    bool *has_room = room_left;

    (void)query;
    assert_true(emcsip_ranking_add(ranking, &psap));
    for (size_t i = 0; i <= EMCSIP_MAX_CONTACTS; i++) {
        psap.uri = "sip:0@p";
        emcsip_ranking_add(ranking, &psap);
        psap.uri = format("sip:%zu@p", i);
        has_room[i] = emcsip_ranking_add(ranking, &psap);
    }
    return EMCSIP_ERR_LIMIT;
}

CASE(a_selectors_mistakes_cost_only_themselves)
{
    bool has_room[EMCSIP_MAX_CONTACTS + 1];

    rig.host.selector = select_badly;
    rig.host.selector_data = has_room;
    const emcsip_facts *facts = inspect(invite(""));
    assert_int_equal(facts->psap_count, EMCSIP_MAX_CONTACTS);
    assert_string_equal(facts->psaps[1]->uri, "sip:1@p");
    assert_string_equal(emcsip_evidence_name(facts->psaps[0]->evidence), "none");
    assert_true(has_room[EMCSIP_MAX_CONTACTS - 2]);
    assert_false(has_room[EMCSIP_MAX_CONTACTS - 1] || has_room[EMCSIP_MAX_CONTACTS]);
    assert_contains(warnings(), "\"no URI\", which is no PSAP URI");
    assert_contains(warnings(), "the selector failed");
    assert_string_equal(emcsip_evidence_name((emcsip_evidence)99), "unknown");
    assert_false(emcsip_ranking_add(NULL, NULL));
}
