/* The notifier's state, and how calls change it. */
#include "notifier/notifier.h"

#include "base/date.h"
#include "procedure/originate.h"
#include "store/archive.h"

static const struct member dialog_members[] = {
    TEXT_MEMBER(struct dialog, key),
    TEXT_MEMBER(struct dialog, call_id),
    TEXT_MEMBER(struct dialog, caller_tag),
    TEXT_MEMBER(struct dialog, psap_tag),
    TEXT_MEMBER(struct dialog, caller),
    TEXT_MEMBER(struct dialog, called),
    COUNT_MEMBER(struct dialog, first_cseq),
    TIME_MEMBER(struct dialog, started_ms),
    NUMBER_MEMBER(struct dialog, state, EMCSIP_DIALOG_TERMINATED),
    NUMBER_MEMBER(struct dialog, event, DIALOG_TIMEOUT),
    NUMBER_MEMBER(struct dialog, code, 699),
    DIGEST_MEMBER(struct dialog, change),
};

static const struct member watcher_members[] = {
    TEXT_MEMBER(struct watcher, key),
    TEXT_MEMBER(struct watcher, subject),
    TEXT_MEMBER(struct watcher, subject_tag),
    TEXT_MEMBER(struct watcher, event),
    TEXT_MEMBER(struct watcher, call_id),
    TEXT_MEMBER(struct watcher, local),
    TEXT_MEMBER(struct watcher, remote),
    TEXT_MEMBER(struct watcher, target),
    TEXT_MEMBER(struct watcher, route),
    COUNT_MEMBER(struct watcher, cseq),
    COUNT_MEMBER(struct watcher, remote_cseq),
    COUNT_MEMBER(struct watcher, version),
    DIGEST_MEMBER(struct watcher, reported),
    FLAG_MEMBER(struct watcher, wants_full),
    NUMBER_MEMBER(struct watcher, ending, END_DEACTIVATED),
    COUNT_MEMBER(struct watcher, unanswered),
    TIME_MEMBER(struct watcher, news_ms),
    NUMBER_MEMBER(struct watcher, notified_ms, LATEST_TIME_MS),
    TIME_MEMBER(struct watcher, answer_by_ms),
    TIME_MEMBER(struct watcher, expires_ms),
};

static const struct table_kind dialog_kind = {
    SCHEMA(struct dialog, dialog_members),
    2,
    {offsetof(struct dialog, key), offsetof(struct dialog, call_id)},
};

static const struct table_kind watcher_kind = {
    SCHEMA(struct watcher, watcher_members),
    2,
    {offsetof(struct watcher, key), offsetof(struct watcher, subject)},
};

emcsip_status emcsip_notifier_new(const emcsip_allocator *allocator, emcsip_notifier **notifier)
{
    emcsip_allocator chosen;

    if (!notifier || allocator_choose(allocator, &chosen) != EMCSIP_OK)
        return EMCSIP_ERR_ARGUMENT;

    emcsip_notifier *made = allocate(&chosen, sizeof *made);
    if (!made)
        return EMCSIP_ERR_MEMORY;
    *made = (emcsip_notifier){.dialogs = {.kind = &dialog_kind, .allocator = chosen},
                              .watchers = {.kind = &watcher_kind, .allocator = chosen}};
    *notifier = made;
    return EMCSIP_OK;
}

void emcsip_notifier_free(emcsip_notifier *notifier)
{
    if (!notifier)
        return;

    const emcsip_allocator allocator = notifier->dialogs.allocator;
    table_clear(&notifier->dialogs);
    table_clear(&notifier->watchers);
    release(&allocator, notifier);
}

emcsip_status emcsip_notifier_save(const emcsip_notifier *notifier, void **bytes, size_t *size)
{
    struct saver saver;

    if (!notifier || !bytes || !size)
        return EMCSIP_ERR_ARGUMENT;
    saver_open(&saver, EMCSIP_STATE_NOTIFIER);
    save_number(&saver, notifier->changes);
    save_table(&saver, &notifier->dialogs);
    save_table(&saver, &notifier->watchers);
    return saver_close(&saver, bytes, size);
}

emcsip_status emcsip_notifier_load(const emcsip_allocator *allocator, const void *bytes,
                                   size_t size, emcsip_notifier **notifier, emcsip_error *error)
{
    struct loader loader;
    emcsip_notifier *made = NULL;

    if (!notifier)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    emcsip_status status = loader_open(&loader, bytes, size, EMCSIP_STATE_NOTIFIER, error);
    if (status != EMCSIP_OK)
        return status;

    loader.status = emcsip_notifier_new(allocator, &made);
    if (made) {
        made->changes = load_number(&loader, UINT64_MAX);
        load_table(&loader, &made->dialogs, &(struct dialog){0});
        load_table(&loader, &made->watchers, &(struct watcher){0});
    }
    status = loader_close(&loader, error);
    if (status == EMCSIP_OK)
        *notifier = made;
    else
        emcsip_notifier_free(made);
    return status;
}

int64_t watcher_due(const struct watcher *watcher)
{
    return earlier(earlier(watcher->news_ms, watcher->answer_by_ms), watcher->expires_ms);
}

