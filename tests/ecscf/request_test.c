/* 5.11.2, on the way to the first hop. */
#include "support/rig.h"

#define VECTOR "P-Charging-Vector: icid-value=\"x;1\";orig-ioi=home.example;term-ioi=stale\n"
#define ADDRESSES "P-Charging-Function-Addresses: ccf=192.0.2.5\n"
#define EATF "ecscf.eatf=sip:eatf.example.net\necscf.eatf_return_uri="

CASE(a_report_names_its_steps_with_the_catalogues_own_strings)
{
    route(located_invite(OWN_ROUTE));
    assert_true(rig.result->step_count > 0);
    for (size_t i = 0; i < rig.result->step_count; i++)
        assert_ptr_equal(rig.result->steps[i].id, emcsip_step_find(rig.result->steps[i].id)->id);
}

CASE(emergency_uris_are_recognised)
{
    static const char *const uris[][2] = {
        {"urn:service:sos", "urn:service:sos"},
        {"URN:Service:SOS.Fire", "urn:service:sos.fire"},
        {"urn:service:sos.country-specific.pl.999", "urn:service:sos.country-specific.pl.999"},
        {"urn:service:sos.", "urn:service:sos"},
        {"urn:service:sos;phone-context=x@y;user=phone", "urn:service:sos"},
        {"tel:112", "urn:service:sos"},
        {"tel:+112", "urn:service:sos"},
        {"sip:sos@example.net", "urn:service:sos"},
        {"tel:1-1-2;phone-context=+43", "urn:service:sos"},
        {"sip:911@example.net", "urn:service:sos"},
        {"sips:%39%31%31@example.net", "urn:service:sos"},
        {"sip:911;cic=0001@host;user=phone", "urn:service:sos"},
        {"sip:194;phone-context=example.net@example.net;user=dialstring", "urn:service:sos.police"},
    };

    set("network.emergency_numbers=112, 911, 194=urn:service:sos.police");
    EACH (uris, i) {
        route(request_with("INVITE", uris[i][0], "", ""));
        assert_action(FORWARD);
        assert_applied("5.11.2/recognise");
        assert_string_equal(rig.service_seen, uris[i][1]);
        assert_string_equal(first_line(), format("INVITE %s SIP/2.0", uris[i][0]));
    }
}

CASE(other_requests_get_403)
{
    static const char *const uris[] = {
        "urn:service:counseling", "urn:service:sosx", "urn:services:sos",     "tel:1120",
        "sip:112.example.net",    "sip:bob@112",      "sip:x112@example.net", "tel:5;ext=112"};

    EACH (uris, i) {
        route(request_with("INVITE", uris[i], "Via: SIP/2.0/UDP ue;branch=z9hG4bK0\n", ""));
        assert_action(REPLY);
        assert_applied("5.11.2/reject");
        assert_skipped("5.11.2/13");
        assert_string_equal(first_line(), "SIP/2.0 403 Forbidden");
        assert_header(
            "Via",
            "SIP/2.0/UDP pcscf.example.net;branch=z9hG4bK1 | SIP/2.0/UDP ue;branch=z9hG4bK0");
        assert_header("CSeq", "7 INVITE");
        assert_contains(header("To"), ">;tag=");
        assert_int_equal(rig.result->timeout_ms, -1);
    }
}

CASE(standalone_and_unknown_methods_are_treated_alike)
{
    static const char *const methods[] = {"MESSAGE", "OPTIONS", "FROBNICATE"};

    EACH (methods, i) {
        route(request_with(methods[i], "urn:service:sos", "", ""));
        assert_header("Route", "<sip:default@psap.example;lr>");
        assert_skipped("5.11.2/10");
        route(request_with(methods[i], "sip:bob@example.net", "", ""));
        assert_int_equal(rig.result->status, 403);
    }
}

CASE(ack_cancel_and_in_dialog_requests_never_get_403)
{
    route(in_dialog("BYE", true, ""));
    assert_action(FORWARD);
    assert_header("Route", NULL);
    route(in_dialog("FROBNICATE", false, ""));
    assert_action(FORWARD);
    route(request_with("ACK", "sip:bob@example.net", "", ""));
    assert_action(FORWARD);
    route(request_with("CANCEL", "sip:bob@example.net", "", ""));
    assert_action(NONE);
}

