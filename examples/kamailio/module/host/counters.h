/* The counters of the group "emcsip". */
#ifndef MODULE_COUNTERS_H
#define MODULE_COUNTERS_H

#include "kamailio.h"

enum counter {
    COUNTER_CALLS,
    COUNTER_REJECTED,
    COUNTER_FAILOVERS,
    COUNTER_DEFAULT_PSAP,
    COUNTER_ANSWERED,
    COUNTER_UNANSWERED,
    COUNTER_EXPIRED,
    COUNTER_LIVE_CALLS,
    COUNTER_TIMEOUTS,
    COUNTER_STATELESS,
    COUNTER_STRANGERS,
    COUNTER_LOOKUPS,
    COUNTER_FAILED_LOOKUPS,
    COUNTER_WARNINGS,
    COUNTER_ERRORS,
    COUNTER_COUNT
};

extern counter_def_t counter_definitions[];

void count(enum counter counter);
void uncount(enum counter counter);

/* Counts, and tells whether to log it too: a process does so at most once in ten seconds. */
bool count_and_tell(enum counter counter);

#endif
