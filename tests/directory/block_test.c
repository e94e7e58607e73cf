/* The compiled block. v1/directory.bin is what version 1 made of the two sources beside it: it is
 * never made anew, since files like it are in use. */
#include "directory/fixture.h"

#include "directory/block/directory.h"

#include <sys/mman.h>

enum { ROOM = 8192 };

static union {
    struct block_header header;
    unsigned char bytes[ROOM];
} block;
static size_t block_size;
static emcsip_error error;

static void read_sample(void)
{
    if (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
        skip();

    char *bytes = read_source_file("tests/directory/v1/directory.bin", &block_size);
    memcpy(block.bytes, bytes, block_size);
    free(bytes);
}

static void assert_is_the_sample(const emcsip_directory *directory)
{
    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);
    const struct ranking *ranking = rank_at(directory, point_at(0.5, 0.5));

    assert_true(strcmp(ranking->names, "ring") == 0 && ranking->psaps[0].needs_ibcf);
    assert_string_equal(rank(directory, .now_ms = 1, .locations = {point_at(1.5, 1.5)})->names,
                        "old");
    assert_string_equal(
        rank(directory, .now_ms = YEAR_2020_MS, .locations = {point_at(1.5, 1.5)})->names, "");
    assert_at(directory, circle_at(1.5, 0.999, 500), "ring old");
    ranking = rank(directory, .service = "urn:service:sos.fire", .test = true,
                   .locations = {point_at(0.5, -179.5)});
    assert_true(strcmp(ranking->names, "echo! fire") == 0 && ranking->psaps[1].as_request_uri);
    assert_in(directory, cell_of("001", "026", 100, UINT64_C(68719476735)), "cell second");
    assert_at(directory, ADDRESS({"country", "at"}, {"A3", "GROSSDÖRFL"}), "town");
    assert_at(directory, ADDRESS({"country", "US"}, {"PC", "02134-0001"}), "zip");
    assert_contains(warnings_of(directory), "rules.csv:6: the row repeats");
    assert_true(summary->psap_count == 8 && summary->boundary_count == 3 &&
                summary->rule_count == 5 && summary->skipped_count == 1);
}

