/* The MESSAGEs of one chat stay with one PSAP. */
#include "support/rig.h"

enum { START = 257, STOP = 258, IN_CHAT = 259 };

static void free_chats(void *chats)
{
    emcsip_chats_free(chats);
}

static void keep_chats(size_t capacity)
{
    assert_ok(emcsip_chats_new(NULL, NULL, capacity, &rig.host.chats));
    owned(rig.host.chats, free_chats);
}

static const emcsip_message *text(const char *id, int type, const char *lines)
{
    return request_with(
        "MESSAGE", "urn:service:sos",
        format("Call-Info: "
               "<urn:emergency:uid:callid:%s:app.example>;purpose=EmergencyCallData.CallId\n"
               "Call-Info: <urn:emergency:service:uid:msgtype:%d:app.example>;"
               "purpose=EmergencyCallData.MsgType\n%s",
               id, type, lines),
        "");
}

/* Sends one from where `near` is the right PSAP, and tells where it goes. */
static const char *send_from(const char *near, const char *id, int type)
{
    rig.psaps[0] = near;
    new_call();
    route(text(id, type, ""));
    return rig.result->psap;
}

static void start_with_a(void)
{
    keep_chats(10);
    assert_text(send_from("sip:a@p", "one", START), "sip:a@p");
    respond(200, "");
}

CASE(a_chat_stays_with_its_psap_when_the_sender_moves)
{
    keep_chats(10);
    send_from("sip:a@p", "one", START);
    assert_text(send_from("sip:b@p", "one", IN_CHAT), "sip:a@p"); /* before any answer */
    assert_applied("5.11.2/chat");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_CELL);
    assert_ok(emcsip_ecscf_stateless(rig.policy, host(), text("one", IN_CHAT, ""), result()));
    assert_text(rig.result->psap, "sip:a@p");
    assert_text(send_from("sip:b@p", "two", START), "sip:b@p");

    route(text("one", IN_CHAT, "P-Asserted-Identity: <sip:mallory@example.net>\n"));
    assert_text(rig.result->psap, "sip:b@p");
    route(request_with("MESSAGE", "urn:service:sos", "", ""));
    assert_skipped("5.11.2/chat");
    assert_int_equal(emcsip_chats_count(rig.host.chats), 3);
}

CASE(a_chat_ends_when_it_stops_or_falls_silent)
{
    start_with_a();
    for (int i = 0; i < 3; i++) {
        wait_s(299);
        assert_text(send_from("sip:b@p", "one", IN_CHAT), "sip:a@p");
    }
    wait_s(300);
    assert_text(send_from("sip:b@p", "one", IN_CHAT), "sip:b@p");

    emcsip_call *earlier = rig.call;
    const emcsip_message *request = rig.request;
    rig.call = NULL;
    assert_text(send_from("sip:c@p", "one", STOP), "sip:b@p");
    emcsip_call_free(rig.call);
    rig.call = earlier;
    relay(request, response_to(request, 200, "", ""));
    assert_text(send_from("sip:c@p", "one", STOP), "sip:b@p"); /* a retransmission */
    assert_text(send_from("sip:c@p", "one", START), "sip:c@p");

    send_from("sip:c@p", "one", STOP);
    wait_s(32);
    send_from("sip:c@p", "two", START);
    assert_int_equal(emcsip_chats_count(rig.host.chats), 1);
}

CASE(a_chat_moves_only_if_its_psap_fails_and_not_if_it_is_busy)
{
    static const int busy[] = {480, 486, 503};

    start_with_a();
    EACH (busy, i) {
        assert_text(send_from("sip:b@p", "one", IN_CHAT), "sip:a@p");
        respond(busy[i], "");
        assert_text(rig.result->psap, "sip:b@p");
        respond(200, "");
    }
    assert_text(send_from("sip:b@p", "one", IN_CHAT), "sip:a@p");
    time_out();
    assert_text(send_from("sip:c@p", "one", IN_CHAT), "sip:b@p");
    respond(486, ""); /* it has never taken part */
    assert_text(send_from("sip:a@p", "one", IN_CHAT), "sip:c@p");
}

