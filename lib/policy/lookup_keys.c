/* The keys for what the E-CSCF and the LRF have their host fetch. */
#include "policy/keys.h"

/* clang-format off */
static const struct key keys[] = {
    {KEY("lookup.location_hosts", NULL, 0, lookup.location_hosts,
         "The hosts from which a caller's location URI may be fetched"),
     HOSTS},
    {KEY("lookup.location_schemes", "any", 0, lookup.allows_http,
         "https fetches no location URI over plain HTTP; any does"),
     CHOICE("https, any")},
    {KEY("lookup.lost_servers", NULL, 0, lookup.lost_servers,
         "The URLs of the LoST servers to ask for a PSAP, in this order"),
     TESTED(parse_list, uri_is_http, "a list of http or https URLs")},
    {KEY("lookup.timeout_ms", "1000", 0, lookup.timeout_ms,
         "The wait for all lookups of a call together"),
     NUMBER(1, HOUR_MS)},
};
/* clang-format on */

static const char *conflict(const emcsip_policy *policy)
{
    return policy->lookup.lost_servers.count > MOST_LOST_SERVERS
               ? "lookup.lost_servers has more than the six that a call can ask"
               : NULL;
}

SECTION(lookup_keys, keys, FOR_ECSCF | FOR_LRF, conflict);
