#include "../host/procedure.h"
#include "link.h"
#include "redis.h"

enum {
    /* Of the whole state, so much leaves in a round. Redis drops a receiver that falls behind. */
    SLICE_BYTES = 128 * 1024,
    /* The least time from one question to the next, and from one whole state to the next. */
    PAUSE_MS = 250,
};

static struct redis redis = {.purpose = "send to the other nodes"};
static uint64_t next_number;
static int64_t sent_ms, asked_ms, listed_ms;

/* The whole state, while it is on its way. */
static struct batch everything;
static struct reader unsent;

/* The gap in the numbers makes each peer ask for everything. */
static void admit_loss(void)
{
    next_number++;
}

static void publish(const struct link *link, uint64_t flags, const void *records, size_t size)
{
    const struct envelope envelope = {link->node, next_number++, flags, {records, size, false}};
    struct batch message = {0};

    envelope_seal(&envelope, &message);
    if (!message.failed && redis.context)
        redis_publish(&redis, link->store->channel, message.bytes, message.size);
    batch_free(&message);
    sent_ms = now_ms();
}

static void publish_slice(const struct link *link, uint64_t flags)
{
    const uint8_t *start = unsent.at;
    const size_t left = unsent.left;
    struct record record;

    while (left - unsent.left < SLICE_BYTES && read_record(&unsent, &record))
        continue;
    publish(link, flags | (unsent.left ? 0 : ENDS_EVERYTHING), start, left - unsent.left);
    if (!unsent.left || !redis.context) {
        batch_free(&everything);
        unsent = (struct reader){0};
    }
}

static void begin_everything(struct link *link)
{
    listed_ms = now_ms();
    link->was_asked = false;
    link->store->list(PEERS, &everything);
    if (everything.failed) {
        SYS_MEM_ERROR;
        batch_free(&everything);
        return;
    }
    unsent = (struct reader){.at = everything.bytes, .left = everything.size};
    publish_slice(link, BEGINS_EVERYTHING);
}

void link_send(unsigned uptime_ms, void *data)
{
    struct link *link = data;
    const bool connected = redis_connect(&redis);
    struct batch changes = {0};

    (void)uptime_ms;
    if (!queue_drain(link->store->to_peers, &changes) || !connected)
        admit_loss();
    if (connected) {
        const bool asks = link->listening && now_ms() - asked_ms >= PAUSE_MS &&
                          atomic_exchange(&link->must_ask, false);

        if (asks)
            asked_ms = now_ms();
        if (asks || changes.size || now_ms() - sent_ms >= HEARTBEAT_MS)
            publish(link, asks ? ASKS_FOR_EVERYTHING : 0, changes.bytes, changes.size);
        if (unsent.left)
            publish_slice(link, 0);
        else if (link->was_asked && now_ms() - listed_ms >= PAUSE_MS)
            begin_everything(link);
    }
    batch_free(&changes);
}
