/* What follows a response or a silence. Either the response goes back, or the next PSAP is tried
 * with a request that is built again from the original. */
#include "ecscf/ecscf.h"

#include "base/hash.h"
#include "ecscf/call/token.h"

static const ecscf_step_list answer_steps = {
    {STEP_TERM_IOI, store_term_ioi, NULL},
    {STEP_SAVED_CHARGING, restore_charging, NULL},
    {STEP_RESPONSE_IOI, mark_responding_network, NULL},
    {STEP_RESPONSE_FE_IDENTIFIER, restore_entities, NULL},
    {STEP_RESPONSE_IDENTITY, assert_emergency_number, NULL},
    {STEP_RESPONSE_TIMER, settle_session_timer, NULL},
    {STEP_ALLOW_PUBLISH, allow_publish, NULL},
    {STEP_RENUMBER_RESPONSE, renumber_response, NULL},
    {STEP_PRIVACY, apply_privacy, NULL},
};

/* The status that stands in for the response, or 0 if that can go on. A 3xx is never the caller's
 * to follow: it would go round the E-CSCF, and would learn the reference identifier. A 503 would
 * say that this E-CSCF is out of service (RFC 3261 16.7). */
static int substitute_status(const struct ecscf_run *run)
{
    const int status = status_of(run);

    if (status == 503)
        return 500;
    if (status && (status / 100 != 3 || run->in_dialog))
        return 0;
    if (run->call.search.cancelled && !run->in_dialog)
        return 487;
    return status ? 480 : 408;
}

static void answer(struct ecscf_run *run)
{
    struct run *base = &run->base;
    const int substitute = substitute_status(run);

    base->stopped = NULL;
    if (substitute)
        run_reply(base, transaction_of(run), substitute);
    else
        run_pass_on(base, run->response, EMCSIP_ACTION_RELAY);
    if (!run->request)
        base->result->action = EMCSIP_ACTION_RELAY;
    run->toward_psap = run->in_dialog && !run->toward_psap;
    RUN_STEPS(run, answer_steps);
    if (!run->in_dialog && base->draft.sip.status >= 200)
        settle_search(base->arena, &run->call, base->draft.sip.status, base->host->now_ms);
}

static void handle_failure(struct ecscf_run *run)
{
    decide_on_failure(run);
    if (run->keeps_waiting) {
        keep_attempt(run);
        return;
    }
    end_attempt(run);
    if (run->retry)
        make_attempt(run);
    else
        answer(run);
}

/* A host that does not number its attempts may pass on a 3xx twice, and an abandoned PSAP's 2xx or
 * 487 is known by the tag with which it rang. */
static size_t attempt_meant(const struct ecscf_run *run)
{
    const struct search *search = &run->call.search;
    const int status = status_of(run);

    if (run->base.host->attempt)
        return run->base.host->attempt;
    if (status / 100 == 2 || status == 487)
        return attempt_with_tag(&run->call, sip_tag(&run->response->sip, H_TO));
    if (status / 100 != 3)
        return 0;

    const uint64_t digest = hash_digest(0, run->response->bytes);
    for (size_t i = 0; i < search->attempt_count; i++)
        if (search->attempts[i].redirect == digest)
            return i + 1;
    return 0;
}

/* The host applies further steps to what the last run has already dealt with. */
static bool goes_over_again(struct ecscf_run *run)
{
    const struct text tag = run->response ? sip_tag(&run->response->sip, H_TO) : NO_TEXT;
    const uint64_t event = (uint64_t)status_of(run) << 32 | run->base.host->attempt;

    if (!resumes(run, hash_digest(event, tag)))
        return false;
    if (run->call.partial.made_attempt) {
        take_back_attempt(run);
        run->retry = true;
        decide_on_failure(run);
        make_attempt(run);
        return true;
    }
    if (!is_settled(&run->call))
        return false;
    recall_attempt(run, run->call.search.answered_by);
    answer(run);
    return true;
}

