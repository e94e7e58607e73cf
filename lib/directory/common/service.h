/* Service URNs (RFC 5031), and which of them can stand in for another. */
#ifndef DIRECTORY_COMMON_SERVICE_H
#define DIRECTORY_COMMON_SERVICE_H

#include "directory/common/fold.h"
#include "directory/common/names.h"

#include <emcsip/base.h>

/* A service is the number of its labels ("sos.fire") in a set of names; or this. */
#define GENERAL_SERVICE UINT32_C(0)

enum { MAX_SERVICE_LABELS = 8 };

enum service_tree {
    TREE_SOS,
    TREE_TEST, /* RFC 6881 15 */
    TREE_OTHER
};

/* The services that may take a call, most specific first. */
struct service_chain {
    uint32_t services[MAX_SERVICE_LABELS + 1];
    size_t count;
};

/* The labels of `urn` in lower case, held by `folded`: empty for the general service, and absent if
 * it is no service URN. */
struct text service_labels(struct text urn, struct folded *folded);

/* `urn` may be just the labels. An empty one is the general service. */
enum service_tree service_tree_of(struct text urn);

/* Those of `known` that may take a real call to `urn`, which is no test service and may be NULL;
 * then the general service. */
struct service_chain service_chain(const struct names *known, const char *urn);

/* The test services of `known` that may take a call to `urn`, or a test of it. */
struct service_chain service_test_chain(const struct names *known, const char *urn);

/* The place of `service` in the chain, from 0; or the chain's count. */
static inline size_t service_rank(const struct service_chain *chain, uint32_t service)
{
    size_t rank = 0;

    while (rank < chain->count && chain->services[rank] != service)
        rank++;
    return rank;
}

#endif
