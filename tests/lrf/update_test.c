/* 5.12.3.2, and a location that the host supplies later. */
#include "watch.h"

#define PIDF_LINE "Content-Type: application/pidf+xml\n"
#define NAME "00000000000000ab"

static struct watch all;
static struct watch place;

static void start(const char *settings)
{
    set(format(REFERENCES "lrf.ecscfs=sip:e1\nlrf.location_updates=yes%s", settings));
    all = watch_for(NULL);
    run_lrf(located_invite("Dialog-ID: " NAME "\n"));
    report(&all, "full", DIALOG(NAME, "early"));
}

static void confirm(void)
{
    report(&all, "partial", DIALOG(NAME, "confirmed"));
    assert_true(poll_lrf());
    place = (struct watch){sent(), 0, 0};
}

static void move_to(const char *document)
{
    take(notify_of(&place, ACTIVE, PIDF_LINE, document));
    assert_status(200);
}

#define assert_at(pos) assert_contains(holder_of("+100").location, pos)

static emcsip_status subscribe_location(const char *name, bool once)
{
    return emcsip_lrf_subscribe_location(rig.policy, host(), pool(), name, once, result());
}

CASE(the_location_of_a_confirmed_call_is_subscribed_to)
{
    start("");
    assert_false(poll_lrf());
    confirm();
    assert_string_equal(first_line(), "SUBSCRIBE sip:e1 SIP/2.0");
    assert_header("Event", "presence");
    assert_header("Target-Dialog", "call@ue;remote-tag=caller;dialog-id=" NAME);
    assert_header("Accept", "application/pidf+xml");
    assert_header("Expires", "86400");
    assert_contains(header("P-Charging-Vector"), ";orig-ioi=\"Type 3example.net\"");
    assert_applied("5.12.3.2/a");
    restart_lrf();
    report(&all, "full", DIALOG(NAME, "confirmed"));
    assert_false(poll_lrf());

    take(notify_of(&place, ACTIVE, "", ""));
    assert_skipped("5.12.3.2/update");
    report(&all, "partial", DIALOG(NAME, "terminated"));
    assert_true(poll_lrf());
    assert_header("Expires", "0");
    assert_header("Event", "presence");
    take(notify_of(&place, "terminated;reason=timeout", "", ""));
    assert_int_equal(emcsip_pool_subscription_count(pool()), 1);
}

CASE(it_is_not_unless_policy_says_so)
{
    start("\nlrf.location_updates=no");
    report(&all, "partial", DIALOG(NAME, "confirmed"));
    assert_false(poll_lrf());
}

CASE(in_a_cluster_it_is_subscribed_to_at_each_ecscf)
{
    start("\nlrf.ecscfs=sip:e1,sip:e2\nlrf.ecscfs_share_calls=yes");
    confirm();
    const char *first = first_line();
    assert_true(poll_lrf());
    assert_string_not_equal(first_line(), first);
    assert_false(poll_lrf());
}

CASE(a_refusal_is_retried_a_few_times)
{
    int tries = 1;

    start("");
    confirm();
    answer(place.subscribe, 480, "Retry-After: 3\n");
    assert_int_equal(rig.result->timeout_ms, 3000);
    for (int i = 0; i < 10; i++, wait_s(32))
        tries += poll_lrf();
    assert_int_equal(tries, 6);
    assert_int_equal(emcsip_pool_subscription_count(pool()), 1);
}

CASE(it_is_subscribed_to_again_at_an_ecscf_that_has_restarted)
{
    start("");
    confirm();
    take(notify_of(&place, ACTIVE, "", ""));
    for (int was_given_up = 0; was_given_up < 2; was_given_up++) {
        take(notify_of(&all, "terminated;reason=deactivated", "", ""));
        assert_true(poll_lrf());
        all = (struct watch){sent(), 0, 0};
        assert_false(poll_lrf());
        report(&all, "full", DIALOG(NAME, "confirmed"));
        assert_true(poll_lrf());
        assert_header("Event", "presence");
        assert_header("CSeq", was_given_up ? "1 SUBSCRIBE" : "2 SUBSCRIBE");
        assert_false(poll_lrf());
        take(notify_of(&place, GONE, "", ""));
    }
}

CASE(a_notified_location_replaces_an_older_one_and_never_a_newer)
{
    start("");
    confirm();
    take(notify_of(&place, ACTIVE, PIDF_LINE "P-Access-Network-Info: DOCSIS\n",
                   FIX("1 1", AT("11:59:00"))));
    assert_applied("5.12.3.2/update");
    assert_text(rig.result->reference, "tel:+100");
    assert_at("1 1");
    move_to(FIX("2 2", AT("11:58:59")));
    assert_skipped("5.12.3.2/update");
    move_to(FIX("2 2", "<timestamp>2026-03-01T12:30:00+01:00</timestamp>"));
    move_to(FIX("2 2", "<timestamp>1960-03-01T12:30:00Z</timestamp>"));
    move_to(PIDF_OPEN "</presence>"); /* not available */
    move_to("<presence");
    assert_at("1 1");
    move_to(FIX("3 3", AT("11:59:00")));
    assert_at("3 3");
    assert_text(holder_of("+100").access_network, "DOCSIS");
    move_to(PIDF_OPEN "<tuple><status>" GEOPRIV(POINT("4 4")) "</status>" AT(
        "11:00:00") "</tuple>"
                    "<tuple><status>" GEOPRIV(POINT("5 5")) "</status>" AT(
                        "11:59:30") "</tuple>"
                                    "<tuple><status>" GEOPRIV(POINT("6 6")) "</status>" AT(
                                        "11:00:00") "</tuple></presence>");
    assert_at("5 5");
}

