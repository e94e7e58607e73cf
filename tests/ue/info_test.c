/* eCall (5.1.6.11) and current location discovery (5.1.6.12). */
#include "ue/session.h"

#define MSD_PACKAGE "EmergencyCallData.eCall.MSD"
#define DISCOVERY "g.3gpp.current-location-discovery"
#define DISCOVERY_TYPE "application/vnd.3gpp.current-location-discovery+xml"
#define CONTROL_SCHEMA "spec/xsd/control.xsd"

static emcsip_msd crash(void)
{
    return (emcsip_msd){.size = sizeof(emcsip_msd),
                        .version = 3,
                        .message_id = 1,
                        .automatic = true,
                        .position_trusted = true,
                        .vehicle_type = EMCSIP_VEHICLE_M1,
                        .vin = "WM9VDSVDSYA123456",
                        .has_position = true,
                        .lat_mas = 173520000,
                        .lon_mas = 58680000};
}

static const char *control(const char *content)
{
    return format("--b\nContent-Type: " EMCSIP_CONTROL_TYPE
                  "\nContent-ID: <ask@psap>\nContent-Disposition: By-Reference\n\n"
                  "<EmergencyCallData.Control "
                  "xmlns='urn:ietf:params:xml:ns:EmergencyCallData:control'>%s</"
                  "EmergencyCallData.Control>\n--b--\n",
                  content);
}

CASE(an_ecall_carries_its_msd)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_EMERGENCY);
    emcsip_msd msd = crash();
    uint8_t encoded[EMCSIP_MAX_MSD_SIZE];
    size_t size;
    size_t found;

    session.msd = &msd;
    call(&session, NULL);
    assert_string_equal(first_line(), "INVITE urn:service:sos.ecall.automatic SIP/2.0");
    assert_contains(header("Content-Type"), "multipart/mixed");
    assert_contains(header("Accept"), "application/sdp");
    assert_contains(header("Accept"), EMCSIP_CONTROL_TYPE);
    assert_header("Recv-Info", MSD_PACKAGE);

    const emcsip_message *request = sent();
    const char *call_info = header("Call-Info");
    assert_non_null(memmem(rig.result->message, rig.result->message_size,
                           "by-reference;handling=optional", 30));
    assert_ok(emcsip_msd_write(&msd, encoded, &size, NULL));
    assert_memory_equal(emcsip_message_part(request, EMCSIP_MSD_TYPE, 0, &found), encoded, size);
    assert_int_equal(found, size);
    assert_non_null(emcsip_message_part(request, "application/sdp", 0, &found));
    assert_string_equal(call_info,
                        format("<cid:%s>;purpose=" MSD_PACKAGE, facts_of(request)->msd_id));

    msd.automatic = false;
    session.sdp = NULL;
    call(&session, NULL);
    assert_header("To", "<urn:service:sos.ecall.manual>");
    assert_contains(header("Content-Type"), "multipart/mixed");
    msd.test = true;
    call(&session, NULL);
    assert_header("To", "<urn:service:test.sos.ecall>");
}

CASE(an_msd_that_cannot_be_encoded_does_not_cost_the_call)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NONE);
    emcsip_msd msd = crash();

    msd.version = 9;
    session.msd = &msd;
    call(&session, NULL);
    assert_contains(warnings(), "the MSD is not sent");
    assert_header("Content-Type", "application/sdp");
    assert_header("Call-Info", NULL);
    assert_header("Recv-Info", MSD_PACKAGE);
}

CASE(the_final_response_says_whether_the_msd_arrived)
{
    static const struct {
        int status;
        const char *received; /* NULL for no ack */
        bool right_part;
        const char *delivery;
        const char *next;
    } rows[] = {{200, "true", true, "done", NULL},
                {200, "false", true, "failed", NULL},
                {200, "true", false, "unacknowledged", NULL},
                {200, NULL, true, "unacknowledged", NULL},
                {486, "true", true, "done", "select_domain"},
                {600, "true", true, "done", "select_domain"},
                {603, "true", true, "done", "select_domain"},
                {480, "true", true, "unacknowledged", "select_domain"},
                {180, "true", true, NULL, NULL}};
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_EMERGENCY);
    const emcsip_msd msd = crash();

    session.msd = &msd;
    establish(&session, 200);
    const char *id = format("%s", facts_of(session.request)->msd_id);
    EACH (rows, i) {
        const char *ack =
            format("<ack received='%s' ref='%s'/>", rows[i].received ? rows[i].received : "",
                   rows[i].right_part ? id : "other@ue");
        const emcsip_ue_advice *advice =
            advice_on(&session, response_to(session.request, rows[i].status, MULTIPART,
                                            control(rows[i].received ? ack : "")));

        assert_text(emcsip_delivery_name(advice->delivery), rows[i].delivery);
        assert_text(emcsip_ue_next_name(advice->next), rows[i].next);
    }
    session.msd = NULL;
    establish(&session, 200);
    assert_int_equal(advice_on(&session, session.response)->delivery, EMCSIP_DELIVERY_UNKNOWN);
}

