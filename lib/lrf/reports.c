/* 5.12.3.1: what a dialog-info document says of the calls (RFC 4235 4.3).
 *
 * An identifier that is freed too late costs a number; one that is freed too early can send a PSAP
 * another caller's location. So wherever a NOTIFY leaves doubt, the call is kept. */
#include "lrf/lrf.h"

#include "base/hash.h"
#include "event/dialog_info.h"

/* The one among the first `count` updates that is of this call, or a new one. NULL without memory.
 */
static struct call_update *update_of(struct lrf_run *run, struct call_record *call, size_t count)
{
    for (size_t i = count; i-- > 0;)
        if (run->updates[i].call == call)
            return &run->updates[i];
    ARENA_APPEND(run->base.arena, run->updates, run->update_count,
                 ((struct call_update){call, call->dialogs, false}));
    return run->base.arena->failed ? NULL : &run->updates[run->update_count - 1];
}

/* RFC 4235 4.1.1 requires only the id. A notifier may leave out the Call-ID and tags that it has
 * told before, and ours leaves out those that are too long. That is rare enough for a search. An id
 * that is no Dialog-ID means something only in its own subscription, and until its dialog ends. */
static struct text key_by_id(const emcsip_pool *pool, const struct dialog_report *dialog,
                             const struct known_dialog *report)
{
    if (!dialog->id.length || (dialog->call_id.length && dialog->local_tag.length))
        return NO_TEXT;
    for (const struct entry *each = pool->calls.newest; each; each = each->older) {
        const struct call_record *call = (const struct call_record *)each;
        const struct known_dialog *known = dialogs_find(&call->dialogs, report->id);

        if (known && (known->name || (known->source == report->source &&
                                      known->state != EMCSIP_DIALOG_TERMINATED)))
            return call->key;
    }
    return NO_TEXT;
}

/* Another notifier may see the caller as the remote party. A subscription to one call may leave out
 * what it was asked about, and speaks of nothing else. */
static struct text key_of(struct lrf_run *run, const struct dialog_report *dialog,
                          const struct known_dialog *report)
{
    const bool of_all = run->subscription.watch == WATCH_ALL_DIALOGS;
    const struct text watched = run->subscription.call_key;
    const struct text tags[] = {dialog->local_tag, dialog->remote_tag};

    if (!of_all && (!dialog->call_id.length || (!tags[0].length && !tags[1].length)))
        return watched;
    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        const struct text key = dialog_key(run->base.arena, dialog->call_id, tags[i]);

        if (of_all ? pool_next_call(run->pool, key, NULL) != NULL : text_equal(key, watched))
            return key;
    }

    const struct text key = key_by_id(run->pool, dialog, report);
    return of_all || text_equal(key, watched) ? key : NO_TEXT;
}

/* The live calls with one Call-ID and tag whose callers a dialog's identity fits, or does not. */
struct rivals {
    const struct call_record *first;
    bool are_several_callers;
};

struct claims {
    struct rivals fitting;
    struct rivals others;
    bool is_taken; /* it is not for any call that does not know it yet */
};

/* The end of an earlier call's dialog may be reported for a while yet. */
static struct claims claims_to(struct lrf_run *run, struct text key,
                               const struct dialog_report *dialog,
                               const struct known_dialog *report)
{
    struct claims claims = {0};

    for (const struct call_record *call = NULL; (call = pool_next_call(run->pool, key, call));) {
        const struct known_dialog *known = dialogs_find(&call->dialogs, report->id);

        if (call->life != LIVE) {
            claims.is_taken |= known && (report->state == EMCSIP_DIALOG_TERMINATED ||
                                         is_late_answer(report, known));
            continue;
        }
        if (!call->has_dialogs)
            continue;
        claims.is_taken |= known && (known->name || is_resumed(known, report));

        struct rivals *rivals = dialog_is_from(run->base.arena, dialog, call->caller.uri)
                                    ? &claims.fitting
                                    : &claims.others;
        if (rivals->first)
            rivals->are_several_callers |= !is_same_caller(&rivals->first->caller, &call->caller);
        else
            rivals->first = call;
    }
    return claims;
}

/* The PSAP that answered has the identifier, so the call takes it back if nobody has had it since.
 */
