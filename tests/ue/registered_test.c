/* 5.1.6.2, 5.1.6.8.3 and 5.1.6.8.4, and what responses ask of the UE. */
#include "ue/session.h"

static const emcsip_registration both[] = {EMCSIP_REGISTRATION_EMERGENCY,
                                           EMCSIP_REGISTRATION_NORMAL};

CASE(a_registered_call_names_its_identity)
{
    EACH (both, i) {
        emcsip_ue_session session = session_with(both[i]);

        call(&session, "urn:service:SOS.fire");
        assert_string_equal(first_line(), "INVITE urn:service:sos.fire SIP/2.0");
        assert_header("To", "<urn:service:sos.fire>");
        assert_contains(header("From"), "<sip:alice@home.example>;tag=");
        assert_header("P-Preferred-Identity", "<sip:alice@home.example>");
        assert_header("P-Access-Network-Info", ACCESS);
        assert_header("Route", "<sip:pcscf.example.net:6000;lr>");
        assert_applied(i ? "5.1.6.8.4/3" : "5.1.6.8.3/1");
        assert_string_equal(step("5.1.6.8.2/from"), "absent");

        session.tel_identity = "tel:+436601234567";
        session.service_route = "<sip:orig@scscf.home.example;lr>";
        call(&session, NULL);
        assert_header("P-Preferred-Identity", "<sip:alice@home.example> | <tel:+436601234567>");
        assert_header("Route",
                      "<sip:pcscf.example.net:6000;lr> | <sip:orig@scscf.home.example;lr>");
        assert_text(rig.result->next_hop_uri, "sip:pcscf.example.net:6000");

        session.identity = "tel:+436609999999";
        call(&session, NULL);
        assert_header("P-Preferred-Identity", "<tel:+436609999999>");
    }
}

CASE(a_registered_call_is_reached_by_gruu_or_protected_port)
{
    EACH (both, i) {
        emcsip_ue_session session = session_with(both[i]);

        call(&session, NULL);
        assert_header("Contact", "<sip:192.0.2.10:5070>;" INSTANCE);
        session.protected_port = 7001;
        session.address = "[2001:db8::1]:5070";
        call(&session, NULL);
        assert_header("Contact", "<sip:[2001:db8::1]:7001>;" INSTANCE);
        assert_contains(header("Via"), "SIP/2.0/UDP [2001:db8::1]:7001;");
        session.gruu = GRUU;
        call(&session, NULL);
        assert_header("Contact", "<" GRUU ">;" INSTANCE);
        call(&session, "urn:service:test.sos");
        assert_header("Contact", "<" GRUU ">");
        assert_true(rig.result->facts->test && !rig.result->facts->emergency);

        session.registration = EMCSIP_REGISTRATION_NONE;
        session.service_route = "<sip:scscf;lr>";
        call(&session, NULL);
        assert_header("Contact", "<sip:[2001:db8::1]:5070>;" INSTANCE);
        assert_header("Route", "<sip:pcscf.example.net:6000;lr>");
    }
}

CASE(a_registered_call_follows_the_same_rules_for_location)
{
    EACH (both, i) {
        emcsip_ue_session session = session_with(both[i]);

        session.location = &circle;
        call(&session, NULL);
        assert_header("Geolocation-Routing", "yes");
        assert_near(facts_of(sent())->locations[0]->radius_m, 80, 0);
        session.location_age_s = 301;
        call(&session, NULL);
        assert_header("Geolocation", NULL);
        assert_header("Geolocation-Routing", NULL);
    }
}

CASE(a_location_is_stale_by_its_own_timestamp_too)
{
    static const struct {
        const char *timestamp;
        bool is_sent;
    } fixes[] = {{"2001-01-01T00:00:00Z", false},
                 {"2026-03-01T11:54:59Z", false},
                 {"2026-03-01T11:55:01Z", true},
                 {"2026-03-01T12:56:00+01:00", true},
                 {"2026-03-01T12:54:00+01:00", false}};
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NONE);
    emcsip_location dated = circle;

    session.location = &dated;
    session.register_forbidden = true;
    EACH (fixes, i) {
        dated.timestamp = fixes[i].timestamp;
        assert_ok(emcsip_ue_rlos_invite(rig.policy, host(), &session, result()));
        assert_int_equal(header("Geolocation") != NULL, fixes[i].is_sent);
        call(&session, NULL);
        assert_int_equal(strstr(warnings(), "older than") == NULL, fixes[i].is_sent);
    }
}

