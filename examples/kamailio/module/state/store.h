/* What a role must not forget: the E-CSCF's answered calls, and the LRF's pool. Each change goes to
 * the node's journal, for its own restart, and to the other nodes of a cluster, for its loss. */
#ifndef MODULE_STORE_H
#define MODULE_STORE_H

#include "queue.h"

/* Where records go, or come from. */
enum keeper { JOURNAL = 1, PEERS = 2 };

struct store {
    emcsip_role role;
    const char *owner;   /* for the log */
    const char *channel; /* of the cluster */

    /* Adds the whole state, as far as it is for `keeper`. */
    void (*list)(enum keeper keeper, struct batch *out);
    /* Merges one record into it. False if the record is of no use. */
    bool (*take)(enum keeper from, const struct record *record);

    /* Each is set before the fork, if the node has that keeper. */
    struct queue *to_journal;
    struct queue *to_peers;
};

extern struct store call_store;
extern struct store pool_store;

/* Which of `keepers`, a set, the node has. */
static inline unsigned store_keepers(const struct store *store, unsigned keepers)
{
    return keepers & ((store->to_journal ? JOURNAL : 0U) | (store->to_peers ? PEERS : 0U));
}

static inline void store_keep(const struct store *store, unsigned keepers, struct record record)
{
    if (store_keepers(store, keepers) & JOURNAL)
        queue_add(store->to_journal, record);
    if (store_keepers(store, keepers) & PEERS)
        queue_add(store->to_peers, record);
}

#endif
