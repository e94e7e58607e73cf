/* Each call is a dialog of its own, whatever its Call-ID and tag. */
#include "notifier/subscriber.h"

#include "event/dialog_info.h"

static struct dialog_info read_document(const char *xml)
{
    struct arena *arena = owned(calloc(1, sizeof *arena), free);
    struct dialog_info info;

    owned(arena, (void (*)(void *))arena_free);
    assert_ok(dialog_info_read(arena, text_of(xml), &info, NULL));
    return info;
}

static const emcsip_message *invite_of(const char *call_id, const char *tag, const char *lines)
{
    return message("INVITE urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP ue;branch=z9hG4bK1\n"
                   "From: <sip:anonymous@anonymous.invalid>;tag=%s\nTo: <urn:service:sos>\n"
                   "Call-ID: %s\nCSeq: 1 INVITE\n%s\n",
                   tag, call_id, lines);
}

static void observe(const emcsip_call *call)
{
    assert_ok(emcsip_notifier_observe(rig.policy, host(), rig.notifier, call));
}

#define EATF "ecscf.eatf=sip:eatf\necscf.eatf_return_uri=sip:back@ecscf.example.net"

CASE(the_leg_to_the_eatf_is_no_dialog)
{
    set(EATF);
    route(invite(OWN_ROUTE IMEI_CONTACT));
    assert_hop(EATF);
    respond(200, "");
    assert_int_equal(emcsip_notifier_dialog_count(rig.notifier), 0);
}

CASE(a_call_that_leaves_the_eatf_is_not_hidden_by_its_ended_spiral)
{
    set(EATF);
    route(invite(OWN_ROUTE IMEI_CONTACT));
    const emcsip_message *outer_invite = rig.request;
    emcsip_call *outer = set_call_aside();
    wait_s(1);
    route(invite("Route: <sip:back@ecscf.example.net;lr>\n" IMEI_CONTACT));
    assert_hop(PSAP);
    respond(486, "");

    return_to_call(outer);
    rig.request = outer_invite;
    respond(486, "");
    assert_hop(PSAP);
    respond(200, "");
    subscribe(ONE_DIALOG);
    assert_true(poll_notifier());
    assert_header("Subscription-State", "active;expires=7200");
    const struct dialog_info info = read_document(body());
    assert_int_equal(info.count, 2);
    assert_int_equal(info.dialogs[0].state, EMCSIP_DIALOG_TERMINATED);
    assert_int_equal(info.dialogs[1].state, EMCSIP_DIALOG_CONFIRMED);
    assert_false(text_equal(info.dialogs[0].id, info.dialogs[1].id));
}

CASE(a_call_that_has_left_the_eatf_is_a_dialog_to_a_new_notifier_too)
{
    emcsip_notifier *fresh;

    set(EATF);
    route(invite(OWN_ROUTE IMEI_CONTACT));
    time_out();
    rig.host.attempt = 1;
    respond(200, "");
    assert_ok(emcsip_notifier_new(NULL, &fresh));
    assert_ok(emcsip_notifier_observe(rig.policy, host(), fresh, rig.call));
    assert_int_equal(emcsip_notifier_dialog_count(fresh), 1);
    emcsip_notifier_free(fresh);
}

CASE(a_call_that_the_eatf_answers_late_is_followed_to_its_end)
{
    set(EATF);
    route(invite(OWN_ROUTE IMEI_CONTACT));
    time_out();
    assert_hop(PSAP);
    rig.host.attempt = 1;
    respond(200, "");
    rig.host.attempt = 0;
    route(in_dialog("BYE", true, ""));
    subscribe(ONE_DIALOG);
    assert_contains(notified(), "<state event=\"local-bye\">terminated</state>");
}

CASE(partial_state_shows_the_live_call_beside_the_ended_one)
{
    route(invite_of("same", "t", "P-Asserted-Identity: <tel:+431>\n"));
    respond(200, "");
    emcsip_call_free(set_call_aside());
    route(invite_of("same", "t", "P-Asserted-Identity: <tel:+432>\n"));
    emcsip_call_free(set_call_aside());
    wait_s(1);
    route(invite_of("same", "t", "P-Asserted-Identity: <tel:+431>\n"));
    subscribe("Event: dialog\n");
    assert_int_equal(read_document(notified()).count, 3);

    respond(603, "");
    wait_s(1);
    const struct dialog_info info = read_document(notified());
    struct arena arena = {0};
    assert_false(info.full);
    assert_int_equal(info.count, 2);
    assert_int_equal(info.dialogs[0].state, EMCSIP_DIALOG_TERMINATED);
    assert_int_equal(info.dialogs[1].state, EMCSIP_DIALOG_CONFIRMED);
    assert_true(dialog_is_from(&arena, &info.dialogs[1], TEXT("tel:+431")));
    assert_false(dialog_is_from(&arena, &info.dialogs[1], TEXT("tel:+432")));
    assert_true(dialog_is_from(&arena, &(struct dialog_report){0}, TEXT("tel:+432")));
    arena_free(&arena);
}

