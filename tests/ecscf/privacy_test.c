/* 5.11.1. */
#include "additional/blocks.h"
#include "ecall/vehicle.h"

#define TELLING                                                                                    \
    "P-Asserted-Identity: <tel:+431>\nP-Preferred-Identity: <tel:+431>\nGeolocation-Routing: "     \
    "yes\n"                                                                                        \
    "P-Access-Network-Info: 3GPP-GERAN;cgi-3gpp=1112200010002\n"                                   \
    "Cellular-Network-Info: 3GPP-GERAN;cgi-3gpp=1112200010002\nUser-Agent: phone\n"

CASE(privacy_is_ignored_unless_policy_honours_a_request)
{
    route(located_invite(TELLING "Privacy: id\n"));
    assert_header("P-Asserted-Identity", "<tel:+431>");
    set("ecscf.privacy=honour");
    route(located_invite(TELLING "Privacy: none;none\n"));
    assert_skipped("5.11.1/privacy");
    route(located_invite(TELLING "Privacy: session\n"));
    assert_contains(body(), "48.2");
}

CASE(honoured_privacy_removes_location_after_routing_on_it)
{
    static const char *const values[] = {"id",         "user",  "header", "ID ; critical",
                                         "session id", "\"id\""};

    set("ecscf.privacy=honour\necscf.non_dialable_callback=yes");
    EACH (values, i) {
        route(located_invite(format(TELLING "Privacy: %s\n", values[i])));
        assert_int_equal(rig.locations_seen, 1);
        assert_lacks(rig.result->message, "Geolocation");
        assert_lacks(rig.result->message, "cgi-3gpp");
        assert_header("P-Asserted-Identity", i == 1 ? "<tel:+431>" : NULL);
        assert_header("P-Preferred-Identity", NULL);
        assert_header("Privacy", i == 1 ? NULL : values[i]);
        assert_header("Content-Type", "application/sdp");
        assert_string_equal(body(), SDP_CRLF);
    }
}

CASE(location_is_removed_wherever_it_hides)
{
    static const char *const bodies[] = {
        "--b\nContent-Type: multipart/related;boundary=i\n\n--i\nContent-Type: "
        "application/pidf+xml\n\n" CALLER_PIDF "\n--i--\n--b\nContent-Type: application/sdp\n\n" SDP
        "\n--b--\n",
        "--b\nContent-Type: application/sdp\n\n" SDP "\n--b\nContent-Type: text/xml\n\n" CALLER_PIDF
        "\n--b--\n",
        CALLER_PIDF "\n--b\nContent-Type: application/sdp\n\n" SDP "\n--b--\n" CALLER_PIDF,
        "--other\nContent-Type: application/sdp\n" SDP
        "\n--other\nContent-Type: application/pidf+xml\n" CALLER_PIDF,
    };
    const char *crowded = "--b\nContent-Type: application/sdp\n\n" SDP "\n";

    set("ecscf.privacy=honour");
    for (int i = 0; i < 70; i++)
        crowded = format("--b\nContent-Type: application/pidf+xml\n\n" CALLER_PIDF "\n%s", crowded);
    for (size_t i = 0; i < 5; i++) {
        route(request_with("INVITE", "urn:service:sos", "Privacy: id\n" MULTIPART,
                           i < 4 ? bodies[i] : format("%s--b--\n", crowded)));
        assert_string_equal(body(), SDP_CRLF);
    }
    route(request_with("MESSAGE", "urn:service:sos",
                       "Privacy: id\nContent-ID: <a@b>\nContent-Type: application/pidf+xml\n",
                       CALLER_PIDF));
    assert_string_equal(body(), "");
    assert_lacks(rig.result->message, "Content-Type");
}

CASE(the_other_parts_keep_their_bytes)
{
    set("ecscf.privacy=honour");
    route(request_with("INVITE", "urn:service:sos", "Privacy: id\n" MULTIPART,
                       "--b\ncontent-type:  text/plain\n\nhelp\n" LOCATED_BODY));
    assert_string_equal(body(),
                        "--b\r\ncontent-type:  text/plain\r\n\r\nhelp\r\n"
                        "--b\r\nContent-Type: application/sdp\r\n\r\n" SDP_CRLF "\r\n--b--\r\n");
}

