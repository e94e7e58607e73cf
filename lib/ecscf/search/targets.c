/* Who is left to try, and in which order. The queue holds what the selector or a 3xx named. Before
 * each choice it is read afresh beside policy and health, which may have changed since. */
#include "ecscf/ecscf.h"

#include "ecscf/shared/health.h"
#include "ims/number.h"

struct candidate {
    struct target target;
    struct uri uri;
    bool is_down;
};

/* Each can be reached, is there once, and has not been tried. */
struct candidates {
    struct candidate *items;
    size_t count;
    size_t queued; /* how many of them, from the first, come from the queue */
};

/* A full queue loses its last. */
static void queue_at(struct ecscf_run *run, size_t at, struct target target)
{
    struct search *search = &run->call.search;
    struct target *queue = arena_alloc(run->base.arena, (search->queue_count + 1) * sizeof *queue);

    if (!queue)
        return;
    for (size_t i = 0; i < search->queue_count; i++)
        queue[i + (i >= at)] = search->queue[i];
    queue[at] = target;
    search->queue = queue;
    search->queue_count += search->queue_count < MOST_QUEUED;
}

void queue_first(struct ecscf_run *run, struct target target)
{
    queue_at(run, 0, target);
}

void queue_ranking(struct ecscf_run *run)
{
    const emcsip_facts *facts = run->base.facts;

    for (size_t i = 0; i < facts->psap_count; i++) {
        const emcsip_psap *psap = facts->psaps[i];

        if (psap->test == run->call.request.is_test)
            queue_at(run, run->call.search.queue_count,
                     (struct target){.uri = uri_parse(text_of(psap->uri)).bare,
                                     .evidence = psap->evidence,
                                     .needs_ibcf = psap->needs_ibcf,
                                     .as_request_uri = psap->as_request_uri});
    }
}

const char *fault_of_psap(struct run *run, const struct uri *uri)
{
    const struct ecscf_policy *policy = &run->policy->ecscf;

    if (!uri_is_routable(uri) || (!uri_is_sip(uri) && !number_in(run->arena, uri).at))
        return "it is malformed";
    if (uri->scheme == SCHEME_TEL && !uri_is_set(&policy->bgcf))
        return "it is in the PSTN, and policy names no BGCF";
    if (uri_equal(uri, &policy->uri) || uri_equal(uri, &policy->lrf) ||
        uri_equal(uri, &policy->second_lrf))
        return "the call would go round in a loop";
    return NULL;
}

static bool is_reachable(struct ecscf_run *run, const struct uri *uri)
{
    const char *fault = fault_of_psap(&run->base, uri);

    if (fault)
        warn(&run->base.warnings, EMCSIP_WARN_ROUTING, "the PSAP %.*s was passed over: %s",
             QUOTED(uri->bare), fault);
    return !fault;
}

/* One node may be both LRF and default PSAP, and is then tried as each. Saved format 1 did not keep
 * the URI of the only LRF that it knew. */
static bool was_tried(const struct ecscf_run *run, const struct uri *uri, bool as_lrf)
{
    for (size_t i = 0; i < run->call.search.attempt_count; i++) {
        const struct attempt *attempt = &run->call.search.attempts[i];

        if (as_lrf ? !attempt->target.is_lrf : !is_at_psap(attempt))
            continue;

        const struct uri earlier = as_lrf && !attempt->target.uri.length
                                       ? run->base.policy->ecscf.lrf
                                       : uri_parse(attempt->target.uri);
        if (uri_equal(&earlier, uri))
            return true;
    }
    return false;
}

/* Only an LRF that knows test calls can say that a PSAP is there for them, and it marks those. */
bool queue_contacts(struct ecscf_run *run)
{
    const struct search *search = &run->call.search;
    const struct target *sender = &run->attempt.target;
    const struct contacts contacts = redirect_targets(&run->base, &run->response->sip);
    const size_t first = search->queue_count && search->queue[0].has_chat;
    size_t at = first;

    for (size_t i = 0; i < contacts.count && search->attempt_count < EMCSIP_MAX_CONTACTS; i++) {
        const struct contact *contact = &contacts.items[i];
        const struct uri uri = uri_parse(contact->uri);

        if ((sender->is_lrf && contact->for_tests) != run->call.request.is_test ||
            was_tried(run, &uri, false) || !is_reachable(run, &uri))
            continue;
        queue_at(run, at < search->queue_count ? at : search->queue_count,
                 (struct target){.uri = uri.bare,
                                 .offer = sender->is_lrf ? uri.headers : sender->offer,
                                 .evidence = EMCSIP_EVIDENCE_REDIRECT,
                                 .has_own_offer = sender->is_lrf || sender->has_own_offer,
                                 .as_request_uri = sender->is_lrf && contact->as_request_uri});
        at++;
    }
    return at > first;
}

/* A chat's PSAP that the LRF has named again gets what the LRF offers it. */
static void merge(struct target *kept, const struct target *repeated)
{
    kept->is_default |= repeated->is_default;
    if (kept->has_chat && repeated->has_own_offer) {
        kept->offer = repeated->offer;
        kept->has_own_offer = true;
    }
}

/* How a PSAP is reached is its own matter, so a stand-in goes by its own entry. Without one, it is
 * known to lie behind the IBCF only if it shares its host with a PSAP that does. */
static struct target stand_in(const struct search *search, struct target target,
                              const struct uri *uri, const struct uri *other)
{
    target.uri = other->bare;
    target.needs_ibcf &= host_equal(uri->endpoint.host, other->endpoint.host);
    target.as_request_uri = false;
    for (size_t i = 0; i < search->queue_count; i++) {
        const struct uri queued = uri_parse(search->queue[i].uri);

        if (uri_equal(&queued, other)) {
            target.needs_ibcf = search->queue[i].needs_ibcf;
            target.as_request_uri = search->queue[i].as_request_uri;
            break;
        }
    }
    return target;
}

