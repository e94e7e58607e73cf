#include "queue.h"

struct queue {
    gen_lock_t lock;
    bool dropped;
    size_t size;
    uint8_t bytes[512 * 1024];
};

struct queue *queue_new(void)
{
    struct queue *queue = shm_mallocxz(sizeof *queue);

    if (queue && lock_init(&queue->lock))
        return queue;
    SHM_MEM_ERROR;
    return NULL;
}

void queue_add(struct queue *queue, struct record record)
{
    lock_get(&queue->lock);
    if (record.bytes && RECORD_HEAD_SIZE + record.size <= sizeof queue->bytes - queue->size) {
        queue->size += record_write_head(&record, queue->bytes + queue->size);
        memcpy(queue->bytes + queue->size, record.bytes, record.size);
        queue->size += record.size;
    } else {
        queue->dropped = true;
    }
    lock_release(&queue->lock);
}

bool queue_drain(struct queue *queue, struct batch *out)
{
    lock_get(&queue->lock);
    batch_add(out, queue->bytes, queue->size);
    const bool whole = !queue->dropped && !out->failed;
    queue->size = 0;
    queue->dropped = false;
    lock_release(&queue->lock);
    return whole;
}

bool queue_is_locked(struct queue *queue)
{
    if (lock_try(&queue->lock) != 0)
        return true;
    lock_release(&queue->lock);
    return false;
}