CASE(a_location_is_dated_by_the_true_time)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NONE);
    emcsip_location dated = circle;

    rig.host.wall_ms = START_MS;
    rig.host.now_ms = 1000000;
    session.location = &dated;
    call(&session, NULL);
    assert_contains(body(), "<timestamp>2026-03-01T12:00:00Z</timestamp>");
    dated.timestamp = "2026-03-01T11:00:00Z";
    call(&session, NULL);
    assert_header("Geolocation", NULL);
}

CASE(a_session_is_checked_and_may_be_of_any_release)
{
    emcsip_ue_session bad[9];
    struct {
        emcsip_ue_session session;
        size_t later;
    } newer = {session_with(EMCSIP_REGISTRATION_NORMAL), 0};

    EACH (bad, i)
        bad[i] = session_with(EMCSIP_REGISTRATION_NORMAL);
    bad[0].identity = NULL;
    bad[1].tel_identity = "sip:a@b";
    bad[2].gruu = "tel:+1";
    bad[3].path = "nonsense";
    bad[4].service_route = "<sip:a;lr>\r\nEvil: 1";
    bad[5].registration = (emcsip_registration)3;
    bad[6].cseq = UINT32_MAX;
    bad[7].response = invite("");
    bad[8].service_route = "sip:a;lr";
    EACH (bad, i)
        assert_int_equal(emcsip_ue_session_check(&bad[i], NULL), EMCSIP_ERR_ARGUMENT);

    newer.session.size = sizeof newer;
    call(&newer.session, NULL);
    assert_string_equal(warnings(), "");
    newer.later = 1;
    call(&newer.session, NULL);
    assert_contains(warnings(), "does not know");
    newer.session.size = offsetof(emcsip_ue_session, since_0_2);
    call(&newer.session, NULL);
    assert_applied("5.1.6.8.2/from");
}

CASE(an_emergency_register_has_sos_in_its_contact_uri)
{
    static const char *const contacts[][2] = {
        {"<sip:u@192.0.2.10>;expires=60", "<sip:u@192.0.2.10;sos>;expires=60"},
        {"sip:192.0.2.10;expires=60", "<sip:192.0.2.10;sos>;expires=60"},
        {"\"A\" <sip:h;transport=tcp?x=y>, <sip:g>",
         "\"A\" <sip:h;transport=tcp;sos?x=y>, <sip:g;sos>"},
        {"<sip:h;sos>", "<sip:h;sos>"},
        {"*", "*"}};
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NONE);

    session.protected_port = 7001;
    assert_ok(emcsip_ue_register(rig.policy, host(), &session, NULL, result()));
    assert_string_equal(first_line(), "REGISTER sip:home.example SIP/2.0");
    assert_header("Contact", "<sip:192.0.2.10:5070;sos>;" INSTANCE);
    assert_header("To", "<sip:alice@home.example>");
    assert_header("CSeq", "1 REGISTER");
    assert_contains(header("From"), "<sip:alice@home.example>;tag=");
    EACH (contacts, i) {
        const emcsip_message *own =
            message("REGISTER sip:home.example SIP/2.0\nFrom: <sip:x@y>;tag=t\nTo: "
                    "<sip:x@y>\nAuthorization: Digest a\nContact: %s\n\n",
                    contacts[i][0]);

        assert_ok(emcsip_ue_register(rig.policy, host(), &session, own, result()));
        assert_header("Contact", contacts[i][1]);
        assert_header("From", "<sip:alice@home.example>;tag=t");
        assert_header("Authorization", "Digest a");
    }
    assert_int_equal(emcsip_ue_register(rig.policy, host(), &session, invite(""), result()),
                     EMCSIP_ERR_ARGUMENT);
    session.identity = NULL;
    assert_int_equal(emcsip_ue_register(rig.policy, host(), &session, NULL, result()),
                     EMCSIP_ERR_ARGUMENT);
}

#define PCSCF "P-Asserted-Identity: <sip:term@pcscf.example.net;lr>\n"

static const emcsip_message *refusal(int status, const char *method, const char *lines,
                                     const char *type, const char *action)
{
    return message("SIP/2.0 %d X\nCSeq: 1 %s\n%sContent-Type: application/3gpp-ims+xml;sv=\"1\"\n\n"
                   "<ims-3gpp "
                   "version='1'><alternative-service><type>%s</type><reason>Go\nelsewhere</"
                   "reason>%s</alternative-service></ims-3gpp>",
                   status, method, lines, type,
                   action ? format("<action>%s</action>", action) : "");
}

