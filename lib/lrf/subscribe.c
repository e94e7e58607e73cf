/* The SUBSCRIBE to dialogs (5.12.3.1), and that to a call's location (5.12.3.2). */
#include "lrf/lrf.h"

#include "event/dialog_info.h"
#include "event/package.h"
#include "event/presence.h"

/* 5.12.3.1 a, 5.12.3.2 a. */
static struct outcome address_subscribe(struct lrf_run *run)
{
    struct subscription *next = &run->subscription;
    const struct uri *own = &run->base.policy->lrf.uri;
    const struct leg leg = {
        .target = next->target,
        .route = next->route,
        .from = address_with_tag(run->base.arena, own->bare, next->local_tag),
        .to = address_with_tag(run->base.arena, next->first_target, next->remote_tag),
        .call_id = next->call_id,
        .cseq = ++next->cseq,
    };

    originate(&run->base, "SUBSCRIBE", own, &leg);
    set_own_contact(&run->base, own);
    next->asked_ms = run->base.host->now_ms;
    next->granted_s = 0;
    next->info.wanted = false;
    return applied(next->cseq == 1             ? "a subscription starts"
                   : next->phase == REFRESHING ? "a subscription is refreshed"
                                               : "a subscription ends");
}

/* 5.12.3.1 b. */
static struct outcome name_dialogs(struct lrf_run *run)
{
    draft_set(&run->base.draft, H_EVENT, run->subscription.event);
    draft_set(&run->base.draft, H_ACCEPT, TEXT(DIALOG_INFO_TYPE));
    return applied(run->subscription.watch == WATCH_ONE_CALL ? "Event names the call's dialog"
                                                             : "Event names all dialogs");
}

/* 5.12.3.2 b. */
static struct outcome name_target_dialog(struct lrf_run *run)
{
    draft_set(&run->base.draft, H_EVENT, run->subscription.event);
    draft_set(&run->base.draft, H_TARGET_DIALOG, run->subscription.location.target_dialog);
    draft_set(&run->base.draft, H_ACCEPT, TEXT(PIDF_TYPE));
    return applied("Target-Dialog names the call");
}

/* 5.12.3.1 c, 5.12.3.2 c. */
static struct outcome set_duration(struct lrf_run *run)
{
    draft_set_number(&run->base.draft, H_EXPIRES, seconds_asked_for(&run->subscription));
    return applied("Expires was set");
}

struct outcome charge_subscribe(struct lrf_run *run)
{
    const struct outcome outcome = charge_as_sender(&run->base);

    add_own_entity(run, &run->base.draft.sip);
    return outcome;
}

static const char *nothing_to_send(const struct lrf_run *run)
{
    return run->subscription.subject.length ? NULL : "no SUBSCRIBE is called for";
}

static emcsip_status send_subscribe(struct lrf_run *run, emcsip_result **result)
{
    static const lrf_step_list dialog_steps = {
        {STEP_SUBSCRIBE_TARGET, address_subscribe, nothing_to_send},
        {STEP_SUBSCRIBE_EVENT, name_dialogs, nothing_to_send},
        {STEP_SUBSCRIBE_EXPIRES, set_duration, nothing_to_send},
        {STEP_SUBSCRIBE_CHARGING, charge_subscribe, nothing_to_send},
    };
    static const lrf_step_list location_steps = {
        {STEP_WATCH_TARGET, address_subscribe, nothing_to_send},
        {STEP_WATCH_DIALOG, name_target_dialog, nothing_to_send},
        {STEP_WATCH_EXPIRES, set_duration, nothing_to_send},
        {STEP_WATCH_CHARGING, charge_subscribe, nothing_to_send},
    };

    if (run->subscription.watch == WATCH_LOCATION)
        RUN_STEPS(run, location_steps);
    else
        RUN_STEPS(run, dialog_steps);
    return lrf_close(run, result);
}

static struct subscription *find_subject(const struct lrf_run *run, struct text subject)
{
    return table_find(&run->pool->subscriptions, SUBSCRIPTION_BY_SUBJECT, subject, NULL);
}

static bool is_under_way(const struct subscription *known)
{
    return known && known->phase != RESTING;
}

