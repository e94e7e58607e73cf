#include "lrf/pool/free_list.h"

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
                                              free_list->slots};

        free_list->ranges[free_list->range_count] =
            record_copy(&free_list->allocator, &range_schema, &range);
        if (!free_list->ranges[free_list->range_count])
            return EMCSIP_ERR_MEMORY;
        free_list->slots += (uint32_t)range.range.count;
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

static void put_last(struct free_list *free_list, uint32_t slot, int64_t until_ms)
{
    struct place *queue = free_list->queue;
    const uint32_t end = free_list->slots;

    queue[slot] = (struct place){until_ms, queue[end].before, end};
    queue[queue[end].before].after = slot;
    queue[end].before = slot;
}

bool is_non_dialable_number(const emcsip_policy *policy, struct text number)
{
    const struct text prefix = policy->ecscf.non_dialable_prefix;
    const struct text bare = text_skip(number, text_starts(number, "+"));
    const size_t length = prefix.length - text_starts(prefix, "+") + CALLBACK_DIGITS;

    return is_non_dialable(number, prefix) &&
           (bare.length == length || (bare.length == length + 1 && bare.at[0] == '1'));
}

/* 5.12.2 item 4. Where such numbers are in use, a gateway that drops the country code could turn
 * others into them. */
static bool may_pass_for_non_dialable(const emcsip_policy *policy, struct text key)
{
    return policy->ecscf.non_dialable_callback
               ? is_non_dialable(key, policy->ecscf.non_dialable_prefix)
               : is_non_dialable_number(policy, key);
}

emcsip_status free_list_init(struct free_list *free_list, const emcsip_policy *policy,
                             const emcsip_allocator *allocator)
{
    *free_list = (struct free_list){.allocator = *allocator};
    if (policy->lrf.references.count == 0)
        return EMCSIP_OK;
    if (copy_ranges(free_list, &policy->lrf.references) != EMCSIP_OK)
        return EMCSIP_ERR_MEMORY;

    const uint32_t end = free_list->slots;
    free_list->queue = allocate(allocator, (end + 1) * sizeof *free_list->queue);
    if (!free_list->queue)
        return EMCSIP_ERR_MEMORY;
    free_list->queue[end] = (struct place){EMCSIP_NEVER, end, end};

    struct arena arena = {0};
    struct buffer key = buffer_in(&arena);
    for (uint32_t slot = 0; slot < end; slot++) {
        free_list->queue[slot].after = NO_SLOT;
        if (!may_pass_for_non_dialable(policy, key_in(&key, free_list, slot))) {
            put_last(free_list, slot, 0);
            free_list->capacity++;
        }
    }

    const bool failed = arena.failed;
    arena_free(&arena);
    return failed ? EMCSIP_ERR_MEMORY : EMCSIP_OK;
}

void free_list_free(struct free_list *free_list)
{
    for (size_t i = 0; i < free_list->range_count; i++)
        release(&free_list->allocator, free_list->ranges[i]);
    release(&free_list->allocator, free_list->ranges);
    release(&free_list->allocator, free_list->queue);
}

static uint32_t first_free(const struct free_list *free_list)
{
    return free_list->queue ? free_list->queue[free_list->slots].after : free_list->slots;
}

uint32_t free_list_peek(const struct free_list *free_list, size_t spare, int64_t now_ms)
{
    uint32_t slot = first_free(free_list);

    for (size_t i = 0; i <= spare; i++, slot = free_list->queue[slot].after)
        if (slot == free_list->slots || free_list->queue[slot].until_ms > now_ms)
            return NO_SLOT;
    return first_free(free_list);
}

uint32_t free_list_find(const struct free_list *free_list, struct text key)
{
    for (size_t i = 0; i < free_list->range_count; i++) {
        const int64_t offset = reference_offset(&free_list->ranges[i]->range, key);
        const uint32_t slot = free_list->ranges[i]->first_slot + (uint32_t)offset;

        if (offset >= 0 && free_list->queue[slot].after != NO_SLOT)
            return slot;
    }
    return NO_SLOT;
}

void free_list_take(struct free_list *free_list, uint32_t slot)
{
    struct place *place = &free_list->queue[slot];

    free_list->queue[place->before].after = place->after;
    free_list->queue[place->after].before = place->before;
    place->after = NO_SLOT;
}

void free_list_give_back(struct free_list *free_list, uint32_t slot, int64_t now_ms)
{
    /* Never 0, which marks one that has not been used. */
    put_last(free_list, slot, now_ms + free_list->rest_ms + (now_ms == 0));
}

static void rest_until(struct free_list *free_list, struct text key, int64_t until_ms)
{
    const uint32_t slot = free_list_find(free_list, key);

    if (slot != NO_SLOT && free_list->queue[slot].until_ms < until_ms) {
        free_list_take(free_list, slot);
        put_last(free_list, slot, until_ms);
    }
}

void free_list_rest(struct free_list *free_list, struct text key, int64_t ended_ms)
{
    rest_until(free_list, key, ended_ms + free_list->rest_ms);
}

struct text free_list_key(struct arena *arena, const struct free_list *free_list, uint32_t slot)
{
    struct buffer key = buffer_in(arena);
    return key_in(&key, free_list, slot);
}

struct text free_list_uri(struct arena *arena, const struct free_list *free_list, uint32_t slot,
                          struct text key)
{
    const struct reference_range *range = &range_of(free_list, slot)->range;
    return JOIN(arena, range->scheme, key, range->suffix);
}

void free_list_save(const struct free_list *free_list, struct saver *saver)
{
    struct buffer key = buffer_in(&saver->arena);

    for (uint32_t slot = first_free(free_list); slot != free_list->slots;
         slot = free_list->queue[slot].after) {
        if (free_list->queue[slot].until_ms) {
            save_text(saver, key_in(&key, free_list, slot));
            save_number(saver, (uint64_t)free_list->queue[slot].until_ms);
        }
    }
    save_text(saver, NO_TEXT);
}

void free_list_load(struct free_list *free_list, struct loader *loader)
{
    for (struct text key; (key = load_text(loader)).at;)
        rest_until(free_list, key, (int64_t)load_number(loader, INT64_MAX));
}
