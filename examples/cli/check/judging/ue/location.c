/* What a UE says of where it is. All its clauses ask the same. */
#include "cli/check/judging/ue/rules.h"

struct ruling name_access_network(const struct scene *scene)
{
    const char *method = shown(scene->out->method);

    if (field(scene->out, "P-Access-Network-Info").length)
        return pass("The %s has P-Access-Network-Info.", method);
    return is_rlos(scene->out)
               ? fail("The %s has no P-Access-Network-Info.", method)
               : unsure(scene,
                        "The %s has no P-Access-Network-Info, which is right only if the UE does "
                        "not know its point of attachment.",
                        method);
}

/* Before Release 13 a UE did not have to mark the object as optional. */
struct ruling convey_location(const struct scene *scene)
{
    const struct values values = values_of(scene->out->sip, "Geolocation");
    struct part part;

    if (!values.count)
        return has_part(scene->out, "application/pidf+xml")
                   ? fail("The body has a location object, but no Geolocation names it.")
                   : not_seen("The UE sent no location, and may have had none.");
    for (size_t i = 0; i < values.count; i++)
        if (dangles(scene->out, values.items[i]))
            return fail("Geolocation names a part that the body does not have.");
    for (size_t i = 0; next_part(scene->out, &i, &part);) {
        if (!part.is_location || span_is(parameter_of(part.disposition, "handling"), "optional"))
            continue;
        return is_rlos(scene->out)
                   ? fail("The location object lacks handling=optional.")
                   : unsure(scene, "The location object lacks handling=optional, which UEs since "
                                   "Release 13 must give it.");
    }
    return pass("The UE sent its location.");
}

struct ruling allow_routing(const struct scene *scene)
{
    if (!field(scene->out, "Geolocation").length)
        return NO_RULING;
    return span_is(field(scene->out, "Geolocation-Routing"), "yes")
               ? pass("The UE allows routing on its location.")
               : fail("The %s has Geolocation without Geolocation-Routing: yes, so the location "
                      "may not be routed on.",
                      shown(scene->out->method));
}

static bool has_empty_object(const struct message *request)
{
    struct part part;

    for (size_t i = 0; next_part(request, &i, &part);)
        if (part.is_location && !span_has(part.content, "location-info"))
            return true;
    return false;
}

struct ruling convey_no_location(const struct scene *scene)
{
    const struct span geolocation = field(scene->out, "Geolocation");
    const emcsip_facts *facts = facts_of(scene->out);

    if (!geolocation.at)
        return conveys_location(scene->out) ? NO_RULING
                                            : pass("Without a location there is no Geolocation.");
    if (facts->location_count || facts->location_uri_count ||
        (geolocation.length && !has_empty_object(scene->out)))
        return NO_RULING;
    return fail("The UE has no location to give, yet it sent Geolocation.");
}

struct ruling offer_discovery(const struct scene *scene)
{
    const bool takes_info = lists(scene->out, "Recv-Info", DISCOVERY_PACKAGE);
    const bool takes_type = lists(scene->out, "Accept", DISCOVERY_TYPE);

    if (takes_info && takes_type)
        return pass("The UE offers current location discovery.");
    if (!takes_info && !takes_type)
        return not_seen("The UE offers no location discovery, and need not support it.");
    return fail("The UE offers location discovery in %s, so the network may not ask it.",
                takes_info ? "Recv-Info but not in Accept" : "Accept but not in Recv-Info");
}
