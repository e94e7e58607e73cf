/* 5.11.2 steps 1, 1D, 6 and 8, and 5.11.3 a and b: where the request goes. */
#include "ecscf/ecscf.h"

#include "ecscf/shared/health.h"
#include "ims/charging.h"
#include "ims/device.h"
#include "ims/number.h"
#include "sip/body_edit.h"

static void push_route(struct ecscf_run *run, const struct uri *uri)
{
    draft_prepend(&run->base.draft, H_ROUTE, uri_as_route(run->base.arena, uri));
}

/* The host may have been written as an alias, and a node on the way may have added parameters. So
 * only what tells the E-CSCF's two URIs apart is looked at. */
static bool is_return_from_eatf(const emcsip_policy *policy, struct text route)
{
    const struct uri *first = &policy->ecscf.uri;
    const struct uri *second = &policy->ecscf.eatf_return_uri;
    const struct uri uri = uri_parse(route);

    if (!uri_same_endpoint(first, second))
        return uri_same_endpoint(&uri, second);
    if (!text_equal(first->user, second->user))
        return text_equal(uri.user, second->user);
    if (uri_has_params_of(first, second))
        return !uri_has_params_of(&uri, first);
    return uri_has_params_of(&uri, second);
}

/* 5.11.2 step 1: the EATF anchors a handset's call, so that it survives a change of access. */
struct outcome detour_through_eatf(struct ecscf_run *run)
{
    const emcsip_policy *policy = run->base.policy;
    const struct sip *request = &run->request->sip;
    struct draft *draft = &run->base.draft;

    if (!uri_is_set(&policy->ecscf.eatf))
        return skipped("policy names no EATF");
    const struct text route = sip_first_uri(request, H_ROUTE);
    if (!run->call.request.is_invite || !is_own_uri(policy, route))
        return skipped("it is not an INVITE that was routed to the E-CSCF's URI");
    if (is_return_from_eatf(policy, route))
        return skipped("the request is coming back from the EATF");
    if (!device_digits(run->base.arena, request).at)
        return skipped("Contact has no IMEI or MEID");
    if (run->is_stateless || run->base.host->last_attempt || run->attempt.target.uri.length)
        return skipped("no attempt can be spared for the EATF");
    if (health_is_down(&run->base, policy->ecscf.eatf.bare))
        return skipped("the EATF is down");

    remove_own_route(run);
    push_route(run, &policy->ecscf.eatf_return_uri);
    push_route(run, &policy->ecscf.eatf);
    supply_icid(run);
    store_orig_ioi(run);
    identify_entity(run);
    charging_set_iois(draft, ioi_type_3(run->base.arena, policy->domain), NO_TEXT);
    mark_cpc_and_oli(run);
    run->attempt.target.uri = policy->ecscf.eatf.bare;
    run->attempt.hop = EMCSIP_HOP_EATF;
    run->base.stopped = "the request goes to the EATF first";
    return applied("the request goes to the EATF, and then back");
}

static const char *choose_lrf(struct ecscf_run *run)
{
    if (!uri_is_set(&run->base.policy->ecscf.lrf))
        return "policy names no LRF";
    if (run->is_stateless)
        return "without state, nothing could follow the LRF's 3xx";
    if (run->attempt.target.uri.length && (run->attempt_number > 1 || run->call.search.wants_lrf))
        return run->attempt.target.is_lrf ? NULL : "a PSAP has been chosen";

    const struct uri *lrf = lrf_to_ask(run);
    run->call.search.wants_lrf = true;
    if (!lrf)
        return "the LRF has been asked, is down, or can be spared no attempt";
    run->attempt = (struct attempt){.target = {.uri = lrf->bare, .is_lrf = true}};
    return NULL;
}

/* 5.11.2 step 1D. */
struct outcome ask_lrf(struct ecscf_run *run)
{
    const char *why_not = choose_lrf(run);

    if (why_not)
        return skipped(why_not);

    run->target = uri_parse(run->attempt.target.uri);
    push_route(run, &run->target);
    run->attempt.hop = EMCSIP_HOP_LRF;
    return applied("the LRF is on top of Route");
}

static bool is_of_other_ip_family(const emcsip_policy *policy, const struct uri *psap)
{
    const enum ip_family theirs = host_family(psap->endpoint.host);
    const enum ip_family ours =
        policy->ip_family ? policy->ip_family : host_family(policy->ecscf.uri.endpoint.host);

    return theirs != IP_NONE && (theirs == IP_V6) != (ours == IP_V6);
}

struct path path_to(struct run *run, const struct uri *psap, bool needs_ibcf)
{
    const emcsip_policy *policy = run->policy;
    const struct text tel_uri = is_phone_uri(psap) && uri_is_set(&policy->ecscf.bgcf)
                                    ? as_tel_uri(run->arena, psap, policy->domain)
                                    : NO_TEXT;

    if (tel_uri.at)
        return (struct path){EMCSIP_HOP_BGCF, tel_uri};
    if (uri_is_set(&policy->ecscf.ibcf) &&
        (policy->ecscf.ibcf_always || needs_ibcf || is_of_other_ip_family(policy, psap)))
        return (struct path){.hop = EMCSIP_HOP_IBCF};
    if (needs_ibcf)
        warn(&run->warnings, EMCSIP_WARN_ROUTING, "the PSAP needs an IBCF; policy names none");
    return (struct path){.hop = EMCSIP_HOP_PSAP};
}

