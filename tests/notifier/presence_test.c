/* 5.11.4.3 and 5.11.4.4, and the locations that a caller sends unasked. */
#include "notifier/moving_caller.h"

#include <emcsip/ecall.h>

static void watch_answered_call(void)
{
    answered_call("");
    subscribe(LOCATION "Expires: 86400\n");
    assert_int_equal(rig.result->status, 200);
    notified();
}

CASE(a_location_subscription_starts_with_a_notify_and_ends_with_the_call)
{
    answered_call("");
    subscribe(LOCATION "Accept: application/pidf+xml\nExpires: 86400\n"
                       "P-Charging-Vector: icid-value=s;orig-ioi=\"Type 3lrf\"\n");
    assert_applied("5.11.4.3/2");
    assert_skipped("5.11.4.3/3");
    assert_header("Expires", "86400");
    assert_header("P-Charging-Vector",
                  "icid-value=s;orig-ioi=\"Type 3lrf\";term-ioi=\"Type 3example.net\"");
    assert_true(poll_notifier());
    assert_header("Event", "presence");
    assert_header("Subscription-State", "active;expires=86400");
    assert_header("Content-Type", NULL);
    assert_contains(header("P-Charging-Vector"), ";orig-ioi=\"Type 3example.net\"");
    answer(sent(), 200);
    assert_false(poll_notifier());

    route(in_dialog("BYE", false, ""));
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=noresource");
    answer(sent(), 200);
    assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);
}

CASE(only_a_confirmed_dialog_has_its_location_watched)
{
    static const struct {
        const char *lines;
        int status;
    } rows[] = {
        {"Target-Dialog: other@ue;remote-tag=caller\n", 481},
        {"Target-Dialog: call@ue;remote-tag=psap\n", 481},
        {"Target-Dialog: call@ue\n", 481},
        {"Target-Dialog: call@ue;remote-tag=caller;dialog-id=0123456789abcdef\n", 481},
        {"Target-Dialog: call@ue;remote-tag=caller\nAccept: application/dialog-info+xml\n", 406},
        {"", 489},
        {"Target-Dialog: call@ue ; local-tag=psap ; remote-tag=caller\n", 200},
    };

    route(invite(""));
    respond(180, "");
    subscribe(LOCATION);
    assert_int_equal(rig.result->status, 480);
    assert_header("Retry-After", "2");
    respond(200, "");
    rig.host.source = "192.0.2.66";
    subscribe(LOCATION);
    assert_int_equal(rig.result->status, 403);
    rig.host.source = NULL;
    EACH (rows, i) {
        assert_int_equal(emcsip_notifier_subscription_count(rig.notifier), 0);
        subscribe(format("Event: presence\n%s", rows[i].lines));
        assert_int_equal(rig.result->status, rows[i].status);
    }
    assert_header("Expires", "3600");
    subscribe_as(";tag=x", 2, "Event: dialog\n");
    assert_int_equal(rig.result->status, 481);
}

CASE(a_location_is_never_given_for_another_caller_with_the_same_call_id_and_tag)
{
    answered_call("P-Asserted-Identity: <tel:+431>\n");
    caller_sends("UPDATE", 8, PIDF_BODY, PIDF(POINT("41 11")));
    subscribe("Event: dialog\nExpires: 0\n");
    const char *first_id = format("%.16s", strstr(notified(), "<dialog id=\"") + 12);
    emcsip_call_free(set_call_aside());
    answered_call("P-Asserted-Identity: <tel:+432>\n");
    caller_sends("UPDATE", 8, PIDF_BODY, PIDF(POINT("42 12")));

    subscribe(LOCATION);
    assert_int_equal(rig.result->status, 481);
    subscribe(format("Event: presence\nTarget-Dialog: call@ue;remote-tag=caller;dialog-id=%s\n",
                     first_id));
    assert_contains(notified(), "41 11");
    caller_sends("UPDATE", 9, PIDF_BODY, PIDF(POINT("43 13")));
    assert_false(poll_notifier());
}

