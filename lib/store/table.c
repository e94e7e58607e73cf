#include "store/table.h"

#include "base/hash.h"

enum { FIRST_CAPACITY = 16 };

static struct text key_of(const struct table *table, const struct entry *entry, size_t key)
{
    return member_text(entry, table->kind->keys[key]);
}

/* Callers choose Call-IDs. The table's address, which they cannot know, keeps them from choosing
 * collisions; no result depends on it. */
static uint64_t hash_of(const struct table *table, struct text value)
{
    return hash_digest((uintptr_t)table, value);
}

static struct entry **bucket(const struct table *table, size_t key, uint64_t hash)
{
    return &table->buckets[key * table->capacity + (hash & (table->capacity - 1))];
}

static void chain(struct table *table, struct entry *entry)
{
    for (size_t key = 0; key < table->kind->key_count; key++) {
        if (key_of(table, entry, key).length) {
            struct entry **head = bucket(table, key, entry->links[key].hash);
            entry->links[key].next = *head;
            *head = entry;
        }
    }
}

static void unchain(struct table *table, const struct entry *entry, size_t key)
{
    if (key_of(table, entry, key).length) {
        struct entry **at = bucket(table, key, entry->links[key].hash);
        while (*at != entry)
            at = &(*at)->links[key].next;
        *at = entry->links[key].next;
    }
}

static void append(struct table *table, struct entry *entry)
{
    entry->older = table->newest;
    entry->newer = NULL;
    *(table->newest ? &table->newest->newer : &table->oldest) = entry;
    table->newest = entry;
}

static void detach(struct table *table, const struct entry *entry)
{
    *(entry->older ? &entry->older->newer : &table->oldest) = entry->newer;
    *(entry->newer ? &entry->newer->older : &table->newest) = entry->older;
}

static void place(struct table *table, struct entry *entry, size_t rank)
{
    table->heap[rank] = entry;
    entry->rank = rank;
}

/* Puts `entry` in the heap's hole at `rank`, and lets it rise or sink. */
static void settle(struct table *table, struct entry *entry, size_t rank)
{
    struct entry **heap = table->heap;

    for (; rank > 0 && heap[(rank - 1) / 2]->due_ms > entry->due_ms; rank = (rank - 1) / 2)
        place(table, heap[(rank - 1) / 2], rank);
    for (size_t child; (child = 2 * rank + 1) < table->count; rank = child) {
        child += child + 1 < table->count && heap[child + 1]->due_ms < heap[child]->due_ms;
        if (heap[child]->due_ms >= entry->due_ms)
            break;
        place(table, heap[child], rank);
    }
    place(table, entry, rank);
}

static bool grow(struct table *table)
{
    const size_t capacity = table->capacity ? table->capacity * 2 : FIRST_CAPACITY;
    const size_t size = capacity * (1 + table->kind->key_count) * sizeof(struct entry *);
    struct entry **heap = allocate(&table->allocator, size);

    if (!heap)
        return false;
    memset(heap, 0, size);
    for (size_t i = 0; i < table->count; i++)
        heap[i] = table->heap[i];
    release(&table->allocator, table->heap);
    table->heap = heap;
    table->buckets = heap + capacity;
    table->capacity = capacity;
    for (struct entry *entry = table->oldest; entry; entry = entry->newer)
        chain(table, entry);
    return true;
}

void table_clear(struct table *table)
{
    for (size_t i = 0; i < table->count; i++)
        release(&table->allocator, table->heap[i]);
    release(&table->allocator, table->heap);
    *table = (struct table){.kind = table->kind, .allocator = table->allocator};
}

static struct entry *first_match(const struct table *table, size_t key, struct text value,
                                 uint64_t hash, struct entry *entry)
{
    while (entry &&
           (entry->links[key].hash != hash || !text_equal(key_of(table, entry, key), value)))
        entry = entry->links[key].next;
    return entry;
}

void *table_find(const struct table *table, size_t key, struct text value, const void *previous)
{
    if (table->count == 0 || value.length == 0)
        return NULL;

    const struct link *last = previous ? &((const struct entry *)previous)->links[key] : NULL;
    const uint64_t hash = last ? last->hash : hash_of(table, value);

    return first_match(table, key, value, hash, last ? last->next : *bucket(table, key, hash));
}

void *table_stage(struct table *table, const void *record)
{
    struct entry *entry = record_copy(&table->allocator, &table->kind->schema, record);

    if (!entry || (table->count == table->capacity && !grow(table))) {
        release(&table->allocator, entry);
        return NULL;
    }
    return entry;
}

void table_insert(struct table *table, void *staged)
{
    struct entry *entry = staged;

    for (size_t key = 0; key < table->kind->key_count; key++) {
        const struct text value = key_of(table, entry, key);
        entry->links[key].hash = value.length ? hash_of(table, value) : 0;
    }

    struct entry *old = first_match(table, 0, key_of(table, entry, 0), entry->links[0].hash,
                                    *bucket(table, 0, entry->links[0].hash));
    chain(table, entry);
    append(table, entry);
    settle(table, entry, table->count++);
    if (old)
        table_remove(table, old);
}

void table_discard(struct table *table, void *staged)
{
    release(&table->allocator, staged);
    if (table->count == 0)
        table_clear(table);
}

void *table_put(struct table *table, const void *record)
{
    void *staged = table_stage(table, record);

    if (staged)
        table_insert(table, staged);
    return staged;
}

void table_remove(struct table *table, void *record)
{
    struct entry *entry = record;
    struct entry *last = table->heap[--table->count];

    for (size_t key = 0; key < table->kind->key_count; key++)
        unchain(table, entry, key);
    detach(table, entry);
    if (last != entry)
        settle(table, last, entry->rank);
    release(&table->allocator, entry);
    if (table->count == 0)
        table_clear(table);
}

void table_drop_key(struct table *table, void *record, size_t key)
{
    unchain(table, record, key);
    *(struct text *)((char *)record + table->kind->keys[key]) = NO_TEXT;
}

void table_touch(struct table *table, void *record)
{
    detach(table, record);
    append(table, record);
}

void table_schedule(struct table *table, void *record, int64_t due_ms)
{
    struct entry *entry = record;

    entry->due_ms = due_ms;
    settle(table, entry, entry->rank);
}
