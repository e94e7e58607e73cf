#include "stateless.h"

#include "../host/counters.h"
#include "../host/lumps.h"
#include "../host/transport.h"
#include "../host/wire.h"
#include "../report/call_log.h"
#include "../report/settled.h"
#include "advance.h"
#include "learned.h"

#include <core/forward.h>
#include <core/parser/parse_uri.h>
#include <modules/sl/sl.h>

#include <stdio.h>
#include <stdlib.h>

/* So many PSAPs are tried for a request that cannot be sent. */
enum { MOST_TRIES = 8 };

int drop_strays;

/* What the last procedure was given. A repeated request gets the same, and so leaves the same. */
static struct trail latest;

static struct procedure begin(const struct trail *trail)
{
    struct procedure run = ecscf_begin();

    if (trail) {
        memcpy(run.host.random, trail->random, sizeof run.host.random);
        run.host.token = *trail->texts[TRAIL_TOKEN] ? trail->texts[TRAIL_TOKEN] : NULL;
    }
    memcpy(latest.random, run.host.random, sizeof latest.random);
    return run;
}

const emcsip_result *run_statelessly(sip_msg_t *msg, const emcsip_message *request,
                                     const struct trail *trail)
{
    const struct location location = script_location(msg);
    struct procedure run = begin(trail);

    procedure_use_location(&run, &location);
    return procedure_end(&run, emcsip_ecscf_stateless(run.policy, &run.host, request, &run.result),
                         msg);
}

const emcsip_result *edit_statelessly(sip_msg_t *msg, const emcsip_message *response,
                                      const struct trail *trail)
{
    struct procedure run = begin(trail);

    return procedure_end(
        &run, emcsip_ecscf_stray(run.policy, &run.host, NULL, response, &run.result), msg);
}

static void report(sip_msg_t *msg, const emcsip_result *result, const char *reason)
{
    if (result->action != EMCSIP_ACTION_FORWARD) {
        count(COUNTER_REJECTED);
        return;
    }
    count(COUNTER_CALLS);
    if (result->evidence == EMCSIP_EVIDENCE_DEFAULT)
        count(COUNTER_DEFAULT_PSAP);
    if (count_and_tell(COUNTER_STATELESS))
        LM_WARN("calls are routed statelessly, since %s; the counter `stateless` tells how many\n",
                reason);
    log_stateless_call(msg, result);
    announce_settled(msg, NULL);
}

const emcsip_result *choose_statelessly(sip_msg_t *msg, const emcsip_message *request,
                                        const char *reason)
{
    const emcsip_result *result = run_statelessly(msg, request, NULL);

    if (result)
        report(msg, result, reason);
    return result;
}

static bool forward_to(sip_msg_t *msg, str hop, bool over_tcp)
{
    struct dest_info destination;
    sip_uri_t uri;

    if (parse_uri(hop.s, hop.len, &uri) != 0)
        return false;
    allow_tcp(msg, false); /* the core's own change to TCP would know no way back */
    init_dest_info(&destination);
    destination.proto = (char)(uri.type == SIPS_URI_T ? PROTO_TLS : uri.proto);
    if (over_tcp)
        destination.proto = PROTO_TCP;
    return forward_request(msg, uri.maddr_val.len ? &uri.maddr_val : &uri.host, uri.port_no,
                           &destination) >= 0;
}

/* Leaves `msg` as it was, so that it can be sent elsewhere. */
static bool forward_edited(sip_msg_t *msg, const emcsip_result *result, bool over_tcp)
{
    struct edits_before before;

    if (!begin_trial_edits(msg, &before))
        return false;

    const bool is_sent =
        apply_edits(msg, result, false) && forward_to(msg, str_of(result->next_hop_uri), over_tcp);
    end_trial_edits(msg, &before);
    return is_sent;
}

/* The Route lines of `message`, which the caller frees; or NULL. */
static char *route_of(const emcsip_message *message)
{
    char *lines = NULL;
    size_t size = 0;
    size_t length = 0;
    FILE *out = open_memstream(&lines, &size);
    const char *value;

    for (size_t i = 0; out && (value = emcsip_message_header(message, "Route", i, &length)); i++)
        (void)fprintf(out, "Route: %.*s\r\n", (int)length, value);
    if (out)
        (void)fclose(out);
    return lines;
}

