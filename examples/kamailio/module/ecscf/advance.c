#include "advance.h"

#include "../host/counters.h"
#include "../notifier/notifier.h"
#include "../report/call_log.h"
#include "../report/settled.h"
#include "../state/calls.h"
#include "learned.h"

/* The refresh of a session may still be under way when its interval ends. */
enum { REFRESH_GRACE_MS = 32000 };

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

static emcsip_status ask_about_silence(struct procedure *run, emcsip_call *state,
                                       struct input input)
{
    if (input.event == EVENT_TIMEOUT) {
        const emcsip_status status =
            emcsip_ecscf_timeout(run->policy, &run->host, state, input.request, &run->result);

        if (status != EMCSIP_OK || run->result->action != EMCSIP_ACTION_NONE)
            return status;
        /* The library would wait on, but tm has closed the branch. */
        emcsip_result_free(run->result);
        run->result = NULL;
    }
    return emcsip_ecscf_unreachable(run->policy, &run->host, state, input.request, &run->result);
}

static emcsip_status ask_library(struct procedure *run, emcsip_call *state, struct input input)
{
    switch (input.event) {
    case EVENT_REQUEST:
        return emcsip_ecscf_request(run->policy, &run->host, state, input.request, &run->result);
    case EVENT_RESPONSE:
        return ask_about_response(run, state, input);
    case EVENT_STRAY:
        return emcsip_ecscf_stray(run->policy, &run->host, state, input.response, &run->result);
    default:
        return ask_about_silence(run, state, input);
    }
}

static bool has_method(const emcsip_message *message, const char *method)
{
    return message && strcmp(emcsip_message_method(message), method) == 0;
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

static void note_silence(const struct call *call, const emcsip_result *result)
{
    emcsip_call_record record = EMCSIP_CALL_RECORD_INIT;
    emcsip_attempt_record attempt = EMCSIP_ATTEMPT_RECORD_INIT;

    if (count_and_tell(COUNTER_TIMEOUTS) &&
        emcsip_call_describe(call->state, &record) == EMCSIP_OK &&
        emcsip_call_attempt(call->state,
                            record.attempt_count - (result->action == EMCSIP_ACTION_FORWARD),
                            &attempt) == EMCSIP_OK)
        LM_WARN("[%s] gave up on %s: %s\n", record.call_id, attempt.uri,
                emcsip_attempt_end_name(attempt.end));
}

static void note_lifetime(const struct procedure *run, struct call *call, struct input input)
{
    const emcsip_result *result = run->result;
    const bool is_refreshed = result->status / 100 == 2 && (has_method(input.response, "INVITE") ||
                                                            has_method(input.response, "UPDATE"));

    /* A repeated 2xx says nothing new, and a call that was rebuilt from an ACK has seen none. */
    if (is_refreshed && result->session_expires_s)
        call->expires_ms =
            run->host.now_ms + result->session_expires_s * INT64_C(1000) + REFRESH_GRACE_MS;
    else if ((is_refreshed && input.event == EVENT_RESPONSE) || call->expires_ms == 0)
        call->expires_ms = run->host.now_ms + run->settings->dialog_lifetime_ms;
}

static void tell_watchers(const struct procedure *run, struct call *call)
{
    call->watched |= run->settings->has_watchers;
    if (call->watched)
        notifier_observe(run, call->state);
}

/* Tells whether the search has just ended. */
static bool take_note(const struct procedure *run, struct call *call, struct input input,
                      emcsip_dialog_state before)
{
    const emcsip_result *result = run->result;
    const emcsip_dialog_state after = emcsip_call_state(call->state);
    const bool is_rejected =
        input.initial && input.event == EVENT_REQUEST && result->action == EMCSIP_ACTION_REPLY;

    if (input.initial && result->action == EMCSIP_ACTION_FORWARD)
        note_attempt(call, result);
    if (input.initial && input.event >= EVENT_TIMEOUT)
        note_silence(call, result);
    if (!input.initial && before == EMCSIP_DIALOG_UNKNOWN)
        call->findable = call->copy = after != EMCSIP_DIALOG_UNKNOWN; /* rebuilt from its token */
    /* A dispatcher gives an ACK to two nodes. */
    call->copy &= has_method(input.request, "ACK");
    note_lifetime(run, call, input);
    tell_watchers(run, call);
    if (!has_method(input.request, "ACK"))
        keep_call(call);
    if (is_rejected || (call->findable && after == EMCSIP_DIALOG_TERMINATED && after != before))
        log_call(call, false);

    const bool is_settled = input.initial && call->findable && result->status >= 200 &&
                            before < EMCSIP_DIALOG_CONFIRMED;
    if (is_settled)
        count(result->status < 300 ? COUNTER_ANSWERED : COUNTER_UNANSWERED);
    return is_settled;
}

const emcsip_result *advance(struct procedure *run, struct call *call, struct input input,
                             sip_msg_t *msg)
{
    discard_latest_result();
    call_lock(call);
    const emcsip_dialog_state before = emcsip_call_state(call->state);
    const emcsip_status status = ask_library(run, call->state, input);
    const bool is_settled = status == EMCSIP_OK && run->result->action != EMCSIP_ACTION_FETCH &&
                            take_note(run, call, input, before);
    call_unlock(call);

    const emcsip_result *result = procedure_end(run, status, msg);
    if (is_settled)
        announce_settled(msg, call);
    return result;
}

void abandon_call(struct call *call, int status)
{
    bool is_settled = false;

    call_lock(call);
    const emcsip_dialog_state state = emcsip_call_state(call->state);
    if (state > EMCSIP_DIALOG_UNKNOWN && state < EMCSIP_DIALOG_CONFIRMED) {
        const struct procedure run = ecscf_begin();

        is_settled =
            emcsip_call_abandon(&run.host, call->state, status) == EMCSIP_OK && call->findable;
        tell_watchers(&run, call);
    }
    if (is_settled) {
        count(COUNTER_UNANSWERED);
        log_call(call, false);
    }
    call_unlock(call);
    if (is_settled)
        announce_settled(NULL, call);
}
