/* 5.11.5. */
#include "notifier/moving_caller.h"

#include "event/discovery.h"

#define ON "ecscf.location_discovery=yes"

static emcsip_status discover(void)
{
    return emcsip_ecscf_discover(rig.policy, host(), rig.call, result());
}

/* Answers the NOTIFYs that are due, and counts the times that the caller is to be asked. */
static int times_wanted(void)
{
    const char *call_id;
    const char *tag;
    int count = 0;

    while (poll_notifier())
        answer(sent(), 200);
    save_and_load_notifier();
    for (; emcsip_notifier_next_wanted(rig.notifier, &call_id, &tag); count++) {
        assert_string_equal(call_id, "call@ue");
        assert_string_equal(tag, "caller");
    }
    return count;
}

static const char *cseq_seen_by_caller(const char *method, unsigned cseq)
{
    return_to_call(copy_of_call());
    route(request_of(false, method, cseq, "", ""));
    return header("CSeq");
}

static const char *cseq_of_info(void)
{
    assert_ok(discover());
    return header("CSeq");
}

CASE(discovery_is_off_by_default)
{
    answered_call(OFFER);
    assert_header("Allow-Events", NULL);
    assert_int_equal(discover(), EMCSIP_ERR_PRECONDITION);
    subscribe(LOCATION);
    assert_int_equal(times_wanted(), 0);
    caller_sends("PUBLISH", 8, PUBLICATION, CALLER_PIDF);
    assert_action(FORWARD);
}

CASE(only_a_caller_that_offers_discovery_is_asked_and_only_when_answered)
{
    static const char *const halves[] = {
        "Recv-Info: g.3gpp.current-location-discovery\n",
        "Accept: application/vnd.3gpp.current-location-discovery+xml\n"};

    set(ON);
    EACH (halves, i) {
        emcsip_call_free(set_call_aside());
        answered_call(halves[i]);
        assert_header("Allow-Events", NULL);
        assert_int_equal(discover(), EMCSIP_ERR_PRECONDITION);
    }
    subscribe(LOCATION);
    assert_skipped("5.11.4.3/3");
    assert_int_equal(times_wanted(), 0);

    emcsip_call_free(set_call_aside());
    route(invite("Contact: <sip:ue@192.0.2.10>\n" OFFER));
    respond(180, "");
    assert_header("Allow-Events", NULL);
    assert_int_equal(discover(), EMCSIP_ERR_PRECONDITION);
    respond(200, "");
    assert_ok(discover());
    route(in_dialog("BYE", true, ""));
    assert_int_equal(discover(), EMCSIP_ERR_PRECONDITION);
}

CASE(the_2xx_allows_publish_and_presence)
{
    set(ON);
    route(invite(OFFER));
    respond(200, "Allow: INVITE, BYE\nAllow-Events: refer\n");
    assert_header("Allow", "INVITE, BYE | PUBLISH");
    assert_header("Allow-Events", "refer | presence");
    respond(200, "Allow: PUBLISH\nAllow-Events: presence\n");
    assert_header("Allow", "PUBLISH");
    assert_header("Allow-Events", "presence");
    respond(200, "");
    assert_header("Allow", "INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, INFO, PUBLISH");

    const emcsip_message *reinvite = request_of(false, "INVITE", 1, "", "");
    route(reinvite);
    relay(reinvite, response_to(reinvite, 200, "", ""));
    assert_header("Allow", NULL);
}

CASE(the_info_goes_to_the_caller_in_the_psaps_name)
{
    struct arena arena = {0};
    bool one_shot = false;

    set(ON);
    answered_call(OFFER);
    assert_ok(discover());
    assert_action(FORWARD);
    assert_string_equal(first_line(), "INFO sip:ue@192.0.2.10 SIP/2.0");
    assert_header("Route", "<sip:pcscf;lr>");
    assert_header("From", "<urn:service:sos>;tag=psap");
    assert_header("To", "<sip:alice@example.net>;tag=caller");
    assert_header("Call-ID", "call@ue");
    assert_header("Info-Package", "g.3gpp.current-location-discovery");
    assert_header("Content-Type", "application/vnd.3gpp.current-location-discovery+xml");
    assert_header("Content-Disposition", "info-package");
    assert_contains(body(),
                    "<requestForLocationInformation><oneShot/></requestForLocationInformation>");
    assert_true(is_discovery_info(&sent()->sip));
    assert_ok(discovery_read(&arena, text_of(body()), &one_shot, NULL));
    assert_true(one_shot);
    arena_free(&arena);
}

