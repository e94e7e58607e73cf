#include "ecscf.h"

#include "../host/counters.h"
#include "../host/lumps.h"
#include "../host/wire.h"
#include "../notifier/notifier.h"

/* The refresh of a session may still be under way when its interval ends. */
enum { REFRESH_GRACE_MS = 32000 };

/* What the module attaches to a transaction, in shared memory. */
struct leg {
    struct call *call;
    bool initial;
    bool awaits_late_answers;
    struct location location;
    int64_t lrf_deadline_ms; /* while the LRF is being asked; else 0 */
    unsigned fr_ms;          /* tm's timers, as the script had them */
    unsigned fr_inv_ms;
    uint8_t attempts[MAX_BRANCHES_LIMIT]; /* by branch */
};

static bool stopped;

static void on_event(struct cell *transaction, int type, struct tmcb_params *event);

static struct leg *leg_of(const struct cell *transaction)
{
    if (!transaction)
        return NULL;
    for (volatile struct tm_callback *hook = transaction->tmcb_hl.first; hook; hook = hook->next)
        if (hook->callback == on_event)
            return hook->param;
    return NULL;
}

struct call *ecscf_current_call(void)
{
    const struct leg *leg = leg_of(current_transaction());

    return leg ? leg->call : NULL;
}

void ecscf_stop(void)
{
    stopped = true;
}

/* A branch that tm added for another address of the same name shares the attempt before it. */
static unsigned attempt_of(const struct leg *leg, int branch)
{
    while (branch >= 0 && leg->attempts[branch] == 0)
        branch--;
    return branch >= 0 ? leg->attempts[branch] : 0;
}

static bool is_last_branch(const struct cell *transaction)
{
    return (unsigned)transaction->nr_of_outgoings + 1 >= sr_dst_max_branches;
}

static bool refreshes_session(const emcsip_message *message)
{
    const char *method = emcsip_message_method(message);

    return strcmp(method, "INVITE") == 0 || strcmp(method, "UPDATE") == 0;
}

static void note_attempt(struct call *call, const emcsip_result *result)
{
    struct summary *summary = summary_new(result, call->summary);

    if (call->summary)
        shm_free(call->summary);
    call->summary = summary;
    /* A call that goes to the EATF comes back as another, and that one stays on the path. */
    call->findable = result->next_hop != EMCSIP_HOP_EATF;
    if (result->evidence == EMCSIP_EVIDENCE_DEFAULT)
        count(COUNTER_DEFAULT_PSAP);
}

/* What a procedure is about. With no response, the request either is new or has failed. */
struct input {
    const emcsip_message *request;
    const emcsip_message *response;
    const sip_msg_t *unread_request; /* in place of `request`, which an answer seldom needs */
    bool unreachable;
};

static emcsip_status ask_about_response(struct procedure *run, emcsip_call *state,
                                        struct input input)
{
    emcsip_status status = emcsip_ecscf_response(run->policy, &run->host, state, input.request,
                                                 input.response, &run->result);

    if (status == EMCSIP_ERR_ARGUMENT && input.unread_request) {
        emcsip_message *request = read_message(input.unread_request);

        status = emcsip_ecscf_response(run->policy, &run->host, state, request, input.response,
                                       &run->result);
        emcsip_message_free(request);
    }
    return status;
}

static emcsip_status ask_library(struct procedure *run, emcsip_call *state, struct input input)
{
    if (input.response)
        return ask_about_response(run, state, input);
    if (input.unreachable)
        return emcsip_ecscf_unreachable(run->policy, &run->host, state, input.request,
                                        &run->result);
    return emcsip_ecscf_request(run->policy, &run->host, state, input.request, &run->result);
}

