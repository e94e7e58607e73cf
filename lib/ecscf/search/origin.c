/* Who determined a location, as loc-src tells the PSAP (RFC 8787). */
#include "ecscf/ecscf.h"

#include "location/shape.h"

/* What the host found by following the caller's location URI is the caller's word too. */
bool is_networks_own(const struct ecscf_run *run, const emcsip_location *location)
{
    return location->origin == EMCSIP_ORIGIN_HOST &&
           (run->base.host->location_is_independent || !run->base.facts->location_uri_count);
}

/* An LRF without a fix of its own gives back what the request brought. */
emcsip_origin origin_of_offered(const struct ecscf_run *run, const struct part *part,
                                const struct location_list *read)
{
    const struct body *body = &run->request->sip.body;
    const emcsip_facts *facts = run->base.facts;

    for (size_t i = 0; i < body->count; i++)
        if (text_equal(text_trim(body->parts[i].content), text_trim(part->content)))
            return EMCSIP_ORIGIN_CALLER;
    for (size_t i = 0; i < facts->location_count; i++)
        for (size_t k = 0; k < read->count; k++)
            if (!is_networks_own(run, facts->locations[i]) &&
                location_is_same(facts->locations[i], read->items[k]))
                return EMCSIP_ORIGIN_CALLER;
    return EMCSIP_ORIGIN_LRF;
}

struct text with_source(struct ecscf_run *run, struct text geolocation, emcsip_origin origin)
{
    const struct address address = address_parse(geolocation);
    const struct text domain = run->base.policy->domain;
    struct buffer out = buffer_in(run->base.arena);

    BUFFER_ADD(&out, TEXT("<"), address.uri, TEXT(">"));
    params_add_except(&out, address.params, "loc-src");
    if ((origin == EMCSIP_ORIGIN_LRF || origin == EMCSIP_ORIGIN_HOST) &&
        host_family(domain) == IP_NONE)
        BUFFER_ADD(&out, TEXT(";loc-src="), domain);
    return buffer_text(&out);
}

static bool is_address(struct text source)
{
    return host_family(source) != IP_NONE || host_family(endpoint_parse(source).host) != IP_NONE;
}

static struct text without_address(void *run, struct text value)
{
    struct text params = address_parse(value).params;

    for (struct param param; param_next(&params, &param);)
        if (text_is(param.name, "loc-src") && is_address(param.value))
            return with_source(run, value, EMCSIP_ORIGIN_CALLER);
    return value;
}

/* RFC 8787 4: only a host name can say who is answerable for a location. */
struct outcome remove_false_source(struct ecscf_run *run)
{
    struct draft *draft = &run->base.draft;
    bool has_params = false;

    for (const struct field *line = NULL;
         (line = sip_next_field(&draft->sip, H_GEOLOCATION, line));)
        has_params |= text_find_char(line->value, ';') != NULL;
    if (!has_params || !draft_map_values(draft, H_GEOLOCATION, without_address, run))
        return skipped("no loc-src is an IP address");
    return applied("a loc-src that was an IP address was removed");
}