static const emcsip_message *data_request(const emcsip_ue_session *session, const char *requests)
{
    return info_to(session,
                   "Info-Package: " MSD_PACKAGE "\nContent-Disposition: Info-Package\n" MULTIPART,
                   control(requests));
}

#define FOR_MSD "<request action='send-data' datatype='eCall.MSD'/>"

CASE(a_request_for_an_msd_gets_a_fresh_one)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_EMERGENCY);
    emcsip_msd msd = crash();

    session.msd = &msd;
    establish(&session, 200);
    const emcsip_message *info = data_request(&session, FOR_MSD);
    assert_int_equal(answer_to(&session, info), 200);
    assert_string_equal(body(), "");
    assert_true(rig.result->advice->send_follow_up);

    msd.message_id = 2;
    follow_up(&session, info);
    assert_action(FORWARD);
    assert_string_equal(first_line(), "INFO sip:desk@psap.example SIP/2.0");
    assert_header("CSeq", "2 INFO");
    assert_header("Route", "<sip:near;lr>, <sip:far;lr>");
    assert_header("Info-Package", MSD_PACKAGE);
    assert_header("Content-Disposition", "Info-Package");
    assert_contains(header("Content-Type"), "multipart/mixed");
    assert_contains(body(), "Content-Disposition: By-Reference\r\n");
    const emcsip_facts *facts = facts_of(sent());
    assert_int_equal(facts->msd->message_id, 2);
    assert_null(facts->control);
}

CASE(a_request_that_cannot_be_met_is_refused_with_a_reason)
{
    static const char *const rows[][3] = {
        {FOR_MSD, "send-data", "unable"},
        {"<request action='send-data' datatype='VEDS'/>", "send-data", "data-unsupported"},
        {"<request action='honk'/>", "honk", "unsupported"}};
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_EMERGENCY);
    const emcsip_msd msd = crash();
    const emcsip_message *answer = NULL;
    size_t size;

    session.msd = &msd;
    establish(&session, 200);
    EACH (rows, i) {
        session.msd = i ? &msd : NULL;
        follow_up(&session, data_request(&session, rows[i][0]));
        assert_contains(header("Call-Info"), ";purpose=EmergencyCallData.Control");
        answer = sent();

        const emcsip_facts *facts = facts_of(answer);
        assert_null(facts->msd);
        assert_string_equal(facts->control->acks[0]->ref, "ask@psap");
        assert_false(facts->control->acks[0]->results[0]->success);
        assert_string_equal(facts->control->acks[0]->results[0]->action, rows[i][1]);
        assert_string_equal(facts->control->acks[0]->results[0]->reason, rows[i][2]);
    }
    const char *xml = emcsip_message_part(answer, EMCSIP_CONTROL_TYPE, 0, &size);
    assert_valid(xml, size, CONTROL_SCHEMA);
}

CASE(each_of_several_requests_is_met_or_refused)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_EMERGENCY);
    const emcsip_msd msd = crash();

    session.msd = &msd;
    establish(&session, 200);
    const emcsip_message *info =
        data_request(&session, "<request action='honk'/>" FOR_MSD "<request action='lamp'/>");

    follow_up(&session, info);
    assert_header("Info-Package", MSD_PACKAGE);
    assert_header("Content-Disposition", "Info-Package");
    const emcsip_facts *facts = facts_of(sent());
    assert_string_equal(facts->msd->vin, msd.vin);
    assert_int_equal(facts->control->acks[0]->result_count, 2);
    assert_string_equal(facts->control->acks[0]->results[0]->action, "honk");
    assert_string_equal(facts->control->acks[0]->results[1]->action, "lamp");

    session.msd = NULL;
    follow_up(&session, info);
    facts = facts_of(sent());
    assert_null(facts->msd);
    assert_int_equal(facts->control->acks[0]->result_count, 3);
    assert_string_equal(facts->control->acks[0]->results[1]->reason, "unable");
}