CASE(privacy_lasts_for_the_dialog)
{
    const char *anonymous = "\"Anonymous\" <sip:anonymous@anonymous.invalid>;tag=caller";
    const emcsip_message *info = in_dialog("INFO", false, "");

    set("ecscf.privacy=honour");
    route(invite(IMEI_CONTACT TELLING "Privacy: user;id\n"));
    assert_header("From", anonymous);
    assert_header("User-Agent", NULL);
    assert_header("Privacy", "id");
    relay(rig.request, response_to(sent(), 200, "Contact: <sip:desk@p>\n", ""));
    assert_header("From", "<sip:alice@example.net>;tag=caller");

    route(in_dialog("UPDATE", true, TELLING "Geolocation: <https://lis/1>\n"));
    assert_header("From", anonymous);
    assert_lacks(rig.result->message, "Geolocation");
    assert_lacks(rig.result->message, "+431");
    relay(info,
          response_to(info, 200, TELLING "Content-Type: application/pidf+xml\n", CALLER_PIDF));
    assert_header("To", anonymous);
    assert_lacks(rig.result->message, "cgi-3gpp");
    assert_string_equal(body(), "");
    assert_ok(emcsip_ecscf_release(rig.policy, host(), rig.call, EMCSIP_PARTY_PSAP, result()));
    assert_header("From", anonymous);
}

CASE(a_reason_phrase_does_not_give_the_caller_away)
{
    static const char *const rows[][3] = {{"id", "486 alice is busy", "486 Busy Here"},
                                          {"id", "200 Call 303 555 0142", "200 OK"},
                                          {"id", "499 At 48.20001,16.30002", "499 Failure"},
                                          {"id", "486 Besetzt", "486 Besetzt"},
                                          {"user", "603 Mira declines", "603 Decline"}};
    const emcsip_message *info = in_dialog("INFO", false, "");

    set("ecscf.privacy=honour");
    EACH (rows, i) {
        const char *usual = emcsip_message_bytes(response_to(info, 200, "", ""), &(size_t){0});
        const char *bytes = format("SIP/2.0 %s%s", rows[i][1], strchr(usual, '\r'));

        new_call();
        route(invite(format("Privacy: %s\n", rows[i][0])));
        respond(200, "Contact: <sip:desk@p>\n");
        relay(info, wire(bytes, strlen(bytes)));
        assert_string_equal(first_line(), format("SIP/2.0 %s", rows[i][2]));
    }
    assert_int_equal(rig.result->edits[0].kind, EMCSIP_EDIT_REASON);
}

CASE(a_request_within_a_forgotten_dialog_may_ask_for_itself)
{
    set("ecscf.privacy=honour");
    route(in_dialog("UPDATE", true, TELLING "Privacy: user\nProxy-Require: privacy\n"));
    assert_lacks(rig.result->message, "cgi-3gpp");
    assert_header("Proxy-Require", NULL);
    route(in_dialog("UPDATE", false, TELLING "Privacy: id\n"));
    assert_header("P-Asserted-Identity", "<tel:+431>");
}

#define NUMBER "3035550142"
#define BOTH "Privacy: id;user\n"
#define SDP_LINE "Content-Type: application/sdp\n"

static void assert_nothing_tells(void)
{
    static const char *const traces[] = {"5550142", "555-0142", "176148", "48.2", "Mira", "mira"};
    const struct text whole = {rig.result->message, rig.result->message_size};

    EACH (traces, i)
        if (text_find(whole, text_of(traces[i])))
            fail_msg("\"%s\" is in:\n%s", traces[i], whole.at);
    assert_header("Content-Encoding", NULL);
    assert_lacks(whole.at, "base64");
}

static void route_privately(const char *method, const char *lines, struct text body)
{
    set("ecscf.privacy=honour");
    route(carrying(method, format(BOTH "%s", lines), body));
    assert_action(FORWARD);
    assert_nothing_tells();
}

CASE(a_field_goes_on_only_if_it_is_known_to_be_harmless)
{
    static const char *const lines[] = {"Identity: eyJwcHQiOiJzaGFrZW4ifQ.e30.c2ln;ppt=shaken",
                                        "y: e30",
                                        "Remote-Party-ID: <sip:x@h>",
                                        "History-Info: <sip:x@h>;index=1",
                                        "Diversion: <sip:x@h>",
                                        "Referred-By: <sip:x@h>",
                                        "P-Served-User: <sip:x@h>",
                                        "Reply-To: <sip:x@h>",
                                        "Authorization: Digest username=\"x\"",
                                        "P-Last-Access-Network-Info: x",
                                        "X-Where: Elm St",
                                        "Call-Info: <https://h/me.vcf>;purpose=card",
                                        "Call-Info: <urn:x>;purpose=dec112-DeviceId",
                                        "Subject: call 303-555-0199",
                                        "User-Agent: phone IMEI/35209900176149",
                                        "Subject: at 48.20, 16.33",
                                        "Organization: geo:1,2",
                                        "Supported: %33035550142",
                                        "Contact: <tel:+13035550142>",
                                        "no colon"};

    set("ecscf.privacy=honour");
    EACH (lines, i) {
        route(carrying("INVITE", format("Privacy: id\n%s\n", lines[i]), NO_TEXT));
        assert_lacks(rig.result->message, format("\n%.*s", (int)strcspn(lines[i], " "), lines[i]));
    }
}

