/* Whether a request starts a call, repeats one, or belongs to a dialog; and whose dialog that is.
 */
#include "ecscf/ecscf.h"

#include "ecscf/call/token.h"

/* Recognition that leaves no facts and no warnings behind. */
static bool names_emergency(const struct ecscf_run *run, struct text uri)
{
    emcsip_facts facts = {0};
    struct run aside = run->base;

    aside.facts = &facts;
    aside.warnings = (struct warnings){.arena = aside.arena};
    facts_recognise(&aside, &(struct sip){.uri = uri});
    return facts.service != NULL;
}

/* Within a dialog the Request-URI is the PSAP's Contact, which may well have 112 for its user. Only
 * one that leads nowhere but here, or that is still what the caller dialled, shows a new call. */
static bool seeks_psap(struct ecscf_run *run, const struct sip *request)
{
    const emcsip_policy *policy = run->base.policy;

    if ((!sip_is(request, "INVITE") && !sip_is(request, "MESSAGE")) ||
        !names_emergency(run, request->uri))
        return false;

    const struct uri uri = uri_parse(request->uri);
    return !uri_is_sip(&uri) || is_own_uri(policy, request->uri) ||
           text_same(uri.endpoint.host, policy->domain) ||
           text_same(request->uri, sip_first_uri(request, H_TO));
}

static bool was_answered(const struct search *search)
{
    for (size_t i = 0; i < search->attempt_count; i++)
        if (search->attempts[i].end == EMCSIP_ATTEMPT_ANSWERED)
            return true;
    return false;
}

/* Only an INVITE makes a dialog. Once that is over, all that may still come is an ACK, or a BYE
 * that is repeated, crosses the other side's, or ends an answer that came too late. */
static bool has_dialog_for(const struct call *call, const struct sip *request)
{
    return call->request.is_invite &&
           (call->dialog.state != EMCSIP_DIALOG_TERMINATED || sip_is(request, "ACK") ||
            (sip_is(request, "BYE") && was_answered(&call->search)));
}

emcsip_standing standing_of(struct ecscf_run *run, const struct sip *request)
{
    const struct call *call = &run->call;
    struct token token;

    if (sip_is_initial(request) || sip_is(request, "CANCEL"))
        return EMCSIP_STANDING_INITIAL;

    const bool is_ours = is_of_call(call, request);
    if (is_ours && call->request.has_stray_tag && is_first_transaction(call, request) &&
        seeks_psap(run, request))
        return EMCSIP_STANDING_INITIAL;
    if (is_ours && has_dialog_for(call, request))
        return EMCSIP_STANDING_KNOWN;

    /* Without its call, nobody knows which PSAP a URN stands for. */
    const bool has_token = !is_ours && token_find(&run->base, request, &token) && token.is_invite;
    if (seeks_psap(run, request) && !(has_token && text_starts(request->uri, "sip")))
        return EMCSIP_STANDING_INITIAL;
    return has_token ? EMCSIP_STANDING_TOKEN : EMCSIP_STANDING_STRANGER;
}

emcsip_status emcsip_ecscf_standing(const emcsip_policy *policy, const emcsip_host *host,
                                    const emcsip_call *call, const emcsip_message *request,
                                    emcsip_standing *standing)
{
    struct ecscf_run run;
    emcsip_result *result = NULL;

    if (!is_request(request) || !standing)
        return EMCSIP_ERR_ARGUMENT;
    emcsip_status status = ecscf_open(&run, policy, host, call, &result);
    if (status != EMCSIP_OK)
        return status;

    const emcsip_standing found = standing_of(&run, &request->sip);
    status = run.base.arena->failed ? EMCSIP_ERR_MEMORY : EMCSIP_OK;
    if (status == EMCSIP_OK)
        *standing = found;
    emcsip_result_free(run.base.result);
    return status;
}