static void leave_trail(sip_msg_t *msg, const emcsip_result *result, bool over_tcp)
{
    struct trail trail = latest;
    emcsip_message *sent = NULL;

    if (emcsip_message_from_wire(result->message, result->message_size, &sent, NULL) != EMCSIP_OK)
        return;

    char *route = route_of(sent);
    trail.over_tcp = over_tcp;
    trail.texts[TRAIL_TOKEN] = result->token;
    trail.texts[TRAIL_PSAP] = result->psap;
    trail.texts[TRAIL_HOP] = result->next_hop_uri;
    trail.texts[TRAIL_URI] = emcsip_message_uri(sent);
    trail.texts[TRAIL_ROUTE] = route;
    trail_leave(msg, &trail);
    free(route);
    emcsip_message_free(sent);
}

static void report_down(const char *psap)
{
    const struct procedure run = ecscf_begin();

    if (count_and_tell(COUNTER_TIMEOUTS))
        LM_WARN("gave up on %s: a stateless request has not reached it\n", psap);
    emcsip_health_report(run.policy, &run.host, psap, false);
}

static bool is_peer_at_fault(void)
{
    return ser_error == E_SEND || ser_error == E_BAD_ADDRESS || ser_error == E_NO_SOCKET;
}

/* A repetition goes elsewhere only if the first PSAP has said nothing. So a caller's own timers
 * carry the call past one that is dead. */
static enum verdict send_initial(sip_msg_t *msg, const emcsip_result *result,
                                 const struct trail *trail)
{
    const bool is_same =
        trail && result->psap && strcmp(trail->texts[TRAIL_PSAP], result->psap) == 0;

    if (result->action != EMCSIP_ACTION_FORWARD)
        return pass_statelessly(msg, result);
    if (trail && trail->status && !is_same)
        return VERDICT_RETRANSMISSION;

    const bool over_tcp =
        is_same ? trail->over_tcp
                : connect_if_large(str_of(result->next_hop_uri), result->message_size);
    if (!is_same)
        leave_trail(msg, result, over_tcp);
    ser_error = E_OK;
    if (forward_edited(msg, result, over_tcp))
        return VERDICT_ANSWERED;
    /* What is wrong with one request must not keep the others from this PSAP. */
    if (result->psap && is_peer_at_fault())
        report_down(result->psap);
    else
        trail_leave(msg, &latest);
    return VERDICT_FAILED;
}

enum verdict route_statelessly(sip_msg_t *msg, const emcsip_message *request, const char *reason)
{
    struct trail *trail = reason ? NULL : trail_find(msg);
    enum verdict verdict = VERDICT_FAILED;
    const emcsip_result *result = NULL;

    for (int tries = 0; verdict == VERDICT_FAILED && tries < MOST_TRIES; tries++) {
        if (!(result = run_statelessly(msg, request, trail)))
            break;
        verdict = send_initial(msg, result, trail);
        if (!is_peer_at_fault())
            break;
    }
    if (verdict != VERDICT_FAILED && reason)
        report(msg, result, reason);
    free(trail);
    return verdict;
}

enum verdict pass_statelessly(sip_msg_t *msg, const emcsip_result *result)
{
    if (!result)
        return VERDICT_FAILED;
    if (result->action == EMCSIP_ACTION_REPLY)
        return answer_request(msg, result);
    if (result->action != EMCSIP_ACTION_FORWARD)
        return VERDICT_RETRANSMISSION;
    if (!apply_edits(msg, result, true))
        return VERDICT_FAILED;

    const bool over_tcp = connect_if_large(*GET_NEXT_HOP(msg), result->message_size);
    trail_leave(msg, &(struct trail){.over_tcp = over_tcp, .texts[TRAIL_TOKEN] = result->token});
    return forward_to(msg, *GET_NEXT_HOP(msg), over_tcp) ? VERDICT_ANSWERED : VERDICT_FAILED;
}

void disown_call(struct call *call)
{
    call_lock(call);
    call->findable = false;
    call_unlock(call);
    abandon_call(call, 500);
}

enum verdict leave_transaction(sip_msg_t *msg, struct call *call)
{
    emcsip_message *request = read_message(msg);
    enum verdict verdict = VERDICT_FAILED;

