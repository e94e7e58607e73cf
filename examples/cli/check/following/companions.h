/* Messages of other Call-IDs that bear on a call: its caller's registrations, and the OPTIONS by
 * which a node probes a peer that did not answer it. */
#ifndef CHECK_COMPANIONS_H
#define CHECK_COMPANIONS_H

#include "cli/check/following/spool.h"

/* Set `lend` and `data`. Legs count from 1. */
struct companions {
    void (*lend)(void *data, size_t leg, uint64_t offset);
    void *data;
    struct table places; /* from a caller, its REGISTER's Call-ID, or a path, to an index from 1 */
    struct caller *callers;
    size_t caller_count;
    struct path *paths;
    size_t path_count;
};

/* First each emergency request is noted. */
void companions_note(struct companions *companions, const struct record *opening);

/* Then all records come twice. `leg` is 0 for one that is part of no call. */
void companions_collect(struct companions *companions, const struct record *record);
void companions_lend(struct companions *companions, const struct record *record, size_t leg);

void companions_free(struct companions *companions);

#endif
