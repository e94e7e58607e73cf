/* Peers that are down or diverted, and their probes. */
#include "support/rig.h"

#define DEFAULT "sip:default@psap.example"

static int held;

static void lock(void *data)
{
    assert_int_equal((*(int *)data)++, 0);
}

static void unlock(void *data)
{
    assert_int_equal(--*(int *)data, 0);
}

static void free_health(void *health)
{
    emcsip_health_free(health);
    assert_int_equal(held, 0);
}

static void keep_health(void)
{
    assert_ok(emcsip_health_new(NULL, &(emcsip_lock){lock, unlock, &held}, &rig.host.health));
    owned(rig.host.health, free_health);
    rig.psaps[0] = "sip:a@p";
    rig.psaps[1] = "sip:b@p";
}

static void call(void)
{
    new_call();
    route(invite(OWN_ROUTE IMEI_CONTACT));
}

/* The next hops of a call that everyone refuses with a 503, which says nothing of their health. */
static const char *order(void)
{
    const char *all = "";

    for (call(); rig.result->action == EMCSIP_ACTION_FORWARD; respond(503, ""))
        all = format("%s%s%s", all, *all ? " " : "",
                     rig.result->psap ? rig.result->psap : emcsip_hop_name(rig.result->next_hop));
    return all;
}

static void add_peer(void *data, const emcsip_peer *peer)
{
    const char **all = data;

    *all = format("%s%s%s%s%s;", *all, peer->uri, peer->is_down ? " down" : "",
                  peer->diverted_to ? " to " : "", peer->diverted_to ? peer->diverted_to : "");
}

static const char *peers(void)
{
    const char *all = "";

    assert_ok(emcsip_health_each(host(), add_peer, &all));
    return all;
}

static void report(const char *uri, bool is_up)
{
    assert_ok(emcsip_health_report(rig.policy, host(), uri, is_up));
}

static emcsip_status divert(const char *from, const char *to)
{
    return emcsip_health_divert(rig.policy, host(), from, to, NULL);
}

static void poll_health(void)
{
    assert_ok(emcsip_health_poll(rig.policy, host(), result()));
}

CASE(a_dead_psap_costs_one_call_its_wait_and_is_tried_last)
{
    keep_health();
    call();
    time_out();
    assert_text(peers(), "sip:a@p down;");
    call();
    assert_contains(warnings(), "sip:a@p is down");
    assert_text(order(), "sip:b@p " DEFAULT " sip:a@p");
    assert_ok(emcsip_ecscf_stateless(rig.policy, host(), invite(""), result()));
    assert_text(rig.result->psap, "sip:b@p");

    report("sip:b@P:5060;transport=tcp", false);
    assert_text(order(), DEFAULT " sip:a@p sip:b@p");
    report(DEFAULT, false);
    assert_text(order(), "sip:a@p sip:b@p " DEFAULT);
    report("sip:b@p", true);
    rig.host.last_attempt = true;
    call();
    assert_text(rig.result->psap, "sip:b@p");
}

CASE(only_a_wait_without_ringing_makes_a_peer_down)
{
    static const struct {
        int heard;
        int end; /* a status, or 0 for the timer and 1 for the stack */
        bool is_down;
    } rows[] = {{0, 0, true},    {0, 1, true},    {100, 0, true},  {100, 408, true},
                {0, 504, true},  {180, 0, false}, {180, 1, false}, {180, 408, false},
                {0, 503, false}, {0, 486, false}, {0, 302, false}};

    keep_health();
    set("ecscf.answer_timeout_ms=20000");
    EACH (rows, i) {
        call();
        if (rows[i].heard)
            respond(rows[i].heard, "");
        if (rows[i].end > 1)
            respond(rows[i].end, "");
        else
            (rows[i].end ? give_up : time_out)();
        assert_text(peers(), rows[i].is_down ? "sip:a@p down;" : "");
        report("sip:a@p", true);
    }
    call();
    route(request_with("CANCEL", "urn:service:sos", "", ""));
    give_up();
    call();
    assert_ok(emcsip_call_abandon(host(), rig.call, 500));
    assert_text(peers(), "");
}

