/* 5.11.2 steps 1B, 1C and 2 to 4, its paragraphs on charging, and those of 5.11.3. */
#include "ecscf/ecscf.h"

#include "ims/charging.h"

static bool hop_is_border(const struct ecscf_run *run)
{
    return run->attempt.hop == EMCSIP_HOP_IBCF || run->attempt.hop == EMCSIP_HOP_BGCF;
}

static bool goes_straight_to_psap(const struct ecscf_run *run)
{
    return run->toward_psap && run->attempt.hop == EMCSIP_HOP_PSAP;
}

struct outcome store_access_charging(struct ecscf_run *run)
{
    const struct text info = charging_access_info(run->base.arena, &run->request->sip);

    if (!info.at)
        return skipped("P-Charging-Vector has no access network charging information");
    run->call.charging.access_network = info;
    return applied("it was stored, and stays in P-Charging-Vector");
}

/* 5.11.2 step 1B. Every attempt of a call has the same ICID. */
struct outcome supply_icid(struct ecscf_run *run)
{
    if (!run->call.charging.icid.length)
        run->call.charging.icid = run_long_secret(&run->base);
    if (!charging_supply_icid(&run->base.draft, run->call.charging.icid, run->base.policy->domain))
        return skipped("the request has an ICID");
    return applied("the request was given an ICID");
}

/* 5.11.2 step 1C. */
struct outcome store_orig_ioi(struct ecscf_run *run)
{
    if (!run->request_is_edited)
        run->call.charging.orig_ioi = charging_get(&run->request->sip, "orig-ioi");
    return run->call.charging.orig_ioi.at ? applied("the orig-ioi was stored")
                                          : skipped("the request has no orig-ioi");
}

/* 4.5.8.2: the vector lists the nodes that have charging records of the call. Step 2 may make this
 * one the last, so it keeps the list for the final response. */
struct outcome identify_entity(struct ecscf_run *run)
{
    const struct text address = run->base.policy->ecscf.fe_address;

    if (!address.length)
        return skipped("policy names no address for fe-identifier");

    const struct text entities = charging_entities(run->base.arena, &run->base.draft.sip, address);
    if (!charging_set_entities(&run->base.draft, entities))
        return skipped("there is no P-Charging-Vector");
    run->call.charging.fe_identifier = entities;
    return applied("fe-identifier names the E-CSCF");
}

/* 5.11.2 step 2. */
struct outcome withhold_vector(struct ecscf_run *run)
{
    if (!goes_straight_to_psap(run))
        return skipped("an IBCF or BGCF is given P-Charging-Vector");
    if (!draft_remove(&run->base.draft, H_P_CHARGING_VECTOR))
        return skipped("there is no P-Charging-Vector");
    return applied("the ICID was stored, and P-Charging-Vector removed");
}

/* 5.11.2 step 3. */
struct outcome withhold_addresses(struct ecscf_run *run)
{
    if (!goes_straight_to_psap(run))
        return skipped("an IBCF or BGCF is given P-Charging-Function-Addresses");
    if (!draft_remove(&run->base.draft, H_P_CHARGING_FUNCTION_ADDRESSES))
        return skipped("there is no P-Charging-Function-Addresses");
    return applied("P-Charging-Function-Addresses was removed");
}

/* 5.11.2 step 4: an IBCF or BGCF learns which network sent the request. */
struct outcome mark_sending_network(struct ecscf_run *run)
{
    if (!hop_is_border(run))
        return skipped("the next hop is neither an IBCF nor a BGCF");

    charging_set_iois(&run->base.draft, ioi_type_2(run->base.policy->domain), NO_TEXT);
    return applied("a type 2 orig-ioi names this network");
}

/* 5.11.3 item 1. */
struct outcome mark_for_lrf(struct ecscf_run *run)
{
    charging_set_iois(&run->base.draft, ioi_type_3(run->base.arena, run->base.policy->domain),
                      NO_TEXT);
    return applied("a type 3 orig-ioi names this network");
}

