/* The E-CSCF's own Route and Record-Route entries, and requests whose standing is in doubt. */
#include "support/rig.h"

#define DEFAULT_ROUTE "<sip:default@psap.example;lr>"

static const emcsip_message *tagged(const char *method, const char *uri, const char *to)
{
    return message("%s %s SIP/2.0\nVia: SIP/2.0/UDP p;branch=z9hG4bK1\n" OWN_ROUTE
                   "From: <sip:alice@example.net>;tag=caller\nTo: <%s>;tag=made-up;x=1\n"
                   "Call-ID: call@ue\nCSeq: 7 %s\n\n",
                   method, uri, to, method);
}

static emcsip_standing standing(const emcsip_message *request)
{
    emcsip_standing found;

    assert_ok(emcsip_ecscf_standing(rig.policy, host(), rig.call, request, &found));
    return found;
}

CASE(every_own_entry_on_top_of_route_goes)
{
    static const char *const rows[][2] = {
        {"<sip:ecscf.example.net;lr;r2=on>,<sip:ecscf.example.net;transport=tcp;lr;r2=on>", NULL},
        {"<sips:ecscf.example.net;lr>\nRoute: <sip:192.0.2.9;lr>, <sip:192.0.2.8:5080;lr>", NULL},
        {"<sip:192.0.2.9:5070;lr>, <sip:192.0.2.9:5072;lr;r2=on>", NULL},
        {"<sip:192.0.2.9;lr>, <sip:192.0.2.9:5070;lr>", "<sip:192.0.2.9:5070;lr>"},
        {"<sip:pool.example.net;lr>, <sip:other;lr>, <sip:ecscf.example.net;lr>",
         "<sip:other;lr>, <sip:ecscf.example.net;lr>"},
        {"<sips:ecscf.example.net:5071;lr>", "<sips:ecscf.example.net:5071;lr>"},
    };

    set("ecscf.aliases=192.0.2.9, 192.0.2.8:5080, pool.example.net");
    EACH (rows, i) {
        route(invite(format("Route: %s\n", rows[i][0])));
        assert_header("Route",
                      rows[i][1] ? format(DEFAULT_ROUTE " | %s", rows[i][1]) : DEFAULT_ROUTE);
    }
}

CASE(a_sips_psap_gets_a_sips_record_route)
{
    static const char *const rows[][3] = {
        {"ecscf.uri=sip:ecscf.example.net", "sips:a@p", "<sips:ecscf.example.net;lr>"},
        {"ecscf.uri=sip:e@ecscf:5060;transport=udp;x", "sips:a@p", "<sips:e@ecscf;x;lr>"},
        {"ecscf.uri=sip:ecscf:5070", "sips:a@p", "<sips:ecscf:5070;lr>"},
        {"ecscf.uri=sips:ecscf", "sips:a@p", "<sips:ecscf;lr>"},
        {"ecscf.uri=sip:ecscf\necscf.bgcf=sips:bgcf", "tel:+431", "<sips:ecscf;lr>"},
        {"ecscf.bgcf=sip:bgcf", "sips:+431@p;user=phone", "<sip:ecscf;lr>"},
        {"ecscf.ibcf=sips:ibcf", "sip:a@[::1]", "<sips:ecscf;lr>"},
        {"ecscf.record_route=sip:pool", "sip:a@p", "<sip:pool;lr>"},
        {"ecscf.sips_uri=sips:tls:5071", "sips:a@p", "<sips:tls:5071;lr> | <sip:pool;lr>"},
    };

    EACH (rows, i) {
        set(rows[i][0]);
        rig.psaps[0] = rows[i][1];
        route(invite(""));
        assert_header("Record-Route", rows[i][2]);
    }
    route(invite("Route: <sips:tls:5071;lr>, <sip:pool;lr>\n"));
    assert_header("Route", "<sips:a@p;lr>");
    rig.psaps[0] = NULL;
    route(request_with("INVITE", "sips:112@example.net", "", ""));
    assert_contains(header("Record-Route"), "<sips:");
}

