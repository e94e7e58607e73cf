/* The UE's INVITE: L.3.1.7.3.2 for RLOS, and 5.1.6.8 for an emergency. */
#include "ue/ue.h"

#include "base/escape.h"
#include "ims/service.h"
#include "sip/body_edit.h"

#define DUMMY_MSISDN "000000000000000" /* TS 23.003 3.3 */

/* L.3.1.7.3.2, first paragraph. A P-CSCF's 403 looks the same, but for Response-Source. */
static struct outcome require_refused_registration(struct ue_run *run)
{
    const emcsip_message *response = run->session.register_response;
    bool refused = run->session.register_forbidden;

    if (response) {
        const struct text source = param_find(sip_value(&response->sip, H_RESPONSE_SOURCE), "fe");

        refused = response->sip.status == 403 && sip_is(&response->sip, "REGISTER") &&
                  text_starts(address_parse(source).uri, "urn:3gpp:fe:s-cscf");
    }
    if (refused)
        return applied("an S-CSCF answered the registration with 403");
    run->base.status = EMCSIP_ERR_PRECONDITION;
    run->base.stopped = "no S-CSCF answered the registration with 403";
    return skipped(run->base.stopped);
}

/* L.3.1.7.3.2 item 2, in the forms of 5.1.2A.1.3. */
static struct outcome dial(struct ue_run *run)
{
    const struct text domain = run->base.policy->domain;
    const struct text dialled = text_of(run->session.dial_string);
    const bool global = text_starts(dialled, "+");
    struct buffer uri = buffer_in(run->base.arena);

    buffer_add(&uri, TEXT("sip:"));
    buffer_add_escaped(&uri, dialled.length ? dialled : TEXT(DUMMY_MSISDN), "+");
    if (!global)
        BUFFER_ADD(&uri, TEXT(";phone-context="), domain);
    BUFFER_ADD(&uri, TEXT("@"), domain,
               dialled.length && !global ? TEXT(";user=dialstring") : TEXT(";user=phone"));
    draft_set_uri(&run->base.draft, buffer_text(&uri));
    return applied(dialled.length ? "the Request-URI is the dial string"
                                  : "the Request-URI is the dummy MSISDN");
}

/* L.3.1.7.3.2 item 4. */
static struct outcome prefer_service(struct ue_run *run)
{
    draft_set(&run->base.draft, H_P_PREFERRED_SERVICE, TEXT(RLOS_SERVICE));
    return applied("P-Preferred-Service names RLOS");
}

/* L.3.1.7.3.2 item 5. */
static struct outcome prefer_contact(struct ue_run *run)
{
    draft_set(&run->base.draft, H_ACCEPT_CONTACT, TEXT("*" RLOS_FEATURE));
    return applied("Accept-Contact names RLOS");
}

static const ue_step_list rlos_steps = {
    {STEP_RLOS_PRECONDITION, require_refused_registration, NULL},
    {STEP_RLOS_FROM, set_from, NULL},
    {STEP_RLOS_URI, dial, NULL},
    {STEP_RLOS_TO, set_to, NULL},
    {STEP_RLOS_SERVICE, prefer_service, NULL},
    {STEP_RLOS_ACCEPT_CONTACT, prefer_contact, NULL},
    {STEP_RLOS_ACCESS, set_access_network, NULL},
    {STEP_RLOS_IDENTITY, prefer_equipment, NULL},
    {STEP_RLOS_CONTACT, set_contact, NULL},
    {STEP_RLOS_VIA, set_via, NULL},
    {STEP_RLOS_STALE, set_aside_stale_location, NULL},
    {STEP_RLOS_LOCATION, convey_location, NULL},
    {STEP_RLOS_ROUTING, allow_routing, NULL},
    {STEP_RLOS_NO_LOCATION, convey_no_location, NULL},
    {STEP_RLOS_ROUTE, preload_route, NULL},
    {STEP_RLOS_PORT, choose_port, NULL},
};

static const ue_step_list unregistered_steps = {
    {STEP_SOS_FROM, set_from, NULL},
    {STEP_SOS_URI, call_service, NULL},
    {STEP_SOS_TO, set_to, NULL},
    {STEP_SOS_ACCESS, set_access_network, NULL},
    {STEP_SOS_IDENTITY, prefer_equipment, NULL},
    {STEP_SOS_CONTACT, set_contact, NULL},
    {STEP_SOS_VIA, set_via, NULL},
    {STEP_SOS_STALE, set_aside_stale_location, NULL},
    {STEP_SOS_LOCATION, convey_location, NULL},
    {STEP_SOS_ROUTING, allow_routing, NULL},
    {STEP_SOS_NO_LOCATION, convey_no_location, NULL},
    {STEP_SOS_DISCOVERY, offer_discovery, NULL},
    {STEP_SOS_ROUTE, preload_route, NULL},
    {STEP_SOS_PORT, choose_port, NULL},
};

