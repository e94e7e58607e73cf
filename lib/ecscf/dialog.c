/* 5.11.2 step 10, the dialog's state (RFC 4235 3.7.1), and its release. */
#include "ecscf/ecscf.h"

/* A request that has been through step 9 has the E-CSCF's own entries on top. */
static struct text routes_to_caller(struct ecscf_run *run)
{
    struct text routes = sip_joined(run->base.arena, &run->request->sip, H_RECORD_ROUTE);

    for (struct text route, rest = routes; run->request_is_edited &&
                                           list_next(&rest, ',', &route) &&
                                           is_own_uri(run->base.policy, address_parse(route).uri);)
        routes = text_trim(rest);
    return routes;
}

/* 5.11.2 step 10. */
struct outcome save_dialog(struct ecscf_run *run)
{
    struct caller *caller = &run->call.caller;

    if (!run->call.request.is_invite)
        return skipped("the request is not an INVITE");

    caller->contact = sip_first_uri(&run->request->sip, H_CONTACT);
    caller->routes = routes_to_caller(run);
    if (caller->cseq < run->call.identity.cseq)
        caller->cseq = run->call.identity.cseq;
    return applied("Contact, CSeq and Record-Route were saved");
}

static const struct psap_dialog *dialog_with(const struct call *call, struct text psap_tag)
{
    for (size_t i = 0; i < call->dialog.psap_count; i++)
        if (text_equal(call->dialog.psaps[i].tag, psap_tag))
            return &call->dialog.psaps[i];
    return NULL;
}

/* Stores `next` in place of `old`, which is one of the call's dialogs or NULL. */
static void keep_dialog(struct ecscf_run *run, const struct psap_dialog *old,
                        struct psap_dialog next)
{
    struct dialog_state *dialog = &run->call.dialog;
    const size_t count = dialog->psap_count + !old;
    struct psap_dialog *copy = arena_alloc(run->base.arena, count * sizeof *copy);

    if (!copy || count > MOST_PSAP_DIALOGS)
        return;
    for (size_t i = 0; i < count; i++)
        copy[i] = i == dialog->psap_count || &dialog->psaps[i] == old ? next : dialog->psaps[i];
    dialog->psaps = copy;
    dialog->psap_count = count;
}

/* Some handsets go on addressing the service, although RFC 3261 12.2.1.1 says otherwise. */
struct outcome aim_at_remote_target(struct ecscf_run *run)
{
    const struct sip *request = &run->request->sip;

    if (!run->toward_psap || !text_starts(request->uri, "urn:"))
        return skipped("the Request-URI is no service URN");

    const struct psap_dialog *psap = dialog_with(&run->call, sip_tag(request, H_TO));
    if (!psap || !uri_is_writable(psap->contact))
        return skipped("the PSAP's Contact is not known");
    draft_set_uri(&run->base.draft, psap->contact);
    return applied("the Request-URI is the PSAP's Contact");
}

void move_dialog(struct dialog_state *dialog, emcsip_dialog_state state, enum dialog_event event,
                 int code, int64_t now_ms)
{
    dialog->state = state;
    dialog->event = event;
    dialog->code = (uint32_t)code;
    dialog->ended_ms = state == EMCSIP_DIALOG_TERMINATED ? now_ms : 0;
}

static void move_to(struct ecscf_run *run, emcsip_dialog_state state, enum dialog_event event,
                    int code)
{
    move_dialog(&run->call.dialog, state, event, code, run->base.host->now_ms);
}

/* The proxies between the E-CSCF and the PSAP stand above the E-CSCF's own entry, nearest last. */
static struct text routes_to_psap(struct ecscf_run *run, const struct sip *response)
{
    struct arena *arena = run->base.arena;
    const struct texts all = sip_all(arena, response, H_RECORD_ROUTE);
    size_t count = all.count;
    struct buffer routes = buffer_in(arena);

    for (struct text route, rest = run->call.caller.routes; count && list_next(&rest, ',', &route);)
        count--;
    while (count && is_own_uri(run->base.policy, address_parse(all.items[count - 1]).uri))
        count--;
    while (count-- > 0)
        BUFFER_ADD(&routes, all.items[count], count ? TEXT(", ") : NO_TEXT);
    return buffer_text(&routes);
}

