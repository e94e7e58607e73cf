/* 5.11.2: the order of the steps for a request. */
#include "ecscf/ecscf.h"

#include "base/hash.h"
#include "ecscf/shared/chats.h"
#include "ims/charging.h"

static struct outcome recognise_emergency(struct ecscf_run *run)
{
    struct call_request *request = &run->call.request;
    const emcsip_facts *facts = run->base.facts;

    facts_recognise(&run->base, &run->request->sip);
    if (!facts->service && run->request_is_edited) /* it may have the PSAP's URI by now */
        facts_recognise(&run->base, &(struct sip){.uri = request->service});
    if (!request->number.at)
        request->number = number_to_assert(run);
    if (!facts->service)
        return skipped("the Request-URI is neither an sos URN nor an emergency number");
    request->service = text_of(facts->service);
    request->is_test = facts->test;
    return applied(SAY(&run->base, TEXT("the service is "), request->service));
}

void reject(struct ecscf_run *run)
{
    run_reply(&run->base, &run->request->sip, 403);
    draft_append(&run->base.draft, H_RESPONSE_SOURCE, TEXT("fe=<urn:3gpp:fe:e-cscf>"));
    run->base.stopped = "the request was rejected";
}

static struct outcome reject_other_request(struct ecscf_run *run)
{
    if (run->base.facts->service || run->base.policy->skipped.has[STEP_RECOGNISE])
        return skipped("it is an emergency request, or a test of one");

    reject(run);
    return applied("it is no emergency request: 403");
}

/* 5.11.2 step 5, note 3. Once the PSAPs are known, nothing is worth a wait. */
static struct outcome dereference_location(struct ecscf_run *run)
{
    return lookup_location(&run->base, &run->location_info,
                           !run->is_stateless && !run->call.search.is_listed);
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
    return run->attempt_number == 1 ? NULL : "this is a further attempt";
}

static const char *asking_lrf(const struct ecscf_run *run)
{
    return run->attempt.hop == EMCSIP_HOP_LRF ? "the LRF is asked first" : NULL;
}

static const char *leaving_it_to_lrf(const struct ecscf_run *run)
{
    return run->base.host->location || run->location_info.fetched.at ? NULL : asking_lrf(run);
}

static const char *not_asking_lrf(const struct ecscf_run *run)
{
    return run->attempt.hop == EMCSIP_HOP_LRF ? NULL : "the request does not go to the LRF";
}

static const char *not_redirected(const struct ecscf_run *run)
{
    return run->redirect ? NULL : "there has been no 3xx";
}

/* Steps 2 to 4 depend on the next hop, so 5 to 6 come before them. The LRF's location goes in
 * before 6b makes it optional, the token of step 9 holds what step 10 and the session timer saved,
 * and privacy comes after all that could undo it. */
