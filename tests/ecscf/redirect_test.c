/* 5.11.3: the leg to the LRF, and what its 3xx adds. */
#include "support/rig.h"

static const char *escaped(const char *text)
{
    const char *out = "";

    for (; *text; text++)
        out = format("%s%s%%%02X", out, *text == '\n' ? "%0D" : "", (unsigned char)*text);
    return out;
}

static void go_to_lrf(const emcsip_message *request)
{
    set("ecscf.lrf=sip:lrf.example.net");
    route(request);
    assert_hop(LRF);
}

static void redirect_with(const char *uri_headers)
{
    respond(300, format("Contact: <sip:a@psap.example?%s>\n", uri_headers));
    assert_header("Route", "<sip:a@psap.example;lr>");
}

static size_t count_of(const char *text, const char *needle)
{
    size_t count = 0;

    for (; (text = strstr(text, needle)); text++)
        count++;
    return count;
}

#define LRF_PART                                                                                   \
    "--n\nContent-Type: application/pidf+xml\nContent-ID: <new@lrf>\n\n" LRF_PIDF "\n--n--\n"
#define SDP_PART(sdp) "--n\nContent-Type: application/sdp\n\n" sdp "\n"
#define BY_VALUE "Geolocation=%%3Ccid:new%%40lrf%%3E&body=%s"
#define ADDED_CID "<cid:new@lrf>;loc-src=example.net"

CASE(the_lrf_gets_a_type_3_ioi_and_everything_else)
{
    set("ecscf.non_dialable_callback=yes\necscf.privacy=honour");
    go_to_lrf(
        located_invite(OWN_ROUTE IMEI_CONTACT
                       "Privacy: id\nP-Charging-Vector: icid-value=i;orig-ioi=a;term-ioi=b\n"));
    assert_header("Route", "<sip:lrf.example.net;lr>");
    assert_header("P-Charging-Vector", "icid-value=i;orig-ioi=\"Type 3example.net\"");
    assert_header("P-Asserted-Identity", "<tel:9110176148;phone-context=example.net>");
    assert_contains(body(), "48.2 16.3");
    assert_int_equal(rig.result->timeout_ms, 2000);
    assert_int_equal(rig.result->attempt, 1);
}

CASE(a_contact_on_ip_tops_route)
{
    emcsip_charging stored = EMCSIP_CHARGING_INIT;

    go_to_lrf(invite(OWN_ROUTE));
    respond(302,
            "Contact: sip:a@psap.example;q=0.5\nP-Charging-Vector: icid-value=i;term-ioi=bare\n");
    assert_string_equal(first_line(), "INVITE urn:service:sos SIP/2.0");
    assert_header("Route", "<sip:a@psap.example;lr>");
    assert_applied("5.11.3/a");
    assert_skipped("5.11.3/b");
    assert_ok(emcsip_call_charging(rig.call, &stored));
    assert_string_equal(stored.lrf_term_ioi, "bare");
}

CASE(a_contact_in_the_pstn_becomes_the_request_uri)
{
    set("ecscf.bgcf=sip:bgcf.example.net");
    go_to_lrf(invite(""));
    respond(300, "Contact: "
                 "<sip:1171912@x;user=phone?P-Asserted-Identity=sip:+1312%3Bcpc%3Demergency%3Buser%"
                 "3Dphone>\n");
    assert_string_equal(first_line(), "INVITE tel:1171912;phone-context=example.net SIP/2.0");
    assert_header("Route", "<sip:bgcf.example.net;lr>");
    assert_header("P-Asserted-Identity", "<sip:+1312;cpc=emergency@example.net;user=phone>");
    assert_applied("5.11.3/b");
}