static bool goes_on_after_all(struct lrf_run *run, const struct call_record *call,
                              const struct known_dialog *report)
{
    if (!is_late_answer(report, dialogs_find(&call->dialogs, report->id)))
        return false;
    if (!call->reference_key.length || pool_last_holder(run->pool, call->reference_key) == call)
        return true;
    warn(&run->base.warnings, EMCSIP_WARN_POOL,
         "a call was answered after its end, and %.*s has gone to another",
         QUOTED(call->reference));
    return false;
}

/* A new dialog is that of the calls that it fits; and if it fits none, it may be any one's. */
static void plan_for_dialog(struct lrf_run *run, const struct dialog_report *dialog,
                            struct known_dialog report)
{
    report.id = dialog_digest(dialog->id);
    report.name = dialog_name(dialog->id);
    report.state = dialog->state ? dialog->state : EMCSIP_DIALOG_TRYING;

    const struct text key = key_of(run, dialog, &report);
    const struct claims claims = claims_to(run, key, dialog, &report);
    const struct rivals *rivals = claims.fitting.first ? &claims.fitting : &claims.others;

    for (struct call_record *call = NULL; (call = pool_next_call(run->pool, key, call));) {
        if (call->life != LIVE && !goes_on_after_all(run, call, &report))
            continue;

        const bool is_its =
            dialogs_find(&call->dialogs, report.id) ||
            (!claims.is_taken &&
             (!claims.fitting.first || dialog_is_from(run->base.arena, dialog, call->caller.uri)));
        struct call_update *update =
            is_its && call->has_dialogs ? update_of(run, call, run->update_count) : NULL;

        if (update) {
            dialogs_report(&update->dialogs, &report, !rivals->are_several_callers);
            update->was_reported_live |= report.state != EMCSIP_DIALOG_TERMINATED;
        }
    }
}

/* As of when whoever may carry a call has told all. The LRF cannot be sure which E-CSCF sent an
 * INVITE, so that takes every one, unless they share their calls. */
static int64_t all_told_ms(const struct lrf_run *run)
{
    const struct lrf_policy *policy = &run->base.policy->lrf;
    int64_t told_ms = run->base.host->now_ms;

    if (run->subscription.watch == WATCH_ONE_CALL || policy->ecscfs_share_calls)
        return told_ms;
    for (size_t i = 0; i < policy->ecscfs.count; i++) {
        const struct subscription *other = table_find(
            &run->pool->subscriptions, SUBSCRIPTION_BY_SUBJECT, policy->ecscfs.items[i], NULL);

        if (other != run->stored && (!other || other->info.complete_ms < told_ms))
            told_ms = other ? other->info.complete_ms : 0;
    }
    return told_ms;
}

static struct call_record *next_watched(const struct lrf_run *run, const struct call_record *call)
{
    if (run->subscription.watch == WATCH_ONE_CALL)
        return pool_next_call(run->pool, run->subscription.call_key, call);
    return (struct call_record *)(call ? call->entry.newer : run->pool->calls.oldest);
}

/* Full state ends the dialogs that this very subscription has reported and now leaves out. One that
 * started again cannot tell whether the E-CSCF has lost its memory, and so ends no answered call.
 */
static void plan_for_omitted(struct lrf_run *run, const struct known_dialog *listed, bool at_once)
{
    const bool knows_all =
        run->base.policy->lrf.ecscfs_share_calls || run->base.policy->lrf.ecscfs.count <= 1;
    const int64_t told_ms = all_told_ms(run);
    const size_t reported = run->update_count;

    for (struct call_record *call = NULL; (call = next_watched(run, call));) {
        if (call->life != LIVE || !call->has_dialogs)
            continue;

        struct call_update *update = update_of(run, call, reported);
        if (!update)
            return;
        dialogs_end_omitted(&update->dialogs, listed);
        if (told_ms >= call_verdict_ms(run->pool, call)) {
            dialogs_write_off(&update->dialogs, knows_all ? listed : NULL);
            update->dialogs.crowded &= !at_once || update->was_reported_live;
        }
    }
    run->subscription.info.complete_ms = run->base.host->now_ms;
}

/* RFC 4235 4.3: after a gap only full state can be trusted, and a refresh brings it. */
static void follow_version(struct lrf_run *run, const struct dialog_info *info)
{
    struct subscription *next = &run->subscription;

    if (info->version != next->info.next_version) {
        next->info.unbroken_since = info->version;
        if (!info->full)
            warn(&run->base.warnings, EMCSIP_WARN_SUBSCRIPTION,
                 "a version of dialog-info is missing; full state will be asked for");
        if (!info->full && next->phase == ACTIVE)
            next->entry.due_ms = run->base.host->now_ms;
        next->info.wanted |= !info->full;
    }
    next->info.next_version = (uint64_t)info->version + 1;
}

