/* L.3.1.7.3.2 and 5.1.6.8.2. */
#include "ue/session.h"

#define ICSI "+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.rlos\""

static emcsip_ue_session plain_session(void)
{
    return (emcsip_ue_session){.size = sizeof(emcsip_ue_session),
                               .identity = "sip:unavailable@unknown.invalid",
                               .imei = "904201560257639",
                               .address = "192.0.2.10:5070",
                               .pcscf = "sip:pcscf.example.net",
                               .access_network = ACCESS,
                               .sdp = SDP_CRLF,
                               .register_forbidden = true};
}

static emcsip_status rlos(const emcsip_ue_session *session)
{
    return emcsip_ue_rlos_invite(rig.policy, host(), session, result());
}

CASE(rlos_needs_the_scscfs_403)
{
    static const struct {
        int status;
        const char *source;
    } answers[] = {{403, "s-cscf"}, {403, "s-cscf.orig"}, {403, "p-cscf.orig"}, {401, "s-cscf"}};
    emcsip_ue_session session = plain_session();

    session.register_forbidden = false;
    assert_int_equal(rlos(&session), EMCSIP_ERR_PRECONDITION);
    EACH (answers, i) {
        session.register_response =
            message("SIP/2.0 %d X\nCSeq: 1 REGISTER\nResponse-Source: fe=<urn:3gpp:fe:%s>\n\n",
                    answers[i].status, answers[i].source);
        assert_int_equal(rlos(&session), i < 2 ? EMCSIP_OK : EMCSIP_ERR_PRECONDITION);
    }
}

CASE(the_rlos_invite_has_items_1_to_9)
{
    const emcsip_ue_session session = plain_session();
    const char *uri = "sip:000000000000000;phone-context=example.net@example.net;user=phone";

    assert_ok(rlos(&session));
    assert_contains(header("From"), "<sip:unavailable@unknown.invalid>;tag=");
    assert_string_equal(first_line(), format("INVITE %s SIP/2.0", uri));
    assert_header("To", format("<%s>", uri));
    assert_header("P-Preferred-Service", "urn:urn-7:3gpp-service.ims.icsi.rlos");
    assert_header("Accept-Contact", "*;" ICSI);
    assert_header("P-Access-Network-Info", ACCESS);
    assert_header("P-Preferred-Identity", "<sip:90420156-025763-0@example.net>");
    assert_header("Contact", "<sip:192.0.2.10:5070>;" INSTANCE ";" ICSI);
    assert_contains(header("Via"), "SIP/2.0/UDP 192.0.2.10:5070;branch=z9hG4bK");
    assert_contains(header("Via"), ";rport;keep");
    assert_header("Max-Forwards", "70");
    assert_lacks(rig.result->message, "Geolocation");
    assert_applied("L.3.1.7.3.2/12");
    assert_string_equal(body(), SDP_CRLF);
}

CASE(a_dial_string_becomes_the_request_uri)
{
    emcsip_ue_session session = plain_session();

    session.dial_string = "*611#";
    assert_ok(rlos(&session));
    assert_string_equal(
        first_line(),
        "INVITE sip:*611%23;phone-context=example.net@example.net;user=dialstring SIP/2.0");
    session.dial_string = "+431555";
    assert_ok(rlos(&session));
    assert_header("To", "<sip:+431555@example.net;user=phone>");
}

CASE(the_route_is_the_pcscf_at_its_port_or_the_default)
{
    emcsip_ue_session session = plain_session();

    assert_ok(rlos(&session));
    assert_header("Route", "<sip:pcscf.example.net:5060;lr>");
    assert_string_equal(rig.result->next_hop_uri, "sip:pcscf.example.net:5060");
    session.pcscf = "sip:[2001:db8::1]:5080;lr";
    session.address = "[2001:db8::a]:5070";
    session.transport = EMCSIP_TRANSPORT_TCP;
    assert_ok(rlos(&session));
    assert_header("Route", "<sip:[2001:db8::1]:5080;lr;transport=tcp>");
    assert_contains(header("Via"), "SIP/2.0/TCP [2001:db8::a]:5070;");
    assert_lacks(header("Via"), "rport");
}

CASE(a_location_goes_by_value_or_by_reference)
{
    emcsip_ue_session session = plain_session();
    size_t size;

    session.location_uri = "https://lis.example.net/1";
    assert_ok(rlos(&session));
    assert_header("Geolocation", "<https://lis.example.net/1>");
    assert_header("Geolocation-Routing", "yes");
    assert_contains(header("Supported"), "geolocation-http");

    session.location_uri = NULL;
    session.location = &circle;
    session.location_age_s = 60;
    assert_ok(rlos(&session));
    assert_header("Geolocation-Routing", "yes");
    assert_contains(body(), "Content-Disposition: render;handling=optional\r\n");
    assert_contains(body(), format("Content-ID: <%s\r\n", header("Geolocation") + 5));
    assert_contains(body(), "<timestamp>2026-03-01T11:59:00Z</timestamp>");
    assert_contains(body(), SDP_CRLF);
    const char *pidf = emcsip_message_part(sent(), "application/pidf+xml", 0, &size);
    assert_valid(pidf, size, PIDF_SCHEMA);
}

CASE(an_old_inexact_or_broken_location_is_not_sent)
{
    emcsip_ue_session session = plain_session();
    emcsip_location broken = circle;

    session.location = &circle;
    session.location_age_s = 300;
    set("ue.max_uncertainty_m=80");
    assert_ok(rlos(&session));
    assert_skipped("L.3.1.7.3.2/stale-location");
    session.location_age_s = 301;
    assert_ok(rlos(&session));
    assert_lacks(rig.result->message, "Geolocation");
    session.location_age_s = 0;
    set("ue.max_uncertainty_m=79");
    assert_ok(rlos(&session));
    assert_lacks(rig.result->message, "Geolocation");

    broken.position.lat = 91;
    session.location = &broken;
    session.location_uri = "geo:1,2";
    assert_ok(rlos(&session));
    assert_lacks(rig.result->message, "Geolocation");
    assert_int_equal(rig.result->warning_count, 2);
}