static void take_note(const struct procedure *run, const struct leg *leg, struct input input,
                      emcsip_dialog_state before)
{
    const emcsip_result *result = run->result;
    struct call *call = leg->call;
    const bool accepted = input.response && result->status / 100 == 2;

    if (leg->initial && result->action == EMCSIP_ACTION_FORWARD)
        note_attempt(call, result);
    if (leg->initial && result->status >= 200 && call->findable && before < EMCSIP_DIALOG_CONFIRMED)
        count(accepted ? COUNTER_ANSWERED : COUNTER_UNANSWERED);
    if (accepted && refreshes_session(input.response))
        call->expires_ms =
            run->host.now_ms + (result->session_expires_s
                                    ? result->session_expires_s * INT64_C(1000) + REFRESH_GRACE_MS
                                    : run->settings->dialog_lifetime_ms);
    call->watched |= run->settings->has_watchers;
    if (call->watched)
        notifier_observe(run, call->state);
}

/* Runs one procedure on the leg's call. Its result is kept as that of `msg`. */
static const emcsip_result *advance(struct procedure *run, const struct leg *leg,
                                    struct input input, const sip_msg_t *msg)
{
    discard_latest_result();
    procedure_use_location(run, &leg->location);
    call_lock(leg->call);
    const emcsip_dialog_state before = emcsip_call_state(leg->call->state);
    const emcsip_status status = ask_library(run, leg->call->state, input);
    if (status == EMCSIP_OK)
        take_note(run, leg, input, before);
    call_unlock(leg->call);
    return procedure_end(run, status, msg);
}

/* The same for what became of a branch: `reply`, or nothing if that is NULL. */
static const emcsip_result *follow(const struct cell *transaction, const struct leg *leg,
                                   int branch, const sip_msg_t *reply, const sip_msg_t *msg)
{
    const bool succeeds = reply && reply->REPLY_STATUS < 300;
    const sip_msg_t *unread = succeeds && leg->initial ? transaction->uas.request : NULL;
    emcsip_message *request = unread ? NULL : read_message(transaction->uas.request);
    emcsip_message *response = reply ? read_message(reply) : NULL;
    const emcsip_result *result = NULL;

    /* A refusal that cannot be read is still a reason to try the next PSAP. */
    if ((request || unread) && (response || !succeeds)) {
        struct procedure run = procedure_begin();

        run.host.attempt = attempt_of(leg, branch);
        run.host.last_attempt = is_last_branch(transaction);
        result = advance(&run, leg, (struct input){request, response, unread, !response}, msg);
    }
    emcsip_message_free(response);
    emcsip_message_free(request);
    return result;
}

static void take_cancel(const struct leg *leg, const sip_msg_t *cancel)
{
    emcsip_message *request = read_message(cancel);
    struct procedure run = procedure_begin();

    if (request)
        advance(&run, leg, (struct input){.request = request}, cancel);
    emcsip_message_free(request);
}

/* tm would drop the 2xx of a branch that it has given up, and leave a call taker who has answered
 * alone on the line. RFC 3261 16.7 has it forwarded, so the branch is opened again. */
static void admit_late_answer(struct cell *transaction, int type, struct tmcb_params *event)
{
    const int branch = tm_api.t_gett_branch();

    (void)type;
    if (event->code / 100 != 2 || branch < 0 || get_cseq(event->rpl)->method_id != METHOD_INVITE ||
        transaction->uas.status >= 200)
        return;

    struct ua_client *client = &transaction->uac[branch];
    if ((client->request.flags & F_RB_TIMEOUT) && client->last_received == 408)
        client->last_received = 100;
}

static bool is_unsettled(struct call *call)
{
    call_lock(call);
    const emcsip_dialog_state state = emcsip_call_state(call->state);
    call_unlock(call);
    return state > EMCSIP_DIALOG_UNKNOWN && state < EMCSIP_DIALOG_CONFIRMED;
}

/* If the script has answered the request itself, the library must still come to the end of the
 * call, or no LRF would hear of it. */
static void close_leg(const struct cell *transaction, struct leg *leg)
{
    emcsip_message *request =
        leg->initial && is_unsettled(leg->call) ? read_message(transaction->uas.request) : NULL;

    for (bool more = request != NULL; more;) {
        struct procedure run = procedure_begin();

        call_lock(leg->call);
        more = emcsip_ecscf_unreachable(run.policy, &run.host, leg->call->state, request,
                                        &run.result) == EMCSIP_OK &&
               run.result->action == EMCSIP_ACTION_FORWARD;
        if (!more && leg->call->watched)
            notifier_observe(&run, leg->call->state);
        call_unlock(leg->call);
        emcsip_result_free(run.result);
    }
    emcsip_message_free(request);
    call_release(leg->call);
    shm_free(leg);
}

