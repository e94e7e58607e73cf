/* Listing steps, skipping one, and applying one alone. */
#include "support/rig.h"

#include "support/script.h"

CASE(every_step_has_an_id_of_its_own)
{
    size_t count = 0;

    for (const emcsip_step *each; (each = emcsip_step_at(count)); count++) {
        assert_ptr_equal(emcsip_step_find(each->id), each);
        assert_non_null(strchr(each->id, '/'));
    }
    assert_true(count > 100);
    assert_null(emcsip_step_find("5.11.2"));
    assert_null(emcsip_step_find(NULL));
}

CASE(a_run_reports_every_numbered_step)
{
    static const char *const items[] = {"1",  "1A", "1B", "1C", "1D", "2",  "3",  "4",  "5", "5A",
                                        "6a", "6b", "7",  "8",  "9",  "10", "11", "12", "13"};
    static const char *const uris[] = {"urn:service:sos", "sip:bob@example.net"};

    EACH (uris, u) {
        route(request_with("INVITE", uris[u], "", ""));
        EACH (items, i)
            assert_string_not_equal(step(format("5.11.2/%s", items[i])), "absent");
    }
}

CASE(a_skipped_step_is_left_to_the_host)
{
    set("network.skip_steps=5.11.2/9, 5.11.2/1a, 5.11.2/5A");
    route(located_invite(OWN_ROUTE));
    assert_header("Record-Route", NULL);
    assert_header("Route", "<sip:default@psap.example;lr> | <sip:ecscf.example.net;lr>");
    assert_skipped("5.11.2/9");
    assert_int_equal(rig.locations_seen, 1);
    set("network.skip_steps=5.11.2/recognise");
    route(request_with("INVITE", "sip:bob@example.net", "", ""));
    assert_hop(PSAP);
}

CASE(a_step_alone_makes_only_its_own_edits)
{
    set("ecscf.ibcf=sip:ibcf\necscf.ibcf_use=always");
    rig.host.only_step = "5.11.2/4";
    route(invite(OWN_ROUTE "P-Charging-Vector: icid-value=i;orig-ioi=x\n"));
    assert_int_equal(rig.result->edit_count, 1);
    assert_string_equal(rig.result->edits[0].step, "5.11.2/4");
    assert_header("P-Charging-Vector", "icid-value=i;orig-ioi=example.net");

    set("ecscf.lrf=sip:lrf");
    rig.host.only_step = "5.11.3/1";
    route(rig.request);
    assert_header("Route", "<sip:ecscf.example.net;lr>");
    assert_contains(header("P-Charging-Vector"), "Type 3");

    rig.host.only_step = "5.12.2/3";
    assert_int_equal(emcsip_ecscf_request(rig.policy, host(), rig.call, rig.request, result()),
                     EMCSIP_ERR_ARGUMENT);
    rig.host.only_step = "nonsense";
    assert_int_equal(emcsip_ecscf_request(rig.policy, host(), rig.call, rig.request, result()),
                     EMCSIP_ERR_ARGUMENT);
}

static void check_alone(const emcsip_result *result, const char *id)
{
    if (result->message)
        wire(result->message, result->message_size);
    for (size_t i = 0; i < result->edit_count; i++)
        assert_string_equal(result->edits[i].step, id);
}

CASE(any_step_of_a_whole_call_can_be_skipped_or_applied_alone)
{
    emcsip_policy *policy = script_policy(NULL);
    size_t tried = 0;

    for (size_t move = 0; move < MOVE_COUNT; move++) {
        for (size_t i = 0;; i++, tried++) {
            struct stage plain = {.policy = policy};
            struct stage alone = {.policy = policy};
            struct stage without = {.policy = policy};

            for (size_t before = 0; before < move; before++)
                assert_ok(make_move(&plain, before) | make_move(&alone, before) |
                          make_move(&without, before));
            const emcsip_result *old = plain.result;
            assert_ok(make_move(&plain, move));
            const char *id = plain.result != old && i < plain.result->step_count
                                 ? plain.result->steps[i].id
                                 : NULL;

            if (id) {
                emcsip_policy *skipping = script_policy(format("network.skip_steps=%s", id));

                alone.only_step = id;
                assert_ok(make_move(&alone, move));
                check_alone(alone.result, id);
                without.policy = skipping;
                assert_ok(make_move(&without, move));
                assert_false(without.result->steps[i].applied);
                if (without.result->message)
                    wire(without.result->message, without.result->message_size);
                emcsip_policy_free(skipping);
            }
            clear_stage(&plain);
            clear_stage(&alone);
            clear_stage(&without);
            if (!id)
                break;
        }
    }
    assert_true(tried > 200);
    emcsip_policy_free(policy);
}