CASE(the_reference_replaces_every_identity)
{
    set("ecscf.non_dialable_callback=yes");
    go_to_lrf(invite("P-Asserted-Identity: <sip:a@b>\nP-Asserted-Identity: <tel:+1>\n"));
    respond(300, "P-Asserted-Identity: <tel:+100>, <sip:r@lrf>\n"
                 "Contact: <sip:a@p?P-Asserted-Identity=%3Ctel:+200%3E>, <sip:b@p>,\n"
                 " <sip:c@p?p-asserted-identity=no%20uri>\n");
    assert_header("P-Asserted-Identity", "<tel:+200>");
    assert_string_equal(rig.result->reference, "tel:+200");
    for (int i = 0; i < 3; i++) {
        respond(503, "");
        assert_header("P-Asserted-Identity", "<tel:+100> | <sip:r@lrf>");
    }
    assert_header("Route", "<sip:default@psap.example;lr>");
}

CASE(an_external_body_becomes_geolocation)
{
    static const char *const rows[][3] = {
        {"access-type=\"URL\";URL=\"https://lrf/1\"", "Content-Type: application/pidf+xml\n\n",
         "<cid:here@ue> | <https://lrf/1>;loc-src=example.net"},
        {"access-type=url;url=\"http://lrf/1;x\"", "",
         "<cid:here@ue> | <http://lrf/1;x>;loc-src=example.net"},
        {"access-type=anon-ftp;URL=\"https://lrf/1\"", "", "<cid:here@ue>"},
        {"access-type=\"URL\";URL=\"ftp://lrf/1\"", "", "<cid:here@ue>"},
        {"access-type=\"URL\";URL=\"https://lrf/1\"", "Content-Type: image/png\n\n",
         "<cid:here@ue>"},
    };

    EACH (rows, i) {
        go_to_lrf(located_invite(""));
        relay(rig.request,
              response_to(rig.request, 300,
                          format("Contact: <sip:a@p>\nContent-Type: message/external-body;%s\n",
                                 rows[i][0]),
                          rows[i][1]));
        assert_header("Geolocation", rows[i][2]);
        assert_header("Geolocation-Routing", NULL);
    }
}

CASE(a_location_reference_goes_last_and_a_refusal_stays)
{
    const char *offer = "Geolocation=%3Chttps://lrf/1%3E%3Bloc-src%3Dx&Geolocation-Routing=yes";

    go_to_lrf(located_invite("Geolocation-Routing: no\n"));
    redirect_with(offer);
    assert_header("Geolocation", "<cid:here@ue> | <https://lrf/1>;loc-src=example.net");
    assert_header("Geolocation-Routing", "no");
    go_to_lrf(invite(""));
    redirect_with(offer);
    assert_header("Geolocation-Routing", "yes");
    set("ecscf.lrf_location=no");
    go_to_lrf(invite(""));
    redirect_with(offer);
    assert_header("Geolocation", NULL);
}

CASE(a_body_in_the_contact_replaces_the_callers)
{
    go_to_lrf(located_invite(""));
    redirect_with(format(BY_VALUE, escaped(SDP_PART(SDP) LRF_PART)));
    assert_header("Content-Type", "multipart/mixed;boundary=n");
    assert_header("Geolocation", ADDED_CID); /* the caller's own names a part that is gone */
    assert_string_equal(body(), "--n\r\nContent-Type: application/sdp\r\n\r\n" SDP_CRLF
                                "\r\n--n\r\nContent-Type: application/pidf+xml\r\n"
                                "Content-ID: <new@lrf>\r\n\r\n" LRF_PIDF "\r\n--n--\r\n");
}

CASE(a_body_that_would_lose_the_sdp_only_adds_its_location)
{
    static const char *const bodies[] = {
        LRF_PART,
        SDP_PART("v=0\no=other 2 2 IN IP4 192.0.2.99\n") LRF_PART,
        SDP_PART(SDP) SDP_PART("v=0\n") LRF_PART,
        "Content-Type: application/sdp\n\n" SDP "\n" LRF_PART,
    };

    EACH (bodies, i) {
        go_to_lrf(located_invite(""));
        redirect_with(
            format("Content-Type=multipart/mixed%%3Bboundary%%3Dn&" BY_VALUE, escaped(bodies[i])));
        assert_contains(warnings(), "does not replace");
        assert_header("Geolocation", "<cid:here@ue> | " ADDED_CID);
        assert_int_equal(count_of(body(), "v=0"), 1);
        assert_contains(body(), SDP_CRLF);
        assert_contains(body(), CALLER_PIDF);
        assert_contains(body(), LRF_PIDF);
    }
}

