/* What the variables and the log want of an attempt, beyond the library's own record of the call.
 */
#ifndef MODULE_SUMMARY_H
#define MODULE_SUMMARY_H

#include "../host/kamailio.h"

/* The centre and extent of the caller's best shape. */
struct place {
    bool is_known;
    emcsip_position centre;
    double radius_m;
};

/* One block of shared memory. */
struct summary {
    struct place place;
    size_t step_count;
    const char *steps[]; /* the ids of those applied, which lie alike in every forked process */
};

struct place place_in(const emcsip_facts *facts);

/* Sums up `result`. The place is taken from `earlier`, which may be NULL, if the result has none.
 * The caller frees the summary with shm_free(). NULL if shared memory is short. */
struct summary *summary_new(const emcsip_result *result, const struct summary *earlier);

#endif
