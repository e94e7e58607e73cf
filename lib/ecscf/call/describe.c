/* What a call tells of itself: to the host, to the notifier, and of which messages are its own. */
#include "ecscf/call.h"

#include "base/growth.h"
#include "sip/message.h"

const struct attempt *principal_attempt(const struct call *call)
{
    static const struct attempt none;
    const struct search *search = &call->search;
    const size_t number = search->answered_by ? search->answered_by : search->attempt_count;

    return number ? &search->attempts[number - 1] : &none;
}

const struct psap_dialog *live_psap_dialog(const struct call *call)
{
    for (size_t i = 0; i < call->dialog.psap_count; i++)
        if (!call->dialog.psaps[i].has_ended)
            return &call->dialog.psaps[i];
    return call->dialog.psap_count ? &call->dialog.psaps[0] : NULL;
}

struct call_dialog call_dialog(const emcsip_call *call)
{
    const struct call *now = call_view(call);
    const struct psap_dialog *psap = live_psap_dialog(now);

    return (struct call_dialog){
        .id = now->identity.id,
        .call_id = now->identity.call_id,
        .caller_tag = now->caller.tag,
        .psap_tag = psap ? psap->tag : now->dialog.early_tag,
        .from = now->caller.from,
        .to = now->request.to,
        .asserted = now->caller.asserted,
        .is_invite = now->request.is_invite,
        .at_eatf = now->search.attempt_count == 1 && principal_attempt(now)->hop == EMCSIP_HOP_EATF,
        .is_recovered = now->identity.is_recovered,
        .state = now->dialog.state,
        .event = now->dialog.event,
        .code = now->dialog.code,
        .session_ends_ms = now->session.ends_ms,
    };
}

bool is_of_call(const struct call *call, const struct sip *sip)
{
    return has_begun(call) && text_equal(sip_value(sip, H_CALL_ID), call->identity.call_id) &&
           (text_equal(sip_tag(sip, H_FROM), call->caller.tag) ||
            text_equal(sip_tag(sip, H_TO), call->caller.tag));
}

bool has_first_cseq(const struct call *call, const struct sip *sip)
{
    uint32_t cseq = 0;

    sip_number(sip, H_CSEQ, &cseq);
    return cseq == call->identity.cseq && text_equal(sip_tag(sip, H_FROM), call->caller.tag);
}

bool is_first_transaction(const struct call *call, const struct sip *request)
{
    return is_of_call(call, request) && has_first_cseq(call, request) &&
           (!call->identity.transaction || sip_transaction(request) == call->identity.transaction);
}

bool emcsip_call_matches(const emcsip_call *call, const emcsip_message *message)
{
    return message && is_of_call(call_view(call), &message->sip);
}

bool emcsip_call_began_with(const emcsip_call *call, const emcsip_message *request)
{
    return request && request->sip.status == 0 &&
           is_first_transaction(call_view(call), &request->sip);
}

emcsip_dialog_state emcsip_call_state(const emcsip_call *call)
{
    return call_view(call)->dialog.state;
}

emcsip_status emcsip_call_charging(const emcsip_call *call, emcsip_charging *charging)
{
    const struct charging_values *stored = &call_view(call)->charging;

    if (!call || !HAS_MEMBERS(charging, function_addresses) || HAS_UNKNOWN_MEMBERS(charging))
        return EMCSIP_ERR_ARGUMENT;
    charging->icid = stored->icid.at;
    charging->orig_ioi = stored->orig_ioi.at;
    charging->term_ioi = stored->term_ioi.at;
    charging->lrf_term_ioi = stored->lrf_term_ioi.at;
    charging->access_network = stored->access_network.at;
    charging->function_addresses = stored->function_addresses.at;
    return EMCSIP_OK;
}

static const char *psap_of(const struct attempt *attempt)
{
    return is_at_psap(attempt) ? attempt->target.uri.at : NULL;
}

static emcsip_outcome outcome_of(const struct call *call)
{
    if (!is_settled(call))
        return EMCSIP_OUTCOME_PENDING;
    if (call->search.status < 300)
        return EMCSIP_OUTCOME_ANSWERED;
    if (!has_begun(call))
        return EMCSIP_OUTCOME_REJECTED;
    return call->search.cancelled ? EMCSIP_OUTCOME_CANCELLED : EMCSIP_OUTCOME_FAILED;
}

static int64_t first_ringing_ms(const struct search *search)
{
    for (size_t i = 0; i < search->attempt_count; i++)
        if (search->attempts[i].ringing_ms)
            return search->attempts[i].ringing_ms;
    return 0;
}

emcsip_status emcsip_call_describe(const emcsip_call *call, emcsip_call_record *record)
{
    const struct call *now = call_view(call);
    const struct attempt *attempt = principal_attempt(now);

    if (!call || !HAS_MEMBERS(record, ended_ms))
        return EMCSIP_ERR_ARGUMENT;
    *record = (emcsip_call_record){
        .size = record->size,
        .id = now->identity.id,
        .call_id = now->identity.call_id.at,
        .service = now->request.service.at,
        .from = now->caller.from.at,
        .asserted = now->caller.asserted.at,
        .psap = psap_of(attempt),
        .reference = attempt->reference.at,
        .evidence = attempt->target.evidence,
        .outcome = outcome_of(now),
        .status = (int)now->search.status,
        .attempt_count = (unsigned)now->search.attempt_count,
        .is_invite = now->request.is_invite,
        .is_test = now->request.is_test,
        .is_private = now->caller.privacy != 0,
        .is_recovered = now->identity.is_recovered,
        .started_ms = now->identity.started_ms,
        .ringing_ms = first_ringing_ms(&now->search),
        .settled_ms = now->search.settled_ms,
        .ended_ms = now->dialog.ended_ms,
    };
    return EMCSIP_OK;
}

emcsip_status emcsip_call_attempt(const emcsip_call *call, unsigned number,
                                  emcsip_attempt_record *record)
{
    const struct search *search = &call_view(call)->search;

    if (!call || !HAS_MEMBERS(record, ended_ms))
        return EMCSIP_ERR_ARGUMENT;
    if (number == 0 || number > search->attempt_count)
        return EMCSIP_ERR_NOT_FOUND;

    const struct attempt *attempt = &search->attempts[number - 1];
    *record = (emcsip_attempt_record){
        .size = record->size,
        .uri = attempt->target.uri.at,
        .reference = attempt->reference.at,
        .hop = attempt->hop,
        .evidence = attempt->target.evidence,
        .end = attempt->end,
        .status = (int)attempt->status,
        .started_ms = attempt->started_ms,
        .ringing_ms = attempt->ringing_ms,
        .ended_ms = attempt->ended_ms,
    };
    return EMCSIP_OK;
}

const char *emcsip_attempt_end_name(emcsip_attempt_end end)
{
    static const char *const names[] = {"open",      "answered",    "redirected",
                                        "refused",   "no_response", "no_ringing",
                                        "no_answer", "unreachable", "overtaken"};
    return (size_t)end < COUNT_OF(names) ? names[end] : "unknown";
}

const char *emcsip_outcome_name(emcsip_outcome outcome)
{
    static const char *const names[] = {"pending", "answered", "cancelled", "failed", "rejected"};
    return (size_t)outcome < COUNT_OF(names) ? names[outcome] : "unknown";
}
