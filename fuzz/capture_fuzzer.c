/* Any bytes, read as a capture and as exported PDUs. Whatever comes out opens as SIP does. */
#include "harness.h"

#include "cli/check/reading/exported.h"
#include "cli/check/reading/survey.h"

static size_t read_bytes(void *data, void *buffer, size_t size)
{
    struct span *rest = data;
    const struct span piece = span_head(*rest, size);

    if (piece.length)
        memcpy(buffer, piece.at, piece.length);
    *rest = span_skip(*rest, size);
    return piece.length;
}

static void take(void *data, const struct packet *packet)
{
    (void)data;
    ENSURE(packet->bytes.length && span_has(packet->bytes, "SIP/2.0"));
    ENSURE(head_length(packet->bytes) <= packet->bytes.length);
    ENSURE(strlen(packet->to.host) < sizeof packet->to.host && packet->transport <= TRANSPORT_UDP);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct sink sink = {take, NULL};
    struct span rest = {(const char *)data, size};
    const struct survey survey = survey_capture((struct source){read_bytes, &rest}, sink, sink);
    struct exported exported = {.sink = sink};

    ENSURE(survey.cut_frames <= survey.frames && survey.exported_frames <= survey.frames);
    if (survey.exported_frames) {
        rest = (struct span){(const char *)data, size};
        ENSURE(frames_read((struct source){read_bytes, &rest}, exported_take, &exported) ==
               survey.end);
        exported_end(&exported);
    }
    return 0;
}
