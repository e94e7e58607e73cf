/* 5.11.4: sending NOTIFYs, and taking their responses. */
#include "notifier/notifier.h"

#include "event/package.h"

/* So many NOTIFYs of large state may be under way. A longer burst would overrun a UDP socket, and
 * each loss makes the subscriber ask for all of it again. */
enum { WINDOW = 12 };

static bool may_send_more(const struct watcher *watcher)
{
    return watcher->documents.behind && !watcher->ending &&
           watcher->cseq - watcher->answered_cseq < WINDOW;
}

static struct text subscription_state(struct notifier_run *run)
{
    static const char *const reasons[] = {NULL, "timeout", "noresource", "deactivated"};
    const struct watcher *watcher = &run->watcher;
    const int64_t left_ms = watcher->expires_ms - run->base.host->now_ms;

    if (watcher->ending)
        return JOIN(run->base.arena, TEXT("terminated;reason="), text_of(reasons[watcher->ending]));
    return JOIN(run->base.arena, TEXT("active;expires="),
                text_from_number(run->base.arena, (uint64_t)(left_ms - 1) / 1000 + 1));
}

static struct outcome build_notify(struct notifier_run *run)
{
    struct watcher *watcher = &run->watcher;
    const struct uri *own = &run->base.policy->ecscf.uri;
    const int64_t now_ms = run->base.host->now_ms;

    if (watcher->answer_by_ms <= now_ms) {
        watcher->unanswered++;
        watcher->answered_cseq = watcher->cseq;
        watcher->wants_full = true;
    }
    if (watcher->expires_ms <= now_ms && !watcher->ending) {
        watcher->ending = END_TIMEOUT;
        watcher->wants_full = true;
    }

    /* What a deactivated notifier knows may be stale, and a new subscription follows anyway. */
    struct text dialogs = NO_TEXT;
    watcher->news_ms = EMCSIP_NEVER;
    if (watches_location(watcher))
        follow_location(run);
    else if (watcher->ending != END_DEACTIVATED)
        dialogs = report_dialogs(run);

    const struct leg leg = {watcher->target, watcher->route,   watcher->local,
                            watcher->remote, watcher->call_id, ++watcher->cseq};
    originate(&run->base, "NOTIFY", own, &leg);
    set_own_contact(&run->base, own);
    draft_set(&run->base.draft, H_EVENT, watcher->event);
    draft_set(&run->base.draft, H_SUBSCRIPTION_STATE, subscription_state(run));
    if (dialogs.length) {
        draft_set(&run->base.draft, H_CONTENT_TYPE, TEXT(DIALOG_INFO_TYPE));
        draft_set_content(&run->base.draft, dialogs);
    }
    run->base.result->next_hop = EMCSIP_HOP_LRF;

    watcher->wants_full = false;
    watcher->notified_ms = now_ms;
    if (may_send_more(watcher))
        watcher->news_ms = now_ms;
    if (watcher->ending) {
        watcher->news_ms = watcher->expires_ms = EMCSIP_NEVER;
        watcher->discovery.due_ms = 0;
    }
    /* Further news does not put off the moment when silence is noticed. */
    if (watcher->answer_by_ms <= now_ms || watcher->answer_by_ms == EMCSIP_NEVER)
        watcher->answer_by_ms = run_after_s(&run->base, TRANSACTION_S);
    return applied(watcher->ending ? "the last NOTIFY of a subscription" : "a NOTIFY was due");
}

static struct outcome charge_notify(struct notifier_run *run)
{
    return charge_as_sender(&run->base);
}

static struct outcome take_response(struct notifier_run *run)
{
    struct watcher *watcher = &run->watcher;
    const int status = run->message->status;
    uint32_t cseq = 0;

    run->remove = ends_subscription(status);
    if (run->remove)
        return applied("the subscriber has no such subscription; it was dropped");
    if (status / 100 != 2 || !sip_number(run->message, H_CSEQ, &cseq))
        return skipped("the NOTIFY has not been accepted");

