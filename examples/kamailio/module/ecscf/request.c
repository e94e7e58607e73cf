/* Decides how a request is handled: within a transaction, statelessly, or not at all. */
#include "../host/counters.h"
#include "../host/lumps.h"
#include "../host/memory.h"
#include "../host/oversize.h"
#include "../host/peers.h"
#include "../host/wire.h"
#include "ecscf.h"
#include "learned.h"
#include "search.h"
#include "stateless.h"
#include "trails.h"

static bool has_transaction(sip_msg_t *msg)
{
    if (tm_api.t_check(msg, NULL) != 1)
        return false;
    release_transaction(current_transaction());
    return true;
}

/* tm repeats its last response. */
static enum verdict absorb(sip_msg_t *msg)
{
    if (has_transaction(msg))
        tm_api.t_newtran(msg);
    return VERDICT_RETRANSMISSION;
}

/* Takes over the hold on `call`, which is NULL if a new one is wanted. */
static enum verdict open_leg(sip_msg_t *msg, const emcsip_message *request, struct call *call,
                             bool initial)
{
    const bool is_repeated = !current_transaction() && tm_api.t_newtran(msg) == 0;
    const bool may_open = !is_repeated && current_transaction();

    if (may_open && !call)
        call = call_new(&msg->callid->body);

    struct leg *leg = may_open && call ? leg_new(msg, call, initial) : NULL;
    if (call && !leg)
        call_release(call);
    if (is_repeated)
        return VERDICT_RETRANSMISSION;

    const enum verdict verdict = leg ? search(msg, leg, request) : VERDICT_FAILED;
    if (verdict != VERDICT_FAILED)
        return verdict;
    if (is_route_type(REQUEST_ROUTE))
        return leave_transaction(msg, leg && initial ? leg->call : NULL);
    return leg ? last_resort(msg, leg) : VERDICT_FAILED;
}

static enum verdict take_initial(sip_msg_t *msg, const emcsip_message *request)
{
    if (current_transaction())
        return open_leg(msg, request, NULL, true);
    if (has_trail(msg))
        return route_statelessly(msg, request, NULL);
    /* Its transaction may be gone, since that does not wait for the last repetition of a 2xx. */
    if (call_began_with(&msg->callid->body, request))
        return absorb(msg);
    if (!memory_is_short())
        return open_leg(msg, request, NULL, true);
    return has_transaction(msg) ? absorb(msg)
                                : route_statelessly(msg, request, "shared memory is short");
}

/* Takes over the hold on `call`, which may be NULL. */
static enum verdict pass_without_transaction(sip_msg_t *msg, const emcsip_message *request,
                                             struct call *call)
{
    const emcsip_result *result = NULL;

    if (call) {
        struct procedure run = ecscf_begin();

        result = advance(&run, call, (struct input){EVENT_REQUEST, .request = request}, msg);
        call_release(call);
    }
    if (!result)
        result = run_statelessly(msg, request, NULL);
    if (msg->REQ_METHOD != METHOD_ACK)
        return pass_statelessly(msg, result);
    if (!result || result->action != EMCSIP_ACTION_FORWARD)
        return VERDICT_RETRANSMISSION;
    return apply_edits(msg, result, true) ? VERDICT_OK : VERDICT_FAILED;
}

/* A call that is not known is rebuilt from its token, if there is room for it. */
static enum verdict take_within_dialog(sip_msg_t *msg, const emcsip_message *request,
                                       struct call *call)
{
    if (msg->REQ_METHOD == METHOD_ACK)
        return pass_without_transaction(
            msg, request, call || memory_is_short() ? call : call_new(&msg->callid->body));

    const bool has_room = call ? !memory_is_nearly_out() : !memory_is_short();
    if (current_transaction() || (has_room && !has_trail(msg)) || has_transaction(msg))
        return open_leg(msg, request, call, false);
    return pass_without_transaction(msg, request, call);
}

static enum verdict refuse(sip_msg_t *msg, const emcsip_message *request)
{
    if (msg->REQ_METHOD == METHOD_ACK)
        return VERDICT_RETRANSMISSION;
    if (count_and_tell(COUNTER_STRANGERS))
        LM_WARN("a request from %s is refused: it is of no known call, and has no token\n",
                ip_addr2a(&msg->rcv.src_ip));

    const emcsip_result *result = run_statelessly(msg, request, NULL);
    return result && result->action == EMCSIP_ACTION_REPLY ? answer_request(msg, result)
                                                           : forbid(msg);
}

/* `call` may be NULL. */
static emcsip_standing standing_of(const emcsip_message *request, struct call *call)
{
    const struct procedure run = ecscf_begin();
    emcsip_standing standing = EMCSIP_STANDING_STRANGER;

    if (call)
        call_lock(call);
    emcsip_ecscf_standing(run.policy, &run.host, call ? call->state : NULL, request, &standing);
    if (call)
        call_unlock(call);
    return standing;
}

static enum verdict take_tagged(sip_msg_t *msg, const emcsip_message *request)
{
    struct call *call = call_find(&msg->callid->body, request);

    /* These two can start no call, and the library itself refuses them if they come too late. */
    if (call && (msg->REQ_METHOD & (METHOD_ACK | METHOD_BYE)))
        return take_within_dialog(msg, request, call);

    const emcsip_standing standing = standing_of(request, call);
    if (standing == EMCSIP_STANDING_KNOWN || standing == EMCSIP_STANDING_TOKEN)
        return take_within_dialog(msg, request, call);
    if (call)
        call_release(call);
    if (standing != EMCSIP_STANDING_INITIAL || msg->REQ_METHOD == METHOD_ACK)
        return refuse(msg, request);
    /* The script has taken it for a request within a dialog, which needs no peer. */
    return !has_peers() || admit_peer(msg) ? take_initial(msg, request) : forbid(msg);
}

static enum verdict take_request(sip_msg_t *msg, const emcsip_message *request)
{
    struct leg *leg = leg_of(current_transaction());

    if (msg->REQ_METHOD & (METHOD_ACK | METHOD_CANCEL)) {
        if (follow_trail(msg, request))
            return VERDICT_RETRANSMISSION;
        /* The INVITE's transaction hears of its CANCEL from tm. */
        return msg->REQ_METHOD == METHOD_CANCEL ? VERDICT_OK : take_tagged(msg, request);
    }
    if (leg && leg->postponed.is_set) {
        const enum verdict verdict = search(msg, leg, request);

        return verdict == VERDICT_FAILED ? last_resort(msg, leg) : verdict;
    }
    if (leg) {
        LM_ERR("the request has been handled already\n");
        return VERDICT_FAILED;
    }
    return get_to(msg)->tag_value.len ? take_tagged(msg, request) : take_initial(msg, request);
}

enum verdict ecscf_request(sip_msg_t *msg)
{
    emcsip_message *request = read_request(msg);
    const enum verdict verdict = request ? take_request(msg, request) : VERDICT_FAILED;

    emcsip_message_free(request);
    return verdict;
}
