#include "base/buffer.h"
#include "base/encoding.h"
#include "base/growth.h"
#include "directory/sources/geojson.h"
#include "directory/sources/rows.h"

#include <limits.h>
#include <stdlib.h>

/* jansson counts bytes in an int. */
#define MAX_SOURCE_LENGTH ((size_t)INT_MAX)

/* UTF-8, the usual case, is read where it lies. The guess is made line by line, so that one row
 * pasted from elsewhere does not garble the names in all the others. */
static struct text decode(struct loader *loader, struct arena *scratch, struct text bytes)
{
    struct text rest = text_from_unicode(scratch, bytes, NULL);
    struct buffer decoded = buffer_in(scratch);

    if (text_is_utf8(rest))
        return rest;
    for (size_t number = 1; rest.length; number++) {
        const struct text line = take_line(&rest);
        const bool legacy = !text_is_utf8(line);

        buffer_add(&decoded, legacy ? text_from_windows_1252(scratch, line) : line);
        if (legacy && !loader->line)
            loader->line = number;
    }
    loader_warn(loader, "lines that are not UTF-8, from this one on, are read as Windows-1252; if "
                        "that is wrong, save the file as UTF-8");
    loader->line = 0;
    return buffer_text(&decoded);
}

static emcsip_status read_text(struct loader *loader, struct text text)
{
    const struct text content = text_trim(text);

    if (content.length == 0)
        return loader_refuse(loader, "it is empty");
    if (text_find_char(text, '\0'))
        return loader_refuse(loader, "it is not text; export it as GeoJSON or CSV");
    return content.at[0] == '{' ? geojson_read(loader, text) : rows_read(loader, text);
}

static size_t entries_in(const emcsip_directory *directory)
{
    return directory->summary.boundary_count + directory->rules.all.count;
}

static emcsip_status read_source(struct loader *loader, const emcsip_directory_source *source)
{
    if (source->length > MAX_SOURCE_LENGTH) {
        loader_refuse(loader, "a source must be smaller than 2 GiB; split it");
        return EMCSIP_ERR_LIMIT;
    }

    struct arena scratch = {0};
    const size_t before = entries_in(loader->directory);
    const struct text text = decode(loader, &scratch, (struct text){source->bytes, source->length});
    const emcsip_status status = scratch.failed ? EMCSIP_ERR_MEMORY : read_text(loader, text);

    arena_free(&scratch);
    loader->line = 0;
    if (status == EMCSIP_OK && entries_in(loader->directory) == before)
        loader_warn(loader, "it adds no boundary and no rule");
    return status;
}

static emcsip_status read_sources(struct loader *loader, const emcsip_directory_source *sources,
                                  size_t count)
{
    struct arena *arena = &loader->directory->arena;
    emcsip_warning *warnings = NULL;
    size_t warning_count = 0;

    for (size_t i = 0; i < count; i++) {
        const emcsip_directory_source *source =
            (const void *)((const char *)sources + i * sources->size);

        if (!source->bytes && source->length)
            return EMCSIP_ERR_ARGUMENT;
        loader->name = source->name
                           ? source->name
                           : JOIN(arena, TEXT("source "), text_from_number(arena, i + 1)).at;
        loader->warnings = (struct warnings){.arena = arena};
        const emcsip_status status = read_source(loader, source);
        if (status != EMCSIP_OK)
            return status;
        for (size_t at = 0; at < loader->warnings.count; at++)
            ARENA_APPEND(arena, warnings, warning_count, loader->warnings.items[at]);
    }
    loader->directory->summary.warnings = warnings;
    loader->directory->summary.warning_count = warning_count;
    return EMCSIP_OK;
}

static emcsip_status finish(const struct loader *loader)
{
    emcsip_directory *directory = loader->directory;

    ARRAY_TRIM(directory->rules.all);
    directory->summary.psap_count = loader->uris.texts.count;
    directory->summary.rule_count = directory->rules.all.count;
    return map_finish(&directory->map) && !directory->arena.failed ? EMCSIP_OK : EMCSIP_ERR_MEMORY;
}

emcsip_status emcsip_directory_load(const emcsip_directory_source *sources, size_t count,
                                    emcsip_directory **directory, emcsip_error *error)
{
    if (!directory || (count && !HAS_MEMBERS(sources, length)))
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct loader loader = {.directory = calloc(1, sizeof **directory), .error = error};
    emcsip_status status =
        loader.directory ? read_sources(&loader, sources, count) : EMCSIP_ERR_MEMORY;

    if (status == EMCSIP_OK)
        status = finish(&loader);
    names_free(&loader.uris);
    if (status == EMCSIP_OK)
        *directory = loader.directory;
    else
        emcsip_directory_free(loader.directory);
    if (status == EMCSIP_ERR_MEMORY || status == EMCSIP_ERR_ARGUMENT)
        fail_plainly(error, status);
    return status;
}

void emcsip_directory_free(emcsip_directory *directory)
{
    if (!directory)
        return;
    rules_free(&directory->rules);
    map_free(&directory->map);
    names_free(&directory->services);
    arena_free(&directory->arena);
    free(directory);
}

const emcsip_directory_summary *emcsip_directory_summarise(const emcsip_directory *directory)
{
    return directory ? &directory->summary : NULL;
}
