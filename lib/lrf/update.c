/* A call's location, from its first request on (5.12.3.2). An older fix never replaces a newer. */
#include "lrf/lrf.h"

#include "base/date.h"
#include "base/hash.h"

/* A timestamp further ahead than this comes from a wrong clock, and would shut out all later fixes.
 */
enum { MOST_CLOCK_ERROR_MS = 600000 };

/* The latest credible timestamp among the locations of the first one's origin, or -1. */
static int64_t stamped_ms(const struct location_list *list, int64_t now_ms)
{
    int64_t latest_ms = -1;

    for (size_t i = 0; i < list->count && list->items[i]->origin == list->items[0]->origin; i++) {
        int64_t ms = 0;

        if (!date_read(text_of(list->items[i]->timestamp), &ms) ||
            ms > now_ms + MOST_CLOCK_ERROR_MS)
            continue;
        ms = ms > 0 ? ms : 0;
        latest_ms = ms > latest_ms ? ms : latest_ms;
    }
    return latest_ms;
}

/* A NOTIFY's Date, which is cut to the second, says when the E-CSCF received the location. */
static int64_t arrival_ms(const struct lrf_run *run, int64_t now_ms)
{
    int64_t date_ms = 0;

    if (!run->stored || !date_read_sip(sip_value(&run->message->sip, H_DATE), &date_ms))
        return now_ms;
    return earlier(date_ms + 999, now_ms);
}

/* A retry, a spiral or a forked copy brings what the caller knew when it dialled. */
static bool is_first_location(const struct lrf_run *run)
{
    return !run->known ? !run->stored
                       : !run->location_info.from_host && sip_is(&run->message->sip, "INVITE");
}

/* An update that does not say when it was taken counts from its arrival, and outranks a fix from a
 * clock that is ahead. A first location that does not say so may be of any age, and gives way to
 * any other. */
static bool offer_fix(struct lrf_run *run)
{
    const int64_t now_ms = run_wall_ms(&run->base);
    struct fix *fix = &run->call.fix;
    int64_t taken_ms = stamped_ms(&run->location_info.locations, now_ms);

    if (taken_ms < 0 && is_first_location(run))
        taken_ms = 0;
    else if (taken_ms < 0)
        taken_ms = fix->taken_ms > now_ms ? fix->taken_ms : arrival_ms(run, now_ms);
    if (taken_ms < fix->taken_ms)
        return false;
    *fix = (struct fix){run->location_info.best_document, taken_ms, fix->number + 1};
    return true;
}

static const char *const no_location = "there is no location";
static const char *const older = "the call has a newer location";

struct outcome keep_location(struct lrf_run *run)
{
    const struct location_list *list = &run->location_info.locations;

    if (list->count == 0)
        return skipped(no_location);
    if (is_repeated(run) && run->call.fix.document.length)
        return skipped("the request is a repeat");
    if (!offer_fix(run))
        return skipped(older);
    return applied(list->items[0]->origin == EMCSIP_ORIGIN_VEHICLE
                       ? "the position in the eCall's MSD is the call's location"
                   : run->location_info.from_host ? "the host's location is the call's"
                                                  : "the caller's location is the call's");
}

static struct outcome update_call(struct lrf_run *run, const struct call_record *call)
{
    run->call = *call;
    run->base.result->reference = run_keep(&run->base, call->reference);
    run->base.result->location_token = run_keep(&run->base, call->token);
    if (offer_fix(run))
        return applied("the call has a new location");
    run->call.id = NO_TEXT;
    return skipped(older);
}

/* RFC 3856 6.8: a NOTIFY without a document does not outdate one that it has overtaken. */
static bool has_latest_document(struct lrf_run *run)
{
    uint32_t *fresh_cseq = &run->subscription.location.fresh_cseq;
    uint32_t cseq = 0;

    sip_number(&run->message->sip, H_CSEQ, &cseq);
    if (run->is_overtaken && (!*fresh_cseq || cseq < *fresh_cseq))
        return false;
    *fresh_cseq = cseq + 1;
    return true;
}

/* A refresh makes the notifier repeat its last document, which by then may be old news. */
struct outcome take_notified_location(struct lrf_run *run)
{
    const struct sip *notify = &run->message->sip;
    const struct part *part = body_find_type(&notify->body, PIDF_TYPE);
    struct subscription *next = &run->subscription;
    const struct call_record *call =
        table_find(&run->pool->calls, CALL_BY_ID, next->location.call, NULL);

    if (!call || !part)
        return skipped(call ? no_location : "the call has been forgotten");

    const uint64_t digest = hash_digest(0, part->content);
    if (!has_latest_document(run) || digest == next->location.last_document)
        return skipped("the location has been notified before");

    const bool from_vehicle = text_is(param_find(part->disposition, "origin"), "vehicle");
    const struct conveyed conveyed = {
        .parts = &part, .part_count = 1, .names = {&TEXT("<cid:>"), 1}};
    facts_add(&run->base, &run->location_info, &conveyed,
              from_vehicle ? EMCSIP_ORIGIN_VEHICLE : EMCSIP_ORIGIN_CALLER);
    if (run->location_info.locations.count == 0)
        return skipped(no_location);
    next->location.last_document = digest;

    const struct outcome outcome = update_call(run, call);
    if (sip_has(notify, H_P_ACCESS_NETWORK_INFO))
        run->call.access_network = sip_joined(run->base.arena, notify, H_P_ACCESS_NETWORK_INFO);
    return outcome;
}

struct call_record *find_named_call(struct lrf_run *run, const char *name)
{
    const int64_t now_ms = run->base.host->now_ms;
    struct call_record *call = table_find(&run->pool->calls, CALL_BY_TOKEN, text_of(name), NULL);

    if (call)
        return now_ms < call_end_ms(call) + run->pool->rules.location_ms ? call : NULL;
    call = pool_find_holder(run->pool, run->base.arena, text_of(name));
    return call && now_ms < call_end_ms(call) + run->pool->rules.hold_ms ? call : NULL;
}

static struct outcome take_host_location(struct lrf_run *run)
{
    return update_call(run, run->known);
}

emcsip_status emcsip_lrf_locate(const emcsip_policy *policy, const emcsip_host *host,
                                emcsip_pool *pool, const char *name, emcsip_result **result)
{
    static const lrf_step_list steps = {{STEP_HOST_LOCATION, take_host_location, NULL}};
    struct lrf_run run;

    if (!pool || !name)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, NULL, result);
    if (status != EMCSIP_OK)
        return status;

    run.known = find_named_call(&run, name);
    facts_locate(&run.base, &run.location_info);
    if (run.known && run.location_info.locations.count)
        RUN_STEPS(&run, steps);
    else if (run.base.status == EMCSIP_OK)
        run.base.status = run.known ? EMCSIP_ERR_SYNTAX : EMCSIP_ERR_NOT_FOUND;
    return lrf_close(&run, result);
}
