#include "directory/rules/match.h"

#include "directory/rules/postal.h"

struct caller {
    struct place place;
    uint32_t postal_district; /* among the civic names; or 0 */
};

struct matcher {
    const struct rules *rules;
    const struct need *need;
    struct shortlist *shortlist;
};

static emcsip_evidence evidence_of(unsigned parts)
{
    if (parts >> PART_A2)
        return EMCSIP_EVIDENCE_CIVIC;
    if (parts >> PART_MCC)
        return EMCSIP_EVIDENCE_CELL;
    return parts ? EMCSIP_EVIDENCE_REGION : EMCSIP_EVIDENCE_SERVICE;
}

/* How a rule that lost its leading zeros names the caller's network; 0 if none can. */
static uint32_t shortened_mnc(const struct rules *rules, const struct place *caller)
{
    const uint32_t mnc = caller->values[PART_MNC];
    const uint32_t number = mnc % 1000;

    if (number < 10)
        return mnc_value(number, 1);
    if (number >= 100 || mnc == mnc_value(number, 2) ||
        rules_have_network(rules, network_of(caller->values[PART_MCC], mnc)))
        return 0;
    return mnc_value(number, 2);
}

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
static void set_address(struct caller *caller, const struct rules *rules,
                        const emcsip_location *address)
{
    static const char *const elements[PART_COUNT] = {
        [PART_COUNTRY] = "country", [PART_A1] = "A1", [PART_A2] = "A2",
        [PART_A3] = "A3",           [PART_PC] = "PC",
    };
    struct text names[PART_COUNT] = {{0}};
    struct folded folded;

    for (enum part part = 0; part < PART_COUNT; part++) {
        if (!elements[part])
            continue;
        names[part] = text_of(emcsip_location_civic(address, elements[part]));

        const uint32_t number = names_find(&rules->civic, civic_key(part, names[part], &folded));
        if (number)
            place_set(&caller->place, part, number);
    }
    caller->postal_district =
        names_find(&rules->civic, postal_district(names[PART_COUNTRY], names[PART_PC], &folded));
}

/* `address` and `cell` may be NULL. */
static struct caller caller_at(const struct rules *rules, const emcsip_location *address,
                               const emcsip_cell *cell)
{
    struct caller caller = {.postal_district = 0};

    if (address)
        set_address(&caller, rules, address);
    if (cell)
        set_cell(&caller.place, cell);
    return caller;
}

static void offer_equals(const struct matcher *matcher, const struct place *place, uint32_t service)
{
    for (uint32_t number = rules_first(matcher->rules, place, service); number;) {
        const struct rule *rule = &matcher->rules->all[number - 1];

        if (target_rank(&rule->target, matcher->need) < matcher->need->chain.count)
            shortlist_offer(matcher->shortlist,
                            (struct choice){.target = &rule->target, .order = number});
        number = rule->next_equal;
    }
}

/* Offers the rules that give just `parts`, and agree with the caller on them. */
static void offer_pattern(const struct matcher *matcher, const struct place *caller, uint16_t parts,
                          uint32_t service)
{
    struct place place = {.parts = parts};

    for (enum part part = 0; part < PART_COUNT; part++)
        place.values[part] = has_part(parts, part) ? caller->values[part] : 0;
    place.cell_high = has_part(parts, PART_CELL) ? caller->cell_high : 0;
    offer_equals(matcher, &place, service);

    place.values[PART_MNC] = has_part(parts, PART_MNC) ? shortened_mnc(matcher->rules, caller) : 0;
    if (place.values[PART_MNC])
        offer_equals(matcher, &place, service);
}

/* Offers the most specific rules that match, of those that give at least the parts `required`. */
static bool match_place(const struct matcher *matcher, const struct place *caller,
                        unsigned required, emcsip_evidence evidence, uint32_t service)
{
    for (size_t i = 0; i < matcher->rules->pattern_count; i++) {
        const uint16_t parts = matcher->rules->patterns[i];

        if (evidence_of(parts) != evidence || (parts & ~caller->parts) ||
            (parts & required) != required)
            continue;
        offer_pattern(matcher, caller, parts, service);
        if (matcher->shortlist->count) {
            matcher->shortlist->evidence = evidence;
            return true;
        }
    }
    return false;
}

/* A whole postal code is more specific than its district, and that than anything else. */
static bool match(const struct matcher *matcher, struct caller caller, emcsip_evidence evidence)
{
    const struct service_chain *chain = &matcher->need->chain;
    struct place broader = caller.place;

    if (caller.postal_district)
        place_set(&broader, PART_PC, caller.postal_district);
    for (size_t rank = 0; rank < chain->count; rank++)
        if ((caller.postal_district &&
             match_place(matcher, &caller.place, 1U << PART_PC, evidence, chain->services[rank])) ||
            match_place(matcher, &broader, 0, evidence, chain->services[rank]))
            return true;
    return false;
}

/* A rule may give both an address and a cell, so each is tried with the best of the other kind. */

static bool match_addresses(const struct matcher *matcher, const emcsip_query *query,
                            emcsip_evidence evidence)
{
    const emcsip_cell *cell = query->cell_count ? query->cells[0] : NULL;

    for (size_t i = 0; i < query->location_count; i++)
        if (query->locations[i]->shape == EMCSIP_SHAPE_CIVIC &&
            match(matcher, caller_at(matcher->rules, query->locations[i], cell), evidence))
            return true;
    return false;
}

static bool match_cells(const struct matcher *matcher, const emcsip_query *query)
{
    const emcsip_location *address = NULL;

    for (size_t i = 0; i < query->location_count && !address; i++)
        if (query->locations[i]->shape == EMCSIP_SHAPE_CIVIC)
            address = query->locations[i];
    for (size_t i = 0; i < query->cell_count; i++)
        if (match(matcher, caller_at(matcher->rules, address, query->cells[i]),
                  EMCSIP_EVIDENCE_CELL))
            return true;
    return false;
}

void rules_limit_chain(const struct rules *rules, struct need *need)
{
    const struct place anywhere = {.parts = 0};

    for (size_t rank = 0; rank + 1 < need->chain.count; rank++)
        for (uint32_t number = rules_first(rules, &anywhere, need->chain.services[rank]); number;
             number = rules->all[number - 1].next_equal)
            if (target_rank(&rules->all[number - 1].target, need) == rank)
                need->chain.count = rank + 1;
}

void rules_answer(const struct rules *rules, const emcsip_query *query, const struct need *need,
                  struct shortlist *shortlist)
{
    const struct matcher matcher = {rules, need, shortlist};

    if (!match_addresses(&matcher, query, EMCSIP_EVIDENCE_CIVIC) && !match_cells(&matcher, query) &&
        !match_addresses(&matcher, query, EMCSIP_EVIDENCE_REGION))
        match(&matcher, caller_at(rules, NULL, NULL), EMCSIP_EVIDENCE_SERVICE);
}
