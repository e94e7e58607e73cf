/* A load goes over its sources in passes, since one may say how another is to be read: first to see
 * what each is, then for the boundaries, and then for the rules. */
#include "base/encoding.h"
#include "base/growth.h"
#include "directory/sources/csv/joins.h"
#include "directory/sources/csv/layers.h"
#include "directory/sources/csv/rows.h"
#include "directory/sources/foreign.h"
#include "directory/sources/geojson/geojson.h"
#include "directory/sources/geojson/paging.h"
#include "directory/sources/import.h"

#include <limits.h>

/* jansson counts bytes in an int. */
#define MAX_SOURCE_LENGTH ((size_t)INT_MAX)

/* UTF-8, the usual case, is read where it lies. The guess is made line by line, so that one row
 * pasted from elsewhere does not garble the names in all the others. */
static struct text decode(struct loader *loader, struct text bytes)
{
    struct text rest = text_from_unicode(&loader->arena, bytes, NULL);
    struct buffer decoded = buffer_in(&loader->arena);

    if (text_is_utf8(rest))
        return rest;
    for (size_t number = 1; rest.length; number++) {
        const struct text line = take_line(&rest);
        const bool legacy = !text_is_utf8(line);

        buffer_add(&decoded, legacy ? text_from_windows_1252(&loader->arena, line) : line);
        if (legacy && !loader->at.line)
            loader->at.line = number;
    }
    loader_warn(loader, "lines that are not UTF-8, from this one on, are read as Windows-1252; if "
                        "that is wrong, save the file as UTF-8");
    loader->at.line = 0;
    return buffer_text(&decoded);
}

static emcsip_status survey_sheet(struct loader *loader)
{
    struct sheet sheet;
    emcsip_status status = sheet_open(&sheet, loader);

    if (status == EMCSIP_OK && sheet_is_of_layers(&sheet)) {
        loader->at.input->kind = INPUT_LAYERS;
        status = layers_read(&sheet);
    } else if (status == EMCSIP_OK) {
        loader->at.input->kind = INPUT_RULES;
        status = joins_collect(&sheet);
    }
    sheet_close(&sheet);
    return status;
}

static emcsip_status survey(struct loader *loader)
{
    struct input *input = loader->at.input;

    if (input->kind == INPUT_BLOCK)
        return EMCSIP_OK;
    if (input->text.length > MAX_SOURCE_LENGTH) {
        loader_refuse(loader, "a source must be smaller than 2 GiB; split it");
        return EMCSIP_ERR_LIMIT;
    }

    const emcsip_status status = foreign_check_bytes(loader, input->text);
    if (status != EMCSIP_OK)
        return status;
    input->text = decode(loader, input->text);
    if (loader->arena.failed)
        return EMCSIP_ERR_MEMORY;
    if (text_trim(input->text).length == 0)
        return loader_refuse(loader, "it is empty");
    if (text_find_char(input->text, '\0'))
        return loader_refuse(loader, "it is not text; export it as GeoJSON or CSV");
    return text_starts(text_trim(input->text), "{") ? EMCSIP_OK : survey_sheet(loader);
}

static size_t entries_in(const struct collection *collection)
{
    return collection->counts.boundaries + collection->rules.all.count;
}

static emcsip_status add_entries(struct loader *loader, emcsip_status (*read)(struct loader *))
{
    const size_t before = entries_in(&loader->collection);
    const emcsip_status status = read(loader);

    loader->at.line = 0;
    if (status == EMCSIP_OK && entries_in(&loader->collection) == before)
        loader_warn(loader, "it adds no boundary and no rule");
    return status;
}

static emcsip_status read_boundaries(struct loader *loader)
{
    const enum input_kind kind = loader->at.input->kind;

    if (kind == INPUT_BLOCK)
        return import_boundaries(loader);
    return kind == INPUT_GEOJSON ? add_entries(loader, geojson_read) : EMCSIP_OK;
}

