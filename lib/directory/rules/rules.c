#include "directory/rules/rules.h"

#include <stdlib.h>

_Static_assert(sizeof(struct place) == (PART_COUNT + 1) * sizeof(uint32_t), "a place has padding");

static bool has_part(unsigned parts, enum part part)
{
    return parts >> part & 1;
}

static emcsip_evidence evidence_of(unsigned parts)
{
    if (parts >> PART_A2)
        return EMCSIP_EVIDENCE_CIVIC;
    if (parts >> PART_MCC)
        return EMCSIP_EVIDENCE_CELL;
    return parts ? EMCSIP_EVIDENCE_REGION : EMCSIP_EVIDENCE_SERVICE;
}

void place_set(struct place *place, enum part part, uint64_t value)
{
    place->parts |= (uint16_t)(1U << part);
    place->values[part] = (uint32_t)value;
    if (part == PART_CELL)
        place->cell_high = (uint16_t)(value >> 32);
}

struct text civic_key(enum part part, struct text name, struct folded *folded)
{
    return part == PART_PC ? fold_postal_code(name, folded) : fold_name(name, folded);
}

static uint32_t hash_of(const struct place *place, uint32_t service)
{
    return hash_index_hash(place, sizeof *place) ^ hash_index_hash(&service, sizeof service);
}

/* The number of the first rule for exactly this place and service, or 0. */
static uint32_t first_rule(const struct rules *rules, const struct place *place, uint32_t service)
{
    struct hash_index_search search = hash_index_search(&rules->index, hash_of(place, service));

    for (uint32_t number; (number = hash_index_next(&search)) != 0;) {
        const struct rule *rule = &rules->all.items[number - 1];
        if (rule->target.service == service && memcmp(&rule->place, place, sizeof *place) == 0)
            return number;
    }
    return 0;
}

/* Networks. A spreadsheet turns MNC 026 into 26, which may also be a network of its own. */

static uint32_t network_of(uint32_t mcc, uint32_t mnc)
{
    return mcc * 10000 + mnc;
}

static bool has_network(const struct rules *rules, uint32_t network)
{
    struct hash_index_search search =
        hash_index_search(&rules->networks, hash_index_hash(&network, 4));

    for (uint32_t item; (item = hash_index_next(&search)) != 0;)
        if (item == network)
            return true;
    return false;
}

static enum rule_outcome note_network(struct rules *rules, const struct place *place)
{
    const uint32_t mcc = place->values[PART_MCC];
    const uint32_t mnc = place->values[PART_MNC];
    const uint32_t network = network_of(mcc, mnc);

    if (!has_part(place->parts, PART_MNC) || has_network(rules, network))
        return RULE_ADDED;
    if (!hash_index_add(&rules->networks, hash_index_hash(&network, 4), network))
        return RULE_NO_MEMORY;

    const uint32_t number = mnc % 1000;
    const bool twins = number >= 10 && has_network(rules, network_of(mcc, mnc_value(number, 2))) &&
                       has_network(rules, network_of(mcc, mnc_value(number, 3)));
    return twins ? RULE_ADDED_BESIDE_TWIN : RULE_ADDED;
}

/* How a rule that lost its leading zeros names the caller's network; 0 if none can. */
static uint32_t shortened_mnc(const struct rules *rules, const struct place *caller)
{
    const uint32_t mnc = caller->values[PART_MNC];
    const uint32_t number = mnc % 1000;

    if (number < 10)
        return mnc_value(number, 1);
    if (number >= 100 || mnc == mnc_value(number, 2) ||
        has_network(rules, network_of(caller->values[PART_MCC], mnc)))
        return 0;
    return mnc_value(number, 2);
}

/* Loading. */

static void note_pattern(struct rules *rules, uint16_t parts)
{
    uint16_t *patterns = rules->patterns;
    size_t at = 0;

    while (at < rules->pattern_count && patterns[at] > parts)
        at++;
    if (at < rules->pattern_count && patterns[at] == parts)
        return;
    memmove(patterns + at + 1, patterns + at, (rules->pattern_count++ - at) * sizeof *patterns);
    patterns[at] = parts;
}

enum rule_outcome rules_add(struct rules *rules, const struct place *place, struct target target)
{
    uint32_t last_equal = 0;
    size_t equals = 0;

    for (uint32_t number = first_rule(rules, place, target.service); number; equals++) {
        const struct rule *equal = &rules->all.items[number - 1];

        if (equal->target.uri == target.uri)
            return RULE_REPEATED;
        last_equal = number;
        number = equal->next_equal;
    }
    if (equals == EMCSIP_MAX_CONTACTS)
        return RULE_OUTRANKED;

    if (!ARRAY_PUSH(rules->all, (struct rule){target, *place, 0}))
        return RULE_NO_MEMORY;
    const uint32_t added = (uint32_t)rules->all.count;
    if (last_equal)
        rules->all.items[last_equal - 1].next_equal = added;
    else if (!hash_index_add(&rules->index, hash_of(place, target.service), added))
        return RULE_NO_MEMORY;
    note_pattern(rules, place->parts);
    return note_network(rules, place);
}

void rules_free(struct rules *rules)
{
    free(rules->all.items);
    hash_index_free(&rules->index);
    names_free(&rules->civic);
    hash_index_free(&rules->networks);
}

/* Looking up. */