CASE(a_replaced_body_keeps_the_parts_that_the_lrf_left_out)
{
    go_to_lrf(request_with("INVITE", "urn:service:sos.ecall.manual", MULTIPART,
                           "--b\nContent-Type: application/sdp\n\n" SDP
                           "\n--b\nContent-Type: application/EmergencyCallData.eCall.MSD\n"
                           "Content-ID: <msd@car>\n\n\x01\x02\xFF\n--b--\n"));
    redirect_with(format(BY_VALUE, escaped(SDP_PART(SDP) LRF_PART)));
    assert_contains(body(), "Content-ID: <msd@car>\r\n\r\n\x01\x02\xFF\r\n--n--");
    assert_int_equal(count_of(body(), "v=0"), 1);
}

CASE(an_unreadable_location_is_not_added)
{
    go_to_lrf(invite(""));
    redirect_with(format("Content-Type=application/pidf+xml&body=%s", escaped("<presence")));
    assert_header("Geolocation", NULL);
    assert_string_equal(body(), SDP_CRLF);
    assert_contains(warnings(), "unreadable");
}

CASE(the_3xx_may_convey_location_itself)
{
    go_to_lrf(invite("Content-Disposition: session\n"));
    relay(rig.request, response_to(rig.request, 300,
                                   "Contact: <sip:a@p>\nGeolocation: <sips:l@lrf>, <cid:new@lrf>\n"
                                   "Content-ID: <new@lrf>\nContent-Type: application/pidf+xml\n",
                                   LRF_PIDF));
    assert_applied("5.11.3/geolocation");
    assert_header("Geolocation", ADDED_CID " | <sips:l@lrf>;loc-src=example.net");
    assert_header("Content-Disposition", NULL);
    assert_contains(body(), "application/sdp\r\nContent-Disposition: session\r\n\r\n" SDP_CRLF);
    assert_near(facts_of(sent())->locations[0]->position.lat, 47.5, 0);
}

CASE(other_uri_headers_become_header_fields)
{
    go_to_lrf(invite("Subject: old\nAccept-Contact: *;audio\n"));
    redirect_with("s=new&Accept-Contact=*%3Bvideo&Diversion=<tel:%2B351>%3Bcounter%3D1&X-Plus=a+b");
    assert_header("Subject", "new");
    assert_header("Accept-Contact", "*;audio | *;video");
    assert_header("Diversion", "<tel:+351>;counter=1");
    assert_header("X-Plus", "a+b");
}

CASE(dangerous_uri_headers_are_refused)
{
    static const char *const headers[] = {"From=evil",
                                          "f=evil",
                                          "Call-ID=evil",
                                          "CSeq=evil",
                                          "v=evil",
                                          "Record-Route=evil",
                                          "Route=evil",
                                          "Accept=evil",
                                          "Accept-Encoding=evil",
                                          "Accept-Language=evil",
                                          "Allow=evil",
                                          "Contact=evil",
                                          "Organization=evil",
                                          "k=evil",
                                          "User-Agent=evil",
                                          "To=evil",
                                          "Content-Length=evil",
                                          "Content-Type=evil",
                                          "Require=evil",
                                          "Privacy=evil",
                                          "Dialog-ID=evil",
                                          "P-Charging-Vector=evil",
                                          "X-A=a%0D%0Aevil:%201",
                                          "X-A=a%0Aevil:1",
                                          "X-A=evil%00",
                                          "X-A%0D%0Aevil=1",
                                          "X-A%3A%20evil=1",
                                          "=evil",
                                          "P-Asserted-Identity=%3Ctel:1%3E%0D%0Aevil:1"};

    EACH (headers, i) {
        go_to_lrf(invite(""));
        redirect_with(headers[i]);
        assert_lacks(rig.result->message, "evil");
    }
}

