/* The keys that all roles share. */
#include "policy/keys.h"

/* clang-format off */
static const struct key keys[] = {
    {KEY("network.domain", NULL, FOR_ALL, domain,
         "The operator's domain, for IOIs, ICIDs, phone-context and loc-src"),
     TESTED(parse_text, is_domain, "a domain name")},
    {KEY("network.emergency_numbers", "112, 911", 0, numbers,
         "Dialled emergency numbers; an entry may be NUMBER=SERVICE-URN"),
     .parse = parse_numbers},
    {KEY("network.geolocation_routing", "strict", 0, absent_allows_routing,
         "strict, or absent_allows: no Geolocation-Routing then means yes"),
     CHOICE("strict, absent_allows")},
    {KEY("network.skip_steps", NULL, 0, skipped, "Ids of the steps that the host performs itself"),
     .parse = parse_steps},
    {KEY("network.ip_family", "auto", 0, ip_family,
         "ipv4 or ipv6, for step 8; auto takes it from ecscf.uri, and ipv4 if that is a name"),
     CHOICE("auto, ipv4, ipv6")},
};
/* clang-format on */

SECTION(network_keys, keys, FOR_ALL, NULL);