CASE(a_peer_is_up_again_when_it_takes_a_call_or_its_time_is_over)
{
    static const int statuses[] = {180, 200, 302, 100, 503};

    keep_health();
    EACH (statuses, i) {
        call();
        report("sip:a@p", false);
        respond(statuses[i], "");
        assert_text(peers(), i < 3 ? "" : "sip:a@p down;");
        report("sip:a@p", true);
    }
    report("sip:a@p", false);
    wait_s(299);
    assert_text(order(), "sip:b@p " DEFAULT " sip:a@p");
    wait_s(1);
    assert_text(order(), "sip:a@p sip:b@p " DEFAULT);
    assert_text(peers(), "");
    poll_health();
    assert_action(NONE);
    assert_timer(STOP, -1);
}

CASE(a_dead_lrf_is_asked_last_and_a_dead_eatf_not_at_all)
{
    keep_health();
    set("ecscf.lrf=sip:lrf\necscf.eatf=sip:eatf\necscf.eatf_return_uri=sip:back@ecscf.example.net");
    call();
    time_out();
    time_out();
    assert_text(order(), DEFAULT " lrf");
    set("ecscf.lrf_fallback=selector");
    assert_text(order(), "sip:a@p sip:b@p " DEFAULT " lrf");
    set("ecscf.second_lrf=sip:lrf2");
    assert_text(order(), "lrf sip:a@p sip:b@p " DEFAULT " lrf");

    set("ecscf.lrf_fallback=default\necscf.second_lrf=");
    call();
    respond(404, "");
    respond(300, "Contact: <sip:c@p>\n");
    assert_text(rig.result->psap, "sip:c@p");
    assert_text(peers(), "sip:eatf down;");

    report("sip:c@p", false);
    call();
    respond(300, "Contact: <sip:c@p?P-Asserted-Identity=tel:+200>\n");
    assert_text(rig.result->psap, DEFAULT);
    assert_header("P-Asserted-Identity", "<tel:+200>");
}

CASE(a_ringing_phone_is_not_given_up_for_a_psap_that_is_down)
{
    keep_health();
    set("ecscf.answer_timeout_ms=20000");
    call();
    respond(180, "");
    report("sip:b@p", false);
    report(DEFAULT, false);
    time_out();
    assert_applied("5.11.3/last-attempt");
    report("sip:a@p", false);
    call();
    respond(180, "");
    time_out();
    assert_applied("5.11.3/last-attempt");
}

CASE(a_slow_psap_is_not_given_up_for_a_peer_that_is_down)
{
    keep_health();
    set("ecscf.lrf=sip:lrf");
    report("sip:lrf", false);
    call();
    assert_text(rig.result->psap, DEFAULT);
    assert_true(rig.result->is_last_attempt);
    respond(100, "");
    assert_timer(STOP, -1);
    reload_call();
    respond(404, "");
    assert_hop(LRF);

    call(); /* a silent one has the rest of its transaction */
    wait_s(4);
    time_out();
    assert_timer(ARM, 28000);
    wait_s(28);
    time_out();
    assert_hop(LRF);
}

CASE(a_psap_is_spared_if_the_others_go_down_meanwhile_unless_it_is_down_too)
{
    keep_health();
    call();
    assert_false(rig.result->is_last_attempt);
    respond(100, "");
    report("sip:b@p", false);
    report(DEFAULT, false);
    time_out();
    assert_applied("5.11.3/last-attempt");
    give_up();
    assert_text(rig.result->psap, "sip:b@p");
    assert_false(rig.result->is_last_attempt);
    respond(100, "");
    time_out();
    assert_text(rig.result->psap, DEFAULT);
}