CASE(a_location_in_any_request_of_the_caller_is_notified)
{
    static const char *const methods[] = {"UPDATE", "INVITE", "INFO", "PUBLISH"};

    watch_answered_call();
    EACH (methods, i) {
        const char *document = format(PIDF(POINT("4%zu 16")), i);

        wait_s(1);
        caller_sends(
            methods[i], 8 + (unsigned)i,
            format(PUBLICATION "P-Access-Network-Info: IEEE-802.11;i-wlan-node-id=%012zu\n", i),
            document);
        assert_action(FORWARD);
        assert_applied("5.11.5.3/location");
        assert_string_equal(body(), document);
        save_and_load_notifier();

        assert_true(poll_notifier());
        assert_header("Content-Type", "application/pidf+xml");
        assert_header("Content-Disposition", NULL);
        assert_header("Date", format("Sun, 01 Mar 2026 12:00:0%zu GMT", i + 1));
        assert_header("P-Access-Network-Info", format("IEEE-802.11;i-wlan-node-id=%012zu", i));
        assert_string_equal(body(), document);
        answer(sent(), 200);
        assert_false(poll_notifier());
    }
}

CASE(nothing_else_is_taken_for_the_callers_location)
{
    watch_answered_call();
    route(request_of(false, "UPDATE", 1, PIDF_BODY, CALLER_PIDF));
    caller_sends("MESSAGE", 8, PIDF_BODY, CALLER_PIDF);
    caller_sends("UPDATE", 9, PIDF_BODY, "<presence");
    caller_sends("UPDATE", 10, "Content-Type: application/sdp\n", SDP);
    rig.host.location = LRF_PIDF;
    rig.host.location_size = strlen(LRF_PIDF);
    caller_sends("UPDATE", 11, "", "");
    assert_false(poll_notifier());

    route(in_dialog("BYE", true, ""));
    caller_sends("UPDATE", 21, PIDF_BODY, CALLER_PIDF);
    assert_skipped("5.11.5.3/location");
}

CASE(a_location_from_before_the_answer_comes_with_the_first_notify)
{
    route(invite(""));
    respond(180, "");
    caller_sends("UPDATE", 8, MULTIPART "Geolocation: <cid:here@ue>\n", LOCATED_BODY);
    respond(200, "");
    subscribe(LOCATION "Expires: 0\n");
    assert_header("Expires", "0");
    assert_true(poll_notifier());
    assert_header("Subscription-State", "terminated;reason=timeout");
    assert_string_equal(body(), CALLER_PIDF);
}

CASE(an_older_fix_never_replaces_a_newer_one)
{
    watch_answered_call();
    caller_sends("UPDATE", 10, PIDF_BODY, FIX("41 11", "2026-03-01T11:59:00Z"));
    caller_sends("UPDATE", 11, PIDF_BODY, FIX("42 12", "2026-03-01T12:58:00+01:00"));
    caller_sends("UPDATE", 9, PIDF_BODY, PIDF(POINT("43 13"))); /* overtaken */
    assert_contains(notified(), "41 11");
    caller_sends("UPDATE", 12, PIDF_BODY, FIX("41 11", "2026-03-01T11:59:00Z"));
    assert_false(poll_notifier());

    caller_sends("UPDATE", 13, PIDF_BODY, FIX("44 14", "2099-01-01T00:00:00Z"));
    assert_contains(notified(), "44 14");
    wait_s(10);
    caller_sends("UPDATE", 14, PIDF_BODY, FIX("45 15", "2026-03-01T12:00:05Z"));
    assert_contains(notified(), "45 15");
}

CASE(a_location_is_notified_although_privacy_keeps_it_from_the_psap)
{
    set("ecscf.privacy=honour");
    answered_call("Privacy: id\n");
    subscribe(LOCATION);
    notified();
    caller_sends("UPDATE", 8, MULTIPART "Geolocation: <cid:here@ue>\n", LOCATED_BODY);
    assert_lacks(body(), "48.2");
    assert_contains(notified(), "48.2");
}

CASE(a_location_uri_is_passed_on_without_the_callers_claims)
{
    watch_answered_call();
    caller_sends("UPDATE", 8, "Geolocation: <https://lis.example/1>;loc-src=example.net\n", "");
    assert_true(poll_notifier());
    assert_header("Geolocation", "<https://lis.example/1>");
    assert_header("Content-Type", NULL);
    answer(sent(), 200);
    caller_sends("UPDATE", 9, "Geolocation: <https://lis.example/1>\n", "");
    assert_false(poll_notifier());
}