const struct dialog *watched_dialog(const emcsip_notifier *notifier, const struct watcher *watcher,
                                    const struct dialog *previous)
{
    const struct dialog *dialog = previous;

    do
        dialog = table_find(&notifier->dialogs, DIALOG_BY_CALL_ID, watcher->subject, dialog);
    while (dialog && watcher->subject_tag.length &&
           !text_equal(dialog->caller_tag, watcher->subject_tag));
    return dialog;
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

static void announce(emcsip_notifier *notifier, struct dialog *dialog, int64_t now_ms)
{
    dialog->change = ++notifier->changes;
    table_touch(&notifier->dialogs, dialog);
    alert_watchers(notifier, dialog->call_id, now_ms);
    alert_watchers(notifier, ALL_DIALOGS, now_ms);
}

static int64_t forget_at(const emcsip_policy *policy, int64_t now_ms)
{
    return now_ms + (int64_t)policy->notifier.dialog_linger_s * 1000;
}

void notifier_tidy(const emcsip_policy *policy, emcsip_notifier *notifier, int64_t now_ms)
{
    for (struct dialog *dialog; (dialog = table_first_due(&notifier->dialogs, now_ms));) {
        if (dialog->state == EMCSIP_DIALOG_TERMINATED) {
            table_remove(&notifier->dialogs, dialog);
            continue;
        }
        dialog->state = EMCSIP_DIALOG_TERMINATED;
        dialog->event = DIALOG_TIMEOUT;
        dialog->code = 0;
        table_schedule(&notifier->dialogs, dialog, forget_at(policy, now_ms));
        announce(notifier, dialog, now_ms);
    }
    for (struct watcher *watcher; (watcher = table_first_due(&notifier->watchers, now_ms)) &&
                                  watcher->answer_by_ms <= now_ms &&
                                  watcher->unanswered + 1 >= MOST_UNANSWERED;)
        table_remove(&notifier->watchers, watcher);
}

static int64_t dialog_due(const emcsip_policy *policy, const struct call *call, int64_t now_ms)
{
    if (call->state == EMCSIP_DIALOG_TERMINATED)
        return forget_at(policy, now_ms);
    if (call->session_ends_ms && call->session_ends_ms < LATEST_TIME_MS)
        return call->session_ends_ms +
               (int64_t)TRANSACTION_S * 1000; /* a refresh may be under way */
    return now_ms + (int64_t)policy->notifier.dialog_lifetime_s * 1000;
}

/* A caller may repeat its INVITE, after a 422 for instance, with the same Call-ID and tag. */
static int compare_invites(const struct call *call, const struct dialog *dialog)
{
    if (call->first_cseq != dialog->first_cseq)
        return call->first_cseq < dialog->first_cseq ? -1 : 1;
    return call->started_ms < dialog->started_ms ? -1 : call->started_ms > dialog->started_ms;
}

static emcsip_status observe(const emcsip_policy *policy, emcsip_notifier *notifier,
                             const struct call *call, struct text key, int64_t now_ms)
{
    struct dialog *known = table_find(&notifier->dialogs, DIALOG_BY_KEY, key, NULL);
    const int order = known ? compare_invites(call, known) : 1;

    if (order < 0 || (order == 0 && known->state == call->state &&
                      text_equal(known->psap_tag, call->psap_tag))) {
        if (order == 0 && call->state != EMCSIP_DIALOG_TERMINATED)
            table_schedule(&notifier->dialogs, known, dialog_due(policy, call, now_ms));
        return EMCSIP_OK;
    }

    const struct dialog value = {
        .entry.due_ms = dialog_due(policy, call, now_ms),
        .key = key,
        .call_id = call->call_id,
        .caller_tag = call->caller_tag,
        .psap_tag = call->psap_tag,
        .caller = address_parse(call->from).uri,
        .called = address_parse(call->to).uri,
        .first_cseq = call->first_cseq,
        .started_ms = call->started_ms,
        .state = call->state,
        .event = call->event,
        .code = call->code,
    };
    struct dialog *dialog = table_put(&notifier->dialogs, &value);
    if (!dialog)
        return EMCSIP_ERR_MEMORY;
    announce(notifier, dialog, now_ms);
    return EMCSIP_OK;
}

emcsip_status emcsip_notifier_observe(const emcsip_policy *policy, const emcsip_host *host,
                                      emcsip_notifier *notifier, const emcsip_call *call)
{
    const struct call *now = call_view(call);
    struct arena arena = {0};
    emcsip_status status = policy_serves(policy, EMCSIP_ROLE_ECSCF);

    if (!host_is_sound(host) || !notifier || !call)
        return EMCSIP_ERR_ARGUMENT;
    /* A call that is at the EATF comes back as another, with the same Call-ID and tag. */
    if (status != EMCSIP_OK || !now->is_invite || now->state == EMCSIP_DIALOG_UNKNOWN ||
        now->hop == EMCSIP_HOP_EATF)
        return status;

    const struct text key = dialog_key(&arena, now->call_id, now->caller_tag);
    status = arena.failed ? EMCSIP_ERR_MEMORY : observe(policy, notifier, now, key, host->now_ms);
    arena_free(&arena);
    return status;
}

void emcsip_notifier_deactivate(emcsip_notifier *notifier)
{
    for (struct entry *entry = notifier->watchers.oldest; entry; entry = entry->newer) {
        struct watcher *watcher = (struct watcher *)entry;

        watcher->ending = watcher->ending ? watcher->ending : END_DEACTIVATED;
        watcher->news_ms = 0;
        table_schedule(&notifier->watchers, watcher, 0);
    }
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
