/* The life of a call's record: storing it, its timer, and its end. */
#include "lrf/pool/pool.h"

#include "base/date.h"
#include "base/hash.h"

enum {
    /* An INVITE that is unreported for so long casts doubt on a subscription that is silent. */
    PROBE_MS = 10000,
    /* Full state may be large, so calls do not have it asked for more often than this. */
    FULL_STATE_PAUSE_MS = 30000,
    /* An ended call is remembered at least while its messages may be repeated. */
    LEAST_LINGER_MS = 32000,
    MOST_ENDED_OF_A_KEY = 3
};

static int64_t latest(int64_t a_ms, int64_t b_ms)
{
    return a_ms > b_ms ? a_ms : b_ms;
}

void pool_follow_policy(emcsip_pool *pool, const emcsip_policy *policy)
{
    pool->free_list.rest_ms =
        ((int64_t)policy->lrf.reference_hold_s + policy->lrf.reference_rest_s) * 1000;
    pool->rules = (struct pool_rules){
        .unreported_ms = (int64_t)policy->lrf.unreported_lifetime_s * 1000,
        .hold_ms = (int64_t)policy->lrf.reference_hold_s * 1000,
        .location_ms = (int64_t)policy->lrf.location_lifetime_s * 1000,
        .has_peers = policy->lrf.peer_references.count > 0,
        .follows_locations = policy->lrf.location_updates,
    };
}

struct call_record *pool_next_live_call(const emcsip_pool *pool, struct text key,
                                        const struct call_record *previous)
{
    struct call_record *call = pool_next_call(pool, key, previous);

    while (call && call->life != LIVE)
        call = pool_next_call(pool, key, call);
    return call;
}

bool call_started_later(const struct call_record *a, const struct call_record *b)
{
    return a->started_ms != b->started_ms ? a->started_ms > b->started_ms
                                          : hash_digest(0, a->id) > hash_digest(0, b->id);
}

static bool agree(struct text a, struct text b)
{
    return !a.length || !b.length || text_equal(a, b);
}

/* Callers without credentials all have one From, and differ only in their devices. */
bool is_same_caller(const struct caller *a, const struct caller *b)
{
    if (!text_equal(a->uri, b->uri))
        return false;

    const struct address first = address_parse(a->contact);
    const struct address second = address_parse(b->contact);
    const struct text instances[] = {param_find(first.params, "+sip.instance"),
                                     param_find(second.params, "+sip.instance")};
    const bool same_device = instances[0].length && instances[1].length
                                 ? text_equal(instances[0], instances[1])
                                 : agree(first.uri, second.uri);

    return same_device && agree(address_parse(a->from).uri, address_parse(b->from).uri);
}

struct call_record *pool_last_holder(const emcsip_pool *pool, struct text reference_key)
{
    struct call_record *last = NULL;
    struct call_record *call = NULL;

    while ((call = table_find(&pool->calls, CALL_BY_REFERENCE, reference_key, call))) {
        if (call->life == LIVE)
            return call;
        if (!last || call->ended_ms > last->ended_ms ||
            (call->ended_ms == last->ended_ms && call->started_ms > last->started_ms))
            last = call;
    }
    return last;
}

/* A PSAP that had the number over ISUP may quote it without its plus. */
struct call_record *pool_find_holder(const emcsip_pool *pool, struct arena *arena,
                                     struct text reference)
{
    const struct text key = reference_key(arena, text_trim(reference));
    struct call_record *call = pool_last_holder(pool, key);

    return call ? call : pool_last_holder(pool, JOIN(arena, TEXT("+"), key));
}

static int64_t next_check_ms(const emcsip_pool *pool, const struct call_record *call)
{
    const int64_t probe_ms = call->requested_ms + PROBE_MS;
    const int64_t verdict_ms = call_verdict_ms(pool, call);

    if (!call->is_watched)
        return EMCSIP_NEVER;
    if (call->here.checked_ms < probe_ms && dialogs_await_report(&call->dialogs))
        return probe_ms;
    if (call->here.checked_ms < verdict_ms && !dialogs_are_settled(&call->dialogs))
        return verdict_ms;
    return EMCSIP_NEVER;
}