CASE(what_a_call_needs_goes_on_as_it_came)
{
    static const char *const lines[] = {
        "k:100rel ,timer",
        "Session-Expires: 1800; refresher=uac",
        "Allow: INVITE,ACK",
        "Accept: application/sdp;q=0.9",
        "Accept-Language: de",
        "Resource-Priority: esnet.1",
        "Accept-Contact: *;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel\";require",
        "Contact: <sip:ue@192.0.2.10:5062;transport=tcp;alias=192.0.2.10~5062~2>;audio;text",
        "Date: Sun, 01 Mar 2026 12:00:00 GMT",
        "Reason: SIP;cause=200;text=\"a;b\"",
        "User-Agent: phone 6.0",
        "Recv-Info:",
        "Expires: 600000",
        "Replaces: alice@192.0.2.10;to-tag=1;from-tag=2;early-only",
        "Session-ID: ab30317f1a784dc48ff824d0d3715d86;remote=0;logme",
        "Timestamp: 1772366400.123456 0.123456",
        "P-Early-Media: supported",
        "Call-Info: <urn:emergency:uid:callid:12345678:a>;purpose=EmergencyCallData.CallId",
        "Call-Info: <urn:nena:uid:incidentid:9:a>;purpose=nena-IncidentId"};

    set("ecscf.privacy=honour");
    EACH (lines, i) {
        route(invite(format("Privacy: id\n%s\n", lines[i])));
        assert_contains(rig.result->message, format("\r\n%s\r\n", lines[i]));
        for (size_t e = 0; e < rig.result->edit_count; e++)
            assert_int_not_equal(rig.result->edits[e].kind, EMCSIP_EDIT_BODY);
    }
}

CASE(a_parameter_goes_on_only_if_it_is_known_to_be_harmless)
{
    static const char *const rows[][3] = {
        {"Contact",
         "Mira <sip:+1" NUMBER "@[2001:db8::1]:5062;user=phone;ob?X=1>;video;"
         "+sip.instance=\"<urn:gsma:imei:35209900-176148-0>\";pub-gruu=\"sip:mira@h\"",
         "<sip:[2001:db8::1]:5062;ob>;video"},
        {"Contact", "sips:mira@h;expires=60", "<sips:h>;expires=60"},
        {"Call-Info", "<cid:absent>;purpose=icon", NULL},
        {"Contact", "<sip:ue@h>", "<sip:h>"},
        {"Contact", "<sip:h?Subject=mira>", "<sip:h>"},
        {"Contact", "<sip:bad_host!>", NULL},
        {"Proxy-Require", "privacy, sec-agree", "privacy, sec-agree"},
        {"Call-Info", "<urn:x:" NUMBER ">;purpose=emergency-CallId", NULL},
        {"Refer-To", "<sip:303-555-0142@h>", NULL},
        {"Refer-To", "<tel:303-555-0142>", NULL},
        {"Session-ID", "ab30;n=" NUMBER ";remote=0;logme", "ab30;remote=0;logme"},
        {"Target-Dialog", "c@h;local-tag=1;at=48.2;remote-tag=2", "c@h;local-tag=1;remote-tag=2"},
        {"P-Visited-Network-ID", "\"48.2001,16.3001\"", NULL},
        {"Call-Info", "<https://n/?lat=48.2001&lon=-16.3001>;purpose=EmergencyCallData.ServiceInfo",
         NULL},
        {"Contact", "<sip:h;imei=35209900176148>", "<sip:h>"},
        {"Session-Expires", "1800;lat=48.2;refresher=uac;" NUMBER, "1800;refresher=uac"},
        {"Reason", "SIP;text=\"at 48.2001 16.3\";cause=200", "SIP;cause=200"},
        {"Accept-Contact", "*;language=\"" NUMBER "\";audio, *;text", "*;audio, *;text"},
        {"Call-Info", "Mira <https://n/1>;purpose=EmergencyCallData.ServiceInfo;of=mira",
         "<https://n/1>;purpose=EmergencyCallData.ServiceInfo"},
        {"To", "<sip:+1" NUMBER "@second>", "<urn:service:sos>"},
        {"Content-Type", "application/pidf+xml;at=48.2", NULL},
    };

    EACH (rows, i) {
        route_privately("INVITE", format("%s: %s\n", rows[i][0], rows[i][1]), NO_TEXT);
        assert_header(rows[i][0], rows[i][2]);
    }
    route(message(
        "INVITE tel:112 SIP/2.0\nv: SIP/2.0/UDP p;branch=z9hG4bK9\nf: <sip:a@h>;epid=7;tag=t\n"
        "t: <tel:112>;at=48.2\ni: c\nCSeq: 1 INVITE\nPrivacy: id\nm: <sip:0664123456@h>\n\n"));
    assert_header("From", "<sip:a@h>;tag=t");
    assert_header("To", "<tel:112>");
    assert_header("Contact", "<sip:h>");
}