static emcsip_status read_rules(struct loader *loader)
{
    const enum input_kind kind = loader->at.input->kind;

    if (kind == INPUT_BLOCK)
        return import_rules(loader);
    if (kind == INPUT_NAMES)
        joins_skip_unused(loader);
    return kind == INPUT_RULES ? add_entries(loader, rows_read) : EMCSIP_OK;
}

static emcsip_status keep_warnings(struct loader *loader)
{
    const struct warnings *warnings = &loader->at.input->warnings;

    for (size_t i = 0; i < warnings->count; i++)
        if (!ARRAY_PUSH(loader->collection.warnings,
                        loader_text(loader, text_of(warnings->items[i].text))))
            return EMCSIP_ERR_MEMORY;
    return EMCSIP_OK;
}

static emcsip_status read_inputs(struct loader *loader)
{
    static emcsip_status (*const passes[])(struct loader *) = {
        survey, read_boundaries, paging_check, read_rules, keep_warnings};

    for (size_t pass = 0; loader->inputs && pass < COUNT_OF(passes); pass++)
        for (size_t i = 0; i < loader->input_count; i++) {
            loader->at = (struct position){.input = &loader->inputs[i]};

            const emcsip_status status = passes[pass](loader);
            if (status != EMCSIP_OK || loader->arena.failed)
                return loader->arena.failed ? EMCSIP_ERR_MEMORY : status;
        }
    return EMCSIP_OK;
}

static emcsip_status list_inputs(struct loader *loader, const emcsip_directory_source *sources,
                                 size_t count)
{
    struct arena *arena = &loader->arena;

    for (size_t i = 0; i < count; i++) {
        const emcsip_directory_source *source =
            (const void *)((const char *)sources + i * sources->size);

        if ((!source->bytes && source->length) ||
            is_set_beyond(source, sizeof *source, sources->size))
            return EMCSIP_ERR_ARGUMENT;

        const struct text name = source->name
                                     ? text_of(source->name)
                                     : JOIN(arena, TEXT("source "), text_from_number(arena, i + 1));
        const struct input input = {
            .name = name.at,
            .name_number = loader_text(loader, name),
            .kind = emcsip_directory_is_block(source->bytes, source->length) ? INPUT_BLOCK
                                                                             : INPUT_GEOJSON,
            .text = {source->bytes, source->length},
            .warnings.arena = arena,
        };
        ARENA_APPEND(arena, loader->inputs, loader->input_count, input);
    }
    return arena->failed ? EMCSIP_ERR_MEMORY : EMCSIP_OK;
}

static emcsip_status load(struct loader *loader, emcsip_directory **directory)
{
    if (loader->input_count == 1 && loader->inputs[0].kind == INPUT_BLOCK) {
        loader->at.input = loader->inputs;
        return import_open(loader, directory);
    }

    const emcsip_status status = read_inputs(loader);
    loader->collection.counts.psaps = (uint32_t)loader->collection.uris.index.count;
    return status == EMCSIP_OK ? collection_compile(&loader->collection, directory) : status;
}

emcsip_status emcsip_directory_load(const emcsip_directory_source *sources, size_t count,
                                    emcsip_directory **directory, emcsip_error *error)
{
    if (!directory || (count && !HAS_MEMBERS(sources, length)))
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct loader loader = {.error = error};
    emcsip_status status = list_inputs(&loader, sources, count);

    if (status == EMCSIP_OK)
        status = load(&loader, directory);
    for (size_t i = 0; i < loader.input_count; i++)
        emcsip_directory_free(loader.inputs[i].opened);
    joins_free(loader.joins);
    collection_free(&loader.collection);
    arena_free(&loader.arena);
    if (status == EMCSIP_ERR_MEMORY || status == EMCSIP_ERR_ARGUMENT)
        fail_plainly(error, status);
    return status;
}
