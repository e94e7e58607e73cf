/* The life of a subscription, of either package (RFC 6665 4.1). */
#include "lrf/lrf.h"

#include "base/date.h"
#include "base/hash.h"

enum {
    ONE_CALL_S = 86400,
    ALL_DIALOGS_S = 600000,
    REFRESH_MARGIN_S = 600,
    LONGEST_PAUSE_S = 256,
    /* While this one is down, every call's end goes unheard. */
    LONGEST_PAUSE_FOR_ALL_S = 8,
    /* A location is not worth asking for at each E-CSCF for as long as the call lasts. */
    MOST_LOCATION_FAILURES = 5
};

bool is_ending(const struct subscription *subscription)
{
    return subscription->phase == ENDING || subscription->phase == CLOSING;
}

uint32_t seconds_asked_for(const struct subscription *subscription)
{
    if (subscription->phase == CLOSING)
        return 0;
    return subscription->watch == WATCH_ALL_DIALOGS ? ALL_DIALOGS_S : ONE_CALL_S;
}

void take_up_subscription(struct lrf_run *run, struct subscription *stored)
{
    run->stored = stored;
    run->subscription = *stored;
}

void move_to(struct lrf_run *run, enum phase phase, uint32_t after_s)
{
    run->subscription.phase = phase;
    run->subscription.entry.due_ms = run_after_s(&run->base, after_s);
}

void note_duration(struct subscription *subscription, uint32_t seconds)
{
    if (!subscription->granted_s || seconds < subscription->granted_s)
        subscription->granted_s = seconds ? seconds : 1;
}

/* A refresh brings full state, which renews the live calls; so it also comes before they expire. */
void schedule_refresh(struct lrf_run *run)
{
    struct subscription *next = &run->subscription;
    const int64_t planned_ms = next->phase == ACTIVE ? next->entry.due_ms : EMCSIP_NEVER;
    const uint32_t expires_s = next->granted_s;
    const uint32_t renewal_s = run->base.policy->lrf.reference_lifetime_s / 2;
    const uint32_t refresh_s =
        expires_s > 2 * REFRESH_MARGIN_S ? expires_s - REFRESH_MARGIN_S : expires_s / 2;
    const uint32_t after_s = refresh_s < renewal_s ? refresh_s : renewal_s;

    move_to(run, ACTIVE, after_s ? after_s : 1);
    next->entry.due_ms = earlier(earlier(next->entry.due_ms, planned_ms), full_state_due(next));
}

/* Each failure in a row doubles the pause. The notifier may ask for a longer one, within a bound.
 */
void schedule_restart(struct lrf_run *run, uint32_t after_s)
{
    const uint32_t failures = run->subscription.failures++;
    const uint32_t longest_s =
        run->subscription.watch == WATCH_ALL_DIALOGS ? LONGEST_PAUSE_FOR_ALL_S : LONGEST_PAUSE_S;
    const uint32_t doubled_s = failures == 0 ? 0 : failures < 8 ? 1U << failures : longest_s;
    const uint32_t pause_s = doubled_s < longest_s ? doubled_s : longest_s;
    const uint32_t asked_s = after_s < LONGEST_PAUSE_S ? after_s : LONGEST_PAUSE_S;

    move_to(run, RESTING, pause_s > asked_s ? pause_s : asked_s);
}

void start_afresh(struct lrf_run *run)
{
    struct subscription *next = &run->subscription;
    const uint64_t subject = hash_digest(run->pool->changes, next->subject);

    next->call_id = JOIN(run->base.arena, secret_for(run, subject), TEXT("@"),
                         run->base.policy->lrf.uri.endpoint.host);
    next->local_tag = run_secret(&run->base);
    next->remote_tag = NO_TEXT;
    next->target = next->first_target;
    next->route = next->first_route;
    next->cseq = next->remote_cseq = 0;
    next->location.fresh_cseq = 1;
    next->info.next_version = next->info.unbroken_since = 0;
    move_to(run, STARTING, TRANSACTION_S);
}