CASE(what_was_dialled_goes_on_without_what_was_added_to_it)
{
    static const char *const rows[][4] = {
        {"urn:service:sos;pos=48.2001,16.3001", "Mira <tel:112>", "urn:service:sos", "<tel:112>"},
        {"sip:112;n=" NUMBER "@h:5060", "<sip:112@h?X=" NUMBER ">", "sip:112@h:5060",
         "<sip:112@h>"},
        {"tel:112;phone-context=+43", "<tel:+1" NUMBER ">", "tel:112;phone-context=+43",
         "\"Anonymous\" <sip:anonymous@anonymous.invalid>"},
        {"tel:112", "\"112\" <tel:112>", "tel:112", "\"112\" <tel:112>"},
    };

    set("ecscf.privacy=honour");
    EACH (rows, i) {
        route(
            message("INVITE %s SIP/2.0\nv: SIP/2.0/UDP p;branch=z9hG4bK%zu\n"
                    "f: <sip:anonymous@h>;tag=t%zu\nTo: %s\ni: c%zu\nCSeq: 1 INVITE\nPrivacy: id\n"
                    "P-Asserted-Identity: \"Mira\" <tel:+1" NUMBER ">\nSubject: It is Mira\n\n",
                    rows[i][0], i, i, rows[i][1], i));
        assert_nothing_tells();
        assert_contains(rig.result->message, format("INVITE %s SIP/2.0", rows[i][2]));
        assert_header("To", rows[i][3]);
    }
}

CASE(of_a_fragment_only_the_status_line_goes_on)
{
    route_privately("MESSAGE", "Content-Type: message/sipfrag\n",
                    with_crlf("SIP/2.0 200 OK\nGeolocation: <https://lis/a>\n"));
    assert_string_equal(body(), "SIP/2.0 200 OK\r\n");
    route_privately("MESSAGE", "Content-Type: message/sipfrag\n", TEXT("From: <sip:x@h>"));
    assert_string_equal(body(), "");
}

CASE(a_text_that_is_called_an_msd_is_searched_too)
{
    route_privately("INVITE", "Content-Type: " EMCSIP_MSD_TYPE "\n", TEXT("tel " NUMBER));
    assert_string_equal(body(), "");
}

CASE(the_offer_goes_on_however_it_is_labelled_or_framed)
{
    const struct text sdp = TEXT(SDP_CRLF);
    const struct text pidf = TEXT(CALLER_PIDF);
    struct text deep = CAT(TEXT("Content-Type: application/sdp\r\n\r\n"), sdp);

    for (int i = 0; i < 20; i++)
        deep = CAT(
            text_of(format("Content-Type: multipart/mixed;boundary=n%d\r\n\r\n--n%d\r\n", i, i)),
            deep, text_of(format("\r\n--n%d--", i)));

    const struct {
        const char *lines;
        struct text body;
    } rows[] = {
        {SDP_LINE "Content-Type: application/pidf+xml\n", CAT(sdp, pidf)},
        {"Content-Type: application/pidf+xml\n" SDP_LINE, CAT(pidf, TEXT("\r\n"), sdp)},
        {SDP_LINE, CAT(text_head(sdp, sdp.length - 2), pidf)},
        {SDP_LINE, CAT(sdp, sdp)},
        {SDP_LINE, PARTS(PIDF_PART, SDP_PART)},
        {SDP_LINE,
         TEXT("\xEF\xBB\xBFv=0\ro=- 1 1 IN IP4 192.0.2.10\n s=-\nt=0 0\nm=audio 4000 RTP/AVP 0")},
        {"", sdp},
        {"Content-Type: text/plain\n", sdp},
        {"Content-Type: application/octet-stream\n", sdp},
        {"Content-Encoding: gzip\n" SDP_LINE, sdp},
        {"Content-Transfer-Encoding: base64\n" SDP_LINE, in_base64(sdp)},
        {"Content-Encoding: a,b,c,d,e\n" SDP_LINE, CAT(sdp, pidf)},
        {SDP_LINE, in_base64(sdp)},
        {"Content-Encoding: br\n" SDP_LINE, CAT(sdp, TEXT("i=Mira \xFF\x01\r\n"))},
        {"Content-Encoding: x\n" SDP_LINE, compressed(PARTS(SDP_PART, PIDF_PART), ZLIB)},
        {MULTIPART, compressed(PARTS(SDP_PART, PIDF_PART), ZLIB)},
        {MULTIPART, sdp},
        {MULTIPART, CAT(sdp, PARTS(PIDF_PART))},
        {MULTIPART,
         PARTS(part_of(SDP_LINE, pidf), part_of("Content-Type: application/pidf+xml\n", sdp))},
        {MULTIPART, PARTS(PIDF_PART, CAT(TEXT("--b\r\n"), deep, TEXT("\r\n")))},
        {MULTIPART,
         with_crlf(
             "  --b\n  Content-Type: application/pidf+xml\n  Content-ID: <mira@h>\n  " CALLER_PIDF
             "\n  --b\n  " SDP_LINE "  v=0\n  o=- 1 1 IN IP4 192.0.2.10\n"
             "  s=-\n  t=0 0\n  m=audio 4000 RTP/AVP 0\n\n  --b--")},
        {MULTIPART, PARTS(part_of("Content-Type: application/sdp;n=" NUMBER "\nContent-ID: <" NUMBER
                                  "@h>\nX-Name: Mira\nContent-Type: mira\n",
                                  sdp))},
    };

    EACH (rows, i) {
        route_privately("INVITE", rows[i].lines, rows[i].body);
        assert_header("Content-Type", "application/sdp");
        assert_string_equal(body(), SDP_CRLF);
    }
    route_privately("INVITE", SDP_LINE "Content-Type: application/pidf+xml\n", pidf);
    assert_string_equal(body(), "");
    assert_header("Content-Type", NULL);
}