CASE(an_emergency_request_with_a_stray_to_tag_reaches_a_psap)
{
    static const char *const uris[][2] = {
        {"urn:service:sos", "urn:service:sos"}, {"tel:112", "urn:service:sos"},
        {"sip:112@example.net", "tel:112"},     {"sip:112@ecscf.example.net", "tel:112"},
        {"sip:911@home", "sip:911@home"},
    };

    rig.psaps[0] = "sip:a@p";
    EACH (uris, i) {
        const emcsip_message *request =
            tagged(i % 2 ? "MESSAGE" : "INVITE", uris[i][0], uris[i][1]);

        new_call();
        assert_int_equal(standing(request), EMCSIP_STANDING_INITIAL);
        route(request);
        assert_applied("5.11.2/to-tag");
        assert_contains(warnings(), "To tag");
        assert_header("Route", "<sip:a@p;lr>");
        assert_header("To", format("<%s>;x=1", uris[i][1]));
        relay(request, response_to(request, 486, "", ""));
        assert_header("Route", DEFAULT_ROUTE);
        relay(request, response_to(request, 200, "", ""));
        assert_action(RELAY);
    }
    route(tagged("INVITE", "sip:911@home", "sip:911@home"));
    assert_action(NONE);
    assert_int_equal(standing(tagged("ACK", "sip:desk@p", "sip:911@home")), EMCSIP_STANDING_KNOWN);

    new_call();
    assert_int_equal(standing(tagged("INVITE", "sip:112@psap.example", "urn:service:sos")),
                     EMCSIP_STANDING_STRANGER);
    assert_int_equal(standing(tagged("BYE", "urn:service:sos", "urn:service:sos")),
                     EMCSIP_STANDING_STRANGER);
    assert_int_equal(standing(tagged("INVITE", "tel:+431", "tel:+431")), EMCSIP_STANDING_STRANGER);
}

CASE(within_a_dialog_the_service_urn_stands_for_the_psap)
{
    const emcsip_message *again =
        message("INVITE urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP p;branch=z9hG4bK9\n" OWN_ROUTE
                "From: <sip:alice@example.net>;tag=caller\nTo: <urn:service:sos>;tag=psap\n"
                "Call-ID: call@ue\nCSeq: 8 INVITE\n\n");

    route(invite(""));
    respond(200, "Contact: <sip:desk@192.0.2.1>\n");
    route(again);
    assert_applied("5.11.2/remote-target");
    assert_text(rig.result->next_hop_uri, "sip:desk@192.0.2.1");
    route(in_dialog("BYE", true, ""));
    assert_text(rig.result->next_hop_uri, "sip:peer@192.0.2.1");
    assert_int_equal(standing(in_dialog("BYE", true, "")), EMCSIP_STANDING_KNOWN);
    route(again); /* the dialog is over, and the caller needs help */
    assert_header("Route", DEFAULT_ROUTE);
}

CASE(an_invite_that_is_repeated_after_its_2xx_changes_nothing)
{
    const emcsip_message *forked =
        message("INVITE urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP p2;branch=z9hG4bKother\n"
                "From: <sip:alice@example.net>;tag=caller\nTo: <urn:service:sos>\n"
                "Call-ID: call@ue\nCSeq: 7 INVITE\n\n");
    void *saved[2];
    size_t sizes[2];

    route(invite(""));
    assert_true(emcsip_call_began_with(rig.call, invite("")));
    assert_true(
        emcsip_call_began_with(rig.call, request_with("CANCEL", "urn:service:sos", "", "")));
    assert_false(emcsip_call_began_with(rig.call, forked));
    assert_false(emcsip_call_began_with(rig.call, response_to(invite(""), 200, "", "")));
    respond(200, "");
    assert_ok(emcsip_call_save(rig.call, &saved[0], &sizes[0]));
    wait_s(40);
    route(invite(""));
    assert_action(NONE);
    assert_applied("5.11.2/repetition");
    route(forked);
    assert_action(REPLY);
    assert_string_equal(first_line(), "SIP/2.0 482 Loop Detected");
    assert_ok(emcsip_call_save(rig.call, &saved[1], &sizes[1]));
    assert_int_equal(sizes[0], sizes[1]);
    assert_memory_equal(owned(saved[0], emcsip_free), owned(saved[1], emcsip_free), sizes[0]);

    route(in_dialog("BYE", false, ""));
    wait_s(32);
    route(invite(""));
    assert_action(NONE);
    wait_s(1);
    route(invite(""));
    assert_action(FORWARD);
}

