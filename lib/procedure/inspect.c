#include "procedure/facts.h"
#include "procedure/redirect.h"

static void list_contacts(struct run *run, struct texts contacts)
{
    const emcsip_psap **psaps = NULL;

    for (size_t i = 0; i < contacts.count; i++) {
        const emcsip_psap value = {.size = sizeof value,
                                   .uri = run_keep(run, uri_parse(contacts.items[i]).bare),
                                   .evidence = EMCSIP_EVIDENCE_REDIRECT};
        ARENA_APPEND(run->arena, psaps, run->facts->psap_count,
                     arena_duplicate(run->arena, &value, sizeof value));
    }
    run->facts->psaps = psaps;
}

/* What the first PSAP would be given, beside what the response conveys by itself. */
static void read_redirect(struct run *run, struct location_info *location_info,
                          const struct sip *response)
{
    const struct texts contacts = redirect_contacts(run, response);
    const struct offer offer =
        redirect_offer(run, contacts.count ? uri_parse(contacts.items[0]).headers : NO_TEXT);
    const struct texts identities = redirect_identities(run, &offer, response);
    const struct text url = redirect_external_url(run, response);
    struct conveyed conveyed =
        geolocation_resolve(run->arena, offer.geolocations, &offer.body, &run->warnings);

    if (url.at)
        texts_add(run->arena, &conveyed.references, JOIN(run->arena, TEXT("<"), url, TEXT(">")));
    facts_add(run, location_info, &conveyed, EMCSIP_ORIGIN_LRF);
    list_contacts(run, contacts);
    run->facts->geolocation_routing |= text_is(offer.routing, "yes");
    if (identities.count)
        run->result->reference = run_keep(run, address_parse(identities.items[0]).uri);
}

emcsip_status emcsip_inspect(const emcsip_policy *policy, const emcsip_host *host,
                             const emcsip_message *message, emcsip_result **result)
{
    struct run run;
    struct location_info location_info = {.request = message, .believes_loc_src = true};
    const emcsip_status status = run_open(&run, policy, 0, host, result);

    if (status != EMCSIP_OK)
        return status;
    if (message)
        facts_recognise(&run, run_take(&run, message));
    facts_locate(&run, &location_info);
    if (message && message->sip.status / 100 == 3) {
        read_redirect(&run, &location_info, &message->sip);
    } else {
        if (!policy->skipped.has[STEP_ROUTING_GATE])
            facts_gate(&run, &location_info);
        facts_check_relay(&run, &location_info);
        facts_rank(&run, &location_info);
    }
    if (run.facts->psaps && !run.arena->failed) {
        run.result->psap = run.facts->psaps[0]->uri;
        run.result->evidence = run.facts->psaps[0]->evidence;
    }
    return run_close(&run, result);
}
