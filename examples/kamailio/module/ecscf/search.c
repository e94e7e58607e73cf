#include "search.h"

#include "../host/counters.h"
#include "../host/lookups.h"
#include "../host/lumps.h"
#include "../host/transport.h"
#include "../host/wire.h"
#include "ecscf.h"
#include "stateless.h"
#include "watch.h"

#include <core/script_cb.h>

/* For the last attempt, only tm's max_inv_lifetime ends the ringing. */
enum { ENDLESS_MS = 86400000, TIMER_B_MS = 32000 };

/* The response that this process is handling. A failure route runs either within that, or for a
 * branch that has had none. */
static struct response_in_hand {
    sip_msg_t *msg;
    const struct cell *transaction;
    int branch;
    struct cancel_info overtaken; /* the branches that a late answer ends */
} in_hand;

static int forget_response(sip_msg_t *msg, unsigned flags, void *data)
{
    (void)msg;
    (void)flags;
    (void)data;
    in_hand = (struct response_in_hand){0};
    return 1;
}

bool search_init(void)
{
    return register_script_cb(forget_response, POST_SCRIPT_CB | ONREPLY_CB, NULL) == 0;
}

static bool is_given_up(const struct leg *leg, int branch)
{
    return (leg->given_up >> branch) & 1;
}

/* tm would drop the 2xx of a branch that it has given up, and leave a call taker who has answered
 * alone on the line. RFC 3261 16.7 has it forwarded, so it goes as that of the branch under way. */
static void admit_late_answer(struct cell *transaction, const struct leg *leg)
{
    init_cancel_info(&in_hand.overtaken);
    in_hand.overtaken.reason.cause = 200;
    tm_api.prepare_to_cancel(transaction, &in_hand.overtaken.cancel_bitmap, 0);
    tm_api.t_sett(transaction, leg->branch.number);
}

void search_takes_response(sip_msg_t *response, struct cell *transaction, int branch)
{
    struct leg *leg = leg_of(transaction);
    const unsigned method = (unsigned)get_cseq(response)->method_id;

    if (!leg || method == METHOD_CANCEL)
        return;
    in_hand =
        (struct response_in_hand){.msg = response, .transaction = transaction, .branch = branch};
    if (branch == leg->branch.number)
        leg->branch.is_heard = true;
    if (method == METHOD_INVITE && response->REPLY_STATUS / 100 == 2 && is_given_up(leg, branch) &&
        !is_given_up(leg, leg->branch.number))
        admit_late_answer(transaction, leg);
}

static unsigned timer_c_ms(const struct leg *leg)
{
    return leg->branch.is_last ? ENDLESS_MS : leg->fr_inv_ms;
}

/* Readies the next t_relay(), whose next hop has been set. A change to TCP may cost a branch more.
 */
static enum verdict ready_branch(sip_msg_t *msg, struct leg *leg, int64_t timeout_ms, bool is_last)
{
    const int number = leg->attachment.transaction->nr_of_outgoings;
    const int64_t deadline_ms = timeout_ms > 0 ? now_ms() + timeout_ms : 0;

    leg->branch = (struct open_branch){
        .number = number,
        .timeout_ms = timeout_ms,
        .deadline_ms = deadline_ms,
        .latest_ms = deadline_ms,
        .is_last = is_last,
        .may_use_tcp = allow_tcp(msg, (unsigned)number + 2 < sr_dst_max_branches),
    };
    ruri_mark_new();
    if (leg->initial)
        tm_api.set_fr(msg, timer_c_ms(leg), timeout_ms > 0 ? (unsigned)timeout_ms : leg->fr_ms);
    return VERDICT_OK;
}

static bool set_next_hop(sip_msg_t *msg, const emcsip_result *result)
{
    str next_hop = str_of(result->next_hop_uri);

    return set_dst_uri(msg, &next_hop) == 0;
}

/* When the last attempt's timer fires, the library would start it again for the rest of timer B.
 * tm would have ended the branch by then. */