CASE(the_emergency_invite_is_anonymous_and_reaches_a_psap)
{
    emcsip_ue_session session = plain_session();

    session.identity = NULL;
    session.location = &circle;
    session.location_uri = "sips:lis.example.net";
    assert_ok(
        emcsip_ue_emergency_invite(rig.policy, host(), &session, "urn:service:SOS.fire", result()));
    assert_string_equal(first_line(), "INVITE urn:service:sos.fire SIP/2.0");
    assert_header("To", "<urn:service:sos.fire>");
    assert_contains(header("From"), "\"Anonymous\" <sip:anonymous@anonymous.invalid>;tag=");
    assert_header("Contact", "<sip:192.0.2.10:5070>;" INSTANCE);
    assert_header("P-Preferred-Identity", "<sip:90420156-025763-0@example.net>");
    assert_header("P-Access-Network-Info", ACCESS);
    assert_header("Route", "<sip:pcscf.example.net:5060;lr>");
    assert_contains(header("Via"), ";rport;keep");
    assert_contains(header("Supported"), "geolocation-sip");
    assert_lacks(rig.result->message, "rlos");
    route(sent());
    assert_int_equal(rig.locations_seen + rig.cells_seen, 2);
    assert_int_equal(
        emcsip_ue_emergency_invite(rig.policy, host(), &session, "urn:service:sosx", result()),
        EMCSIP_ERR_ARGUMENT);
    assert_int_equal(rlos(&session), EMCSIP_ERR_ARGUMENT);
}

CASE(the_steps_can_change_an_invite_of_the_hosts)
{
    emcsip_ue_session session = plain_session();

    session.sdp = NULL;
    session.invite = located_invite("X-Mine: 1\n");
    assert_ok(emcsip_ue_emergency_invite(rig.policy, host(), &session, NULL, result()));
    assert_contains(header("From"), ";tag=caller");
    assert_contains(header("Via"), ";branch=z9hG4bK1;");
    assert_header("X-Mine", "1");
    assert_header("Geolocation", NULL);
    assert_string_equal(body(), SDP_CRLF);

    rig.host.only_step = "L.3.1.7.3.2/4";
    assert_ok(rlos(&session));
    assert_int_equal(rig.result->edit_count, 1);
    assert_string_equal(rig.result->edits[0].step, "L.3.1.7.3.2/4");
}

CASE(a_bad_session_is_named)
{
    emcsip_ue_session session = plain_session();
    emcsip_error error;

    session.access_network = "X\r\nEvil: 1";
    assert_int_equal(rlos(&session), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_ue_session_check(&session, &error), EMCSIP_ERR_ARGUMENT);
    assert_contains(error.text, "access_network");
    assert_int_equal(emcsip_ue_session_from_policy(rig.policy, &session), EMCSIP_ERR_POLICY);
}

CASE(later_messages_carry_the_access_network_but_for_cancel)
{
    const emcsip_ue_session session = plain_session();
    const emcsip_message *cancel = request_with("CANCEL", "urn:service:sos", "", "");
    const emcsip_message *messages[] = {in_dialog("BYE", true, "P-Access-Network-Info: old\n"),
                                        in_dialog("ACK", true, ""),
                                        response_to(in_dialog("INFO", false, ""), 200, "", ""),
                                        cancel, response_to(cancel, 200, "", "")};

    EACH (messages, i) {
        assert_ok(emcsip_ue_outgoing(rig.policy, host(), &session, messages[i], result()));
        assert_header("P-Access-Network-Info", i < 3 ? ACCESS : NULL);
    }
}

CASE(a_response_tells_how_to_stay_reachable)
{
    static const struct {
        bool tcp;
        int status;
        const char *params;
        bool hold;
        uint32_t min_ms, max_ms;
    } rows[] = {
        {false, 180, "received=198.51.100.1;keep=30", false, 24000, 30000},
        {false, 200, "received=192.0.2.10;rport=40000;keep=0", false, 24000, 29000},
        {false, 200, "received=192.0.2.10;rport=5070;keep=30", false, 0, 0},
        {false, 200, "received=198.51.100.1;keep", false, 0, 0},
        {false, 486, "received=198.51.100.1;keep=30", false, 0, 0},
        {false, 100, "keep=10", false, 8000, 10000},
        {true, 183, "received=198.51.100.1;keep=0", true, 95000, 120000},
        {true, 200, "received=198.51.100.1", true, 0, 0},
        {true, 200, "received=192.0.2.10;rport=40000;keep=30", false, 0, 0},
    };
    emcsip_ue_session session = plain_session();

    EACH (rows, i) {
        session.transport = rows[i].tcp ? EMCSIP_TRANSPORT_TCP : EMCSIP_TRANSPORT_UDP;
        assert_ok(emcsip_ue_response(
            rig.policy, host(), &session,
            message("SIP/2.0 %d X\nVia: SIP/2.0/UDP 192.0.2.10:5070;%s\nCSeq: 1 INVITE\n\n",
                    rows[i].status, rows[i].params),
            result()));
        assert_int_equal(rig.result->keepalive->hold_connection, rows[i].hold);
        assert_int_equal(rig.result->keepalive->send, rows[i].max_ms > 0);
        assert_int_equal(rig.result->keepalive->min_ms, rows[i].min_ms);
        assert_int_equal(rig.result->keepalive->max_ms, rows[i].max_ms);
    }
}
