/* A PSAP's request to a reference identifier, which is meant for the caller (RFC 7090). */
#include "lrf/lrf.h"

#include "ims/number.h"

#define MARKER "psap-callback"

static bool cannot_be_dialled(struct arena *arena, const emcsip_policy *policy, struct text uri)
{
    const struct uri parsed = uri_parse(uri);

    return is_non_dialable_number(policy, number_in(arena, &parsed));
}

static bool is_in_ranges(const struct reference_ranges *ranges, struct text key)
{
    for (size_t i = 0; i < ranges->count; i++)
        if (reference_offset(&ranges->items[i], key) >= 0)
            return true;
    return false;
}

bool is_callback(struct arena *arena, const emcsip_policy *policy, const emcsip_pool *pool,
                 const struct sip *request)
{
    const struct text key = reference_key(arena, request->uri);
    const struct text spellings[] = {key, JOIN(arena, TEXT("+"), key)};

    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (is_in_ranges(&policy->lrf.references, spellings[i]) ||
            is_in_ranges(&policy->lrf.peer_references, spellings[i]) ||
            (pool && pool_last_holder(pool, spellings[i])))
            return true;
    return cannot_be_dialled(arena, policy, request->uri);
}

/* Under honoured privacy no PSAP was given the identifier, so whoever has it has guessed it. */
const struct call_record *reachable_holder(struct arena *arena, const emcsip_policy *policy,
                                           const emcsip_pool *pool, struct text reference,
                                           int64_t now_ms)
{
    const struct call_record *call = pool ? pool_find_holder(pool, arena, reference) : NULL;
    const int64_t hold_ms = (int64_t)policy->lrf.reference_hold_s * 1000;

    return call && !call->caller.is_private && now_ms < call_end_ms(call) + hold_ms ? call : NULL;
}

struct text callback_uri(const struct caller *caller)
{
    struct text rest = caller->asserted;

    for (struct text value; list_next(&rest, ',', &value);) {
        const struct uri uri = uri_parse(address_parse(value).uri);

        if (is_phone_uri(&uri) && uri_is_routable(&uri))
            return uri.bare;
    }

    const struct uri uri = uri_parse(caller->uri);
    const bool is_nobody =
        text_is(uri.user, "anonymous") || text_ends(uri.endpoint.host, ".invalid");
    return uri_is_routable(&uri) && !is_nobody ? uri.bare : NO_TEXT;
}

/* A Via is the sender's to write, so only the host's word counts. */
static bool comes_from_psap(const struct lrf_run *run)
{
    const struct texts *sources = &run->base.policy->lrf.callback_sources;
    const struct text source = text_of(run->base.host->source);
    const struct uri peer = uri_of_source(source);

    for (size_t i = 0; i < sources->count && source.length; i++)
        if (uri_is_at(&peer, endpoint_parse(sources->items[i])))
            return true;
    return sources->count == 0;
}

static struct outcome answer(struct lrf_run *run, int status, const char *phrase, const char *why)
{
    run_reply(&run->base, &run->message->sip, status);
    run->base.draft.sip.reason = text_of(phrase);
    return applied(why);
}

/* Refuses the request, or finds where it is to go. */
static struct outcome find_caller(struct lrf_run *run, struct uri *target)
{
    struct arena *arena = run->base.arena;
    const emcsip_policy *policy = run->base.policy;
    const struct text called = run->message->sip.uri;

    if (!comes_from_psap(run))
        return answer(run, 403, "Forbidden", "the sender is none of lrf.callback_sources");
    if (cannot_be_dialled(arena, policy, called))
        return answer(run, 410, "Non-Dialable Callback Number",
                      "the number only stands for a device without credentials");

    const struct call_record *call =
        reachable_holder(arena, policy, run->pool, called, run->base.host->now_ms);
    if (!call)
        return answer(run, 404, "Not Found", "the reference identifier is nobody's");

    const struct text uri = callback_uri(&call->caller);
    run->base.result->reference = run_keep(&run->base, call->reference);
    if (!uri.length || cannot_be_dialled(arena, policy, uri))
        return answer(run, 410, "Caller Has No Dialable Number",
                      "the caller has no identity that can be called");
    *target = uri_parse(uri);
    return applied(SAY(&run->base, TEXT("it is a callback to the holder of "), call->reference));
}

struct outcome redirect_callback(struct lrf_run *run)
{
    struct uri target = {0};
    const struct outcome outcome = find_caller(run, &target);

    if (!uri_is_set(&target))
        return outcome;
    answer(run, 302, "Moved Temporarily", NULL);
    draft_set(&run->base.draft, H_CONTACT,
              JOIN(run->base.arena, TEXT("<"),
                   target.scheme == SCHEME_TEL
                       ? as_sip_uri(run->base.arena, &target, run->base.policy->domain)
                       : target.bare,
                   TEXT("?Priority=" MARKER ">")));
    return outcome;
}

static struct outcome forward_callback(struct lrf_run *run)
{
    const struct lrf_policy *policy = &run->base.policy->lrf;
    struct draft *draft = &run->base.draft;
    struct uri target = {0};
    const struct outcome outcome = find_caller(run, &target);

    if (!uri_is_set(&target))
        return outcome;
    run_pass_on(&run->base, run->message, EMCSIP_ACTION_FORWARD);
    draft_set_uri(draft, target.bare);
    draft_set(draft, H_PRIORITY, TEXT(MARKER));
    /* The sender must not choose who learns the caller's number, or who is shown the marker. */
    draft_remove(draft, H_ROUTE);
    if (uri_is_set(&policy->callback_route))
        draft_set(draft, H_ROUTE, uri_as_route(run->base.arena, &policy->callback_route));
    return outcome;
}

bool emcsip_lrf_is_callback(const emcsip_policy *policy, const emcsip_pool *pool,
                            const emcsip_message *request)
{
    struct arena arena = {0};
    emcsip_facts facts = {0};
    struct run run = {.policy = policy, .arena = &arena, .warnings.arena = &arena, .facts = &facts};

    if (!policy || !is_request(request) || !sip_is_initial(&request->sip))
        return false;
    facts_recognise(&run, &request->sip);

    const bool found = !facts.emergency && !facts.test &&
                       is_callback(&arena, policy, pool, &request->sip) && !arena.failed;
    arena_free(&arena);
    return found;
}

emcsip_status emcsip_lrf_callback(const emcsip_policy *policy, const emcsip_host *host,
                                  emcsip_pool *pool, const emcsip_message *request,
                                  emcsip_result **result)
{
    static const lrf_step_list steps = {{STEP_LRF_CALLBACK, forward_callback, NULL}};
    struct lrf_run run;

    if (!pool || !is_request(request))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, request, result);
    if (status != EMCSIP_OK)
        return status;

    facts_recognise(&run.base, &request->sip);
    if (sip_is_initial(&request->sip) && !run.base.facts->service &&
        is_callback(run.base.arena, policy, pool, &request->sip))
        RUN_STEPS(&run, steps);
    else
        run.base.status = EMCSIP_ERR_PRECONDITION;
    return lrf_close(&run, result);
}