/* Whatever an abandoned PSAP says is too late, except that it has answered. */
static void handle_news(struct ecscf_run *run, size_t attempt_number)
{
    static const ecscf_step_list first_steps = {{STEP_LRF_TERM_IOI, store_lrf_term_ioi, NULL}};
    const struct call *call = &run->call;
    const int status = status_of(run);

    recall_attempt(run, attempt_number);
    const bool late = is_settled(call) || run->attempt_number < call->search.attempt_count;

    if (!late)
        RUN_STEPS(run, first_steps);
    if (status / 100 == 2 && (call->request.is_invite || !is_settled(call))) {
        end_attempt(run);
        answer(run);
    } else if (late) {
        return;
    } else if (status / 100 == 1) {
        note_progress(run);
        if (status > 100)
            answer(run);
    } else if (run->silence != TIMER_FIRED || run->attempt.deadline_ms != EMCSIP_NEVER) {
        handle_failure(run);
    }
}

static void handle_initial(struct ecscf_run *run, size_t attempt_number)
{
    struct call *call = &run->call;
    emcsip_result *result = run->base.result;

    if (run->request && is_forwarded_copy(run)) {
        run->request_is_edited = true;
        warn(&run->base.warnings, EMCSIP_WARN_HOST,
             "the request is a copy that was forwarded; pass it as it was received");
    }
    if (!goes_over_again(run))
        handle_news(run, attempt_number);
    call->partial.made_attempt = call->partial.steps && result->action == EMCSIP_ACTION_FORWARD;
    if (result->action != EMCSIP_ACTION_FETCH)
        run_wake_at(&run->base,
                    is_settled(call) ? EMCSIP_NEVER : principal_attempt(call)->deadline_ms);
}

static bool is_initial(const struct call *call, const struct sip *request)
{
    return sip_is_initial(request) ||
           (call->request.has_stray_tag && has_first_cseq(call, request));
}

/* A 1xx or 2xx to the initial request leads to no further attempt, and the call remembers all else
 * that it needs. */
static bool needs_no_request(const struct call *call, const emcsip_message *response)
{
    return response && response->sip.status < 300 && has_first_cseq(call, &response->sip);
}

static emcsip_status handle(const emcsip_policy *policy, const emcsip_host *host, emcsip_call *call,
                            const emcsip_message *request, const emcsip_message *response,
                            enum silence silence, emcsip_result **result)
{
    struct ecscf_run run;

    if (!call || !(request ? is_request(request) : needs_no_request(call_view(call), response)))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ecscf_open(&run, policy, host, call, result);
    if (status != EMCSIP_OK)
        return status;

    run.request = request;
    run.response = response;
    run.silence = silence;
    const struct sip *sip = request ? run_take(&run.base, request) : NULL;
    const struct sip *answered = response ? run_take(&run.base, response) : sip;
    if (sip_is(answered, "CANCEL") || sip_is(transaction_of(&run), "ACK")) {
        /* A CANCEL is answered hop by hop, and an ACK never. */
    } else if (sip && !is_initial(&run.call, sip)) {
        enter_dialog(&run);
        if (status_of(&run) != 100)
            answer(&run);
    } else if (has_begun(&run.call)) {
        handle_initial(&run, attempt_meant(&run));
    } else {
        run.base.status = EMCSIP_ERR_PRECONDITION;
    }
    note_dialog_state(&run);
    return ecscf_close(&run, call, result);
}

emcsip_status emcsip_ecscf_response(const emcsip_policy *policy, const emcsip_host *host,
                                    emcsip_call *call, const emcsip_message *request,
                                    const emcsip_message *response, emcsip_result **result)
{
    if (!is_response(response))
        return EMCSIP_ERR_ARGUMENT;
    return handle(policy, host, call, request, response, NO_SILENCE, result);
}