CASE(a_handset_is_detoured_through_the_eatf)
{
    static const char *const contacts[] = {
        IMEI_CONTACT, "m: <sip:ue>;+sip.instance=\"<urn:3gpp2:meid:A04B0D56-02A7E3>\"\n",
        "Contact: <sip:ue>;+sip.instance=\"<urn:gsma:imei:352099001761480>\"\n"};

    set(EATF "sip:back@ecscf.example.net\necscf.cpc=yes\necscf.lrf=sip:lrf.example.net");
    EACH (contacts, i) {
        route(invite(format(OWN_ROUTE VECTOR "P-Asserted-Identity: <tel:+431>\n%s", contacts[i])));
        assert_hop(EATF);
        assert_header("Route", "<sip:eatf.example.net;lr> | <sip:back@ecscf.example.net;lr>");
        assert_header("P-Charging-Vector", "icid-value=\"x;1\";orig-ioi=\"Type 3example.net\"");
        assert_header("P-Asserted-Identity", "<tel:+431;cpc=emergency>");
        assert_header("Record-Route", NULL);
        assert_skipped("5.11.2/1A");
    }
}

CASE(the_return_leg_does_not_detour_again)
{
    static const char *const uris[][2] = {
        {"sip:back@ecscf.example.net", "sip:back@192.0.2.2;lr;x=1"},
        {"sip:ecscf.example.net:5070", "sip:ECSCF.example.net:5070;lr"},
        {"sip:ecscf.example.net;from=eatf",
         "sip:ecscf.example.net:5060;lr;transport=udp;from=eatf"},
    };

    set("ecscf.aliases=192.0.2.2");
    EACH (uris, i) {
        set(format(EATF "%s", uris[i][0]));
        route(invite(format("Route: <%s>\n" IMEI_CONTACT, uris[i][1])));
        assert_header("Route", "<sip:default@psap.example;lr>");
        route(invite(OWN_ROUTE IMEI_CONTACT));
        assert_hop(EATF);
    }
}

CASE(the_eatf_needs_an_invite_an_own_route_and_a_device)
{
    set(EATF "sip:back@ecscf.example.net");
    route(invite(IMEI_CONTACT));
    assert_hop(PSAP);
    route(invite(
        OWN_ROUTE
        "Contact: <sip:ue>;+sip.instance=\"<urn:uuid:00000000-0000-1000-8000-000A95A0E128>\"\n"));
    assert_hop(PSAP);
    route(request_with("MESSAGE", "urn:service:sos", OWN_ROUTE IMEI_CONTACT, ""));
    assert_hop(PSAP);
}

CASE(a_failed_eatf_is_bypassed)
{
    set(EATF "sip:back@ecscf.example.net");
    route(invite(OWN_ROUTE IMEI_CONTACT));
    time_out();
    assert_hop(PSAP);
    assert_header("Route", "<sip:default@psap.example;lr>");
}

CASE(only_the_own_route_entry_is_removed)
{
    set("ecscf.aliases=[2001:db8::1], 192.0.2.2:5070");
    route(invite("Route: <sip:ECSCF.example.net:5060;lr>,<sip:next;lr>\n"));
    assert_header("Route", "<sip:default@psap.example;lr> | <sip:next;lr>");
    route(invite("Route: <sip:[2001:DB8:0::1]:9;lr>\n"));
    assert_applied("5.11.2/1A");
    route(invite("Route: <sip:192.0.2.2:5070;lr>\n"));
    assert_applied("5.11.2/1A");
    route(invite("Route: <sip:192.0.2.2;lr>\n"));
    assert_header("Route", "<sip:default@psap.example;lr> | <sip:192.0.2.2;lr>");
}

CASE(a_missing_icid_is_made_once_for_a_call)
{
    set("ecscf.ibcf=sip:ibcf.example.net\necscf.ibcf_use=always");
    rig.psaps[0] = "sip:a@psap.example";
    route(invite("P-Charging-Vector: pdngw=192.0.2.9\n"));
    const char *first = header("P-Charging-Vector");
    assert_memory_equal(first, "icid-value=", 11);
    assert_contains(first, ";icid-generated-at=example.net;pdngw=192.0.2.9;");
    respond(503, "");
    assert_header("P-Charging-Vector", first);
    route(invite("P-Charging-Vector: pdngw=192.0.2.9\n"));
    assert_string_not_equal(header("P-Charging-Vector"), first);
}

