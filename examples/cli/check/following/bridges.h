/* Which request a B2BUA sent for which that it received, where the Call-ID does not tell. */
#ifndef CHECK_BRIDGES_H
#define CHECK_BRIDGES_H

#include "cli/check/following/spool.h"

/* All zero is an empty one. */
struct bridges {
    struct table clues; /* of the emergency requests, each with its place and time */
    struct opening *openings;
    size_t opening_count;
    struct table by_transaction; /* their indexes, from 1 */
    struct table parents;        /* from a transaction to the index of the opening before it */
};

/* A message's Via entry, from 0; absent past the last. */
struct span via_at(struct span bytes, size_t index);

/* What tells a transaction from all others but its CANCEL and ACK. */
uint64_t transaction_of(uint64_t call_id, struct span top_via, int64_t sequence);

/* First each emergency request is noted. Then others can be asked about. */
void bridges_note(struct bridges *bridges, const struct record *opening);
bool bridges_may_reach(const struct bridges *bridges, const struct record *opening);

/* Then come all records of those Call-IDs. */
void bridges_add(struct bridges *bridges, const struct record *record);

/* Last, `join` is called with the two Call-IDs of each bridge. */
void bridges_build(struct bridges *bridges, void (*join)(void *data, uint64_t from, uint64_t to),
                   void *data);

/* The transaction that led to `transaction` across a B2BUA, or 0. */
uint64_t bridges_parent(const struct bridges *bridges, uint64_t transaction);

void bridges_free(struct bridges *bridges);

#endif
