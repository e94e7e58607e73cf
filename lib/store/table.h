/* A set of records in the host's memory. It finds them by up to four of their texts in constant
 * time, knows which is due first, and keeps them in the order in which they were last put or
 * touched. An empty table holds no memory. */
#ifndef STORE_TABLE_H
#define STORE_TABLE_H

#include "store/record.h"

enum { MAX_KEYS = 4 };

/* The first member of every record in a table. */
struct entry {
    struct link {
        struct entry *next;
        uint64_t hash;
    } links[MAX_KEYS];
    struct entry *older;
    struct entry *newer;
    size_t rank; /* its place in the heap */
    int64_t due_ms;
};

struct table_kind {
    struct schema schema;
    size_t key_count;
    size_t keys[MAX_KEYS]; /* offsets of texts. The first is unique; an empty one is not indexed. */
};

struct table {
    const struct table_kind *kind;
    emcsip_allocator allocator;
    size_t count;
    size_t capacity;
    struct entry **heap;    /* `capacity` of them, followed by */
    struct entry **buckets; /* as many for each key */
    struct entry *oldest;
    struct entry *newest;
};

void table_clear(struct table *table);

/* The next record after `previous`, or the first, whose key number `key` is `value`; or NULL. */
void *table_find(const struct table *table, size_t key, struct text value, const void *previous);

/* Stores a copy, in place of the record with the same first key, and returns it. If it returns NULL
 * nothing has changed. A stored record's numbers may be changed in place, but for due_ms. */
void *table_put(struct table *table, const void *record);

/* The same in two steps, for a change to several tables. Staging makes the copy and room for it, or
 * returns NULL. The table's next change is then to insert it, which cannot fail, or to discard it.
 */
void *table_stage(struct table *table, const void *record);
void table_insert(struct table *table, void *staged);
void table_discard(struct table *table, void *staged);

void table_remove(struct table *table, void *record);

/* Makes one of a record's keys, not the first, absent. */
void table_drop_key(struct table *table, void *record, size_t key);

void table_touch(struct table *table, void *record);
void table_schedule(struct table *table, void *record, int64_t due_ms);

/* When the first record is due, or EMCSIP_NEVER. */
static inline int64_t table_due(const struct table *table)
{
    return table->count ? table->heap[0]->due_ms : EMCSIP_NEVER;
}

/* The record that is due first, if that is by `now_ms`; else NULL. */
static inline void *table_first_due(const struct table *table, int64_t now_ms)
{
    return table->count && table_due(table) <= now_ms ? table->heap[0] : NULL;
}

#endif
