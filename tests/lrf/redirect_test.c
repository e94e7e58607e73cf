/* 5.12.1 and 5.12.2. */
#include "support/rig.h"

#define URL "lrf.location_url=https://lrf.example.net/loc/{token}?v=1\nlrf.location="

static void use_own_location(void)
{
    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
}

CASE(every_initial_request_gets_a_300)
{
    static const char *const methods[] = {"INVITE", "MESSAGE", "OPTIONS", "FROBNICATE"};

    EACH (methods, i) {
        run_lrf(request_with(methods[i], "sip:bob@elsewhere.example", "Require: odd\n", ""));
        assert_string_equal(first_line(), "SIP/2.0 300 Multiple Choices");
        assert_header("Contact", "<sip:last@psap.example>");
        assert_header("CSeq", format("7 %s", methods[i]));
    }
    run_lrf(request_with("CANCEL", "urn:service:sos", "", ""));
    assert_int_equal(rig.result->status, 200);
    run_lrf(in_dialog("BYE", true, ""));
    assert_int_equal(rig.result->status, 481);
    run_lrf(in_dialog("ACK", true, ""));
    assert_action(NONE);
}

CASE(contacts_are_the_ranking_and_then_the_default)
{
    rig.psaps[0] = "sip:a@p";
    rig.psaps[1] = "tel:+431";
    rig.psaps[2] = "sip:a@P";
    run_lrf(invite(""));
    assert_header("Contact",
                  "<sip:a@p>;q=1.000 | <tel:+431>;q=0.900 | <sip:last@psap.example>;q=0.800");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_CELL);
    set("lrf.max_contacts=1");
    run_lrf(request_with("INVITE", "sip:a@p", "", ""));
    assert_header("Contact", "<tel:+431>;q=1.000 | <sip:last@psap.example>;q=0.900");
    set("lrf.max_contacts=2");
    run_lrf(invite(""));
    assert_header("Contact", "<sip:a@p>;q=1.000 | <sip:last@psap.example>;q=0.900");
    set("lrf.max_contacts=3");
    run_lrf(invite(""));
    assert_contains(header("Contact"), "<tel:+431>;q=0.900 | <sip:last@psap.example>");
}

CASE(the_lrf_has_the_same_routing_gate)
{
    run_lrf(located_invite(""));
    assert_int_equal(rig.locations_seen, 0);
    assert_applied("5.12.2/2A");
    run_lrf(located_invite("Geolocation-Routing: yes\n"));
    assert_int_equal(rig.locations_seen, 1);
    use_own_location();
    run_lrf(located_invite(""));
    assert_int_equal(rig.locations_seen, 1);
}

CASE(a_cell_that_the_relay_contradicts_is_not_routed_on)
{
    static const char *const cells[] = {"23201000001000000001", "23201000002000000002"};

    EACH (cells, i) {
        run_lrf(
            invite(format("P-Access-Network-Info: 3GPP-NR-ProSe-L3UNR;utran-cell-id-3gpp=%s, "
                          "3GPP-NR-FDD;utran-cell-id-3gpp=%s;U2N-relay-ID=r1;network-provided\n",
                          cells[i], cells[0])));
        assert_string_equal(step("5.12.2/2B"), i ? "applied" : "skipped");
    }
    assert_int_equal(rig.result->facts->cell_count, 2);
    assert_int_equal(rig.cells_seen, 1);
}

CASE(the_300_echoes_icid_and_orig_ioi)
{
    run_lrf(invite("P-Charging-Vector: icid-value=\"i 1\";orig-ioi=\"Type 3far\";x=1\n"));
    assert_header("P-Charging-Vector",
                  "icid-value=\"i 1\";orig-ioi=\"Type 3far\";term-ioi=\"Type 3example.net\"");
    run_lrf(invite(""));
    assert_memory_equal(header("P-Charging-Vector"), "icid-value=", 11);
    assert_lacks(header("P-Charging-Vector"), "orig-ioi");
}