emcsip_status emcsip_ecscf_timeout(const emcsip_policy *policy, const emcsip_host *host,
                                   emcsip_call *call, const emcsip_message *request,
                                   emcsip_result **result)
{
    return handle(policy, host, call, request, NULL, TIMER_FIRED, result);
}

emcsip_status emcsip_ecscf_unreachable(const emcsip_policy *policy, const emcsip_host *host,
                                       emcsip_call *call, const emcsip_message *request,
                                       emcsip_result **result)
{
    return handle(policy, host, call, request, NULL, STACK_GAVE_UP, result);
}

/* Without the request no further attempt can be made, so of the call's own first transaction only a
 * 1xx or 2xx counts. The token knows its attempt when the host no longer does. */
static void handle_stray_of_call(struct ecscf_run *run)
{
    struct token token;

    if (status_of(run) >= 300)
        return;
    const bool has_token =
        token_find(&run->base, &run->response->sip, &token) && token.id == run->call.identity.id;
    handle_initial(run, has_token ? token.attempt : attempt_meant(run));
}

/* A call that a PRACK or an UPDATE has rebuilt from its token may still be ringing, so the caller
 * hears all that follows. The call may as well have been answered, and this be the word of a PSAP
 * that was abandoned: only the refusal of its own dialog ends it. */
static void handle_stray_of_recovered_call(struct ecscf_run *run)
{
    const bool is_refused = status_of(run) >= 300 &&
                            run->call.dialog.state == EMCSIP_DIALOG_UNKNOWN &&
                            attempt_with_tag(&run->call, sip_tag(&run->response->sip, H_TO));

    run->is_stateless = !is_refused;
    answer(run);
}

/* With neither a call nor a token, a 3xx that goes to the caller may be for an initial request. */
static void handle_stray(struct ecscf_run *run)
{
    const struct sip *sip = &run->response->sip;

    if (!is_of_call(&run->call, sip)) {
        run->call = (struct call){0};
        run->is_stateless = true;
    }
    enter_dialog(run);
    if (has_begun(&run->call))
        run->in_dialog = !has_first_cseq(&run->call, sip) || sip_is(sip, "CANCEL");
    else
        run->in_dialog = !run->toward_psap || sip->status / 100 != 3;

    if (has_begun(&run->call))
        give_token(run);
    if (run->is_stateless || run->in_dialog)
        answer(run);
    else if (run->call.identity.is_recovered && sip->status / 100 != 2)
        handle_stray_of_recovered_call(run);
    else
        handle_stray_of_call(run);
}

emcsip_status emcsip_ecscf_stray(const emcsip_policy *policy, const emcsip_host *host,
                                 emcsip_call *call, const emcsip_message *response,
                                 emcsip_result **result)
{
    struct ecscf_run run;

    if (!is_response(response))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ecscf_open(&run, policy, host, call, result);
    if (status != EMCSIP_OK)
        return status;

    run.response = response;
    if (run_take(&run.base, response)->status != 100)
        handle_stray(&run);
    note_dialog_state(&run);
    return ecscf_close(&run, call, result);
}

emcsip_status emcsip_call_abandon(const emcsip_host *host, emcsip_call *call, int status)
{
    struct call next = *call_view(call);
    struct arena arena = {0};

    if (!host_is_sound(host) || !call || status < 300 || status > 699)
        return EMCSIP_ERR_ARGUMENT;
    if (!has_begun(&next) || is_settled(&next))
        return EMCSIP_OK;

    settle_search(&arena, &next, status, host->now_ms);
    move_dialog(&next.dialog, EMCSIP_DIALOG_TERMINATED,
                next.search.cancelled ? DIALOG_CANCELLED : DIALOG_REJECTED, status, host->now_ms);

    const emcsip_status outcome = arena.failed ? EMCSIP_ERR_MEMORY : call_commit(call, &next);
    arena_free(&arena);
    return outcome;
}