CASE(privacy_keeps_the_lrfs_additions_out)
{
    set("ecscf.privacy=honour");
    go_to_lrf(located_invite("Privacy: user\nP-Asserted-Identity: <tel:+1>\n"));
    redirect_with(
        format("P-Asserted-Identity=tel:+200&" BY_VALUE, escaped(SDP_PART(SDP) LRF_PART)));
    assert_skipped("5.11.3/c");
    assert_header("P-Asserted-Identity", "<tel:+1>");
    assert_header("Geolocation", NULL);
    assert_string_equal(body(), SDP_CRLF);
}

CASE(a_424_retries_the_same_psap_once_without_the_addition)
{
    go_to_lrf(located_invite(""));
    redirect_with("Geolocation=%3Chttps://lrf/1%3E&P-Asserted-Identity=tel:+200");
    respond(424, "");
    assert_applied("5.11.3/424");
    assert_header("Route", "<sip:a@psap.example;lr>");
    assert_header("Geolocation", "<cid:here@ue>");
    assert_header("P-Asserted-Identity", "<tel:+200>");
    respond(424, "");
    assert_header("Route", "<sip:default@psap.example;lr>");
    assert_contains(header("Geolocation"), "<https://lrf/1>"); /* one refusal speaks for no other */
    respond(424, "");
    assert_header("Route", "<sip:default@psap.example;lr>");
    assert_header("Geolocation", "<cid:here@ue>");
    respond(424, "");
    assert_action(RELAY);
}

CASE(a_psap_that_redirects_passes_the_reference_on)
{
    go_to_lrf(invite(""));
    respond(300, "Contact: <sip:a@p?P-Asserted-Identity=tel:+200>, <sip:b@p>\n");
    respond(302, "Contact: <sip:moved@p?P-Asserted-Identity=tel:+666>, <sip:a@p>\n");
    assert_header("Route", "<sip:moved@p;lr>");
    assert_header("P-Asserted-Identity", "<tel:+200>");
    respond(486, "");
    assert_header("Route", "<sip:b@p;lr>");
    assert_header("P-Asserted-Identity", NULL);
}

CASE(the_lrf_learns_the_calls_id_and_no_psap_does)
{
    emcsip_call_record record = EMCSIP_CALL_RECORD_INIT;

    go_to_lrf(invite("Dialog-ID: forged\n"));
    assert_ok(emcsip_call_describe(rig.call, &record));
    assert_header("Dialog-ID", format("%016llx", (unsigned long long)record.id));
    go_to_lrf(invite(""));
    redirect_with("X-A=1&Dialog-ID=1");
    assert_header("Dialog-ID", NULL);
    go_to_lrf(request_with("MESSAGE", "urn:service:sos", "Dialog-ID: forged\n", ""));
    assert_header("Dialog-ID", NULL);
}

CASE(only_the_lrfs_3xx_offers_anything)
{
    const char *offers = "Contact: <sip:moved@p?X-A=1&P-Asserted-Identity=tel:+666>;request-uri\n"
                         "P-Asserted-Identity: <tel:+667>\nGeolocation: <https://psap/1>\n";

    for (int with_lrf = 0; with_lrf < 2; with_lrf++) {
        set(with_lrf ? "ecscf.lrf=sip:lrf.example.net" : "ecscf.lrf=");
        route(invite("P-Asserted-Identity: <tel:+1>\n"));
        if (with_lrf)
            time_out();
        respond(302, offers);
        assert_string_equal(first_line(), "INVITE urn:service:sos SIP/2.0");
        assert_header("Route", "<sip:moved@p;lr>");
        assert_header("P-Asserted-Identity", "<tel:+1>");
        assert_header("Geolocation", NULL);
        assert_header("X-A", NULL);
        assert_null(rig.result->reference);
    }
}

