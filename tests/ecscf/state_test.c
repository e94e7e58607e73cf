/* What a call holds: its record, its size, and its saved forms.
 *
 * The samples in v1/ were saved by release 0.1.0 at START_MS, and those in v2/ by 0.2.0. They are
 * never to change: every release must open them. */
#include "support/rig.h"

#include <malloc.h>

#define DEFAULT_ROUTE "<sip:default@psap.example;lr>"

static emcsip_call_record record(void)
{
    emcsip_call_record described = EMCSIP_CALL_RECORD_INIT;

    assert_ok(emcsip_call_describe(rig.call, &described));
    return described;
}

static emcsip_attempt_record attempt(unsigned number)
{
    emcsip_attempt_record described = EMCSIP_ATTEMPT_RECORD_INIT;

    assert_ok(emcsip_call_attempt(rig.call, number, &described));
    return described;
}

static const char *outcome(void)
{
    return emcsip_outcome_name(record().outcome);
}

/* Each attempt as "URI END STATUS". */
static const char *history(void)
{
    const char *all = "";

    for (unsigned number = 1; number <= record().attempt_count; number++) {
        const emcsip_attempt_record each = attempt(number);

        all = format("%s%s %s %d;", all, each.uri ? each.uri : "?",
                     emcsip_attempt_end_name(each.end), each.status);
    }
    return all;
}

static void load(const char *name)
{
    size_t size;
    const char *bytes = owned(read_source_file(format("tests/ecscf/%s.state", name), &size), free);

    set("ecscf.lrf=sip:lrf\necscf.bgcf=sip:bgcf");
    emcsip_call_free(rig.call);
    assert_ok(emcsip_call_load(NULL, bytes, size, &rig.call, NULL));
    reload_call();
    rig.request = invite("");
}

CASE(a_calls_record_tells_its_story)
{
    set("ecscf.lrf=sip:lrf");
    route(invite("P-Asserted-Identity: \"A\" <tel:+1>\n"));
    assert_text(outcome(), "pending");
    assert_null(record().psap);
    wait_s(1);
    respond(300, "Contact: <sip:a@p>, <sip:b@p>, <sip:c@p?P-Asserted-Identity=tel:+200>\n");
    wait_s(4);
    time_out();
    respond(486, "");
    wait_s(1);
    respond(180, "");
    wait_s(1);
    give_up();
    rig.host.attempt = 4;
    wait_s(1);
    respond(200, "");
    wait_s(1);
    respond(200, "");
    wait_s(1);
    route(in_dialog("BYE", true, ""));
    reload_call();

    const emcsip_call_record all = record();
    assert_text(history(), "sip:lrf redirected 300;sip:a@p no_response 0;sip:b@p refused 486;"
                           "sip:c@p answered 200;sip:default@psap.example overtaken 0;");
    assert_text(outcome(), "answered");
    assert_text(all.call_id, "call@ue");
    assert_text(all.service, "urn:service:sos");
    assert_text(all.from, "<sip:alice@example.net>;tag=caller");
    assert_text(all.asserted, "tel:+1");
    assert_text(all.psap, "sip:c@p");
    assert_text(all.reference, "tel:+200");
    assert_int_equal(all.evidence, EMCSIP_EVIDENCE_REDIRECT);
    assert_int_equal(all.status, 200);
    assert_true(all.is_invite && !all.is_test && !all.is_private && !all.is_recovered);
    assert_int_equal(all.started_ms, START_MS);
    assert_int_equal(all.ringing_ms, START_MS + 6000);
    assert_int_equal(all.settled_ms, START_MS + 8000);
    assert_int_equal(all.ended_ms, START_MS + 10000);
    assert_int_equal(attempt(1).hop, EMCSIP_HOP_LRF);
    assert_int_equal(attempt(2).started_ms, START_MS + 1000);
    assert_int_equal(attempt(2).ended_ms, START_MS + 5000);
    assert_int_equal(attempt(4).ended_ms, START_MS + 8000);
    assert_int_equal(attempt(5).ended_ms, START_MS + 8000);
    for (unsigned number = 0; number <= 6; number += 6)
        assert_int_equal(emcsip_call_attempt(rig.call, number,
                                             &(emcsip_attempt_record)EMCSIP_ATTEMPT_RECORD_INIT),
                         EMCSIP_ERR_NOT_FOUND);
    assert_int_equal(emcsip_call_describe(rig.call, &(emcsip_call_record){0}), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_call_attempt(rig.call, 1, &(emcsip_attempt_record){0}),
                     EMCSIP_ERR_ARGUMENT);
}