static void plan_updates(struct lrf_run *run, const struct dialog_info *info)
{
    const struct subscription *next = &run->subscription;
    struct known_dialog report = {.version = info->version,
                                  .source = hash_digest(0, next->call_id)};

    for (size_t i = 0; i < info->count; i++)
        plan_for_dialog(run, &info->dialogs[i], report);
    if (info->full || (info->completes && info->since >= next->info.unbroken_since &&
                       info->since <= info->version)) {
        report.version = info->full ? info->version : info->since;
        plan_for_omitted(run, &report, info->full);
    }
}

/* The E-CSCF knows of no live dialog. It is asked again when that would settle a call's fate. */
static void ask_again_if_in_doubt(struct lrf_run *run)
{
    for (size_t i = 0; i < run->update_count; i++) {
        const struct call_update *update = &run->updates[i];
        const int64_t verdict_ms = call_verdict_ms(run->pool, update->call);

        if (!dialogs_are_settled(&update->dialogs) && verdict_ms > run->base.host->now_ms) {
            run->forget = false;
            run->subscription.entry.due_ms = verdict_ms;
        }
    }
}

static struct outcome tell_outcome(struct lrf_run *run)
{
    bool any_live = false;

    for (size_t i = 0; i < run->update_count; i++) {
        const struct call_update *update = &run->updates[i];

        any_live |= update->was_reported_live;
        if (!dialogs_have_ended(&update->dialogs))
            continue;
        run->base.result->reference = run_keep(&run->base, update->call->reference);
        if (run->base.result->reference)
            return applied(SAY(&run->base, TEXT("the dialog has ended, which frees "),
                               update->call->reference));
        any_live = true;
    }
    return any_live ? applied("the records of the reported calls were updated")
                    : skipped("it has no news of a live call");
}

struct outcome update_records(struct lrf_run *run)
{
    const struct sip *notify = &run->message->sip;
    const struct part *part = body_find_type(&notify->body, DIALOG_INFO_TYPE);
    const bool is_gone =
        run->subscription.watch == WATCH_ONE_CALL && gives_reason(notify, "noresource");
    struct dialog_info info = {.version = UINT32_MAX, .full = true};
    emcsip_error error;

    if (!run->stored)
        return skipped("there is no subscription");
    if (part && dialog_info_read(run->base.arena, part->content, &info, &error) != EMCSIP_OK) {
        warn(&run->base.warnings, EMCSIP_WARN_SUBSCRIPTION, "dialog-info was ignored: %s",
             error.text);
        return skipped("the dialog-info is unreadable");
    }
    /* Without a document, noresource says as much as empty full state would. */
    if (!part && !is_gone)
        return skipped("the NOTIFY has no dialog-info");
    if (info.version < run->subscription.info.next_version)
        return skipped("a later version has been seen");

    follow_version(run, &info);
    plan_updates(run, &info);
    if (is_gone && run->forget && !is_ending(run->stored))
        ask_again_if_in_doubt(run);
    return tell_outcome(run);
}

/* Full state comes often, and every change has to reach other LRFs. So a report that says nothing
 * new renews a call only once a good part of its lifetime has gone. */
void apply_updates(struct lrf_run *run)
{
    const uint32_t lifetime_s = run->base.policy->lrf.reference_lifetime_s;
    const int64_t renewed_ms = run_after_s(&run->base, lifetime_s);

    for (size_t i = 0; i < run->update_count; i++) {
        const struct call_update *update = &run->updates[i];
        struct call_record *call = update->call;
        const bool is_news = dialogs_merge(&call->dialogs, &update->dialogs) || !call->is_watched ||
                             call->life != LIVE;
        const bool is_renewed =
            update->was_reported_live &&
            (is_news || renewed_ms - call->expires_ms > lifetime_s * INT64_C(125));

        if (call->life != LIVE)
            pool_resume_call(run->pool, call);
        call->dialogs = update->dialogs;
        call->is_watched = true;
        call->expires_ms = is_renewed ? renewed_ms : call->expires_ms;
        if (dialogs_have_ended(&call->dialogs))
            pool_end_call(run->pool, call, ENDED, run->base.host->now_ms);
        else if (is_news || is_renewed)
            pool_note_change(run->pool, call);
    }
}