bool call_needs_following(const emcsip_pool *pool, const struct call_record *call)
{
    if (!pool->rules.follows_locations || call->here.follows)
        return false;

    const struct known_dialog *dialog = dialogs_callers_own(&call->dialogs);
    return dialog && dialog->state == EMCSIP_DIALOG_CONFIRMED;
}

/* A peer that was away may bring the call back for as long as it would have lived. */
int64_t call_forget_ms(const emcsip_pool *pool, const struct call_record *call)
{
    const int64_t served_ms =
        latest(pool->rules.hold_ms, call->token.length ? pool->rules.location_ms : 0);

    return latest(call->ended_ms + latest(served_ms, LEAST_LINGER_MS),
                  pool->rules.has_peers ? call->expires_ms : 0);
}

static int64_t call_due(const emcsip_pool *pool, const struct call_record *call)
{
    if (call->life != LIVE)
        return call_forget_ms(pool, call);
    return earlier(call->expires_ms,
                   call_needs_following(pool, call) ? 0 : next_check_ms(pool, call));
}

void pool_schedule_call(emcsip_pool *pool, struct call_record *call)
{
    table_schedule(&pool->calls, call, call_due(pool, call));
}

void pool_note_change(emcsip_pool *pool, struct call_record *call)
{
    call->here.change = ++pool->changes;
    table_touch(&pool->calls, call);
    pool_schedule_call(pool, call);
}

static bool is_in_use(const struct call_record *call)
{
    return call->reference_key.length && !call->here.of_another_lrf;
}

void pool_admit_call(emcsip_pool *pool, struct call_record *call)
{
    call->here.slot = NO_SLOT;
    if (call->life != LIVE)
        return;
    call->here.slot = free_list_find(&pool->free_list, call->reference_key);
    if (call->here.slot != NO_SLOT) {
        free_list_take(&pool->free_list, call->here.slot);
        call->here.of_another_lrf = false;
    }
    pool->live++;
    pool->in_use += is_in_use(call);
}

static void dismiss_call(emcsip_pool *pool, struct call_record *call, int64_t ended_ms)
{
    if (call->here.slot != NO_SLOT)
        free_list_give_back(&pool->free_list, call->here.slot, ended_ms);
    call->here.slot = NO_SLOT;
    pool->live--;
    pool->in_use -= is_in_use(call);
}

static void end_subscriptions(emcsip_pool *pool, const struct call_record *call, int64_t now_ms)
{
    const bool has_twin = pool_next_live_call(pool, call->key, NULL) != NULL;
    struct subscription *each = NULL;

    while ((each = table_find(&pool->subscriptions, SUBSCRIPTION_BY_CALL, call->key, each))) {
        const bool is_needed =
            each->watch == WATCH_LOCATION ? !text_equal(each->location.call, call->id) : has_twin;

        if (!is_needed &&
            (each->phase == ACTIVE || each->phase == REFRESHING || each->phase == RESTING)) {
            each->phase = each->phase == RESTING ? CLOSING : ENDING;
            table_schedule(&pool->subscriptions, each, now_ms);
        }
    }
}

static bool is_served_after_end(const emcsip_pool *pool, const struct call_record *call)
{
    return call->token.length || pool->rules.hold_ms;
}

static void forget_unserved_location(const emcsip_pool *pool, struct call_record *call)
{
    if (call->life == ENDED && !is_served_after_end(pool, call))
        call->fix.document = NO_TEXT;
}

/* A sender that always uses one Call-ID must not make the search for its calls ever longer. */
static void thin_out_ended(emcsip_pool *pool, struct call_record *newest)
{
    struct call_record *oldest = NULL;
    size_t count = 0;

    for (struct call_record *each = newest; (each = pool_next_call(pool, newest->key, each));)
        if (each->life != LIVE && (!count++ || each->here.change < oldest->here.change))
            oldest = each;
    if (count <= MOST_ENDED_OF_A_KEY)
        return;
    if (is_served_after_end(pool, oldest) || pool->rules.has_peers)
        table_drop_key(&pool->calls, oldest, CALL_BY_KEY);
    else
        table_remove(&pool->calls, oldest);
}

