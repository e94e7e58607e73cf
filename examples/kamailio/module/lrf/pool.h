/* The LRF's pool in shared memory. Whatever changes it goes to the pool file and to the cluster. */
#ifndef MODULE_POOL_H
#define MODULE_POOL_H

#include "../state/journal.h"

extern struct journal pool_journal;

/* Makes the pool, and restores it from its file. */
bool pool_start(void);

/* For the main process, once the others have ended. */
void pool_stop(void);

/* Locks the pool and gives it; or gives NULL, with nothing to unlock, if this is no LRF. */
emcsip_pool *pool_lock(void);
void pool_unlock(void);

/* 0 if this is no LRF. */
size_t pool_measure(size_t (*measure)(const emcsip_pool *pool));

/* Forgets calls that have ended while shared memory runs low, and tells whether a new call can
 * then be given a record without starving Kamailio. */
bool pool_make_room(void);

/* Moves the calls to a pool with the ranges of `policy`. */
emcsip_status pool_accept_policy(const emcsip_policy *policy, emcsip_error *error);

#endif
