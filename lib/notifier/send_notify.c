/* 5.11.4: sending NOTIFYs, and taking their responses. */
#include "notifier/notifier.h"

#include "base/hash.h"
#include "event/package.h"
#include "procedure/originate.h"

/* A NOTIFY stays small enough for UDP. What does not fit follows at once in further ones. */
enum { MOST_BODY_BYTES = 32000 };

struct notify_run {
    struct run base;
    const emcsip_notifier *notifier;
    const struct sip *response;
    struct watcher *stored; /* the one concerned, or NULL */
    struct watcher watcher; /* as it will be */
    bool remove;
};

static void add_dialog(struct buffer *out, const struct dialog *dialog)
{
    const uint64_t id = hash_digest((uint64_t)dialog->started_ms + dialog->first_cseq, dialog->key);
    const struct dialog_report report = {
        .id = text_from_hex(out->arena, id),
        .call_id = dialog->call_id,
        .local_tag = dialog->caller_tag,
        .remote_tag = dialog->psap_tag,
        .state = dialog->state,
        .event = dialog->event,
        .code = (int)dialog->code,
        .local_uri = dialog->caller,
        .remote_uri = dialog->called,
    };
    dialog_info_add(out, &report);
}

/* The subscription ends with its dialogs. One that is unknown may be on its way, so it is waited
 * for as long as an ended one would be remembered. */
static void report_one(struct notify_run *run, struct buffer *out)
{
    struct watcher *watcher = &run->watcher;
    const struct dialog *dialog = NULL;
    bool any_live = false;

    while ((dialog = watched_dialog(run->notifier, watcher, dialog))) {
        add_dialog(out, dialog);
        any_live |= dialog->state != EMCSIP_DIALOG_TERMINATED;
    }
    if (!any_live && (out->length || !watcher->wants_full))
        watcher->ending = watcher->ending ? watcher->ending : END_NO_RESOURCE;
    else if (!any_live)
        watcher->news_ms = run_after_s(&run->base, run->base.policy->notifier.dialog_linger_s);
}

/* Tells whether the document is full state. One that is cut short must not say so, or the
 * subscriber would take the missing calls for ended. */
static bool report_all(struct notify_run *run, struct buffer *out)
{
    struct watcher *watcher = &run->watcher;
    const struct entry *next = run->notifier->dialogs.oldest;

    if (!watcher->wants_full) {
        next = NULL;
        for (const struct entry *entry = run->notifier->dialogs.newest;
             entry && ((const struct dialog *)entry)->change > watcher->reported;
             entry = entry->older)
            next = entry;
    }
    for (; next && out->length < MOST_BODY_BYTES; next = next->newer) {
        add_dialog(out, (const struct dialog *)next);
        watcher->reported = ((const struct dialog *)next)->change;
    }
    if (next && !watcher->ending)
        watcher->news_ms = run->base.host->now_ms;
    return watcher->wants_full && !next;
}

static struct text next_document(struct notify_run *run)
{
    struct watcher *watcher = &run->watcher;
    struct buffer dialogs = buffer_in(run->base.arena);
    struct buffer out = buffer_in(run->base.arena);
    bool full = true;

    watcher->news_ms = EMCSIP_NEVER;
    if (watches_all(watcher))
        full = report_all(run, &dialogs);
    else
        report_one(run, &dialogs);
    watcher->wants_full = false;
    dialog_info_begin(&out, address_parse(watcher->local).uri, watcher->version++, full);
    buffer_add(&out, buffer_text(&dialogs));
    dialog_info_end(&out);
    return buffer_text(&out);
}

static struct text subscription_state(struct notify_run *run)
{
    static const char *const reasons[] = {NULL, "timeout", "noresource", "deactivated"};
    const struct watcher *watcher = &run->watcher;
    const int64_t left_ms = watcher->expires_ms - run->base.host->now_ms;

    if (watcher->ending)
        return JOIN(run->base.arena, TEXT("terminated;reason="), text_of(reasons[watcher->ending]));
    return JOIN(run->base.arena, TEXT("active;expires="),
                text_from_number(run->base.arena, (uint64_t)(left_ms - 1) / 1000 + 1));
}

static struct outcome build_notify(struct notify_run *run)
{
    struct watcher *watcher = &run->watcher;
    const struct uri *own = &run->base.policy->ecscf.uri;
    const int64_t now_ms = run->base.host->now_ms;

    if (watcher->answer_by_ms <= now_ms) {
        watcher->unanswered++;
        watcher->wants_full = true;
    }
    if (watcher->expires_ms <= now_ms && !watcher->ending) {
        watcher->ending = END_TIMEOUT;
        watcher->wants_full = true;
    }

