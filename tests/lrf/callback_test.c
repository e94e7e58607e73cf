/* A PSAP calls a reference identifier (RFC 7090). */
#include "watch.h"

#define ASSERTED "P-Asserted-Identity: <sip:alice@example.net>, <tel:+43660>\n"

static const emcsip_message *to(const char *uri, const char *lines)
{
    return message(
        "INVITE %s SIP/2.0\nVia: SIP/2.0/UDP psap;branch=z9hG4bK9\nFrom: <sip:psap>;tag=p\n"
        "To: <%s>\nCall-ID: back\nCSeq: 1 INVITE\n%sContent-Type: application/sdp\n\n" SDP,
        uri, uri, lines);
}

static emcsip_status forward(const emcsip_message *request)
{
    return emcsip_lrf_callback(rig.policy, host(), pool(), request, result());
}

/* By both procedures. */
static void assert_refused(const char *uri, int status)
{
    const size_t in_use = emcsip_pool_in_use(pool());

    assert_true(emcsip_lrf_is_callback(rig.policy, pool(), to(uri, "")));
    run_lrf(to(uri, ""));
    assert_status(status);
    assert_header("Contact", NULL);
    assert_ok(forward(to(uri, "")));
    assert_status(status);
    assert_in_use(in_use);
}

CASE(a_callback_is_redirected_to_the_caller_with_its_marker)
{
    static const char *const spellings[] = {"tel:+100", "sip:+1-00@lrf;user=phone", "sip:100@lrf"};

    set(WITH_URL REFERENCES "lrf.reference_rest_s=0");
    call_with("call@ue", 1, ASSERTED);
    EACH (spellings, i) {
        run_lrf(to(spellings[i], ""));
        assert_string_equal(first_line(), "SIP/2.0 302 Moved Temporarily");
        assert_header("Contact", "<sip:+43660@example.net;user=phone?Priority=psap-callback>");
        assert_text(rig.result->reference, "tel:+100");
        assert_null(rig.result->location_token);
        assert_int_equal(emcsip_pool_call_count(pool()), 1);
    }
    call_with("other", 1, "");
    run_lrf(to("tel:+101", ""));
    assert_header("Contact", "<sip:alice@example.net?Priority=psap-callback>");
}

CASE(a_callback_is_forwarded_with_its_marker_and_its_offer)
{
    set(REFERENCES "lrf.reference_rest_s=0");
    call_with("call@ue", 1, ASSERTED);
    assert_ok(forward(to("tel:+100", "Priority: urgent\nRoute: <sip:lrf;lr>, <sip:spy;lr>\n")));
    assert_action(FORWARD);
    assert_string_equal(first_line(), "INVITE tel:+43660 SIP/2.0");
    assert_header("Priority", "psap-callback");
    assert_header("Route", NULL);
    assert_string_equal(body(), SDP_CRLF);
    set("lrf.callback_route=sip:icscf.example.net");
    assert_ok(forward(to("tel:+100", "")));
    assert_header("Route", "<sip:icscf.example.net;lr>");
    assert_in_use(1);
}

CASE(it_reaches_a_caller_only_while_the_reference_is_theirs)
{
    set("lrf.references=tel:+100\nlrf.reference_hold_s=100\nlrf.peer_references=tel:+200");
    assert_refused("tel:+100", 404);
    assert_refused("tel:+200", 404);
    release_call(call_with("first", 1, ASSERTED));
    wait_s(99);
    poll_lrf();
    run_lrf(to("tel:+100", ""));
    assert_status(302);
    wait_s(1);
    assert_refused("tel:+100", 404);
    wait_s(59);
    assert_null(call_with("early", 1, ""));
    wait_s(1);
    release_call(call_with("second", 1, "P-Asserted-Identity: <tel:+43777>\n"));
    set("lrf.references=tel:+300");
    restart_lrf();
    run_lrf(to("tel:+100", ""));
    assert_contains(header("Contact"), "+43777");
    assert_ok(emcsip_lrf_request(rig.policy, host(), NULL, to("tel:+300", ""), result()));
    assert_status(404);
}

CASE(a_number_that_cannot_be_dialled_gets_a_clear_refusal)
{
    static const char *const nobodies[] = {"tel:9111761480;phone-context=x", "tel:+19111761480",
                                           "sip:anonymous@x", "sip:a@anonymous.invalid", "urn:x:y"};

    set(REFERENCES "lrf.reference_rest_s=0");
    assert_refused("sip:9111761480@lrf", 410);
    assert_string_equal(first_line(), "SIP/2.0 410 Non-Dialable Callback Number");
    EACH (nobodies, i) {
        assert_refused(
            call_with(format("c%zu", i), 1, format("P-Asserted-Identity: <%s>\n", nobodies[i])),
            410);
        assert_contains(first_line(), "No Dialable Number");
    }
    run_lrf(to(call_with("Nuremberg", 1, "P-Asserted-Identity: <tel:+499111761480>\n"), ""));
    assert_status(302);
}

CASE(only_listed_sources_may_call_back)
{
    static const char *const strangers[] = {NULL, "192.0.2.9", "192.0.2.1:5061"};
    static const char *const psaps[] = {"192.0.2.1:5060", "2001:db8::1", "[2001:db8::1]:9"};

    set(REFERENCES "lrf.callback_sources=psap, 192.0.2.1:5060, [2001:db8::1]");
    call_with("call@ue", 1, ASSERTED);
    EACH (strangers, i) {
        rig.host.source = strangers[i];
        assert_refused("tel:+100", 403);
        assert_refused("tel:+101", 403);
        rig.host.source = psaps[i];
        run_lrf(to("tel:+100", ""));
        assert_status(302);
    }
}

CASE(nothing_else_is_a_callback)
{
    const emcsip_message *others[] = {to("tel:+110", ""), to("tel:112", ""), to("tel:933", ""),
                                      request_with("ACK", "tel:+100", "", "")};

    set("lrf.references=tel:+100..tel:+109, tel:+112, tel:+933\n"
        "network.emergency_numbers=112, 933=urn:service:test.sos");
    EACH (others, i) {
        assert_false(emcsip_lrf_is_callback(rig.policy, pool(), others[i]));
        assert_int_equal(forward(others[i]), EMCSIP_ERR_PRECONDITION);
    }
    run_lrf(others[1]);
    assert_status(300);
    assert_false(emcsip_lrf_is_callback(rig.policy, pool(), NULL));
    assert_false(emcsip_lrf_is_callback(NULL, pool(), to("tel:+100", "")));
    assert_int_equal(forward(NULL), EMCSIP_ERR_ARGUMENT);
}

CASE(the_ranges_of_peers_may_not_overlap_ours)
{
    emcsip_error error;

    set(REFERENCES "lrf.peer_references=tel:+110");
    assert_ok(emcsip_policy_set(rig.policy, "lrf.peer_references", "tel:+200, tel:+109", NULL));
    assert_int_equal(emcsip_policy_check(rig.policy, EMCSIP_ROLE_LRF, &error), EMCSIP_ERR_POLICY);
    assert_contains(error.text, "overlap");
}