static const ecscf_step_list attempt_steps = {
    {STEP_RECOGNISE, recognise_emergency, NULL},
    {STEP_REJECT, reject_other_request, retrying},
    {STEP_STRAY_TAG, drop_stray_tag, NULL},
    {STEP_FALSE_SOURCE, remove_false_source, NULL},
    {STEP_ACCESS_CHARGING, store_access_charging, NULL},
    {STEP_EATF, detour_through_eatf, retrying},
    {STEP_OWN_ROUTE, remove_own_route, NULL},
    {STEP_ICID, supply_icid, NULL},
    {STEP_STORE_ORIG_IOI, store_orig_ioi, NULL},
    {STEP_FE_IDENTIFIER, identify_entity, NULL},
    {STEP_CHAT, follow_chat, retrying},
    {STEP_ASK_LRF, ask_lrf, NULL},
    {STEP_LRF_IOI, mark_for_lrf, not_asking_lrf},
    {STEP_DIALOG_ID, name_dialog, not_asking_lrf},
    {STEP_DEREFERENCE, dereference_location, NULL},
    {STEP_GET_LOCATION, get_location, leaving_it_to_lrf},
    {STEP_LRF_LOCATION, give_lrf_location, not_asking_lrf},
    {STEP_ROUTING_GATE, withhold_unroutable_location, asking_lrf},
    {STEP_LOST, ask_lost_server, asking_lrf},
    {STEP_SELECT, select_psap, asking_lrf},
    {STEP_TEST_CALL, confine_test_call, asking_lrf},
    {STEP_DROP_VECTOR, withhold_vector, asking_lrf},
    {STEP_DROP_ADDRESSES, withhold_addresses, asking_lrf},
    {STEP_SENDING_NETWORK, mark_sending_network, asking_lrf},
    {STEP_REFERENCE, assert_reference, asking_lrf},
    {STEP_EXTERNAL_BODY, add_external_location, not_redirected},
    {STEP_URI_HEADERS, apply_uri_headers, not_redirected},
    {STEP_LRF_GEOLOCATION, add_lrf_geolocation, not_redirected},
    {STEP_IP_PSAP, route_to_ip_psap, asking_lrf},
    {STEP_CONTACT_ROUTE, route_to_contact, not_redirected},
    {STEP_PSTN_PSAP, route_to_pstn_psap, asking_lrf},
    {STEP_CONTACT_URI, address_to_contact, not_redirected},
    {STEP_VOID, be_void, NULL},
    {STEP_IBCF, route_through_ibcf, asking_lrf},
    {STEP_SESSION_TIMER, request_session_timer, NULL},
    {STEP_SAVE_DIALOG, save_dialog, asking_lrf},
    {STEP_RECORD_ROUTE, record_route, asking_lrf},
    {STEP_DISCOVERY_OFFER, note_discovery_offer, asking_lrf},
    {STEP_CALLBACK, assert_callback_number, NULL},
    {STEP_CPC_OLI, mark_cpc_and_oli, asking_lrf},
    {STEP_PRIVACY, apply_privacy, asking_lrf},
    {STEP_PROVIDER_INFO, add_provider_info, asking_lrf},
    {STEP_ROUTE, route_request, NULL},
};

static const ecscf_step_list in_dialog_steps = {
    {STEP_ADMIT, admit_to_dialog, NULL},
    {STEP_TAKE_LOCATION, take_location, NULL},
    {STEP_ANSWER_PUBLISH, answer_publish, NULL},
    {STEP_RENUMBER_REQUEST, renumber_request, NULL},
    {STEP_OWN_ROUTE, remove_own_route, NULL},
    {STEP_REMOTE_TARGET, aim_at_remote_target, NULL},
    {STEP_FALSE_SOURCE, remove_false_source, NULL},
    {STEP_ACCESS_CHARGING, store_access_charging, NULL},
    {STEP_SAVED_CHARGING, restore_charging, NULL},
    {STEP_SESSION_TIMER, request_session_timer, NULL},
    {STEP_PRIVACY, apply_privacy, NULL},
    {STEP_ROUTE, route_request, NULL},
};

void make_attempt(struct ecscf_run *run)
{
    struct run *base = &run->base;

    run->attempt = run->next;
    run->attempt.hop = EMCSIP_HOP_PSAP;
    run->attempt_number = (unsigned)run->call.search.attempt_count + 1;
    run->toward_psap = true;
    run->location_info.request = run->request;
    run_pass_on(base, run->request, EMCSIP_ACTION_FORWARD);
    if (run->request_is_edited && !base->is_selective)
        undo_forwarding(run);
    RUN_STEPS(run, attempt_steps);
    if (base->result->action == EMCSIP_ACTION_FORWARD)
        launch_attempt(run);
    else if (base->result->action == EMCSIP_ACTION_REPLY)
        settle_search(base->arena, &run->call, base->draft.sip.status, base->host->now_ms);
}

/* A call that starts again before it has ended is still the one that the notifier has reported. */
static uint64_t id_for(const struct ecscf_run *run, uint64_t transaction)
{
    const emcsip_host *host = run->base.host;
    const struct sip *request = &run->request->sip;
    const struct hash_key key = {little_endian(host->random, 8) ^ transaction,
                                 little_endian(host->random + 8, 8) ^ (uint64_t)host->now_ms};

    if (is_of_call(&run->call, request) && run->call.dialog.state != EMCSIP_DIALOG_TERMINATED)
        return run->call.identity.id;
    return hash_keyed(key, sip_value(request, H_P_ASSERTED_IDENTITY)) | 1;
}