void pool_insert_call(emcsip_pool *pool, struct call_record *staged, int64_t now_ms)
{
    struct call_record *old = table_find(&pool->calls, CALL_BY_ID, staged->id, NULL);
    const bool was_live = old && old->life == LIVE;

    if (was_live)
        dismiss_call(pool, old, now_ms);
    pool_admit_call(pool, staged);
    forget_unserved_location(pool, staged);
    staged->here.change = ++pool->changes;
    staged->entry.due_ms = call_due(pool, staged);
    table_insert(&pool->calls, staged);
    thin_out_ended(pool, staged);
    if (was_live && staged->life != LIVE)
        end_subscriptions(pool, staged, now_ms);
    if (staged->life != LIVE)
        free_list_rest(&pool->free_list, staged->reference_key, earlier(staged->ended_ms, now_ms));
}

void pool_end_call(emcsip_pool *pool, struct call_record *call, enum life life, int64_t ended_ms)
{
    dismiss_call(pool, call, ended_ms);
    call->life = life;
    call->ended_ms = ended_ms;
    forget_unserved_location(pool, call);
    pool_note_change(pool, call);
    end_subscriptions(pool, call, ended_ms);
}

void pool_resume_call(emcsip_pool *pool, struct call_record *call)
{
    call->life = LIVE;
    call->ended_ms = 0;
    call->here.follows = false;
    pool_admit_call(pool, call);
}

int64_t full_state_due(const struct subscription *subscription)
{
    return subscription->info.wanted ? subscription->asked_ms + FULL_STATE_PAUSE_MS : EMCSIP_NEVER;
}

/* A subscription that is not active will bring full state when it starts again. */
static void ask_those_silent_since(emcsip_pool *pool, struct text call_key, int64_t since_ms)
{
    struct subscription *each = NULL;

    while ((each = table_find(&pool->subscriptions, SUBSCRIPTION_BY_CALL, call_key, each))) {
        if (each->watch == WATCH_LOCATION || each->heard_ms > since_ms)
            continue;
        each->info.wanted = true;
        if (each->phase == ACTIVE)
            table_schedule(&pool->subscriptions, each,
                           earlier(each->entry.due_ms, full_state_due(each)));
    }
}

void pool_check_call(emcsip_pool *pool, struct call_record *call, int64_t now_ms)
{
    if (next_check_ms(pool, call) <= now_ms) {
        const bool for_verdict = now_ms >= call_verdict_ms(pool, call);

        ask_those_silent_since(pool, EVERY_CALL, for_verdict ? EMCSIP_NEVER : call->requested_ms);
        if (for_verdict)
            ask_those_silent_since(pool, call->key, EMCSIP_NEVER);
        call->here.checked_ms = now_ms;
    }
    pool_schedule_call(pool, call);
}

void pool_follow_again(emcsip_pool *pool, struct text ecscf, int64_t now_ms)
{
    for (struct entry *entry = pool->subscriptions.oldest; entry; entry = entry->newer) {
        struct subscription *each = (struct subscription *)entry;

        if (each->watch == WATCH_LOCATION && each->phase == ACTIVE &&
            text_equal(each->first_target, ecscf))
            table_schedule(&pool->subscriptions, each, now_ms);
    }
    for (struct entry *entry = pool->calls.oldest; entry; entry = entry->newer) {
        ((struct call_record *)entry)->here.follows = false;
        pool_schedule_call(pool, (struct call_record *)entry);
    }
}

void pool_insert_subscription(emcsip_pool *pool, struct subscription *staged)
{
    staged->change = ++pool->changes;
    table_insert(&pool->subscriptions, staged);
}

emcsip_status pool_put_subscription(emcsip_pool *pool, const struct subscription *subscription)
{
    struct subscription *staged = table_stage(&pool->subscriptions, subscription);

    if (!staged)
        return EMCSIP_ERR_MEMORY;
    pool_insert_subscription(pool, staged);
    return EMCSIP_OK;
}
