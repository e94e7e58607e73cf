/* 5.11.1. */
#include "support/rig.h"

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
    static const char *const values[] = {"id", "user", "header", "ID ; critical"};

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

CASE(a_request_within_a_forgotten_dialog_may_ask_for_itself)
{
    set("ecscf.privacy=honour");
    route(in_dialog("UPDATE", true, TELLING "Privacy: user\nProxy-Require: privacy\n"));
    assert_lacks(rig.result->message, "cgi-3gpp");
    assert_header("Proxy-Require", NULL);
    route(in_dialog("UPDATE", false, TELLING "Privacy: id\n"));
    assert_header("P-Asserted-Identity", "<tel:+431>");
}
