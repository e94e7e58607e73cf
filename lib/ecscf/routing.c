/* 5.11.2 steps 1, 1A, 1D, 6, 8 and 9, and 5.11.3 a and b: where the request goes. */
#include "ecscf/ecscf.h"

#include "ims/charging.h"
#include "ims/device.h"
#include "ims/number.h"
#include "sip/body_edit.h"

bool is_own_uri(const emcsip_policy *policy, struct text text)
{
    const struct uri uri = uri_parse(text);

    for (size_t i = 0; i < policy->ecscf.aliases.count; i++)
        if (uri_is_at(&uri, endpoint_parse(policy->ecscf.aliases.items[i])))
            return true;
    return uri_same_endpoint(&uri, &policy->ecscf.uri) ||
           uri_same_endpoint(&uri, &policy->ecscf.eatf_return_uri);
}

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
    if (!run->call.is_invite || !is_own_uri(policy, route))
        return skipped("it is not an INVITE that was routed to the E-CSCF's URI");
    if (is_return_from_eatf(policy, route))
        return skipped("the request is coming back from the EATF");
    if (!device_digits(run->base.arena, request).at)
        return skipped("Contact has no IMEI or MEID");

    draft_pop(draft, H_ROUTE);
    push_route(run, &policy->ecscf.eatf_return_uri);
    push_route(run, &policy->ecscf.eatf);
    supply_icid(run);
    store_orig_ioi(run);
    charging_set_iois(draft, ioi_type_3(run->base.arena, policy->domain), NO_TEXT);
    mark_cpc_and_oli(run);
    run->call.hop = EMCSIP_HOP_EATF;
    run->base.stopped = "the request goes to the EATF first";
    return applied("the request goes to the EATF, and then back");
}

/* 5.11.2 step 1A. */
struct outcome remove_own_route(struct ecscf_run *run)
{
    if (!is_own_uri(run->base.policy, sip_first_uri(&run->base.draft.sip, H_ROUTE)))
        return skipped("the E-CSCF is not on top of Route");

    draft_pop(&run->base.draft, H_ROUTE);
    return applied("the E-CSCF was taken off Route");
}

/* 5.11.2 step 1D. */
struct outcome ask_lrf(struct ecscf_run *run)
{
    if (!uri_is_set(&run->base.policy->ecscf.lrf))
        return skipped("policy names no LRF");
    if (run->call.lrf_asked)
        return skipped("the LRF has been asked");

    push_route(run, &run->base.policy->ecscf.lrf);
    run->call.hop = EMCSIP_HOP_LRF;
    run->call.lrf_asked = true;
    return applied("the LRF is on top of Route");
}

static bool is_of_other_ip_family(const emcsip_policy *policy, const struct uri *psap)
{
    const enum ip_family theirs = host_family(psap->endpoint.host);
    const enum ip_family ours =
        policy->ip_family ? policy->ip_family : host_family(policy->ecscf.uri.endpoint.host);

    return theirs != IP_NONE && (theirs == IP_V6) != (ours == IP_V6);
}

static emcsip_hop hop_for_target(struct ecscf_run *run)
{
    const emcsip_policy *policy = run->base.policy;

    if (is_phone_uri(&run->target) && uri_is_set(&policy->ecscf.bgcf))
        run->tel_uri = as_tel_uri(run->base.arena, &run->target, policy->domain);
    if (run->tel_uri.at)
        return EMCSIP_HOP_BGCF;
    if (uri_is_set(&policy->ecscf.ibcf) && (policy->ecscf.ibcf_always || run->call.needs_ibcf ||
                                            is_of_other_ip_family(policy, &run->target)))
        return EMCSIP_HOP_IBCF;
    if (run->call.needs_ibcf)
        warn(&run->base.warnings, EMCSIP_WARN_ROUTING, "the PSAP needs an IBCF; policy names none");
    return EMCSIP_HOP_PSAP;
}

/* 5.11.2 step 6. For a further attempt the PSAP has been chosen already. */
struct outcome select_psap(struct ecscf_run *run)
{
    if (!run->call.target.length) {
        facts_rank(&run->base, &run->location_info);
        queue_ranking(run);
        if (!take_next_target(run))
            take_default_target(run);
    }
    run->target = uri_parse(run->call.target);
    run->call.hop = hop_for_target(run);
    return applied(SAY(&run->base, run->call.target, TEXT(", "),
                       text_of(evidence_phrase(run->call.evidence))));
}

static bool is_on_ip(const struct ecscf_run *run)
{
    return uri_is_sip(&run->target) && !run->tel_uri.at;
}

static bool is_contact(const struct ecscf_run *run)
{
    return run->call.evidence == EMCSIP_EVIDENCE_REDIRECT && run->redirect;
}

/* 5.11.2 step 6a. The Request-URI stays, so the PSAP still sees which service was called. */
struct outcome route_to_ip_psap(struct ecscf_run *run)
{
    if (!is_on_ip(run))
        return skipped("the PSAP is not on IP");
    if (is_contact(run))
        return applied("the PSAP is on IP; 5.11.3 a supplies its URI");

    push_route(run, &run->target);
    return applied("the PSAP is on top of Route");
}

/* 5.11.3 a. */
struct outcome route_to_contact(struct ecscf_run *run)
{
    if (!is_on_ip(run) || !is_contact(run))
        return skipped("the PSAP is not a Contact on IP");

    push_route(run, &run->target);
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
    if (run->call.hop != EMCSIP_HOP_IBCF)
        return skipped("the PSAP is not reached through an IBCF");

    push_route(run, &run->base.policy->ecscf.ibcf);
    return applied("the IBCF is on top of Route");
}

/* 5.11.2 step 9. */
struct outcome record_route(struct ecscf_run *run)
{
    draft_prepend(&run->base.draft, H_RECORD_ROUTE,
                  uri_as_route(run->base.arena, &run->base.policy->ecscf.uri));
    return applied("the E-CSCF stays on the dialog's path");
}
