/* The input is read as a client reads an answer, and is posted to a server. Whatever the server
 * answers must be LoST, and a location that was read must be one that the client can ask about. */
#include "harness.h"

#include <emcsip/directory.h>

#define NOW_MS INT64_C(1577836800000)

static const emcsip_lost_server *server(void)
{
    static const char map[] =
        "{\"type\":\"Feature\",\"properties\":{\"ServiceURI\":\"sip:a@x\"},\"geometry\":{\"type\":"
        "\"Polygon\",\"coordinates\":[[[16,48],[17,48],[17,49],[16,49],[16,48]]]}}";
    static const char rows[] = "uri,service,country\nsip:b@x,sos.fire,AT\nsip:c@x,test.sos,\n";
    static const emcsip_directory_source sources[] = {
        {sizeof *sources, "map", map, sizeof map - 1},
        {sizeof *sources, "rows", rows, sizeof rows - 1}};
    static emcsip_lost_server made = {.size = sizeof made, .source = "lost.example"};
    emcsip_directory *directory;

    if (!made.data) {
        MUST(emcsip_directory_load(sources, 2, &directory, NULL));
        MUST(emcsip_directory_serve_lost(directory, &made));
    }
    return &made;
}

static void ask_again(const emcsip_lost *request)
{
    const emcsip_query query = {.size = sizeof query,
                                .service = request->service,
                                .locations = &request->location,
                                .location_count = 1};
    emcsip_lost *again;
    char *xml;
    size_t size;

    MUST(emcsip_lost_find_service(&query, &xml, &size, NULL));
    MUST(emcsip_lost_read(xml, size, NOW_MS, &again, NULL));
    ENSURE(request->location->shape == EMCSIP_SHAPE_CIVIC ||
           (again->location && !again->location->has_altitude));
    emcsip_lost_free(again);
    emcsip_free(xml);
}

static void check_document(const emcsip_lost *lost)
{
    ENSURE(lost->current_count <= lost->psap_count && lost->psap_count <= EMCSIP_MAX_CONTACTS);
    for (size_t i = 0; i < lost->psap_count; i++) {
        const int64_t expires_ms = lost->mappings[i]->expires_ms;

        ENSURE(emcsip_psap_uri_is_valid(lost->psaps[i]->uri));
        ENSURE((i < lost->current_count) == (expires_ms == 0 || expires_ms > NOW_MS));
    }
    for (size_t i = 0; i < lost->warning_count; i++)
        ENSURE(!strpbrk(lost->warnings[i].text, "\r\n"));
    if (lost->location)
        ask_again(lost);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    emcsip_lost_answer *answer;
    emcsip_lost *lost;

    if (emcsip_lost_read(data, size, NOW_MS, &lost, NULL) == EMCSIP_OK) {
        check_document(lost);
        emcsip_lost_free(lost);
    }
    MUST(emcsip_lost_serve(server(), "POST", data, size, NOW_MS, &answer, NULL));
    MUST(emcsip_lost_read(answer->body, answer->body_size, NOW_MS, &lost, NULL));
    ENSURE(lost->kind >= EMCSIP_LOST_FIND_SERVICE_RESPONSE);
    ENSURE((lost->kind == EMCSIP_LOST_ERRORS) == (answer->error != NULL));
    emcsip_lost_free(lost);
    emcsip_lost_answer_free(answer);
    return 0;
}
