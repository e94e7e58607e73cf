/* Making, saving and loading a notifier. doc/state.md describes the format. */
#include "notifier/notifier.h"

#include "base/date.h"
#include "base/hash.h"
#include "store/archive.h"

static const struct member dialog_members[] = {
    TEXT_MEMBER(struct dialog, id),
    TEXT_MEMBER(struct dialog, call_id),
    TEXT_MEMBER(struct dialog, caller_tag),
    TEXT_MEMBER(struct dialog, psap_tag),
    TEXT_MEMBER(struct dialog, caller),
    TEXT_MEMBER(struct dialog, called),
    TEXT_MEMBER(struct dialog, asserted),
    NUMBER_MEMBER(struct dialog, state, EMCSIP_DIALOG_TERMINATED),
    NUMBER_MEMBER(struct dialog, event, DIALOG_TIMEOUT),
    NUMBER_MEMBER(struct dialog, code, 699),
    FLAG_MEMBER(struct dialog, lost),
    FLAG_MEMBER(struct dialog, discoverable),
    DIGEST_MEMBER(struct dialog, change),
    PRESENCE_MEMBERS(struct dialog),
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
    COUNT_MEMBER(struct watcher, documents.version),
    DIGEST_MEMBER(struct watcher, reported),
    FLAG_MEMBER(struct watcher, wants_full),
    NUMBER_MEMBER(struct watcher, ending, END_DEACTIVATED),
    COUNT_MEMBER(struct watcher, unanswered),
    TIME_MEMBER(struct watcher, news_ms),
    NUMBER_MEMBER(struct watcher, notified_ms, LATEST_TIME_MS),
    TIME_MEMBER(struct watcher, answer_by_ms),
    TIME_MEMBER(struct watcher, expires_ms),
    COUNT_MEMBER_SINCE(2, struct watcher, answered_cseq),
    FLAG_MEMBER_SINCE(2, struct watcher, documents.behind),
    FLAG_MEMBER_SINCE(2, struct watcher, documents.filling),
    COUNT_MEMBER_SINCE(2, struct watcher, documents.full_since),
    TIME_MEMBER_SINCE(2, struct watcher, discovery.due_ms),
    FLAG_MEMBER_SINCE(2, struct watcher, discovery.wanted),
    FLAG_MEMBER_SINCE(2, struct watcher, discovery.once),
};

static const struct table_kind dialog_kind = {
    SCHEMA(struct dialog, dialog_members),
    2,
    {offsetof(struct dialog, id), offsetof(struct dialog, call_id)},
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

/* Format 1 kept one dialog for a Call-ID and tag, and derived its id whenever it wrote it. The id
 * stays, since subscribers know it and a call that is loaded from that format has it too. */
static void load_dialog_of_format_1(struct loader *loader, struct table *dialogs)
{
    struct dialog dialog = {.entry.due_ms = (int64_t)load_number(loader, INT64_MAX)};
    const struct text key = load_text(loader);
    const size_t count = dialogs->count;

    dialog.call_id = load_text(loader);
    dialog.caller_tag = load_text(loader);
    dialog.psap_tag = load_text(loader);
    dialog.caller = load_text(loader);
    dialog.called = load_text(loader);
    const uint64_t first_cseq = load_number(loader, UINT32_MAX);
    const uint64_t started_ms = load_number(loader, INT64_MAX);
    dialog.id = text_from_hex(&loader->arena, hash_digest(started_ms + first_cseq, key));
    dialog.state = (emcsip_dialog_state)load_number(loader, EMCSIP_DIALOG_TERMINATED);
    dialog.event = (enum dialog_event)load_number(loader, DIALOG_TIMEOUT);
    dialog.code = (uint32_t)load_number(loader, 699);
    dialog.lost = dialog.event == DIALOG_TIMEOUT && !dialog.code;
    dialog.change = load_number(loader, UINT64_MAX);

    if (loader->status == EMCSIP_OK && (loader->arena.failed || !table_put(dialogs, &dialog)))
        loader->status = EMCSIP_ERR_MEMORY;
    loader_require(loader, key.length && dialogs->count == count + 1);
}

static void load_dialogs(struct loader *loader, struct table *dialogs)
{
    if (loader->version > 1) {
        load_table(loader, dialogs, &(struct dialog){0});
        return;
    }
    for (uint64_t left = load_number(loader, UINT32_MAX); left && loader->status == EMCSIP_OK;
         left--)
        load_dialog_of_format_1(loader, dialogs);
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
        load_dialogs(&loader, &made->dialogs);
        load_table(&loader, &made->watchers, &(struct watcher){0});
        made->wanted = made->watchers.count;
    }
    status = loader_close(&loader, error);
    if (status == EMCSIP_OK)
        *notifier = made;
    else
        emcsip_notifier_free(made);
    return status;
}