CASE(charging_is_stored_and_kept_from_a_psap)
{
    emcsip_charging stored = EMCSIP_CHARGING_INIT;

    route(invite(ADDRESSES "P-Charging-Vector: icid-value=i1;orig-ioi=home.example;pdngw=192.0.2.9;"
                           "eps-info=\"eps-item=1;eps-sig=no\"\n"));
    assert_header("P-Charging-Vector", NULL);
    assert_header("P-Charging-Function-Addresses", NULL);
    assert_skipped("5.11.2/4");
    assert_ok(emcsip_call_charging(rig.call, &stored));
    assert_string_equal(stored.icid, "i1");
    assert_string_equal(stored.orig_ioi, "home.example");
    assert_string_equal(stored.access_network,
                        "pdngw=192.0.2.9;eps-info=\"eps-item=1;eps-sig=no\"");
    assert_string_equal(stored.function_addresses, "ccf=192.0.2.5");
}

CASE(a_border_gets_charging_with_a_type_2_ioi)
{
    set("ecscf.bgcf=sip:bgcf.example.net\necscf.default_psap=tel:+431999");
    route(invite(VECTOR ADDRESSES));
    assert_header("P-Charging-Vector", "icid-value=\"x;1\";orig-ioi=example.net");
    assert_header("P-Charging-Function-Addresses", "ccf=192.0.2.5");
}

#define CELL "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=1112233C476B4321\n"

CASE(location_is_routed_on_only_with_permission)
{
    static const struct {
        const char *lines;
        size_t strict, lenient;
    } rows[] = {
        {"Geolocation-Routing: yes\n", 1, 1},
        {"geolocation-routing: YES\n", 1, 1},
        {"Geolocation-Routing: no\n", 0, 0},
        {"Geolocation-Routing: maybe\n", 0, 0},
        {"Geolocation-Routing:\n", 0, 0},
        {"", 0, 1},
        {"Geolocation-Routing: yes\nGeolocation-Routing: no\n", 0, 0},
    };

    EACH (rows, i) {
        set("network.geolocation_routing=strict");
        route(located_invite(format(CELL "%s", rows[i].lines)));
        assert_int_equal(rig.locations_seen, rows[i].strict);
        assert_int_equal(rig.cells_seen, 1);
        assert_string_equal(step("5.11.2/5A"), rows[i].strict ? "skipped" : "applied");
        assert_contains(body(), "48.2 16.3");
        set("network.geolocation_routing=absent_allows");
        route(rig.request);
        assert_int_equal(rig.locations_seen, rows[i].lenient);
    }
}

CASE(the_hosts_location_ranks_first_and_is_gated_if_dereferenced)
{
    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    route(located_invite("Geolocation-Routing: yes\n"));
    assert_int_equal(rig.locations_seen, 2);
    assert_near(rig.result->facts->locations[0]->position.lat, 47.5, 0);

    route(invite("Geolocation: <https://lis.example/1>\nGeolocation-Routing: no\n"));
    assert_int_equal(rig.locations_seen, 0);
    rig.host.location_is_independent = true;
    route(rig.request);
    assert_int_equal(rig.locations_seen, 1);
}

CASE(an_ip_psap_tops_route_and_the_rest_is_untouched)
{
    rig.psaps[0] = "sip:a@psap.example;transport=tcp;method=INVITE?Subject=x";
    route(located_invite("Record-Route: <sip:pcscf;lr>\n"));
    assert_header("Route", "<sip:a@psap.example;transport=tcp;lr>");
    assert_header("Record-Route", "<sip:ecscf.example.net;lr> | <sip:pcscf;lr>");
    assert_string_equal(body(), emcsip_message_body(rig.request, NULL));
    assert_int_equal(rig.result->timeout_ms, 4000);
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_CELL);
    assert_string_equal(rig.result->next_hop_uri, "sip:a@psap.example;transport=tcp;lr");
    assert_skipped("5.11.2/7");
    assert_applied("5.11.2/13");
}

CASE(a_pstn_psap_is_reached_through_the_bgcf)
{
    static const char *const psaps[][2] = {
        {"tel:+43-1-999", "tel:+431999"},
        {"tel:999", "tel:999;phone-context=example.net"},
        {"sip:999;phone-context=+43@x;user=phone", "tel:999;phone-context=+43"},
        {"sip:%2B431999@x;user=phone", "tel:+431999"},
    };

    set("ecscf.bgcf=sip:bgcf.example.net;lr");
    EACH (psaps, i) {
        rig.psaps[0] = psaps[i][0];
        route(located_invite(OWN_ROUTE));
        assert_hop(BGCF);
        assert_string_equal(first_line(), format("INVITE %s SIP/2.0", psaps[i][1]));
        assert_header("Route", "<sip:bgcf.example.net;lr>");
        assert_string_equal(body(),
                            "--b\r\nContent-Type: application/sdp\r\n\r\n" SDP_CRLF
                            "\r\n--b\r\nContent-Type: application/pidf+xml\r\n"
                            "Content-ID: <here@ue>\r\n"
                            "Content-Disposition: render;handling=optional\r\n\r\n" CALLER_PIDF
                            "\r\n--b--\r\n");
    }
    route(request_with("MESSAGE", "urn:service:sos",
                       "Content-Type: application/pidf+xml\n"
                       "Content-Disposition: by-reference;handling=required;x=1\n",
                       CALLER_PIDF));
    assert_header("Content-Disposition", "by-reference;x=1;handling=optional");
}