CASE(a_fix_without_a_credible_time_counts_from_its_arrival)
{
    start("");
    assert_ok(locate("+100", FIX("1 1", AT("12:10:00"))));
    assert_ok(locate("+100", FIX("2 2", AT("12:09:00"))));
    assert_at("1 1");
    assert_ok(locate("+100", FIX("3 3", "")));
    assert_at("3 3");
    wait_s(900);
    assert_ok(locate("+100", FIX("4 4", AT("23:00:00"))));
    assert_at("4 4");
    assert_ok(locate("+100", FIX("5 5", AT("12:14:59"))));
    assert_at("4 4");
    assert_ok(locate("+100", FIX("6 6", AT("12:15:00"))));
    assert_at("6 6");
}

CASE(that_arrival_is_at_the_ecscf_where_the_notify_tells_of_it)
{
    start("");
    confirm();
    rig.host.now_ms += 60500;
    assert_ok(locate("+100", FIX("1 1", "")));
    take(notify_of(&place, ACTIVE, PIDF_LINE "Date: Sun, 01 Mar 2026 12:00:59 GMT\n",
                   FIX("2 2", "")));
    assert_at("1 1");
    take(notify_of(&place, ACTIVE, PIDF_LINE "Date: Sun, 01 Mar 2026 12:01:00 GMT\n",
                   FIX("3 3", "")));
    assert_at("3 3");
}

CASE(a_repeated_or_overtaken_location_is_no_news)
{
    start("");
    confirm();
    const emcsip_message *slow = notify_of(&place, ACTIVE, PIDF_LINE, FIX("1 1", ""));
    move_to(FIX("2 2", ""));
    take(slow);
    assert_at("2 2");
    assert_ok(locate("+100", FIX("3 3", "")));
    move_to(FIX("2 2", ""));
    run_lrf(located_invite("Dialog-ID: " NAME "\n"));
    assert_at("3 3");
    take(notify_of(&place, GONE, PIDF_LINE "Content-Disposition: render;origin=vehicle\n",
                   FIX("4 4", "")));
    assert_int_equal(rig.result->facts->locations[0]->origin, EMCSIP_ORIGIN_VEHICLE);
    assert_at("4 4");
    assert_int_equal(emcsip_pool_subscription_count(pool()), 1);
    assert_in_use(1);
}

CASE(a_location_goes_to_its_own_call_and_not_to_a_later_holder)
{
    start("\nlrf.references=tel:+100\nlrf.reference_rest_s=0");
    confirm();
    release_call("+100");
    call_with("call@ue", 9, "");
    move_to(FIX("1 1", ""));
    assert_null(holder_of("+100").location);
    emcsip_pool_shed(pool(), 1);
    move_to(FIX("2 2", ""));
    assert_null(holder_of("+100").location);
}

CASE(the_host_supplies_a_later_location)
{
    set(WITH_URL REFERENCES "lrf.location_lifetime_s=60");
    run_lrf(located_invite(""));
    const char *token = rig.result->location_token;

    assert_ok(
        locate("tel:+100", "<locationResponse>" FIX("1 1", AT("11:00:00")) "</locationResponse>"));
    assert_action(NONE);
    assert_applied("5.12.3.2/host");
    assert_text(rig.result->location_token, token);
    assert_at("1 1");
    assert_lacks(holder_of("+100").location, "locationResponse");
    assert_ok(locate(token, FIX("2 2", AT("10:00:00"))));
    assert_skipped("5.12.3.2/host");
    assert_int_equal(locate(token, PIDF_OPEN "</presence>"), EMCSIP_ERR_SYNTAX);
    assert_int_equal(locate("tel:+101", LRF_PIDF), EMCSIP_ERR_NOT_FOUND);
    assert_int_equal(locate(NULL, LRF_PIDF), EMCSIP_ERR_ARGUMENT);
    assert_at("1 1");

    release_call("+100");
    assert_int_equal(locate("tel:+100", LRF_PIDF), EMCSIP_ERR_NOT_FOUND);
    assert_ok(locate(token, LRF_PIDF));
    assert_in_use(0);
    wait_s(60);
    assert_int_equal(locate(token, LRF_PIDF), EMCSIP_ERR_NOT_FOUND);
}