CASE(a_380_says_what_to_try_next)
{
    static const struct {
        emcsip_registration registration;
        bool cs;
        const char *action;
        const char *next;
    } rows[] = {
        {EMCSIP_REGISTRATION_EMERGENCY, true, "emergency-registration", "cs"},
        {EMCSIP_REGISTRATION_EMERGENCY, false, "emergency-registration", "register_elsewhere"},
        {EMCSIP_REGISTRATION_EMERGENCY, false, NULL, "select_domain"},
        {EMCSIP_REGISTRATION_NORMAL, true, "emergency-registration", "register"},
        {EMCSIP_REGISTRATION_NORMAL, true, "initial-registration", "cs"},
        {EMCSIP_REGISTRATION_NORMAL, false, NULL, "select_domain"},
        {EMCSIP_REGISTRATION_NONE, true, "emergency-registration", "cs"},
    };

    EACH (rows, i) {
        emcsip_ue_session session = session_with(rows[i].registration);

        session.cs_is_untried = rows[i].cs;
        const emcsip_ue_advice *advice =
            advice_on(&session, refusal(380, "INVITE", PCSCF "Contact: <urn:service:sos.Fire>\n",
                                        "emergency", rows[i].action));
        assert_text(emcsip_ue_next_name(advice->next), rows[i].next);
        assert_text(advice->service, "urn:service:sos.fire");
        assert_contains(advice->reason, "elsewhere");
        assert_null(strchr(advice->reason, '\n'));
        assert_false(advice->is_emergency);
    }
}

CASE(only_the_pcscfs_380_is_believed)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NORMAL);
    const emcsip_message *genuine =
        refusal(380, "INVITE", PCSCF, "emergency", "emergency-registration");
    const emcsip_message *doubtful[] = {
        refusal(380, "INVITE", "P-Asserted-Identity: <sip:mallory.example>\n", "emergency",
                "emergency-registration"),
        refusal(380, "INVITE", "", "emergency", "emergency-registration"),
        refusal(380, "INVITE", PCSCF, "restoration", "emergency-registration"),
        refusal(380, "INVITE", PCSCF, "<", NULL),
        refusal(380, "INVITE", PCSCF, "emergency", format("%17000s", "emergency-registration")),
        message("SIP/2.0 380 X\nCSeq: 1 INVITE\n" PCSCF "\n")};

    EACH (doubtful, i) {
        session.request = NULL;
        assert_int_equal(advice_on(&session, doubtful[i])->next, EMCSIP_NEXT_SELECT_DOMAIN);
        assert_null(rig.result->advice->reason);
        session.request = request_with("INVITE", "tel:+4311234", "", "");
        assert_int_equal(advice_on(&session, doubtful[i])->next, EMCSIP_NEXT_NOTHING);
        assert_false(rig.result->advice->is_emergency);
    }
    assert_int_equal(advice_on(&session, genuine)->next, EMCSIP_NEXT_SELECT_DOMAIN);
    assert_true(rig.result->advice->is_emergency);

    session.request = NULL;
    session.path = "sip:term@pcscf.example.net;lr";
    assert_int_equal(advice_on(&session, genuine)->next, EMCSIP_NEXT_REGISTER);
    session.path = "sip:other@pcscf.example.net;lr";
    assert_int_equal(advice_on(&session, genuine)->next, EMCSIP_NEXT_SELECT_DOMAIN);
    assert_contains(warnings(), "not the P-CSCF's");
}

CASE(a_refused_registration_may_allow_an_anonymous_call)
{
    static const struct {
        int status;
        const char *method, *type, *action, *next;
    } rows[] = {{403, "REGISTER", "emergency", "anonymous-emergencycall", "call_unregistered"},
                {420, "REGISTER", "emergency", "anonymous-emergencycall", "call_unregistered"},
                {401, "REGISTER", "emergency", "anonymous-emergencycall", NULL},
                {403, "INVITE", "emergency", "anonymous-emergencycall", NULL},
                {403, "REGISTER", "restoration", "anonymous-emergencycall", NULL},
                {403, "REGISTER", "emergency", NULL, NULL}};
    const emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NONE);

    EACH (rows, i)
        assert_text(
            emcsip_ue_next_name(advice_on(&session, refusal(rows[i].status, rows[i].method, "",
                                                            rows[i].type, rows[i].action))
                                    ->next),
            rows[i].next);
}