static int64_t first_wait_ms(const emcsip_result *result)
{
    const bool is_extended =
        result->is_last_attempt && result->timeout_ms < TIMER_B_MS &&
        !emcsip_policy_get(settings_current()->policy, "ecscf.last_psap_timeout_ms");

    return is_extended ? TIMER_B_MS : result->timeout_ms;
}

/* The edits of an attempt wait for the branch route, so that none of them reaches another. */
static enum verdict aim(sip_msg_t *msg, struct leg *leg, const emcsip_result *result)
{
    if (leg->attempt)
        shm_free(leg->attempt);
    leg->attempt = NULL;
    leg->attempt_number = result->attempt;
    return set_next_hop(msg, result)
               ? ready_branch(msg, leg, first_wait_ms(result), result->is_last_attempt)
               : VERDICT_FAILED;
}

static const emcsip_result *attempt_in_hand(const sip_msg_t *msg, const struct leg *leg)
{
    /* The copy is made after the request has left, so it may be of an attempt that is over. */
    const bool has_copy = leg->attempt && leg->attempt->attempt == leg->attempt_number;
    const emcsip_result *result = has_copy ? leg->attempt : latest_result(msg);

    return result && result->action == EMCSIP_ACTION_FORWARD ? result : NULL;
}

static enum verdict repeat_over_udp(sip_msg_t *msg, struct leg *leg)
{
    const emcsip_result *attempt = attempt_in_hand(msg, leg);

    if (leg->initial && !(attempt && set_next_hop(msg, attempt)))
        return VERDICT_FAILED;
    remember_refusal(msg);
    ready_branch(msg, leg, leg->branch.timeout_ms, leg->branch.is_last);
    leg->branch.may_use_tcp = allow_tcp(msg, false);
    return VERDICT_OK;
}

enum verdict last_resort(sip_msg_t *msg, struct leg *leg)
{
    emcsip_message *request = leg->initial && !leg->is_last_resort ? read_message(msg) : NULL;

    if (!request)
        return VERDICT_FAILED;
    leg->is_last_resort = true;
    disown_call(leg->call);

    const emcsip_result *result = choose_statelessly(msg, request, "the library has failed");
    emcsip_message_free(request);
    if (!result)
        return VERDICT_FAILED;
    return result->action == EMCSIP_ACTION_FORWARD ? aim(msg, leg, result) : send_response(result);
}

static enum verdict postpone(sip_msg_t *msg, struct leg *leg, struct input input, int branch)
{
    struct postponed *postponed = &leg->postponed;
    size_t size = 0;

    if (input.response && !postponed->response.s) {
        const char *bytes = emcsip_message_bytes(input.response, &size);
        const str response = str_view(bytes, size);

        if (shm_str_dup(&postponed->response, &response) != 0)
            return last_resort(msg, leg);
    }
    *postponed = (struct postponed){true, input.event, branch, postponed->response};
    return lookups_begin(msg) == VERDICT_FETCH ? VERDICT_FETCH : last_resort(msg, leg);
}

/* tm relays a response itself if that is its own choice too. */
static enum verdict end_search(sip_msg_t *msg, const struct leg *leg, const emcsip_result *result,
                               sip_msg_t *reply)
{
    tm_api.set_fr(msg, leg->fr_inv_ms, leg->fr_ms);
    if (reply && result->action == EMCSIP_ACTION_RELAY && result->edits &&
        in_hand.branch == tm_api.t_get_picked_branch())
        return apply_edits(reply, result, false) ? VERDICT_ANSWERED : VERDICT_FAILED;
    return send_response(result);
}

/* Acts on the failure of `branch`. `reply` is tm's form of the response, if it still has that. */
static enum verdict recover(sip_msg_t *msg, struct leg *leg, struct input input, int branch,
                            sip_msg_t *reply)
{
    struct procedure run = leg_begin(leg, branch);

    /* That this node is out of memory says nothing about the PSAP. */
    if (input.event == EVENT_UNREACHABLE && ser_error == E_OUT_OF_MEM)
        run.host.health = NULL;
    ser_error = E_OK;

    const emcsip_result *result = advance(&run, leg->call, input, msg);

    if (!result)
        return last_resort(msg, leg);
    switch (result->action) {
    case EMCSIP_ACTION_FETCH:
        return postpone(msg, leg, input, branch);
    case EMCSIP_ACTION_FORWARD:
        if (!input.response || emcsip_message_status(input.response) >= 400)
            count(COUNTER_FAILOVERS);
        return aim(msg, leg, result);
    case EMCSIP_ACTION_NONE:
        return VERDICT_FAILED;
    default:
        return end_search(msg, leg, result, reply);
    }
}

