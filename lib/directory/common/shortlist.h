/* The best PSAPs that a lookup has met so far. */
#ifndef DIRECTORY_COMMON_SHORTLIST_H
#define DIRECTORY_COMMON_SHORTLIST_H

#include "directory/common/target.h"

#include <emcsip/selector.h>

/* The greater share is better, then the lower cost, then the lower order. */
struct choice {
    const struct target *target;
    double share;
    double cost;
    size_t order; /* in the sources */
};

struct shortlist {
    emcsip_evidence evidence;
    size_t count;
    struct choice choices[EMCSIP_MAX_CONTACTS]; /* best first */
};

bool choice_is_better(const struct choice *a, const struct choice *b);

/* Ranks `choice`. Each PSAP keeps its best place only. */
void shortlist_offer(struct shortlist *shortlist, struct choice choice);

#endif
