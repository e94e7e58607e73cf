#include "store/record.h"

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

static struct kept_record copy_with_room(const emcsip_allocator *allocator,
                                         const struct schema *schema, const void *record,
                                         size_t room)
{
    const struct member *const end = schema->members + schema->count;
    size_t size = schema->size + room;

    for (const struct member *m = schema->members; m < end; m++)
        if (m->size == 0)
            size += member_text(record, m->offset).length + 1;

    char *copy = allocate(allocator, size);
    if (!copy)
        return (struct kept_record){0};
    memcpy(copy, record, schema->size);

    char *next = copy + schema->size;
    for (const struct member *m = schema->members; m < end; m++)
        if (m->size == 0)
            next = move_text(copy, m, next);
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

static bool change_in_place(const struct schema *schema, struct kept_record *kept, const void *next)
{
    uint64_t changed = 0; /* a bit for each member */
    size_t added = 0;
    size_t dropped = 0;

    for (size_t i = 0; i < schema->count; i++) {
        if (schema->members[i].size)
            continue;

        const struct text old = member_text(kept->record, schema->members[i].offset);
        const struct text text = member_text(next, schema->members[i].offset);
        if (text.at != old.at || text.length != old.length) {
            changed |= UINT64_C(1) << i;
            added += text.length + 1;
            dropped += old.length;
        }
    }
    if (added > kept->room_left || dropped > ROOM)
        return false;

    memcpy(kept->record, next, schema->size);
    for (; changed; changed &= changed - 1)
        kept->room =
            move_text(kept->record, &schema->members[__builtin_ctzll(changed)], kept->room);
    kept->room_left -= added;
    return true;
}

emcsip_status record_keep(const emcsip_allocator *allocator, const struct schema *schema,
                          struct kept_record *kept, const void *next)
{
    if (kept->record &&
        (memcmp(kept->record, next, schema->size) == 0 || change_in_place(schema, kept, next)))
        return EMCSIP_OK;

    const struct kept_record copy = copy_with_room(allocator, schema, next, ROOM);
    if (!copy.record)
        return EMCSIP_ERR_MEMORY;
    release(allocator, kept->record);
    *kept = copy;
    return EMCSIP_OK;
}
