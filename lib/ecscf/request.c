/* 5.11.2: the order of the steps for a request. */
#include "ecscf/ecscf.h"

#include "ims/charging.h"

static struct outcome recognise_emergency(struct ecscf_run *run)
{
    if (!facts_recognise(&run->base, &run->request->sip))
        return skipped("the Request-URI is neither an sos URN nor an emergency number");
    return applied(SAY(&run->base, TEXT("the service is "), text_of(run->base.facts->service)));
}

static struct outcome reject_other_request(struct ecscf_run *run)
{
    if (run->base.facts->emergency || run->base.policy->skipped.has[STEP_RECOGNISE])
        return skipped("it is an emergency request");

    run_reply(&run->base, &run->request->sip, 403);
    draft_append(&run->base.draft, H_RESPONSE_SOURCE, TEXT("fe=<urn:3gpp:fe:e-cscf>"));
    run->base.stopped = "the request was rejected";
    return applied("it is no emergency request: 403");
}

static struct outcome get_location(struct ecscf_run *run)
{
    return facts_locate(&run->base, &run->location_info);
}

static struct outcome withhold_unroutable_location(struct ecscf_run *run)
{
    return facts_gate(&run->base, &run->location_info);
}

static struct outcome be_void(struct ecscf_run *run)
{
    (void)run;
    return skipped("the step is void");
}

static struct outcome route_request(struct ecscf_run *run)
{
    const struct text next_hop = sip_next_hop(&run->base.draft.sip);

    run->base.result->next_hop_uri = run_keep(&run->base, next_hop);
    return applied(SAY(&run->base, TEXT("the request goes to "), next_hop));
}

static const char *retrying(const struct ecscf_run *run)
{
    return run->is_first_attempt ? NULL : "this is a further attempt";
}

static const char *asking_lrf(const struct ecscf_run *run)
{
    return run->call.hop == EMCSIP_HOP_LRF ? "the LRF is asked first" : NULL;
}

static const char *not_asking_lrf(const struct ecscf_run *run)
{
    return run->call.hop == EMCSIP_HOP_LRF ? NULL : "the request does not go to the LRF";
}

static const char *not_redirected(const struct ecscf_run *run)
{
    return run->redirect ? NULL : "there has been no 3xx";
}

/* Steps 2 to 4 depend on the next hop, so 5 to 6 come before them. The LRF's location goes in
 * before 6b makes it optional, and privacy comes last so that nothing can undo it. */
static const ecscf_step_list attempt_steps = {
    {STEP_RECOGNISE, recognise_emergency, NULL},
    {STEP_REJECT, reject_other_request, retrying},
    {STEP_ACCESS_CHARGING, store_access_charging, NULL},
    {STEP_EATF, detour_through_eatf, retrying},
    {STEP_OWN_ROUTE, remove_own_route, NULL},
    {STEP_ICID, supply_icid, NULL},
    {STEP_STORE_ORIG_IOI, store_orig_ioi, NULL},
    {STEP_ASK_LRF, ask_lrf, NULL},
    {STEP_LRF_IOI, mark_for_lrf, not_asking_lrf},
    {STEP_GET_LOCATION, get_location, asking_lrf},
    {STEP_ROUTING_GATE, withhold_unroutable_location, asking_lrf},
    {STEP_SELECT, select_psap, asking_lrf},
    {STEP_DROP_VECTOR, withhold_vector, asking_lrf},
    {STEP_DROP_ADDRESSES, withhold_addresses, asking_lrf},
    {STEP_SENDING_NETWORK, mark_sending_network, asking_lrf},
    {STEP_REFERENCE, assert_reference, not_redirected},
    {STEP_EXTERNAL_BODY, add_external_location, not_redirected},
    {STEP_URI_HEADERS, apply_uri_headers, not_redirected},
    {STEP_LRF_GEOLOCATION, add_lrf_geolocation, not_redirected},
    {STEP_IP_PSAP, route_to_ip_psap, asking_lrf},
    {STEP_CONTACT_ROUTE, route_to_contact, not_redirected},
    {STEP_PSTN_PSAP, route_to_pstn_psap, asking_lrf},
    {STEP_CONTACT_URI, address_to_contact, not_redirected},
    {STEP_VOID, be_void, NULL},
    {STEP_IBCF, route_through_ibcf, asking_lrf},
    {STEP_RECORD_ROUTE, record_route, asking_lrf},
    {STEP_SAVE_DIALOG, save_dialog, asking_lrf},
    {STEP_CALLBACK, assert_callback_number, NULL},
    {STEP_CPC_OLI, mark_cpc_and_oli, asking_lrf},
    {STEP_SESSION_TIMER, request_session_timer, NULL},
    {STEP_PRIVACY, apply_privacy, asking_lrf},
    {STEP_ROUTE, route_request, NULL},
};

static const ecscf_step_list in_dialog_steps = {
    {STEP_OWN_ROUTE, remove_own_route, NULL},
    {STEP_ACCESS_CHARGING, store_access_charging, NULL},
    {STEP_SAVED_CHARGING, restore_charging, NULL},
    {STEP_SESSION_TIMER, request_session_timer, NULL},
    {STEP_PRIVACY, apply_privacy, NULL},
    {STEP_ROUTE, route_request, NULL},
};

