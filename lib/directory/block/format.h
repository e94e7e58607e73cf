/* The compiled block, version 1: a header, and arrays that it locates. doc/directory-format.md
 * describes it. Any change to a struct in it, to a hash or to the folding of names is a new
 * version.
 */
#ifndef DIRECTORY_BLOCK_FORMAT_H
#define DIRECTORY_BLOCK_FORMAT_H

#include "directory/geometry/map.h"
#include "directory/rules/rules.h"

/* As PNG's does, it shows a transfer that took the file for text. */
#define BLOCK_MAGIC                                                                                \
    "\x89"                                                                                         \
    "EMCD\r\n\x1A"
#define BLOCK_BYTE_ORDER UINT32_C(0x01020304)

enum { BLOCK_VERSION = 1, BLOCK_ALIGNMENT = 64 };

/* In the order in which they lie. */
enum section {
    SECTION_RULES,
    SECTION_RULE_INDEX,
    SECTION_PATTERNS,
    SECTION_NETWORKS,
    SECTION_CIVIC,
    SECTION_CIVIC_INDEX,
    SECTION_SERVICES,
    SECTION_SERVICE_INDEX,
    SECTION_URIS,
    SECTION_TEXTS,
    SECTION_DETAILS,
    SECTION_NOTES,
    SECTION_WARNINGS,
    SECTION_MAP_NODES,
    SECTION_MAP_ITEMS,
    SECTION_MAP_WORDS,
    SECTION_COUNT
};

/* What the summary gives, and the arrays do not tell. */
struct block_counts {
    uint32_t psaps, boundaries, repaired, skipped;
};

struct block_header {
    char magic[8];
    uint32_t version;
    uint32_t byte_order;
    uint64_t size;     /* of the whole block; a multiple of BLOCK_ALIGNMENT */
    uint64_t checksum; /* of all that follows it */
    struct block_counts counts;
    struct block_section {
        uint64_t offset; /* a multiple of BLOCK_ALIGNMENT */
        uint64_t count;  /* of its items */
    } sections[SECTION_COUNT];
};

/* A row or feature that no call can reach. It may be in use nevertheless, or have no URI. */
struct note {
    struct target target;
    uint32_t line;
    uint32_t feature;
    uint32_t reason; /* among the texts */
};

extern const size_t section_item_sizes[SECTION_COUNT];

/* The header's own `size` must be right. */
uint64_t block_checksum(const struct block_header *header);

#endif
