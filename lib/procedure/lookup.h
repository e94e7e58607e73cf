/* What a role has its host fetch: the caller's location URI by HELD, and the PSAP by LoST.
 *
 * Nothing is kept between runs. Each goes through the same questions in the same order, finds the
 * answers so far in the host, and stops at the first that is missing: the action is then FETCH, the
 * run is stopped, and the role commits nothing. */
#ifndef PROCEDURE_LOOKUP_H
#define PROCEDURE_LOOKUP_H

#include "procedure/facts.h"

/* A step before facts_locate(), which sets `fetched`. Unless `may_wait`, it only reads answers. */
struct outcome lookup_location(struct run *run, struct location_info *location_info, bool may_wait);

/* What a LoST server said. All zeros is nothing. */
struct mapping {
    const emcsip_psap *const *psaps;
    size_t count;
    bool is_last_resort; /* it has expired, or is the server's default */
};

/* A step after the gate. */
struct outcome lookup_psaps(struct run *run, const struct location_info *location_info,
                            struct mapping *mapping);

/* In place of facts_rank(): the mapping and the selector's ranking, the better first. */
void lookup_rank(struct run *run, const struct location_info *location_info,
                 const struct mapping *mapping);

#endif