/* Without a dialog there is nothing to send: the first NOTIFY is simply answered with 481. */
bool end_or_drop(struct lrf_run *run, struct subscription *subscription)
{
    if (!subscription->remote_tag.length || subscription->phase == RESTING ||
        subscription->phase == CLOSING) {
        table_remove(&run->pool->subscriptions, subscription);
        return false;
    }
    take_up_subscription(run, subscription);
    move_to(run, CLOSING, TRANSACTION_S);
    return true;
}

static bool is_wanted(const struct lrf_run *run, const struct subscription *subscription)
{
    const struct texts *ecscfs = &run->base.policy->lrf.ecscfs;

    if (is_ending(subscription))
        return false;
    if (subscription->watch == WATCH_ONE_CALL)
        return pool_next_live_call(run->pool, subscription->call_key, NULL) != NULL;
    if (subscription->watch == WATCH_LOCATION)
        return subscription->failures < MOST_LOCATION_FAILURES &&
               call_is_live(
                   table_find(&run->pool->calls, CALL_BY_ID, subscription->location.call, NULL),
                   run->base.host->now_ms);
    for (size_t i = 0; i < ecscfs->count; i++)
        if (text_equal(ecscfs->items[i], subscription->subject))
            return true;
    return false;
}

void take_up_what_is_due(struct lrf_run *run)
{
    struct subscription *due;

    while ((due = table_first_due(&run->pool->subscriptions, run->base.host->now_ms)) &&
           !is_wanted(run, due))
        if (end_or_drop(run, due))
            return;
    if (!due)
        return;

    take_up_subscription(run, due);
    if (due->phase == ACTIVE) {
        move_to(run, REFRESHING, TRANSACTION_S);
        return;
    }
    if (due->phase != RESTING) {
        warn(&run->base.warnings, EMCSIP_WARN_SUBSCRIPTION,
             "the subscription for %.*s went unanswered, and starts again", QUOTED(due->subject));
        run->subscription.failures += due->watch == WATCH_LOCATION;
    }
    start_afresh(run);
}

/* A 2xx does not make the dialog; the first NOTIFY does (RFC 6665 4.4.1). */
static struct outcome take_response(struct lrf_run *run)
{
    const struct sip *response = &run->message->sip;
    struct subscription *stored = table_find(&run->pool->subscriptions, SUBSCRIPTION_BY_CALL_ID,
                                             sip_value(response, H_CALL_ID), NULL);
    uint32_t cseq = 0;
    uint32_t retry_after_s = 0;

    sip_number(response, H_CSEQ, &cseq);
    if (!stored || cseq != stored->cseq || response->status < 200)
        return skipped("it is not the final response to a subscription's latest SUBSCRIBE");
    take_up_subscription(run, stored);

    if (response->status < 300) {
        uint32_t expires_s = seconds_asked_for(stored);

        sip_number(response, H_EXPIRES, &expires_s);
        note_duration(&run->subscription, expires_s);
        if (stored->phase == REFRESHING || stored->phase == ACTIVE)
            schedule_refresh(run);
        return applied("the SUBSCRIBE was accepted");
    }
    if (is_ending(stored)) {
        run->forget = true;
        return applied("the subscription is over");
    }
    if (stored->phase != STARTING && stored->phase != REFRESHING)
        return skipped("a NOTIFY has overtaken it");
    warn(&run->base.warnings, EMCSIP_WARN_SUBSCRIPTION, "the SUBSCRIBE for %.*s failed with %d",
         QUOTED(stored->subject), response->status);
    sip_number(response, H_RETRY_AFTER, &retry_after_s);
    schedule_restart(run, retry_after_s);
    return applied("the subscription is to start again");
}

emcsip_status emcsip_lrf_response(const emcsip_policy *policy, const emcsip_host *host,
                                  emcsip_pool *pool, const emcsip_message *response,
                                  emcsip_result **result)
{
    static const lrf_step_list steps = {{STEP_SUBSCRIBE_RESPONSE, take_response, NULL}};
    struct lrf_run run;

    if (!pool || !is_response(response) || !sip_is(&response->sip, "SUBSCRIBE"))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, response, result);
    if (status != EMCSIP_OK)
        return status;

    RUN_STEPS(&run, steps);
    return lrf_close(&run, result);
}
