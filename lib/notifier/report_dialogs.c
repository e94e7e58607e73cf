/* 5.11.4.2: which dialogs a NOTIFY tells of (RFC 4235 3.7, 4.1). */
#include "notifier/notifier.h"

#include <stdlib.h>

/* A whole NOTIFY then fits the 16 kB that SIP servers read from a TCP connection by default. What
 * does not fit follows in further ones. */
enum { MOST_DIALOG_BYTES = 12000 };

struct page {
    struct buffer xml;
    const struct dialog **dialogs; /* those that it has */
    size_t count;
    bool overflows;
};

static void write_dialog(struct buffer *out, const struct dialog *dialog)
{
    const struct dialog_report report = {
        .id = dialog->id,
        .call_id = dialog->call_id,
        .local_tag = dialog->caller_tag,
        .remote_tag = dialog->psap_tag,
        .state = dialog->state,
        .event = dialog->event,
        .code = (int)dialog->code,
        .local_uri = dialog->caller,
        .remote_uri = dialog->called,
        .asserted_uri = dialog->asserted,
    };
    dialog_info_add(out, &report);
}

static void add_once(struct page *page, const struct dialog *dialog)
{
    for (size_t i = 0; i < page->count; i++)
        if (page->dialogs[i] == dialog)
            return;
    ARENA_APPEND(page->xml.arena, page->dialogs, page->count, dialog);
    write_dialog(&page->xml, dialog);
}

/* A live dialog with an ended one's Call-ID and tag, of the same caller if there is one; or NULL.
 */
static const struct dialog *survivor_of(const emcsip_notifier *notifier, const struct dialog *ended)
{
    const struct dialog *survivor = NULL;
    const struct dialog *other = NULL;

    while ((other = dialog_named(notifier, ended->call_id, ended->caller_tag, other))) {
        if (is_live(other) && text_equal(caller_identity(other), caller_identity(ended)))
            return other;
        survivor = is_live(other) ? other : survivor;
    }
    return survivor;
}

/* An ended call never hides a live one: a subscriber that goes by Call-ID and tag finds both in the
 * same document. Tells whether there was room. */
static bool report(struct notifier_run *run, struct page *page, const struct dialog *dialog)
{
    const struct dialog *survivor = is_live(dialog) ? NULL : survivor_of(run->notifier, dialog);
    const size_t length = page->xml.length;

    add_once(page, dialog);
    if (survivor)
        add_once(page, survivor);
    page->overflows = length && page->xml.length > length && page->xml.length > MOST_DIALOG_BYTES;
    if (page->overflows)
        page->xml.length = length;
    else
        run->watcher.reported = dialog->change;
    return !page->overflows;
}

static void report_all(struct notifier_run *run, struct page *page)
{
    const struct entry *next = run->notifier->dialogs.oldest;

    if (run->watcher.reported) {
        next = NULL;
        for (const struct entry *entry = run->notifier->dialogs.newest;
             entry && ((const struct dialog *)entry)->change > run->watcher.reported;
             entry = entry->older)
            next = entry;
    }
    while (next && report(run, page, (const struct dialog *)next))
        next = next->newer;
}

static int by_change(const void *a, const void *b)
{
    const uint64_t first = (*(const struct dialog *const *)a)->change;
    const uint64_t second = (*(const struct dialog *const *)b)->change;

    return first < second ? -1 : first > second;
}

/* The subscription ends with its dialogs. One that is unknown may be on its way, so it is waited
 * for as long as an ended one would be remembered. */
static void report_named(struct notifier_run *run, struct page *page)
{
    struct watcher *watcher = &run->watcher;
    const struct dialog **named = NULL;
    const struct dialog *dialog = NULL;
    size_t count = 0;
    bool any_live = false;

    while ((dialog = dialog_named(run->notifier, watcher->subject, watcher->subject_tag, dialog))) {
        ARENA_APPEND(run->base.arena, named, count, dialog);
        any_live |= is_live(dialog);
    }
    if (count)
        qsort(named, count, sizeof(const struct dialog *), by_change);
    for (size_t i = 0; i < count && !page->overflows; i++)
        if (named[i]->change > watcher->reported)
            report(run, page, named[i]);

    /* Another call has come since the last NOTIFY went. If this one overtakes that, the subscriber
     * learns of a live dialog, and needs a new subscription to learn of its end. */
    if (any_live && watcher->ending == END_NO_RESOURCE)
        watcher->ending = END_DEACTIVATED;
    if (any_live || page->overflows)
        return;
    if (count || !watcher->wants_full)
        end_subscription(watcher, END_NO_RESOURCE);
    else
        watcher->news_ms = run_after_s(&run->base, run->base.policy->notifier.dialog_linger_s);
}

/* A document that is cut short must not say that it is full, or the subscriber would take the
 * missing calls for ended. Dialogs go in the order of their changes, so one that changes while full
 * state is under way is still ahead, and the documents together miss none. */
struct text report_dialogs(struct notifier_run *run)
{
    struct watcher *watcher = &run->watcher;
    const uint32_t version = watcher->documents.version++;
    struct page page = {.xml = buffer_in(run->base.arena)};
    struct buffer out = buffer_in(run->base.arena);

    if (watcher->wants_full || (!watches_all(watcher) && !watcher->documents.filling)) {
        watcher->reported = 0;
        watcher->documents.filling = true;
        watcher->documents.full_since = version;
    }
    if (watches_all(watcher))
        report_all(run, &page);
    else
        report_named(run, &page);

    const bool completes = watcher->documents.filling && !page.overflows;
    const bool full = completes && watcher->documents.full_since == version;
    watcher->documents.behind = page.overflows;
    watcher->documents.filling &= page.overflows;

    dialog_info_begin(&out, address_parse(watcher->local).uri, version, full);
    buffer_add(&out, buffer_text(&page.xml));
    if (completes && !full)
        dialog_info_add_completion(&out, watcher->documents.full_since);
    dialog_info_end(&out);
    return buffer_text(&out);
}