CASE(a_callers_mistake_is_an_error)
{
    const emcsip_message *request = invite("");
    const emcsip_host unsized = {0};
    const emcsip_host early = {.size = sizeof early, .now_ms = -1};
    const emcsip_allocator half = {0};
    emcsip_result **out = result();
    const emcsip_status statuses[] = {
        emcsip_ecscf_request(NULL, host(), rig.call, request, out),
        emcsip_ecscf_request(rig.policy, &unsized, rig.call, request, out),
        emcsip_ecscf_request(rig.policy, &early, rig.call, request, out),
        emcsip_ecscf_request(rig.policy, host(), NULL, request, out),
        emcsip_ecscf_request(rig.policy, host(), rig.call, NULL, out),
        emcsip_ecscf_request(rig.policy, host(), rig.call, request, NULL),
        emcsip_ecscf_timeout(rig.policy, host(), rig.call, NULL, out),
        emcsip_ecscf_release(rig.policy, host(), rig.call, (emcsip_party)2, out),
        emcsip_notifier_subscribe(rig.policy, host(), rig.notifier, request, out),
        emcsip_notifier_response(rig.policy, host(), rig.notifier, request, out),
        emcsip_notifier_observe(rig.policy, host(), NULL, rig.call),
        emcsip_notifier_poll(rig.policy, host(), NULL, out),
        emcsip_lrf_request(rig.policy, host(), NULL, NULL, out),
        emcsip_lrf_subscribe(rig.policy, host(), NULL, request, out),
        emcsip_lrf_unsubscribe(rig.policy, host(), NULL, request, out),
        emcsip_lrf_response(rig.policy, host(), pool(), request, out),
        emcsip_lrf_notify(rig.policy, host(), pool(), request, out),
        emcsip_lrf_poll(rig.policy, host(), NULL, out),
        emcsip_lrf_supl_message(rig.policy, host(), request, NULL, 0, out),
        emcsip_ue_outgoing(rig.policy, host(), NULL, request, out),
        emcsip_call_new(&half, &rig.call),
        emcsip_message_from_wire(NULL, 1, NULL, NULL),
        emcsip_pidf_read(NULL, 1, NULL, NULL),
        emcsip_policy_set(rig.policy, NULL, "", NULL),
    };

    EACH (statuses, i)
        assert_int_equal(statuses[i], EMCSIP_ERR_ARGUMENT);
    assert_null(rig.result);
}

static void only(const char *id, const emcsip_message *request)
{
    rig.host.only_step = id;
    route(request);
}

CASE(a_list_of_steps_makes_only_their_edits)
{
    static const char *const ids[] = {"5.11.2/9", "5.11.2/1a", "5.11.2/response-identity",
                                      "nonsense"};

    set("network.skip_steps=5.11.2/9");
    rig.host.only_steps = ids;
    rig.host.only_step_count = 3;
    only("5.11.2/6a", invite(OWN_ROUTE "P-Charging-Vector: icid-value=i\n"));
    assert_header("Route", "<sip:default@psap.example;lr>");
    assert_header("Record-Route", "<sip:ecscf.example.net;lr>");
    assert_header("P-Charging-Vector", "icid-value=i");
    rig.host.only_step = NULL;
    respond(180, "");
    assert_int_equal(rig.result->edit_count, 1);

    rig.host.only_step_count = 4;
    assert_int_equal(emcsip_ecscf_request(rig.policy, host(), rig.call, rig.request, result()),
                     EMCSIP_ERR_ARGUMENT);
    rig.host.only_steps = NULL;
    assert_int_equal(emcsip_ecscf_request(rig.policy, host(), rig.call, rig.request, result()),
                     EMCSIP_ERR_ARGUMENT);
}

