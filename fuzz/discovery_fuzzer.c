/* The body of a request for current location is read within its limit, or refused with a reason. */
#include "harness.h"

#include "event/discovery.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    emcsip_error error = {0};
    bool one_shot = false;
    const emcsip_status status =
        discovery_read(&arena, (struct text){(const char *)data, size}, &one_shot, &error);

    ENSURE(status == EMCSIP_OK || status == EMCSIP_ERR_SYNTAX || status == EMCSIP_ERR_LIMIT);
    ENSURE(status == EMCSIP_OK ? size <= DISCOVERY_MOST_BYTES : error.text[0] && !one_shot);
    arena_free(&arena);
    return 0;
}
