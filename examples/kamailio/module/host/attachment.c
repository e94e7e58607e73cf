#include "attachment.h"

/* A prime, since the addresses have their low bits in common. */
enum { BUCKET_COUNT = 2039 };

static struct bucket {
    gen_lock_t lock;
    struct attachment *first;
} * buckets;

static bool shutting_down;

bool attachments_init(void)
{
    buckets = shm_mallocxz(BUCKET_COUNT * sizeof *buckets);
    for (size_t i = 0; buckets && i < BUCKET_COUNT; i++)
        if (!lock_init(&buckets[i].lock))
            return false;
    return buckets != NULL;
}

static struct bucket *lock_bucket(const struct cell *transaction)
{
    struct bucket *bucket = &buckets[(uintptr_t)transaction % BUCKET_COUNT];

    lock_get(&bucket->lock);
    return bucket;
}

void attach(struct attachment *attachment, const struct cell *transaction,
            enum attachment_kind kind)
{
    struct bucket *bucket = lock_bucket(transaction);

    *attachment = (struct attachment){transaction, kind, bucket->first};
    bucket->first = attachment;
    lock_release(&bucket->lock);
}

void detach(const struct attachment *attachment)
{
    struct bucket *bucket = lock_bucket(attachment->transaction);
    struct attachment **link = &bucket->first;

    while (*link != attachment)
        link = &(*link)->next;
    *link = attachment->next;
    lock_release(&bucket->lock);
}

void *attached_to(const struct cell *transaction, enum attachment_kind kind)
{
    if (!transaction)
        return NULL;

    struct bucket *bucket = lock_bucket(transaction);
    struct attachment *found = bucket->first;
    while (found && (found->transaction != transaction || found->kind != kind))
        found = found->next;
    lock_release(&bucket->lock);
    return found;
}

void begin_shutdown(void)
{
    shutting_down = true;
}

bool is_shutting_down(void)
{
    return shutting_down;
}
