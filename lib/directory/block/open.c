#include "base/diagnostic.h"
#include "directory/block/directory.h"

#include <stdlib.h>

#define REMEDY "; copy it again, or make it anew with emcsip directory build"

static emcsip_status damaged(emcsip_error *error, const char *how)
{
    return fail(error, EMCSIP_ERR_SYNTAX, 0, "the compiled directory is damaged: %s" REMEDY, how);
}

bool emcsip_directory_is_block(const void *bytes, size_t size)
{
    return bytes && size >= strlen(BLOCK_MAGIC) &&
           memcmp(bytes, BLOCK_MAGIC, strlen(BLOCK_MAGIC)) == 0;
}

static bool sections_fit(const struct block_header *header)
{
    uint64_t end = sizeof *header;

    for (enum section i = 0; i < SECTION_COUNT; i++) {
        const struct block_section section = header->sections[i];

        if (section.offset < end || section.offset > header->size ||
            section.offset % BLOCK_ALIGNMENT || section.count > INT32_MAX ||
            section.count * section_item_sizes[i] > header->size - section.offset)
            return false;
        end = section.offset + section.count * section_item_sizes[i];
    }
    const size_t regions = (size_t)header->sections[SECTION_MAP_ITEMS].count;
    return header->size % BLOCK_ALIGNMENT == 0 &&
           header->sections[SECTION_MAP_NODES].count == box_tree_over(NULL, regions).node_count;
}

static emcsip_status check_header(const struct block_header *header, size_t size,
                                  emcsip_error *error)
{
    if (!emcsip_directory_is_block(header, size))
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "it is not a compiled directory");
    if (size < sizeof *header)
        return damaged(error, "it is cut short");
    if (header->byte_order == __builtin_bswap32(BLOCK_BYTE_ORDER))
        return fail(
            error, EMCSIP_ERR_SYNTAX, 0,
            "the directory was compiled for the other byte order; build it on this machine");
    if (header->version != BLOCK_VERSION)
        return fail(error, EMCSIP_ERR_SYNTAX, 0,
                    "the compiled directory has version %lu, and this release reads version %d; "
                    "make it anew with this release's emcsip directory build",
                    (unsigned long)header->version, BLOCK_VERSION);
    if (header->size != size)
        return damaged(error, size < header->size ? "it is cut short" : "more follows its end");
    if (header->byte_order != BLOCK_BYTE_ORDER || !sections_fit(header))
        return damaged(error, "its header is wrong");
    return EMCSIP_OK;
}

static const void *items_in(const struct block_header *header, enum section section)
{
    return (const char *)header + header->sections[section].offset;
}

static size_t count_in(const struct block_header *header, enum section section)
{
    return (size_t)header->sections[section].count;
}

static struct hash_table table_in(const struct block_header *header, enum section section)
{
    return (struct hash_table){items_in(header, section), count_in(header, section)};
}

static struct names names_in(const struct block_header *header, enum section section)
{
    return (struct names){.chars = items_in(header, section), .size = count_in(header, section)};
}

static void set_view(emcsip_directory *directory, const struct block_header *header)
{
    *directory = (emcsip_directory){
        .header = header,
        .uris = names_in(header, SECTION_URIS),
        .texts = names_in(header, SECTION_TEXTS),
        .services = names_in(header, SECTION_SERVICES),
        .details = items_in(header, SECTION_DETAILS),
        .details_count = count_in(header, SECTION_DETAILS),
        .map.index =
            box_tree_over(items_in(header, SECTION_MAP_NODES), count_in(header, SECTION_MAP_ITEMS)),
        .map.words = items_in(header, SECTION_MAP_WORDS),
        .map.word_count = count_in(header, SECTION_MAP_WORDS),
        .rules.all = items_in(header, SECTION_RULES),
        .rules.count = count_in(header, SECTION_RULES),
        .rules.index = table_in(header, SECTION_RULE_INDEX),
        .rules.civic = names_in(header, SECTION_CIVIC),
        .rules.networks = table_in(header, SECTION_NETWORKS),
        .rules.patterns = items_in(header, SECTION_PATTERNS),
        .rules.pattern_count = count_in(header, SECTION_PATTERNS),
        .notes = items_in(header, SECTION_NOTES),
        .note_count = count_in(header, SECTION_NOTES),
        .warning_texts = items_in(header, SECTION_WARNINGS),
        .summary.psap_count = header->counts.psaps,
        .summary.boundary_count = header->counts.boundaries,
        .summary.rule_count = count_in(header, SECTION_RULES),
        .summary.repaired_count = header->counts.repaired,
        .summary.skipped_count = header->counts.skipped,
        .summary.warning_count = count_in(header, SECTION_WARNINGS),
    };
    directory->map.index.items = items_in(header, SECTION_MAP_ITEMS);
    directory->services.table = table_in(header, SECTION_SERVICE_INDEX);
    directory->rules.civic.table = table_in(header, SECTION_CIVIC_INDEX);
}

