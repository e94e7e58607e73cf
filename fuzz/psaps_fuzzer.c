/* The first piece is GeoJSON or CSV, the second a PIDF-LO to look up in it, and any others are
 * further sources. The block that they make must pass the reader's checks. */
#include "harness.h"

#include <emcsip/directory.h>

static void look_up(const emcsip_directory *directory, const emcsip_query *query)
{
    emcsip_psap psaps[EMCSIP_MAX_CONTACTS] = {EMCSIP_PSAP_INIT};
    size_t count;

    MUST(emcsip_directory_lookup(directory, query, psaps, EMCSIP_MAX_CONTACTS, &count));
    for (size_t i = 0; i < count; i++) {
        ENSURE(emcsip_psap_uri_is_valid(psaps[i].uri) && psaps[i].share >= 0 &&
               psaps[i].share <= 1);
        for (size_t other = 0; other < i; other++)
            ENSURE(strcmp(psaps[i].uri, psaps[other].uri) != 0);
    }
}

static void reopen(const emcsip_directory *directory)
{
    size_t size;
    const void *block = emcsip_directory_block(directory, &size);
    emcsip_directory *opened;

    MUST(emcsip_directory_open(block, size, &opened, NULL));
    emcsip_directory_free(opened);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const emcsip_cell cell = {
        .size = sizeof cell, .mcc = "001", .mnc = "01", .has_area = true, .area = 1, .cell = 2};
    const emcsip_cell *const cells[] = {&cell};
    struct input input = {(const char *)data, size};
    struct input piece = {"", 0};
    struct input location = {"", 0};
    emcsip_query query = {.size = sizeof query,
                          .service = "urn:service:sos.fire",
                          .cells = cells,
                          .cell_count = 1,
                          .now_ms = INT64_C(1577836800000)};
    emcsip_directory_source sources[3];
    size_t count = 0;
    emcsip_directory *directory;
    emcsip_pidf *pidf = NULL;
    emcsip_error error = {0};

    next_piece(&input, &piece);
    next_piece(&input, &location);
    do
        sources[count++] =
            (emcsip_directory_source){sizeof *sources, "input", piece.at, piece.size};
    while (count < 3 && next_piece(&input, &piece));
    if (emcsip_directory_load(sources, count, &directory, &error) != EMCSIP_OK) {
        ENSURE(strncmp(error.text, "input:", 6) == 0);
        return 0;
    }
    if (emcsip_pidf_read(location.at, location.size, &pidf, NULL) == EMCSIP_OK) {
        query.locations = pidf->locations;
        query.location_count = pidf->location_count;
    }
    look_up(directory, &query);
    reopen(directory);
    emcsip_pidf_free(pidf);
    emcsip_directory_free(directory);
    return 0;
}
