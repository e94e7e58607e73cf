/* How the nodes of one role keep the same state, over a channel of Redis. Redis stores nothing.
 *
 * Each node publishes its changes in signed, numbered messages, and an empty one each second. A
 * node that hears a new peer, or misses a number, asks for everything; the others then publish
 * their whole state, between their changes. So a start, an outage and an overflow all heal alike.
 *
 * One process sends and one receives. Workers only add to the store's queue. */
#ifndef MODULE_LINK_H
#define MODULE_LINK_H

#include "../state/store.h"

#include <stdatomic.h>

/* In shared memory. */
struct link {
    struct store *store;
    uint64_t node;          /* drawn at each start */
    atomic_bool listening;  /* the receiver is subscribed */
    atomic_bool must_ask;   /* it lacks something of a peer's */
    atomic_bool was_asked;  /* a peer lacks something of ours */
    atomic_uint peer_count; /* of those that are heard, and all of whose state has come */
};

enum {
    ASKS_FOR_EVERYTHING = 1,
    BEGINS_EVERYTHING = 2,
    ENDS_EVERYTHING = 4,
};

struct envelope {
    uint64_t node;
    uint64_t number;
    uint64_t flags;
    struct reader records;
};

enum { HEARTBEAT_MS = 1000 };

void envelope_seal(const struct envelope *envelope, struct batch *out);

/* NULL, or why the message is refused. */
const char *envelope_open(const void *bytes, size_t size, struct envelope *envelope);

extern counter_handle_t cluster_refusals;

/* One round of each process, for Kamailio's timers. `link` is a struct link. */
void link_send(unsigned uptime_ms, void *link);
void link_receive(unsigned uptime_ms, void *link);

#endif
