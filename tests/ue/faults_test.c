/* The UE when memory runs out, and when its host makes mistakes. */
#include "ue/session.h"

static long allocations_left = -1;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);

void *__wrap_malloc(size_t size)
{
    return allocations_left-- == 0 ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return allocations_left-- == 0 ? NULL : __real_calloc(count, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static const emcsip_msd msd = {.size = sizeof msd,
                               .version = 3,
                               .vehicle_type = EMCSIP_VEHICLE_M1,
                               .vin = "WM9VDSVDSYA123456"};

enum { PROCEDURE_COUNT = 9 };

struct inputs {
    const emcsip_message *refusal, *data_request, *location_request;
};

static emcsip_status perform(int which, const emcsip_policy *policy,
                             const emcsip_ue_session *session, const struct inputs *in,
                             emcsip_result **out)
{
    switch (which) {
    case 0:
        return emcsip_ue_emergency_invite(policy, &rig.host, session, NULL, out);
    case 1:
        return emcsip_ue_rlos_invite(policy, &rig.host, session, out);
    case 2:
        return emcsip_ue_register(policy, &rig.host, session, NULL, out);
    case 3:
        return emcsip_ue_response(policy, &rig.host, session, in->refusal, out);
    case 4:
        return emcsip_ue_update(policy, &rig.host, session, out);
    case 5:
        return emcsip_ue_info(policy, &rig.host, session, in->data_request, out);
    case 6:
        return emcsip_ue_follow_up(policy, &rig.host, session, in->data_request, out);
    case 7:
        return emcsip_ue_follow_up(policy, &rig.host, session, in->location_request, out);
    default:
        return emcsip_ue_outgoing(policy, &rig.host, session, in->data_request, out);
    }
}

static struct inputs set_up_call(emcsip_ue_session *session)
{
    *session = session_with(EMCSIP_REGISTRATION_NORMAL);
    session->register_forbidden = session->offers_discovery = true;
    session->location = &circle;
    session->msd = &msd;
    establish(session, 200);
    return (struct inputs){
        response_to(session->request, 380,
                    "P-Asserted-Identity: <sip:pcscf.example.net>\nContent-Type: "
                    "application/3gpp-ims+xml\n",
                    "<ims-3gpp><alternative-service><type>emergency</type></alternative-service></"
                    "ims-3gpp>"),
        info_to(session,
                "Info-Package: EmergencyCallData.eCall.MSD\nContent-Type: " EMCSIP_CONTROL_TYPE
                "\nContent-ID: <a@b>\n",
                "<EmergencyCallData.Control><request action='send-data' "
                "datatype='eCall.MSD'/></EmergencyCallData.Control>"),
        info_to(session,
                "Info-Package: g.3gpp.current-location-discovery\nContent-Type: "
                "application/vnd.3gpp.current-location-discovery+xml\n",
                "<requestForLocationInformation><oneShot/></requestForLocationInformation>")};
}

CASE(a_failed_allocation_is_an_error_and_never_another_message)
{
    emcsip_ue_session session;
    const struct inputs inputs = set_up_call(&session);

    for (int which = 0; which < PROCEDURE_COUNT; which++) {
        assert_ok(perform(which, rig.policy, &session, &inputs, result()));
        assert_int_equal(rig.result->message == NULL, which == 3);
        for (long turn = 0;; turn++) {
            emcsip_result *out = NULL;

            allocations_left = turn;
            const emcsip_status status = perform(which, rig.policy, &session, &inputs, &out);
            const bool has_failed = allocations_left < 0;
            allocations_left = -1;

            assert_int_equal(status, has_failed ? EMCSIP_ERR_MEMORY : EMCSIP_OK);
            assert_int_equal(out == NULL, has_failed);
            emcsip_result_free(out);
            if (!has_failed)
                break;
        }
    }
}

CASE(a_hosts_mistake_is_an_error)
{
    emcsip_ue_session session;
    const struct inputs inputs = set_up_call(&session);
    const struct inputs none = {0};
    const struct inputs swapped = {inputs.data_request, inputs.refusal, inputs.refusal};
    emcsip_ue_session bad[4] = {session, session, session, session};
    emcsip_policy *unchecked;

    bad[0].size = 8;
    bad[1].transport = (emcsip_transport)2;
    bad[2].msd = &(emcsip_msd){0};
    bad[3].request = inputs.refusal;
    assert_ok(emcsip_policy_new(&unchecked));
    for (int which = 0; which < PROCEDURE_COUNT; which++) {
        const bool takes_message = which == 3 || which > 4;

        assert_int_equal(perform(which, unchecked, &session, &inputs, result()), EMCSIP_ERR_POLICY);
        assert_int_equal(perform(which, rig.policy, NULL, &inputs, result()), EMCSIP_ERR_ARGUMENT);
        EACH (bad, i)
            assert_int_equal(perform(which, rig.policy, &bad[i], &inputs, result()),
                             EMCSIP_ERR_ARGUMENT);
        assert_int_equal(perform(which, rig.policy, &session, &none, result()),
                         takes_message ? EMCSIP_ERR_ARGUMENT : EMCSIP_OK);
        assert_int_equal(perform(which, rig.policy, &session, &swapped, result()),
                         takes_message && which < 8 ? EMCSIP_ERR_ARGUMENT : EMCSIP_OK);
    }
    assert_int_equal(emcsip_ue_session_from_policy(unchecked, &session), EMCSIP_ERR_POLICY);
    assert_int_equal(emcsip_ue_session_from_policy(rig.policy, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_ue_session_from_policy(rig.policy, &bad[0]), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_ue_register(rig.policy, host(), &session, inputs.refusal, result()),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_ue_response(rig.policy, host(), &session,
                                        response_to(inputs.data_request, 200, "", ""), result()),
                     EMCSIP_ERR_ARGUMENT);
    assert_null(emcsip_ue_next_name((emcsip_ue_next)99));
    assert_null(emcsip_delivery_name((emcsip_delivery)99));
    emcsip_policy_free(unchecked);
}

CASE(a_dialog_needs_the_answer_to_its_own_invite)
{
    emcsip_ue_session session;
    const struct inputs inputs = set_up_call(&session);
    const char *id = value_in(session.request, "Call-ID");
    const char *from = value_in(session.request, "From");
    const emcsip_message *const no_dialog[] = {
        NULL, message("SIP/2.0 180 X\nCall-ID: %s\nTo: <a:b>\n\n", id)};

    EACH (no_dialog, i) {
        session.response = no_dialog[i];
        assert_int_equal(perform(4, rig.policy, &session, &inputs, result()),
                         EMCSIP_ERR_PRECONDITION);
    }
    session.response = message("SIP/2.0 200 X\nCall-ID: %s\nTo: <a:b>;tag=p\n\n", id);
    assert_ok(perform(4, rig.policy, &session, &inputs, result()));
    assert_contains(first_line(), "UPDATE urn:service:sos.ecall.manual");

    const char *const tags[][2] = {{"<a:b>;tag=p", "<a:b>;tag=other"}, {"<a:b>;tag=other", from}};
    EACH (tags, i)
        assert_int_equal(
            answer_to(&session, message("INFO sip:u SIP/2.0\nFrom: %s\nTo: %s\nCall-ID: "
                                        "%s\nInfo-Package: EmergencyCallData.eCall.MSD\n\n",
                                        tags[i][0], tags[i][1], id)),
            481);
}
