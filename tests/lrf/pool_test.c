/* Reference identifiers (5.12.2 item 4). */
#include "watch.h"

static const char *reference_for(int call)
{
    run_lrf(
        message("INVITE urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP e;branch=z9hG4bK1\n"
                "From: <sip:a@b>;tag=t\nTo: <urn:service:sos>\nCall-ID: c%d\nCSeq: 1 INVITE\n\n",
                call));
    assert_int_equal(rig.result->status, 300);
    return rig.result->reference;
}

CASE(two_calls_in_one_moment_differ_and_a_retransmission_does_not)
{
    set("lrf.references=tel:+100..tel:+101, tel:+200");
    assert_text(reference_for(1), "tel:+100");
    const char *first = rig.result->message;
    assert_text(reference_for(2), "tel:+101");
    assert_text(reference_for(1), "tel:+100");
    assert_contains(first, header("To"));
    assert_text(reference_for(3), "tel:+200");
    assert_int_equal(emcsip_pool_in_use(pool()), 3);
}

CASE(an_exhausted_pool_still_answers_300)
{
    set("lrf.references=tel:+100");
    reference_for(1);
    assert_null(reference_for(2));
    assert_header("P-Asserted-Identity", NULL);
    assert_header("Contact", "<sip:last@psap.example>");
    assert_contains(warnings(), "exhausted");
}

CASE(non_dialable_numbers_are_never_given_out)
{
    set("lrf.references=tel:+19109999999..tel:+19110000002, "
        "tel:9119999999;phone-context=x..tel:9120000000;phone-context=x");
    assert_int_equal(emcsip_pool_capacity(pool()), 2);
    assert_text(reference_for(1), "tel:+19109999999");
    restart_lrf();
    assert_text(reference_for(2), "tel:9120000000;phone-context=x");
    assert_null(reference_for(3));
}

CASE(numbers_in_area_911_of_another_country_are_given_unless_the_network_has_such_numbers)
{
    set("lrf.references=tel:+499115550000..tel:+499115550009");
    assert_text(reference_for(1), "tel:+499115550000");
    set("ecscf.non_dialable_callback=yes");
    restart_lrf();
    assert_null(reference_for(2));
    assert_contains(warnings(), "10 of lrf.references are never given");
}

CASE(a_freed_identifier_rests_and_goes_to_the_back)
{
    set("lrf.references=tel:+100..tel:+102");
    reference_for(1);
    reference_for(2);
    release_call("tel:+101");
    release_call("+100");
    assert_int_equal(emcsip_pool_release(pool(), "+100", 0), EMCSIP_ERR_NOT_FOUND);
    assert_text(reference_for(3), "tel:+102");
    wait_s(59);
    restart_lrf();
    assert_null(reference_for(4));
    wait_s(1);
    assert_text(reference_for(5), "tel:+101");
    assert_text(reference_for(6), "tel:+100");
}

CASE(old_calls_expire)
{
    set("lrf.references=tel:+100\nlrf.reference_lifetime_s=3600");
    reference_for(1);
    assert_int_equal(rig.result->timeout_ms, 3600000);
    wait_s(3599);
    assert_null(reference_for(2));
    wait_s(61);
    assert_text(reference_for(3), "tel:+100");
    assert_applied("5.12.3.1/expire");
}

CASE(only_calls_take_an_identifier_and_a_message_not_for_long)
{
    set("lrf.references=tel:+100..tel:+109");
    run_lrf(request_with("OPTIONS", "sip:lrf.example.net", "", ""));
    assert_int_equal(emcsip_pool_call_count(pool()), 0);
    run_lrf(request_with("MESSAGE", "urn:service:sos", "", ""));
    assert_int_equal(rig.result->timeout_ms, 600000);
}

