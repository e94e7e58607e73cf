/* Where a boundary or a rule sends calls, and which calls. These structs are stored in the block.
 */
#ifndef DIRECTORY_COMMON_TARGET_H
#define DIRECTORY_COMMON_TARGET_H

#include "directory/common/service.h"

enum target_flag {
    TARGET_NEEDS_IBCF = 1,
    TARGET_AS_REQUEST_URI = 2,
    TARGET_IS_DATED = 4 /* so that a lookup can leave the details of the others unread */
};

struct target {
    uint32_t uri;     /* among the URIs */
    uint32_t service; /* among the services */
    uint32_t details; /* an index */
    uint32_t flags;
};

#define SINCE_EVER INT64_MIN

/* What many targets share, or few lookups need. The last four are among the texts. */
struct details {
    int64_t effective_ms; /* or SINCE_EVER */
    int64_t expire_ms;    /* or EMCSIP_NEVER */
    int64_t updated_ms;   /* or 0 */
    uint32_t source;
    uint32_t urn;
    uint32_t name;
    uint32_t dial_string;
};

/* What a lookup asks of a target. */
struct need {
    struct service_chain chain;
    const struct details *details; /* of all targets */
    int64_t now_ms;                /* 0 if dates do not count */
};

static inline bool is_in_force(const struct details *details, int64_t now_ms)
{
    return now_ms == 0 || (details->effective_ms <= now_ms && now_ms < details->expire_ms);
}

/* The place of the target's service in the chain; or the chain's count, if it will not do. */
static inline size_t target_rank(const struct target *target, const struct need *need)
{
    if (target->flags & TARGET_IS_DATED &&
        !is_in_force(&need->details[target->details], need->now_ms))
        return need->chain.count;
    return service_rank(&need->chain, target->service);
}

#endif
