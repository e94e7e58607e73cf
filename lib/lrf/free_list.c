#include "lrf/pool.h"

#include "ims/number.h"

struct free_list_range {
    struct reference_range range;
    uint32_t first_slot;
};

static const struct member range_members[] = {
    TEXT_MEMBER(struct free_list_range, range.scheme),
    TEXT_MEMBER(struct free_list_range, range.stem),
    TEXT_MEMBER(struct free_list_range, range.suffix),
};

static const struct schema range_schema = SCHEMA(struct free_list_range, range_members);

static emcsip_status copy_ranges(struct free_list *free_list, const struct reference_ranges *ranges)
{
    free_list->ranges =
        allocate(&free_list->allocator, ranges->count * sizeof(struct free_list_range *));
    if (!free_list->ranges)
        return EMCSIP_ERR_MEMORY;
    for (; free_list->range_count < ranges->count; free_list->range_count++) {
        const struct free_list_range range = {ranges->items[free_list->range_count],
                                              (uint32_t)free_list->slots};

        free_list->ranges[free_list->range_count] =
            record_copy(&free_list->allocator, &range_schema, &range);
        if (!free_list->ranges[free_list->range_count])
            return EMCSIP_ERR_MEMORY;
        free_list->slots += (size_t)range.range.count;
    }
    return EMCSIP_OK;
}

static const struct free_list_range *range_of(const struct free_list *free_list, uint32_t slot)
{
    size_t low = 0;

    for (size_t high = free_list->range_count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (free_list->ranges[middle]->first_slot <= slot)
            low = middle;
        else
            high = middle;
    }
    return free_list->ranges[low];
}

/* Empties `key` first, so that one buffer serves for many. */
static struct text key_in(struct buffer *key, const struct free_list *free_list, uint32_t slot)
{
    const struct free_list_range *range = range_of(free_list, slot);

    key->length = 0;
    reference_add_key(key, &range->range, slot - range->first_slot);
    return buffer_text(key);
}

static void put_last(struct free_list *free_list, struct resting resting)
{
    free_list->ring[(free_list->head + free_list->count++) % free_list->slots] = resting;
}

emcsip_status free_list_init(struct free_list *free_list, const emcsip_policy *policy,
                             const emcsip_allocator *allocator)
{
    *free_list = (struct free_list){.allocator = *allocator,
                                    .rest_ms = (int64_t)policy->lrf.reference_rest_s * 1000};
    if (policy->lrf.references.count == 0)
        return EMCSIP_OK;
    if (copy_ranges(free_list, &policy->lrf.references) != EMCSIP_OK ||
        !(free_list->ring = allocate(allocator, free_list->slots * sizeof *free_list->ring)))
        return EMCSIP_ERR_MEMORY;

    /* 5.12.2 item 4: a PSAP must not mistake a reference for a non-dialable callback number. */
    struct arena arena = {0};
    struct buffer key = buffer_in(&arena);
    for (uint32_t slot = 0; slot < free_list->slots; slot++)
        if (!is_non_dialable(key_in(&key, free_list, slot), policy->ecscf.non_dialable_prefix))
            put_last(free_list, (struct resting){0, slot});
    free_list->capacity = free_list->count;

    const bool failed = arena.failed;
    arena_free(&arena);
    return failed ? EMCSIP_ERR_MEMORY : EMCSIP_OK;
}

void free_list_free(struct free_list *free_list)
{
    for (size_t i = 0; i < free_list->range_count; i++)
        release(&free_list->allocator, free_list->ranges[i]);
    release(&free_list->allocator, free_list->ranges);
    release(&free_list->allocator, free_list->ring);
}

uint32_t free_list_peek(const struct free_list *free_list, int64_t now_ms)
{
    const bool ready = free_list->count && free_list->ring[free_list->head].until_ms <= now_ms;
    return ready ? free_list->ring[free_list->head].slot : NO_SLOT;
}

void free_list_take(struct free_list *free_list)
{
    free_list->head = (free_list->head + 1) % free_list->slots;
    free_list->count--;
}

void free_list_give_back(struct free_list *free_list, uint32_t slot, int64_t now_ms)
{
    /* Never 0, which marks one that has not been used. */
    put_last(free_list, (struct resting){now_ms + free_list->rest_ms + (now_ms == 0), slot});
}

struct text free_list_key(struct arena *arena, const struct free_list *free_list, uint32_t slot)
{
    struct buffer key = buffer_in(arena);
    return key_in(&key, free_list, slot);
}

struct text free_list_uri(struct arena *arena, const struct free_list *free_list, uint32_t slot)
{
    const struct reference_range *range = &range_of(free_list, slot)->range;
    return JOIN(arena, range->scheme, free_list_key(arena, free_list, slot), range->suffix);
}

void free_list_save(const struct free_list *free_list, struct saver *saver)
{
    struct buffer key = buffer_in(&saver->arena);

    for (size_t i = 0; i < free_list->count; i++) {
        const struct resting *resting = &free_list->ring[(free_list->head + i) % free_list->slots];

        if (resting->until_ms) {
            save_text(saver, key_in(&key, free_list, resting->slot));
            save_number(saver, (uint64_t)resting->until_ms);
        }
    }
    save_text(saver, NO_TEXT);
}

/* Claims the slot of a key, if it is in the ranges and still unclaimed. */
static uint32_t claim(const struct free_list *free_list, bool *unclaimed, struct text key)
{
    for (size_t i = 0; i < free_list->range_count; i++) {
        const int64_t offset = reference_offset(&free_list->ranges[i]->range, key);
        const uint32_t slot = free_list->ranges[i]->first_slot + (uint32_t)offset;

        if (offset >= 0 && unclaimed[slot]) {
            unclaimed[slot] = false;
            return slot;
        }
    }
    return NO_SLOT;
}

void free_list_load(struct free_list *free_list, struct loader *loader, const struct table *calls)
{
    struct arena arena = {0};
    bool *unclaimed = arena_alloc(&arena, free_list->slots * sizeof *unclaimed);
    struct resting *used = NULL;
    size_t used_count = 0;

    if (unclaimed) {
        memset(unclaimed, 0, free_list->slots * sizeof *unclaimed);
        for (size_t i = 0; i < free_list->count; i++)
            unclaimed[free_list->ring[i].slot] = true;
        for (struct entry *entry = calls->oldest; entry; entry = entry->newer) {
            struct live_call *call = (struct live_call *)entry;
            call->slot = claim(free_list, unclaimed, call->reference_key);
        }
        for (struct text key; (key = load_text(loader)).at;) {
            const struct resting resting = {(int64_t)load_number(loader, INT64_MAX),
                                            claim(free_list, unclaimed, key)};
            if (resting.slot != NO_SLOT)
                ARENA_APPEND(&arena, used, used_count, resting);
        }

        free_list->count = 0;
        for (uint32_t slot = 0; slot < free_list->slots; slot++)
            if (unclaimed[slot])
                put_last(free_list, (struct resting){0, slot});
        for (size_t i = 0; i < used_count; i++)
            put_last(free_list, used[i]);
    }
    if (arena.failed)
        loader->status = EMCSIP_ERR_MEMORY;
    arena_free(&arena);
}