static enum verdict resume(sip_msg_t *msg, struct leg *leg, const emcsip_message *request)
{
    const struct postponed *postponed = &leg->postponed;
    emcsip_message *response = NULL;

    if (postponed->event == EVENT_RESPONSE &&
        emcsip_message_from_wire(postponed->response.s, (size_t)postponed->response.len, &response,
                                 NULL) != EMCSIP_OK)
        return last_resort(msg, leg);

    const struct input input = {postponed->event, true, request, .response = response};
    const enum verdict verdict = recover(msg, leg, input, postponed->branch, NULL);
    emcsip_message_free(response);
    if (verdict != VERDICT_FETCH && postponed->response.s) {
        shm_free(postponed->response.s);
        leg->postponed.response = (str)STR_NULL;
    }
    return verdict;
}

enum verdict search(sip_msg_t *msg, struct leg *leg, const emcsip_message *request)
{
    leg->postponed.is_set = false;
    if (leg->postponed.event != EVENT_REQUEST)
        return resume(msg, leg, request);

    const struct input input = {EVENT_REQUEST, leg->initial, .request = request};
    struct procedure run = leg_begin(leg, -1);
    const emcsip_result *result = advance(&run, leg->call, input, msg);

    if (!result)
        return VERDICT_FAILED;
    if (result->action == EMCSIP_ACTION_FETCH)
        return postpone(msg, leg, input, -1);
    if (leg->initial)
        count(result->action == EMCSIP_ACTION_FORWARD ? COUNTER_CALLS : COUNTER_REJECTED);
    if (result->action == EMCSIP_ACTION_REPLY)
        return send_response(result);
    if (result->action != EMCSIP_ACTION_FORWARD)
        return VERDICT_FAILED;
    if (leg->initial)
        return aim(msg, leg, result);
    return apply_edits(msg, result, true) ? ready_branch(msg, leg, -1, false) : VERDICT_FAILED;
}

enum verdict ecscf_branch(sip_msg_t *msg)
{
    const struct cell *transaction = current_transaction();
    struct leg *leg = leg_of(transaction);

    if (leg && !leg->initial)
        return VERDICT_OK;

    const emcsip_result *attempt = leg ? attempt_in_hand(msg, leg) : NULL;
    if (!attempt) {
        LM_ERR("no attempt is waiting for this branch\n");
        return VERDICT_FAILED;
    }
    leg->attempts[transaction->nr_of_outgoings] = (uint8_t)attempt->attempt;
    return apply_edits(msg, attempt, false) ? VERDICT_OK : VERDICT_FAILED;
}

/* After each provisional response tm starts its timer again, as for a ringing phone. */
static void follow_timer(sip_msg_t *msg, struct leg *leg, const emcsip_result *result)
{
    struct open_branch *branch = &leg->branch;
    const int64_t now = now_ms();

    if (result->timer != EMCSIP_TIMER_KEEP)
        branch->deadline_ms = result->timer == EMCSIP_TIMER_ARM ? now + result->timeout_ms : 0;

    const int64_t wanted_ms = branch->deadline_ms ? branch->deadline_ms - now : timer_c_ms(leg);
    const unsigned left_ms = wanted_ms > 0 ? (unsigned)wanted_ms : 1;
    if (get_cseq(msg)->method_id != METHOD_INVITE) {
        tm_api.set_fr(msg, 0, branch->deadline_ms ? left_ms : leg->fr_ms);
        return;
    }
    /* Both timers, since a quick response can come before tm has started the first. */
    tm_api.set_fr(msg, left_ms, left_ms);
    if (now + left_ms >= branch->latest_ms)
        branch->latest_ms = now + left_ms;
    else if (result->timer == EMCSIP_TIMER_ARM)
        watch_deadline(leg);
}