void note_dialog_state(struct ecscf_run *run)
{
    static const ecscf_step_list steps = {{STEP_DIALOG_STATE, follow_dialog, NULL}};

    run->base.stopped = NULL;
    RUN_STEPS(run, steps);
}

static uint32_t patience_ms(const struct ecscf_run *run)
{
    const emcsip_policy *policy = run->base.policy;

    if (run->call.hop == EMCSIP_HOP_LRF)
        return policy->ecscf.lrf_timeout_ms;
    if (policy->ecscf.last_psap_timeout_ms && is_last_target(run))
        return policy->ecscf.last_psap_timeout_ms;
    return policy->ecscf.psap_timeout_ms;
}

static void recall_redirect(struct ecscf_run *run)
{
    const struct text bytes = run->call.redirect;

    if (!bytes.length)
        return;
    if (emcsip_message_from_wire(bytes.at, bytes.length, &run->redirect, NULL) == EMCSIP_ERR_MEMORY)
        run->base.status = EMCSIP_ERR_MEMORY;
    run->offer = redirect_offer(&run->base, run->call.offer);
}

void make_attempt(struct ecscf_run *run)
{
    struct call *call = &run->call;

    run->toward_psap = true;
    run->location_info.request = run->request;
    call->hop = EMCSIP_HOP_PSAP;
    call->heard = false;
    recall_redirect(run);
    run_pass_on(&run->base, run->request, EMCSIP_ACTION_FORWARD);
    RUN_STEPS(run, attempt_steps);
    if (run->base.result->action != EMCSIP_ACTION_FORWARD)
        return;

    call->hops = JOIN(run->base.arena, call->hops, text_from_number(run->base.arena, call->hop));
    call->deadline_ms = run->base.host->now_ms + patience_ms(run);
    run->base.result->next_hop = call->hop;
    run_wake_at(&run->base, call->deadline_ms);
}

static void start_call(struct ecscf_run *run, const struct sip *request)
{
    run->is_first_attempt = true;
    run->call = (struct call){
        .call_id = sip_value(request, H_CALL_ID),
        .caller_tag = sip_tag(request, H_FROM),
        .from = sip_value(request, H_FROM),
        .to = sip_value(request, H_TO),
        .is_invite = sip_is(request, "INVITE"),
        .started_ms = run->base.host->now_ms,
        .privacy = privacy_in_force(run->base.policy, request),
        .icid = charging_get(request, "icid-value"),
        .function_addresses = sip_joined(run->base.arena, request, H_P_CHARGING_FUNCTION_ADDRESSES),
    };
    sip_number(request, H_CSEQ, &run->call.first_cseq);
    make_attempt(run);
    run->call.number = number_to_assert(run);
}

void enter_dialog(struct ecscf_run *run)
{
    const struct sip *request = &run->request->sip;

    run->in_dialog = true;
    if (run->call.hops.length) {
        run->toward_psap = text_equal(sip_tag(request, H_FROM), run->call.caller_tag);
        return;
    }
    /* Of a call that the host has forgotten, From still shows what was dialled. */
    const struct sip dialled = {.uri = sip_first_uri(request, H_FROM)};
    run->toward_psap = !facts_recognise(&run->base, &dialled);
    *run->base.facts = (emcsip_facts){0};
}

emcsip_status ecscf_open(struct ecscf_run *run, const emcsip_policy *policy,
                         const emcsip_host *host, const emcsip_call *call, emcsip_result **result)
{
    *run = (struct ecscf_run){.call = *call_view(call)};
    return call ? run_open(&run->base, policy, EMCSIP_ROLE_ECSCF, host, result)
                : EMCSIP_ERR_ARGUMENT;
}

emcsip_status ecscf_close(struct ecscf_run *run, emcsip_call *call, emcsip_result **result)
{
    struct call *next = &run->call;

    run->base.result->attempt = (unsigned)next->hops.length;
    run->base.result->psap = run_keep(&run->base, next->target);
    run->base.result->evidence = next->evidence;
    if (next->settled)
        next->offer = next->queue = next->tried = next->redirect = NO_TEXT;

    emcsip_status status = run_finish(&run->base);
    if (status == EMCSIP_OK)
        status = call_commit(call, next);
    emcsip_message_free(run->redirect);
    return run_deliver(&run->base, status, result);
}

emcsip_status emcsip_ecscf_request(const emcsip_policy *policy, const emcsip_host *host,
                                   emcsip_call *call, const emcsip_message *request,
                                   emcsip_result **result)
{
    struct ecscf_run run;

    if (!is_request(request))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ecscf_open(&run, policy, host, call, result);
    if (status != EMCSIP_OK)
        return status;

    const struct sip *sip = run_take(&run.base, request);
    run.request = request;
    if (sip_is_initial(sip)) {
        start_call(&run, sip);
    } else if (sip_is(sip, "CANCEL")) {
        run.call.cancelled |= !run.call.settled;
    } else {
        enter_dialog(&run);
        run_pass_on(&run.base, request, EMCSIP_ACTION_FORWARD);
        run.base.result->next_hop = run.toward_psap ? run.call.hop : EMCSIP_HOP_NONE;
        RUN_STEPS(&run, in_dialog_steps);
    }
    note_dialog_state(&run);
    return ecscf_close(&run, call, result);
}