/* A call that the host passed by mistake is left as it is. */
bool recover_call(struct ecscf_run *run, const struct sip *sip)
{
    struct token token;

    if (!token_find(&run->base, sip, &token))
        return false;

    const enum header callers = token.from_caller ? H_FROM : H_TO;
    const enum header psaps = token.from_caller ? H_TO : H_FROM;
    const struct attempt attempt = {.hop = token.hop, .end = EMCSIP_ATTEMPT_ANSWERED};
    const struct psap_dialog psap = {.tag = sip_tag(sip, psaps), .attempt = 1};
    const struct call call = {
        .identity = {.id = token.id,
                     .call_id = sip_value(sip, H_CALL_ID),
                     .cseq = token.cseq,
                     .is_recovered = true},
        .request = {.to = sip_value(sip, psaps),
                    .number = token.number,
                    .is_invite = token.is_invite},
        .caller = {.tag = sip_tag(sip, callers),
                   .from = token.from.length ? token.from : sip_value(sip, callers),
                   .privacy = token.privacy,
                   .contact = token.contact},
        .search = {.attempts = arena_duplicate(run->base.arena, &attempt, sizeof attempt),
                   .attempt_count = 1,
                   .status = 200,
                   .answered_by = 1},
        .dialog = {.psaps = arena_duplicate(run->base.arena, &psap, sizeof psap), .psap_count = 1},
        .session.first_fallback = token.fallback_interval,
    };

    if (run->base.arena->failed)
        return false;
    run->is_stateless |= has_begun(&run->call);
    run->call = call;
    return true;
}

void enter_dialog(struct ecscf_run *run)
{
    const struct sip *sip = transaction_of(run);

    run->in_dialog = true;
    if (!is_of_call(&run->call, sip))
        recover_call(run, sip);
    if (!has_begun(&run->call)) {
        /* Of a call that the host has forgotten, From still shows what was dialled. */
        run->toward_psap = !names_emergency(run, sip_first_uri(sip, H_FROM));
        return;
    }
    run->toward_psap = text_equal(sip_tag(sip, H_FROM), run->call.caller.tag);

    const size_t number =
        attempt_with_tag(&run->call, sip_tag(sip, run->toward_psap ? H_TO : H_FROM));
    recall_attempt(run, number ? number : run->call.search.answered_by);
}

/* RFC 6026 7.1 has the server transaction absorb it, but many stacks end that at the 2xx. */
struct outcome absorb_repetition(struct ecscf_run *run)
{
    const struct call *call = &run->call;

    if (call->dialog.state == EMCSIP_DIALOG_TERMINATED &&
        run->base.host->now_ms - call->dialog.ended_ms > (int64_t)TRANSACTION_S * 1000)
        return skipped("the call that had this INVITE is long over");

    run->base.stopped = "the call has been answered";
    if (is_first_transaction(call, &run->request->sip))
        return applied("the call has been answered, and the PSAP repeats its 2xx");
    run_reply(&run->base, &run->request->sip, 482);
    recall_attempt(run, call->search.answered_by);
    return applied("the call has been answered by another path: 482");
}

/* The PSAP would answer 481 to it. */
struct outcome drop_stray_tag(struct ecscf_run *run)
{
    if (!run->call.request.has_stray_tag)
        return skipped("To has no tag");

    const struct text to = sip_value(&run->request->sip, H_TO);
    const struct text params = address_parse(to).params;
    struct buffer out = buffer_in(run->base.arena);

    buffer_add(&out, text_head(to, to.length - params.length));
    params_add_except(&out, params, "tag");
    draft_set(&run->base.draft, H_TO, buffer_text(&out));
    warn(&run->base.warnings, EMCSIP_WARN_MESSAGE, "the request has a To tag, but no dialog");
    return applied("To lost its tag, and the request starts a call");
}

/* 481 would make a party end a session that may be a real one whose token we cannot read. */
struct outcome admit_to_dialog(struct ecscf_run *run)
{
    if (run->standing == EMCSIP_STANDING_TOKEN)
        return applied("the call is not known, but the request has its token");
    if (run->standing == EMCSIP_STANDING_KNOWN)
        return skipped("the call is known");
    if (!run->base.host->token_key_size)
        return skipped("the host has no token key");

    reject(run);
    if (sip_is(&run->request->sip, "ACK"))
        run->base.result->action = EMCSIP_ACTION_NONE;
    run->is_stateless = true; /* the host's call is none of its business */
    return applied("the call is not known, and the request has no token for it: refused");
}