CASE(a_retry_without_a_location_keeps_the_one_before)
{
    set(REFERENCES "lrf.reference_rest_s=0");
    run_lrf(located_invite(""));
    assert_applied("5.12.2/location");
    call_with("call@ue", 8, "");
    assert_at("48.2 16.3");
    assert_ok(locate("+100", FIX("1 1", AT("11:00:00"))));
    rig.host.location = FIX("2 2", AT("10:00:00"));
    rig.host.location_size = strlen(rig.host.location);
    call_with("call@ue", 9, "");
    assert_skipped("5.12.2/location");
    assert_at("1 1");
}

CASE(the_host_asks_for_one_location)
{
    set(REFERENCES "lrf.reference_rest_s=0");
    call_with("call@ue", 1, "");
    assert_ok(subscribe_location("+100", true));
    assert_string_equal(first_line(), "SUBSCRIBE sip:e1 SIP/2.0");
    assert_header("Target-Dialog", "call@ue;remote-tag=caller");
    assert_header("Expires", "0");
    place = (struct watch){sent(), 0, 0};
    assert_ok(subscribe_location("+100", true));
    assert_action(NONE);
    assert_skipped("5.12.3.2/a");
    take(notify_of(&place, "active;expires=32", "", ""));
    wait_s(63);
    assert_false(poll_lrf());
    take(notify_of(&place, "terminated;reason=timeout", PIDF_LINE, FIX("1 1", "")));
    assert_at("1 1");
    assert_int_equal(emcsip_pool_subscription_count(pool()), 0);

    assert_ok(subscribe_location("+100", true));
    wait_s(64);
    assert_false(poll_lrf());
    assert_ok(subscribe_location("+100", false));
    assert_header("Expires", "86400");
    assert_int_equal(emcsip_pool_subscription_count(pool()), 1);
}

CASE(only_a_live_call_at_a_known_ecscf_can_be_asked_about)
{
    set(REFERENCES "lrf.reference_rest_s=0");
    run_lrf(request_of("MESSAGE", "m", 1, ""));
    assert_int_equal(subscribe_location("+100", false), EMCSIP_ERR_NOT_FOUND);
    assert_int_equal(subscribe_location("+101", false), EMCSIP_ERR_NOT_FOUND);
    assert_int_equal(subscribe_location(NULL, false), EMCSIP_ERR_ARGUMENT);
    run_lrf(message("INVITE tel:112 SIP/2.0\nf: <sip:a>;tag=1\nt: <tel:112>\ni: c\n\n"));
    assert_ok(subscribe_location("+101", false));
    assert_action(NONE);
    assert_contains(warnings(), "which E-CSCF");
    set("lrf.ecscfs=sip:e7");
    assert_ok(subscribe_location("+101", false));
    assert_string_equal(first_line(), "SUBSCRIBE sip:e7 SIP/2.0");
}

CASE(a_retry_does_not_make_the_callers_first_location_new)
{
    set("lrf.references=tel:+100");
    run_lrf(located_invite(""));
    assert_ok(locate("+100", FIX("1 1", AT("11:59:59"))));
    run_lrf(
        message("INVITE urn:service:sos SIP/2.0\nf: <sip:alice@example.net>;tag=caller\n"
                "t: <tel:112>\ni: call@ue\nCSeq: 9 INVITE\nGeolocation: <cid:here@ue>\n" MULTIPART
                "\n" LOCATED_BODY));
    assert_text(rig.result->reference, "tel:+100");
    assert_int_equal(rig.result->facts->location_count, 1);
    assert_at("1 1");
}

CASE(the_location_in_a_strangers_dialog_with_the_same_call_id_and_tag_is_not_asked_for)
{
    start("");
    report(&all, "partial", DIALOG("00000000000000ff", "confirmed"));
    assert_false(poll_lrf());
    confirm();
    assert_header("Target-Dialog", "call@ue;remote-tag=caller;dialog-id=" NAME);

    reset_rig();
    start("");
    report(&all, "partial", DIALOG(NAME, "terminated") DIALOG("00000000000000ff", "confirmed"));
    assert_in_use(1);
    assert_false(poll_lrf());
}

CASE(a_notifier_that_knows_no_names_is_asked_without_one)
{
    set(REFERENCES "lrf.ecscfs=sip:e1\nlrf.location_updates=yes");
    all = watch_for(NULL);
    call_with("call@ue", 1, "Dialog-ID: " NAME "\n");
    report(&all, "full", DIALOG("1", "confirmed"));
    assert_true(poll_lrf());
    assert_header("Target-Dialog", "call@ue;remote-tag=caller");
}

CASE(only_a_notify_with_a_document_outdates_one_that_it_overtakes)
{
    start("");
    confirm();
    const emcsip_message *first = notify_of(&place, ACTIVE, PIDF_LINE, FIX("1 1", ""));
    const emcsip_message *second = notify_of(&place, ACTIVE, PIDF_LINE, FIX("2 2", ""));

    take(notify_of(&place, ACTIVE, "", ""));
    take(second);
    assert_at("2 2");
    take(first);
    assert_at("2 2");
    restart_lrf();
    take(first);
    assert_at("2 2");
}