static void on_event(struct cell *transaction, int type, struct tmcb_params *event)
{
    struct leg *leg = *event->param;

    if (type == TMCB_E2ECANCEL_IN)
        take_cancel(leg, event->req);
    else if (type == TMCB_DESTROY && !stopped)
        close_leg(transaction, leg);
}

/* Makes a copy of `leg` the current transaction's, which then holds the call. */
static struct leg *attach_leg(sip_msg_t *msg, const struct leg *leg)
{
    struct cell *transaction = current_transaction();
    const size_t length = (size_t)leg->location.pidf.len;
    const int events = leg->initial ? TMCB_DESTROY | TMCB_E2ECANCEL_IN : TMCB_DESTROY;
    struct leg *copy = shm_malloc(sizeof *copy + length);

    if (!copy)
        return NULL;
    *copy = *leg;
    copy->fr_ms = TICKS_TO_MS(transaction->fr_timeout);
    copy->fr_inv_ms = TICKS_TO_MS(transaction->fr_inv_timeout);
    if (length)
        copy->location.pidf.s = memcpy(copy + 1, leg->location.pidf.s, length);
    if (tm_api.register_tmcb(msg, transaction, events, on_event, copy, NULL) > 0)
        return copy;
    shm_free(copy);
    return NULL;
}

/* Points the next t_relay() at the attempt's first hop. Its edits wait for the branch route, so
 * that none of them reaches another attempt. */
static enum verdict aim(sip_msg_t *msg, struct leg *leg, const emcsip_result *result)
{
    str next_hop = str_of(result->next_hop_uri);

    if (set_dst_uri(msg, &next_hop) != 0)
        return VERDICT_FAILED;
    ruri_mark_new();
    leg->lrf_deadline_ms = result->next_hop == EMCSIP_HOP_LRF ? now_ms() + result->timeout_ms : 0;
    tm_api.set_fr(msg, leg->fr_inv_ms, (unsigned)result->timeout_ms);
    return VERDICT_OK;
}

static enum verdict handle_request(sip_msg_t *msg, struct leg *leg, const emcsip_message *request)
{
    struct procedure run = procedure_begin();
    const emcsip_result *result = advance(&run, leg, (struct input){.request = request}, msg);

    if (!result)
        return VERDICT_FAILED;
    if (leg->initial)
        count(result->action == EMCSIP_ACTION_FORWARD ? COUNTER_CALLS : COUNTER_REJECTED);
    if (result->action == EMCSIP_ACTION_REPLY)
        return send_response(result);
    if (leg->initial)
        return aim(msg, leg, result);
    return apply_edits(msg, result, true) ? VERDICT_OK : VERDICT_FAILED;
}

static enum verdict take_request(sip_msg_t *msg, const emcsip_message *request)
{
    const bool is_ack = msg->REQ_METHOD == METHOD_ACK;
    struct leg leg = {.initial = !is_ack && get_to(msg)->tag_value.len == 0};

    if (!is_ack && leg_of(current_transaction())) {
        LM_ERR("the request has been handled already\n");
        return VERDICT_FAILED;
    }
    if (leg.initial)
        leg.location = script_location(msg);
    else
        leg.call = call_find(&msg->callid->body, request);
    if (!leg.call)
        leg.call = call_new(&msg->callid->body);

    /* An ACK has no transaction to hold the call. */
    struct leg *attached = leg.call && !is_ack ? attach_leg(msg, &leg) : NULL;
    enum verdict verdict = VERDICT_FAILED;
    if (attached || (leg.call && is_ack))
        verdict = handle_request(msg, attached ? attached : &leg, request);
    else
        SHM_MEM_ERROR;
    if (leg.call && !attached)
        call_release(leg.call);
    return verdict;
}