CASE(a_loc_src_that_is_an_ip_address_is_removed)
{
    route(invite(
        "Geolocation: <https://a>;loc-src=192.0.2.1;x, <https://b>;loc-src=lis.example\n"
        "Geolocation: <https://c>;LOC-SRC=[2001:db8::1], <https://d>;loc-src=\"192.0.2.1:80\"\n"));
    assert_header("Geolocation",
                  "<https://a>;x, <https://b>;loc-src=lis.example | <https://c>, <https://d>");
    respond(200, "");
    route(in_dialog("UPDATE", true, "Geolocation: <https://a>;loc-src=2001:db8::1\n"));
    assert_header("Geolocation", "<https://a>");
    route(in_dialog("UPDATE", true, "Geolocation: <https://a>;x=192.0.2.1\n"));
    assert_skipped("5.11.2/loc-src");
}

CASE(an_equipment_or_subscriber_identity_is_not_made_a_number)
{
    static const char *const identities[] = {"<sip:35209900-176148-0@ims.example>",
                                             "<sip:35209900176148@ims.example>",
                                             "<sip:232011234567890@ims.example>"};

    set("ecscf.cpc=yes");
    EACH (identities, i) {
        route(invite(format("P-Asserted-Identity: %s\n", identities[i])));
        assert_header("P-Asserted-Identity", identities[i]);
    }
    route(invite("P-Asserted-Identity: <sip:+431234567890123@ims.example>\n"));
    assert_contains(header("P-Asserted-Identity"), "cpc=emergency");
}

CASE(a_policy_whose_psaps_cannot_be_reached_is_refused)
{
    static const char *const rows[][3] = {
        {"ecscf.default_psap", "tel:+49221CC05", "no telephone number"},
        {"ecscf.test_psap", "tel:+49221CC05", "no telephone number"},
        {"ecscf.test_psap", "tel:+49221", "needs ecscf.bgcf"},
        {"ecscf.second_lrf", "sip:lrf2", "needs ecscf.lrf"},
        {"ecscf.provider_name", "Example", "need each other"},
    };
    emcsip_error error;

    EACH (rows, i) {
        reset_rig();
        assert_ok(emcsip_policy_set(rig.policy, rows[i][0], rows[i][1], NULL));
        assert_int_equal(emcsip_policy_check(rig.policy, EMCSIP_ROLE_ECSCF, &error),
                         EMCSIP_ERR_POLICY);
        assert_contains(error.text, rows[i][2]);
    }
    reset_rig();
    set("ecscf.bgcf=sip:bgcf\necscf.default_psap=tel:221CC05;phone-context=+49");
    route(invite(""));
    assert_header("Route", "<sip:bgcf;lr>");
}

CASE(fe_identifier_is_added_kept_from_a_psap_and_restored)
{
    const char *vector = "P-Charging-Vector: icid-value=i;fe-identifier=\"fe-addr=p.example\"\n";
    const char *both = "icid-value=i;fe-identifier=\"fe-addr=p.example,fe-addr=e.example\"";

    set("ecscf.fe_address=e.example");
    route(invite(vector));
    assert_header("P-Charging-Vector", NULL);
    respond(180, "");
    assert_header("P-Charging-Vector", "icid-value=i");
    respond(200, "P-Charging-Vector: icid-value=i;fe-identifier=\"fe-addr=forged\"\n");
    assert_header("P-Charging-Vector", both);
    relay(in_dialog("BYE", true, ""), response_to(in_dialog("BYE", true, ""), 200, "", ""));
    assert_header("P-Charging-Vector", "icid-value=i");

    set("ecscf.ibcf=sip:ibcf\necscf.ibcf_use=always");
    new_call();
    route(invite(format("P-Charging-Vector: %s\n", both))); /* a spiral */
    assert_header("P-Charging-Vector", format("%s;orig-ioi=example.net", both));
    respond(486, "P-Charging-Vector: icid-value=i;fe-identifier=\"fe-addr=ibcf\"\n");
    assert_contains(header("P-Charging-Vector"), "\"fe-addr=ibcf\"");

    set("ecscf.eatf=sip:eatf\necscf.eatf_return_uri=sip:back@ecscf.example.net");
    route(invite(OWN_ROUTE IMEI_CONTACT));
    assert_contains(header("P-Charging-Vector"), ";fe-identifier=\"fe-addr=e.example\"");
}
