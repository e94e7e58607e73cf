/* 5.12.3.2 and 5.12.4, as they were once proposed: pushing a SUPL INIT to the caller. */
#include "lrf/lrf.h"

#include "event/package.h"

#define SUPL_INIT_TYPE "application/vnd.omaloc-supl-init"

enum { SUPL_EXPIRES_S = 30 };

static struct outcome refuse(struct lrf_run *run, const char *why)
{
    run->base.status = EMCSIP_ERR_PRECONDITION;
    return skipped(why);
}

/* 5.12.4.1. A response with a To tag and a Contact makes an early dialog. Every response to the
 * INVITE has the same tag, so the 300 ends it and no state is needed. */
static struct outcome open_early_dialog(struct lrf_run *run)
{
    run_reply(&run->base, &run->message->sip, 183);
    set_own_contact(&run->base, &run->base.policy->lrf.uri);
    charge_as_responder(&run->base, &run->message->sip);
    return applied("a 183 opens an early dialog");
}

/* 5.12.4.2 d. */
static struct outcome set_type(struct lrf_run *run)
{
    draft_set(&run->base.draft, H_CONTENT_TYPE, TEXT(SUPL_INIT_TYPE));
    return applied("Content-Type was set");
}

/* 5.12.4.2 e. */
static struct outcome set_body(struct lrf_run *run)
{
    draft_set_content(&run->base.draft, run->supl_init);
    return applied("the body is the SUPL INIT");
}

/* 5.12.4.1. */
static struct outcome build_message(struct lrf_run *run)
{
    const struct sip *invite = &run->message->sip;
    const struct leg leg = {
        .target = sip_first_uri(invite, H_CONTACT),
        .route = sip_joined(run->base.arena, invite, H_RECORD_ROUTE),
        .from = JOIN(run->base.arena, sip_value(invite, H_TO), TEXT(";tag="),
                     run_reply_tag(&run->base, invite)),
        .to = sip_value(invite, H_FROM),
        .call_id = sip_value(invite, H_CALL_ID),
        .cseq = 1,
    };

    if (!uri_is_writable(leg.target))
        return refuse(run, "the INVITE has no Contact");
    originate(&run->base, "MESSAGE", &run->base.policy->lrf.uri, &leg);
    set_type(run);
    set_body(run);
    return applied("a MESSAGE in the early dialog carries the SUPL INIT");
}

/* 5.12.3.2. */
static struct outcome start_subscribe(struct lrf_run *run)
{
    const struct uri *own = &run->base.policy->lrf.uri;
    const struct text ecscf = sending_ecscf(run, &run->message->sip);
    struct leg leg = {.target = ecscf, .cseq = 1};

    if (!uri_is_writable(ecscf))
        return refuse(run, "nothing says which E-CSCF sent the INVITE");
    leg.from = address_with_tag(run->base.arena, own->bare, run_secret(&run->base));
    leg.to = address_with_tag(run->base.arena, ecscf, NO_TEXT);
    leg.call_id = new_call_id(&run->base, own->endpoint.host);
    originate(&run->base, "SUBSCRIBE", own, &leg);
    set_own_contact(&run->base, own);
    return applied("a SUBSCRIBE to the SUPL package starts");
}

/* 5.12.4.2 a. */
static struct outcome address_to_ecscf(struct lrf_run *run)
{
    draft_set_uri(&run->base.draft, sending_ecscf(run, &run->message->sip));
    return applied("the Request-URI is the E-CSCF that sent the INVITE");
}

/* 5.12.4.2 b. */
static struct outcome name_dialog(struct lrf_run *run)
{
    draft_set(
        &run->base.draft, H_EVENT,
        event_for_invite(run->base.arena, run->base.policy->lrf.supl_event, &run->message->sip));
    return applied("Event names the INVITE's dialog");
}

/* 5.12.4.2 c. */
static struct outcome set_duration(struct lrf_run *run)
{
    draft_set_number(&run->base.draft, H_EXPIRES, SUPL_EXPIRES_S);
    return applied("Expires was set");
}

/* `supl_init` is NULL where none is sent. */
static emcsip_status run_supl(const lrf_step_list steps, size_t count, const emcsip_policy *policy,
                              const emcsip_host *host, const emcsip_message *request,
                              const struct text *supl_init, emcsip_result **result)
{
    struct lrf_run run;

    if (!policy || !is_request(request) || !sip_is(&request->sip, "INVITE") ||
        !sip_is_initial(&request->sip) || (supl_init && (!supl_init->at || !supl_init->length)))
        return EMCSIP_ERR_ARGUMENT;
    if (supl_init && supl_init->length > EMCSIP_MAX_MESSAGE_SIZE / 2)
        return EMCSIP_ERR_LIMIT;
    if (!policy->lrf.supl_event.length)
        return EMCSIP_ERR_POLICY;

    const emcsip_status status = lrf_open(&run, policy, host, NULL, request, result);
    if (status != EMCSIP_OK)
        return status;
    run.supl_init = supl_init ? *supl_init : NO_TEXT;
    RUN_COUNTED_STEPS(&run, steps, count);
    return lrf_close(&run, result);
}

emcsip_status emcsip_lrf_supl_progress(const emcsip_policy *policy, const emcsip_host *host,
                                       const emcsip_message *request, emcsip_result **result)
{
    static const lrf_step_list steps = {{STEP_SUPL_PROGRESS, open_early_dialog, NULL}};

    return run_supl(steps, COUNT_OF(steps), policy, host, request, NULL, result);
}

emcsip_status emcsip_lrf_supl_message(const emcsip_policy *policy, const emcsip_host *host,
                                      const emcsip_message *request, const void *supl_init,
                                      size_t size, emcsip_result **result)
{
    static const lrf_step_list steps = {{STEP_SUPL_MESSAGE, build_message, NULL}};

    return run_supl(steps, COUNT_OF(steps), policy, host, request, &(struct text){supl_init, size},
                    result);
}

emcsip_status emcsip_lrf_supl_subscribe(const emcsip_policy *policy, const emcsip_host *host,
                                        const emcsip_message *request, const void *supl_init,
                                        size_t size, emcsip_result **result)
{
    static const lrf_step_list steps = {
        {STEP_SUPL_PUSH, start_subscribe, NULL},
        {STEP_SUPL_TARGET, address_to_ecscf, NULL},
        {STEP_SUPL_EVENT, name_dialog, NULL},
        {STEP_SUPL_EXPIRES, set_duration, NULL},
        {STEP_SUBSCRIBE_CHARGING, charge_subscribe, NULL},
        {STEP_SUPL_TYPE, set_type, NULL},
        {STEP_SUPL_BODY, set_body, NULL},
    };

    return run_supl(steps, COUNT_OF(steps), policy, host, request, &(struct text){supl_init, size},
                    result);
}