CASE(a_request_for_location_is_read_within_its_limit)
{
    static const char open[] = "<requestForLocationInformation x='1'><anyExt/>";
    static const char close[] = "</requestForLocationInformation>";
    const int room = DISCOVERY_MOST_BYTES - (int)(strlen(open) + strlen(close));
    struct arena arena = {0};
    bool one_shot = true;

    assert_ok(
        discovery_read(&arena, text_of(format("%s%*s%s", open, room, "", close)), &one_shot, NULL));
    assert_false(one_shot);
    assert_int_equal(discovery_read(&arena, text_of(format("%s%*s%s", open, room + 1, "", close)),
                                    &one_shot, NULL),
                     EMCSIP_ERR_LIMIT);
    assert_int_equal(discovery_read(&arena, TEXT("<other><oneShot/></other>"), &one_shot, NULL),
                     EMCSIP_ERR_SYNTAX);
    assert_int_equal(discovery_read(&arena, TEXT(""), &one_shot, NULL), EMCSIP_ERR_SYNTAX);
    arena_free(&arena);
}

CASE(the_publish_is_answered_and_not_forwarded)
{
    set(ON);
    answered_call(OFFER);
    subscribe(LOCATION);
    notified();
    for (int repeat = 0; repeat < 2; repeat++) {
        caller_sends("PUBLISH", 8, PUBLICATION "Expires: 600\n", CALLER_PIDF);
        assert_action(REPLY);
        assert_int_equal(rig.result->status, 200);
        assert_header("CSeq", "8 PUBLISH");
        assert_header("Expires", "600");
        assert_non_null(header("SIP-ETag"));
        if (!repeat)
            assert_string_equal(notified(), CALLER_PIDF);
        assert_false(poll_notifier());
    }
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_CONFIRMED);
    caller_sends("PUBLISH", 9, "Event: other\n", "");
    assert_action(FORWARD);
    route(request_of(false, "PUBLISH", 1, PUBLICATION, CALLER_PIDF));
    assert_action(FORWARD);
    caller_sends("PUBLISH", 10, PUBLICATION "Expires: 99999\n", CALLER_PIDF);
    assert_header("Expires", "3600");
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_PSAP, result()));
    assert_header("CSeq", "11 BYE");
}

CASE(expires_0_asks_once_and_ends_with_the_answer)
{
    set(ON);
    answered_call(OFFER);
    caller_sends("UPDATE", 8, PIDF_BODY, LRF_PIDF);
    for (int repeat = 0; repeat < 2; repeat++) {
        subscribe(LOCATION "Expires: 0\n");
        assert_header("Expires", "0");
        assert_true(poll_notifier() == !repeat);
        if (!repeat) {
            assert_header("Subscription-State", "active;expires=32");
            answer(sent(), 200);
        }
        assert_int_equal(times_wanted(), !repeat);
    }
    wait_s(31);
    assert_int_equal(times_wanted(), 0);
    caller_sends("PUBLISH", 9, PUBLICATION, CALLER_PIDF);
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=timeout");
    assert_string_equal(body(), CALLER_PIDF);
    answer(sent(), 200);

    subscribe(LOCATION "Expires: 0\n"); /* and a caller that stays silent */
    assert_int_equal(times_wanted(), 1);
    wait_s(32);
    assert_int_equal(times_wanted(), 0);
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);
}

CASE(a_lasting_subscription_asks_at_intervals_until_it_ends)
{
    set(ON);
    answered_call(OFFER);
    subscribe(LOCATION "Expires: 86400\n");
    assert_applied("5.11.4.3/3");
    assert_applied("5.11.4.3/9");
    assert_int_equal(times_wanted(), 1);
    assert_true(emcsip_notifier_due(rig.notifier) == START_MS + 30000);
    wait_s(29);
    subscribe_as(";tag=x", 2, "Event: presence\nExpires: 86400\n");
    assert_int_equal(times_wanted(), 0);
    wait_s(1);
    assert_int_equal(times_wanted(), 1);

    wait_s(30);
    subscribe_as(";tag=x", 3, "Event: presence\nExpires: 0\n");
    assert_int_equal(times_wanted(), 0);
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);

    subscribe(LOCATION);
    route(in_dialog("BYE", true, ""));
    assert_int_equal(times_wanted(), 0);
}

