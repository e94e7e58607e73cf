/* What an MSD, a test call and a relay do to the ranking. */
#include "ecall/vehicle.h"

#include "procedure/facts.h"

#define CELL "P-Access-Network-Info: 3GPP-GERAN;cgi-3gpp=0010100010002\n"

static size_t cells_offered;
static size_t points_offered;

static void offer(emcsip_ranking *ranking, const char *user, emcsip_evidence evidence)
{
    emcsip_ranking_add(ranking, &(emcsip_psap){.size = sizeof(emcsip_psap),
                                               .uri = format("sip:%s@p", user),
                                               .evidence = evidence,
                                               .test = strncmp(user, "test", 4) == 0});
}

/* As a directory does: locations, then cells, then what holds everywhere. */
static emcsip_status name_the_evidence(void *data, const emcsip_query *query,
                                       emcsip_ranking *ranking)
{
    (void)data;
    snprintf(rig.service_seen, sizeof rig.service_seen, "%s%s", query->service,
             query->test ? " (test)" : "");
    cells_offered = query->cell_count;
    points_offered = query->access_point_count;
    offer(ranking, "test", EMCSIP_EVIDENCE_SERVICE);
    for (size_t i = 0; i < query->location_count; i++)
        offer(ranking, emcsip_origin_name(query->locations[i]->origin), EMCSIP_EVIDENCE_GEODETIC);
    for (size_t i = 0; i < query->cell_count; i++)
        if (query->cells[i]->cell != 0xBAD)
            offer(ranking, format("cell%d", (int)query->cells[i]->cell), EMCSIP_EVIDENCE_CELL);
    for (size_t i = 0; i < query->access_point_count; i++)
        if (strncmp(query->access_points[i]->identifier, "cell", 4) == 0)
            offer(ranking, query->access_points[i]->identifier, EMCSIP_EVIDENCE_CELL);
    offer(ranking, "region", EMCSIP_EVIDENCE_REGION);
    offer(ranking, "any", EMCSIP_EVIDENCE_SERVICE);
    return EMCSIP_OK;
}

static const char *ranking_for(const emcsip_message *request)
{
    const char *users = "";

    rig.host.selector = name_the_evidence;
    assert_ok(emcsip_inspect(rig.policy, host(), request, result()));
    for (size_t i = 0; i < rig.result->facts->psap_count; i++) {
        const char *user = rig.result->facts->psaps[i]->uri + 4;
        users = format("%s %.*s", users, (int)strcspn(user, "@"), user);
    }
    return users + 1;
}

CASE(a_vehicle_is_routed_on_its_msd_unless_it_says_no)
{
    const struct text msd = encoded(some_msd());

    assert_string_equal(ranking_for(ecall_with(CELL, msd)), "vehicle cell2 region any");
    assert_string_equal(warnings(), "");
    assert_string_equal(rig.result->facts->msd_id, "msd@car");
    assert_true(rig.result->facts->locations[0]->position.lat == 47.5);
    assert_true(rig.result->facts->locations[0]->position.lon == -15.25);
    assert_string_equal(ranking_for(ecall_with("Geolocation-Routing: yes\n", msd)),
                        "vehicle region any");
    assert_string_equal(ranking_for(ecall_with(CELL "Geolocation-Routing: no\n", msd)),
                        "cell2 region any");
    assert_int_equal(rig.result->facts->location_count, 1);
}

CASE(the_host_and_a_pidf_rank_above_the_msd)
{
    const struct text body = PARTS(part_of(MSD_LINES, encoded(some_msd())), PIDF_PART);

    assert_string_equal(ranking_for(carrying("INVITE", MULTIPART, body)), "vehicle region any");
    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    assert_string_equal(
        ranking_for(carrying("INVITE", "Geolocation-Routing: yes\n" MULTIPART, body)),
        "host caller vehicle region any");
}