    const struct text body = next_document(run);
    const struct leg leg = {watcher->target, watcher->route,   watcher->local,
                            watcher->remote, watcher->call_id, ++watcher->cseq};
    originate(&run->base, "NOTIFY", own, &leg);
    set_own_contact(&run->base, own);
    draft_set(&run->base.draft, H_EVENT, watcher->event);
    draft_set(&run->base.draft, H_SUBSCRIPTION_STATE, subscription_state(run));
    draft_set(&run->base.draft, H_CONTENT_TYPE, TEXT(DIALOG_INFO_TYPE));
    draft_set_content(&run->base.draft, body);
    run->base.result->next_hop = EMCSIP_HOP_LRF;

    watcher->notified_ms = now_ms;
    if (watcher->ending)
        watcher->news_ms = watcher->expires_ms = EMCSIP_NEVER;
    /* Further news does not put off the moment when silence is noticed. */
    if (watcher->answer_by_ms <= now_ms || watcher->answer_by_ms == EMCSIP_NEVER)
        watcher->answer_by_ms = run_after_s(&run->base, TRANSACTION_S);
    return applied(watcher->ending ? "the last NOTIFY of a subscription" : "a NOTIFY was due");
}

static struct outcome charge_notify(struct notify_run *run)
{
    return charge_as_sender(&run->base);
}

static struct outcome take_response(struct notify_run *run)
{
    struct watcher *watcher = &run->watcher;
    const int status = run->response->status;
    uint32_t cseq = 0;

    run->remove = ends_subscription(status);
    if (run->remove)
        return applied("the subscriber has no such subscription; it was dropped");
    if (status / 100 != 2 || !sip_number(run->response, H_CSEQ, &cseq))
        return skipped("the NOTIFY has not been accepted");

    /* The subscriber is there, though an answer to a later NOTIFY may still be awaited. */
    watcher->unanswered = 0;
    if (cseq == watcher->cseq) {
        watcher->answer_by_ms = EMCSIP_NEVER;
        run->remove = watcher->ending && watcher->news_ms == EMCSIP_NEVER;
    } else if (watcher->answer_by_ms != EMCSIP_NEVER) {
        watcher->answer_by_ms = watcher->notified_ms + (int64_t)TRANSACTION_S * 1000;
    }
    return applied(run->remove ? "the subscription is over" : "the NOTIFY was accepted");
}

static const char *no_watcher(const struct notify_run *run)
{
    if (run->stored)
        return NULL;
    return run->response ? "there is no such subscription" : "no NOTIFY is due";
}

static void take_up(struct notify_run *run, struct watcher *stored)
{
    run->stored = stored;
    if (stored)
        run->watcher = *stored;
}

/* Only numbers have changed, so the stored record is updated in place. */
static emcsip_status close_run(struct notify_run *run, emcsip_notifier *notifier,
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
    static const STEP_LIST(struct notify_run) steps[] = {
        {STEP_NOTIFY, build_notify, no_watcher},
        {STEP_NOTIFY_CHARGING, charge_notify, no_watcher},
    };
    struct notify_run run = {.notifier = notifier};

    if (!notifier)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = run_open(&run.base, policy, EMCSIP_ROLE_ECSCF, host, result);
    if (status != EMCSIP_OK)
        return status;

    notifier_tidy(policy, notifier, host->now_ms);
    take_up(&run, table_first_due(&notifier->watchers, host->now_ms));
    RUN_STEPS(&run, steps);
    return close_run(&run, notifier, result);
}

emcsip_status emcsip_notifier_response(const emcsip_policy *policy, const emcsip_host *host,
                                       emcsip_notifier *notifier, const emcsip_message *response,
                                       emcsip_result **result)
{
    static const STEP_LIST(struct notify_run) steps[] = {
        {STEP_NOTIFY_RESPONSE, take_response, no_watcher},
    };
    struct notify_run run = {.notifier = notifier};

    if (!notifier || !is_response(response) || !sip_is(&response->sip, "NOTIFY"))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = run_open(&run.base, policy, EMCSIP_ROLE_ECSCF, host, result);
    if (status != EMCSIP_OK)
        return status;

    run.response = run_take(&run.base, response);
    const struct text key =
        dialog_key(run.base.arena, sip_value(run.response, H_CALL_ID), sip_tag(run.response, H_TO));
    take_up(&run, table_find(&notifier->watchers, WATCHER_BY_KEY, key, NULL));
    RUN_STEPS(&run, steps);
    return close_run(&run, notifier, result);
}
