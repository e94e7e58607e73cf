/* The input is a compiled directory. Its size and checksum are mended, as a forger would mend them,
 * by doc/directory-format.md alone. Whatever opens must be harmless to use. */
#include "harness.h"

#include <emcsip/directory.h>

enum { SIZE_AT = 16, CHECKSUM_AT = 24, SUMMED_FROM = 32, HEADER_SIZE = 320 };

static uint64_t mix(uint64_t sum, uint64_t word)
{
    sum = (sum ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return sum ^ sum >> 32;
}

static void mend(uint64_t *words, size_t size)
{
    uint64_t sums[] = {1, 2, 3, 4};

    for (size_t i = SUMMED_FROM / 8; i < size / 8; i++)
        sums[i % 4] = mix(sums[i % 4], words[i]);
    words[SIZE_AT / 8] = words[CHECKSUM_AT / 8] = size;
    for (size_t i = 0; i < 4; i++)
        words[CHECKSUM_AT / 8] = mix(words[CHECKSUM_AT / 8], sums[i]);
}

static bool read_boundary(void *data, const emcsip_boundary *boundary)
{
    (void)data;
    ENSURE(emcsip_psap_uri_is_valid(boundary->entry->uri) &&
           !strchr(boundary->entry->source, '\n'));
    for (size_t i = 0; i < boundary->ring_count; i++)
        ENSURE(boundary->rings[i].vertex_count >= 3);
    return true;
}

static void look_up(const emcsip_directory *directory, const emcsip_location *location)
{
    static const emcsip_cell cell = {.size = sizeof cell,
                                     .mcc = "001",
                                     .mnc = "026",
                                     .has_area = true,
                                     .area = 100,
                                     .cell = UINT64_C(68719476735)};
    const emcsip_query query = {.size = sizeof query,
                                .service = "urn:service:sos.fire",
                                .locations = &location,
                                .location_count = 1,
                                .cells = (const emcsip_cell *[]){&cell},
                                .cell_count = 1,
                                .test = true,
                                .now_ms = 1};
    emcsip_psap psaps[EMCSIP_MAX_CONTACTS] = {EMCSIP_PSAP_INIT};
    size_t count;

    MUST(emcsip_directory_lookup(directory, &query, psaps, EMCSIP_MAX_CONTACTS, &count));
    for (size_t i = 0; i < count; i++)
        ENSURE(emcsip_psap_uri_is_valid(psaps[i].uri) && psaps[i].share >= 0 &&
               psaps[i].share <= 1);
}

static void use(const emcsip_directory *directory)
{
    static const emcsip_field address[] = {{"country", "US"}, {"PC", "02134-0001"}};
    static const emcsip_position triangle[] = {{0.9, 0.9, 0}, {0.9, 1.1, 0}, {1.1, 1.1, 0}};
    static const emcsip_location locations[] = {
        {.size = sizeof(emcsip_location), .position = {0.5, -179.5, 0}},
        {.size = sizeof(emcsip_location), .position = {9, 9, 0}},
        {.size = sizeof(emcsip_location),
         .shape = EMCSIP_SHAPE_POLYGON,
         .vertices = triangle,
         .vertex_count = 3},
        {.size = sizeof(emcsip_location),
         .shape = EMCSIP_SHAPE_CIVIC,
         .civic = address,
         .civic_count = 2},
    };
    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);

    for (size_t i = 0; i < summary->warning_count; i++)
        ENSURE(!strchr(summary->warnings[i].text, '\n'));
    for (size_t i = 0; i < sizeof locations / sizeof *locations; i++)
        look_up(directory, &locations[i]);
    MUST(emcsip_directory_walk(directory, NULL, read_boundary, NULL));
}

static void use_slowly(const emcsip_directory *directory)
{
    static const char request[] = "<listServicesByLocation><location><Point><pos>1 "
                                  "1</pos></Point></location></listServicesByLocation>";
    emcsip_lost_server server = {.size = sizeof server, .source = "lost.example"};
    emcsip_directory_source twice[2] = {EMCSIP_DIRECTORY_SOURCE_INIT};
    emcsip_directory *merged;
    emcsip_lost_answer *answer;
    emcsip_findings *findings;

    MUST(emcsip_directory_serve_lost(directory, &server));
    MUST(emcsip_lost_serve(&server, "POST", request, sizeof request - 1, 1, &answer, NULL));
    emcsip_lost_answer_free(answer);

    twice[0].bytes = emcsip_directory_block(directory, &twice[0].length);
    twice[1] = twice[0];
    MUST(emcsip_directory_load(twice, 2, &merged, NULL));
    use(merged);
    emcsip_directory_free(merged);

    if (emcsip_directory_check(directory, 1, &findings, NULL) == EMCSIP_OK)
        emcsip_directory_findings_free(findings);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    size -= size % 64;
    if (size < HEADER_SIZE)
        return 0;

    uint64_t *words = malloc(size);
    emcsip_directory *directory;

    ENSURE(words);
    mend(memcpy(words, data, size), size);
    if (emcsip_directory_open(words, size, &directory, NULL) == EMCSIP_OK) {
        use(directory);
        /* For one input in 64, since it costs as much as that many. */
        if (words[CHECKSUM_AT / 8] % 64 == 0)
            use_slowly(directory);
        emcsip_directory_free(directory);
    }
    free(words);
    return 0;
}
