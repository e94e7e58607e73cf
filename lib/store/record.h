/* Records: structs of numbers and texts, described by a schema, so that one piece of code can copy,
 * save and load them all. The order of a schema's members is the saved format. */
#ifndef STORE_RECORD_H
#define STORE_RECORD_H

#include "base/text.h"

#include <emcsip/state.h>

struct member {
    size_t offset;
    size_t size;  /* 1, 4 or 8 for a number, which is never negative; 0 for a struct text */
    uint64_t max; /* of a number */
};

enum { MAX_MEMBERS = 64 };

/* clang-format off */
#define TEXT_MEMBER(type, name) {offsetof(type, name), 0, 0}
#define NUMBER_MEMBER(type, name, max) {offsetof(type, name), sizeof(((type *)NULL)->name), max}
#define FLAG_MEMBER(type, name) NUMBER_MEMBER(type, name, 1)
#define COUNT_MEMBER(type, name) NUMBER_MEMBER(type, name, UINT32_MAX)
#define TIME_MEMBER(type, name) NUMBER_MEMBER(type, name, INT64_MAX)
#define DIGEST_MEMBER(type, name) NUMBER_MEMBER(type, name, UINT64_MAX)
#define SCHEMA(type, members) {sizeof(type), members, COUNT_OF(members)}
/* clang-format on */

struct schema {
    size_t size;
    const struct member *members;
    size_t count; /* at most MAX_MEMBERS */
};

static inline struct text member_text(const void *record, size_t offset)
{
    return *(const struct text *)((const char *)record + offset);
}

/* The host's allocator, or malloc and free. EMCSIP_ERR_ARGUMENT if it lacks a function. */
emcsip_status allocator_choose(const emcsip_allocator *given, emcsip_allocator *chosen);

static inline void *allocate(const emcsip_allocator *allocator, size_t size)
{
    return allocator->allocate(allocator->data, size);
}

static inline void release(const emcsip_allocator *allocator, void *block)
{
    if (block)
        allocator->release(allocator->data, block);
}

/* A copy in one block, in which every text that is not absent ends in a NUL; or NULL. */
void *record_copy(const emcsip_allocator *allocator, const struct schema *schema,
                  const void *record);

/* Such a copy of a record that changes often. Its block has room for a few more texts, so that most
 * changes need no allocation and leave the other texts where they are. All zeros holds nothing. */
struct kept_record {
    void *record; /* the block, for release(); or NULL */
    char *room;
    size_t room_left;
};

/* Makes `kept` a copy of `next`, whose texts may lie in it. On failure it is as it was. */
emcsip_status record_keep(const emcsip_allocator *allocator, const struct schema *schema,
                          struct kept_record *kept, const void *next);

#endif