    if (!request)
        return VERDICT_FAILED;
    if (call)
        disown_call(call);
    if (current_transaction()) {
        tm_api.t_release(msg);
        release_transaction(current_transaction());
    }
    if (call || get_to(msg)->tag_value.len == 0)
        verdict = route_statelessly(msg, request, "an error has left them without state");
    else
        verdict = pass_statelessly(msg, run_statelessly(msg, request, NULL));
    emcsip_message_free(request);
    return verdict;
}

bool follow_trail(sip_msg_t *msg, const emcsip_message *request)
{
    struct trail *trail = trail_find(msg);
    const bool follows = trail && (msg->REQ_METHOD == METHOD_CANCEL ||
                                   (*trail->texts[TRAIL_HOP] && trail->status >= 300));
    const emcsip_result *result = follows ? run_statelessly(msg, request, trail) : NULL;

    if (result && *trail->texts[TRAIL_HOP]) {
        str uri = str_of(trail->texts[TRAIL_URI]);

        if (apply_edits(msg, result, true) && rewrite_uri(msg, &uri) > 0 &&
            replace_route(msg, trail->texts[TRAIL_ROUTE]))
            forward_to(msg, str_of(trail->texts[TRAIL_HOP]), trail->over_tcp);
    } else if (result && rr_api.loose_route(msg) > 0 && apply_edits(msg, result, true)) {
        forward_to(msg, *GET_NEXT_HOP(msg), trail->over_tcp);
    }
    free(trail);
    return follows;
}

enum verdict forbid(sip_msg_t *msg)
{
    static sl_api_t sl_api;
    str reason = str_init("Forbidden");

    if (!sl_api.freply && sl_load_api(&sl_api) != 0)
        return VERDICT_FAILED;
    return sl_api.freply(msg, 403, &reason) > 0 ? VERDICT_ANSWERED : VERDICT_FAILED;
}

/* For a response that the library has built afresh. */
static void forward_instead(const sip_msg_t *msg, const emcsip_result *result)
{
    sip_msg_t other = {.buf = str_view(result->message, 0).s,
                       .len = (unsigned)result->message_size,
                       .rcv = msg->rcv};

    if (parse_msg(other.buf, other.len, &other) == 0 && other.via1)
        forward_reply_nocb(&other);
    free_sip_msg(&other);
}

/* Without a trail only the answer to an INVITE is still wanted: a repeated one, or that of a PSAP
 * which was given up. What is not of a call of this node's is the business of the script. */
static bool relay_stray(sip_msg_t *msg, const emcsip_message *response, const struct trail *trail)
{
    const bool is_of_invite = get_cseq(msg)->method_id == METHOD_INVITE;
    struct call *call = call_find(&msg->callid->body, response);
    const bool is_expected = trail || (trails_are_missing() && !(call && is_of_invite));
    const bool is_wanted = is_expected || (is_of_invite && msg->REPLY_STATUS / 100 == 2);
    const emcsip_result *result = NULL;

    if (call && is_wanted) {
        struct procedure run = begin(trail);

        result = advance(&run, call, (struct input){EVENT_STRAY, .response = response}, msg);
    }
    if (call)
        call_release(call);
    if (call && !is_wanted)
        return false;
    if (!result)
        result = edit_statelessly(msg, response, trail);
    if (!result || !(call || is_expected || result->token))
        return !drop_strays;
    if (result->action == EMCSIP_ACTION_NONE)
        return is_expected;
    if (result->status == (int)msg->REPLY_STATUS)
        return apply_edits(msg, result, false);
    forward_instead(msg, result);
    return false;
}

bool take_stray(sip_msg_t *msg)
{
    /* With a single Via it answers a request of this node's own, and ends here. */
    if (parse_headers(msg, HDR_VIA2_F, 0) != 0 || !msg->via2)
        return true;

    struct trail *trail = trail_find(msg);
    emcsip_message *response = read_message(msg);
    const bool goes_on = response ? relay_stray(msg, response, trail) : trail || !drop_strays;

    emcsip_message_free(response);
    free(trail);
    return goes_on;
}

void stateless_sweep(void)
{
    const char *patience_ms =
        emcsip_policy_get(settings_current()->policy, "ecscf.psap_timeout_ms");

    trails_sweep(strtoll(patience_ms, NULL, 10), report_down);
}
