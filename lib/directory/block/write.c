#include "directory/block/write.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

/* The block grows section by section. */
struct writer {
    char *memory;
    size_t lead; /* up to where the block starts */
    struct block_header header;
    bool failed;
};

static uint64_t aligned(uint64_t size)
{
    return (size + BLOCK_ALIGNMENT - 1) / BLOCK_ALIGNMENT * BLOCK_ALIGNMENT;
}

static void *start_of(const struct writer *writer, enum section section)
{
    return writer->memory + writer->lead + writer->header.sections[section].offset;
}

static bool grow(struct writer *writer, uint64_t size)
{
    char *memory =
        size < SIZE_MAX / 2 ? realloc(writer->memory, (size_t)size + BLOCK_ALIGNMENT) : NULL;

    if (!memory)
        return false;

    const size_t lead = -(uintptr_t)memory % BLOCK_ALIGNMENT;
    if (writer->memory && lead != writer->lead)
        memmove(memory + lead, memory + writer->lead, (size_t)writer->header.size);
    writer->memory = memory;
    writer->lead = lead;
    writer->header.size = size;
    return true;
}

/* Appends a section, which the caller fills if `items` is NULL. */
static void add(struct writer *writer, enum section section, const void *items, uint64_t count)
{
    const uint64_t offset = writer->header.size;
    const uint64_t size = count * section_item_sizes[section];

    writer->failed = writer->failed || count > INT32_MAX || !grow(writer, offset + aligned(size));
    if (writer->failed)
        return;
    writer->header.sections[section] = (struct block_section){offset, count};

    char *start = start_of(writer, section);
    if (items)
        memcpy(start, items, (size_t)size);
    memset(start + size, 0, (size_t)(aligned(size) - size));
}

static void add_index(struct writer *writer, enum section section, const struct hash_index *index)
{
    add(writer, section, index->slots, index->capacity);
}

static void add_names(struct writer *writer, enum section section, const struct name_set *set)
{
    add(writer, section, set->chars.items, set->chars.count);
}

/* The rules may be most of the block and come first, so it starts out in their memory. */
static void start_with_rules(struct writer *writer, struct rule_set *rules)
{
    const size_t offset = (size_t)aligned(sizeof writer->header);
    const size_t size = rules->all.count * sizeof(struct rule);

    _Static_assert(sizeof(struct rule) % BLOCK_ALIGNMENT == 0, "the rules need padding");
    writer->memory = (char *)rules->all.items;
    rules->all.items = NULL;
    writer->failed = !grow(writer, (uint64_t)offset + size);
    if (writer->failed)
        return;
    writer->header.sections[SECTION_RULES] = (struct block_section){offset, rules->all.count};
    memmove(start_of(writer, SECTION_RULES), writer->memory, size);
}

static void add_rules(struct writer *writer, struct rule_set *rules)
{
    start_with_rules(writer, rules);
    add_index(writer, SECTION_RULE_INDEX, &rules->index);
    add(writer, SECTION_PATTERNS, rules->patterns, rules->pattern_count);
    add_index(writer, SECTION_NETWORKS, &rules->networks);
    add_names(writer, SECTION_CIVIC, &rules->civic);
    add_index(writer, SECTION_CIVIC_INDEX, &rules->civic.index);
}

/* Lookups land all over the map, so it is worth huge pages where the system has them. */
static void ask_for_huge_pages(char *bytes, size_t size)
{
#ifdef MADV_HUGEPAGE
    const size_t lead = -(uintptr_t)bytes % HUGE_PAGE;

    if (size >= lead + HUGE_PAGE)
        (void)madvise(bytes + lead, (size - lead) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
    (void)bytes;
    (void)size;
#endif
}

static void add_map(struct writer *writer, struct region_set *regions)
{
    const size_t count = regions->entries.count;

    add(writer, SECTION_MAP_NODES, NULL, box_tree_over(NULL, count).node_count);
    add(writer, SECTION_MAP_ITEMS, NULL, count);
    add(writer, SECTION_MAP_WORDS, NULL, regions->word_count);
    if (writer->failed)
        return;
    ask_for_huge_pages(writer->memory, (size_t)writer->header.size);
    region_set_pack(regions, start_of(writer, SECTION_MAP_NODES),
                    start_of(writer, SECTION_MAP_ITEMS), start_of(writer, SECTION_MAP_WORDS));
}

static const struct block_header *seal(const struct writer *writer)
{
    struct block_header *header = (void *)(writer->memory + writer->lead);

    memset(header, 0, (size_t)aligned(sizeof *header));
    *header = writer->header;
    memcpy(header->magic, BLOCK_MAGIC, sizeof header->magic);
    header->checksum = block_checksum(header);
    return header;
}

emcsip_status collection_compile(struct collection *collection, emcsip_directory **directory)
{
    struct writer writer = {.header = {.version = BLOCK_VERSION,
                                       .byte_order = BLOCK_BYTE_ORDER,
                                       .counts = collection->counts}};

    add_rules(&writer, &collection->rules);
    add_names(&writer, SECTION_SERVICES, &collection->services);
    add_index(&writer, SECTION_SERVICE_INDEX, &collection->services.index);
    add_names(&writer, SECTION_URIS, &collection->uris);
    add_names(&writer, SECTION_TEXTS, &collection->texts);
    add(&writer, SECTION_DETAILS, collection->details.items, collection->details.count);
    add(&writer, SECTION_NOTES, collection->notes.items, collection->notes.count);
    add(&writer, SECTION_WARNINGS, collection->warnings.items, collection->warnings.count);
    add_map(&writer, &collection->regions);

    const emcsip_status status =
        writer.failed
            ? EMCSIP_ERR_MEMORY
            : emcsip_directory_attach(seal(&writer), (size_t)writer.header.size, directory, NULL);
    if (status == EMCSIP_OK)
        return emcsip_directory_on_free(*directory, free, writer.memory);
    free(writer.memory);
    return status;
}

bool collection_add_details(struct collection *collection, const struct details *details,
                            uint32_t *index)
{
    const uint32_t hash = hash_of_bytes(details, sizeof *details);
    struct hash_search search = hash_search(hash_table_of(&collection->details_index), hash);

    for (uint32_t number; (number = hash_search_next(&search)) != 0;)
        if (memcmp(&collection->details.items[number - 1], details, sizeof *details) == 0) {
            *index = number - 1;
            return true;
        }
    *index = (uint32_t)collection->details.count;
    return ARRAY_PUSH(collection->details, *details) &&
           hash_index_add(&collection->details_index, hash, *index + 1);
}

void collection_free(struct collection *collection)
{
    name_set_free(&collection->uris);
    name_set_free(&collection->texts);
    name_set_free(&collection->services);
    free(collection->details.items);
    hash_index_free(&collection->details_index);
    region_set_free(&collection->regions);
    rule_set_free(&collection->rules);
    free(collection->notes.items);
    free(collection->warnings.items);
}