static void free_health(void *health)
{
    emcsip_health_free(health);
}

CASE(a_chat_leaves_a_psap_that_is_down_or_diverted)
{
    assert_ok(emcsip_health_new(NULL, NULL, &rig.host.health));
    owned(rig.host.health, free_health);
    start_with_a();
    assert_ok(emcsip_health_report(rig.policy, host(), "sip:a@p", false));
    assert_text(send_from("sip:b@p", "one", IN_CHAT), "sip:b@p");
    assert_ok(emcsip_health_report(rig.policy, host(), "sip:a@p", true));
    assert_text(send_from("sip:a@p", "one", IN_CHAT), "sip:b@p");
    assert_ok(emcsip_health_divert(rig.policy, host(), "sip:b@p", "sip:c@p", NULL));
    assert_text(send_from("sip:a@p", "one", IN_CHAT), "sip:c@p");
    assert_ok(emcsip_health_divert(rig.policy, host(), "sip:b@p", NULL, NULL));
    assert_text(send_from("sip:a@p", "one", IN_CHAT), "sip:c@p");
}

CASE(a_chat_keeps_its_psap_and_reference_whatever_the_lrf_says)
{
    keep_chats(10);
    set("ecscf.lrf=sip:lrf");
    send_from(NULL, "one", START);
    respond(300, "Contact: <sip:a@p?P-Asserted-Identity=tel:+200>\n");
    respond(200, "");

    send_from(NULL, "one", IN_CHAT);
    assert_hop(LRF);
    respond(300, "Contact: <sip:b@p?P-Asserted-Identity=tel:+200&X-For=b>, <sip:a@p?X-For=a>\n");
    assert_text(rig.result->psap, "sip:a@p");
    assert_header("X-For", "a");
    send_from(NULL, "one", IN_CHAT);
    respond(300, "Contact: <sip:b@p?P-Asserted-Identity=tel:+200&X-For=b>\n");
    assert_text(rig.result->psap, "sip:a@p");
    assert_header("P-Asserted-Identity", "<tel:+200>");
    assert_header("X-For", NULL);

    for (int i = 0; i < 2; i++) { /* an LRF that is not asked gives the reference away in the end */
        wait_s(200);
        send_from(NULL, "one", IN_CHAT);
        time_out();
        assert_text(rig.result->psap, "sip:a@p");
        assert_header("P-Asserted-Identity", i ? NULL : "<tel:+200>");
    }
}

CASE(chats_are_saved_merged_and_limited)
{
    void *bytes;
    size_t size;

    start_with_a();
    wait_s(1);
    send_from("sip:a@p", "two", START);
    assert_ok(emcsip_chats_save(rig.host.chats, &bytes, &size));
    owned(bytes, emcsip_free);

    keep_chats(10);
    wait_s(1);
    send_from("sip:b@p", "two", START);
    assert_ok(emcsip_chats_merge(rig.host.chats, bytes, size, NULL));
    assert_text(send_from("sip:c@p", "one", IN_CHAT), "sip:a@p");
    assert_text(send_from("sip:c@p", "two", IN_CHAT), "sip:b@p");

    assert_int_equal(emcsip_chats_load(NULL, NULL, 1, bytes, size - 1, &rig.host.chats, NULL),
                     EMCSIP_ERR_STATE);
    assert_int_equal(emcsip_chats_load(NULL, NULL, 0, bytes, size, &rig.host.chats, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_ok(emcsip_chats_load(NULL, NULL, 1, bytes, size, &rig.host.chats, NULL));
    owned(rig.host.chats, free_chats);
    assert_text(send_from("sip:c@p", "two", IN_CHAT), "sip:a@p");
    assert_text(send_from("sip:c@p", "one", IN_CHAT), "sip:c@p");
    assert_int_equal(emcsip_chats_count(rig.host.chats), 1);
}
