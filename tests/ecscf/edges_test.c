/* The E-CSCF at its limits, and given what a host or a peer should not give it. */
#include "support/rig.h"

#define DEFAULT_ROUTE "<sip:default@psap.example;lr>"
#define CHAT(type)                                                                                 \
    "Call-Info: <urn:emergency:uid:callid:1:a>;purpose=EmergencyCallData.CallId\n"                 \
    "Call-Info: <urn:emergency:service:uid:msgtype:" type                                          \
    ":a>;purpose=EmergencyCallData.MsgType\n"

static void free_health(void *health)
{
    emcsip_health_free(health);
}

static void free_chats(void *chats)
{
    emcsip_chats_free(chats);
}

static void share(void)
{
    assert_ok(emcsip_health_new(NULL, NULL, &rig.host.health));
    assert_ok(emcsip_chats_new(NULL, NULL, 9, &rig.host.chats));
    owned(rig.host.health, free_health);
    owned(rig.host.chats, free_chats);
}

static void keep_peer(void *kept, const emcsip_peer *peer)
{
    *(emcsip_peer *)kept = *peer;
}

static const emcsip_message *bye_to(const char *psap_tag)
{
    return message("BYE sip:desk@p SIP/2.0\nFrom: <sip:alice@example.net>;tag=caller\n"
                   "To: <urn:service:sos>;tag=%s\nCall-ID: call@ue\nCSeq: 8 BYE\n\n",
                   psap_tag);
}

CASE(a_hosts_mistake_is_an_error)
{
    const emcsip_message *request = invite("");
    const emcsip_message *response = response_to(request, 200, "", "");
    const emcsip_host unsized = {0};
    const emcsip_allocator half = {0};
    const emcsip_policy *policy = rig.policy;
    emcsip_standing standing;
    emcsip_result **out = result();
    emcsip_call *call;
    void *bytes;
    size_t size;

    share();
    const emcsip_host *good = host();
    emcsip_health *health = good->health;
    emcsip_chats *chats = good->chats;
    const emcsip_status statuses[] = {
        emcsip_ecscf_stateless(policy, good, response, out),
        emcsip_ecscf_stray(policy, good, NULL, request, out),
        emcsip_ecscf_stray(NULL, good, NULL, response, out),
        emcsip_ecscf_response(policy, good, NULL, request, response, out),
        emcsip_ecscf_response(policy, good, rig.call, response, response, out),
        emcsip_ecscf_response(policy, &unsized, rig.call, request, response, out),
        emcsip_ecscf_release(policy, good, NULL, EMCSIP_PARTY_PSAP, out),
        emcsip_ecscf_release(policy, &unsized, rig.call, EMCSIP_PARTY_PSAP, out),
        emcsip_ecscf_standing(policy, good, NULL, response, &standing),
        emcsip_ecscf_standing(policy, good, NULL, request, NULL),
        emcsip_ecscf_standing(policy, &unsized, NULL, request, &standing),
        emcsip_call_abandon(&unsized, rig.call, 500),
        emcsip_call_abandon(good, NULL, 500),
        emcsip_call_abandon(good, rig.call, 700),
        emcsip_call_describe(NULL, &(emcsip_call_record)EMCSIP_CALL_RECORD_INIT),
        emcsip_call_describe(rig.call, NULL),
        emcsip_call_attempt(NULL, 1, &(emcsip_attempt_record)EMCSIP_ATTEMPT_RECORD_INIT),
        emcsip_call_attempt(rig.call, 1, NULL),
        emcsip_call_charging(NULL, &(emcsip_charging)EMCSIP_CHARGING_INIT),
        emcsip_call_charging(rig.call, &(emcsip_charging){0}),
        emcsip_call_new(NULL, NULL),
        emcsip_call_save(NULL, &bytes, &size),
        emcsip_call_save(rig.call, NULL, &size),
        emcsip_call_save(rig.call, &bytes, NULL),
        emcsip_call_load(NULL, "", 0, NULL, NULL),
        emcsip_call_load(NULL, NULL, 1, &call, NULL),
        emcsip_health_new(NULL, NULL, NULL),
        emcsip_health_new(&half, NULL, &health),
        emcsip_health_new(NULL, &(emcsip_lock){0}, &health),
        emcsip_health_save(NULL, &bytes, &size),
        emcsip_health_save(health, NULL, &size),
        emcsip_health_save(health, &bytes, NULL),
        emcsip_health_load(NULL, NULL, "", 0, NULL, NULL),
        emcsip_health_poll(policy, &unsized, out),
        emcsip_health_response(policy, good, request, out),
        emcsip_health_report(policy, good, NULL, true),
        emcsip_health_each(&unsized, keep_peer, NULL),
        emcsip_health_each(good, NULL, NULL),
        emcsip_chats_new(NULL, NULL, 1, NULL),
        emcsip_chats_load(NULL, NULL, 1, "", 0, NULL, NULL),
        emcsip_chats_merge(NULL, "", 0, NULL),
        emcsip_chats_save(chats, NULL, &size),
    };

    EACH (statuses, i)
        if (statuses[i] != EMCSIP_ERR_ARGUMENT)
            fail_msg("row %zu gave %d", i, statuses[i]);
    assert_null(rig.result);
    assert_false(emcsip_call_matches(rig.call, NULL) || emcsip_call_began_with(rig.call, NULL));
    assert_int_equal(emcsip_health_due(NULL), EMCSIP_NEVER);
    assert_int_equal(emcsip_chats_count(NULL), 0);
    assert_text(emcsip_outcome_name((emcsip_outcome)99), "unknown");
    assert_text(emcsip_attempt_end_name((emcsip_attempt_end)99), "unknown");
    assert_text(emcsip_fetch_kind_name((emcsip_fetch_kind)99), "unknown");
    assert_ok(emcsip_call_abandon(good, rig.call, 500));
    assert_state(UNKNOWN);
}