static void confirm(struct ecscf_run *run, const struct sip *response)
{
    const struct text tag = sip_tag(response, H_TO);

    if (!dialog_with(&run->call, tag))
        keep_dialog(run, NULL,
                    (struct psap_dialog){.tag = tag,
                                         .to = sip_value(response, H_TO),
                                         .contact = sip_first_uri(response, H_CONTACT),
                                         .routes = routes_to_psap(run, response),
                                         .attempt = run->attempt_number});
    run->call.dialog.early_tag = NO_TEXT;
    if (run->call.dialog.state != EMCSIP_DIALOG_CONFIRMED)
        move_to(run, EMCSIP_DIALOG_CONFIRMED, DIALOG_EVENT_NONE, response->status);
}

/* `sent` is the response that goes to the caller. */
static void follow_initial_response(struct ecscf_run *run, const struct sip *sent)
{
    struct call *call = &run->call;

    if (sent->status / 100 == 2 && call->request.is_invite) {
        confirm(run, sent);
    } else if (sent->status >= 200) {
        move_to(run, EMCSIP_DIALOG_TERMINATED,
                sent->status < 300       ? DIALOG_EVENT_NONE
                : call->search.cancelled ? DIALOG_CANCELLED
                : run->response          ? DIALOG_REJECTED
                                         : DIALOG_TIMEOUT,
                sent->status);
    } else if (call->request.is_invite) {
        call->dialog.early_tag = sip_tag(sent, H_TO);
        move_to(run, call->dialog.early_tag.length ? EMCSIP_DIALOG_EARLY : EMCSIP_DIALOG_PROCEEDING,
                DIALOG_EVENT_NONE, sent->status);
    }
}

/* The call is over when every PSAP that answered has been hung up on. */
static void end_dialog(struct ecscf_run *run, const struct psap_dialog *psap,
                       enum dialog_event event)
{
    struct psap_dialog ended = *psap;

    ended.has_ended = true;
    keep_dialog(run, psap, ended);
    if (live_psap_dialog(&run->call)->has_ended)
        move_to(run, EMCSIP_DIALOG_TERMINATED, event, 0);
}

/* RFC 3261 12.2: a target refresh holds once it has been accepted. */
static void refresh_targets(struct ecscf_run *run, const struct psap_dialog *psap,
                            const struct sip *response, bool from_caller)
{
    const struct text asked = run->request ? sip_first_uri(&run->request->sip, H_CONTACT) : NO_TEXT;
    const struct text answered = sip_first_uri(response, H_CONTACT);
    const struct text callers = from_caller ? asked : answered;
    struct psap_dialog next = *psap;

    next.contact = from_caller ? answered : asked;
    if (callers.length && !text_equal(callers, run->call.caller.contact))
        run->call.caller.contact = callers;
    if (next.contact.length && !text_equal(next.contact, psap->contact))
        keep_dialog(run, psap, next);
}

static void follow_in_dialog(struct ecscf_run *run, const struct sip *sent)
{
    struct call *call = &run->call;
    const struct sip *request = transaction_of(run);
    const bool from_caller = text_equal(sip_tag(request, H_FROM), call->caller.tag);
    const struct psap_dialog *psap =
        dialog_with(call, sip_tag(request, from_caller ? H_TO : H_FROM));
    const bool refreshes = sip_is(request, "INVITE") || sip_is(request, "UPDATE");
    uint32_t *last_cseq = from_caller ? &call->caller.cseq : &call->dialog.psap_cseq;
    uint32_t cseq;

    if (sip_number(request, H_CSEQ, &cseq) && cseq > *last_cseq)
        *last_cseq = cseq;
    if (!psap)
        return;
    if (sip_is(request, "BYE"))
        end_dialog(run, psap, from_caller ? DIALOG_LOCAL_BYE : DIALOG_REMOTE_BYE);
    else if (refreshes && sent->status == 481)
        end_dialog(run, psap, DIALOG_ERROR);
    else if (refreshes && sent->status / 100 == 2)
        refresh_targets(run, psap, sent, from_caller);

    /* A token does not say whether its dialog is still early, but these requests do. */
    if (call->dialog.state == EMCSIP_DIALOG_UNKNOWN &&
        (sip_is(request, "ACK") || (sip_is(request, "INVITE") && sent->status / 100 == 2)))
        move_to(run, EMCSIP_DIALOG_CONFIRMED, DIALOG_EVENT_NONE, 200);
}

/* RFC 3261 16.7 has a 2xx relayed even after a final response, and it makes a dialog like any
 * other. A session that the E-CSCF has released, and whose dialog has therefore had no BYE, stays
 * over. */