CASE(the_lrf_adds_itself_to_fe_identifier)
{
    const char *vector = "P-Charging-Vector: icid-value=i;fe-identifier=\"fe-addr=e\"\n";

    run_lrf(invite(vector));
    assert_lacks(header("P-Charging-Vector"), "fe-");
    set("lrf.fe_address=l.example");
    run_lrf(invite(vector));
    assert_contains(header("P-Charging-Vector"), ";fe-identifier=\"fe-addr=e,fe-addr=l.example\"");
    assert_ok(emcsip_lrf_subscribe(rig.policy, host(), pool(), invite(vector), result()));
    assert_contains(header("P-Charging-Vector"), ";fe-identifier=\"fe-addr=l.example\"");
    set("network.skip_steps=5.12.2/3");
    run_lrf(invite(vector));
    assert_skipped("5.12.2/fe-identifier");
}

CASE(the_lrf_has_its_host_fetch_the_location_and_the_psap)
{
    static const char *const bodies[] = {
        "<locationResponse>" LRF_PIDF "</locationResponse>",
        "<findServiceResponse xmlns='urn:ietf:params:xml:ns:lost1'><mapping "
        "expires='NO-EXPIRATION'>"
        "<service>urn:service:sos</service><uri>sip:found@p</uri></mapping></findServiceResponse>"};
    emcsip_fetched answers[2];
    const emcsip_fetched *const fetched[] = {&answers[0], &answers[1]};
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;

    set("lookup.location_hosts=lis.example\nlookup.lost_servers=https://lost.example/\n"
        "lrf.references=tel:+100\nlrf.location=header_value");
    rig.host.can_fetch = true;
    rig.host.fetched = fetched;
    run_lrf(request_with("INVITE", "urn:service:sos", "", ""));

    const uint64_t changes = emcsip_pool_cursor(pool());
    const emcsip_message *request = message(
        "INVITE urn:service:sos SIP/2.0\nf: <sip:alice@example.net>;tag=caller\nt: <tel:112>\n"
        "i: call@ue\nGeolocation: <https://lis.example/1>\nGeolocation-Routing: yes\n\n");
    EACH (bodies, i) {
        run_lrf(request);
        assert_action(FETCH);
        assert_null(rig.result->message);
        assert_int_equal(emcsip_pool_cursor(pool()), changes);
        answers[i] = (emcsip_fetched){.size = sizeof answers[i],
                                      .kind = rig.result->fetch->kind,
                                      .status = 200,
                                      .url = rig.result->fetch->url,
                                      .body = bodies[i],
                                      .body_size = strlen(bodies[i])};
        rig.host.fetched_count++;
    }
    run_lrf(request);
    assert_text(rig.result->psap, "sip:found@p");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_LOST);
    assert_header("Geolocation", NULL);
    assert_ok(emcsip_pool_find_reference(pool(), "+100", START_MS, &entry));
    assert_contains(entry.location, "47.5 15.5");
}

CASE(the_reference_goes_where_policy_says)
{
    static const char *const rows[][3] = {
        {"both", "<tel:+4315550>",
         "<sip:+431@example.net;user=phone?P-Asserted-Identity=%3Ctel:+4315550%3E>"},
        {"header", "<tel:+4315550>", "<tel:+431>"},
        {"contact", NULL,
         "<sip:+431@example.net;user=phone?P-Asserted-Identity=%3Ctel:+4315550%3E>"},
    };

    set("lrf.references=tel:+43-1-5550..tel:+43-1-5559\nlrf.default_psap=tel:+431");
    EACH (rows, i) {
        set(format("lrf.reference_in=%s", rows[i][0]));
        run_lrf(invite(""));
        assert_header("P-Asserted-Identity", rows[i][1]);
        assert_header("Contact", rows[i][2]);
    }
}