CASE(the_offer_goes_on_however_it_is_compressed)
{
    const struct text whole = compressed(PARTS(SDP_PART, PIDF_PART), GZIP);
    const struct text bodies[] = {whole, text_head(whole, whole.length - 12),
                                  compressed(PARTS(PIDF_PART, SDP_PART), BARE_DEFLATE)};

    EACH (bodies, i) {
        route_privately("INVITE", "Content-Encoding: gzip\n" MULTIPART, bodies[i]);
        assert_string_equal(body(), SDP_CRLF);
    }
    route_privately("INVITE", "Content-Encoding: gzip\n" SDP_LINE,
                    compressed(TEXT(CALLER_PIDF), GZIP));
    assert_string_equal(body(), "");
}

CASE(in_an_unknown_coding_only_a_lone_offer_goes_on)
{
    route_privately("INVITE", "Content-Encoding: br\n" MULTIPART, TEXT("\x1B\x02"));
    assert_string_equal(body(), "");
    assert_contains(warnings(), "content of type multipart/mixed was withheld");
    route_privately("INVITE", "Content-Encoding: br\n" SDP_LINE, TEXT("\x1B" CALLER_PIDF));
    assert_string_equal(body(), "");
    route_privately("INVITE", "Content-Encoding: br\n" SDP_LINE, TEXT("\x1B" NUMBER));
    assert_string_equal(body(), "");
    route(carrying("INVITE", BOTH "Content-Encoding: br\n" SDP_LINE, TEXT("\x1B\x02")));
    assert_header("Content-Encoding", "br");
    assert_string_equal(body(), "\x1B\x02");
}

#define MEDIA                                                                                      \
    "c=IN IP4 192.0.2.10\nb=AS:41\nt=0 0\nm=audio 4000 RTP/AVP 96\na=rtpmap:96 AMR-WB/16000\n"     \
    "a=fmtp:96 mode-set=0,1,2,3,4,5,6,7\na=curr:qos local none\na=sendrecv\n"                      \
    "a=candidate:1 1 UDP 2130706431 192.0.2.10 4000 typ host\na=ssrc:1 cname:k3Jq\n"

CASE(the_lines_of_an_offer_that_identify_the_caller_do_not_go_on)
{
    route_privately(
        "INVITE", SDP_LINE,
        with_crlf("v=0\no=Mira Kos 1" NUMBER " 7 IN IP4 " NUMBER ".h\ns=Mira\ni=Mira\n"
                  "u=http://h/mira\ne=mira@h\np=+1 303 555-0142\n" MEDIA
                  "a=ssrc:2 cname:mira@h\na=x-position:48.2 16.3\na=tool:mira\n"
                  "m\nmira\nmedia:48.2\na=two words\na=ssrc:3 cname:x@h\na=msid:303-555-0142\n"
                  "k=uri:tel:" NUMBER "\na=label:48.2001 16.3001\n"
                  "a=" NUMBER "\na=label:" NUMBER "\na=fmtp:97 <mira>\n"));
    assert_same_bytes(body_of(sent()),
                      with_crlf("v=0\no=- 0 7 IN IP4 anonymous.invalid\ns=-\n" MEDIA));

    static const char *const rows[][2] = {
        {"o=VENDOR-UE 3 3 IN IP4 192.0.2.10\ns=A call\n",
         "o=VENDOR-UE 3 3 IN IP4 192.0.2.10\ns=A call\n"},
        {"o=alice 3 3 IN IP4 192.0.2.10\ns=Alice's call\n", "o=- 3 3 IN IP4 192.0.2.10\ns=-\n"},
        {"o=06641234567 3 3 IN IP4 192.0.2.10\ns=\n", "o=- 3 3 IN IP4 192.0.2.10\ns=\n"},
    };
    EACH (rows, i) {
        route(request_with("INVITE", "tel:112", "Privacy: id\n" SDP_LINE,
                           format("v=0\n%s" MEDIA, rows[i][0])));
        assert_same_bytes(body_of(sent()), with_crlf(format("v=0\n%s" MEDIA, rows[i][1])));
    }
}

