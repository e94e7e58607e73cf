/* 5.11.4.3 and 5.11.4.4: an LRF's subscription to the location of one dialog's caller. */
#include "notifier/notifier.h"

#include "base/date.h"
#include "base/xml.h"

enum { RETRY_AFTER_S = 2 };

struct search {
    const struct dialog *confirmed;
    bool unanswered; /* one that may yet be confirmed has the name */
    bool ambiguous;  /* live calls of different callers have it */
};

/* Call-ID and tag may fit several calls, which the dialog's id tells apart. */
static struct search search_dialogs(const emcsip_notifier *notifier, struct text call_id,
                                    struct text caller_tag, struct text id)
{
    struct search search = {0};
    const struct dialog *first = NULL;

    for (const struct dialog *dialog = NULL;
         (dialog = dialog_named(notifier, call_id, caller_tag, dialog));) {
        if (!is_live(dialog) || !text_equal(dialog->caller_tag, caller_tag) ||
            (id.length && !text_same(id, dialog->id)))
            continue;
        first = first ? first : dialog;
        search.ambiguous |= !text_equal(caller_identity(first), caller_identity(dialog));
        if (dialog->state != EMCSIP_DIALOG_CONFIRMED)
            search.unanswered = true;
        else if (!search.confirmed || dialog->change > search.confirmed->change)
            search.confirmed = dialog;
    }
    return search;
}

/* 5.11.4.3 step 2. */
struct outcome find_target_dialog(struct notifier_run *run)
{
    struct arena *arena = run->base.arena;
    struct text params = sip_value(run->message, H_TARGET_DIALOG);
    const struct text call_id = text_trim(text_cut(&params, ';')); /* it may hold " and < */

    if (run->stored || !sip_is_initial(run->message)) {
        if (run->stored && watches_location(run->stored))
            run->dialog = located_dialog(run->notifier, run->stored);
        return skipped("the subscription is not new");
    }

    const struct search search = search_dialogs(
        run->notifier, call_id, unescape_quoted(arena, param_find(params, "remote-tag")),
        param_find(params, "dialog-id"));
    if (search.ambiguous)
        return refuse_subscribe(run, 481, "Target-Dialog fits the calls of several callers");
    if (!search.confirmed && !search.unanswered)
        return refuse_subscribe(run, 481, "Target-Dialog names no live call");
    if (!search.confirmed) {
        const struct outcome outcome = refuse_subscribe(run, 480, "the call is not yet answered");

        draft_set_number(&run->base.draft, H_RETRY_AFTER, RETRY_AFTER_S);
        return outcome;
    }
    run->dialog = search.confirmed;
    return applied("Target-Dialog names a confirmed dialog");
}

static const char *cannot_be_asked(const struct notifier_run *run)
{
    if (!run->base.policy->notifier.location_discovery)
        return "policy has location discovery off";
    if (!run->dialog || !run->dialog->discoverable)
        return "the caller did not offer location discovery";
    return NULL;
}

/* 5.11.4.3 step 3. The clause refuses the subscription if the caller cannot be asked. It is kept
 * here, since it also carries the locations that a caller sends unasked. */
struct outcome check_discovery(struct notifier_run *run)
{
    const char *why_not = cannot_be_asked(run);

    return why_not ? skipped(why_not) : applied("the caller offered location discovery");
}

static bool is_granted_no_time(const struct notifier_run *run)
{
    return run->watcher.expires_ms == run->base.host->now_ms;
}

/* 5.11.4.3 step 8. The answer takes a round trip to the caller, and a NOTIFY needs a subscription.
 * So this one outlasts its Expires by the time of a transaction, at most. */
struct outcome ask_for_one_location(struct notifier_run *run)
{
    struct watcher *watcher = &run->watcher;

    if (!is_granted_no_time(run) || !sip_is_initial(run->message))
        return skipped("the SUBSCRIBE is not for one location");
    if (cannot_be_asked(run))
        return skipped(cannot_be_asked(run));
    if (run->stored) {
        *watcher = *run->stored;
        return skipped("the SUBSCRIBE is a repeat");
    }
    watcher->discovery.once = true;
    watcher->discovery.due_ms = run->base.host->now_ms;
    watcher->reported = run->dialog->presence.news;
    watcher->expires_ms = run_after_s(&run->base, TRANSACTION_S);
    return applied("the caller is to be asked for one location");
}