CASE(a_peer_that_is_down_is_probed_as_it_would_be_called)
{
    static const char *const rows[][4] = {
        {"sip:a@p;transport=tcp", "sip:a@p;transport=tcp", NULL, "psap"},
        {"sip:+431@x;user=phone", "tel:+431", "<sip:bgcf;lr>", "bgcf"},
        {"sip:a@[::1]", "sip:a@[::1]", "<sip:ibcf;lr>", "ibcf"},
        {"sip:[::2]", "sip:[::2]", NULL, "lrf"},
        {"sip:[::3]", "sip:[::3]", NULL, "eatf"},
    };

    keep_health();
    set("ecscf.bgcf=sip:bgcf\necscf.ibcf=sip:ibcf\necscf.lrf=sip:[::2]\necscf.eatf=sip:[::3]\n"
        "ecscf.eatf_return_uri=sip:back@ecscf.example.net");
    EACH (rows, i) {
        assert_int_equal(emcsip_health_due(rig.host.health), EMCSIP_NEVER);
        report(rows[i][0], false);
        wait_s(1);
        report(rows[i][0], false); /* puts no probe off */
        poll_health();
        assert_action(NONE);
        assert_timer(ARM, 4000);
        for (int count = 1; count <= 2; count++) {
            rig.host.now_ms = emcsip_health_due(rig.host.health);
            poll_health();
            assert_string_equal(first_line(), format("OPTIONS %s SIP/2.0", rows[i][1]));
            assert_header("Route", rows[i][2]);
            assert_header("CSeq", format("%d OPTIONS", count));
            assert_text(emcsip_hop_name(rig.result->next_hop), rows[i][3]);
            assert_timer(ARM, 5000);
        }
        report(i == 1 ? "tel:+4-31" : rows[i][0], true);
    }

    set("ecscf.lrf=\necscf.eatf=");
    rig.psaps_need_ibcf = true;
    call();
    time_out();
    wait_s(5);
    poll_health();
    assert_hop(IBCF);
}

CASE(an_answer_to_a_probe_brings_a_peer_back_unless_a_proxy_gave_it)
{
    static const int statuses[] = {100, 408, 480, 502, 503, 504, 200, 404, 405, 500};

    keep_health();
    EACH (statuses, i) {
        report("sip:a@p", false);
        wait_s(5);
        poll_health();
        const emcsip_message *probe = sent();
        assert_ok(emcsip_health_response(
            rig.policy, host(),
            response_to(request_with("OPTIONS", "sip:a@p", "", ""), 200, "", ""), result()));
        assert_text(peers(), "sip:a@p down;");
        assert_ok(emcsip_health_response(rig.policy, host(),
                                         response_to(probe, statuses[i], "", ""), result()));
        assert_action(NONE);
        assert_text(peers(), i < 6 ? "sip:a@p down;" : "");
    }
}

CASE(a_diverted_psaps_calls_go_to_the_other_until_that_is_undone)
{
    keep_health();
    assert_ok(divert("sip:a@p", "sip:x@p"));
    assert_text(order(), "sip:x@p sip:b@p " DEFAULT);
    assert_ok(divert("sip:x@p", "sip:b@p"));
    assert_ok(divert(DEFAULT, "sip:y@p"));
    assert_text(order(), "sip:b@p sip:y@p");
    assert_ok(divert("sip:x@p", NULL));
    report("sip:a@p", false);
    assert_text(peers(), DEFAULT " to sip:y@p;sip:a@p down to sip:x@p;");
    report("sip:a@p", true);
    assert_int_equal(emcsip_health_due(rig.host.health), EMCSIP_NEVER);

    set("ecscf.lrf=sip:lrf");
    call();
    respond(300, "Contact: <sip:a@p?P-Asserted-Identity=tel:+200>;request-uri\n");
    assert_header("Route", "<sip:x@p;lr>");
    assert_header("P-Asserted-Identity", "<tel:+200>");
    assert_string_equal(first_line(), "INVITE urn:service:sos SIP/2.0");

    report("sip:a@p", false);
    assert_ok(divert("sip:a@p", NULL));
    assert_ok(divert(DEFAULT, NULL));
    assert_text(peers(), "sip:a@p down;");
}