CASE(a_sip_reference_is_not_given_to_a_psap_in_the_pstn)
{
    static const char *const places[] = {"both", "header", "contact"};

    set("lrf.references=sip:esqk08@lrf..sip:esqk12@lrf\nlrf.default_psap=tel:+431");
    run_lrf(invite(""));
    assert_header("P-Asserted-Identity", NULL);
    assert_header("Contact", "<tel:+431>");
    assert_contains(warnings(), "PSTN");
    assert_int_equal(emcsip_pool_in_use(pool()), 0);

    rig.psaps[0] = "sip:+432@gw;user=phone";
    rig.psaps[1] = "sip:a@p?Subject=x";
    EACH (places, i) {
        set(format("lrf.reference_in=%s", places[i]));
        run_lrf(invite(""));
        assert_header("P-Asserted-Identity", NULL);
        assert_header("Contact",
                      "<sip:+432@gw;user=phone>;q=1.000 | "
                      "<sip:a@p?Subject=x&P-Asserted-Identity=%3Csip:esqk08%40lrf%3E>;q=0.900 | "
                      "<tel:+431>;q=0.800");
    }
}

CASE(location_by_external_body)
{
    set(URL "external_body");
    run_lrf(invite(""));
    assert_int_equal(strlen(rig.result->location_token), 32);
    assert_header("Content-Type", format("message/external-body;access-type=\"URL\";"
                                         "expiration=\"Sun, 01 Mar 2026 16:00:00 GMT\";"
                                         "URL=\"https://lrf.example.net/loc/%s?v=1\"",
                                         rig.result->location_token));
    assert_contains(body(), "Content-Type: application/pidf+xml\r\nContent-Disposition: ");
}

CASE(location_by_reference_in_contacts_on_ip)
{
    set(URL "contact_reference");
    rig.psaps[0] = "tel:+431";
    run_lrf(invite(""));
    assert_header("Contact",
                  format("<tel:+431>;q=1.000 | <sip:last@psap.example?Geolocation-Routing=yes&"
                         "Geolocation=%%3Chttps://lrf.example.net/loc/%s?v%%3D1%%3E>;q=0.900",
                         rig.result->location_token));
}

CASE(location_by_value_in_contacts)
{
    set("lrf.location=contact_value");
    run_lrf(invite(""));
    assert_skipped("5.12.2/6");
    use_own_location();
    run_lrf(invite(""));
    assert_contains(header("Contact"), "?Geolocation-Routing=yes&Geolocation=%3Ccid:");
    assert_contains(header("Contact"), "&Content-Type=multipart/mixed%3Bboundary%3D");
    assert_contains(header("Contact"), "%0D%0Am%3Daudio%204000");
    assert_int_equal(strcspn(header("Contact") + 1, " <>\""), strlen(header("Contact")) - 2);
    assert_near(facts_of(sent())->locations[0]->position.lat, 47.5, 0);
}

CASE(a_body_too_large_for_the_contacts_moves_the_location_to_the_300)
{
    set("lrf.location=contact_value");
    use_own_location();
    run_lrf(request_with("INVITE", "urn:service:sos", "Content-Type: text/plain\n",
                         format("%100000s", "x")));
    assert_header("Contact", "<sip:last@psap.example>");
    assert_contains(body(), LRF_PIDF);
    assert_contains(warnings(), "too large");
}

CASE(location_in_the_300s_own_geolocation)
{
    size_t size;

    set(URL "header_reference");
    run_lrf(invite(""));
    assert_header("Geolocation",
                  format("<https://lrf.example.net/loc/%s?v=1>", rig.result->location_token));
    set("lrf.location=header_value");
    run_lrf(located_invite(""));
    assert_contains(header("Geolocation"), "<cid:");

    const emcsip_message *response = sent();
    const emcsip_facts *facts = facts_of(response);
    assert_string_equal(warnings(), "");
    assert_near(facts->locations[0]->radius_m, 50, 0);
    const char *pidf = emcsip_message_part(response, "application/pidf+xml", 0, &size);
    assert_valid(pidf, size, PIDF_SCHEMA);
}

CASE(a_held_response_is_passed_on_as_a_bare_pidf)
{
    set("lrf.location=header_value");
    rig.host.location = "<locationResponse xmlns='urn:ietf:params:xml:ns:geopriv:held'>" LRF_PIDF
                        "</locationResponse>";
    rig.host.location_size = strlen(rig.host.location);
    run_lrf(invite(""));
    assert_contains(body(), "47.5 15.5");
    assert_lacks(body(), "locationResponse");
}

