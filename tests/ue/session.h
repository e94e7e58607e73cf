/* What the UE's tests share. */
#ifndef UE_SESSION_H
#define UE_SESSION_H

#include "support/rig.h"

#define INSTANCE "+sip.instance=\"<urn:gsma:imei:90420156-025763-0>\""
#define ACCESS "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=1112233C476B4321"
#define GRUU "sip:alice@home.example;gr=urn:uuid:1"

static const emcsip_location circle = {.size = sizeof circle,
                                       .shape = EMCSIP_SHAPE_CIRCLE,
                                       .position = {48.2, 16.3, 0},
                                       .radius_m = 80};

static inline emcsip_ue_session session_with(emcsip_registration registration)
{
    return (emcsip_ue_session){.size = sizeof(emcsip_ue_session),
                               .identity = "sip:alice@home.example",
                               .imei = "904201560257639",
                               .address = "192.0.2.10:5070",
                               .pcscf = "sip:pcscf.example.net:6000",
                               .access_network = ACCESS,
                               .sdp = SDP_CRLF,
                               .registration = registration};
}

static inline void call(const emcsip_ue_session *session, const char *service)
{
    assert_ok(emcsip_ue_emergency_invite(rig.policy, host(), session, service, result()));
}

static inline const emcsip_ue_advice *advice_on(const emcsip_ue_session *session,
                                                const emcsip_message *response)
{
    assert_ok(emcsip_ue_response(rig.policy, host(), session, response, result()));
    assert_action(NONE);
    return rig.result->advice;
}

static inline const char *value_in(const emcsip_message *message, const char *name)
{
    size_t length;
    const char *value = emcsip_message_header(message, name, 0, &length);

    return format("%.*s", (int)length, value);
}

/* Places the call, and has the PSAP answer it through two proxies. */
static inline void establish(emcsip_ue_session *session, int status)
{
    call(session, NULL);
    session->request = sent();
    session->response = response_to(
        session->request, status,
        "Record-Route: <sip:far;lr>, <sip:near;lr>\nContact: <sip:desk@psap.example>\n", "");
}

static inline const emcsip_message *info_to(const emcsip_ue_session *session, const char *lines,
                                            const char *body)
{
    return message("INFO sip:192.0.2.10:5070 SIP/2.0\nVia: SIP/2.0/UDP near;branch=z9hG4bKi\nFrom: "
                   "%s\nTo: %s\nCall-ID: %s\nCSeq: 90 INFO\n%s\n%s",
                   value_in(session->response, "To"), value_in(session->request, "From"),
                   value_in(session->request, "Call-ID"), lines, body);
}

static inline int answer_to(const emcsip_ue_session *session, const emcsip_message *info)
{
    assert_ok(emcsip_ue_info(rig.policy, host(), session, info, result()));
    return rig.result->status;
}

static inline void follow_up(const emcsip_ue_session *session, const emcsip_message *info)
{
    assert_ok(emcsip_ue_follow_up(rig.policy, host(), session, info, result()));
}

#endif
