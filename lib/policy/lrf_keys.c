/* The LRF's keys. */
#include "policy/keys.h"

#include <emcsip/message.h>

/* clang-format off */
static const struct key keys[] = {
    {KEY("lrf.uri", NULL, FOR_LRF, lrf.uri, "The LRF's own URI"), SIP_URI},
    {KEY("lrf.default_psap", NULL, FOR_LRF, lrf.default_psap, "The last Contact of every 300"),
     PSAP_URI},
    {KEY("lrf.test_psap", NULL, 0, lrf.test_psap, "The last Contact for a test call"), PSAP_URI},
    {KEY("lrf.max_contacts", "8", 0, lrf.max_contacts,
         "The most Contacts in a 300; the first choice and the default PSAP are always there"),
     NUMBER(1, EMCSIP_MAX_CONTACTS)},
    {KEY("lrf.references", NULL, 0, lrf.references,
         "Reference identifiers, as ranges such as tel:+12125110000..tel:+12125110999"),
     .parse = parse_ranges},
    {KEY("lrf.peer_references", NULL, 0, lrf.peer_references,
         "The identifiers of the other LRFs with which this one shares its calls"),
     .parse = parse_ranges},
    {KEY("lrf.voice_reserve", "100", 0, lrf.voice_reserve,
         "How many identifiers a MESSAGE leaves for calls; at most a quarter of the pool"),
     NUMBER(1, 10000)},
    {KEY("lrf.reference_in", "both", 0, lrf.reference_in,
         "Where the identifier goes: both, header or contact"),
     CHOICE("both, header, contact")},
    {KEY("lrf.reference_lifetime_s", "14400", 0, lrf.reference_lifetime_s,
         "When a call that no NOTIFY has mentioned since is taken for ended"),
     NUMBER(1, MONTH_S)},
    {KEY("lrf.unreported_lifetime_s", "300", 0, lrf.unreported_lifetime_s,
         "When a call that the E-CSCFs' full state lacks is taken for one that never was"),
     NUMBER(64, MONTH_S)},
    {KEY("lrf.chat_silence_s", "600", 0, lrf.chat_silence_s,
         "When a chat without a new message is taken for ended"),
     NUMBER(1, MONTH_S)},
    {KEY("lrf.reference_hold_s", "0", 0, lrf.reference_hold_s,
         "How long after its end a call keeps its identifier, for callbacks and queries"),
     NUMBER(0, MONTH_S)},
    {KEY("lrf.reference_rest_s", "60", 0, lrf.reference_rest_s,
         "How long a freed identifier rests before it is given out again"),
     NUMBER(0, MONTH_S)},
    {KEY("lrf.location", "none", 0, lrf.location,
         "none, external_body, contact_reference, contact_value, header_reference or header_value"),
     CHOICE("none, external_body, contact_reference, contact_value, header_reference, "
            "header_value")},
    {KEY("lrf.location_url", NULL, 0, lrf.location_url,
         "Where the host serves locations, such as https://lrf.example.net/loc/{token}"),
     TESTED(parse_text, is_url_template, "an http or https URL with {token} in it")},
    {KEY("lrf.location_lifetime_s", "1800", 0, lrf.location_lifetime_s,
         "How long a location URI is served after its call has ended"),
     NUMBER(0, MONTH_S)},
    {KEY("lrf.location_updates", "no", 0, lrf.location_updates,
         "Whether to subscribe to the location of each call that is confirmed"),
     CHOICE("no, yes")},
    {KEY("lrf.ecscfs", NULL, 0, lrf.ecscfs, "The E-CSCFs to subscribe at"),
     TESTED(parse_list, is_sip_uri, "a list of sip or sips URIs")},
    {KEY("lrf.ecscfs_share_calls", "no", 0, lrf.ecscfs_share_calls,
         "Whether they are a cluster, in which each knows the answered calls of all"),
     CHOICE("no, yes")},
    {KEY("lrf.callback_sources", NULL, 0, lrf.callback_sources,
         "Where callbacks may come from; if unset, wherever the host allows"),
     HOSTS},
    {KEY("lrf.callback_route", NULL, 0, lrf.callback_route, "The next hop of a forwarded callback"),
     SIP_URI},
    {KEY("lrf.fe_address", NULL, 0, lrf.fe_address,
         "The LRF's fe-addr in the fe-identifier of P-Charging-Vector"),
     TESTED(parse_text, is_host, "HOST or HOST:PORT")},
    {KEY("lrf.supl_event", NULL, 0, lrf.supl_event,
         "The name of the SUPL push event package; it switches SUPL on"),
     TESTED(parse_text, is_token, "the name of an event package")},
};
/* clang-format on */

static const char *conflict(const emcsip_policy *policy)
{
    const struct reference_ranges *own = &policy->lrf.references;
    const struct reference_ranges *peers = &policy->lrf.peer_references;

    for (size_t i = 0; i < own->count; i++)
        for (size_t j = 0; j < peers->count; j++)
            if (reference_ranges_overlap(&own->items[i], &peers->items[j]))
                return "lrf.references and lrf.peer_references overlap";
    if (is_by_reference(policy->lrf.location) && !policy->lrf.location_url.at)
        return "this lrf.location needs lrf.location_url";
    return NULL;
}

SECTION(lrf_keys, keys, FOR_LRF, conflict);
