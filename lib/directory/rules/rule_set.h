/* Rules as a load collects them. */
#ifndef DIRECTORY_RULES_RULE_SET_H
#define DIRECTORY_RULES_RULE_SET_H

#include "directory/rules/rules.h"

/* All zeros is an empty set. The members are those of struct rules. */
struct rule_set {
    ARRAY_OF(struct rule) all;
    struct hash_index index;
    struct name_set civic;
    struct hash_index networks;
    uint16_t patterns[1 << PART_COUNT];
    size_t pattern_count;
};

enum rule_outcome {
    RULE_ADDED,
    RULE_ADDED_AFTER_EQUAL, /* an earlier rule matches the same calls, and ranks first */
    RULE_ADDED_BESIDE_TWIN, /* the first for network 26 where there is 026, or the reverse */
    RULE_REPEATED,          /* not added: an equal rule has the same PSAP */
    RULE_OUTRANKED,         /* not added: equal rules already fill a ranking */
    RULE_NO_MEMORY
};

/* `details` are those of all targets. */
enum rule_outcome rule_set_add(struct rule_set *set, struct rule rule,
                               const struct details *details);

void rule_set_free(struct rule_set *set);

#endif
