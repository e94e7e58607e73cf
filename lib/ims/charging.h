/* P-Charging-Vector (TS 24.229 4.5, 7.2A.5; RFC 7315). Values keep their quotes. */
#ifndef IMS_CHARGING_H
#define IMS_CHARGING_H

#include "sip/draft.h"

/* The value of a parameter such as "icid-value", or absent if it is missing or empty. */
struct text charging_value(const struct sip *sip, struct text name);

static inline struct text charging_get(const struct sip *sip, const char *name)
{
    return charging_value(sip, text_of(name));
}

/* The parameters that make up access-network-charging-info, or absent. */
struct text charging_access_info(struct arena *arena, const struct sip *sip);

/* The IOI by which `domain` is known to an S-CSCF, IBCF or MGCF, and to an LRF or EATF. */
static inline struct text ioi_type_2(struct text domain)
{
    return domain;
}

struct text ioi_type_3(struct arena *arena, struct text domain);

/* Unless the message has an ICID, gives it this one, and tells whether it did. `generated_at` may
 * be absent. */
bool charging_supply_icid(struct draft *draft, struct text icid, struct text generated_at);

/* Replaces both IOIs, each of which may be absent. Other parameters stay. */
void charging_set_iois(struct draft *draft, struct text orig_ioi, struct text term_ioi);

/* The message's fe-identifier (4.5.8.2), quoted, with `address` as its last fe-addr. */
struct text charging_entities(struct arena *arena, const struct sip *sip, struct text address);

/* Makes that the fe-identifier, and tells whether there was a P-Charging-Vector to take it. */
bool charging_set_entities(struct draft *draft, struct text entities);

#endif
