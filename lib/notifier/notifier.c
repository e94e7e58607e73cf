/* How calls and time change the notifier's state. */
#include "notifier/notifier.h"

#include "base/date.h"
#include "ecscf/call.h"

const struct dialog *dialog_named(const emcsip_notifier *notifier, struct text call_id,
                                  struct text caller_tag, const struct dialog *previous)
{
    const struct dialog *dialog = previous;

    do
        dialog = table_find(&notifier->dialogs, DIALOG_BY_CALL_ID, call_id, dialog);
    while (dialog && caller_tag.length && !text_equal(dialog->caller_tag, caller_tag));
    return dialog;
}

const struct dialog *located_dialog(const emcsip_notifier *notifier, const struct watcher *watcher)
{
    return table_find(&notifier->dialogs, DIALOG_BY_ID,
                      text_skip(watcher->subject, TEXT(LOCATION_OF).length), NULL);
}

static int64_t asking_due(const struct watcher *watcher)
{
    return watcher->discovery.due_ms ? watcher->discovery.due_ms : EMCSIP_NEVER;
}

int64_t watcher_due(const struct watcher *watcher)
{
    return earlier(earlier(watcher->news_ms, watcher->answer_by_ms),
                   earlier(watcher->expires_ms, asking_due(watcher)));
}

/* RFC 4235 3.10 asks for at most one NOTIFY a second, which only all dialogs together can exceed.
 */
static void alert_watchers(emcsip_notifier *notifier, struct text subject, int64_t now_ms)
{
    struct watcher *watcher = NULL;

    while ((watcher = table_find(&notifier->watchers, WATCHER_BY_SUBJECT, subject, watcher))) {
        const int64_t rested_ms = watches_all(watcher) ? watcher->notified_ms + 1000 : 0;

        watcher->news_ms = earlier(watcher->news_ms, rested_ms > now_ms ? rested_ms : now_ms);
        table_schedule(&notifier->watchers, watcher, watcher_due(watcher));
    }
}

static void announce_location(emcsip_notifier *notifier, const struct dialog *dialog,
                              int64_t now_ms)
{
    char subject[] = LOCATION_OF "0123456789abcdef";
    const size_t prefix = TEXT(LOCATION_OF).length;
    const struct text id = text_head(dialog->id, sizeof subject - 1 - prefix);

    memcpy(subject + prefix, id.at, id.length);
    alert_watchers(notifier, (struct text){subject, prefix + id.length}, now_ms);
}

static void announce_state(emcsip_notifier *notifier, const struct dialog *dialog, int64_t now_ms)
{
    alert_watchers(notifier, dialog->call_id, now_ms);
    alert_watchers(notifier, TEXT(ALL_DIALOGS), now_ms);
    if (!is_live(dialog))
        announce_location(notifier, dialog, now_ms);
}

static int64_t forget_at(const emcsip_policy *policy, int64_t now_ms)
{
    return now_ms + (int64_t)policy->notifier.dialog_linger_s * 1000;
}

static void give_up_for_lost(const emcsip_policy *policy, emcsip_notifier *notifier,
                             struct dialog *dialog, int64_t now_ms)
{
    dialog->state = EMCSIP_DIALOG_TERMINATED;
    dialog->event = DIALOG_TIMEOUT;
    dialog->code = 0;
    dialog->lost = true;
    dialog->change = ++notifier->changes;
    table_touch(&notifier->dialogs, dialog);
    table_schedule(&notifier->dialogs, dialog, forget_at(policy, now_ms));
    announce_state(notifier, dialog, now_ms);
}

/* The watcher goes to the end of the table, where emcsip_notifier_next_wanted() looks first. */
static void want_location(const emcsip_policy *policy, emcsip_notifier *notifier,
                          struct watcher *watcher, int64_t now_ms)
{
    const int64_t interval_ms = (int64_t)policy->notifier.discovery_interval_s * 1000;

    notifier->wanted += !watcher->discovery.wanted;
    watcher->discovery.wanted = true;
    watcher->discovery.due_ms = watcher->discovery.once ? 0 : now_ms + interval_ms;
    table_touch(&notifier->watchers, watcher);
    table_schedule(&notifier->watchers, watcher, watcher_due(watcher));
}

