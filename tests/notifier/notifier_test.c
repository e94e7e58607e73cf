/* 5.11.4. */
#include "notifier/subscriber.h"

static void other_call(int number)
{
    route(message("INVITE urn:service:sos SIP/2.0\nFrom: \"User &\" <sip:a&b@c>;tag=t\n"
                  "To: <urn:service:sos>\nCall-ID: <%d>\"\x01\xFF\nCSeq: 1 INVITE\n\n",
                  number));
}

CASE(only_authorised_lrfs_may_subscribe)
{
    subscribe_as("", 1, "Contact: <sip:lrf>\nEvent: dialog\n");
    assert_int_equal(rig.result->status, 403);
    set("ecscf.lrf=sip:lrf.example.net");
    subscribe_as("", 1, "Contact: <sip:lrf>\nEvent: dialog\n");
    assert_int_equal(rig.result->status, 200);
    rig.host.source = "192.0.2.66:5060"; /* it outweighs Via */
    subscribe("Event: dialog\n");
    assert_int_equal(rig.result->status, 403);
    rig.host.source = "2001:db8:0::1";
    subscribe("Event: dialog\n");
    assert_int_equal(rig.result->status, 200);
}

CASE(the_second_lrf_may_subscribe_too)
{
    set("ecscf.lrf=sip:192.0.2.7\necscf.second_lrf=sip:192.0.2.8:5070");
    for (int last = 7; last <= 9; last++) {
        rig.host.source = format("192.0.2.%d:40000", last);
        subscribe_as("", 1, "Contact: <sip:lrf>\nEvent: dialog\n");
        assert_int_equal(rig.result->status, last < 9 ? 200 : 403);
    }
}

CASE(an_authorised_lrfs_port_counts_if_it_is_given)
{
    static const struct {
        const char *source;
        int status;
    } rows[] = {{"192.0.2.7:5070", 200}, {"192.0.2.7:5071", 403}, {"192.0.2.8:5070", 403}};

    set("ecscf.authorised_lrfs=192.0.2.7:5070");
    EACH (rows, i) {
        rig.host.source = rows[i].source;
        subscribe_as("", 1, "Contact: <sip:lrf>\nEvent: dialog\n");
        assert_int_equal(rig.result->status, rows[i].status);
    }
}

CASE(a_wrong_subscribe_is_refused)
{
    subscribe("Event: presence\n");
    assert_int_equal(rig.result->status, 489);
    assert_header("Allow-Events", "dialog, presence");
    subscribe("Event: dialog\nAccept: text/plain\n");
    assert_int_equal(rig.result->status, 406);
    subscribe_as("", 1, "Event: dialog\n");
    assert_int_equal(rig.result->status, 400);
    subscribe_as(";tag=x", 2, "Event: dialog\n");
    assert_int_equal(rig.result->status, 481);
    subscribe(format("Event: dialog\nRecord-Route: <sip:%08000d;lr>\n", 0));
    assert_int_equal(rig.result->status, 513);
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);
}

CASE(one_dialog_is_followed_to_its_end)
{
    route(invite(""));
    subscribe(ONE_DIALOG "Expires: 86400\nRecord-Route: <sip:rr;lr>\n"
                         "P-Charging-Vector: icid-value=s;orig-ioi=\"Type 3lrf\"\n");
    assert_header("Expires", "86400");
    assert_header("Record-Route", "<sip:rr;lr>");
    assert_header("P-Charging-Vector",
                  "icid-value=s;orig-ioi=\"Type 3lrf\";term-ioi=\"Type 3example.net\"");
    const char *to = header("To");

    assert_true(poll_notifier());
    assert_string_equal(first_line(), "NOTIFY sip:lrf.example.net:5062 SIP/2.0");
    assert_header("Route", "<sip:rr;lr>");
    assert_header("From", to);
    assert_header("Event", "dialog;call-id=\"call@ue\";to-tag=caller");
    assert_header("Subscription-State", "active;expires=86400");
    assert_contains(header("P-Charging-Vector"), ";orig-ioi=\"Type 3example.net\"");
    assert_contains(body(), "version=\"0\" state=\"full\"");
    assert_contains(body(), "call-id=\"call@ue\" local-tag=\"caller\" direction=\"initiator\"");
    assert_contains(body(), "<state>trying</state>");
    answer(sent(), 200);
    assert_false(poll_notifier());

    respond(200, "");
    assert_contains(notified(), "<state code=\"200\">confirmed</state>");
    route(in_dialog("BYE", false, ""));
    assert_true(poll_notifier());
    assert_header("CSeq", "3 NOTIFY");
    assert_header("Subscription-State", "terminated;reason=noresource");
    assert_contains(body(), "version=\"2\"");
    assert_contains(body(), "<state event=\"remote-bye\">terminated</state>");
    answer(sent(), 200);
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);

    wait_s(128);
    assert_false(poll_notifier());
    assert_int_equal(emcsip_notifier_dialog_count(rig.notifier), 0);
    assert_true(emcsip_notifier_due(rig.notifier) == EMCSIP_NEVER);
}

CASE(a_late_subscribe_learns_of_the_end)
{
    route(invite(""));
    respond(603, "");
    subscribe("Event: dialog;call-id=\"call@ue\";from-tag=caller\n");
    assert_header("Expires", "7200");
    assert_contains(notified(), "<state event=\"rejected\" code=\"603\">terminated</state>");
}

CASE(an_unknown_dialog_is_waited_for)
{
    subscribe(ONE_DIALOG);
    assert_lacks(notified(), "<dialog ");
    wait_s(128);
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=noresource");
}