CASE(a_call_that_reaches_nobody_says_why)
{
    route(request_with("INVITE", "sip:bob@example.net", "", ""));
    assert_text(outcome(), "rejected");
    assert_int_equal(record().status, 403);
    route(invite(""));
    respond(183, "");
    assert_text(history(), "sip:default@psap.example open 183;");
    respond(486, "");
    assert_text(outcome(), "failed");
    route(invite(""));
    route(request_with("CANCEL", "urn:service:sos", "", ""));
    respond(487, "");
    assert_text(outcome(), "cancelled");

    route(invite(""));
    assert_int_equal(emcsip_call_abandon(host(), rig.call, 200), EMCSIP_ERR_ARGUMENT);
    assert_ok(emcsip_call_abandon(host(), rig.call, 500));
    assert_ok(emcsip_call_abandon(host(), rig.call, 408));
    assert_state(TERMINATED);
    assert_int_equal(record().status, 500);
    time_out();
    assert_action(NONE);
    route(invite(""));
    respond(200, "");
    assert_ok(emcsip_call_abandon(host(), rig.call, 500));
    assert_state(CONFIRMED);
}

CASE(each_call_has_an_id_of_its_own)
{
    route(invite(""));
    const uint64_t first = record().id;

    route(invite("")); /* it starts again, and is still the dialog that was reported */
    assert_int_equal(record().id, first);
    respond(422, "");
    route(invite(""));
    const uint64_t retry = record().id;
    new_call();
    route(invite(""));
    assert_true(first && first != retry && record().id != first && record().id != retry);
}

static void *count_allocation(void *total, size_t size)
{
    void *block = malloc(size);

    *(size_t *)total += malloc_usable_size(block);
    return block;
}

static void count_release(void *total, void *block)
{
    *(size_t *)total -= malloc_usable_size(block);
    free(block);
}

CASE(an_established_call_keeps_nothing_of_the_search)
{
    static size_t held;
    size_t size;
    const char *bytes = owned(read_source_file("examples/data/invite.sip", &size), free);
    emcsip_message *request;

    assert_ok(emcsip_message_from_text(bytes, size, &request, NULL));
    bytes = emcsip_message_bytes(request, &size);
    rig.request = wire(bytes, size);
    emcsip_message_free(request);
    emcsip_call_free(rig.call);
    assert_ok(
        emcsip_call_new(&(emcsip_allocator){count_allocation, count_release, &held}, &rig.call));

    set("ecscf.lrf=sip:lrf\nlrf.location=contact_value\nlrf.references=tel:+100..tel:+102");
    rig.psaps[0] = "sip:first@psap.example";
    rig.psaps[1] = "sip:second@psap.example";
    route(rig.request);
    run_lrf(sent());
    relay(rig.request, sent());
    assert_true(held > 8000);
    time_out();
    respond(180, "");
    respond(200, "Contact: <sip:desk@psap.example>\n");
    assert_in_range(held, 1000, 2800);
}

CASE(a_call_of_version_1_that_waits_for_the_lrf_goes_on)
{
    load("v1/asking");
    respond(100, "");
    assert_timer(ARM, 2000);
    respond(300, "Contact: <sip:a@p?P-Asserted-Identity=tel:+200>\n");
    assert_header("P-Asserted-Identity", "<tel:+200>");

    load("v1/asking");
    set("ecscf.lrf_fallback=selector");
    rig.psaps[0] = "sip:a@p";
    time_out();
    assert_header("Route", "<sip:a@p;lr>");
    time_out();
    assert_true(rig.result->is_last_attempt);
}

/* The LRF named a and b; a named m1, m2 and itself. */
CASE(a_call_of_version_1_goes_on_in_the_middle_of_its_search)
{
    load("v1/redirected");
    assert_text(history(), "? redirected 0;sip:a@p unreachable 0;sip:m1@p open 0;");
    assert_int_equal(attempt(3).evidence, EMCSIP_EVIDENCE_REDIRECT);
    assert_int_equal(attempt(3).started_ms, START_MS);
    assert_int_equal(attempt(1).hop, EMCSIP_HOP_LRF);
    assert_text(outcome(), "pending");
    respond(424, "");
    assert_header("P-Asserted-Identity", "<tel:+200>");
    assert_header("Route", "<sip:m1@p;lr>");
    assert_header("Geolocation", NULL);

    load("v1/ringing");
    assert_state(EARLY);
    respond(100, "");
    assert_timer(STOP, -1);
    time_out();
    assert_action(NONE);
    respond(424, "");
    assert_header("Route", "<sip:m2@p;lr>");
    assert_header("P-Asserted-Identity", "<tel:+200>");
    respond(302, "Contact: <sip:a@p>, <sip:m1@p>\n");
    assert_header("Route", "<sip:b@p;lr>");
    assert_header("P-Asserted-Identity", "<tel:+201>");
    time_out();
    assert_header("Route", DEFAULT_ROUTE);
    assert_int_equal(rig.result->attempt, 7);
}