struct outcome store_lrf_term_ioi(struct ecscf_run *run)
{
    const struct text ioi = run->response ? charging_get(&run->response->sip, "term-ioi") : NO_TEXT;

    if (run->attempt.hop != EMCSIP_HOP_LRF || !ioi.at)
        return skipped("there is no term-ioi from the LRF");
    run->call.charging.lrf_term_ioi = ioi;
    return applied("the LRF's term-ioi was stored");
}

/* The IOIs of a response concern the hop that it came over, and go no further. */
struct outcome store_term_ioi(struct ecscf_run *run)
{
    const struct sip *response = &run->base.draft.sip;
    const struct text ioi = charging_get(response, "term-ioi");

    if (!ioi.at && !charging_get(response, "orig-ioi").at)
        return skipped("the response has no IOI");
    if (ioi.at && !run->toward_psap && run->attempt.hop != EMCSIP_HOP_LRF)
        run->call.charging.term_ioi = ioi;
    charging_set_iois(&run->base.draft, NO_TEXT, NO_TEXT);
    return applied("the term-ioi was stored, and the received IOIs removed");
}

/* Every later message gets what steps 2 to 4 gave the first: a PSAP nothing, anyone else the call's
 * own values. */
struct outcome restore_charging(struct ecscf_run *run)
{
    struct draft *draft = &run->base.draft;

    if (goes_straight_to_psap(run)) {
        const bool had_vector = withhold_vector(run).applied;
        return withhold_addresses(run).applied || had_vector
                   ? applied("the charging header fields were kept from the PSAP")
                   : skipped("the next hop is the PSAP");
    }
    if (sip_is(&draft->sip, "ACK") || sip_is(&draft->sip, "CANCEL") ||
        !run->call.charging.icid.length)
        return skipped("it is an ACK or CANCEL, or nothing was saved");

    charging_supply_icid(draft, run->call.charging.icid, NO_TEXT);
    if (run->call.charging.function_addresses.length &&
        !sip_has(&draft->sip, H_P_CHARGING_FUNCTION_ADDRESSES))
        draft_set(draft, H_P_CHARGING_FUNCTION_ADDRESSES, run->call.charging.function_addresses);
    if (run->toward_psap && draft->sip.status == 0)
        mark_sending_network(run);
    return applied("the message carries the call's charging values");
}

struct outcome mark_responding_network(struct ecscf_run *run)
{
    static const struct sip unknown;
    const struct sip *request =
        run->request && !run->request_is_edited ? &run->request->sip : &unknown;
    struct text orig_ioi = charging_get(request, "orig-ioi");

    if (!orig_ioi.at && !run->toward_psap)
        orig_ioi = run->call.charging.orig_ioi;
    if (!orig_ioi.length || goes_straight_to_psap(run))
        return skipped("the request had no orig-ioi, or came from the PSAP");

    charging_supply_icid(&run->base.draft, charging_get(request, "icid-value"), NO_TEXT);
    charging_set_iois(&run->base.draft, orig_ioi, ioi_type_2(run->base.policy->domain));
    return applied("the orig-ioi goes back with a type 2 term-ioi");
}

/* 4.5.8.2: the last node of the domain answers for the list, whatever the response says. */
struct outcome restore_entities(struct ecscf_run *run)
{
    struct draft *draft = &run->base.draft;
    const struct text stored = run->call.charging.fe_identifier;

    if (!stored.length || run->in_dialog || draft->sip.status < 200)
        return skipped("nothing was stored, or it is no final response to the initial request");
    if (run->attempt.hop != EMCSIP_HOP_PSAP && charging_get(&draft->sip, "fe-identifier").at)
        return skipped("a node further on in this domain has given the list");
    charging_set_entities(draft, stored);
    return applied("fe-identifier is the stored one");
}
