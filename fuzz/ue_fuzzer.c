/* Responses and INFOs to a registered vehicle's eCall. What it sends in return must be sound. */
#include "harness.h"

static const emcsip_location here = {.size = sizeof here, .position = {48.2, 16.3, 0}};
static const emcsip_msd msd = {.size = sizeof msd,
                               .version = 3,
                               .vehicle_type = EMCSIP_VEHICLE_M1,
                               .vin = "WM9VDSVDSYA123456"};

static void take(const emcsip_policy *policy, emcsip_ue_session *session,
                 const emcsip_message *message)
{
    emcsip_result *result;

    if (emcsip_ue_response(policy, next_host(), session, message, &result) == EMCSIP_OK) {
        const char *reason = result->advice->reason;

        ENSURE(!result->message && (!reason || !strpbrk(reason, "\r\n")));
        ENSURE(result->advice->delivery != EMCSIP_DELIVERY_DONE ||
               emcsip_message_status(message) >= 200);
        emcsip_result_free(result);

        emcsip_ue_session answered = *session;
        answered.response = message;
        if (emcsip_ue_update(policy, next_host(), &answered, &result) == EMCSIP_OK)
            check_and_free(result);
    } else if (emcsip_ue_info(policy, next_host(), session, message, &result) == EMCSIP_OK) {
        const bool accepted = result->status == 200;

        check_and_free(result);
        MUST(emcsip_ue_follow_up(policy, next_host(), session, message, &result));
        ENSURE(accepted || !result->message);
        check_and_free(result);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static emcsip_ue_session session = {.size = sizeof session,
                                        .identity = "sip:a@b",
                                        .imei = "35209900176148",
                                        .address = "192.0.2.1:5060",
                                        .pcscf = "sip:p",
                                        .access_network = "DOCSIS",
                                        .location = &here,
                                        .registration = EMCSIP_REGISTRATION_EMERGENCY,
                                        .msd = &msd};
    const emcsip_policy *policy = shared_policy((struct input){0});
    emcsip_message *message = message_from((struct input){(const char *)data, size});

    if (!session.request) {
        session.request =
            message_of("INVITE tel:18 SIP/2.0\nFrom: <sip:a@b>;tag=t\nTo: <tel:18>\nCall-ID: "
                       "c\nCSeq: 1 INVITE\n"
                       "Recv-Info: EmergencyCallData.eCall.MSD, g.3gpp.current-location-discovery\n"
                       "Accept: application/vnd.3gpp.current-location-discovery+xml\n"
                       "Content-Type: " EMCSIP_MSD_TYPE "\nContent-ID: <m@b>\n\nx");
        session.response = message_of(
            "SIP/2.0 200 OK\nTo: <tel:18>;tag=p\nCall-ID: c\nCSeq: 1 INVITE\nContact: <sip:p>\n\n");
    }
    rewind_host();
    if (message)
        take(policy, &session, message);
    emcsip_message_free(message);
    return 0;
}