CASE(all_dialogs_are_reported_in_full_and_then_by_change)
{
    other_call(1);
    subscribe("Event: dialog\nExpires: 999999999999\n");
    assert_header("Expires", "600000");
    assert_contains(notified(), "state=\"full\"");
    route(invite(""));
    assert_false(poll_notifier()); /* one a second */
    assert_int_equal(rig.result->timeout_ms, 1000);
    wait_s(1);
    const char *document = notified();
    assert_contains(document, "version=\"1\" state=\"partial\"");
    assert_contains(document, "call@ue");
    assert_lacks(document, "local-tag=\"t\"");

    subscribe_as(";tag=x", 2, "Event: dialog\n");
    document = notified();
    assert_contains(document, "version=\"2\" state=\"full\"");
    assert_contains(document, "<identity>sip:a%26b@c</identity>");
    subscribe_as(";tag=x", 1, "Event: dialog\n");
    assert_int_equal(rig.result->status, 500);
    assert_valid(document, strlen(document), DIALOG_SCHEMA);
}

CASE(a_subscription_ends_by_request_time_or_shutdown)
{
    static const char *const reasons[] = {"timeout", "timeout", "deactivated"};

    EACH (reasons, i) {
        subscribe("Event: dialog\nExpires: 60\n");
        notified();
        if (i == 0)
            subscribe_as(";tag=x", 2, "Event: dialog\nExpires: 0\n");
        else if (i == 1)
            wait_s(60);
        else
            emcsip_notifier_deactivate(rig.notifier);
        assert_true(poll_notifier());
        assert_header("Subscription-State", format("terminated;reason=%s", reasons[i]));
        assert_header("Content-Type", i < 2 ? "application/dialog-info+xml" : NULL);
        answer(sent(), 200);
        assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);
    }
}

CASE(an_unanswered_notify_is_repeated_and_a_481_ends_it)
{
    subscribe("Event: dialog\n");
    for (int i = 0; i < 3; i++) {
        assert_true(poll_notifier());
        assert_contains(body(), "state=\"full\"");
        answer(sent(), 503);
        wait_s(32);
    }
    assert_false(poll_notifier());
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);

    subscribe("Event: dialog\n");
    assert_true(poll_notifier());
    answer(sent(), 481);
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);
}

CASE(a_dialog_whose_session_timer_runs_out_is_terminated)
{
    route(invite(""));
    respond(200, "Session-Expires: 600;refresher=uas\n");
    subscribe(ONE_DIALOG);
    notified();
    wait_s(500);
    const emcsip_message *update = in_dialog("UPDATE", false, "");
    relay(update, response_to(update, 200, "Session-Expires: 600\n", ""));
    wait_s(631);
    assert_false(poll_notifier());
    wait_s(1);
    assert_contains(notified(), "<state event=\"timeout\">terminated</state>");
}

CASE(the_real_subscribe_is_accepted)
{
    size_t size;
    const char *bytes = owned(read_shared_file("corpus/lrf-subscribe-dialog.sip", &size), free);

    set("ecscf.authorised_lrfs=10.68.103.193");
    assert_ok(
        emcsip_notifier_subscribe(rig.policy, host(), rig.notifier, wire(bytes, size), result()));
    assert_int_equal(rig.result->status, 200);
    assert_true(poll_notifier());
    assert_contains(header("Event"), "~ccso(0-419-3632-1)\";to-tag=mavodi-0-1a3");
    assert_valid(body(), strlen(body()), DIALOG_SCHEMA);
}

CASE(via_and_contact_follow_the_transport_of_the_own_uri)
{
    static const char *const rows[][3] = {
        {"sip:e.example;lr", "SIP/2.0/UDP e.example;", "<sip:e.example>"},
        {"sip:e.example:5070;lr;transport=tcp", "SIP/2.0/TCP e.example:5070;",
         "<sip:e.example:5070;transport=tcp>"},
        {"sip:e.example;transport=sctp", "SIP/2.0/SCTP e.example;",
         "<sip:e.example;transport=sctp>"},
        {"sip:e.example;transport=tls", "SIP/2.0/TLS e.example;", "<sip:e.example;transport=tls>"},
        {"sips:e.example", "SIP/2.0/TLS e.example;", "<sips:e.example>"},
    };

    EACH (rows, i) {
        set(format("ecscf.uri=%s", rows[i][0]));
        subscribe("Event: dialog\nExpires: 0\n");
        assert_header("Contact", rows[i][2]);
        assert_contains(header("P-Charging-Vector"), ";icid-generated-at=example.net");
        assert_true(poll_notifier());
        assert_contains(header("Via"), format("%sbranch=z9hG4bK", rows[i][1]));
        assert_header("Contact", rows[i][2]);
        assert_header("Max-Forwards", "70");
        assert_header("Route", NULL);
        assert_hop(LRF);
        answer(sent(), 200);
    }
}

CASE(a_subscribe_with_another_id_leaves_the_subscription_alone)
{
    subscribe("Event: dialog;id=1\n");
    notified();
    subscribe_as(";tag=x", 2, "Event: dialog;id=2\nExpires: 0\n");
    assert_int_equal(rig.result->status, 403);
    subscribe_as(";tag=x", 3, "Event: dialog\nExpires: 0\n");
    assert_int_equal(rig.result->status, 403);
    assert_false(poll_notifier());
    subscribe_as(";tag=x", 4, "Event: dialog;id=1\nExpires: 60\n");
    assert_true(poll_notifier());
    assert_header("Event", "dialog;id=1");
    assert_header("Subscription-State", "active;expires=60");
}
