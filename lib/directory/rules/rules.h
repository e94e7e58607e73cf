/* Rules that route by cell and by civic address. */
#ifndef DIRECTORY_RULES_RULES_H
#define DIRECTORY_RULES_RULES_H

#include "directory/common/service.h"
#include "directory/common/shortlist.h"

/* By rising specificity. Of two rules, the one with the later part that the other lacks wins. */
enum part {
    PART_COUNTRY,
    PART_A1,
    PART_MCC,
    PART_MNC,
    PART_AREA,
    PART_CELL,
    PART_A2,
    PART_A3,
    PART_PC,
    PART_COUNT
};

#define MAX_CELL_IDENTITY ((UINT64_C(1) << 36) - 1) /* of NR, the longest */

/* A part that is not given is zero, and there is no padding, so places compare as bytes. */
struct place {
    uint32_t values[PART_COUNT]; /* a number, an mnc_value(), or a number among the civic names */
    uint16_t cell_high;          /* what the cell has above 32 bits */
    uint16_t parts;              /* a bit for each part that is given */
};

struct rule {
    struct target target;
    struct place place;
    uint32_t next_equal; /* the next rule for this place and service, from 1; or 0 */
};

/* All zeros is an empty set. */
struct rules {
    ARRAY_OF(struct rule) all;
    struct hash_index index;    /* the first rule for each place and service */
    struct names civic;         /* folded */
    struct hash_index networks; /* each MCC and MNC as it was written */
    /* Which sets of parts rules give, most specific first. A lookup asks the index once for each.
     */
    uint16_t patterns[1 << PART_COUNT];
    size_t pattern_count;
};

enum rule_outcome {
    RULE_ADDED,
    RULE_ADDED_BESIDE_TWIN, /* the first for network 26 where there is 026, or the reverse */
    RULE_REPEATED,          /* not added: an equal rule has the same PSAP */
    RULE_OUTRANKED,         /* not added: equal rules already fill a ranking */
    RULE_NO_MEMORY
};

/* An MNC keeps the number of digits that it was written with, 1 to 3. */
static inline uint32_t mnc_value(uint64_t number, size_t digits)
{
    return (uint32_t)(digits * 1000 + number);
}

void place_set(struct place *place, enum part part, uint64_t value);

/* The key under which `name` is kept among the civic names; absent if it is too long. */
struct text civic_key(enum part part, struct text name, struct folded *folded);

enum rule_outcome rules_add(struct rules *rules, const struct place *place, struct target target);

void rules_free(struct rules *rules);

/* Ends `chain` at the first service that has a rule without a place: that rule holds wherever the
 * caller is, so no broader service is needed. */
void rules_limit_chain(const struct rules *rules, struct service_chain *chain);

/* Fills an empty `shortlist` from the best evidence for which there is a rule. */
void rules_answer(const struct rules *rules, const emcsip_query *query,
                  const struct service_chain *chain, struct shortlist *shortlist);

#endif
