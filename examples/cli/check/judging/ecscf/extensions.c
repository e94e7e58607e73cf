/* What an E-CSCF need not support in a request that it sends, so that its absence is no failure. */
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

static struct ruling remove_stray_tag(const struct scene *scene)
{
    return scene->in && parameter_of(field(scene->in, "To"), "tag").length
               ? pass("The To tag of a request without a dialog was removed.")
               : NO_RULING;
}

static struct ruling name_dialog_to_lrf(const struct scene *scene)
{
    return scene->out->addressee == ROLE_LRF && field(scene->out, "Dialog-ID").length
               ? pass("The LRF was told the dialog's id.")
               : NO_RULING;
}

static struct ruling give_location_to_lrf(const struct scene *scene)
{
    return scene->out->addressee == ROLE_LRF && scene->in &&
                   facts_of(scene->out)->location_count > facts_of(scene->in)->location_count
               ? pass("The LRF was given a location that the E-CSCF found.")
               : NO_RULING;
}

static struct ruling probe_silent_peer(const struct scene *scene)
{
    EACH (probe, scene->call->messages, scene->call->count)
        if (probe->index > scene->out->index && !probe->status && probe->from == scene->node &&
            probe->to == scene->out->to && span_is(probe->method, "OPTIONS") &&
            !response_to(scene->call, scene->out, 101, 399))
            return at(probe, pass("A peer that did not answer was probed with OPTIONS."));
    return NO_RULING;
}

static struct ruling return_to_peer(const struct scene *scene)
{
    EACH (answer, scene->call->messages, scene->out->index)
        if (answer->status >= 200 && answer->from == scene->out->to &&
            span_is(answer->method, "OPTIONS"))
            return pass("A peer that had answered its probe was used again.");
    return NO_RULING;
}

void judge_ecscf_extensions(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.2/loc-src", remove_address_as_source, READS_HEAD},
        {"5.11.2/fe-identifier", add_fe_identifier, READS_HEAD},
        {"5.11.2/provider-info", add_provider_info, READS_BODY},
        {"5.11.3/ecall-ack", stop_at_acknowledgement, READS_HEAD},
        {"5.11.2/to-tag", remove_stray_tag, READS_HEAD},
        {"5.11.3/dialog-id", name_dialog_to_lrf, READS_HEAD},
        {"5.11.3/location", give_location_to_lrf, READS_BODY},
        {"5.11.3/probe", probe_silent_peer, READS_HEAD},
        {"5.11.3/probe-response", return_to_peer, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}
