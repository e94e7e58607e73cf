/* How a request was routed, in a form that can outlast the result that told of it. */
#ifndef MODULE_SUMMARY_H
#define MODULE_SUMMARY_H

#include "../host/kamailio.h"

enum summary_text { SUMMARY_PSAP, SUMMARY_SERVICE, SUMMARY_REFERENCE, SUMMARY_TEXTS };

/* One block of shared memory. */
struct summary {
    emcsip_hop next_hop;
    emcsip_evidence evidence;
    unsigned attempt;
    bool has_position;
    emcsip_position position;
    double radius_m;
    const char *texts[SUMMARY_TEXTS]; /* NULL where absent */
    size_t step_count;
    const char *steps[]; /* the ids of those applied, which lie alike in every forked process */
};

/* Sums up `result`. The position is taken from `earlier`, which may be NULL, if the result has
 * none. The caller frees the summary with shm_free(). NULL if shared memory is short. */
struct summary *summary_new(const emcsip_result *result, const struct summary *earlier);

#endif
