#include "directory/sources/import.h"

#include "directory/sources/csv/rows.h"
#include "directory/sources/terms.h"

emcsip_status import_open(const struct loader *loader, emcsip_directory **directory)
{
    emcsip_error error;
    const emcsip_status status = directory_open_copy(loader->at.input->text, directory, &error);

    return status == EMCSIP_ERR_SYNTAX ? loader_refuse(loader, "%s", error.text) : status;
}

static uint32_t import_text(struct loader *loader, const emcsip_directory *from, uint32_t number)
{
    return loader_text(loader, text_of(directory_text(from, number)));
}

/* Turns a target of `from` into one of the loader's. */
static emcsip_status import_target(struct loader *loader, const emcsip_directory *from,
                                   struct target *target)
{
    struct details details = *details_of(from, target);

    details.source = import_text(loader, from, details.source);
    details.urn = import_text(loader, from, details.urn);
    details.name = import_text(loader, from, details.name);
    details.dial_string = import_text(loader, from, details.dial_string);
    return target_keep(loader, text_of(names_string(&from->uris, target->uri)),
                       text_of(names_string(&from->services, target->service)), &details, target);
}

static emcsip_status import_rule(struct loader *loader, const emcsip_directory *from,
                                 struct rule rule)
{
    const emcsip_status status = import_target(loader, from, &rule.target);
    bool has_equal;

    for (enum part part = 0; part < PART_COUNT; part++) {
        uint32_t *value = &rule.place.values[part];

        if (is_cell_part(part) || !*value)
            continue;
        *value = name_set_add(&loader->collection.rules.civic,
                              text_of(names_string(&from->rules.civic, *value)));
        loader->arena.failed |= !*value;
    }
    return status == EMCSIP_OK ? rows_add(loader, &rule, &has_equal) : status;
}

static emcsip_status import_region(struct loader *loader, const emcsip_directory *from,
                                   const struct region *region, uint32_t first_order)
{
    struct arena scratch = {0};
    struct region_label label = region->label;
    const struct polygon polygon = region_polygon(&scratch, region);
    emcsip_status status = import_target(loader, from, &label.target);

    label.order += first_order;
    if (scratch.failed || (status == EMCSIP_OK && polygon.count &&
                           !region_set_add(&loader->collection.regions, polygon, label)))
        status = EMCSIP_ERR_MEMORY;
    arena_free(&scratch);
    return status;
}

static emcsip_status import_note(struct loader *loader, const emcsip_directory *from,
                                 struct note note)
{
    note.reason = import_text(loader, from, note.reason);
    return import_target(loader, from, &note.target) == EMCSIP_OK &&
                   ARRAY_PUSH(loader->collection.notes, note)
               ? EMCSIP_OK
               : EMCSIP_ERR_MEMORY;
}

emcsip_status import_boundaries(struct loader *loader)
{
    struct collection *collection = &loader->collection;
    const uint32_t first_order = (uint32_t)collection->regions.entries.count;
    emcsip_status status = import_open(loader, &loader->at.input->opened);
    const emcsip_directory *from = loader->at.input->opened;

    if (status != EMCSIP_OK)
        return status;
    for (size_t i = 0; i < from->summary.warning_count; i++)
        warn(&loader->at.input->warnings, EMCSIP_WARN_DATA, "%s", from->warnings[i].text);
    collection->counts.boundaries += from->header->counts.boundaries;
    collection->counts.repaired += from->header->counts.repaired;
    for (size_t i = 0; i < from->map.index.item_count && status == EMCSIP_OK; i++)
        if (!map_region(&from->map, i)->is_echo)
            status = import_region(loader, from, map_region(&from->map, i), first_order);
    return status;
}

emcsip_status import_rules(struct loader *loader)
{
    const emcsip_directory *from = loader->at.input->opened;
    emcsip_status status = EMCSIP_OK;

    loader->collection.counts.skipped += from->header->counts.skipped;
    for (size_t i = 0; i < from->rules.count && status == EMCSIP_OK; i++)
        status = import_rule(loader, from, from->rules.all[i]);
    for (size_t i = 0; i < from->note_count && status == EMCSIP_OK; i++)
        status = import_note(loader, from, from->notes[i]);
    return status;
}