CASE(the_default_psap_gets_what_only_the_contacts_had)
{
    go_to_lrf(invite(""));
    respond(300, "Contact: <sip:a@p?X-A=1>, <sip:b@p?P-Asserted-Identity=tel:+200>,\n"
                 " <sip:c@p?Geolocation=%3Chttps://lrf/1%3E&Geolocation-Routing=yes>,\n"
                 " <sip:d@p?P-Asserted-Identity=tel:+201&Geolocation=%3Chttps://lrf/2%3E>\n");
    assert_header("P-Asserted-Identity", NULL);
    for (int i = 0; i < 4; i++)
        respond(503, "");
    for (int i = 0; i < 2; i++) {
        assert_header("Route", i ? "<sip:moved@p;lr>" : "<sip:default@psap.example;lr>");
        assert_header("P-Asserted-Identity", "<tel:+200>");
        assert_header("Geolocation", "<https://lrf/1>;loc-src=example.net");
        assert_header("Geolocation-Routing", "yes");
        assert_header("X-A", NULL);
        respond(302, "Contact: <sip:moved@p>\n");
    }

    go_to_lrf(invite(""));
    redirect_with(format(BY_VALUE, escaped(SDP_PART(SDP) LRF_PART)));
    time_out();
    assert_header("Geolocation", ADDED_CID);
    assert_contains(body(), LRF_PIDF);

    go_to_lrf(invite(""));
    respond(300,
            "Geolocation: <https://lrf/own>\nContact: <sip:a@p?Geolocation=%3Chttps://lrf/1%3E>\n");
    time_out();
    assert_header("Geolocation", "<https://lrf/own>;loc-src=example.net");
}

CASE(a_415_retries_the_same_psap_with_the_callers_body)
{
    go_to_lrf(invite(""));
    redirect_with(format(BY_VALUE, escaped(SDP_PART(SDP) LRF_PART)));
    assert_contains(header("Content-Type"), "multipart");
    respond(415, "");
    assert_header("Route", "<sip:a@psap.example;lr>");
    assert_header("Content-Type", "application/sdp");
    assert_string_equal(body(), SDP_CRLF);
    respond(415, "");
    assert_header("Route", "<sip:default@psap.example;lr>");

    go_to_lrf(invite("")); /* the stack's last attempt is not spent on that */
    redirect_with("Geolocation=%3Chttps://lrf/1%3E");
    rig.host.last_attempt = true;
    respond(415, "");
    assert_header("Route", "<sip:default@psap.example;lr>");
}

CASE(a_request_that_our_addition_made_too_large_is_sent_without_it)
{
    static const int statuses[] = {413, 513};

    EACH (statuses, i) {
        go_to_lrf(invite(""));
        redirect_with(format(BY_VALUE, escaped(SDP_PART(SDP) LRF_PART)));
        respond(statuses[i], "");
        assert_header("Route", "<sip:a@psap.example;lr>");
        assert_string_equal(body(), SDP_CRLF);
        respond(statuses[i], "");
        assert_header("Route", "<sip:default@psap.example;lr>");
    }
}

CASE(an_lrf_that_refuses_the_hosts_location_is_asked_without_it)
{
    static const int statuses[] = {413, 415, 424, 513};

    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    EACH (statuses, i) {
        go_to_lrf(invite(""));
        respond(statuses[i], "");
        assert_hop(LRF);
        assert_header("Geolocation", NULL);
        assert_string_equal(body(), SDP_CRLF);
        respond(statuses[i], "");
        assert_header("Route", "<sip:default@psap.example;lr>");
    }
    go_to_lrf(invite(""));
    respond(415, "");
    respond(300, "Contact: <sip:a@p?Geolocation=%3Chttps://lrf/1%3E>\n");
    assert_contains(header("Geolocation"), "<https://lrf/1>");
}

CASE(a_reference_that_is_no_number_stays_out_of_the_pstn)
{
    set("ecscf.bgcf=sip:bgcf.example.net");
    go_to_lrf(invite("P-Asserted-Identity: <tel:+1>\n"));
    respond(300, "P-Asserted-Identity: <sip:r1@lrf>\nContact: <tel:+431>, <sip:b@p>\n");
    assert_hop(BGCF);
    assert_header("P-Asserted-Identity", "<tel:+1>");
    time_out();
    assert_header("P-Asserted-Identity", "<sip:r1@lrf>");
}