CASE(a_subscription_sees_only_the_tag_that_it_names)
{
    route(invite_of("call@ue", "another", ""));
    emcsip_call_free(set_call_aside());
    route(invite(""));
    respond(603, "");
    subscribe(ONE_DIALOG);
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=noresource");
    assert_lacks(body(), "another");
    answer(sent(), 200);

    subscribe("Event: dialog;call-id=\"call@ue\"\n");
    assert_int_equal(read_document(notified()).count, 2);
}

CASE(any_bytes_of_a_call_id_are_read_back)
{
    static const char *const call_ids[] = {
        "a\xFF@ue",     "a\xFE@ue",      "a%FF@ue",
        "\xC3(",        "\x01<&>\"\t x", "\xEF\x9F\xBF", /* what stands for FF */
        "\xEF\xBF\xBE", "\xEF\xBF\xBD",  "gr\xC3\xBC\xC3\x9F",
        "\xED\xA0\x80", "x\xEF\x9C",
    };

    EACH (call_ids, i) {
        emcsip_call_free(set_call_aside());
        route(invite_of(call_ids[i], "t\x80", ""));
    }
    subscribe("Event: dialog\n");
    const char *document = notified();
    const struct dialog_info info = read_document(document);
    assert_int_equal(info.count, COUNT_OF(call_ids));
    EACH (call_ids, i) {
        assert_true(text_equal(info.dialogs[i].call_id, text_of(call_ids[i])));
        assert_true(text_equal(info.dialogs[i].local_tag, TEXT("t\x80")));
    }
    assert_contains(document, "call-id=\"gr\xC3\xBC\xC3\x9F\"");
    assert_valid(document, strlen(document), DIALOG_SCHEMA);
}

CASE(an_outdated_copy_of_a_call_takes_nothing_back)
{
    route(invite(""));
    emcsip_call *trying = owned(copy_of_call(), (void (*)(void *))emcsip_call_free);
    respond(200, "");
    emcsip_call *answered = owned(copy_of_call(), (void (*)(void *))emcsip_call_free);
    subscribe("Event: dialog\n");
    notified();
    wait_s(1);
    observe(trying);
    observe(answered);
    assert_false(poll_notifier());

    route(in_dialog("BYE", true, ""));
    observe(trying);
    observe(answered);
    const struct dialog_info info = read_document(notified());
    assert_int_equal(info.count, 1);
    assert_int_equal(info.dialogs[0].state, EMCSIP_DIALOG_TERMINATED);
}

CASE(a_call_that_was_given_up_for_lost_can_come_back)
{
    set("ecscf.dialog_lifetime_s=60");
    route(invite(""));
    respond(200, "");
    subscribe("Event: dialog\n");
    wait_s(60);
    assert_contains(notified(), "<state event=\"timeout\">terminated</state>");
    save_and_load_notifier();
    route(in_dialog("INFO", true, ""));
    wait_s(1);
    assert_contains(notified(), "confirmed</state>");
}

CASE(a_restart_forgets_what_was_being_set_up_and_shedding_what_has_ended)
{
    static const int statuses[] = {100, 180, 200, 603, 603};

    EACH (statuses, i) {
        emcsip_call_free(set_call_aside());
        route(invite_of(format("call-%zu", i), "t", ""));
        respond(statuses[i], "");
    }
    subscribe("Event: dialog\n");
    notified();
    emcsip_notifier_restart(rig.notifier);
    assert_int_equal(emcsip_notifier_dialog_count(rig.notifier), 3);
    assert_string_equal(notified(), "");
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);

    assert_int_equal(emcsip_notifier_shed(rig.notifier, 1), 1);
    subscribe("Event: dialog\n");
    const char *document = notified();
    assert_contains(document, "call-2");
    assert_contains(document, "call-4");
    assert_int_equal(emcsip_notifier_shed(rig.notifier, 9), 1);
    assert_int_equal(emcsip_notifier_dialog_count(rig.notifier), 1);
}

CASE(a_forgotten_call_ends_the_subscription_to_it)
{
    route(invite(""));
    respond(200, "");
    subscribe(ONE_DIALOG);
    notified();
    assert_ok(emcsip_notifier_forget(rig.notifier, rig.call));
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=noresource");
    assert_lacks(body(), "<dialog ");
    assert_int_equal(emcsip_notifier_forget(rig.notifier, rig.call), EMCSIP_ERR_NOT_FOUND);
    assert_int_equal(emcsip_notifier_forget(rig.notifier, NULL), EMCSIP_ERR_ARGUMENT);
}

CASE(a_last_notify_that_shows_a_new_call_asks_for_a_new_subscription)
{
    route(invite(""));
    subscribe(ONE_DIALOG);
    notified();
    respond(603, "");
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=noresource");

    emcsip_call_free(set_call_aside());
    route(invite(""));
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=deactivated");
    assert_contains(body(), "<state>trying</state>");
}