void notifier_tidy(const emcsip_policy *policy, emcsip_notifier *notifier, int64_t now_ms)
{
    for (struct dialog *dialog; (dialog = table_first_due(&notifier->dialogs, now_ms));) {
        if (is_live(dialog))
            give_up_for_lost(policy, notifier, dialog, now_ms);
        else
            table_remove(&notifier->dialogs, dialog);
    }
    for (struct watcher *watcher; (watcher = table_first_due(&notifier->watchers, now_ms));) {
        if (watcher->answer_by_ms <= now_ms && watcher->unanswered + 1 >= MOST_UNANSWERED)
            table_remove(&notifier->watchers, watcher);
        else if (asking_due(watcher) <= now_ms)
            want_location(policy, notifier, watcher, now_ms);
        else
            break;
    }
}

bool emcsip_notifier_next_wanted(emcsip_notifier *notifier, const char **call_id,
                                 const char **caller_tag)
{
    for (struct entry *entry = notifier->watchers.newest; entry && notifier->wanted;
         entry = entry->older) {
        struct watcher *watcher = (struct watcher *)entry;

        if (!watcher->discovery.wanted)
            continue;
        watcher->discovery.wanted = false;
        notifier->wanted--;

        const struct dialog *dialog = located_dialog(notifier, watcher);
        if (dialog && is_live(dialog) && !watcher->ending) {
            *call_id = dialog->call_id.length ? dialog->call_id.at : "";
            *caller_tag = dialog->caller_tag.length ? dialog->caller_tag.at : "";
            return true;
        }
    }
    notifier->wanted = 0;
    return false;
}

static int64_t dialog_due(const emcsip_policy *policy, const struct call_dialog *call,
                          int64_t now_ms)
{
    const int64_t refresh_ms = (int64_t)TRANSACTION_S * 1000; /* one may be under way */

    if (call->state == EMCSIP_DIALOG_TERMINATED)
        return forget_at(policy, now_ms);
    if (call->session_ends_ms && call->session_ends_ms < LATEST_TIME_MS)
        return call->session_ends_ms + refresh_ms;
    return now_ms + (int64_t)policy->notifier.dialog_lifetime_s * 1000;
}

/* A host may hold several copies of a call. An answered call does not ring again, and only an
 * answer that is new brings an ended one back: a late one, after a failure or from another PSAP. */
static bool is_outdated(const struct call_dialog *call, const struct dialog *known)
{
    if (known->lost || known->state < EMCSIP_DIALOG_CONFIRMED)
        return false;
    if (call->state != EMCSIP_DIALOG_CONFIRMED)
        return call->state < EMCSIP_DIALOG_CONFIRMED || !is_live(known);
    return !is_live(known) && !known->code && text_equal(call->psap_tag, known->psap_tag);
}

static emcsip_status observe(const emcsip_policy *policy, emcsip_notifier *notifier,
                             const struct call_dialog *call, const struct update *update,
                             struct text id, int64_t now_ms)
{
    struct dialog *known = table_find(&notifier->dialogs, DIALOG_BY_ID, id, NULL);

    /* A call that is at the EATF comes back as another, which stands for both. */
    if (known ? is_outdated(call, known) : call->at_eatf)
        return EMCSIP_OK;

    const struct presence presence = last_whereabouts(update).presence;
    const bool changed =
        !known || known->state != call->state || !text_equal(known->psap_tag, call->psap_tag);
    const bool moved = presence.news > (known ? known->presence.news : 0);
    if (!changed && !moved) {
        table_schedule(&notifier->dialogs, known, dialog_due(policy, call, now_ms));
        return EMCSIP_OK;
    }

    struct dialog value = {
        .entry.due_ms = dialog_due(policy, call, now_ms),
        .id = id,
        .call_id = call->call_id,
        .caller_tag = call->caller_tag,
        .psap_tag = call->psap_tag,
        .caller = address_parse(call->from).uri,
        .called = address_parse(call->to).uri,
        .asserted = call->asserted,
        .state = call->state,
        .event = call->event,
        .code = call->code,
        .discoverable = update->discoverable,
        .change = notifier->changes + 1,
        .presence = known && !moved ? known->presence : presence,
    };
    /* A call that was rebuilt from its token knows less of who is calling. */
    if (known && call->is_recovered) {
        value.caller = known->caller;
        value.asserted = known->asserted;
    }