/* A diversion that cannot be followed under today's policy is as none. A test call follows none,
 * since it may lead to a call taker. */
static void consider(struct ecscf_run *run, struct candidates *all, struct target target,
                     struct uri uri)
{
    const struct text diverted = target.is_lrf || run->call.request.is_test
                                     ? NO_TEXT
                                     : health_diversion(&run->base, target.uri);

    if (diverted.length) {
        const struct uri other = uri_parse(diverted);

        if (is_reachable(run, &other)) {
            target = stand_in(&run->call.search, target, &uri, &other);
            uri = other;
        }
    }
    if (was_tried(run, &uri, target.is_lrf))
        return;
    for (size_t i = 0; i < all->count; i++) {
        if (uri_equal(&all->items[i].uri, &uri)) {
            merge(&all->items[i].target, &target);
            return;
        }
    }
    all->items[all->count++] =
        (struct candidate){target, uri, health_is_down(&run->base, target.uri)};
}

static struct candidates candidates_of(struct ecscf_run *run)
{
    enum { IMPLIED = 3 };
    const struct ecscf_policy *policy = &run->base.policy->ecscf;
    const struct search *search = &run->call.search;
    const struct uri *last_resort =
        run->call.request.is_test ? &policy->test_psap : &policy->default_psap;
    const struct uri *const lrfs[] = {&policy->lrf, &policy->second_lrf};
    struct candidates all = {
        .items = arena_alloc(run->base.arena, (search->queue_count + IMPLIED) * sizeof *all.items)};

    if (!all.items)
        return all;
    for (size_t i = 0; i < search->queue_count; i++) {
        const struct uri uri = uri_parse(search->queue[i].uri);

        if (is_reachable(run, &uri))
            consider(run, &all, search->queue[i], uri);
    }
    all.queued = all.count;
    if (uri_is_set(last_resort))
        consider(run, &all,
                 (struct target){.uri = last_resort->bare,
                                 .evidence = EMCSIP_EVIDENCE_DEFAULT,
                                 .is_default = true},
                 *last_resort);
    for (size_t i = 0; i < COUNT_OF(lrfs) && search->wants_lrf; i++)
        if (uri_is_set(lrfs[i]))
            consider(run, &all, (struct target){.uri = lrfs[i]->bare, .is_lrf = true}, *lrfs[i]);
    return all;
}

/* Lower is better. The stack's last attempt is for the default PSAP, unless that is down. */
static unsigned rank_of(const struct ecscf_run *run, const struct candidate *candidate)
{
    return 2U * candidate->is_down +
           (run->base.host->last_attempt && !candidate->target.is_default);
}

static const struct candidate *best_of(const struct ecscf_run *run, const struct candidates *all,
                                       enum wanted wanted)
{
    const size_t made = run->call.search.attempt_count;
    const bool only_default = wanted == THE_DEFAULT || made >= MOST_ATTEMPTS;
    const struct candidate *best = NULL;

    for (size_t i = 0; i < all->count && made <= MOST_ATTEMPTS; i++) {
        const struct candidate *each = &all->items[i];

        if ((only_default && !each->target.is_default) ||
            (wanted == ANY_PSAP && each->target.is_lrf))
            continue;
        if (!best || rank_of(run, each) < rank_of(run, best))
            best = each;
    }
    return best;
}

static void warn_of_passed_over(struct ecscf_run *run, const struct candidates *all,
                                const struct candidate *chosen)
{
    for (const struct candidate *each = all->items; each < chosen; each++)
        if (each->is_down)
            warn(&run->base.warnings, EMCSIP_WARN_ROUTING, "%.*s is down, and is tried last",
                 QUOTED(each->target.uri));
}

/* Whether all the others are down, and this one is not. */
static bool is_last_up(const struct candidates *all, const struct candidate *chosen)
{
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i].is_down == (&all->items[i] == chosen))
            return false;
    return true;
}

bool take_target(struct ecscf_run *run, enum wanted wanted)
{
    const struct candidates all = candidates_of(run);
    const struct candidate *best = best_of(run, &all, wanted);

    if (!best ||
        (wanted == ANY_BUT_DEFAULT && best == &all.items[all.queued] && best->target.is_default))
        return false;
    warn_of_passed_over(run, &all, best);
    run->next = (struct attempt){.target = best->target,
                                 .is_last = all.count == 1 ||
                                            (!best->target.is_lrf && is_last_up(&all, best))};
    run->retry = true;

    struct target *queue = arena_alloc(run->base.arena, all.count * sizeof *queue);
    size_t count = 0;
    for (size_t i = 0; queue && i < all.queued; i++)
        if (&all.items[i] != best)
            queue[count++] = all.items[i].target;
    run->call.search.queue = queue;
    run->call.search.queue_count = count;
    return true;
}

bool has_target_left(struct ecscf_run *run, bool even_if_down)
{
    const struct candidates all = candidates_of(run);
    const struct candidate *best = best_of(run, &all, ANY_BUT_DEFAULT);

    return best && (even_if_down || !best->is_down);
}

const struct uri *lrf_to_ask(struct ecscf_run *run)
{
    const struct ecscf_policy *policy = &run->base.policy->ecscf;
    const struct uri *const lrfs[] = {&policy->lrf, &policy->second_lrf};

    for (size_t i = 0; i < COUNT_OF(lrfs) && !run->base.host->last_attempt; i++)
        if (uri_is_set(lrfs[i]) && !was_tried(run, lrfs[i], true) &&
            !health_is_down(&run->base, lrfs[i]->bare))
            return lrfs[i];
    return NULL;
}