CASE(a_caller_whose_name_or_number_occurs_by_chance_loses_nothing)
{
    static const char *const users[] = {"+436601234567", "+12131307064", "info", "emergency",
                                        "local"};
    const char *lines =
        "Allow: INVITE, INFO\nPriority: emergency\n"
        "Call-Info: <urn:emergency:uid:callid:01234567:a>;purpose=emergency-CallId\n";
    const char *offer = "v=0\no=- 101234567 1 IN IP4 192.0.2.10\ns=-\n" MEDIA
                        "a=ice-pwd:H4sZabcdefghijklmnopqrstuvwx\na=ssrc:101234567 cname:x\n";

    set("ecscf.privacy=honour");
    EACH (users, i) {
        route(request_with(
            "INVITE", "tel:112",
            format(BOTH "P-Asserted-Identity: <sip:%s@h>\n%s" SDP_LINE, users[i], lines), offer));
        assert_contains(rig.result->message, with_crlf(lines).at);
        assert_same_bytes(body_of(sent()), with_crlf(offer));
    }
}

CASE(a_part_goes_on_only_if_it_is_known_to_be_harmless)
{
    const struct text pidf = TEXT(CALLER_PIDF);
    const struct text parts[] = {
        part_of("Content-Type: message/external-body;access-type=URL;URL=\"https://lis/mira\"\n"
                "Content-ID: <x@h>\n",
                TEXT("Content-Type: application/xml\r\n")),
        part_of("Content-Type: application/isup\n", TEXT("\1\2")),
        part_of("Content-Type: text/vcard\n", TEXT("BEGIN:VCARD")),
        part_of("", TEXT("BEGIN:VCARD")),
        part_of("", TEXT("call 303 555 0199")),
        part_of("", CAT(TEXT("see "), pidf)),
        part_of("", in_base64(pidf)),
        part_of("", TEXT("H4sIAAAAAAAAAAAAAAAAAAAAAAAA")),
        part_of("", TEXT("\1")),
        part_of("", TEXT(COMMENT_BLOCK)),
        part_of("Content-Type: application/dtmf-relay\n", TEXT("Signal=" NUMBER)),
        part_of("Content-Type: application/dtmf-relay\n", TEXT("\1")),
        part_of("Content-Type: " EMCSIP_MSD_TYPE "\n", TEXT("geo:48.2,16.3")),
        part_of("Content-Type: " EMCSIP_MSD_TYPE "\n", filler('x', 257)),
        part_of("Content-Type: " EMCSIP_CONTROL_TYPE "\n", TEXT(CONTROL("<n>" NUMBER "</n>"))),
        part_of("Content-Type: " EMCSIP_CONTROL_TYPE "\n", TEXT("<Mira/>")),
        BLOCK_PART("ProviderInfo", "p@h", PROVIDER("Client", "sip:me@h")),
        BLOCK_PART("ProviderInfo", "p@h", PROVIDER("Telecom Provider", "tel:+1-303-555-0142")),
        BLOCK_PART("ProviderInfo", NUMBER "@h", NETWORK_BLOCK),
        BLOCK_PART("ServiceInfo", "s@h", COMMENT_BLOCK),
        BLOCK_PART("ServiceInfo", "s@h", "<broken"),
        BLOCK_PART("ProviderInfo", "p@h", PROVIDER("Other", "geo:-1,2")),
        BLOCK_PART("VEDS", "v@h", "<AutomatedCrashNotification/>"),
    };

    EACH (parts, i) {
        route_privately("INVITE", "Geolocation: <cid:x@h>\n" MULTIPART, PARTS(parts[i], SDP_PART));
        assert_string_equal(body(), SDP_CRLF);
    }
}