CASE(without_a_bgcf_a_phone_uri_is_on_ip_and_a_tel_uri_is_passed_over)
{
    rig.psaps[0] = "tel:+431999";
    rig.psaps[1] = "sip:+431999@gw.example;user=phone";
    route(invite(""));
    assert_header("Route", "<sip:+431999@gw.example;user=phone;lr>");
    assert_contains(warnings(), "no BGCF");
}

CASE(the_ibcf_is_used_when_needed)
{
    set("ecscf.ibcf=sip:ibcf.example.net");
    rig.psaps[0] = "sip:a@192.0.2.7";
    route(invite(""));
    assert_hop(PSAP);
    rig.psaps[0] = "sip:a@[2001:db8::7]";
    route(invite(VECTOR));
    assert_hop(IBCF);
    assert_header("Route", "<sip:ibcf.example.net;lr> | <sip:a@[2001:db8::7];lr>");
    assert_header("P-Charging-Vector", "icid-value=\"x;1\";orig-ioi=example.net");
    set("network.ip_family=ipv6");
    route(invite(""));
    assert_hop(PSAP);
    rig.psaps_need_ibcf = true;
    route(invite(""));
    assert_hop(IBCF);
    set("ecscf.ibcf=");
    route(invite(""));
    assert_hop(PSAP);
    assert_contains(warnings(), "needs an IBCF");
}

CASE(a_caller_without_identity_gets_a_non_dialable_number)
{
    route(invite(IMEI_CONTACT));
    assert_header("P-Asserted-Identity", NULL);
    set("ecscf.non_dialable_callback=yes");
    route(invite(IMEI_CONTACT));
    assert_header("P-Asserted-Identity", "<tel:9110176148;phone-context=example.net>");
    /* 0x02A7E3 is 174051. */
    route(invite("Contact: <sip:ue>;+sip.instance=\"<urn:3gpp2:meid:A04B0D56-02A7E3>\"\n"));
    assert_header("P-Asserted-Identity", "<tel:9110174051;phone-context=example.net>");
    route(invite(IMEI_CONTACT "P-Asserted-Identity: <sip:a@b>\n"));
    assert_header("P-Asserted-Identity", "<sip:a@b>");
    set("ecscf.non_dialable_prefix=+358112");
    route(invite(""));
    assert_header("P-Asserted-Identity", "<tel:+3581120000000>");
    assert_contains(warnings(), "no IMEI");
}

CASE(cpc_and_oli_mark_the_number)
{
    static const char *const rows[][2] = {
        {"<tel:+431>", "<tel:+431;cpc=emergency;oli=62>"},
        {"tel:+431;cpc=ordinary", "<tel:+431;cpc=emergency;oli=62>"},
        {"\"A, B\" <sip:+431@x>, <tel:+431>",
         "\"A, B\" <sip:+431@x>, <tel:+431;cpc=emergency;oli=62>"},
        {"<sip:+431@x;user=phone>", "<sip:+431;cpc=emergency;oli=62@x;user=phone>"},
        {"<sip:5550@x:5060;cpc=priority>",
         "<sip:5550;phone-context=x;cpc=emergency;oli=62@x:5060;user=phone>"},
        {"<sip:abe@x>", "<sip:abe@x>"},
    };

    set("ecscf.cpc=yes\necscf.oli=62");
    EACH (rows, i) {
        route(invite(format("P-Asserted-Identity: %s\n", rows[i][0])));
        assert_header("P-Asserted-Identity", rows[i][1]);
    }
    assert_skipped("5.11.2/12");
}

CASE(an_unusable_location_still_reaches_the_default_psap)
{
    route(request_with("INVITE", "urn:service:sos",
                       "Geolocation: <cid:x@y>, geo:1,2\nGeolocation-Routing: yes\n"
                       "Content-Type: application/pidf+xml\n",
                       "<presence><broken"));
    assert_header("Route", "<sip:default@psap.example;lr>");
    assert_int_equal(rig.result->evidence, EMCSIP_EVIDENCE_DEFAULT);
    assert_contains(warnings(), "not well-formed");
}