CASE(an_echo_of_the_callers_location_has_no_loc_src)
{
    static const char *const echoes[] = {
        CALLER_PIDF,
        PIDF("<gs:Circle srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>48.20 16.300</gml:pos>"
             "<gs:radius uom='urn:ogc:def:uom:EPSG::9001'>50.0</gs:radius></gs:Circle>")};

    EACH (echoes, i) {
        go_to_lrf(located_invite(""));
        redirect_with(format(
            BY_VALUE, escaped(format(SDP_PART(SDP) "--n\nContent-Type: application/pidf+xml\n"
                                                   "Content-ID: <new@lrf>\n\n%s\n--n--\n",
                                     echoes[i]))));
        assert_header("Geolocation", "<cid:new@lrf>");
    }

    go_to_lrf(request_with("INVITE", "urn:service:sos", MULTIPART, LOCATED_BODY));
    redirect_with(format(BY_VALUE, escaped(SDP_PART(SDP) "--n\nContent-Type: application/pidf+xml\n"
                                                         "Content-ID: <here@ue>\n\n" CALLER_PIDF
                                                         "\n" LRF_PART)));
    assert_header("Geolocation", ADDED_CID " | <cid:here@ue>");
}

CASE(a_body_without_a_sound_location_leaves_the_callers)
{
    static const char *const documents[] = {
        "<presence", PIDF_OPEN "</presence>", "",
        PIDF_OPEN "<note>a & b</note>" TUPLE(POINT("1 2")) "</presence>", NULL};

    EACH (documents, i) {
        const char *part =
            format("--n\nContent-Type: application/pidf+xml\nContent-ID: <new@lrf>\n\n%s\n",
                   documents[i] ? documents[i] : "");

        go_to_lrf(located_invite(""));
        redirect_with(
            format(BY_VALUE, escaped(format(SDP_PART(SDP) "%s--n--\n", documents[i] ? part : ""))));
        assert_contains(warnings(), "does not replace");
        assert_header("Geolocation", "<cid:here@ue>");
        assert_contains(body(), CALLER_PIDF);
        assert_int_equal(count_of(body(), "application/pidf+xml"), 1);
    }
}

CASE(the_hosts_location_steers_the_lrf)
{
    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    go_to_lrf(located_invite("Geolocation-Routing: yes\n"));
    assert_applied("5.11.3/location");
    assert_contains(header("Geolocation"), ">;loc-src=example.net | <cid:here@ue>");
    assert_near(facts_of(sent())->locations[0]->position.lat, 47.5, 0);

    go_to_lrf(invite(""));
    assert_header("Geolocation-Routing", "yes");
    redirect_with(format(BY_VALUE, escaped(SDP_PART(SDP) LRF_PART)));
    assert_header("Geolocation", ADDED_CID); /* an echo, but of the network's own finding */

    go_to_lrf(invite("Geolocation: <https://lis/1>\nGeolocation-Routing: yes\n"));
    assert_lacks(header("Geolocation"), "loc-src");
    rig.host.location_is_independent = true;
    go_to_lrf(invite("Geolocation: <https://lis/1>\nGeolocation-Routing: yes\n"));
    assert_contains(header("Geolocation"), "loc-src");

    const emcsip_message *unwilling[] = {located_invite(""),
                                         invite("Geolocation: <https://lis/1>\n"),
                                         invite("Geolocation-Routing: no\n")};
    EACH (unwilling, i) {
        go_to_lrf(unwilling[i]);
        assert_skipped("5.11.3/location");
        assert_lacks(rig.result->message, "Routing: yes");
    }
}

CASE(routing_is_allowed_only_if_the_lrf_says_so)
{
    static const char *const redirects[] = {"Contact: <sip:a@p?Geolocation=%3Chttps://lrf/1%3E>\n",
                                            "Contact: <sip:a@p>\nGeolocation: <https://lrf/1>\n"};

    EACH (redirects, i) {
        go_to_lrf(invite(""));
        respond(300, redirects[i]);
        assert_contains(header("Geolocation"), "<https://lrf/1>");
        assert_header("Geolocation-Routing", NULL);
    }
}