    const struct dialog *dialog = table_put(&notifier->dialogs, &value);
    if (!dialog)
        return EMCSIP_ERR_MEMORY;
    notifier->changes++;
    if (changed)
        announce_state(notifier, dialog, now_ms);
    if (moved)
        announce_location(notifier, dialog, now_ms);
    return EMCSIP_OK;
}

emcsip_status emcsip_notifier_observe(const emcsip_policy *policy, const emcsip_host *host,
                                      emcsip_notifier *notifier, const emcsip_call *call)
{
    struct arena arena = {0};
    emcsip_status status = policy_serves(policy, EMCSIP_ROLE_ECSCF);

    if (!host_is_sound(host) || !notifier || !call)
        return EMCSIP_ERR_ARGUMENT;
    const struct call_dialog now = call_dialog(call);
    if (status != EMCSIP_OK || !now.is_invite || now.state == EMCSIP_DIALOG_UNKNOWN)
        return status;

    const struct text id = text_from_hex(&arena, now.id);
    status = arena.failed
                 ? EMCSIP_ERR_MEMORY
                 : observe(policy, notifier, &now, &call_view(call)->update, id, host->now_ms);
    arena_free(&arena);
    return status;
}

emcsip_status emcsip_notifier_forget(emcsip_notifier *notifier, const emcsip_call *call)
{
    struct arena arena = {0};

    if (!notifier || !call)
        return EMCSIP_ERR_ARGUMENT;
    struct dialog *dialog = table_find(&notifier->dialogs, DIALOG_BY_ID,
                                       text_from_hex(&arena, call_dialog(call).id), NULL);
    const emcsip_status status = arena.failed ? EMCSIP_ERR_MEMORY
                                 : dialog     ? EMCSIP_OK
                                              : EMCSIP_ERR_NOT_FOUND;
    if (status == EMCSIP_OK) {
        alert_watchers(notifier, dialog->call_id, 0);
        announce_location(notifier, dialog, 0);
        table_remove(&notifier->dialogs, dialog);
    }
    arena_free(&arena);
    return status;
}

void emcsip_notifier_deactivate(emcsip_notifier *notifier)
{
    for (struct entry *entry = notifier->watchers.oldest; entry; entry = entry->newer) {
        struct watcher *watcher = (struct watcher *)entry;

        end_subscription(watcher, END_DEACTIVATED);
        watcher->news_ms = 0;
        table_schedule(&notifier->watchers, watcher, 0);
    }
}

/* Of the dialogs whose state is from `least` to `most`, oldest first. */
static size_t forget_dialogs(emcsip_notifier *notifier, emcsip_dialog_state least,
                             emcsip_dialog_state most, size_t count)
{
    size_t forgotten = 0;

    for (struct entry *entry = notifier->dialogs.oldest; entry && forgotten < count;) {
        struct dialog *dialog = (struct dialog *)entry;

        entry = entry->newer;
        if (dialog->state >= least && dialog->state <= most) {
            table_remove(&notifier->dialogs, dialog);
            forgotten++;
        }
    }
    return forgotten;
}

void emcsip_notifier_restart(emcsip_notifier *notifier)
{
    forget_dialogs(notifier, EMCSIP_DIALOG_TRYING, EMCSIP_DIALOG_EARLY, SIZE_MAX);
    emcsip_notifier_deactivate(notifier);
}

size_t emcsip_notifier_shed(emcsip_notifier *notifier, size_t count)
{
    return forget_dialogs(notifier, EMCSIP_DIALOG_TERMINATED, EMCSIP_DIALOG_TERMINATED, count);
}

int64_t emcsip_notifier_due(const emcsip_notifier *notifier)
{
    return earlier(table_due(&notifier->dialogs), table_due(&notifier->watchers));
}

size_t emcsip_notifier_dialog_count(const emcsip_notifier *notifier)
{
    return notifier->dialogs.count;
}

size_t emcsip_notifier_subscription_count(const emcsip_notifier *notifier)
{
    return notifier->watchers.count;
}