CASE(what_a_caller_types_or_signals_goes_on)
{
    static const char *const rows[][4] = {
        {"MESSAGE", "text/plain;charset=utf-8", "Fire at 12 Elm St, call 0664 1234567"},
        {"MESSAGE", "text/plain", "v=0\r\nm=e"},
        {"MESSAGE", "message/cpim",
         "From: Mira <tel:+1" NUMBER ">\r\n\r\nContent-Type: text/plain\r\n\r\nhelp", "help"},
        {"MESSAGE", "text/plain", "A\"ML=1;lt=48.2;lg=16.3", ""},
        {"MESSAGE", "image/jpeg", "Exif", ""},
        {"INFO", "application/dtmf-relay", "Signal=5\r\nDuration=160\r\n"},
        {"INFO", EMCSIP_CONTROL_TYPE, CONTROL("<ack ref='1234567890@psap'/>")},
    };

    EACH (rows, i) {
        route_privately(rows[i][0], format("Content-Type: %s\n", rows[i][1]), text_of(rows[i][2]));
        assert_string_equal(body(), rows[i][3] ? rows[i][3] : rows[i][2]);
        assert_int_equal(strstr(warnings(), "was withheld") != NULL, !*body());
    }
}

CASE(blocks_that_name_the_caller_go_with_their_call_info_values)
{
    const struct text network = BLOCK_PART("ProviderInfo", "p@n", NETWORK_BLOCK);
    const struct text service = BLOCK_PART("ServiceInfo", "s@n", SERVICE_BLOCK);

    route_privately("INVITE",
                    NAMING("SubscriberInfo", "cid:u@n") NAMING("ProviderInfo", "cid:p@n")
                        NAMING("DeviceInfo", "cid:d@n") NAMING("Comment", "cid:c@n")
                            NAMING("ServiceInfo", "cid:s@n") NAMING("SubscriberInfo", "https://n/1")
                                NAMING("ProviderInfo", "https://n/2")
                                    NAMING("ServiceInfo", "https://n/" NUMBER)
                                        NAMING("ProviderInfo", "cid:absent") MULTIPART,
                    PARTS(SDP_PART, BLOCK_PART("SubscriberInfo", "u@n", SUBSCRIBER_BLOCK), network,
                          BLOCK_PART("DeviceInfo", "d@n", DEVICE_BLOCK),
                          BLOCK_PART("Comment", "c@n", COMMENT_BLOCK), service,
                          part_of("Content-Type: application/pidf+xml\n",
                                  TEXT(PROVIDED_BY(SUBSCRIBER_BLOCK)))));
    assert_same_bytes(body_of(sent()), PARTS(SDP_PART, network, service));
    assert_header("Call-Info", "<cid:p@n>;purpose=EmergencyCallData.ProviderInfo | "
                               "<cid:s@n>;purpose=EmergencyCallData.ServiceInfo | "
                               "<https://n/2>;purpose=EmergencyCallData.ProviderInfo");
    assert_lacks(warnings(), "withheld");
}

CASE(an_msd_goes_on_unless_policy_withholds_it)
{
    const struct text msds[] = {encoded(some_msd()), TEXT("\3\x24\0broken")};

    EACH (msds, i) {
        const struct text alone = PARTS(part_of(MSD_LINES, msds[i]));

        route_privately("INVITE", MSD_CALL_INFO MULTIPART,
                        PARTS(PIDF_PART, part_of(MSD_LINES, msds[i])));
        assert_same_bytes(body_of(sent()), alone);
        assert_header("Call-Info", "<cid:msd@car>;purpose=EmergencyCallData.eCall.MSD");
    }
    set("ecscf.privacy_msd=withhold");
    route(ecall_with("Privacy: id\n", msds[0]));
    assert_int_equal(rig.locations_seen, 1);
    assert_string_equal(body(), SDP_CRLF);
    assert_header("Call-Info", NULL);
}

CASE(the_psap_reaches_the_caller_at_the_contact_that_it_was_given)
{
    static const char *const rows[][2] = {
        {"sip:192.0.2.10:5062;ob", "sip:+1" NUMBER "@192.0.2.10:5062;user=phone;ob"},
        {"sip:192.0.2.10:5064;ob", NULL},
        {"sip:192.0.2.10:5062;other", NULL},
        {"sip:bob@192.0.2.10:5062", NULL},
    };

    set("ecscf.privacy=honour");
    route(invite("Privacy: id\nContact: <sip:+1" NUMBER "@192.0.2.10:5062;user=phone;ob>\n"));
    assert_header("Contact", "<sip:192.0.2.10:5062;ob>");
    relay(rig.request, response_to(sent(), 200, "Contact: <sip:desk@p>\n", ""));
    EACH (rows, i) {
        route(message("INFO %s SIP/2.0\nVia: SIP/2.0/UDP p;branch=z9hG4bKi%zu\n" OWN_ROUTE
                      "From: %s\nTo: <sip:alice@example.net>;tag=caller\nCall-ID: call@ue\n"
                      "CSeq: %zu INFO\n\n",
                      rows[i][0], i, "<urn:service:sos>;tag=psap", i + 1));
        assert_string_equal(first_line(), format("INFO %s SIP/2.0", rows[i][!!rows[i][1]]));
    }
}

