/* The rarer things that subscribers and hosts do. */
#include "notifier/moving_caller.h"

#include "event/package.h"

CASE(a_hosts_mistake_is_an_error)
{
    const emcsip_message *request = request_with("SUBSCRIBE", "sip:e", "", "");
    const emcsip_message *response =
        response_to(request_with("NOTIFY", "sip:e", "", ""), 200, "", "");
    const emcsip_host unsized = {0};
    const emcsip_allocator half = {0};
    emcsip_notifier *notifier = rig.notifier;
    emcsip_result **out = result();
    void *bytes;
    size_t size;
    const emcsip_status statuses[] = {
        emcsip_notifier_new(NULL, NULL),
        emcsip_notifier_new(&half, &notifier),
        emcsip_notifier_save(NULL, &bytes, &size),
        emcsip_notifier_save(notifier, NULL, &size),
        emcsip_notifier_save(notifier, &bytes, NULL),
        emcsip_notifier_load(NULL, "", 0, NULL, NULL),
        emcsip_notifier_observe(rig.policy, &unsized, notifier, rig.call),
        emcsip_notifier_observe(rig.policy, host(), notifier, NULL),
        emcsip_notifier_observe(NULL, host(), notifier, rig.call),
        emcsip_notifier_forget(NULL, rig.call),
        emcsip_notifier_subscribe(rig.policy, host(), NULL, request, out),
        emcsip_notifier_subscribe(rig.policy, host(), notifier, response, out),
        emcsip_notifier_subscribe(rig.policy, &unsized, notifier, request, out),
        emcsip_notifier_poll(rig.policy, &unsized, notifier, out),
        emcsip_notifier_response(rig.policy, host(), NULL, response, out),
        emcsip_notifier_response(rig.policy, host(), notifier, response_to(request, 200, "", ""),
                                 out),
        emcsip_notifier_response(rig.policy, &unsized, notifier, response, out),
        emcsip_ecscf_discover(rig.policy, host(), NULL, out),
        emcsip_ecscf_discover(rig.policy, &unsized, rig.call, out),
    };

    EACH (statuses, i)
        assert_int_equal(statuses[i], EMCSIP_ERR_ARGUMENT);
    assert_null(rig.result);
}

CASE(only_the_failures_of_rfc_6665_end_a_subscription)
{
    static const char fatal[] = "404 405 410 416 480 481 482 483 484 485 489 501 604";

    for (int status = 100; status < 700; status++)
        assert_int_equal(ends_subscription(status), strstr(fatal, format("%d", status)) != NULL);
}

CASE(accept_may_have_a_wildcard)
{
    subscribe("Event: dialog\nAccept: text/plain, application/*\n");
    assert_int_equal(rig.result->status, 200);
    subscribe("Event: dialog\nAccept: */*\n");
    assert_int_equal(rig.result->status, 200);
}

CASE(a_subscription_that_has_ended_is_not_refreshed)
{
    subscribe_as(";tag=x", 2, "Event: presence\n");
    assert_int_equal(rig.result->status, 403);
    subscribe("Event: dialog\nExpires: 0\n");
    subscribe_as(";tag=x", 2, "Event: presence\n");
    assert_int_equal(rig.result->status, 481);
    assert_true(poll_notifier());
    const emcsip_message *last = sent();
    subscribe_as(";tag=x", 2, "Event: dialog\n");
    assert_int_equal(rig.result->status, 481);

    emcsip_notifier_deactivate(rig.notifier); /* it keeps its first reason */
    answer(last, 200);
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=timeout");
    answer(sent(), 200);
    answer(last, 200);
    assert_skipped("5.11.4/response");
    subscribe_as(";tag=x", 3, "Event: presence\n");
    assert_int_equal(rig.result->status, 481);
}

CASE(an_answer_to_an_earlier_notify_does_not_stand_for_a_later_one)
{
    route(invite(""));
    subscribe(ONE_DIALOG);
    assert_true(poll_notifier());
    const emcsip_message *first = sent();
    wait_s(10);
    respond(180, "");
    assert_true(poll_notifier());
    answer(first, 200);
    wait_s(31);
    assert_false(poll_notifier());
    wait_s(1);
    assert_contains(notified(), "early");
    answer(first, 200);
    wait_s(100);
    assert_false(poll_notifier());
}

CASE(of_a_callers_answered_forks_the_latest_is_watched)
{
    for (int i = 0; i < 3; i++) {
        new_call();
        answered_call("");
        caller_sends("UPDATE", 8, PIDF_BODY, format(PIDF(POINT("4%d 11")), i));
    }
    route(in_dialog("BYE", true, ""));
    subscribe(LOCATION);
    assert_contains(notified(), "41 11");
}

CASE(a_forgotten_call_ends_the_subscription_to_its_location_and_is_not_asked)
{
    const char *name;

    set("ecscf.location_discovery=yes");
    answered_call(OFFER);
    subscribe(LOCATION);
    notified();
    assert_ok(emcsip_notifier_forget(rig.notifier, rig.call));
    assert_false(emcsip_notifier_next_wanted(rig.notifier, &name, &name));
    subscribe_as(";tag=x", 2, "Event: presence\n");
    assert_skipped("5.11.4.3/9");
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=noresource");
}

CASE(a_caller_without_a_contact_is_not_asked)
{
    set("ecscf.location_discovery=yes");
    route(invite(OFFER));
    respond(200, "");
    assert_int_equal(emcsip_ecscf_discover(rig.policy, host(), rig.call, result()),
                     EMCSIP_ERR_PRECONDITION);
}

CASE(a_response_whose_cseq_the_host_has_put_back_is_left_alone)
{
    const emcsip_message *request = request_of(false, "UPDATE", 1, "", "");
    const emcsip_message *own = request_of(true, "UPDATE", 8, "", "");

    set("ecscf.location_discovery=yes");
    answered_call(OFFER);
    assert_ok(emcsip_ecscf_discover(rig.policy, host(), rig.call, result()));
    route(request);
    assert_header("RAck", NULL);
    relay(request, response_to(request, 200, "", ""));
    assert_skipped("5.11.5.2/cseq-back");
    assert_header("CSeq", "1 UPDATE");
    relay(own, response_to(own, 200, "", ""));
    assert_header("CSeq", "8 UPDATE");
    assert_header("Allow", NULL);
    route(request_of(false, "BYE", 5, "", ""));
    assert_header("CSeq", "6 BYE");
}

CASE(an_address_that_no_notify_can_hold_is_warned_of)
{
    answered_call("");
    caller_sends("UPDATE", 8, PIDF_BODY,
                 format(PIDF("<ca:civicAddress><ca:country>AT</ca:country><ca:LOC>%011000d</ca:LOC>"
                             "</ca:civicAddress>"),
                        0));
    assert_action(FORWARD);
    assert_skipped("5.11.5.3/location");
    assert_contains(warnings(), "too large for a NOTIFY");
}

CASE(early_dialogs_each_number_their_own_requests)
{
    route(invite(""));
    route(message("UPDATE sip:p SIP/2.0\nFrom: <sip:alice@example.net>;tag=caller\n"
                  "To: <urn:service:sos>;tag=early\nCall-ID: call@ue\nCSeq: 8 UPDATE\n" PIDF_BODY
                  "\n" PIDF(POINT("41 11"))));
    respond(200, "");
    subscribe(LOCATION);
    assert_contains(notified(), "41 11");
    caller_sends("UPDATE", 8, PIDF_BODY, PIDF(POINT("42 12")));
    assert_contains(notified(), "42 12");
}