static struct text subject_of(struct lrf_run *run, const struct sip *invite)
{
    return JOIN(run->base.arena, call_key(run->base.arena, invite), TEXT(" "),
                text_from_hex(run->base.arena, sip_transaction(invite)));
}

static bool can_be_asked(struct lrf_run *run, const struct uri *ecscf)
{
    if (!uri_is_routable(ecscf))
        warn(&run->base.warnings, EMCSIP_WARN_SUBSCRIPTION,
             "neither Via nor lrf.ecscfs says which E-CSCF sent the request");
    return uri_is_routable(ecscf);
}

/* The change request leaves the Request-URI open. The published text has the caller's asserted
 * identity, with the E-CSCF in Route; a caller who has none leaves only the E-CSCF. */
static void watch_call(struct lrf_run *run, const struct sip *invite)
{
    const struct text subject = subject_of(run, invite);
    const struct subscription *known = find_subject(run, subject);
    const struct uri ecscf = uri_parse(sending_ecscf(run, invite));
    const struct uri caller = uri_parse(sip_first_uri(invite, H_P_ASSERTED_IDENTITY));

    /* One that is ending will tell nothing of a call that has come since. */
    if ((is_under_way(known) && !is_ending(known)) || !can_be_asked(run, &ecscf))
        return;
    run->subscription = (struct subscription){
        .subject = subject,
        .call_key = call_key(run->base.arena, invite),
        .watch = WATCH_ONE_CALL,
        .event = event_for_invite(run->base.arena, TEXT(DIALOG_PACKAGE), invite),
        .first_target = uri_is_routable(&caller) ? caller.bare : ecscf.bare,
        .first_route = uri_as_route(run->base.arena, &ecscf),
    };
    start_afresh(run);
}

static void watch_next_ecscf(struct lrf_run *run)
{
    const struct texts *ecscfs = &run->base.policy->lrf.ecscfs;

    if (ecscfs->count == 0)
        warn(&run->base.warnings, EMCSIP_WARN_SUBSCRIPTION, "lrf.ecscfs names no E-CSCF");
    for (size_t i = 0; i < ecscfs->count; i++) {
        const struct subscription *known = find_subject(run, ecscfs->items[i]);

        if (!known || is_ending(known)) {
            run->subscription = (struct subscription){.subject = ecscfs->items[i],
                                                      .call_key = EVERY_CALL,
                                                      .watch = WATCH_ALL_DIALOGS,
                                                      .event = TEXT(DIALOG_PACKAGE),
                                                      .first_target = ecscfs->items[i]};
            start_afresh(run);
            return;
        }
    }
}

emcsip_status emcsip_lrf_subscribe(const emcsip_policy *policy, const emcsip_host *host,
                                   emcsip_pool *pool, const emcsip_message *request,
                                   emcsip_result **result)
{
    struct lrf_run run;

    if (!pool || is_response(request))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, request, result);
    if (status != EMCSIP_OK)
        return status;

    if (!request)
        watch_next_ecscf(&run);
    else if (sip_is(&request->sip, "INVITE"))
        watch_call(&run, &request->sip);
    return send_subscribe(&run, result);
}

/* The caller's tag is the remote one, as the E-CSCF sees it. Other calls may have the same. */
static struct text target_dialog_of(struct arena *arena, const struct call_record *call)
{
    const struct known_dialog *dialog = dialogs_callers_own(&call->dialogs);
    const bool is_named = dialog && dialog->name;

    return JOIN(arena, call->call_id, TEXT(";remote-tag="), call->caller_tag,
                is_named ? TEXT(";dialog-id=") : NO_TEXT,
                is_named ? text_from_hex(arena, dialog->name) : NO_TEXT);
}

static struct subscription location_watch(struct arena *arena, const struct call_record *call,
                                          struct text ecscf, bool once)
{
    return (struct subscription){
        .subject = JOIN(arena, once ? TEXT("one location of ") : TEXT("the location of "), call->id,
                        TEXT(" at "), ecscf),
        .call_key = call->key,
        .watch = WATCH_LOCATION,
        .event = TEXT(PRESENCE_PACKAGE),
        .first_target = ecscf,
        .phase = RESTING,
        .location = {.call = call->id, .target_dialog = target_dialog_of(arena, call)},
    };
}