static void start_call(struct ecscf_run *run)
{
    const struct sip *request = &run->request->sip;
    const uint64_t transaction = sip_transaction(request);

    run->call = (struct call){
        .identity = {.id = id_for(run, transaction),
                     .transaction = transaction,
                     .call_id = sip_value(request, H_CALL_ID),
                     .started_ms = run->base.host->now_ms},
        .request = {.to = sip_value(request, H_TO),
                    .top_route = sip_value(request, H_ROUTE),
                    .is_invite = sip_is(request, "INVITE"),
                    .has_stray_tag = sip_tag(request, H_TO).length > 0},
        .caller = {.tag = sip_tag(request, H_FROM),
                   .from = sip_value(request, H_FROM),
                   .asserted = sip_first_uri(request, H_P_ASSERTED_IDENTITY),
                   .privacy = privacy_in_force(run->base.policy, request)},
        .charging = {.icid = charging_get(request, "icid-value"),
                     .function_addresses =
                         sip_joined(run->base.arena, request, H_P_CHARGING_FUNCTION_ADDRESSES)},
        .partial = run->call.partial,
    };
    sip_number(request, H_CSEQ, &run->call.identity.cseq);
}

static void handle_initial(struct ecscf_run *run)
{
    enum { THE_REQUEST = 1 }; /* as an event */
    static const ecscf_step_list repetition_steps = {{STEP_REPETITION, absorb_repetition, NULL}};
    const struct sip *request = &run->request->sip;
    const bool is_same = is_of_call(&run->call, request) && has_first_cseq(&run->call, request);

    if (is_same && run->call.dialog.psap_count && sip_is(request, "INVITE"))
        RUN_STEPS(run, repetition_steps);
    if (run->base.stopped)
        return;
    if (resumes(run, THE_REQUEST) && is_same && !is_settled(&run->call))
        take_back_attempt(run);
    else
        start_call(run);
    make_attempt(run);
    note_dialog_state(run);
}

static void handle_in_dialog(struct ecscf_run *run)
{
    emcsip_result *result = run->base.result;

    enter_dialog(run);
    run_pass_on(&run->base, run->request, EMCSIP_ACTION_FORWARD);
    result->next_hop = run->toward_psap ? run->attempt.hop : EMCSIP_HOP_NONE;
    RUN_STEPS(run, in_dialog_steps);
    if (result->action == EMCSIP_ACTION_FORWARD && has_begun(&run->call))
        give_token(run);
    note_dialog_state(run);
}

/* A CANCEL has no Privacy of its own, and must show the From that its INVITE showed. */
static void cancel_statelessly(struct ecscf_run *run)
{
    static const ecscf_step_list steps = {
        {STEP_OWN_ROUTE, remove_own_route, NULL},
        {STEP_SAVED_CHARGING, restore_charging, NULL},
        {STEP_PRIVACY, apply_privacy, NULL},
    };

    recover_call(run, &run->request->sip);
    recall_attempt(run, 0);
    run->toward_psap = true;
    run_pass_on(&run->base, run->request, EMCSIP_ACTION_FORWARD);
    run->base.result->next_hop = run->attempt.hop;
    RUN_STEPS(run, steps);
}

static emcsip_status handle(const emcsip_policy *policy, const emcsip_host *host, emcsip_call *call,
                            const emcsip_message *request, emcsip_result **result)
{
    struct ecscf_run run;

    if (!is_request(request))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ecscf_open(&run, policy, host, call, result);
    if (status != EMCSIP_OK)
        return status;

    const struct sip *sip = run_take(&run.base, request);
    run.request = request;
    run.standing = standing_of(&run, sip);
    if (run.standing != EMCSIP_STANDING_INITIAL) {
        handle_in_dialog(&run);
    } else if (!sip_is(sip, "CANCEL")) {
        handle_initial(&run);
    } else if (call) {
        run.call.search.cancelled |= !is_settled(&run.call);
        note_dialog_state(&run);
    } else {
        cancel_statelessly(&run);
    }
    return ecscf_close(&run, call, result);
}

emcsip_status emcsip_ecscf_request(const emcsip_policy *policy, const emcsip_host *host,
                                   emcsip_call *call, const emcsip_message *request,
                                   emcsip_result **result)
{
    return call ? handle(policy, host, call, request, result) : EMCSIP_ERR_ARGUMENT;
}

emcsip_status emcsip_ecscf_stateless(const emcsip_policy *policy, const emcsip_host *host,
                                     const emcsip_message *request, emcsip_result **result)
{
    return handle(policy, host, NULL, request, result);
}