CASE(a_host_whose_members_do_not_hold_together_is_refused)
{
    static const emcsip_fetched faulty[] = {
        {.url = "u"},
        {.size = sizeof *faulty, .url = "u", .waited_ms = -1},
        {.size = sizeof *faulty, .url = "u", .body_size = 1},
    };
    static const emcsip_fetched *const lists[] = {&faulty[0], &faulty[1], &faulty[2]};
    const emcsip_host hosts[] = {
        {.now_ms = INT64_MAX},
        {.wall_ms = -1},
        {.location_size = 1},
        {.token_key_size = 16},
        {.old_token_key = "short", .old_token_key_size = 5},
        {.fetched_count = 1},
        {.fetched = &lists[0], .fetched_count = 1},
        {.fetched = &lists[1], .fetched_count = 1},
        {.fetched = &lists[2], .fetched_count = 1},
    };

    EACH (hosts, i) {
        emcsip_host each = hosts[i];

        each.size = sizeof each;
        assert_int_equal(emcsip_ecscf_stateless(rig.policy, &each, invite(""), result()),
                         EMCSIP_ERR_ARGUMENT);
    }
}

CASE(an_attempt_number_that_is_too_high_means_the_latest)
{
    rig.psaps[0] = "sip:a@p";
    route(invite(""));
    rig.host.attempt = 9;
    respond(486, "");
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(a_call_lasts_until_every_psap_that_answered_is_hung_up_on)
{
    route(invite("Contact: <sip:192.0.2.10>\n"));
    for (int i = 0; i < 70; i++)
        respond_as(format("t%d", i), 200, format("Contact: <sip:desk%d@p>\n", i));
    reload_call();
    for (int i = 0; i < 63; i++)
        route(bye_to(format("t%d", i)));
    route(bye_to("unheard-of"));
    assert_state(CONFIRMED);
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_PSAP, result()));
    assert_string_equal(first_line(), "BYE sip:desk63@p SIP/2.0");
    assert_state(TERMINATED);
}

CASE(psaps_cannot_fill_the_queue_without_end)
{
    int attempts = 1;

    route(invite(""));
    for (; attempts <= 3; attempts++) {
        const char *contacts = "";

        for (int i = 0; i < 33; i++)
            contacts = format("%sContact: <sip:%d-%d@p>\n", contacts, attempts, i);
        respond(302, contacts);
        assert_contains(warnings(), "past the limit of 32");
        reload_call();
    }
    for (; rig.result->action == EMCSIP_ACTION_FORWARD; attempts++)
        respond(486, "");
    assert_int_equal(attempts, 65);
}

CASE(a_peer_tells_since_when_it_is_down_and_how_often_it_was_probed)
{
    emcsip_peer peer = {0};

    share();
    set("ecscf.lrf=sip:lrf\necscf.second_lrf=sip:lrf2\necscf.ibcf=sip:ibcf\necscf.ibcf_use=always\n"
        "ecscf.down_time_s=7");
    assert_ok(emcsip_health_report(rig.policy, host(), "sip:lrf2", false));
    wait_s(5);
    assert_ok(emcsip_health_poll(rig.policy, host(), result()));
    assert_hop(LRF);
    assert_timer(ARM, 2000);
    assert_ok(emcsip_health_report(rig.policy, host(), "sip:lrf2", false));
    assert_ok(emcsip_health_each(host(), keep_peer, &peer));
    assert_int_equal(peer.down_since_ms, START_MS);
    assert_int_equal(peer.down_until_ms, START_MS + 12000);
    assert_int_equal(peer.probes, 1);

    wait_s(7);
    assert_ok(emcsip_health_report(rig.policy, host(), "sip:lrf2", false));
    assert_ok(emcsip_health_each(host(), keep_peer, &peer));
    assert_int_equal(peer.down_since_ms, START_MS + 12000);
    assert_int_equal(peer.probes, 0);
    assert_int_equal(emcsip_health_divert(rig.policy, host(), "sip:lrf2", NULL, NULL),
                     EMCSIP_ERR_NOT_FOUND);
}

CASE(a_chain_of_diversions_has_an_end)
{
    share();
    for (int i = 8; i >= 0; i--)
        assert_int_equal(emcsip_health_divert(rig.policy, host(), format("sip:%d@p", i),
                                              format("sip:%d@p", i + 1), NULL),
                         i ? EMCSIP_OK : EMCSIP_ERR_PRECONDITION);
    rig.psaps[0] = "sip:1@p";
    route(invite(""));
    assert_text(rig.result->psap, "sip:9@p");
}