CASE(a_token_depends_on_the_random_bytes)
{
    const emcsip_host careless = {.size = sizeof careless};

    set(URL "header_reference");
    assert_ok(emcsip_lrf_request(rig.policy, host(), NULL, invite(""), result()));
    const char *first = rig.result->location_token;
    assert_ok(emcsip_lrf_request(rig.policy, host(), NULL, invite(""), result()));
    assert_string_not_equal(rig.result->location_token, first);
    assert_ok(emcsip_lrf_request(rig.policy, &careless, NULL, invite(""), result()));
    assert_contains(warnings(), "no random bytes");
}

CASE(marked_messages_are_to_be_logged)
{
    static const char *const rows[] = {"P-Debug-ID: a1\n", "Session-ID: ab30;remote=00;logme\n",
                                       "P-Debug-ID:\n", "Session-ID: ab30;remote=00\n", ""};

    EACH (rows, i) {
        run_lrf(invite(rows[i]));
        assert_int_equal(rig.result->log, i < 2);
    }
    assert_ok(emcsip_lrf_response(rig.policy, host(), pool(),
                                  message("SIP/2.0 200 OK\nCSeq: 1 SUBSCRIBE\nP-Debug-ID: a1\n\n"),
                                  result()));
    assert_true(rig.result->log);
}

static const char supl_init[] = "\x00\x1C\x02\r\n\r\n--\xFF\x00";

static void assert_carries_supl_init(void)
{
    assert_header("Content-Type", "application/vnd.omaloc-supl-init");
    assert_header("Content-Length", "11");
    assert_memory_equal(body(), supl_init, 11);
}

CASE(supl_goes_in_a_message_within_an_early_dialog)
{
    const emcsip_message *request = invite(IMEI_CONTACT "Record-Route: <sip:e;lr>, <sip:p;lr>\n");

    assert_int_equal(emcsip_lrf_supl_progress(rig.policy, host(), request, result()),
                     EMCSIP_ERR_POLICY);
    set("lrf.supl_event=supl-push");
    run_lrf(request);
    const char *to = header("To");
    assert_ok(emcsip_lrf_supl_progress(rig.policy, host(), request, result()));
    assert_string_equal(first_line(), "SIP/2.0 183 Session Progress");
    assert_header("To", to);
    assert_header("Contact", "<sip:lrf.example.net>");
    assert_header("Record-Route", "<sip:e;lr>, <sip:p;lr>");

    assert_ok(emcsip_lrf_supl_message(rig.policy, host(), request, supl_init, 11, result()));
    assert_string_equal(first_line(), "MESSAGE sip:192.0.2.10 SIP/2.0");
    assert_header("Route", "<sip:e;lr>, <sip:p;lr>");
    assert_header("From", to);
    assert_header("To", "<sip:alice@example.net>;tag=caller");
    assert_header("Call-ID", "call@ue");
    assert_carries_supl_init();
    assert_int_equal(
        emcsip_lrf_supl_message(rig.policy, host(), invite(""), supl_init, 11, result()),
        EMCSIP_ERR_PRECONDITION);
}

CASE(supl_goes_in_a_subscribe_after_the_300)
{
    set("lrf.supl_event=supl-push");
    assert_ok(emcsip_lrf_supl_subscribe(rig.policy, host(), invite(""), supl_init, 11, result()));
    assert_string_equal(first_line(), "SUBSCRIBE sip:pcscf.example.net SIP/2.0"); /* the top Via */
    assert_header("Event", "supl-push;call-id=\"call@ue\";to-tag=caller");
    assert_header("Expires", "30");
    assert_carries_supl_init();
    assert_ok(emcsip_lrf_notify(rig.policy, host(), pool(),
                                in_dialog("NOTIFY", false, "Event: supl-push\n"), result()));
    assert_int_equal(rig.result->status, 200);
}
