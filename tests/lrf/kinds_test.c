/* Test calls, chats and eCalls at the LRF. */
#include "watch.h"

enum { START = 257, STOP, IN_CHAT };

static emcsip_psap entries[3];

static emcsip_status select_entries(void *data, const emcsip_query *query, emcsip_ranking *ranking)
{
    (void)data;
    rig.cells_seen = query->cell_count;
    EACH (entries, i) {
        entries[i].size = sizeof entries[i];
        entries[i].evidence = EMCSIP_EVIDENCE_GEODETIC;
        if (entries[i].uri)
            emcsip_ranking_add(ranking, &entries[i]);
    }
    return EMCSIP_OK;
}

static void rank(emcsip_psap first, emcsip_psap second)
{
    rig.host.selector = select_entries;
    entries[0] = first;
    entries[1] = second;
}

static void test_call(void)
{
    run_lrf(request_with("INVITE", "urn:service:test.sos.fire", "", ""));
}

CASE(a_test_call_goes_only_to_test_psaps_and_takes_no_reference)
{
    set(REFERENCES "lrf.test_psap=sip:robot@p\nlrf.reference_in=header");
    rank((emcsip_psap){.uri = "sip:taker@p"}, (emcsip_psap){.uri = "sip:echo@p", .test = true});
    test_call();
    assert_status(300);
    assert_header("Contact", "<sip:echo@p>;q=1.000;test | <sip:robot@p>;q=0.900;test");
    assert_header("P-Asserted-Identity", NULL);
    assert_applied("5.12.2/test");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_GEODETIC);
    assert_string_equal(rig.result->facts->psaps[0]->uri, "sip:taker@p");
    assert_int_equal(emcsip_pool_call_count(pool()), 0);

    run_lrf(invite(""));
    assert_header("Contact", "<sip:taker@p>;q=1.000 | <sip:last@psap.example>;q=0.900");
    test_call(); /* with the Call-ID of the real one */
    assert_null(rig.result->reference);
    assert_text(holder_of("+100").psap, "sip:taker@p");
}

CASE(a_test_call_with_nowhere_to_go_is_refused)
{
    set(WITH_URL REFERENCES "lrf.reference_rest_s=0");
    rank((emcsip_psap){.uri = "sip:taker@p"}, (emcsip_psap){0});
    test_call();
    assert_status(403);
    assert_header("Contact", NULL);
    assert_header("Geolocation", NULL);
    assert_null(rig.result->psap);
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_NONE);
    assert_int_equal(emcsip_pool_call_count(pool()), 0);
}

CASE(a_test_calls_location_uri_is_served_and_is_the_same_when_it_is_repeated)
{
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;

    set(WITH_URL REFERENCES "lrf.test_psap=sip:robot@p");
    test_call();
    const char *token = rig.result->location_token;
    test_call();
    assert_text(rig.result->location_token, token);
    assert_ok(emcsip_pool_find_token(pool(), token, START_MS, &entry));
    assert_int_equal(emcsip_pool_call_count(pool()), 1);
    assert_in_use(0);
    run_lrf(invite(""));
    assert_string_not_equal(rig.result->location_token, token);
}

CASE(a_wish_for_the_request_uri_is_in_the_contact)
{
    rank((emcsip_psap){.uri = "sip:a@p", .as_request_uri = true}, (emcsip_psap){0});
    run_lrf(invite(""));
    assert_header("Contact", "<sip:a@p>;q=1.000;request-uri | <sip:last@psap.example>;q=0.900");
}

static const char *chat_lines(const char *chat, int type, const char *lines)
{
    return format("Call-Info: <urn:emergency:uid:callid:%s:x>;purpose=EmergencyCallData.CallId, "
                  "<urn:emergency:service:uid:msgtype:%d:x>;purpose=EmergencyCallData.MsgType\n%s",
                  chat, type, lines);
}

static const char *say(const char *chat, int type, const char *call_id, const char *lines)
{
    run_lrf(request_of("MESSAGE", call_id, 1, chat_lines(chat, type, lines)));
    assert_status(300);
    return rig.result->reference;
}