CASE(live_calls_keep_their_identifiers_when_the_ranges_change)
{
    set("lrf.references=tel:+100..tel:+101");
    reference_for(1);
    reference_for(2);
    set("lrf.references=sip:+101@x;user=phone..sip:+102@x;user=phone");
    restart_lrf();
    assert_text(reference_for(1), "tel:+100");
    assert_text(reference_for(3), "sip:+102@x;user=phone");
    assert_null(reference_for(4));
    release_call("+100");
    wait_s(60);
    assert_null(reference_for(4)); /* it is no longer this pool's */
    assert_int_equal(emcsip_pool_in_use(pool()), 2);
}

static bool count_two(void *count, const emcsip_pool_entry *entry)
{
    assert_non_null(entry->reference);
    return ++*(int *)count < 2;
}

CASE(a_psap_finds_the_call_by_reference_or_token)
{
    static const char *const spellings[] = {
        "tel:+4315550", "<sip:+43-1-5550;cpc=emergency@x;user=phone>", "+4315550", "4315550"};
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;
    int count = 0;

    set("lrf.references=tel:+4315550..tel:+4315559\nlrf.location=header_reference\n"
        "lrf.location_url=https://l/{token}");
    run_lrf(located_invite("P-Asserted-Identity: <tel:+43660>\nP-Access-Network-Info: DOCSIS\n"));
    const char *token = rig.result->location_token;
    restart_lrf();
    EACH (spellings, i) {
        assert_ok(emcsip_pool_find_reference(pool(), spellings[i], START_MS, &entry));
        assert_string_equal(entry.location_token, token);
    }
    assert_ok(emcsip_pool_find_token(pool(), token, START_MS, &entry));
    assert_string_equal(entry.caller, "tel:+43660");
    assert_string_equal(entry.call_id, "call@ue");
    assert_string_equal(entry.access_network, "DOCSIS");
    assert_string_equal(entry.location, CALLER_PIDF);
    assert_int_equal(emcsip_pool_find_token(pool(), token, entry.expires_ms, &entry),
                     EMCSIP_ERR_NOT_FOUND);
    assert_int_equal(emcsip_pool_find_token(pool(), "", START_MS, &entry), EMCSIP_ERR_NOT_FOUND);
    assert_int_equal(emcsip_pool_find_reference(pool(), "tel:+4315551", START_MS, &entry),
                     EMCSIP_ERR_NOT_FOUND);
    reference_for(1);
    reference_for(2);
    emcsip_pool_each(pool(), count_two, &count);
    assert_int_equal(count, 2);
}

/* Release 0.1.0 saved it at START_MS. Its subscription to all dialogs has reported +100 and +101 as
 * confirmed, and +102 as early before that INVITE was repeated. +103 is a MESSAGE's. */
CASE(a_busy_pool_of_format_1_goes_on)
{
    size_t size;
    const char *bytes = owned(read_source_file("tests/store/v1/busy-pool.state", &size), free);

    set(REFERENCES "lrf.ecscfs=sip:e1");
    assert_ok(emcsip_pool_load(rig.policy, NULL, bytes, size, &rig.pool, NULL));
    restart_lrf();
    assert_in_use(4);
    assert_int_equal(emcsip_pool_due(pool()), START_MS + 10000);
    assert_int_equal(holder_of("+100").state, EMCSIP_DIALOG_CONFIRMED);
    assert_text(call_with("answered", 1, "Contact: <sip:192.0.2.1>\n"), "tel:+100");
    wait_s(50);
    assert_true(poll_lrf());

    struct watch all = {sent(), 1, 1};
    report(&all, "full",
           DIALOG_OF("answered", "1", "confirmed", "")
               DIALOG_OF("repeated", "3", "terminated", ""));
    assert_text(rig.result->reference, "tel:+101");
    assert_in_use(3);
    report(&all, "partial",
           DIALOG_OF("answered", "1", "terminated", "")
               DIALOG_OF("repeated", "4", "terminated", ""));
    wait_s(500);
    report(&all, "full", "");
    assert_in_use(1);
    assert_int_equal(holder_of("+103").expires_ms, START_MS + 600000);
}