CASE(a_reliable_provisional_response_needs_a_prack)
{
    const emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NONE);

    call(&session, NULL);
    assert_header("Supported", "100rel");
    const emcsip_message *request = sent();
    assert_true(
        advice_on(&session, response_to(request, 183, "Require: timer, 100rel\nRSeq: 1\n", ""))
            ->send_prack);
    assert_false(
        advice_on(&session, response_to(request, 183, "Supported: 100rel\n", ""))->send_prack);
    assert_false(
        advice_on(&session, response_to(request, 100, "Require: 100rel\n", ""))->send_prack);
    assert_false(
        advice_on(&session, response_to(request, 200, "Require: 100rel\n", ""))->send_prack);
    set("ue.offer_100rel=no");
    call(&session, NULL);
    assert_header("Supported", NULL);
}

CASE(a_response_can_show_that_the_call_is_an_emergency)
{
    static const struct {
        const char *sent;
        const char *gruu;
        uint16_t port;
        bool located;
        bool update;
    } rows[] = {
        {"Contact: <sip:192.0.2.10:5070>\n", NULL, 0, false, false},
        {"Contact: <sip:192.0.2.10:5070>\n", NULL, 0, true, true},
        {"Contact: <sip:192.0.2.10:5070>\nGeolocation: <https://l/1>\n", NULL, 0, true, false},
        {"Contact: <sip:192.0.2.10:5070>\n", NULL, 7001, false, true},
        {"Contact: <sip:192.0.2.10:7001>\n", NULL, 7001, false, false},
        {"Contact: <sip:192.0.2.10:7001>\n", GRUU, 7001, false, true},
        {"Contact: <" GRUU ">\n", GRUU, 7001, false, false}};
    static const char asserted[] = "P-Asserted-Identity: <sip:desk@p>, <tel:112;phone-context=x>\n";
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NORMAL);

    EACH (rows, i) {
        session.gruu = rows[i].gruu;
        session.protected_port = rows[i].port;
        session.location = rows[i].located ? &circle : NULL;
        session.request = request_with("INVITE", "tel:18;phone-context=x", rows[i].sent, "");
        const emcsip_ue_advice *advice =
            advice_on(&session, response_to(session.request, i % 2 ? 180 : 200, asserted, ""));
        assert_true(advice->is_emergency);
        assert_int_equal(advice->send_update, rows[i].update);
    }
    session.location = &circle;
    session.location_age_s = 1000;
    assert_false(advice_on(&session, response_to(session.request, 200, asserted, ""))->send_update);
    assert_false(
        advice_on(&session, response_to(session.request, 486, asserted, ""))->is_emergency);
    assert_false(advice_on(&session, response_to(session.request, 200,
                                                 "P-Asserted-Identity: <tel:+4311120>\n", ""))
                     ->is_emergency);
    session.request = invite("");
    assert_false(
        advice_on(&session, response_to(session.request, 200, asserted, ""))->is_emergency);
}

CASE(the_update_has_what_the_invite_lacked)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NORMAL);

    assert_int_equal(emcsip_ue_update(rig.policy, host(), &session, result()),
                     EMCSIP_ERR_PRECONDITION);
    establish(&session, 486);
    assert_int_equal(emcsip_ue_update(rig.policy, host(), &session, result()),
                     EMCSIP_ERR_PRECONDITION);
    establish(&session, 183);
    session.gruu = GRUU;
    session.location = &circle;
    assert_ok(emcsip_ue_update(rig.policy, host(), &session, result()));
    assert_string_equal(first_line(), "UPDATE sip:desk@psap.example SIP/2.0");
    assert_header("Route", "<sip:near;lr>, <sip:far;lr>");
    assert_header("From", value_in(session.request, "From"));
    assert_header("To", value_in(session.response, "To"));
    assert_header("Call-ID", value_in(session.request, "Call-ID"));
    assert_header("CSeq", "2 UPDATE");
    assert_header("Contact", "<" GRUU ">;" INSTANCE);
    assert_header("P-Access-Network-Info", ACCESS);
    assert_header("Geolocation-Routing", "yes");
    assert_string_not_equal(header("Via"), value_in(session.request, "Via"));
    assert_near(facts_of(sent())->locations[0]->position.lat, 48.2, 1e-9);

    session.cseq = 5;
    session.location_age_s = 1000;
    assert_ok(emcsip_ue_update(rig.policy, host(), &session, result()));
    assert_header("CSeq", "6 UPDATE");
    assert_header("Geolocation", NULL);
    assert_applied("5.1.6.10/4");
}

CASE(the_update_of_a_test_call_does_not_show_the_imei_either)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NORMAL);

    call(&session, "urn:service:test.sos");
    session.request = sent();
    session.response = response_to(session.request, 200, "Contact: <sip:echo@t>\n", "");
    assert_ok(emcsip_ue_update(rig.policy, host(), &session, result()));
    assert_header("Contact", "<sip:192.0.2.10:5070>");
}