static const ue_step_list emergency_registered_steps = {
    {STEP_SOS3_FROM, set_from, NULL},
    {STEP_SOS3_URI, call_service, NULL},
    {STEP_SOS3_TO, set_to, NULL},
    {STEP_SOS3_ACCESS, set_access_network, NULL},
    {STEP_SOS3_IDENTITY, prefer_registered, NULL},
    {STEP_SOS3_STALE, set_aside_stale_location, NULL},
    {STEP_SOS3_LOCATION, convey_location, NULL},
    {STEP_SOS3_ROUTING, allow_routing, NULL},
    {STEP_SOS3_NO_LOCATION, convey_no_location, NULL},
    {STEP_SOS3_CONTACT, set_contact, NULL},
    {STEP_SOS3_DISCOVERY, offer_discovery, NULL},
    {STEP_SOS3_VIA, set_via, NULL},
    {STEP_SOS3_ROUTE, preload_route, NULL},
    {STEP_SOS3_PORT, choose_port, NULL},
};

static const ue_step_list registered_steps = {
    {STEP_SOS4_URI, call_service, NULL},
    {STEP_SOS4_TO, set_to, NULL},
    {STEP_SOS4_FROM, set_from, NULL},
    {STEP_SOS4_ACCESS, set_access_network, NULL},
    {STEP_SOS4_IDENTITY, prefer_registered, NULL},
    {STEP_SOS4_STALE, set_aside_stale_location, NULL},
    {STEP_SOS4_LOCATION, convey_location, NULL},
    {STEP_SOS4_ROUTING, allow_routing, NULL},
    {STEP_SOS4_NO_LOCATION, convey_no_location, NULL},
    {STEP_SOS4_CONTACT, set_contact, NULL},
    {STEP_SOS4_DISCOVERY, offer_discovery, NULL},
    {STEP_SOS4_VIA, set_via, NULL},
    {STEP_SOS4_ROUTE, preload_route, NULL},
    {STEP_SOS4_PORT, choose_port, NULL},
};

static const ue_step_list ecall_steps = {
    {STEP_UE_ECALL_MSD, attach_msd, NULL},
    {STEP_UE_ECALL_PACKAGE, offer_ecall_package, NULL},
};

/* What any INVITE has (5.1.2A.1, 5.1.3). */
static void start_invite(struct ue_run *run)
{
    const emcsip_ue_session *session = &run->session;
    struct draft *draft = &run->base.draft;

    if (session->invite) {
        run_take(&run->base, session->invite);
        run_pass_on(&run->base, session->invite, EMCSIP_ACTION_FORWARD);
    } else {
        draft_request(draft, "INVITE", run->is_rlos ? TEXT("sip:unknown.invalid") : run->service);
        draft_append(draft, H_MAX_FORWARDS, TEXT("70"));
        draft_append(draft, H_CALL_ID, run_long_secret(&run->base));
        draft_append(draft, H_CSEQ, TEXT("1 INVITE"));
        if (run->base.policy->ue.offer_100rel)
            draft_append(draft, H_SUPPORTED, TEXT("100rel"));
        draft_append(draft, H_ACCEPT, TEXT(SDP_TYPE ", " IMS_XML_TYPE));
        run->base.result->action = EMCSIP_ACTION_FORWARD;
    }
    if (session->sdp)
        draft_set_body(draft, TEXT(SDP_TYPE), text_of(session->sdp));
}

emcsip_status emcsip_ue_rlos_invite(const emcsip_policy *policy, const emcsip_host *host,
                                    const emcsip_ue_session *session, emcsip_result **result)
{
    struct ue_run run;
    const emcsip_status status = ue_open(&run, policy, host, session, result);

    if (status != EMCSIP_OK)
        return status;
    if (!session->identity)
        return run_deliver(&run.base, EMCSIP_ERR_ARGUMENT, result);
    run.is_rlos = true;
    run.session.registration = EMCSIP_REGISTRATION_NONE;
    start_invite(&run);
    RUN_STEPS(&run, rlos_steps);
    return run_close(&run.base, result);
}

emcsip_status emcsip_ue_emergency_invite(const emcsip_policy *policy, const emcsip_host *host,
                                         const emcsip_ue_session *session, const char *service,
                                         emcsip_result **result)
{
    struct text urn = text_of(service);
    struct ue_run run;

    if (service &&
        (!urn.length || !(text_equal(sos_service(urn), urn) || text_equal(test_service(urn), urn))))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ue_open(&run, policy, host, session, result);
    if (status != EMCSIP_OK)
        return status;

    if (!service)
        urn = run.session.msd ? ecall_service(run.session.msd) : TEXT(SOS_URN);
    run.service = text_lower(run.base.arena, urn);
    run.base.facts->test = test_service(urn).length > 0;
    run.base.facts->emergency = !run.base.facts->test;
    run.base.facts->service = run.service.at;

    start_invite(&run);
    if (run.session.registration == EMCSIP_REGISTRATION_EMERGENCY)
        RUN_STEPS(&run, emergency_registered_steps);
    else if (run.session.registration == EMCSIP_REGISTRATION_NORMAL)
        RUN_STEPS(&run, registered_steps);
    else
        RUN_STEPS(&run, unregistered_steps);
    if (run.session.msd)
        RUN_STEPS(&run, ecall_steps);
    return run_close(&run.base, result);
}