CASE(a_crowd_of_parts_leaves_room_for_the_offer)
{
    struct text texts = part_of("", TEXT("help"));
    struct text offers = SDP_PART;

    for (int i = 0; i < 7; i++) {
        texts = CAT(texts, texts);
        offers = CAT(offers, offers);
    }
    route_privately("INVITE", MULTIPART, PARTS(texts, offers));
    assert_same_bytes(part_in(sent(), "application/sdp"), TEXT(SDP_CRLF));
    assert_same_bytes(part_in(sent(), "text/plain"), TEXT("help"));
}

CASE(a_part_keeps_the_headers_that_describe_it)
{
    const char *kept =
        "Content-Disposition: render;handling=optional\nContent-Language: de\n"
        "Content-Transfer-Encoding: 8bit\nContent-ID: <t@h>\nContent-Type: text/plain\n";

    route_privately(
        "INVITE", MULTIPART,
        PARTS(part_of(format("Content-Description: Mira\n%s", kept), TEXT("hilfe")),
              part_of("Content-Disposition: session;filename=mira\n" SDP_LINE, TEXT(SDP_CRLF))));
    assert_same_bytes(body_of(sent()),
                      PARTS(part_of(kept, TEXT("hilfe")),
                            part_of("Content-Disposition: session\n" SDP_LINE, TEXT(SDP_CRLF))));
    route_privately("MESSAGE", MULTIPART, PARTS(part_of(kept, TEXT("hilfe")), PIDF_PART));
    assert_header("Content-Language", "de");
    assert_header("Content-Disposition", "render;handling=optional");
    assert_string_equal(body(), "hilfe");
}

CASE(a_frame_that_tells_is_replaced)
{
    const char *parts = "--%s\n" SDP_LINE "\n" SDP "\n--%s\n\nhelp\n--%s--\n";
    static const char *const rows[][3] = {
        {"mixed;boundary=" NUMBER, NUMBER, "multipart/mixed;boundary=emcsip-"},
        {"related;start=mira;boundary=b", "b", "multipart/mixed;boundary=emcsip-"},
        {"alternative; boundary=b;x=mira", "b", "multipart/alternative;boundary=b"},
    };

    EACH (rows, i) {
        route_privately("INVITE", format("Content-Type: multipart/%s\n", rows[i][0]),
                        with_crlf(format(parts, rows[i][1], rows[i][1], rows[i][1])));
        assert_contains(header("Content-Type"), rows[i][2]);
        assert_same_bytes(part_in(sent(), "application/sdp"), TEXT(SDP_CRLF));
        assert_same_bytes(part_in(sent(), "text/plain"), TEXT("help"));
    }
}

CASE(a_part_that_is_left_alone_keeps_its_own_type)
{
    route_privately("MESSAGE", MULTIPART,
                    PARTS(PIDF_PART, part_of("Content-Type: text/plain;name=mira;charset=utf-8\n",
                                             TEXT("help"))));
    assert_header("Content-Type", "text/plain;charset=utf-8");
    route_privately("MESSAGE", MULTIPART, PARTS(PIDF_PART, part_of("", TEXT("help"))));
    assert_header("Content-Type", "text/plain");
    route_privately("INVITE", "Content-Encoding: gzip\n", NO_TEXT);
    route_privately("INVITE", SDP_LINE, TEXT("v=0\r\no=1\r\n"));
    assert_string_equal(body(), "v=0\r\no=- 0 0 IN IP4 1\r\n");
}

CASE(what_goes_to_a_caller_who_is_not_hidden_is_left_alone)
{
    set("ecscf.privacy=honour");
    route(invite("Privacy: id\nContact: <sip:192.0.2.10>\n"));
    assert_applied("5.11.1/privacy");
    relay(rig.request, response_to(sent(), 200, "Contact: <sip:desk@p>\nServer: desk\n", ""));
    assert_skipped("5.11.1/privacy");
    assert_header("Server", "desk");
}

CASE(an_msd_that_is_known_by_its_name_alone_does_not_keep_a_type_that_tells)
{
    set("ecscf.privacy=honour");
    route(request_with("INVITE", "urn:service:sos",
                       "Privacy: id\nP-Asserted-Identity: <tel:+13035550142>\n"
                       "Call-Info: <cid:m@x>;purpose=EmergencyCallData.eCall.MSD\n" MULTIPART,
                       "--b\nContent-Type: application/sdp\n\n" SDP
                       "\n--b\nContent-Type: application/13035550142\nContent-ID: <m@x>\n\n"
                       "broken\n--b--\n"));
    assert_lacks(rig.result->message, "3035550142");
    assert_contains(body(), "Content-Type: " EMCSIP_MSD_TYPE "\r\n");
    assert_contains(body(), "broken");
}
