#include "directory/rules/rule_set.h"

#include <stdlib.h>

/* Enough to search it, until the next rule is added. */
static struct rules so_far(const struct rule_set *set)
{
    return (struct rules){.all = set->all.items,
                          .index = hash_table_of(&set->index),
                          .networks = hash_table_of(&set->networks)};
}

/* A spreadsheet turns MNC 026 into 26, which may also be a network of its own. */
static enum rule_outcome note_network(struct rule_set *set, const struct place *place)
{
    const struct rules rules = so_far(set);
    const uint32_t mcc = place->values[PART_MCC];
    const uint32_t mnc = place->values[PART_MNC];
    const uint32_t network = network_of(mcc, mnc);

    if (!has_part(place->parts, PART_MNC) || rules_have_network(&rules, network))
        return RULE_ADDED;

    const uint32_t number = mnc % 1000;
    const uint32_t twin = mnc_value(number, mnc == mnc_value(number, 2) ? 3 : 2);
    const bool twins = number >= 10 && rules_have_network(&rules, network_of(mcc, twin));

    if (!hash_index_add(&set->networks, hash_of_bytes(&network, sizeof network), network))
        return RULE_NO_MEMORY;
    return twins ? RULE_ADDED_BESIDE_TWIN : RULE_ADDED;
}

static void note_pattern(struct rule_set *set, uint16_t parts)
{
    uint16_t *patterns = set->patterns;
    size_t at = 0;

    while (at < set->pattern_count && patterns[at] > parts)
        at++;
    if (at < set->pattern_count && patterns[at] == parts)
        return;
    memmove(patterns + at + 1, patterns + at, (set->pattern_count++ - at) * sizeof *patterns);
    patterns[at] = parts;
}

static bool lasts_throughout(const struct details *a, const struct details *b)
{
    return a->effective_ms <= b->effective_ms && a->expire_ms >= b->expire_ms;
}

enum rule_outcome rule_set_add(struct rule_set *set, struct rule rule,
                               const struct details *details)
{
    const struct rules rules = so_far(set);
    const uint32_t service = rule.target.service;
    uint32_t last_equal = 0;
    size_t rivals = 0;

    for (uint32_t number = rules_first(&rules, &rule.place, service); number;) {
        const struct rule *equal = &set->all.items[number - 1];

        if (lasts_throughout(&details[equal->target.details], &details[rule.target.details])) {
            if (equal->target.uri == rule.target.uri)
                return RULE_REPEATED;
            rivals++;
        }
        last_equal = number;
        number = equal->next_equal;
    }
    if (rivals >= EMCSIP_MAX_CONTACTS)
        return RULE_OUTRANKED;

    rule.next_equal = 0;
    if (!ARRAY_PUSH(set->all, rule))
        return RULE_NO_MEMORY;
    const uint32_t added = (uint32_t)set->all.count;
    if (last_equal) {
        set->all.items[last_equal - 1].next_equal = added;
        return rivals ? RULE_ADDED_AFTER_EQUAL : RULE_ADDED;
    }
    if (!hash_index_add(&set->index, place_hash(&rule.place, service), added))
        return RULE_NO_MEMORY;
    note_pattern(set, rule.place.parts);
    return note_network(set, &rule.place);
}

void rule_set_free(struct rule_set *set)
{
    free(set->all.items);
    hash_index_free(&set->index);
    name_set_free(&set->civic);
    hash_index_free(&set->networks);
}
