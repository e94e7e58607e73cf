/* Anyone can mend a checksum. So each number that is used as an offset, each chain that is followed
 * and each string that is handed out is checked here, in time that is linear in the block's size.
 */
#include "directory/block/directory.h"

/* Far beyond any longitude that a load gives, and far below where arithmetic overflows. */
#define MAX_COORDINATE 1e12

static bool is_terminated(const struct names *names)
{
    return names->size == 0 || (names->chars[0] == '\0' && names->chars[names->size - 1] == '\0');
}

static bool all_names(const struct names *names, bool (*is_good)(const char *))
{
    if (!is_terminated(names))
        return false;
    for (uint32_t number = 0; (number = names_next(names, number)) != 0;)
        if (!is_good(names_string(names, number)))
            return false;
    return true;
}

static bool is_printable(const char *string)
{
    for (const unsigned char *at = (const unsigned char *)string; *at; at++)
        if (*at < ' ' || *at == 0x7F)
            return false;
    return text_is_utf8(text_of(string));
}

/* Only name 0 is empty: a merge stores the others anew, and takes a 0 for a failure. */
static bool is_name(const struct names *names, uint32_t number)
{
    return number == 0 ||
           (number < names->size && names->chars[number - 1] == '\0' && names->chars[number]);
}

/* Whether every search of it ends, and meets no item from `limit` on. */
static bool is_table(struct hash_table table, uint64_t limit)
{
    bool has_free_slot = table.capacity == 0;

    for (size_t i = 0; i < table.capacity; i++) {
        if (table.slots[i].item == 0)
            has_free_slot = true;
        else if (table.slots[i].item >= limit)
            return false;
    }
    return has_free_slot && (table.capacity & (table.capacity - 1)) == 0;
}

static bool is_target(const emcsip_directory *directory, const struct target *target)
{
    return is_name(&directory->uris, target->uri) &&
           is_name(&directory->services, target->service) &&
           target->details < directory->details_count;
}

static bool is_usable_target(const emcsip_directory *directory, const struct target *target)
{
    return is_target(directory, target) && target->uri && details_of(directory, target)->urn;
}

static bool strings_hold(const emcsip_directory *directory)
{
    const struct names *civic = &directory->rules.civic;

    return all_names(&directory->uris, emcsip_psap_uri_is_valid) &&
           all_names(&directory->texts, is_printable) &&
           all_names(&directory->services, is_printable) && is_terminated(civic) &&
           is_table(directory->services.table, directory->services.size) &&
           is_table(civic->table, civic->size);
}

static bool remarks_hold(const emcsip_directory *directory)
{
    const struct names *texts = &directory->texts;

    for (size_t i = 0; i < directory->details_count; i++) {
        const struct details *details = &directory->details[i];

        if (!is_name(texts, details->source) || !is_name(texts, details->urn) ||
            !is_name(texts, details->name) || !is_name(texts, details->dial_string))
            return false;
    }
    for (size_t i = 0; i < directory->note_count; i++)
        if (!is_target(directory, &directory->notes[i].target) ||
            !is_name(texts, directory->notes[i].reason))
            return false;
    for (size_t i = 0; i < directory->summary.warning_count; i++)
        if (!is_name(texts, directory->warning_texts[i]))
            return false;
    return true;
}

static bool is_place(const struct rules *rules, const struct place *place)
{
    for (enum part part = 0; part < PART_COUNT; part++)
        if (!is_cell_part(part) && !is_name(&rules->civic, place->values[part]))
            return false;
    return place->parts >> PART_COUNT == 0;
}

static bool rules_hold(const emcsip_directory *directory)
{
    const struct rules *rules = &directory->rules;

    for (size_t i = 0; i < rules->count; i++) {
        const struct rule *rule = &rules->all[i];
        const uint32_t next = rule->next_equal;

        if (!is_usable_target(directory, &rule->target) || !is_place(rules, &rule->place) ||
            (next && (next <= i + 1 || next > rules->count)))
            return false;
    }
    return rules->pattern_count <= 1 << PART_COUNT && is_table(rules->index, rules->count + 1) &&
           is_table(rules->networks, UINT64_MAX);
}

/* A NaN fails every comparison. */
static bool has_only_numbers(const struct region *region)
{
    const struct run *runs = region_runs(region_index(region));
    bool good = true;

    for (size_t run = 0; run < region->run_count; run++)
        for (size_t i = 0; i <= RUN_EDGES; i++) {
            good &= fabs(runs[run].points[i].x) <= MAX_COORDINATE;
            good &= fabs(runs[run].points[i].y) <= MAX_COORDINATE;
        }
    return good && isfinite(region->area);
}

static bool map_holds(const emcsip_directory *directory)
{
    const struct map *map = &directory->map;
    size_t at = 0;

    for (size_t item = 0; item < map->index.item_count; item++) {
        const size_t room = (map->word_count - at) * sizeof(map_word);

        if (map->index.items[item] != at || room < sizeof(struct region))
            return false;

        const struct region *region = map_region(map, item);
        if (region->run_count == 0 || region->run_count > room / sizeof(struct run) ||
            region_size(region->run_count) > room ||
            !is_usable_target(directory, &region->label.target) || !has_only_numbers(region))
            return false;
        at += (size_t)region_size(region->run_count) / sizeof(map_word);
    }
    return true;
}

const char *directory_fault(const emcsip_directory *directory)
{
    if (!strings_hold(directory))
        return "a URI or a name is wrong";
    if (!remarks_hold(directory))
        return "the details of an entry are wrong";
    if (!rules_hold(directory))
        return "a rule is wrong";
    return map_holds(directory) ? NULL : "a boundary is wrong";
}