CASE(steps_one_after_another_keep_the_calls_state)
{
    static const char *const ids[] = {"5.11.2/1A", "5.11.2/1B", "5.11.2/4",       "5.11.2/6b",
                                      "5.11.2/9",  "5.11.2/10", "5.11.1/privacy", "5.11.2/13"};
    const emcsip_message *original =
        request_with("INVITE", "tel:911",
                     OWN_ROUTE "Privacy: user\nP-Charging-Vector: orig-ioi=home\n"
                               "Contact: <sip:192.0.2.10>\nRecord-Route: <sip:pcscf;lr>\n",
                     "");
    const emcsip_message *request = original;
    emcsip_charging stored = EMCSIP_CHARGING_INIT;

    set("ecscf.bgcf=sip:bgcf\necscf.privacy=honour");
    rig.psaps[0] = "tel:+431";
    EACH (ids, i) {
        only(ids[i], request);
        request = sent();
        assert_int_equal(rig.result->attempt, 1);
        assert_text(rig.result->psap, "tel:+431");
        rig.psaps[0] = "sip:never-asked-again@p";
    }
    assert_header("Route", "<sip:bgcf;lr>");
    assert_ok(emcsip_call_charging(rig.call, &stored));
    assert_text(stored.orig_ioi, "home");
    assert_contains(header("P-Charging-Vector"), stored.icid);

    rig.host.only_step = NULL;
    relay(original, response_to(request, 200, "Contact: <sip:desk@p>\n", ""));
    assert_header("From", "<sip:alice@example.net>;tag=caller");
    assert_contains(header("P-Asserted-Identity"), "<tel:911;");
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_CALLER, result()));
    assert_header("Route", "<sip:pcscf;lr>");
}

CASE(steps_one_after_another_serve_responses_too)
{
    const char *offer = "Contact: <sip:a@p?P-Asserted-Identity=tel:+200>\n";

    set("ecscf.lrf=sip:lrf");
    route(invite("P-Charging-Vector: icid-value=i;orig-ioi=home\n"));
    rig.host.only_step = "5.11.3/a";
    respond(300, offer);
    assert_header("Route", "<sip:a@p;lr>");
    rig.request = sent();
    rig.host.only_step = "5.11.3/c";
    respond(300, offer);
    assert_header("Route", "<sip:a@p;lr>");
    assert_header("P-Asserted-Identity", "<tel:+200>");
    assert_int_equal(rig.result->attempt, 2);
    assert_string_equal(warnings(), "");
    respond(486, "");
    assert_int_equal(rig.result->attempt, 3);
}

CASE(steps_one_after_another_edit_one_final_response)
{
    route(invite("P-Charging-Vector: icid-value=i;orig-ioi=home\n"));
    rig.host.only_step = "5.11.2/term-ioi";
    respond(486, "P-Charging-Vector: icid-value=i;term-ioi=far\n");
    rig.host.only_step = "5.11.2/response-ioi";
    relay(rig.request, sent());
    assert_header("P-Charging-Vector", "icid-value=i;orig-ioi=home;term-ioi=example.net");
}

CASE(a_host_of_another_release_is_served)
{
    struct {
        emcsip_host known;
        uint64_t later;
    } newer = {*host(), 0};
    emcsip_host older;

    newer.known.size = sizeof newer;
    for (int round = 0; round < 3; round++) {
        newer.later = round == 1;
        newer.known.reserved[6] = round == 2;
        assert_ok(emcsip_ecscf_request(rig.policy, &newer.known, rig.call, invite(""), result()));
        assert_int_equal(strstr(warnings(), "later release") != NULL, round > 0);
    }

    memset(&older, 0xFF, sizeof older); /* its padding, and what lies behind it */
    memcpy(&older, host(), offsetof(emcsip_host, last_attempt) + 1);
    older.size = offsetof(emcsip_host, since_0_2);
    assert_ok(emcsip_ecscf_request(rig.policy, &older, rig.call, invite(""), result()));
    assert_header("Record-Route", "<sip:ecscf.example.net;lr>");
    assert_string_equal(warnings(), "");
}
