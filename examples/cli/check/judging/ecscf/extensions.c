/* What an E-CSCF need not support: loc-src, fe-identifier, ProviderInfo, an eCall's acknowledgement
 * and current location discovery. So their absence is a failure only against a policy. */
#include "cli/check/judging/scene.h"

static bool has_address_as_source(const struct message *message)
{
    const struct values values = values_of(message->sip, "Geolocation");

    for (size_t i = 0; i < values.count; i++) {
        struct span source = parameter_of(values.items[i], "loc-src");
        struct endpoint host;

        if (endpoint_take(&source, &host) && endpoint_is_numeric(&host))
            return true;
    }
    return false;
}

static struct ruling remove_address_as_source(const struct scene *scene)
{
    if (!scene->in || !has_address_as_source(scene->in))
        return NO_RULING;
    return has_address_as_source(scene->out)
               ? unsure(scene, "A loc-src that is an IP address went on, which RFC 8787 forbids.")
               : pass("A loc-src that was an IP address was removed.");
}

static struct ruling add_fe_identifier(const struct scene *scene)
{
    const struct span sent = charging(scene->out, "fe-identifier");

    if (scene->in && sent.length > charging(scene->in, "fe-identifier").length)
        return pass("The E-CSCF added itself to fe-identifier.");
    return NO_RULING;
}

static struct ruling add_provider_info(const struct scene *scene)
{
    static const char type[] = "application/EmergencyCallData.ProviderInfo+xml";

    if (scene->out->addressee != ROLE_PSAP || !scene->in || has_part(scene->in, type))
        return NO_RULING;
    if (has_part(scene->out, type))
        return pass("The E-CSCF added a ProviderInfo.");
    return setting(scene->knowledge, "ecscf.provider_name").length
               ? not_seen("Policy has a ProviderInfo, but this attempt went without it.")
               : NO_RULING;
}

static bool acknowledges_msd(const struct message *response)
{
    const emcsip_control *control = response ? facts_of(response)->control : NULL;

    for (size_t i = 0; control && i < control->ack_count; i++)
        if (control->acks[i]->received)
            return true;
    return false;
}

static struct ruling stop_at_acknowledgement(const struct scene *scene)
{
    const struct message *refusal = response_to(scene->call, scene->out, 400, 699);

    if (!acknowledges_msd(refusal))
        return NO_RULING;
    EACH (next, scene->call->hops, scene->call->hop_count)
        if (next->index > refusal->index && are_siblings(next, scene->out))
            return at(next, unsure(scene, "Another PSAP was tried after one had acknowledged the "
                                          "MSD, so it may be delivered twice."));
    return at(refusal,
              pass("No attempt followed the %d that acknowledged the MSD.", refusal->status));
}

void judge_ecscf_extensions(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.2/loc-src", remove_address_as_source, READS_HEAD},
        {"5.11.2/fe-identifier", add_fe_identifier, READS_HEAD},
        {"5.11.2/provider-info", add_provider_info, READS_BODY},
        {"5.11.3/ecall-ack", stop_at_acknowledgement, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}

static struct ruling ask_for_location(const struct scene *scene)
{
    if (!span_is(scene->out->method, "INFO") || scene->in ||
        !span_has(field(scene->out, "Info-Package"), "current-location-discovery"))
        return NO_RULING;
    return has_part(scene->out, "application/vnd.3gpp.current-location-discovery+xml")
               ? pass("The E-CSCF asked the caller for its location.")
               : fail("The INFO for location discovery has no request as its body.");
}

/* 5.11.1: privacy lasts for the dialog. */
static struct ruling keep_privacy(const struct scene *scene)
{
    const struct message *hop = NULL;

    EACH (each, scene->call->hops, scene->call->hop_count)
        if (each->from == scene->node && each->to == scene->out->to && each->addressee >= ROLE_BGCF)
            hop = each;
    if (!hop || !asks_for_privacy(hop->parent) ||
        !span_is(setting(scene->knowledge, "ecscf.privacy"), "honour") ||
        !conveys_location(scene->out))
        return NO_RULING;
    return fail("The caller asked for privacy, but its location went on in a later %s.",
                shown(scene->out->method));
}

void judge_ecscf_dialog(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.5.2/info", ask_for_location, READS_BODY},
        {"5.11.1/privacy", keep_privacy, READS_BODY},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}
