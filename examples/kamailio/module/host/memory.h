/* How much is left of Kamailio's shared memory. */
#ifndef MODULE_MEMORY_H
#define MODULE_MEMORY_H

#include "kamailio.h"

/* The last fifth is for what has begun: further attempts, requests within dialogs, connections. */
static inline bool memory_is_short(void)
{
    return shm_available() < shm_mem_size / 5;
}

/* The last tenth is for what cannot go without. */
static inline bool memory_is_nearly_out(void)
{
    return shm_available() < shm_mem_size / 10;
}

/* tm needs the rest to run a failure route at all. */
static inline bool memory_has_run_out(void)
{
    return shm_available() < shm_mem_size / 32;
}

#endif