CASE(a_stand_in_goes_through_the_ibcf_only_if_it_needs_that_itself)
{
    static const char *const rows[][2] = {
        {"sip:x@elsewhere", "psap"}, {DEFAULT, "psap"}, {"sip:x@p", "ibcf"}, {"sip:b@q", "ibcf"}};

    keep_health();
    set("ecscf.ibcf=sip:ibcf");
    rig.psaps[1] = "sip:b@q";
    rig.psaps_need_ibcf = true;
    EACH (rows, i) {
        assert_ok(divert("sip:a@p", rows[i][0]));
        call();
        assert_text(rig.result->psap, rows[i][0]);
        assert_text(emcsip_hop_name(rig.result->next_hop), rows[i][1]);
    }
    rig.psaps_want_request_uri = true;
    call();
    assert_string_equal(first_line(), "INVITE sip:b@q SIP/2.0");
}

CASE(a_test_call_is_not_diverted_to_a_call_taker)
{
    keep_health();
    rig.test_psaps[0] = "sip:a@p";
    assert_ok(divert("sip:a@p", "sip:b@p"));
    route(request_with("INVITE", "urn:service:test.sos", "", ""));
    assert_text(rig.result->psap, "sip:a@p");
}

CASE(a_diversion_that_would_lose_calls_is_refused)
{
    keep_health();
    assert_ok(divert("sip:a@p", "sip:b@p"));
    assert_int_equal(divert("sip:b@p", "sip:a@P"), EMCSIP_ERR_PRECONDITION);
    assert_int_equal(divert("sip:b@p", "sip:b@p"), EMCSIP_ERR_PRECONDITION);
    assert_int_equal(divert("sip:b@p", "tel:+431"), EMCSIP_ERR_PRECONDITION);
    assert_int_equal(divert("sip:b@p", "nonsense"), EMCSIP_ERR_SYNTAX);
    assert_int_equal(divert("nonsense", NULL), EMCSIP_ERR_SYNTAX);
    assert_int_equal(divert("sip:b@p", NULL), EMCSIP_ERR_NOT_FOUND);
    assert_int_equal(divert(NULL, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_health_report(rig.policy, host(), "x", false), EMCSIP_ERR_SYNTAX);

    set("ecscf.bgcf=sip:bgcf");
    assert_ok(divert("sip:a@p", "tel:+431"));
    set("ecscf.bgcf=");
    assert_text(order(), "sip:a@p sip:b@p " DEFAULT);

    rig.host.health = NULL;
    assert_int_equal(divert("sip:a@p", NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_health_each(host(), add_peer, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_health_new(NULL, &(emcsip_lock){.lock = lock}, &rig.host.health),
                     EMCSIP_ERR_ARGUMENT);
}

CASE(health_survives_a_restart)
{
    void *bytes;
    size_t size;

    keep_health();
    report("sip:a@p", false);
    assert_ok(divert("sip:b@p", "sip:x@p"));
    assert_ok(emcsip_health_save(rig.host.health, &bytes, &size));
    owned(bytes, emcsip_free);
    assert_int_equal(emcsip_health_load(NULL, NULL, bytes, size - 1, &rig.host.health, NULL),
                     EMCSIP_ERR_STATE);
    assert_ok(emcsip_health_load(NULL, NULL, bytes, size, &rig.host.health, NULL));
    owned(rig.host.health, free_health);
    assert_text(order(), "sip:x@p " DEFAULT " sip:a@p");
    assert_int_equal(emcsip_health_due(rig.host.health), START_MS + 5000);
}

CASE(the_number_of_peers_is_limited)
{
    keep_health();
    for (int i = 0; i < EMCSIP_MAX_PEERS; i++)
        report(format("sip:%d@p", i), false);
    report("sip:0@p", false);
    wait_s(5);
    assert_int_equal(emcsip_health_report(rig.policy, host(), "sip:a@p", false), EMCSIP_ERR_LIMIT);
    wait_s(295);
    report("sip:a@p", false);
    assert_text(peers(), "sip:a@p down;");
}
