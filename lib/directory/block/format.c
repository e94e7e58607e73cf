#include "directory/block/format.h"

/* Every member lies at a multiple of its size, so these hold for 32 and 64 bits alike. */
_Static_assert(sizeof(struct block_header) == 304 && sizeof(struct rule) == 64 &&
                   sizeof(struct details) == 40 && sizeof(struct note) == 28 &&
                   sizeof(struct region) == 48 && sizeof(struct box_node) == 128 &&
                   sizeof(struct run) == 144 && sizeof(struct hash_slot) == 8,
               "the layout of version 1 has changed");

const size_t section_item_sizes[SECTION_COUNT] = {
    [SECTION_RULES] = sizeof(struct rule),
    [SECTION_RULE_INDEX] = sizeof(struct hash_slot),
    [SECTION_PATTERNS] = sizeof(uint16_t),
    [SECTION_NETWORKS] = sizeof(struct hash_slot),
    [SECTION_CIVIC] = 1,
    [SECTION_CIVIC_INDEX] = sizeof(struct hash_slot),
    [SECTION_SERVICES] = 1,
    [SECTION_SERVICE_INDEX] = sizeof(struct hash_slot),
    [SECTION_URIS] = 1,
    [SECTION_TEXTS] = 1,
    [SECTION_DETAILS] = sizeof(struct details),
    [SECTION_NOTES] = sizeof(struct note),
    [SECTION_WARNINGS] = sizeof(uint32_t),
    [SECTION_MAP_NODES] = sizeof(struct box_node),
    [SECTION_MAP_ITEMS] = sizeof(uint32_t),
    [SECTION_MAP_WORDS] = sizeof(map_word),
};

/* Four sums at once keep up with memory. A change within one word always shows. */
uint64_t block_checksum(const struct block_header *header)
{
    const char *bytes = (const char *)header;
    uint64_t sums[] = {1, 2, 3, 4};
    uint64_t checksum = header->size;

    for (size_t at = offsetof(struct block_header, counts); at < header->size; at += sizeof sums) {
        uint64_t words[COUNT_OF(sums)];

        memcpy(words, bytes + at, sizeof words);
        for (size_t i = 0; i < COUNT_OF(sums); i++)
            sums[i] = hash_mix(sums[i], words[i]);
    }
    for (size_t i = 0; i < COUNT_OF(sums); i++)
        checksum = hash_mix(checksum, sums[i]);
    return checksum;
}