/* There was no LRF, and the 3xx that it holds is the default PSAP's. */
CASE(a_call_of_version_1_no_longer_takes_a_psap_for_the_lrf)
{
    load("v1/trying");
    respond(100, "");
    assert_timer(STOP, -1);
    respond(302, "Contact: <sip:m2@p>\n");
    assert_header("Route", "<sip:m2@p;lr>");
    assert_header("P-Asserted-Identity", NULL);
    assert_true(rig.result->is_last_attempt);
}

/* The caller has privacy. A PSAP in the PSTN answered late, and then the next one did too. */
CASE(an_answered_call_of_version_1_goes_on_to_its_end)
{
    emcsip_charging stored = EMCSIP_CHARGING_INIT;

    load("v1/answered");
    assert_text(outcome(), "answered");
    assert_int_equal(attempt(2).end, EMCSIP_ATTEMPT_ANSWERED);
    assert_ok(emcsip_call_charging(rig.call, &stored));
    assert_text(stored.orig_ioi, "home");
    route(invite(""));
    assert_action(NONE);
    respond(200, "");
    assert_header("Session-Expires", "900;refresher=uac");
    route(in_dialog("BYE", true, ""));
    assert_hop(BGCF);
    assert_lacks(rig.result->message, "alice");
    assert_state(CONFIRMED);

    load("v1/answered");
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_PSAP, result()));
    assert_string_equal(first_line(), "BYE sip:desk@p SIP/2.0");
    assert_header("Route", "<sip:mgcf;lr>");
    assert_header("CSeq", "8 BYE");
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_CALLER, result()));
    assert_header("Route", "<sip:pcscf;lr>");
    assert_header("From", "<urn:service:sos>;tag=psap");

    load("v1/refused");
    assert_int_equal(record().status, 486);
    time_out();
    assert_action(NONE);
}

static const char *sample_block(const char **rest, size_t *left, size_t *size)
{
    const char *block = *rest;
    emcsip_state_kind kind;

    assert_ok(emcsip_state_check(block, *left, &kind, size, NULL));
    *rest += *size;
    *left -= *size;
    return block;
}

/* The LRF named a, b and c, all with the reference +200. a was silent, and b rings. */
CASE(a_call_of_version_2_goes_on_in_the_middle_of_its_search)
{
    load("v2/ringing");
    assert_text(history(), "sip:lrf redirected 300;sip:a@p no_response 0;sip:b@p open 180;");
    assert_text(record().reference, "tel:+200");
    give_up();
    assert_string_equal(first_line(), "INVITE sip:c@p SIP/2.0");
    assert_header("P-Asserted-Identity", "<tel:+200>");

    load("v2/answered");
    assert_text(record().psap, "sip:b@p");
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_PSAP, result()));
    assert_string_equal(first_line(), "BYE sip:desk@p SIP/2.0");
    assert_header("CSeq", "8 BYE");
}

/* a is down and b diverted to x; the chat "one" is with the default PSAP. */
CASE(health_and_chats_of_version_2_open)
{
    size_t left;
    size_t size;
    const char *rest = owned(read_source_file("tests/ecscf/v2/shared.state", &left), free);
    const char *block = sample_block(&rest, &left, &size);

    assert_ok(emcsip_health_load(NULL, NULL, block, size, &rig.host.health, NULL));
    block = sample_block(&rest, &left, &size);
    assert_ok(emcsip_chats_load(NULL, NULL, 9, block, size, &rig.host.chats, NULL));
    rig.psaps[0] = "sip:a@p";
    rig.psaps[1] = "sip:b@p";
    route(request_with(
        "MESSAGE", "urn:service:sos",
        "Call-Info: <urn:emergency:uid:callid:one:app.example>;purpose=EmergencyCallData.CallId\n",
        ""));
    assert_header("Route", DEFAULT_ROUTE);
    respond(404, "");
    assert_header("Route", "<sip:x@p;lr>");
    emcsip_health_free(rig.host.health);
    emcsip_chats_free(rig.host.chats);
}

/* Nodes of two releases serve one dialog during an upgrade. */
CASE(a_token_of_release_0_2_opens)
{
    static const char key[] = "0123456789abcdef-first";

    rig.host.token_key = key;
    rig.host.token_key_size = sizeof key - 1;
    rig.host.token = owned(read_source_file("tests/ecscf/v2/token", NULL), free);
    route(in_dialog("BYE", true, ""));
    assert_applied("5.11.2/token");
    assert_hop(PSAP);
    assert_lacks(rig.result->message, "alice");
}