CASE(an_info_that_is_not_for_this_call_gets_nothing)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_EMERGENCY);
    emcsip_ue_session other = session;
    const emcsip_msd msd = crash();

    establish(&other, 200);
    assert_int_equal(answer_to(&other, data_request(&other, FOR_MSD)), 469);
    assert_header("Recv-Info", "");

    session.msd = &msd;
    establish(&session, 200);
    const struct {
        const emcsip_message *info;
        int status;
    } rows[] = {{data_request(&other, FOR_MSD), 481},
                {data_request(&session, "<"), 400},
                {data_request(&session, ""), 200},
                {info_to(&session, "Info-Package: dtmf\n", ""), 0}};
    EACH (rows, i) {
        assert_int_equal(answer_to(&session, rows[i].info), rows[i].status);
        assert_false(rig.result->advice->send_follow_up);
        follow_up(&session, rows[i].info);
        assert_action(NONE);
    }
    assert_int_equal(emcsip_ue_info(rig.policy, host(), &session, session.request, result()),
                     EMCSIP_ERR_ARGUMENT);
    session.response = other.response;
    assert_int_equal(emcsip_ue_follow_up(rig.policy, host(), &session, rows[0].info, result()),
                     EMCSIP_ERR_PRECONDITION);
}

CASE(discovery_is_offered_only_if_the_session_says_so)
{
    for (emcsip_registration kind = EMCSIP_REGISTRATION_NONE; kind <= EMCSIP_REGISTRATION_NORMAL;
         kind++) {
        emcsip_ue_session session = session_with(kind);

        call(&session, NULL);
        assert_header("Recv-Info", NULL);
        session.offers_discovery = true;
        call(&session, NULL);
        assert_header("Recv-Info", DISCOVERY);
        assert_contains(header("Accept"), DISCOVERY_TYPE);

        session.invite = sent();
        call(&session, NULL);
        assert_header("Recv-Info", DISCOVERY);
        session.invite = invite("");
        call(&session, NULL);
        assert_header("Accept", "application/sdp | " DISCOVERY_TYPE);
    }
}

static const emcsip_message *location_request(const emcsip_ue_session *session, const char *what)
{
    return info_to(
        session, "Info-Package: " DISCOVERY "\nContent-Type: " DISCOVERY_TYPE "\n",
        format("<requestForLocationInformation>%s</requestForLocationInformation>", what));
}

CASE(a_request_for_the_location_gets_a_publish)
{
    emcsip_ue_session session = session_with(EMCSIP_REGISTRATION_NORMAL);

    establish(&session, 200);
    assert_int_equal(answer_to(&session, location_request(&session, "<oneShot/>")), 469);
    session.offers_discovery = true;
    establish(&session, 180);
    assert_int_equal(answer_to(&session, location_request(&session, "<oneShot/>")), 481);
    establish(&session, 200);
    assert_int_equal(answer_to(&session, location_request(&session, "<")), 400);
    assert_int_equal(answer_to(&session, info_to(&session, "Info-Package: " DISCOVERY "\n", "")),
                     400);
    assert_int_equal(answer_to(&session, location_request(&session, "<later/>")), 200);
    assert_false(rig.result->advice->send_follow_up);

    const emcsip_message *info = location_request(&session, "<later/><oneShot/>");
    assert_int_equal(answer_to(&session, info), 200);
    assert_true(rig.result->advice->send_follow_up);
    session.location = &circle;
    session.cseq = 3;
    follow_up(&session, info);
    assert_string_equal(first_line(), "PUBLISH sip:desk@psap.example SIP/2.0");
    assert_header("CSeq", "4 PUBLISH");
    assert_header("Event", "presence");
    assert_header("Content-Type", "application/pidf+xml");
    assert_header("P-Access-Network-Info", ACCESS);
    assert_contains(body(), "48.2 16.3");
    const char *located = format("%s", body());

    session.location_age_s = 1000;
    follow_up(&session, info);
    assert_contains(body(), "<presence");
    assert_lacks(body(), "location-info");
    assert_valid(body(), strlen(body()), PIDF_SCHEMA);
    assert_valid(located, strlen(located), PIDF_SCHEMA);
}
