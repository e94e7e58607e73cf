/* State that does not fit one NOTIFY. */
#include "notifier/subscriber.h"

enum { MOST_BYTES = 15000 };

static void place_call(const char *call_id, const char *tag, const char *user)
{
    emcsip_call_free(set_call_aside());
    rig.host.now_ms++;
    route(message("INVITE urn:service:sos SIP/2.0\nFrom: <sip:%s@c>;tag=%s\nTo: <sip:%s@d>\n"
                  "P-Asserted-Identity: <sip:%s@e>\nCall-ID: %s\nCSeq: 1 INVITE\n\n",
                  user, tag, user, user, call_id));
}

static void place_calls(int count)
{
    for (int i = 0; i < count; i++)
        place_call(format("call-%d-%0500d", i, 0), "t", "a");
}

/* Answers each NOTIFY that is due, and returns their documents, one after another. */
static const char *all_documents(void)
{
    const char *documents = "";

    while (poll_notifier()) {
        assert_in_range(rig.result->message_size, 1, MOST_BYTES);
        documents = format("%s%s", documents, body());
        answer(sent(), 200);
        save_and_load_notifier();
    }
    return documents;
}

CASE(state_that_does_not_fit_one_notify_is_never_called_full)
{
    place_calls(60);
    subscribe("Event: dialog\n");
    const char *documents = all_documents();
    assert_lacks(documents, "state=\"full\"");
    assert_int_equal(occurrences(documents, "<dialog "), 60);
    assert_int_equal(occurrences(documents, "<full-state "), 1);

    const char *last = strstr(documents, "<full-state ");
    assert_contains(last, "since=\"0\"");
    assert_lacks(last, "<dialog");

    const int versions = occurrences(documents, "<dialog-info ");
    subscribe_as(";tag=x", 2, "Event: dialog\n");
    assert_contains(all_documents(), format("since=\"%d\"", versions));
}

CASE(a_dialog_that_changes_while_full_state_is_under_way_is_not_missed)
{
    route(invite(""));
    const emcsip_message *first_invite = rig.request;
    emcsip_call *first = set_call_aside();
    place_calls(30);
    subscribe("Event: dialog\n");
    assert_contains(notified(), "call@ue");

    return_to_call(first);
    rig.request = first_invite;
    respond(603, "");
    const char *rest = all_documents();
    assert_contains(rest, "terminated");
    assert_lacks(strstr(rest, "<full-state "), "terminated");
}

CASE(a_long_burst_waits_for_answers)
{
    const emcsip_message *first = NULL;
    int burst = 0;

    place_calls(250);
    subscribe("Event: dialog\n");
    for (; poll_notifier(); burst++)
        first = first ? first : sent();
    assert_int_equal(burst, 12);
    answer(first, 200);
    assert_true(poll_notifier());
    assert_false(poll_notifier());

    wait_s(32); /* silence: all of it again */
    for (burst = 0; poll_notifier(); burst++)
        assert_true(burst || strstr(body(), "call-0-"));
    assert_int_equal(burst, 12);
}

CASE(many_calls_with_one_call_id_are_all_reported_before_the_subscription_ends)
{
    for (int i = 0; i < 100; i++) {
        place_call("call@ue", "caller", "a");
        respond(603, "");
    }
    subscribe(ONE_DIALOG);
    const char *documents = all_documents();
    assert_true(occurrences(documents, "<dialog-info ") > 1);
    assert_int_equal(occurrences(documents, "terminated"), 100);
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);
}

CASE(no_call_can_make_a_notify_large)
{
    static const int lengths[] = {100, 200, 330, 1000, 1024, 1025, 9000};

    EACH (lengths, i) {
        for (const char *byte = "x&\xFF"; *byte; byte++) {
            char *text = owned(calloc(1, (size_t)lengths[i] + 1), free);

            memset(text, *byte, (size_t)lengths[i]);
            place_call(text, text, text);
            place_call(text, text, text);
            respond(603, "");
        }
    }
    subscribe("Event: dialog\n");
    assert_int_equal(occurrences(all_documents(), "terminated"), 21);
}

CASE(the_last_document_of_full_state_is_valid)
{
    const char *last = NULL;

    place_calls(20);
    subscribe("Event: dialog\n");
    notified();
    last = notified();
    assert_contains(last, "<full-state ");
    assert_contains(last, "<asserted ");
    assert_valid(last, strlen(last), DIALOG_SCHEMA);
}