CASE(an_untrusted_position_ranks_below_the_cell_and_above_the_region)
{
    emcsip_msd msd = some_msd();

    msd.position_trusted = false;
    assert_string_equal(ranking_for(ecall_with(CELL, encoded(msd))), "cell2 vehicle region any");
    assert_string_equal(ranking_for(ecall_with("", encoded(msd))), "vehicle region any");
    assert_string_equal(
        ranking_for(
            ecall_with("P-Access-Network-Info: 3GPP-GERAN;cgi-3gpp=0010100010BAD\n", encoded(msd))),
        "vehicle region any");
    msd.has_position = false;
    assert_string_equal(ranking_for(ecall_with(CELL, encoded(msd))), "cell2 region any");
    assert_non_null(rig.result->facts->msd);
}

CASE(a_broken_msd_warns_and_reaches_the_psap_byte_for_byte)
{
    const struct text broken = text_head(encoded(some_msd()), 24);
    const emcsip_message *request = ecall_with("", broken);

    route(request);
    assert_action(FORWARD);
    assert_contains(warnings(), "the MSD is cut short: 24 of its 37 bytes came");
    assert_null(rig.result->facts->msd);
    assert_string_equal(rig.result->facts->msd_id, "msd@car");
    assert_same_bytes(body_of(sent()), body_of(request));
}

CASE(an_msd_is_found_however_it_is_carried)
{
    const struct text msd = encoded(some_msd());
    const emcsip_message *const requests[] = {
        carrying("INFO", "Content-Type: application/emergencycalldata.ecall.msd\n", msd),
        carrying(
            "INVITE", MSD_CALL_INFO MULTIPART,
            PARTS(part_of("Content-Type: application/octet-stream\nContent-ID: <msd@car>\n", msd))),
        carrying("INVITE", MSD_CALL_INFO MULTIPART,
                 PARTS(part_of("Content-Type: " EMCSIP_MSD_TYPE "\n", msd))),
        carrying("INVITE", MSD_CALL_INFO MULTIPART,
                 PARTS(part_of("Content-Type: " EMCSIP_MSD_TYPE "\n", TEXT("old")),
                       part_of(MSD_LINES "Content-Transfer-Encoding: base64\n", in_base64(msd)))),
    };

    EACH (requests, i) {
        assert_int_equal(facts_of(requests[i])->location_count, 1);
        assert_int_equal(rig.result->facts->locations[0]->origin, EMCSIP_ORIGIN_VEHICLE);
        assert_string_equal(warnings(), "");
    }
    assert_null(facts_of(invite(MSD_CALL_INFO))->msd);
    assert_contains(warnings(), "<cid:msd@car>, which no part holds");
}

CASE(only_inspection_believes_a_loc_src)
{
    static const char *const rows[][2] = {{";loc-src=lrf.example.net", "lrf"},
                                          {";loc-src=192.0.2.1", "caller"},
                                          {";loc-src=192.0.2.1:5060", "caller"},
                                          {";loc-src=[2001:db8::1]:5060", "caller"},
                                          {"", "caller"}};

    EACH (rows, i) {
        const emcsip_message *request = request_with(
            "INVITE", "urn:service:sos",
            format("Geolocation: <cid:here@ue>%s\n" MULTIPART, rows[i][0]), LOCATED_BODY);

        assert_string_equal(emcsip_origin_name(facts_of(request)->locations[0]->origin),
                            rows[i][1]);
    }
    route(request_with("INVITE", "urn:service:sos",
                       "Geolocation: <cid:here@ue>;loc-src=lrf.example.net\n" MULTIPART,
                       LOCATED_BODY));
    assert_int_equal(rig.result->facts->locations[0]->origin, EMCSIP_ORIGIN_CALLER);
    assert_string_equal(emcsip_origin_name(4), "unknown");
}

CASE(a_test_call_is_ranked_as_the_real_one_and_alone_sees_test_entries)
{
    assert_string_equal(ranking_for(request_with("INVITE", "urn:service:test.sos.fire", CELL, "")),
                        "test cell2 region any");
    assert_string_equal(rig.service_seen, "urn:service:sos.fire (test)");
    assert_true(rig.result->facts->psaps[0]->test && !rig.result->facts->psaps[1]->test);
    assert_string_equal(ranking_for(request_with("INVITE", "urn:service:sos.fire", CELL, "")),
                        "cell2 region any");
    assert_string_equal(rig.service_seen, "urn:service:sos.fire");
}

