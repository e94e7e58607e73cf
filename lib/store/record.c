#include "store/record.h"

#include "base/arena.h"

#include <stdlib.h>

static void *allocate_from_heap(void *data, size_t size)
{
    (void)data;
    return malloc(size);
}

static void release_to_heap(void *data, void *block)
{
    (void)data;
    free(block);
}

emcsip_status allocator_choose(const emcsip_allocator *given, emcsip_allocator *chosen)
{
    *chosen = given ? *given : (emcsip_allocator){allocate_from_heap, release_to_heap, NULL};
    return chosen->allocate && chosen->release ? EMCSIP_OK : EMCSIP_ERR_ARGUMENT;
}

/* Copies one of a record's texts to `to`, and returns what follows it there. */
static char *move_text(void *record, const struct member *member, char *to)
{
    struct text *text = (struct text *)((char *)record + member->offset);

    if (!text->at)
        return to;
    text->at = memcpy(to, text->at, text->length);
    to[text->length] = '\0';
    return to + text->length + 1;
}

/* Likewise for a list: its array, aligned, and then its items' texts. */
static char *move_list(void *record, const struct member *member, char *to)
{
    const struct schema *schema = member->items;
    const struct list list = member_list(record, member);

    if (list.count == 0) {
        member_set_list(record, member, (struct list){0});
        return to;
    }

    char *items = to + (0 - (uintptr_t)to) % ARENA_ALIGNMENT;
    memcpy(items, list.items, list.count * schema->size);
    member_set_list(record, member, (struct list){items, list.count});
    to = items + list.count * schema->size;
    for (size_t i = 0; i < list.count; i++)
        for (const struct member *m = schema->members; m < schema->members + schema->count; m++)
            if (m->kind == MEMBER_TEXT)
                to = move_text(items + i * schema->size, m, to);
    return to;
}

static char *move_member(void *record, const struct member *member, char *to)
{
    return member->kind == MEMBER_TEXT ? move_text(record, member, to)
                                       : move_list(record, member, to);
}

static size_t list_size(const void *record, const struct member *member)
{
    const struct schema *schema = member->items;
    const struct list list = member_list(record, member);
    size_t size = list.count ? ARENA_ALIGNMENT + list.count * schema->size : 0;

    for (size_t i = 0; i < list.count; i++)
        for (const struct member *m = schema->members; m < schema->members + schema->count; m++)
            if (m->kind == MEMBER_TEXT)
                size += member_text(list.items + i * schema->size, m->offset).length + 1;
    return size;
}

/* No less than move_member() writes. */
static size_t moved_size(const void *record, const struct member *member)
{
    return member->kind == MEMBER_TEXT ? member_text(record, member->offset).length + 1
                                       : list_size(record, member);
}

static struct kept_record copy_with_room(const emcsip_allocator *allocator,
                                         const struct schema *schema, const void *record,
                                         size_t room)
{
    const struct member *const end = schema->members + schema->count;
    size_t size = schema->size + room;

    for (const struct member *m = schema->members; m < end; m++)
        if (m->kind >= MEMBER_TEXT)
            size += moved_size(record, m);

    char *copy = allocate(allocator, size);
    if (!copy)
        return (struct kept_record){0};
    memcpy(copy, record, schema->size);

    char *next = copy + schema->size;
    for (const struct member *m = schema->members; m < end; m++)
        if (m->kind >= MEMBER_TEXT)
            next = move_member(copy, m, next);
    return (struct kept_record){copy, next, room};
}

void *record_copy(const emcsip_allocator *allocator, const struct schema *schema,
                  const void *record)
{
    return copy_with_room(allocator, schema, record, 0).record;
}

/* What an answer usually adds to a call. A block is also made anew rather than go on holding this
 * much that one change has made useless. */
enum { ROOM = 512 };

static bool has_moved(const struct member *member, const void *old, const void *next)
{
    if (member->kind == MEMBER_TEXT) {
        const struct text a = member_text(old, member->offset);
        const struct text b = member_text(next, member->offset);
        return a.at != b.at || a.length != b.length;
    }
    if (member->kind == MEMBER_LIST) {
        const struct list a = member_list(old, member);
        const struct list b = member_list(next, member);
        return a.items != b.items || a.count != b.count;
    }
    return false;
}

static bool change_in_place(const struct schema *schema, struct kept_record *kept, const void *next)
{
    uint64_t changed = 0; /* a bit for each member */
    size_t added = 0;
    size_t dropped = 0;

    for (size_t i = 0; i < schema->count; i++) {
        if (has_moved(&schema->members[i], kept->record, next)) {
            changed |= UINT64_C(1) << i;
            added += moved_size(next, &schema->members[i]);
            dropped += moved_size(kept->record, &schema->members[i]);
        }
    }
    if (added > kept->room_left || dropped > ROOM)
        return false;

    memcpy(kept->record, next, schema->size);
    for (; changed; changed &= changed - 1)
        kept->room =
            move_member(kept->record, &schema->members[__builtin_ctzll(changed)], kept->room);
    kept->room_left -= added;
    return true;
}

emcsip_status record_keep(const emcsip_allocator *allocator, const struct schema *schema,
                          struct kept_record *kept, const void *next, bool will_grow)
{
    if (kept->record &&
        (memcmp(kept->record, next, schema->size) == 0 || change_in_place(schema, kept, next)))
        return EMCSIP_OK;

    const struct kept_record copy = copy_with_room(allocator, schema, next, will_grow ? ROOM : 0);
    if (!copy.record)
        return EMCSIP_ERR_MEMORY;
    release(allocator, kept->record);
    *kept = copy;
    return EMCSIP_OK;
}