CASE(a_publish_without_a_location_says_so_and_loses_none)
{
    watch_answered_call();
    caller_sends("PUBLISH", 8, PUBLICATION, NO_LOCATION);
    const char *nothing = notified();
    assert_contains(nothing, "entity=\"sip:alice@example.net\"/>");

    caller_sends("PUBLISH", 9, PUBLICATION, CALLER_PIDF);
    caller_sends("PUBLISH", 10, PUBLICATION, NO_LOCATION);
    assert_string_equal(notified(), CALLER_PIDF);
    caller_sends("PUBLISH", 11, PUBLICATION, NO_LOCATION);
    assert_string_equal(notified(), nothing);
    caller_sends("PUBLISH", 12, PUBLICATION, CALLER_PIDF);
    assert_string_equal(notified(), CALLER_PIDF);
    assert_valid(nothing, strlen(nothing), PIDF_SCHEMA);
}

CASE(a_lost_location_is_notified_again)
{
    watch_answered_call();
    caller_sends("UPDATE", 8, PIDF_BODY, CALLER_PIDF);
    assert_true(poll_notifier());
    wait_s(32);
    assert_string_equal(notified(), CALLER_PIDF);
    subscribe_as(";tag=x", 2, "Event: presence\n");
    assert_string_equal(notified(), CALLER_PIDF);
    emcsip_notifier_deactivate(rig.notifier);
    assert_string_equal(notified(), "");
}

CASE(a_large_location_is_cut_to_fit_a_notify)
{
    const char *ring = "";

    watch_answered_call();
    caller_sends("UPDATE", 8, PIDF_BODY,
                 format(PIDF_OPEN TUPLE(POINT("41 11")) "<note>%020000d</note></presence>", 0));
    assert_true(poll_notifier());
    assert_contains(body(), "<gml:pos>41 11</gml:pos>");
    assert_in_range(rig.result->message_size, 1, 2000);

    for (int i = 0; i < 600; i++)
        ring = format("%s48.%07d 16.%07d ", ring, i * 11 + 1, i * i * 7 + 1);
    caller_sends("UPDATE", 9, format(PIDF_BODY "P-Access-Network-Info: DOCSIS, x;y=%03000d\n", 0),
                 format(PIDF("<gml:Polygon srsName='urn:ogc:def:crs:EPSG::4326'><gml:exterior>"
                             "<gml:LinearRing><gml:posList>%s48.0000001 16.0000001</gml:posList>"
                             "</gml:LinearRing></gml:exterior></gml:Polygon>"),
                        ring));
    assert_true(poll_notifier());
    assert_contains(body(), "Circle");
    assert_contains(body(), "<gml:pos>48.00");
    assert_header("P-Access-Network-Info", "DOCSIS");
}

static void vehicle_sends(unsigned cseq, bool trusted)
{
    const emcsip_msd msd = {.size = sizeof msd,
                            .version = 3,
                            .message_id = 2,
                            .position_trusted = trusted,
                            .vehicle_type = EMCSIP_VEHICLE_M1,
                            .vin = "ABCDEFGH123456789",
                            .has_position = true,
                            .lat_mas = 174600000,
                            .lon_mas = 58500000};
    uint8_t bytes[EMCSIP_MAX_MSD_SIZE];
    size_t size;
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);

    assert_ok(emcsip_msd_write(&msd, bytes, &size, NULL));
    fprintf(out,
            "INFO sip:peer@192.0.2.1 SIP/2.0\r\nFrom: <sip:alice@example.net>;tag=caller\r\n"
            "To: <urn:service:sos>;tag=psap\r\nCall-ID: call@ue\r\nCSeq: %u INFO\r\n"
            "Info-Package: EmergencyCallData.eCall.MSD\r\n"
            "Call-Info: <cid:m@car>;purpose=EmergencyCallData.eCall.MSD\r\n"
            "Content-Type: multipart/mixed;boundary=boundary\r\n\r\n--boundary\r\n"
            "Content-Type: application/EmergencyCallData.eCall.MSD\r\n"
            "Content-ID: <m@car>\r\n\r\n",
            cseq);
    fwrite(bytes, 1, size, out);
    fputs("\r\n--boundary--\r\n", out);
    fclose(out);
    route(wire(owned(text, free), length));
}

CASE(a_vehicles_later_msd_is_notified_if_it_trusts_its_position)
{
    watch_answered_call();
    vehicle_sends(8, false);
    assert_false(poll_notifier());
    vehicle_sends(9, true);
    assert_action(FORWARD);
    assert_true(poll_notifier());
    assert_header("Content-Disposition", "render;origin=vehicle");
    assert_contains(body(), "<gml:pos>48.5 16.25</gml:pos>");
    assert_valid(body(), strlen(body()), PIDF_SCHEMA);
}
