/* 5.11.2 steps 1B to 4 and 5.11.3 item 1: the charging fields of a request that an E-CSCF sent. */
#include "cli/check/judging/scene.h"

static bool is_for_border(const struct scene *scene)
{
    return scene->out->addressee == ROLE_BGCF || scene->out->addressee == ROLE_IBCF;
}

/* Two Route entries need not mean an IBCF: the first may be any proxy on the way to the PSAP. */
static bool is_surely_border(const struct scene *scene)
{
    const struct span route = values_of(scene->out->sip, "Route").items[0];

    return is_for_border(scene) && route.at &&
           (scene->out->addressee == ROLE_BGCF || scene->out->to->is_named ||
            span_has(route, "ibcf") || setting(scene->knowledge, "ecscf.ibcf").length);
}

static const char *next_hop(const struct scene *scene)
{
    return role_name(scene->out->addressee);
}

static struct ruling supply_icid(const struct scene *scene)
{
    if (!scene->in)
        return not_seen("The request that the E-CSCF received was not seen.");
    if (charging(scene->in, "icid-value").length)
        return pass("The request came with an ICID.");
    if (charging(scene->out, "icid-value").length)
        return pass("The request had no ICID, and was given one.");
    if (scene->out->addressee == ROLE_LRF || is_surely_border(scene))
        return fail("The request had no ICID, and was given none.");
    return not_seen("The request had no ICID, and a PSAP is never shown one.");
}

static struct ruling keep_access_charging(const struct scene *scene)
{
    static const char *const parameters[] = {"ggsn",     "pdngw",    "smf",      "bras",   "pdg",
                                             "eps-info", "5gs-info", "pdp-info", "ip-edge"};
    bool has_any = false;

    for (size_t i = 0; i < COUNT_OF(parameters) && charging(scene->out, "icid-value").at; i++) {
        if (!charging(scene->in, parameters[i]).at)
            continue;
        if (!charging(scene->out, parameters[i]).at)
            return fail("The access network's %s is gone from P-Charging-Vector.", parameters[i]);
        has_any = true;
    }
    return has_any ? pass("The access network's charging information was kept.") : NO_RULING;
}

static struct ruling keep_from_psap(const struct scene *scene, const char *name)
{
    const bool came = scene->in && field(scene->in, name).at;
    const bool went = field(scene->out, name).at != NULL;

    if (scene->out->addressee == ROLE_PSAP && went)
        return fail("%s went on to the PSAP.", name);
    if (scene->out->addressee == ROLE_PSAP)
        return pass("The PSAP was given no %s.", name);
    if (scene->out->addressee == ROLE_UNKNOWN && went)
        return not_seen("%s went on, and the kind of the next hop cannot be told.", name);
    if (!is_for_border(scene) || !(came || went))
        return NO_RULING;
    if (went)
        return pass("%s was kept for the %s.", name, next_hop(scene));
    return is_surely_border(scene)
               ? fail("%s was removed, though the next hop is the %s.", name, next_hop(scene))
               : unsure(scene, "%s was removed, which is wrong if the next hop is an IBCF.", name);
}

static struct ruling withhold_vector(const struct scene *scene)
{
    const struct span received = charging(scene->in, "icid-value");
    const struct span sent = charging(scene->out, "icid-value");

    if (is_for_border(scene) && received.length && sent.length && !span_identical(received, sent))
        return fail("The %s was given another ICID than the one received.", next_hop(scene));
    return keep_from_psap(scene, "P-Charging-Vector");
}

static struct ruling withhold_addresses(const struct scene *scene)
{
    return keep_from_psap(scene, "P-Charging-Function-Addresses");
}

/* What the E-CSCF calls its network: by policy, or in an IOI that is surely its own. */
static struct span own_network(const struct scene *scene)
{
    const struct span domain = setting(scene->knowledge, "network.domain");

    EACH (message, scene->call->messages, scene->call->count) {
        if (message->from != scene->node || domain.length)
            continue;
        if (message->is_hop && is_type_3(charging(message, "orig-ioi")))
            return span_trim(span_after(charging(message, "orig-ioi"), "3"));
        if (message->status && message->request == scene->in && message->parent &&
            charging(message, "term-ioi").length &&
            !span_identical(charging(message, "term-ioi"), charging(message->parent, "term-ioi")))
            return charging(message, "term-ioi");
    }
    return domain;
}

/* The request may have come from the E-CSCF's own network, so an equal value proves nothing. */
static struct ruling replace_ioi(const struct scene *scene, int type)
{
    const struct span sent = charging(scene->out, "orig-ioi");
    const struct span own = own_network(scene);

    if (!sent.length)
        return fail("The request to the %s has no orig-ioi.", next_hop(scene));
    if (charging(scene->out, "term-ioi").at)
        return fail("The request to the %s has a term-ioi.", next_hop(scene));
    if (span_starts(sent, "Type ") && span_number(span_skip(sent, 5)) != type)
        return fail("The orig-ioi for the %s, %s, is not of type %d.", next_hop(scene), shown(sent),
                    type);
    if (!span_identical(sent, charging(scene->in, "orig-ioi")) || is_type_3(sent))
        return pass("The %s was given the orig-ioi %s.", next_hop(scene), shown(sent));
    if (own.length && (span_ends(sent, as_string(own))))
        return pass("The %s was given the orig-ioi %s.", next_hop(scene), shown(sent));
    if (own.length || type == 3)
        return fail("The received orig-ioi, %s, went on in place of the E-CSCF's own.",
                    shown(sent));
    return unsure(scene,
                  "The orig-ioi is the received one, %s, which is right only if that is the "
                  "E-CSCF's own network.",
                  shown(sent));
}

static struct ruling mark_sending_network(const struct scene *scene)
{
    if (!is_for_border(scene) || !field(scene->out, "P-Charging-Vector").at)
        return NO_RULING;
    return replace_ioi(scene, 2);
}

static struct ruling mark_for_lrf(const struct scene *scene)
{
    return scene->out->addressee == ROLE_LRF ? replace_ioi(scene, 3) : NO_RULING;
}

void judge_ecscf_charging(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.2/1B", supply_icid, READS_HEAD},
        {"5.11.2/access-charging", keep_access_charging, READS_HEAD},
        {"5.11.2/2", withhold_vector, READS_HEAD},
        {"5.11.2/3", withhold_addresses, READS_HEAD},
        {"5.11.2/4", mark_sending_network, READS_HEAD},
        {"5.11.3/1", mark_for_lrf, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}
