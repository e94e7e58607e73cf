/* Whatever can be read as an eCall control block can be written, and reads back the same. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    emcsip_control *first;
    emcsip_control *second;
    char *xml;
    char *again;

    if (emcsip_control_read(data, size, &first, NULL) != EMCSIP_OK)
        return 0;
    MUST(emcsip_control_write(first, &xml, &size, NULL));

    const emcsip_status status = emcsip_control_read(xml, size, &second, NULL);
    if (status != EMCSIP_ERR_LIMIT) {
        MUST(status);
        ENSURE(first->ack_count == second->ack_count &&
               first->request_count == second->request_count);
        MUST(emcsip_control_write(second, &again, &size, NULL));
        ENSURE(strcmp(xml, again) == 0);
        emcsip_free(again);
        emcsip_control_free(second);
    }
    emcsip_free(xml);
    emcsip_control_free(first);
    return 0;
}