static void set_cell(struct place *caller, const emcsip_cell *cell)
{
    const struct text mcc = {cell->mcc, strnlen(cell->mcc, sizeof cell->mcc)};
    const struct text mnc = {cell->mnc, strnlen(cell->mnc, sizeof cell->mnc)};
    uint64_t number;

    if (text_to_number(mcc, 999, &number))
        place_set(caller, PART_MCC, number);
    if (text_to_number(mnc, 999, &number))
        place_set(caller, PART_MNC, mnc_value(number, mnc.length));
    if (cell->has_area)
        place_set(caller, PART_AREA, cell->area);
    if (cell->cell <= MAX_CELL_IDENTITY)
        place_set(caller, PART_CELL, cell->cell);
}

/* A name that no rule has is as good as none. */
static void set_address(struct place *caller, const struct rules *rules,
                        const emcsip_location *address)
{
    static const char *const elements[PART_COUNT] = {
        [PART_COUNTRY] = "country", [PART_A1] = "A1", [PART_A2] = "A2",
        [PART_A3] = "A3",           [PART_PC] = "PC",
    };

    for (enum part part = 0; part < PART_COUNT; part++) {
        const char *name = elements[part] ? emcsip_location_civic(address, elements[part]) : NULL;
        struct folded folded;
        const uint32_t number =
            name ? names_find(&rules->civic, civic_key(part, text_of(name), &folded)) : 0;

        if (number)
            place_set(caller, part, number);
    }
}

/* `address` and `cell` may be NULL. */
static struct place place_of(const struct rules *rules, const emcsip_location *address,
                             const emcsip_cell *cell)
{
    struct place caller = {.parts = 0};

    if (address)
        set_address(&caller, rules, address);
    if (cell)
        set_cell(&caller, cell);
    return caller;
}

static void offer_equals(const struct rules *rules, const struct place *place, uint32_t service,
                         struct shortlist *shortlist)
{
    for (uint32_t number = first_rule(rules, place, service); number;) {
        const struct rule *rule = &rules->all.items[number - 1];

        shortlist_offer(shortlist, (struct choice){.target = &rule->target, .order = number});
        number = rule->next_equal;
    }
}

/* Offers the rules that give just `parts`, and agree with the caller on them. */
static void offer_pattern(const struct rules *rules, const struct place *caller, uint16_t parts,
                          uint32_t service, struct shortlist *shortlist)
{
    struct place place = {.parts = parts};

    for (enum part part = 0; part < PART_COUNT; part++)
        place.values[part] = has_part(parts, part) ? caller->values[part] : 0;
    place.cell_high = has_part(parts, PART_CELL) ? caller->cell_high : 0;
    offer_equals(rules, &place, service, shortlist);

    place.values[PART_MNC] = has_part(parts, PART_MNC) ? shortened_mnc(rules, caller) : 0;
    if (place.values[PART_MNC])
        offer_equals(rules, &place, service, shortlist);
}

static bool match(const struct rules *rules, struct place caller, emcsip_evidence evidence,
                  const struct service_chain *chain, struct shortlist *shortlist)
{
    for (size_t rank = 0; rank < chain->count; rank++)
        for (size_t i = 0; i < rules->pattern_count; i++) {
            const uint16_t parts = rules->patterns[i];

            if (evidence_of(parts) != evidence || (parts & ~caller.parts))
                continue;
            offer_pattern(rules, &caller, parts, chain->services[rank], shortlist);
            if (shortlist->count) {
                shortlist->evidence = evidence;
                return true;
            }
        }
    return false;
}

/* A rule may give both an address and a cell, so each is tried with the best of the other kind. */

static bool match_addresses(const struct rules *rules, const emcsip_query *query,
                            emcsip_evidence evidence, const struct service_chain *chain,
                            struct shortlist *shortlist)
{
    const emcsip_cell *cell = query->cell_count ? query->cells[0] : NULL;

    for (size_t i = 0; i < query->location_count; i++)
        if (query->locations[i]->shape == EMCSIP_SHAPE_CIVIC &&
            match(rules, place_of(rules, query->locations[i], cell), evidence, chain, shortlist))
            return true;
    return false;
}

static bool match_cells(const struct rules *rules, const emcsip_query *query,
                        const struct service_chain *chain, struct shortlist *shortlist)
{
    const emcsip_location *address = NULL;

    for (size_t i = 0; i < query->location_count && !address; i++)
        if (query->locations[i]->shape == EMCSIP_SHAPE_CIVIC)
            address = query->locations[i];
    for (size_t i = 0; i < query->cell_count; i++)
        if (match(rules, place_of(rules, address, query->cells[i]), EMCSIP_EVIDENCE_CELL, chain,
                  shortlist))
            return true;
    return false;
}

void rules_limit_chain(const struct rules *rules, struct service_chain *chain)
{
    const struct place anywhere = {.parts = 0};

    for (size_t rank = 0; rank + 1 < chain->count; rank++)
        if (first_rule(rules, &anywhere, chain->services[rank]))
            chain->count = rank + 1;
}

void rules_answer(const struct rules *rules, const emcsip_query *query,
                  const struct service_chain *chain, struct shortlist *shortlist)
{
    if (!match_addresses(rules, query, EMCSIP_EVIDENCE_CIVIC, chain, shortlist) &&
        !match_cells(rules, query, chain, shortlist) &&
        !match_addresses(rules, query, EMCSIP_EVIDENCE_REGION, chain, shortlist))
        match(rules, place_of(rules, NULL, NULL), EMCSIP_EVIDENCE_SERVICE, chain, shortlist);
}