/* A record from format 1 does not say. */
static struct text ecscf_of(const struct lrf_run *run, const struct call_record *call)
{
    const struct texts *ecscfs = &run->base.policy->lrf.ecscfs;
    return call->ecscf.length || ecscfs->count == 0 ? call->ecscf : ecscfs->items[0];
}

/* In a cluster any E-CSCF may be the one that sees the caller's next request. */
emcsip_status plan_location_watch(struct lrf_run *run, const struct call_record *call)
{
    const struct lrf_policy *policy = &run->base.policy->lrf;
    const bool everywhere = policy->ecscfs_share_calls && policy->ecscfs.count;

    for (size_t i = 0; i < (everywhere ? policy->ecscfs.count : 1); i++) {
        const struct uri ecscf =
            uri_parse(everywhere ? policy->ecscfs.items[i] : ecscf_of(run, call));
        const struct subscription watch = location_watch(run->base.arena, call, ecscf.bare, false);

        if (run->base.arena->failed)
            return EMCSIP_ERR_MEMORY;
        if (can_be_asked(run, &ecscf) && !find_subject(run, watch.subject) &&
            pool_put_subscription(run->pool, &watch) != EMCSIP_OK)
            return EMCSIP_ERR_MEMORY;
    }
    return EMCSIP_OK;
}

/* One that asks once is born closing (RFC 6665 4.4.3). The E-CSCF may have to ask the UE first. */
static void watch_location(struct lrf_run *run, const struct call_record *call, bool once)
{
    const struct uri ecscf = uri_parse(ecscf_of(run, call));
    const struct subscription watch = location_watch(run->base.arena, call, ecscf.bare, once);

    run->subscription.watch = WATCH_LOCATION;
    if (is_under_way(find_subject(run, watch.subject)) || !can_be_asked(run, &ecscf))
        return;
    run->subscription = watch;
    start_afresh(run);
    if (once)
        move_to(run, CLOSING, 2 * TRANSACTION_S);
}

emcsip_status emcsip_lrf_subscribe_location(const emcsip_policy *policy, const emcsip_host *host,
                                            emcsip_pool *pool, const char *name, bool once,
                                            emcsip_result **result)
{
    struct lrf_run run;

    if (!pool || !name)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, NULL, result);
    if (status != EMCSIP_OK)
        return status;

    const struct call_record *call = find_named_call(&run, name);
    if (call_is_live(call, host->now_ms) && call->has_dialogs)
        watch_location(&run, call, once);
    else
        run.base.status = EMCSIP_ERR_NOT_FOUND;
    return send_subscribe(&run, result);
}

emcsip_status emcsip_lrf_unsubscribe(const emcsip_policy *policy, const emcsip_host *host,
                                     emcsip_pool *pool, const emcsip_message *request,
                                     emcsip_result **result)
{
    struct lrf_run run;

    if (!pool || is_response(request))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, request, result);
    if (status != EMCSIP_OK)
        return status;

    /* One that has been sent its last SUBSCRIBE moves to the end of the table. */
    struct entry *next = request
                             ? (struct entry *)find_subject(&run, subject_of(&run, &request->sip))
                             : pool->subscriptions.oldest;
    while (next) {
        struct subscription *subscription = (struct subscription *)next;

        next = request ? NULL : next->newer;
        if (subscription->phase != CLOSING && end_or_drop(&run, subscription))
            break;
    }
    return send_subscribe(&run, result);
}

emcsip_status emcsip_lrf_poll(const emcsip_policy *policy, const emcsip_host *host,
                              emcsip_pool *pool, emcsip_result **result)
{
    static const lrf_step_list steps = {{STEP_EXPIRE_CALLS, expire_calls, NULL}};
    struct lrf_run run;

    if (!pool)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, NULL, result);
    if (status != EMCSIP_OK)
        return status;

    RUN_STEPS(&run, steps);
    take_up_what_is_due(&run);
    return send_subscribe(&run, result);
}