TEST(version_1_opens_in_memory_that_cannot_be_written)
{
    char *pages = mmap(NULL, ROOM, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    emcsip_directory *opened, *attached;
    size_t size;

    read_sample();
    char *place = memcpy(pages + 8, block.bytes, block_size);
    assert_int_equal(mprotect(pages, ROOM, PROT_READ), 0);
    assert_ok(emcsip_directory_open(place, block_size, &opened, NULL));
    assert_ok(emcsip_directory_attach(place, block_size, &attached, NULL));
    assert_is_the_sample(opened);
    assert_is_the_sample(attached);
    assert_ptr_equal(emcsip_directory_block(opened, &size), place);
    assert_int_equal(size, block_size);
    assert_in_range((uintptr_t)rank_at(opened, point_at(0.5, 0.5))->psaps[0].uri, (uintptr_t)place,
                    (uintptr_t)place + size);
    emcsip_directory_free(opened);
    emcsip_directory_free(attached);
    munmap(pages, ROOM);
}

static emcsip_directory *load_sample_sources(void)
{
    char *map = read_source_file("tests/directory/v1/map.geojson", NULL);
    char *rules = read_source_file("tests/directory/v1/rules.csv", NULL);
    const emcsip_directory_source sources[] = {source_of("map.geojson", map, strlen(map)),
                                               source_of("rules.csv", rules, strlen(rules))};
    emcsip_directory *directory;

    assert_ok(emcsip_directory_load(sources, 2, &directory, NULL));
    free(map);
    free(rules);
    return directory;
}

TEST(equal_sources_give_equal_blocks)
{
    emcsip_directory *first = load_sample_sources(), *second = load_sample_sources();
    size_t size, other_size;
    const void *bytes = emcsip_directory_block(first, &size);
    const void *other = emcsip_directory_block(second, &other_size);

    assert_int_equal(size, other_size);
    assert_memory_equal(bytes, other, size);
    assert_is_the_sample(first);
    assert_is_the_sample(load_bytes(bytes, size));
    emcsip_directory_free(first);
    emcsip_directory_free(second);
}

TEST(an_empty_directory_has_a_block_too)
{
    emcsip_directory *empty;
    size_t size;

    assert_ok(emcsip_directory_load(NULL, 0, &empty, NULL));
    const void *bytes = emcsip_directory_block(empty, &size);
    assert_at(load_bytes(bytes, size), circle_at(0, 0, 100), "");
    emcsip_directory_free(empty);
}

TEST(a_block_is_a_source_among_others)
{
    static const char before[] = "uri,mcc,mnc,area,cell\nsip:first@x,001,26,100,68719476735\n";
    static const char nothing[] = "{\"features\":[]}";
    emcsip_directory *directory;
    emcsip_findings *findings;

    read_sample();
    memmove(block.bytes + 1, block.bytes, block_size);

    emcsip_directory_source sources[] = {source_of("a", nothing, strlen(nothing)),
                                         source_of("b", block.bytes + 1, block_size)};
    assert_ok(emcsip_directory_load(sources, 2, &directory, NULL));
    assert_is_the_sample(directory);
    assert_ok(emcsip_directory_check(directory, YEAR_2020_MS, &findings, NULL));
    assert_int_equal(findings->count, 3);
    assert_contains(findings->items[1]->text, "sip:old@x (map.geojson:4, feature 2) expired");
    assert_contains(findings->items[2]->text, "sip:zip@x (rules.csv:6): the row repeats");
    emcsip_directory_findings_free(findings);
    emcsip_directory_free(directory);

    sources[0] = source_of("a", before, strlen(before));
    assert_ok(emcsip_directory_load(sources, 2, &directory, NULL));
    assert_in(directory, cell_of("001", "26", 100, UINT64_C(68719476735)), "first cell second");
    emcsip_directory_free(directory);

    sources[1].length--;
    assert_int_equal(emcsip_directory_load(sources, 2, &directory, &error), EMCSIP_ERR_SYNTAX);
    assert_contains(error.text, "b: the compiled directory is damaged: it is cut short");
}

static const char *refusal_at(size_t size)
{
    emcsip_directory *directory = NULL;

    assert_int_equal(emcsip_directory_open(block.bytes, size, &directory, &error),
                     EMCSIP_ERR_SYNTAX);
    assert_null(directory);
    return error.text;
}

TEST(any_flipped_bit_and_any_other_length_is_refused)
{
    read_sample();
    for (size_t bit = 0; bit < block_size * 8; bit++) {
        block.bytes[bit / 8] ^= (unsigned char)(1 << bit % 8);
        refusal_at(block_size);
        block.bytes[bit / 8] ^= (unsigned char)(1 << bit % 8);
    }
    for (size_t size = 8; size < block_size; size++)
        assert_contains(refusal_at(size), "it is cut short");
    assert_contains(refusal_at(block_size + 64), "more follows its end");
    assert_contains(refusal_at(7), "not a compiled directory");

    block.header.version = 2;
    assert_contains(refusal_at(block_size), "has version 2, and this release reads version 1");
    block.header.byte_order = 0x04030201;
    assert_contains(refusal_at(block_size), "the other byte order");
}

static void *section(enum section which)
{
    return block.bytes + block.header.sections[which].offset;
}

#define RULE ((struct rule *)section(SECTION_RULES))
#define REGION ((struct region *)section(SECTION_MAP_WORDS))
#define assert_forgery(change, cause)                                                              \
    do {                                                                                           \
        read_sample();                                                                             \
        (change);                                                                                  \
        block.header.checksum = block_checksum(&block.header);                                     \
        assert_contains(refusal_at(block_size), cause);                                            \
    } while (0)

static void fill_table(enum section which)
{
    for (size_t i = 0; i < block.header.sections[which].count; i++)
        ((struct hash_slot *)section(which))[i].item = 1;
}

TEST(a_forgery_with_a_mended_checksum_is_refused)
{
    assert_forgery(block.header.sections[SECTION_RULES].count = 1000, "header");
    assert_forgery(block.header.sections[SECTION_MAP_NODES].count = 0, "header");
    assert_forgery(((char *)section(SECTION_URIS))[6] = '\n', "a URI or a name");
    assert_forgery(((char *)section(SECTION_TEXTS))[2] = '\x1B', "a URI or a name");
    assert_forgery(block.header.sections[SECTION_TEXTS].count--, "a URI or a name");
    assert_forgery(fill_table(SECTION_CIVIC_INDEX), "a URI or a name");
    assert_forgery(((struct details *)section(SECTION_DETAILS))->name = 9999, "details");
    assert_forgery(RULE[1].next_equal = 1, "a rule");
    assert_forgery(RULE->target.uri++, "a rule");
    assert_forgery(RULE->target.uri = 0, "a rule");
    assert_forgery(((char *)section(SECTION_CIVIC))[1] = '\0', "a rule");
    assert_forgery(fill_table(SECTION_RULE_INDEX), "a rule");
    assert_forgery(block.header.sections[SECTION_NETWORKS].count--, "a rule");
    assert_forgery(REGION->run_count = 1000, "a boundary");
    assert_forgery(REGION->label.target.details = 99, "a boundary");
    assert_forgery(((struct run *)region_runs(region_index(REGION)))->points[1].y = NAN,
                   "a boundary");
    assert_forgery(((uint32_t *)section(SECTION_MAP_ITEMS))[1] = 0, "a boundary");
}

static bool read_boundary(void *data, const emcsip_boundary *boundary)
{
    (void)data;
    assert_true(emcsip_psap_uri_is_valid(boundary->entry->uri) &&
                boundary->rings[0].vertex_count >= 3);
    return true;
}

static void assert_merges(const void *bytes, size_t size)
{
    const emcsip_directory_source twice[] = {source_of("a", bytes, size),
                                             source_of("b", bytes, size)};
    emcsip_directory *merged;

    assert_ok(emcsip_directory_load(twice, 2, &merged, NULL));
    emcsip_directory_free(merged);
}

/* Under a sanitizer this shows that nothing outside the block is read. */
TEST(whatever_forgery_opens_is_harmless)
{
    static const uint32_t words[] = {0, 1, 0x7F800000, 0xFF800000, 0x7FFFFFFF, 0xFFFFFFFF};
    const struct call calls[] = {
        {.service = "urn:service:sos.fire",
         .test = true,
         .now_ms = 1,
         .locations = {circle_at(1.5, 1, 2e5)}},
        {.locations = {point_at(9, 9), ADDRESS({"country", "US"}, {"PC", "02134-0001"})}},
        {.cells = {cell_of("001", "026", 100, UINT64_C(68719476735))}}};
    size_t opened = 0;

    read_sample();
    for (size_t i = 32 / 4 * COUNT_OF(words); i < block_size / 4 * COUNT_OF(words); i++) {
        struct block_header *copy = memcpy(malloc(block_size), block.bytes, block_size);
        emcsip_directory *directory;

        memcpy((char *)copy + i / COUNT_OF(words) * 4, &words[i % COUNT_OF(words)], 4);
        copy->checksum = block_checksum(copy);
        if (emcsip_directory_open(copy, block_size, &directory, NULL) == EMCSIP_OK) {
            for (size_t call = 0; call < COUNT_OF(calls); call++) {
                const struct ranking *ranking = rank_call(directory, calls[call]);

                for (size_t at = 0; at < ranking->count; at++)
                    assert_true(emcsip_psap_uri_is_valid(ranking->psaps[at].uri));
            }
            assert_ok(emcsip_directory_walk(directory, NULL, read_boundary, NULL));
            assert_merges(copy, block_size);
            emcsip_directory_free(directory);
            opened++;
        }
        free(copy);
    }
    assert_true(opened > 1000);
}

static void count_release(void *count)
{
    ++*(int *)count;
}

TEST(a_host_can_tie_a_block_to_its_directory)
{
    emcsip_directory *directory;
    int released = 0;

    read_sample();
    assert_int_equal(emcsip_directory_open(block.bytes + 4, block_size, &directory, NULL),
                     EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_directory_attach(NULL, 0, &directory, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_directory_attach(block.bytes, 64, &directory, NULL), EMCSIP_ERR_SYNTAX);
    assert_ok(emcsip_directory_open(block.bytes, block_size, &directory, NULL));
    assert_null(emcsip_directory_block(directory, NULL));
    assert_ok(emcsip_directory_on_free(directory, count_release, &released));
    assert_int_equal(emcsip_directory_on_free(directory, count_release, &released),
                     EMCSIP_ERR_ARGUMENT);
    emcsip_directory_free(directory);
    assert_int_equal(released, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_1_opens_in_memory_that_cannot_be_written),
        cmocka_unit_test(equal_sources_give_equal_blocks),
        cmocka_unit_test(an_empty_directory_has_a_block_too),
        cmocka_unit_test(a_block_is_a_source_among_others),
        cmocka_unit_test(any_flipped_bit_and_any_other_length_is_refused),
        cmocka_unit_test(a_forgery_with_a_mended_checksum_is_refused),
        cmocka_unit_test(whatever_forgery_opens_is_harmless),
        cmocka_unit_test(a_host_can_tie_a_block_to_its_directory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