CASE(a_chat_keeps_its_psap_and_its_reference_until_it_stops)
{
    set(REFERENCES "lrf.reference_in=header");
    rank((emcsip_psap){.uri = "sip:west@p", .as_request_uri = true}, (emcsip_psap){0});
    assert_text(say("a", START, "1", "Contact: <sip:192.0.2.1>\n"), "tel:+100");
    rank((emcsip_psap){.uri = "sip:east@p"}, (emcsip_psap){0});
    restart_lrf();
    assert_text(say("a", IN_CHAT, "2", "Contact: <sip:192.0.2.2>\n"), "tel:+100");
    assert_header("Contact", "<sip:west@p>;q=1.000;request-uri | <sip:east@p>;q=0.900 | "
                             "<sip:last@psap.example>;q=0.800");
    assert_applied("5.12.2/chat");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_NONE);
    assert_text(say("b", IN_CHAT, "2", ""), "tel:+101");
    assert_text(rig.result->psap, "sip:east@p");
    assert_text(say("a", IN_CHAT, "3", "P-Asserted-Identity: <tel:+666>\n"), "tel:+102");

    for (int i = 0; i < 2; i++, wait_s(31)) {
        assert_text(say("a", STOP, "4", ""), "tel:+100");
        assert_contains(header("Contact"), "<sip:west@p>;q=1.000;request-uri");
        assert_null(holder_of("+100").reference);
        assert_in_use(2);
    }
    assert_text(say("a", START, "5", ""), "tel:+103");
    assert_text(rig.result->psap, "sip:east@p");
}

CASE(a_chat_that_falls_silent_is_over)
{
    rank((emcsip_psap){.uri = "sip:west@p"}, (emcsip_psap){0});
    set("lrf.chat_silence_s=100");
    say("a", START, "1", ""); /* there are no references, and it is pinned all the same */
    rank((emcsip_psap){.uri = "sip:east@p"}, (emcsip_psap){0});
    for (int i = 2; i < 5; i++) {
        wait_s(99);
        say("a", IN_CHAT, format("%d", i), "");
        assert_text(rig.result->psap, "sip:west@p");
    }
    wait_s(100);
    say("a", IN_CHAT, "5", "");
    assert_text(rig.result->psap, "sip:east@p");
}

CASE(a_chat_of_one_message_still_rests_its_reference)
{
    set(REFERENCES "lrf.reference_rest_s=60");
    assert_text(say("a", STOP, "1", ""), "tel:+100");
    assert_in_use(0);
    assert_text(call_with("c", 1, chat_lines("a", STOP, "")), "tel:+101");
    assert_skipped("5.12.2/chat");
    assert_in_use(1);
}

CASE(the_position_in_an_msd_is_the_location_of_the_call)
{
    const emcsip_msd msd = {.size = sizeof msd,
                            .version = 3,
                            .message_id = 1,
                            .position_trusted = true,
                            .vehicle_type = EMCSIP_VEHICLE_M1,
                            .vin = "WVWZZZ1JZXW000001",
                            .has_position = true,
                            .lat_mas = 47 * 3600000,
                            .lon_mas = 15 * 3600000};
    uint8_t bytes[EMCSIP_MAX_MSD_SIZE];
    char text[1000];
    size_t size;
    emcsip_pidf *pidf;

    assert_ok(emcsip_msd_write(&msd, bytes, &size, NULL));
    const int head =
        snprintf(text, sizeof text,
                 "INVITE urn:service:sos.ecall.automatic SIP/2.0\r\nf: <sip:car>;tag=1\r\n"
                 "t: <tel:112>\r\ni: c\r\nc: " EMCSIP_MSD_TYPE "\r\nl: %zu\r\n\r\n",
                 size);
    memcpy(text + head, bytes, size);
    set(REFERENCES "lrf.reference_rest_s=0");
    run_lrf(wire(text, (size_t)head + size));
    assert_applied("5.12.2/location");
    assert_int_equal(rig.locations_seen, 1);

    const emcsip_pool_entry entry = holder_of("+100");
    assert_ok(emcsip_pidf_read(entry.location, entry.location_size, &pidf, NULL));
    assert_near(pidf->locations[0]->position.lat, 47, 1e-9);
    assert_near(pidf->locations[0]->position.lon, 15, 1e-9);
    emcsip_pidf_free(pidf);
}