CASE(without_a_bgcf_a_number_at_two_hosts_is_two_peers)
{
    share();
    rig.psaps[0] = "sip:+431@b;user=phone";
    assert_ok(emcsip_health_report(rig.policy, host(), "sip:+431@a;user=phone", false));
    route(invite(""));
    assert_text(rig.result->psap, "sip:+431@b;user=phone");
}

CASE(only_messages_of_one_kind_make_a_chat)
{
    share();
    set("ecscf.test_psap=sip:echo@t");
    route(invite(CHAT("257")));
    assert_int_equal(emcsip_chats_count(rig.host.chats), 0);
    route(request_with("MESSAGE", "urn:service:sos", CHAT("257"), ""));
    route(request_with("MESSAGE", "urn:service:test.sos", CHAT("259"), ""));
    assert_text(rig.result->psap, "sip:echo@t");
    route(request_with("MESSAGE", "urn:service:sos", CHAT("259"), ""));
    assert_text(rig.result->psap, "sip:default@psap.example");
}

CASE(a_later_message_from_another_node_moves_a_chat)
{
    const emcsip_message *text = request_with("MESSAGE", "urn:service:sos", CHAT("259"), "");
    void *bytes;
    size_t size;

    share();
    emcsip_chats *own = rig.host.chats;
    route(text);
    share();
    wait_s(1);
    rig.psaps[0] = "sip:a@p";
    route(text);
    assert_ok(emcsip_chats_save(rig.host.chats, &bytes, &size));
    assert_ok(emcsip_chats_merge(own, owned(bytes, emcsip_free), size, NULL));
    rig.host.chats = own;
    rig.psaps[0] = "sip:b@p";
    route(text);
    assert_text(rig.result->psap, "sip:a@p");
}

CASE(a_body_that_is_past_the_limits_takes_no_addition)
{
    const char *parts = "";

    for (int i = 0; i < 70; i++)
        parts = format("%s--b\nContent-Type: text/plain\n\n%d\n", parts, i);
    set("ecscf.lrf=sip:lrf\necscf.provider_name=A\necscf.provider_contact=tel:+1");
    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    route(request_with("INVITE", "urn:service:sos", MULTIPART, format("%s--b--\n", parts)));
    assert_skipped("5.11.3/location");
    assert_header("Geolocation", NULL);
    relay(rig.request,
          response_to(rig.request, 300,
                      "Contact: <sip:a@p>\nGeolocation: <cid:l@lrf>\nContent-ID: <l@lrf>\n"
                      "Content-Type: application/pidf+xml\n",
                      LRF_PIDF));
    assert_contains(warnings(), "does not fit");
    assert_skipped("5.11.2/provider-info");
    respond(415, "");
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(a_location_of_the_3xx_is_kept_out_as_any_other)
{
    const char *offers =
        "Contact: <sip:a@p>\nGeolocation: <https://lrf/1>\n"
        "Content-Type: message/external-body;access-type=URL;URL=\"https://lrf/2\"\n";

    set("ecscf.lrf=sip:lrf");
    route(invite("Geolocation: <https://lrf/1>\n"));
    respond(300, offers);
    assert_header("Geolocation", "<https://lrf/1> | <https://lrf/2>;loc-src=example.net");
    respond(424, "");
    assert_header("Geolocation", "<https://lrf/1>");

    set("network.domain=192.0.2.1");
    route(invite(""));
    respond(300, offers);
    assert_header("Geolocation", "<https://lrf/2> | <https://lrf/1>");
}

CASE(a_uri_header_that_has_one_value_replaces_the_callers)
{
    static const char *const names[] = {"Priority", "Expires", "Reply-To", "Event", "Session-ID"};

    set("ecscf.lrf=sip:lrf");
    EACH (names, i) {
        route(invite(format("%s: 1\n", names[i])));
        respond(300, format("Contact: <sip:a@p?%s=2>\n", names[i]));
        assert_header(names[i], "2");
    }
}

CASE(a_stray_response_without_call_or_token_is_relayed_as_well_as_can_be)
{
    const emcsip_message *to_psap =
        message("SIP/2.0 302 Moved\nFrom: <urn:service:sos>;tag=psap\nTo: "
                "<sip:alice@example.net>;tag=caller\n"
                "Call-ID: call@ue\nCSeq: 1 INFO\n\n");

    assert_ok(emcsip_ecscf_stray(rig.policy, host(), NULL, to_psap, result()));
    assert_int_equal(rig.result->status, 302);
    assert_ok(emcsip_ecscf_stray(rig.policy, host(), NULL, response_to(invite(""), 200, "", ""),
                                 result()));
    assert_header("P-Asserted-Identity", "<tel:112;phone-context=example.net>");

    route(invite(""));
    assert_ok(emcsip_ecscf_stray(
        rig.policy, host(), rig.call,
        response_to(request_with("CANCEL", "urn:service:sos", "", ""), 200, "", ""), result()));
    assert_state(TRYING);
}