static const emcsip_result *follow_response(sip_msg_t *msg, const struct leg *leg,
                                            const emcsip_message *response)
{
    const sip_msg_t *unread = leg->attachment.transaction->uas.request;
    emcsip_message *request = leg->initial ? NULL : read_message(unread);
    const struct input input = {EVENT_RESPONSE, leg->initial, request, request ? NULL : unread,
                                response};
    struct procedure run = leg_begin(leg, in_hand.branch);
    const emcsip_result *result = advance(&run, leg->call, input, msg);

    emcsip_message_free(request);
    return result;
}

enum verdict ecscf_reply(sip_msg_t *msg)
{
    struct cell *transaction = current_transaction();
    struct leg *leg = leg_of(transaction);
    const unsigned status = msg->REPLY_STATUS;

    if (!leg)
        return VERDICT_FAILED;
    if (in_hand.overtaken.cancel_bitmap)
        tm_api.cancel_uacs(transaction, &in_hand.overtaken, 0);
    in_hand.overtaken.cancel_bitmap = 0;
    /* A failure comes to the failure route. */
    if (status >= 300 || (status == 100 && !leg->initial))
        return VERDICT_OK;

    emcsip_message *response = read_message(msg);
    const emcsip_result *result =
        response && !leg->is_last_resort ? follow_response(msg, leg, response) : NULL;
    if (response && !result)
        result = edit_statelessly(msg, response, NULL);
    emcsip_message_free(response);
    if (result && leg->initial && status < 200)
        follow_timer(msg, leg, result);
    return result && apply_edits(msg, result, false) ? VERDICT_OK : VERDICT_FAILED;
}

/* Acts on the end of the latest branch. `reply` may be NULL. */
static enum verdict fail(sip_msg_t *msg, struct leg *leg, sip_msg_t *reply, enum event silence)
{
    /* A refusal that cannot be read is still a reason to try the next PSAP. */
    emcsip_message *response = reply ? read_message(reply) : NULL;
    emcsip_message *request = leg->is_last_resort ? NULL : read_message(msg);
    const struct input input = {response ? EVENT_RESPONSE : silence, leg->initial, request,
                                .response = response};
    enum verdict verdict = VERDICT_FAILED;

    if (request) {
        verdict = recover(msg, leg, input, response ? in_hand.branch : -1, response ? reply : NULL);
    } else if (response) {
        const emcsip_result *result = edit_statelessly(msg, response, NULL);

        verdict = result ? end_search(msg, leg, result, reply) : VERDICT_FAILED;
    }
    emcsip_message_free(request);
    emcsip_message_free(response);
    return verdict;
}

enum verdict ecscf_failure(sip_msg_t *msg)
{
    const struct cell *transaction = current_transaction();
    struct leg *leg = leg_of(transaction);
    sip_msg_t *reply = in_hand.transaction == transaction ? in_hand.msg : NULL;

    if (!leg)
        return VERDICT_FAILED;
    if (!reply)
        leg->given_up |= (branch_bm_t)1 << leg->branch.number;
    else if (leg->branch.cut != NOT_CUT && reply->REPLY_STATUS == 487)
        reply = NULL;
    if (!reply && leg->branch.cut == CUT_WITHOUT_CONNECTION)
        return repeat_over_udp(msg, leg);
    return fail(msg, leg, reply, leg->branch.deadline_ms ? EVENT_TIMEOUT : EVENT_UNREACHABLE);
}

enum verdict ecscf_unreachable(sip_msg_t *msg)
{
    struct leg *leg = leg_of(current_transaction());

    if (!leg)
        return VERDICT_FAILED;
    if (ser_error == E_OUT_OF_MEM && is_route_type(REQUEST_ROUTE) && leg->initial)
        return leave_transaction(msg, leg->call);
    return leg->branch.may_use_tcp ? repeat_over_udp(msg, leg)
                                   : fail(msg, leg, NULL, EVENT_UNREACHABLE);
}