#define NR_CELL(n) "utran-cell-id-3gpp=0010100000100000000" #n
#define REMOTE_UE "3GPP-NR-ProSe-L3UNR;" NR_CELL(1)
#define NETWORK ", 3GPP-NR;network-provided;"

CASE(a_remote_ue_is_not_believed_if_its_relay_is_elsewhere)
{
    static const char *const rows[][2] = {
        {REMOTE_UE NETWORK "U2N-relay-ID=r;" NR_CELL(2), "cell2 region any"},
        {REMOTE_UE NETWORK "U2N-relay-ID=r;" NR_CELL(1), "cell1 region any"},
        {REMOTE_UE NETWORK "U2N-relay-ID=cell3", "cell3 region any"},
        {REMOTE_UE NETWORK "U2N-relay-ID=cell1", "cell1 region any"},
        {REMOTE_UE NETWORK "U2N-relay-ID=unknown", "cell1 region any"},
        {REMOTE_UE NETWORK NR_CELL(2), "cell2 cell1 region any"},
        {REMOTE_UE ";U2N-relay-ID=r" NETWORK NR_CELL(2), "cell2 cell1 region any"},
        {"3GPP-NR-ProSe-L2UNR;" NR_CELL(1) NETWORK "U2N-relay-ID=r;" NR_CELL(2),
         "cell2 cell1 region any"},
    };

    EACH (rows, i)
        assert_string_equal(ranking_for(invite(format("P-Access-Network-Info: %s\n", rows[i][0]))),
                            rows[i][1]);

    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    assert_string_equal(ranking_for(invite(format("P-Access-Network-Info: %s\n", rows[4][0]))),
                        "host region any");
}

CASE(a_relay_in_another_cell_is_told_by_any_part_of_its_identity)
{
    static const char *const cells[] = {"00201000001000000001", "00102000001000000001",
                                        "00101000002000000001", "001010000010000000010123456789A"};

    EACH (cells, i) {
        ranking_for(
            invite(format("P-Access-Network-Info: " REMOTE_UE ";i-wlan-node-id=00005e005301" NETWORK
                          "U2N-relay-ID=r;utran-cell-id-3gpp=%s\n",
                          cells[i])));
        assert_int_equal(rig.result->facts->cell_count, 2);
        assert_int_equal(cells_offered, 1);
        assert_int_equal(points_offered, 1);
    }
}

/* A selector of 0.1, one of a later release, and a careless one. */
static emcsip_status offer_odd_entries(void *data, const emcsip_query *query,
                                       emcsip_ranking *ranking)
{
    struct {
        emcsip_psap psap;
        uint64_t later;
    } entry = {{.size = offsetof(emcsip_psap, since_0_2), .uri = "sip:old@p", .test = true}, 1};
    size_t taken = 0;

    (void)data, (void)query;
    assert_true(emcsip_ranking_add(ranking, &entry.psap));
    entry.psap = (emcsip_psap){
        .size = sizeof entry, .uri = "sip:new@p", .evidence = 99, .as_request_uri = true};
    assert_true(emcsip_ranking_add(ranking, &entry.psap));
    entry.psap.uri = "mailto:x@p";
    assert_true(emcsip_ranking_add(ranking, &entry.psap));
    assert_true(emcsip_ranking_add(ranking, NULL));
    assert_false(emcsip_ranking_add(NULL, &entry.psap));
    entry.psap.size = sizeof entry.psap;
    do
        entry.psap.uri = format("sip:%zu@p", taken++);
    while (emcsip_ranking_add(ranking, &entry.psap));
    assert_int_equal(taken, EMCSIP_MAX_CONTACTS - 2);
    assert_false(emcsip_ranking_add(ranking, &entry.psap));
    return EMCSIP_ERR_NOT_FOUND;
}