enum verdict ecscf_request(sip_msg_t *msg)
{
    /* The INVITE's transaction hears of its CANCEL from tm. */
    return msg->REQ_METHOD == METHOD_CANCEL ? VERDICT_OK : serve_request(msg, take_request);
}

enum verdict ecscf_branch(sip_msg_t *msg)
{
    const struct cell *transaction = current_transaction();
    struct leg *leg = leg_of(transaction);
    const emcsip_result *result = latest_result(msg);

    if (leg && !leg->initial)
        return VERDICT_OK;
    if (!leg || !result || result->action != EMCSIP_ACTION_FORWARD) {
        LM_ERR("no attempt is waiting for this branch\n");
        return VERDICT_FAILED;
    }
    leg->attempts[transaction->nr_of_outgoings] = (uint8_t)result->attempt;
    return apply_edits(msg, result, false) ? VERDICT_OK : VERDICT_FAILED;
}

enum verdict ecscf_reply(sip_msg_t *msg)
{
    const struct cell *transaction = current_transaction();
    const struct leg *leg = leg_of(transaction);
    const unsigned status = msg->REPLY_STATUS;

    if (!leg)
        return VERDICT_FAILED;
    /* After any provisional response tm waits as for a ringing phone. The LRF gets no longer. */
    if (status < 200 && leg->lrf_deadline_ms) {
        const int64_t left_ms = leg->lrf_deadline_ms - now_ms();
        tm_api.set_fr(msg, left_ms > 0 ? (unsigned)left_ms : 1, 0);
    }
    /* A 100 goes no further, and a failure comes to the failure route. */
    if (status == 100 || status >= 300)
        return VERDICT_OK;

    const emcsip_result *result = follow(transaction, leg, tm_api.t_gett_branch(), msg, msg);
    return result && apply_edits(msg, result, false) ? VERDICT_OK : VERDICT_FAILED;
}

/* Acts on the failure of the latest branch. `reply` may be NULL. */
static enum verdict recover(sip_msg_t *msg, struct cell *transaction, struct leg *leg,
                            sip_msg_t *reply)
{
    const int branch = reply ? transaction->nr_of_outgoings - 1 : -1;
    const emcsip_result *result = follow(transaction, leg, branch, reply, msg);

    if (!result || result->action == EMCSIP_ACTION_NONE)
        return VERDICT_FAILED;
    if (result->action == EMCSIP_ACTION_FORWARD) {
        if (!reply || reply->REPLY_STATUS >= 400)
            count(COUNTER_FAILOVERS);
        if (!leg->awaits_late_answers)
            leg->awaits_late_answers = tm_api.register_tmcb(msg, transaction, TMCB_RESPONSE_IN,
                                                            admit_late_answer, NULL, NULL) > 0;
        return aim(msg, leg, result);
    }

    tm_api.set_fr(msg, leg->fr_inv_ms, leg->fr_ms);
    /* tm relays the response itself if that is its own choice too, and can still be edited. */
    if (reply && result->action == EMCSIP_ACTION_RELAY && branch == tm_api.t_get_picked_branch() &&
        !(reply->msg_flags & FL_SHM_CLONE))
        return apply_edits(reply, result, false) ? VERDICT_ANSWERED : VERDICT_FAILED;
    return send_response(result);
}

enum verdict ecscf_failure(sip_msg_t *msg)
{
    struct cell *transaction = current_transaction();
    struct leg *leg = leg_of(transaction);

    if (!leg || transaction->nr_of_outgoings == 0)
        return VERDICT_FAILED;

    sip_msg_t *reply = transaction->uac[transaction->nr_of_outgoings - 1].reply;
    return recover(msg, transaction, leg, is_real_reply(reply) ? reply : NULL);
}

enum verdict ecscf_unreachable(sip_msg_t *msg)
{
    struct cell *transaction = current_transaction();
    struct leg *leg = leg_of(transaction);

    return leg ? recover(msg, transaction, leg, NULL) : VERDICT_FAILED;
}
