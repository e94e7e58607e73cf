/* The LRF's keys. */
#include "policy/keys.h"

#include <emcsip/message.h>

/* clang-format off */
static const struct key keys[] = {
    {KEY("lrf.uri", NULL, FOR_LRF, lrf.uri, "The LRF's own URI"), SIP_URI},
    {KEY("lrf.default_psap", NULL, FOR_LRF, lrf.default_psap, "The last Contact of every 300"),
     PSAP_URI},
    {KEY("lrf.max_contacts", "8", 0, lrf.max_contacts, "The most Contacts in a 300"),
     NUMBER(1, EMCSIP_MAX_CONTACTS)},
    {KEY("lrf.references", NULL, 0, lrf.references,
         "Reference identifiers, as ranges such as tel:+12125110000..tel:+12125110999"),
     .parse = parse_ranges},
    {KEY("lrf.reference_in", "both", 0, lrf.reference_in,
         "Where the identifier goes: both, header or contact"),
     CHOICE("both, header, contact")},
    {KEY("lrf.reference_lifetime_s", "14400", 0, lrf.reference_lifetime_s,
         "When a call that no NOTIFY has mentioned since is taken for ended"),
     NUMBER(1, MONTH_S)},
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
    {KEY("lrf.ecscfs", NULL, 0, lrf.ecscfs, "The E-CSCFs to subscribe at"),
     TESTED(parse_list, is_sip_uri, "a list of sip or sips URIs")},
    {KEY("lrf.supl_event", NULL, 0, lrf.supl_event,
         "The name of the SUPL push event package; it switches SUPL on"),
     TESTED(parse_text, is_token, "the name of an event package")},
};
/* clang-format on */

static const char *conflict(const emcsip_policy *policy)
{
    if (is_by_reference(policy->lrf.location) && !policy->lrf.location_url.at)
        return "this lrf.location needs lrf.location_url";
    return NULL;
}

SECTION(lrf_keys, keys, FOR_LRF, conflict);