static bool is_answered_anew(const struct ecscf_run *run)
{
    const struct call *call = &run->call;
    const struct sip *sent = &run->base.draft.sip;
    const struct psap_dialog *psap = live_psap_dialog(call);

    return !run->in_dialog && call->request.is_invite && sent->status / 100 == 2 &&
           (!psap || psap->has_ended) && call->dialog.psap_count < MOST_PSAP_DIALOGS &&
           !dialog_with(call, sip_tag(sent, H_TO));
}

static struct outcome follow_dialog(struct ecscf_run *run)
{
    struct call *call = &run->call;
    const struct sip *sent = &run->base.draft.sip;
    const emcsip_action action = run->base.result->action;
    const emcsip_dialog_state before = call->dialog.state;

    if (action == EMCSIP_ACTION_NONE || action == EMCSIP_ACTION_FETCH || !has_begun(call) ||
        run->is_stateless || (before == EMCSIP_DIALOG_TERMINATED && !is_answered_anew(run)))
        return skipped(call->search.cancelled && !is_settled(call)
                           ? "the caller has cancelled; no further attempt is made"
                           : "nothing is sent, or there is no dialog");
    if (run->in_dialog) {
        follow_in_dialog(run, sent);
    } else if (sent->status) {
        follow_initial_response(run, sent);
    } else {
        call->dialog.early_tag = NO_TEXT;
        move_to(run, EMCSIP_DIALOG_TRYING, DIALOG_EVENT_NONE, 0);
    }
    if (call->dialog.state == before)
        return skipped("the dialog's state is unchanged");
    return applied(SAY(&run->base, TEXT("the dialog is "),
                       text_of(emcsip_dialog_state_name(call->dialog.state))));
}

void note_dialog_state(struct ecscf_run *run)
{
    static const ecscf_step_list steps = {{STEP_DIALOG_STATE, follow_dialog, NULL}};

    run->base.stopped = NULL;
    RUN_STEPS(run, steps);
}

struct leg leg_toward(const struct ecscf_run *run, emcsip_party party)
{
    const struct call *call = &run->call;
    const struct caller *caller = &call->caller;
    const struct psap_dialog *psap = live_psap_dialog(call);

    if (!psap || !psap->to.length)
        return (struct leg){0};
    if (party == EMCSIP_PARTY_PSAP)
        return (struct leg){psap->contact, psap->routes,           caller->from,
                            psap->to,      call->identity.call_id, caller->cseq + 1};
    return (struct leg){caller->contact,
                        caller->routes,
                        psap->to,
                        caller->from,
                        call->identity.call_id,
                        next_cseq_to_caller(&call->update, call->dialog.psap_cseq + 1)};
}

static struct outcome build_bye(struct ecscf_run *run)
{
    const struct leg leg =
        leg_toward(run, run->toward_psap ? EMCSIP_PARTY_PSAP : EMCSIP_PARTY_CALLER);

    if (!uri_is_writable(leg.target)) {
        run->base.status = EMCSIP_ERR_PRECONDITION;
        return skipped("there is no session to release");
    }
    originate(&run->base, "BYE", &run->base.policy->ecscf.uri, &leg);
    run->base.result->next_hop = run->toward_psap ? run->attempt.hop : EMCSIP_HOP_NONE;
    if (run->call.dialog.state != EMCSIP_DIALOG_TERMINATED)
        move_to(run, EMCSIP_DIALOG_TERMINATED, DIALOG_ERROR, 0);
    return applied(run->toward_psap ? "a BYE goes to the PSAP" : "a BYE goes to the caller");
}

emcsip_status emcsip_ecscf_release(const emcsip_policy *policy, const emcsip_host *host,
                                   emcsip_call *call, emcsip_party party, emcsip_result **result)
{
    static const ecscf_step_list steps = {
        {STEP_RELEASE, build_bye, NULL},
        {STEP_SAVED_CHARGING, restore_charging, NULL},
        {STEP_PRIVACY, apply_privacy, NULL},
    };
    struct ecscf_run run;

    if (!call || (party != EMCSIP_PARTY_CALLER && party != EMCSIP_PARTY_PSAP))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ecscf_open(&run, policy, host, call, result);
    if (status != EMCSIP_OK)
        return status;

    const struct psap_dialog *psap = live_psap_dialog(&run.call);
    recall_attempt(&run, psap ? psap->attempt : 0);
    run.in_dialog = true;
    run.toward_psap = party == EMCSIP_PARTY_PSAP;
    RUN_STEPS(&run, steps);
    return ecscf_close(&run, call, result);
}