/* 5.11.4.3 step 9, and the end of it. A request can only ask for one location (7.12.2), so to start
 * is to ask at intervals, and to stop is to ask no more. */
struct outcome start_or_stop_asking(struct notifier_run *run)
{
    struct watcher *watcher = &run->watcher;

    if (watcher->discovery.once)
        return skipped("the SUBSCRIBE is for one location");
    if (cannot_be_asked(run))
        return skipped(cannot_be_asked(run));
    if (is_granted_no_time(run)) {
        watcher->discovery.due_ms = 0;
        watcher->discovery.wanted = false;
        return applied("the caller is asked no more");
    }
    if (watcher->discovery.due_ms)
        return skipped("the caller is being asked already");
    watcher->discovery.due_ms = run->base.host->now_ms;
    return applied("the caller is to be asked at intervals");
}

/* 5.11.4.4: the subscription ends with the call. */
void follow_location(struct notifier_run *run)
{
    struct watcher *watcher = &run->watcher;
    const struct dialog *dialog = located_dialog(run->notifier, watcher);

    if (!dialog || !is_live(dialog))
        end_subscription(watcher, END_NO_RESOURCE);
    else if (watcher->discovery.once && dialog->presence.news > watcher->reported)
        end_subscription(watcher, END_TIMEOUT);
    if (!dialog || watcher->ending == END_DEACTIVATED)
        return;
    run->dialog = dialog;
    watcher->reported = dialog->presence.news;
}

/* RFC 3863 lets a document say nothing, and 5.1.6.12.3 takes that for "not available". */
static struct text document_without_location(struct notifier_run *run)
{
    struct buffer out = buffer_in(run->base.arena);

    buffer_add(&out,
               TEXT(XML_PROLOGUE "<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" entity=\""));
    xml_add_uri(&out, text_head(caller_identity(run->dialog), DIALOG_MOST_TEXT));
    buffer_add(&out, TEXT("\"/>\r\n"));
    return buffer_text(&out);
}

/* A subscriber that may have missed the last location gets it, whatever the caller has said since.
 */
static bool knows_last_location(const struct notifier_run *run)
{
    const struct watcher *before = run->stored;

    return before->reported >= run->dialog->presence.located && !before->wants_full &&
           before->answer_by_ms == EMCSIP_NEVER;
}

/* 5.11.4.4 item 1. Date lets the LRF rank a document that has no timestamp, or comes again. */
struct outcome report_location(struct notifier_run *run)
{
    struct draft *draft = &run->base.draft;

    if (!run->dialog || !run->dialog->presence.news)
        return skipped("the caller has sent no location in the dialog");

    const struct presence *presence = &run->dialog->presence;
    const bool unavailable =
        presence->news > presence->located && presence->news > run->stored->reported;
    if (!presence->located || (unavailable && knows_last_location(run))) {
        draft_set(draft, H_CONTENT_TYPE, TEXT(PIDF_TYPE));
        draft_set_content(draft, document_without_location(run));
        return applied("the caller has no location to give");
    }
    if (presence->references.length)
        draft_set(draft, H_GEOLOCATION, presence->references);
    if (presence->document.length) {
        draft_append_named(draft, TEXT("Date"),
                           date_for_sip(run->base.arena, presence->received_ms));
        draft_set(draft, H_CONTENT_TYPE, TEXT(PIDF_TYPE));
        if (presence->from_vehicle)
            draft_set(draft, H_CONTENT_DISPOSITION, TEXT("render;origin=vehicle"));
        draft_set_content(draft, presence->document);
    }
    return applied("the NOTIFY has the caller's newest location");
}

/* 5.11.4.4 item 2. */
struct outcome report_access_network(struct notifier_run *run)
{
    if (!run->dialog || !run->dialog->presence.access_network.length)
        return skipped("no P-Access-Network-Info came with a location");
    draft_set(&run->base.draft, H_P_ACCESS_NETWORK_INFO, run->dialog->presence.access_network);
    return applied("the NOTIFY has the caller's P-Access-Network-Info");
}