    /* The subscriber is there, though an answer to a later NOTIFY may still be awaited. */
    watcher->unanswered = 0;
    if (cseq > watcher->answered_cseq && cseq <= watcher->cseq)
        watcher->answered_cseq = cseq;
    if (may_send_more(watcher))
        watcher->news_ms = run->base.host->now_ms;
    if (cseq == watcher->cseq) {
        watcher->answer_by_ms = EMCSIP_NEVER;
        run->remove = watcher->ending && watcher->news_ms == EMCSIP_NEVER;
    } else if (watcher->answer_by_ms != EMCSIP_NEVER) {
        watcher->answer_by_ms = watcher->notified_ms + (int64_t)TRANSACTION_S * 1000;
    }
    return applied(run->remove ? "the subscription is over" : "the NOTIFY was accepted");
}

static const char *no_watcher(const struct notifier_run *run)
{
    if (run->stored)
        return NULL;
    return run->message ? "there is no such subscription" : "no NOTIFY is due";
}

static void take_up(struct notifier_run *run, struct watcher *stored)
{
    run->stored = stored;
    if (stored)
        run->watcher = *stored;
}

/* Only numbers have changed, so the stored record is updated in place. */
static emcsip_status close_run(struct notifier_run *run, emcsip_notifier *notifier,
                               emcsip_result **result)
{
    const emcsip_status status = run_finish(&run->base);

    if (status == EMCSIP_OK && run->remove) {
        table_remove(&notifier->watchers, run->stored);
    } else if (status == EMCSIP_OK && run->stored) {
        *run->stored = run->watcher;
        table_schedule(&notifier->watchers, run->stored, watcher_due(run->stored));
    }
    run_wake_at(&run->base, emcsip_notifier_due(notifier));
    return run_deliver(&run->base, status, result);
}

emcsip_status emcsip_notifier_poll(const emcsip_policy *policy, const emcsip_host *host,
                                   emcsip_notifier *notifier, emcsip_result **result)
{
    static const notifier_step_list steps = {
        {STEP_NOTIFY, build_notify, no_watcher},
        {STEP_NOTIFY_CHARGING, charge_notify, no_watcher},
    };
    static const notifier_step_list location_steps = {
        {STEP_NOTIFY, build_notify, NULL},
        {STEP_NOTIFY_LOCATION, report_location, NULL},
        {STEP_NOTIFY_ACCESS, report_access_network, NULL},
        {STEP_NOTIFY_CHARGING, charge_notify, NULL},
    };
    struct notifier_run run = {.notifier = notifier};

    if (!notifier)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = run_open(&run.base, policy, EMCSIP_ROLE_ECSCF, host, result);
    if (status != EMCSIP_OK)
        return status;

    notifier_tidy(policy, notifier, host->now_ms);
    take_up(&run, table_first_due(&notifier->watchers, host->now_ms));
    if (watches_location(&run.watcher))
        RUN_STEPS(&run, location_steps);
    else
        RUN_STEPS(&run, steps);
    return close_run(&run, notifier, result);
}

emcsip_status emcsip_notifier_response(const emcsip_policy *policy, const emcsip_host *host,
                                       emcsip_notifier *notifier, const emcsip_message *response,
                                       emcsip_result **result)
{
    static const notifier_step_list steps = {
        {STEP_NOTIFY_RESPONSE, take_response, no_watcher},
    };
    struct notifier_run run = {.notifier = notifier};

    if (!notifier || !is_response(response) || !sip_is(&response->sip, "NOTIFY"))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = run_open(&run.base, policy, EMCSIP_ROLE_ECSCF, host, result);
    if (status != EMCSIP_OK)
        return status;

    run.message = run_take(&run.base, response);
    const struct text key =
        dialog_key(run.base.arena, sip_value(run.message, H_CALL_ID), sip_tag(run.message, H_TO));
    take_up(&run, table_find(&notifier->watchers, WATCHER_BY_KEY, key, NULL));
    RUN_STEPS(&run, steps);
    return close_run(&run, notifier, result);
}
