/* The fields of any block of additional data are tidy, and a provider that can be written reads
 * back the same. */
#include "harness.h"

static void write_and_compare(const emcsip_data_block *block)
{
    static const char *const names[] = {"provider_reference", "provider",    "provider_type",
                                        "contact_uri",        "provider_id", "provider_id_series"};
    const emcsip_provider_info provider = {
        .size = sizeof provider,
        .reference = emcsip_data_block_field(block, names[0]),
        .name = emcsip_data_block_field(block, names[1]),
        .type = emcsip_data_block_field(block, names[2]),
        .contact_uri = emcsip_data_block_field(block, names[3]),
        .id = emcsip_data_block_field(block, names[4]),
        .id_series = emcsip_data_block_field(block, names[5]),
        .languages = emcsip_data_block_field(block, "language"),
    };
    emcsip_data_block *second;
    char *xml;
    size_t size;

    if (emcsip_provider_info_write(&provider, &xml, &size, NULL) != EMCSIP_OK)
        return;

    const emcsip_status status = emcsip_data_block_read(xml, size, &second, NULL);
    emcsip_free(xml);
    if (status == EMCSIP_ERR_LIMIT)
        return;
    MUST(status);
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        const char *before = emcsip_data_block_field(block, names[i]);
        const char *after = emcsip_data_block_field(second, names[i]);

        ENSURE(before && after ? strcmp(before, after) == 0 : before == after);
    }
    emcsip_data_block_free(second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    emcsip_data_block *block;

    if (emcsip_data_block_read(data, size, &block, NULL) != EMCSIP_OK)
        return 0;
    ENSURE(block->type[0] && block->field_count <= EMCSIP_MAX_DATA_FIELDS);
    for (size_t i = 0; i < block->field_count; i++)
        ENSURE(block->fields[i].value[0] > ' ' || block->fields[i].value[0] & 0x80);
    write_and_compare(block);
    emcsip_data_block_free(block);
    return 0;
}