CASE(a_ranking_takes_what_it_can_of_any_selector)
{
    rig.host.selector = offer_odd_entries;
    assert_ok(emcsip_inspect(rig.policy, host(), invite(""), result()));

    const emcsip_psap *const *psaps = rig.result->facts->psaps;
    assert_int_equal(rig.result->facts->psap_count, EMCSIP_MAX_CONTACTS);
    assert_true(strcmp(psaps[0]->uri, "sip:old@p") == 0 && !psaps[0]->test);
    assert_true(psaps[1]->as_request_uri && psaps[1]->evidence == EMCSIP_EVIDENCE_NONE);
    assert_contains(warnings(), "that this release does not know");
    assert_contains(warnings(), "\"mailto:x@p\", which is no PSAP URI");
    assert_contains(warnings(), "the selector failed");
    assert_string_equal(emcsip_evidence_name(EMCSIP_EVIDENCE_LOST), "lost");
    assert_string_equal(emcsip_evidence_name(99), "unknown");
}

static const char *reason_of(const char *id)
{
    for (size_t i = 0; i < rig.result->step_count; i++)
        if (strcmp(rig.result->steps[i].id, id) == 0)
            return rig.result->steps[i].reason;
    return NULL;
}

CASE(the_report_says_what_was_found_and_why_it_is_not_routed_on)
{
    const char *lines = CELL "Geolocation: <https://l/1>, <https://l/2>\n";

    route(ecall_with(lines, encoded(some_msd())));
    assert_text(reason_of("5.11.2/5"), "found 1 location, 2 location URIs, 1 cell");
    assert_contains(reason_of("5.11.2/5A"), "there is no Geolocation-Routing");
    new_call();
    route(ecall_with("Geolocation-Routing: no\n", encoded(some_msd())));
    assert_contains(reason_of("5.11.2/5A"), "Geolocation-Routing is not yes");
    new_call();
    route(ecall_with("", encoded(some_msd())));
    assert_skipped("5.11.2/5A");
}

CASE(a_lookup_sees_an_untrusted_position_only_for_want_of_a_cell_and_ranks_first)
{
    const emcsip_psap *const found = &(emcsip_psap){
        .size = sizeof *found, .uri = "sip:lost@p", .evidence = EMCSIP_EVIDENCE_LOST};
    emcsip_msd msd = some_msd();

    msd.position_trusted = false;
    rig.host.selector = name_the_evidence;
    for (size_t cells = 0; cells < 2; cells++) {
        struct location_info location_info = {.request =
                                                  ecall_with(cells ? CELL : "", encoded(msd))};
        emcsip_result **out = result();
        struct run run;

        assert_ok(run_open(&run, rig.policy, 0, host(), out));
        facts_locate(&run, &location_info);
        assert_int_equal(facts_query(&run, &location_info).location_count, 1 - cells);
        facts_rank_after(&run, &location_info, &found, 1);
        assert_ok(run_close(&run, out));
        assert_string_equal(rig.result->facts->psaps[0]->uri, "sip:lost@p");
        assert_string_equal(rig.result->facts->psaps[1]->uri,
                            cells ? "sip:cell2@p" : "sip:vehicle@p");
    }
}

CASE(what_a_3xx_offers_is_the_lrfs)
{
    const emcsip_facts *facts = facts_of(response_to(
        invite(""), 300,
        "Contact: "
        "<sip:a@p?Geolocation=%3Ccid:l%3E&Geolocation-Routing=yes&P-Asserted-Identity=%3Ctel:+15%3E"
        "&Content-Type=multipart/"
        "mixed%3Bboundary%3Db&body=--b%0D%0AContent-ID:%20%3Cl%3E%0D%0A%0D%0A"
        "%3Clocation-info%3E%3CPoint%3E%3Cpos%3E1%202%3C/pos%3E%3C/Point%3E%3C/"
        "location-info%3E%0D%0A--b-->, <sip:b@p>\n",
        ""));

    assert_int_equal(facts->psap_count, 2);
    assert_string_equal(facts->psaps[1]->uri, "sip:b@p");
    assert_string_equal(rig.result->psap, "sip:a@p");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_REDIRECT);
    assert_string_equal(rig.result->reference, "tel:+15");
    assert_true(facts->geolocation_routing);
    assert_int_equal(facts->locations[0]->origin, EMCSIP_ORIGIN_LRF);

    facts = facts_of(response_to(
        invite(""), 300,
        "Content-Type: message/external-body;access-type=URL;URL=\"https://l/1\"\n", ""));
    assert_int_equal(facts->psap_count, 0);
    assert_null(rig.result->psap);
    assert_string_equal(facts->location_uris[0], "https://l/1");
}