/* Where an LRF is to choose, the selector stands in for it only if policy says so. */
static bool ranks_locally(const struct ecscf_run *run)
{
    const struct call *call = &run->call;

    return !call->search.is_listed && !run->attempt.target.uri.length &&
           (!call->search.wants_lrf || run->base.policy->ecscf.falls_back_on_selector ||
            call->request.is_test);
}

struct outcome ask_lost_server(struct ecscf_run *run)
{
    if (run->is_stateless || !ranks_locally(run))
        return skipped("the PSAPs are not ranked now, or there is no time to ask");
    return lookup_psaps(&run->base, &run->location_info, &run->mapping);
}

/* 5.11.2 step 6. For most further attempts the PSAP has been chosen already. */
struct outcome select_psap(struct ecscf_run *run)
{
    const struct target *target = &run->attempt.target;

    if (ranks_locally(run)) {
        lookup_rank(&run->base, &run->location_info, &run->mapping);
        queue_ranking(run);
    }
    run->call.search.is_listed = true;
    if (!target->uri.length) {
        if (!take_target(run, ANY_PSAP))
            return skipped("there is no PSAP for it");
        run->attempt = run->next;
    }
    run->target = uri_parse(target->uri);

    const struct path path = path_to(&run->base, &run->target, target->needs_ibcf);
    run->attempt.hop = path.hop;
    run->tel_uri = path.tel_uri;
    recall_offer(run);
    return applied(SAY(&run->base, target->uri, TEXT(", "),
                       text_of(target->has_chat ? "which has this chat"
                               : target->is_default && run->call.request.is_test
                                   ? "the test PSAP"
                                   : evidence_phrase(target->evidence))));
}

static struct text real_psap(const struct ecscf_run *run)
{
    const emcsip_facts *facts = run->base.facts;

    for (size_t i = 0; i < facts->psap_count; i++)
        if (!facts->psaps[i]->test)
            return text_of(facts->psaps[i]->uri);
    return run->base.policy->ecscf.default_psap.bare;
}

/* RFC 6881 15. Only PSAPs for tests have been queued, so that no call taker is disturbed. */
struct outcome confine_test_call(struct ecscf_run *run)
{
    if (!run->call.request.is_test)
        return skipped("it is no test call");
    if (!run->attempt.target.uri.length) {
        reject(run);
        return applied("there is no PSAP for tests: 403");
    }
    if (run->attempt_number > 1)
        return applied("it goes to a PSAP for tests");
    return applied(SAY(&run->base, TEXT("it goes to a PSAP for tests; a real call would go to "),
                       real_psap(run)));
}

static bool is_on_ip(const struct ecscf_run *run)
{
    return uri_is_sip(&run->target) && !run->tel_uri.at;
}

static bool is_contact(const struct ecscf_run *run)
{
    return run->attempt.target.evidence == EMCSIP_EVIDENCE_REDIRECT && run->redirect;
}

/* The Request-URI stays, so that the PSAP sees which service was called; but some take a call only
 * if it names them. */
static void route_on_ip(struct ecscf_run *run)
{
    push_route(run, &run->target);
    if (run->attempt.target.as_request_uri) {
        struct buffer uri = buffer_in(run->base.arena);

        buffer_add(&uri, text_between(run->target.bare.at, run->target.params.at));
        params_add_except(&uri, run->target.params, "lr");
        draft_set_uri(&run->base.draft, buffer_text(&uri));
    }
}

/* 5.11.2 step 6a. */
struct outcome route_to_ip_psap(struct ecscf_run *run)
{
    if (!is_on_ip(run))
        return skipped("the PSAP is not on IP");
    if (is_contact(run))
        return applied("the PSAP is on IP; 5.11.3 a supplies its URI");

    route_on_ip(run);
    return applied("the PSAP is on top of Route");
}

/* 5.11.3 a. */
struct outcome route_to_contact(struct ecscf_run *run)
{
    if (!is_on_ip(run) || !is_contact(run))
        return skipped("the PSAP is not a Contact on IP");

    route_on_ip(run);
    return applied("the Contact is on top of Route");
}

/* 5.11.2 step 6b. An MGCF that does not know PIDF-LO must not fail the call over it. */
struct outcome route_to_pstn_psap(struct ecscf_run *run)
{
    if (!run->tel_uri.at)
        return skipped("the PSAP is not in the PSTN");

    push_route(run, &run->base.policy->ecscf.bgcf);
    if (!is_contact(run))
        draft_set_uri(&run->base.draft, run->tel_uri);
    return applied(draft_make_location_optional(&run->base.draft)
                       ? "the BGCF is on top of Route, and the location object is optional"
                       : "the BGCF is on top of Route");
}

/* 5.11.3 b. */
struct outcome address_to_contact(struct ecscf_run *run)
{
    if (!run->tel_uri.at || !is_contact(run))
        return skipped("the PSAP is not a Contact in the PSTN");

    draft_set_uri(&run->base.draft, run->tel_uri);
    return applied("the Contact is the Request-URI");
}

/* 5.11.2 step 8. */
struct outcome route_through_ibcf(struct ecscf_run *run)
{
    if (run->attempt.hop != EMCSIP_HOP_IBCF)
        return skipped("the PSAP is not reached through an IBCF");

    push_route(run, &run->base.policy->ecscf.ibcf);
    return applied("the IBCF is on top of Route");
}
