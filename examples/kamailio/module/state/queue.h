/* Records in shared memory, on their way from the workers to a process that may have to wait. A
 * worker never does: what finds no room is dropped, and the reader then starts from a full copy. */
#ifndef MODULE_QUEUE_H
#define MODULE_QUEUE_H

#include "records.h"

struct queue;

/* NULL, after logging it, if shared memory is short. */
struct queue *queue_new(void);

/* A record without bytes is one that could not be made, and counts as dropped. */
void queue_add(struct queue *queue, struct record record);

/* Moves the records to `out`. False if any were dropped since the last time. */
bool queue_drain(struct queue *queue, struct batch *out);

/* For the main process at the end: a worker that died while it added a record has left the lock. */
bool queue_is_locked(struct queue *queue);

#endif