static void list_warnings(emcsip_directory *directory)
{
    for (size_t i = 0; i < directory->summary.warning_count; i++)
        directory->warnings[i] = (emcsip_warning){
            EMCSIP_WARN_DATA, names_string(&directory->texts, directory->warning_texts[i])};
    directory->summary.warnings = directory->warnings;
}

static emcsip_status view_block(const void *block, size_t size, bool trusted,
                                emcsip_directory **directory, emcsip_error *error)
{
    const struct block_header *header = block;

    if (!block || (uintptr_t)block % sizeof(uint64_t) || !directory)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    const emcsip_status status = check_header(header, size, error);
    if (status != EMCSIP_OK)
        return status;
    if (!trusted && block_checksum(header) != header->checksum)
        return damaged(error, "its checksum is wrong");

    const uint64_t room = sizeof(emcsip_directory) +
                          header->sections[SECTION_WARNINGS].count * sizeof(emcsip_warning);
    emcsip_directory *view = room == (size_t)room ? malloc((size_t)room) : NULL;
    if (!view)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    set_view(view, header);

    const char *fault = trusted ? NULL : directory_fault(view);
    if (fault) {
        free(view);
        return damaged(error, fault);
    }
    list_warnings(view);
    *directory = view;
    return EMCSIP_OK;
}

emcsip_status emcsip_directory_open(const void *block, size_t size, emcsip_directory **directory,
                                    emcsip_error *error)
{
    return view_block(block, size, false, directory, error);
}

emcsip_status emcsip_directory_attach(const void *block, size_t size, emcsip_directory **directory,
                                      emcsip_error *error)
{
    return view_block(block, size, true, directory, error);
}

emcsip_status directory_open_copy(struct text bytes, emcsip_directory **directory,
                                  emcsip_error *error)
{
    char *memory = malloc(bytes.length + BLOCK_ALIGNMENT);

    if (!memory)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);

    char *copy = memcpy(memory + -(uintptr_t)memory % BLOCK_ALIGNMENT, bytes.at, bytes.length);
    const emcsip_status status = emcsip_directory_open(copy, bytes.length, directory, error);
    if (status == EMCSIP_OK)
        return emcsip_directory_on_free(*directory, free, memory);
    free(memory);
    return status;
}

emcsip_status emcsip_directory_on_free(emcsip_directory *directory, void (*release)(void *data),
                                       void *data)
{
    if (!directory || !release || directory->release)
        return EMCSIP_ERR_ARGUMENT;
    directory->release = release;
    directory->release_data = data;
    return EMCSIP_OK;
}

void emcsip_directory_free(emcsip_directory *directory)
{
    if (directory && directory->release)
        directory->release(directory->release_data);
    free(directory);
}

const void *emcsip_directory_block(const emcsip_directory *directory, size_t *size)
{
    if (!directory || !size)
        return NULL;
    *size = (size_t)directory->header->size;
    return directory->header;
}

const emcsip_directory_summary *emcsip_directory_summarise(const emcsip_directory *directory)
{
    return directory ? &directory->summary : NULL;
}