CASE(the_psaps_requests_are_numbered_past_the_infos)
{
    set(ON);
    answered_call(OFFER);
    assert_string_equal(cseq_seen_by_caller("INVITE", 100), "100 INVITE");
    assert_string_equal(cseq_of_info(), "101 INFO");
    assert_string_equal(cseq_of_info(), "102 INFO");
    assert_string_equal(cseq_seen_by_caller("ACK", 100), "100 ACK");
    assert_string_equal(cseq_seen_by_caller("INVITE", 101), "103 INVITE");
    assert_string_equal(cseq_of_info(), "104 INFO");
    assert_string_equal(cseq_seen_by_caller("INVITE", 101), "103 INVITE");

    route(request_of(false, "PRACK", 102, "RAck: 7 101 INVITE\n", ""));
    assert_header("CSeq", "105 PRACK");
    assert_header("RAck", "7 103 INVITE");
    assert_string_equal(cseq_seen_by_caller("ACK", 101), "103 ACK");
    assert_string_equal(cseq_seen_by_caller("UPDATE", 103), "106 UPDATE");
    caller_sends("UPDATE", 103, "", "");
    assert_header("CSeq", "103 UPDATE");

    assert_string_equal(cseq_of_info(), "107 INFO");
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_CALLER, result()));
    assert_header("CSeq", "108 BYE");
}

CASE(a_psap_may_start_its_numbers_anywhere)
{
    static const struct {
        unsigned first;
        const char *seen;
    } rows[] = {{0, "2 BYE"}, {1, "2 BYE"}, {2, "2 BYE"}, {2147483647, "2147483647 BYE"}};

    set(ON);
    EACH (rows, i) {
        emcsip_call_free(set_call_aside());
        answered_call(OFFER);
        assert_string_equal(cseq_of_info(), "1 INFO");
        assert_string_equal(cseq_seen_by_caller("BYE", rows[i].first), rows[i].seen);
    }
}

CASE(a_response_gets_back_the_cseq_that_the_psap_sent)
{
    set(ON);
    answered_call(OFFER);
    for (unsigned cseq = 1; cseq < 40; cseq++) {
        const emcsip_message *request =
            request_of(false, cseq < 39 ? "UPDATE" : "BYE", cseq, "", "");

        assert_string_equal(cseq_of_info(), format("%u INFO", 2 * cseq - 1));
        route(request);
        assert_header("CSeq", format("%u %s", 2 * cseq, emcsip_message_method(request)));
        relay(request, response_to(sent(), cseq % 2 ? 200 : 488, "", ""));
        assert_action(RELAY);
        assert_header("CSeq", format("%u %s", cseq, emcsip_message_method(request)));
    }
    assert_string_equal(cseq_seen_by_caller("BYE", 39), "78 BYE"); /* a repeat, after the end */
}

CASE(a_repeated_2xx_is_numbered_back_without_its_request)
{
    set(ON);
    answered_call(OFFER);
    assert_string_equal(cseq_of_info(), "1 INFO");
    assert_string_equal(cseq_seen_by_caller("INVITE", 1), "2 INVITE");
    const emcsip_message *accepted = response_to(sent(), 200, "", "");
    assert_string_equal(cseq_of_info(), "3 INFO");
    assert_string_equal(cseq_seen_by_caller("UPDATE", 2), "4 UPDATE");
    assert_ok(emcsip_ecscf_stray(rig.policy, host(), rig.call, accepted, result()));
    assert_header("CSeq", "1 INVITE");
}

CASE(the_numbers_of_an_abandoned_psap_do_no_harm)
{
    set(ON);
    route(invite("Contact: <sip:ue@192.0.2.10>\n" OFFER));
    route(
        message("UPDATE sip:ue@192.0.2.10 SIP/2.0\nFrom: <urn:service:sos>;tag=early\n"
                "To: <sip:alice@example.net>;tag=caller\nCall-ID: call@ue\nCSeq: 5000 UPDATE\n\n"));
    respond(200, "");
    assert_string_equal(cseq_of_info(), "5001 INFO");
    assert_string_equal(cseq_seen_by_caller("BYE", 1), "5002 BYE");
}
