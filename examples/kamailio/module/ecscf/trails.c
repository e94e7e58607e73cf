#include "trails.h"

#include <stdatomic.h>
#include <stdlib.h>

enum {
    BUCKET_COUNT = 4096,
    MEMORY_SHARE = 16,    /* a sixteenth of shared memory */
    REPEATING_MS = 32000, /* 64 * T1: so long may anything be repeated */
    RINGING_MS = 600000
};

struct kept_trail {
    struct kept_trail *next;
    uint64_t key;
    int64_t sent_ms;
    int64_t expires_ms;
    size_t size; /* of `trail` and its texts, which follow it */
    bool is_reported;
    struct trail trail;
};

static struct {
    gen_lock_t lock;
    atomic_size_t bytes;
    _Atomic int64_t missing_until_ms;
    struct kept_trail *buckets[BUCKET_COUNT];
} * trails;

bool trails_init(void)
{
    trails = shm_mallocxz(sizeof *trails);
    return trails && lock_init(&trails->lock);
}

/* FNV-1a. */
static uint64_t mix(uint64_t hash, str text)
{
    for (int i = 0; i < text.len; i++)
        hash = (hash ^ (unsigned char)text.s[i]) * UINT64_C(0x100000001b3);
    return hash;
}

/* What names the sender's transaction. In a response, its Via is the second. */
static uint64_t key_of(sip_msg_t *msg)
{
    const bool is_response = msg->first_line.type == SIP_REPLY;
    const struct via_body *via = msg->via1;

    if (is_response)
        via = parse_headers(msg, HDR_VIA2_F, 0) == 0 ? msg->via2 : NULL;

    const uint64_t hash =
        mix(mix(UINT64_C(0xcbf29ce484222325), msg->callid->body), get_cseq(msg)->number);
    return via && via->branch ? mix(hash, via->branch->value) : hash;
}

static struct kept_trail **link_to(uint64_t key)
{
    struct kept_trail **link = &trails->buckets[key % BUCKET_COUNT];

    while (*link && (*link)->key != key)
        link = &(*link)->next;
    return link;
}

static size_t size_of(const struct trail *trail)
{
    size_t size = sizeof *trail;

    for (size_t i = 0; i < TRAIL_TEXTS; i++)
        size += (trail->texts[i] ? strlen(trail->texts[i]) : 0) + 1;
    return size;
}

/* `copy` has room for size_of(trail). */
static struct trail *copy_trail(struct trail *copy, const struct trail *trail)
{
    char *end = (char *)(copy + 1);

    *copy = *trail;
    for (size_t i = 0; i < TRAIL_TEXTS; i++) {
        copy->texts[i] = end;
        end = stpcpy(end, trail->texts[i] ? trail->texts[i] : "") + 1;
    }
    return copy;
}

static void remove_entry(struct kept_trail **link)
{
    struct kept_trail *entry = *link;

    *link = entry->next;
    trails->bytes -= entry->size;
    shm_free(entry);
}

bool has_trail(sip_msg_t *msg)
{
    struct trail *trail = trail_find(msg);
    const bool is_found = trail != NULL;

    free(trail);
    return is_found;
}

static void note_response(struct kept_trail *entry, sip_msg_t *msg)
{
    if (msg->first_line.type != SIP_REPLY || get_cseq(msg)->method_id == METHOD_CANCEL ||
        entry->trail.status >= 200)
        return;
    entry->trail.status = (int)msg->REPLY_STATUS;
    entry->expires_ms = now_ms() + (entry->trail.status < 200 ? RINGING_MS : REPEATING_MS);
}

struct trail *trail_find(sip_msg_t *msg)
{
    if (trails->bytes == 0)
        return NULL;

    const uint64_t key = key_of(msg);
    lock_get(&trails->lock);
    struct kept_trail *entry = *link_to(key);
    struct trail *copy = entry ? malloc(entry->size) : NULL;
    if (copy) {
        note_response(entry, msg);
        copy_trail(copy, &entry->trail);
    }
    lock_release(&trails->lock);
    return copy;
}

void trail_leave(sip_msg_t *msg, const struct trail *trail)
{
    const size_t size = size_of(trail);
    struct kept_trail *entry = trails->bytes < shm_mem_size / MEMORY_SHARE
                                   ? shm_malloc(offsetof(struct kept_trail, trail) + size)
                                   : NULL;
    const int64_t now = now_ms();

    if (!entry) {
        trails->missing_until_ms = now + RINGING_MS;
        return;
    }
    *entry = (struct kept_trail){
        .key = key_of(msg), .sent_ms = now, .expires_ms = now + REPEATING_MS, .size = size};
    copy_trail(&entry->trail, trail);

    lock_get(&trails->lock);
    struct kept_trail **link = link_to(entry->key);
    if (*link)
        remove_entry(link);
    entry->next = *link;
    *link = entry;
    trails->bytes += size;
    lock_release(&trails->lock);
}

bool trails_are_missing(void)
{
    return now_ms() < trails->missing_until_ms;
}

static void sweep_bucket(struct kept_trail **link, int64_t patience_ms,
                         void (*visit)(const char *psap))
{
    const int64_t now = now_ms();

    for (struct kept_trail *entry; (entry = *link);) {
        const char *psap = entry->trail.texts[TRAIL_PSAP];

        if (*psap && !entry->trail.status && !entry->is_reported &&
            now - entry->sent_ms >= patience_ms) {
            entry->is_reported = true;
            visit(psap);
        }
        if (entry->expires_ms <= now)
            remove_entry(link);
        else
            link = &entry->next;
    }
}

void trails_sweep(int64_t patience_ms, void (*visit)(const char *psap))
{
    for (size_t i = 0; trails->bytes && i < BUCKET_COUNT; i++) {
        lock_get(&trails->lock);
        sweep_bucket(&trails->buckets[i], patience_ms, visit);
        lock_release(&trails->lock);
    }
}
