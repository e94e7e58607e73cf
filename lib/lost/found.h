/* What a LoST server's data gives for one request. */
#ifndef LOST_FOUND_H
#define LOST_FOUND_H

#include "base/buffer.h"

#include <emcsip/lost.h>

struct emcsip_lost_found {
    struct arena *arena;
    emcsip_lost_entry *mappings;
    size_t mapping_count;
    struct texts services; /* in lower case */
};

/* Whether `service` is `top`, or lies below it. */
bool service_is_within(struct text service, struct text top);

/* The services one level below `parent`, or the top-level ones if it is absent (RFC 5222 10). */
struct texts found_children(const struct emcsip_lost_found *found, struct text parent);

#endif
