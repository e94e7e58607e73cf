#include "../host/procedure.h"
#include "link.h"
#include "redis.h"

enum { MOST_PEERS = 32, SILENCE_MS = 3 * HEARTBEAT_MS, COMPLAINT_MS = 10000 };

struct peer {
    uint64_t node;
    uint64_t next_number;
    int64_t heard_ms;
    enum { BEHIND, CATCHING_UP, IN_STEP } standing;
};

static struct redis redis = {.purpose = "hear the other nodes"};
static struct peer peers[MOST_PEERS];

/* A new peer takes the place of the one that has been silent longest. */
static struct peer *peer_called(uint64_t node)
{
    struct peer *stalest = peers;

    for (struct peer *peer = peers; peer < peers + MOST_PEERS; peer++) {
        if (peer->node == node)
            return peer;
        if (peer->heard_ms < stalest->heard_ms)
            stalest = peer;
    }
    *stalest = (struct peer){.node = node};
    return stalest;
}

static unsigned count_peers(void)
{
    const int64_t since_ms = now_ms() - SILENCE_MS;
    unsigned count = 0;

    for (const struct peer *peer = peers; peer < peers + MOST_PEERS; peer++)
        count += peer->standing == IN_STEP && peer->heard_ms >= since_ms;
    return count;
}

static void refuse(const char *what, const char *why)
{
    static int64_t next_complaint_ms;

    counter_inc(cluster_refusals);
    if (now_ms() >= next_complaint_ms) {
        LM_WARN("%s from the cluster was refused: %s\n", what, why);
        next_complaint_ms = now_ms() + COMPLAINT_MS;
    }
}

static void take_from_peer(struct link *link, struct envelope *envelope)
{
    struct peer *peer = peer_called(envelope->node);
    struct record record;

    if (envelope->number < peer->next_number) {
        refuse("a message", "it has been heard before");
        return;
    }
    if (envelope->flags & BEGINS_EVERYTHING)
        peer->standing = CATCHING_UP;
    else if (envelope->number != peer->next_number)
        peer->standing = BEHIND;
    peer->next_number = envelope->number + 1;
    peer->heard_ms = now_ms();

    while (read_record(&envelope->records, &record))
        if (!link->store->take(PEERS, &record))
            refuse("a record", "shared memory is short, or a later release has sent it");
    if (peer->standing == CATCHING_UP && (envelope->flags & ENDS_EVERYTHING))
        peer->standing = IN_STEP;
    if (peer->standing == BEHIND)
        link->must_ask = true;
    if (envelope->flags & ASKS_FOR_EVERYTHING)
        link->was_asked = true;
}

/* The node's own heartbeats come back too, so silence means that Redis is gone. */
void link_receive(unsigned uptime_ms, void *data)
{
    struct link *link = data;

    (void)uptime_ms;
    if (!redis_connect(&redis) || !redis_subscribe(&redis, link->store->channel))
        return;
    link->must_ask = true;
    link->listening = true;
    for (redisReply *reply; (reply = redis_receive(&redis)); freeReplyObject(reply)) {
        const redisReply *message = reply->element[2];
        struct envelope envelope;
        const char *fault = envelope_open(message->str, message->len, &envelope);

        if (fault)
            refuse("a message", fault);
        else if (envelope.node != link->node)
            take_from_peer(link, &envelope);
        link->peer_count = count_peers();
    }
    link->listening = false;
    link->peer_count = 0;
}
