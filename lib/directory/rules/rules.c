#include "directory/rules/rules.h"

#include "directory/rules/postal.h"

_Static_assert(sizeof(struct place) == (PART_COUNT + 1) * sizeof(uint32_t), "a place has padding");

void place_set(struct place *place, enum part part, uint64_t value)
{
    place->parts |= (uint16_t)(1U << part);
    place->values[part] = (uint32_t)value;
    if (part == PART_CELL)
        place->cell_high = (uint16_t)(value >> 32);
}

struct text civic_key(enum part part, struct text name, struct folded *folded)
{
    return part == PART_PC ? postal_key(name, folded) : fold_name(name, folded);
}

uint32_t place_hash(const struct place *place, uint32_t service)
{
    return hash_of_bytes(place, sizeof *place) ^ hash_of_bytes(&service, sizeof service);
}

uint32_t rules_first(const struct rules *rules, const struct place *place, uint32_t service)
{
    struct hash_search search = hash_search(rules->index, place_hash(place, service));

    for (uint32_t number; (number = hash_search_next(&search)) != 0;) {
        const struct rule *rule = &rules->all[number - 1];
        if (rule->target.service == service && memcmp(&rule->place, place, sizeof *place) == 0)
            return number;
    }
    return 0;
}

bool rules_have_network(const struct rules *rules, uint32_t network)
{
    struct hash_search search =
        hash_search(rules->networks, hash_of_bytes(&network, sizeof network));

    for (uint32_t item; (item = hash_search_next(&search)) != 0;)
        if (item == network)
            return true;
    return false;
}
