/* Taking a NOTIFY, of either package (RFC 6665 4.1.3). */
#include "lrf/lrf.h"

#include "event/package.h"
#include "event/presence.h"

static struct outcome dismiss(struct lrf_run *run, int status, const char *why)
{
    run_reply(&run->base, &run->message->sip, status);
    run->base.stopped = why;
    return applied(why);
}

static bool is_of_dialog(const struct subscription *subscription, const struct sip *notify)
{
    const struct text tag = sip_tag(notify, H_FROM);

    return subscription && subscription->phase != RESTING && tag.length &&
           (subscription->watch == WATCH_LOCATION) == is_presence_event(notify) &&
           text_equal(sip_tag(notify, H_TO), subscription->local_tag) &&
           (!subscription->remote_tag.length || text_equal(tag, subscription->remote_tag));
}

static bool is_last_notify(const struct sip *notify)
{
    return text_is(value_head(sip_value(notify, H_SUBSCRIPTION_STATE)), "terminated");
}

static void follow_subscription_state(struct lrf_run *run, const struct sip *notify)
{
    struct subscription *next = &run->subscription;
    const struct text state = sip_value(notify, H_SUBSCRIPTION_STATE);
    uint64_t seconds = 0;

    if (is_last_notify(notify)) {
        const bool for_good = gives_reason(notify, "noresource") ||
                              gives_reason(notify, "rejected") || gives_reason(notify, "invariant");

        if (!gives_reason(notify, "deactivated") && !gives_reason(notify, "timeout"))
            text_to_number(param_find(state, "retry-after"), UINT32_MAX, &seconds);
        run->forget = is_ending(next) || (for_good && next->watch != WATCH_ALL_DIALOGS);
        schedule_restart(run, (uint32_t)seconds);
        return;
    }
    seconds = seconds_asked_for(next);
    text_to_number(param_find(state, "expires"), seconds, &seconds);
    note_duration(next, (uint32_t)seconds);
    if (next->phase == STARTING || next->phase == ACTIVE) {
        schedule_refresh(run);
        next->failures = 0;
    }
}

static struct outcome take_notify(struct lrf_run *run)
{
    const struct sip *notify = &run->message->sip;
    struct subscription *stored = table_find(&run->pool->subscriptions, SUBSCRIPTION_BY_CALL_ID,
                                             sip_value(notify, H_CALL_ID), NULL);
    struct subscription *next = &run->subscription;
    const struct text contact = sip_first_uri(notify, H_CONTACT);
    uint32_t cseq = 0;

    /* The SUPL subscription is not tracked, and its NOTIFYs say nothing that the LRF needs. */
    if (run->base.policy->lrf.supl_event.length &&
        text_same(value_head(sip_value(notify, H_EVENT)), run->base.policy->lrf.supl_event))
        return dismiss(run, 200, "the NOTIFY is of the SUPL package");
    if (!is_dialog_event(notify) && !is_presence_event(notify))
        return dismiss(run, 489, "the NOTIFY is neither of the dialog nor of the presence package");
    if (!is_of_dialog(stored, notify))
        return dismiss(run, 481, "the NOTIFY matches no subscription");

    take_up_subscription(run, stored);
    run_reply(&run->base, notify, 200);
    set_own_contact(&run->base, &run->base.policy->lrf.uri);
    charge_as_responder(&run->base, notify);
    sip_number(notify, H_CSEQ, &cseq);
    run->is_overtaken = next->remote_tag.length && cseq <= next->remote_cseq;
    if (run->is_overtaken && !is_last_notify(notify))
        return applied("the NOTIFY is a repeat, or was overtaken");

    if (!next->remote_tag.length && next->watch == WATCH_ALL_DIALOGS)
        run->fresh_ecscf = arena_copy(run->base.arena, uri_parse(next->subject).bare);
    if (!next->remote_tag.length)
        next->route = sip_joined(run->base.arena, notify, H_RECORD_ROUTE);
    next->remote_tag = sip_tag(notify, H_FROM);
    next->remote_cseq = cseq;
    next->heard_ms = run->base.host->now_ms;
    next->target = uri_is_writable(contact) ? contact : next->target;
    follow_subscription_state(run, notify);
    return applied(is_last_notify(notify) ? "the subscription has ended"
                                          : "the subscription is active");
}

static const char *of_location(const struct lrf_run *run)
{
    return is_presence_event(&run->message->sip) ? "the NOTIFY is of a location" : NULL;
}

static const char *of_dialogs(const struct lrf_run *run)
{
    return of_location(run) ? NULL : "the NOTIFY is of dialogs";
}

emcsip_status emcsip_lrf_notify(const emcsip_policy *policy, const emcsip_host *host,
                                emcsip_pool *pool, const emcsip_message *request,
                                emcsip_result **result)
{
    static const lrf_step_list steps = {
        {STEP_TAKE_NOTIFY, take_notify, NULL},
        {STEP_UPDATE_CALLS, update_records, of_location},
        {STEP_UPDATE_LOCATION, take_notified_location, of_dialogs},
    };
    struct lrf_run run;

    if (!pool || !is_request(request) || !sip_is(&request->sip, "NOTIFY"))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, request, result);
    if (status != EMCSIP_OK)
        return status;

    RUN_STEPS(&run, steps);
    return lrf_close(&run, result);
}
