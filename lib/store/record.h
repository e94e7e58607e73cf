/* Records: structs of numbers, texts and lists, described by a schema, so that one piece of code
 * can copy, save and load them all. The order of a schema's members is the saved format. */
#ifndef STORE_RECORD_H
#define STORE_RECORD_H

#include "base/text.h"

#include <emcsip/state.h>

/* Those from MEMBER_TEXT on point out of the record. */
enum member_kind { MEMBER_NUMBER, MEMBER_ARRAY, MEMBER_TEXT, MEMBER_LIST };

struct member {
    size_t offset;
    enum member_kind kind;
    unsigned since; /* the first format version that has it; from an older one it loads as zeros */
    size_t size;    /* of a number, which is never negative: 1, 4 or 8 */
    uint64_t max;   /* of a number, or of a list's count */

    /* A list is a pointer to const records of numbers and texts, and a size_t that counts them. To
     * change an item, point to a changed copy. An array lies in the record itself, and has `max`
     * records of numbers alone. */
    const struct schema *items;
    size_t count_offset;
};

enum { MAX_MEMBERS = 64 };

/* clang-format off */
#define TEXT_MEMBER_SINCE(version, type, name) \
    {.offset = offsetof(type, name), .kind = MEMBER_TEXT, .since = (version)}
#define NUMBER_MEMBER_SINCE(version, type, name, most) \
    {.offset = offsetof(type, name), .kind = MEMBER_NUMBER, .since = (version), \
     .size = sizeof(((type *)NULL)->name), .max = (most)}
#define LIST_MEMBER_SINCE(version, type, name, count, schema, most) \
    {.offset = offsetof(type, name), .kind = MEMBER_LIST, .since = (version), .max = (most), \
     .items = (schema), .count_offset = offsetof(type, count)}
#define FLAG_MEMBER_SINCE(version, type, name) NUMBER_MEMBER_SINCE(version, type, name, 1)
#define COUNT_MEMBER_SINCE(version, type, name) NUMBER_MEMBER_SINCE(version, type, name, UINT32_MAX)
#define TIME_MEMBER_SINCE(version, type, name) NUMBER_MEMBER_SINCE(version, type, name, INT64_MAX)
#define DIGEST_MEMBER_SINCE(version, type, name) NUMBER_MEMBER_SINCE(version, type, name, UINT64_MAX)

#define TEXT_MEMBER(type, name) TEXT_MEMBER_SINCE(1, type, name)
#define NUMBER_MEMBER(type, name, most) NUMBER_MEMBER_SINCE(1, type, name, most)
#define LIST_MEMBER(type, name, count, schema, most) LIST_MEMBER_SINCE(1, type, name, count, schema, most)
#define FLAG_MEMBER(type, name) FLAG_MEMBER_SINCE(1, type, name)
#define COUNT_MEMBER(type, name) COUNT_MEMBER_SINCE(1, type, name)
#define TIME_MEMBER(type, name) TIME_MEMBER_SINCE(1, type, name)
#define DIGEST_MEMBER(type, name) DIGEST_MEMBER_SINCE(1, type, name)
#define ARRAY_MEMBER(type, name, schema) \
    {.offset = offsetof(type, name), .kind = MEMBER_ARRAY, .since = 1, \
     .max = COUNT_OF(((type *)NULL)->name), .items = (schema)}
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

struct list {
    const char *items;
    size_t count;
};

static inline struct list member_list(const void *record, const struct member *member)
{
    struct list list;

    memcpy(&list.items, (const char *)record + member->offset, sizeof list.items);
    memcpy(&list.count, (const char *)record + member->count_offset, sizeof list.count);
    return list;
}

static inline void member_set_list(void *record, const struct member *member, struct list list)
{
    memcpy((char *)record + member->offset, &list.items, sizeof list.items);
    memcpy((char *)record + member->count_offset, &list.count, sizeof list.count);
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

/* Makes `kept` a copy of `next`, whose texts and lists may lie in it. On failure it is as it was. A
 * new block has room only if the record `will_grow`. */
emcsip_status record_keep(const emcsip_allocator *allocator, const struct schema *schema,
                          struct kept_record *kept, const void *next, bool will_grow);

#endif
