/* Rules that route by cell and by civic address. */
#ifndef DIRECTORY_RULES_RULES_H
#define DIRECTORY_RULES_RULES_H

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
    uint32_t next_equal; /* a later rule for this place and service, from 1; or 0 */
    uint32_t line;
};

/* As a lookup sees them. */
struct rules {
    const struct rule *all;
    size_t count;
    struct hash_table index;    /* the first rule for each place and service */
    struct names civic;         /* folded */
    struct hash_table networks; /* each MCC and MNC as it was written */
    /* Which sets of parts rules give, most specific first. A lookup asks the index once for each.
     */
    const uint16_t *patterns;
    size_t pattern_count;
};

static inline bool has_part(unsigned parts, enum part part)
{
    return parts >> part & 1;
}

static inline bool is_cell_part(enum part part)
{
    return part >= PART_MCC && part <= PART_CELL;
}

/* An MNC keeps the number of digits that it was written with, 1 to 3. */
static inline uint32_t mnc_value(uint64_t number, size_t digits)
{
    return (uint32_t)(digits * 1000 + number);
}

static inline uint32_t network_of(uint32_t mcc, uint32_t mnc)
{
    return mcc * 10000 + mnc;
}

void place_set(struct place *place, enum part part, uint64_t value);

uint32_t place_hash(const struct place *place, uint32_t service);

/* The key under which `name` is kept among the civic names; absent if it is too long. */
struct text civic_key(enum part part, struct text name, struct folded *folded);

/* The number of the first rule for exactly this place and service, or 0. */
uint32_t rules_first(const struct rules *rules, const struct place *place, uint32_t service);

bool rules_have_network(const struct rules *rules, uint32_t network);

#endif
