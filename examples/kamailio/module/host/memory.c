#include "memory.h"

#include <stdatomic.h>

static atomic_size_t *promised; /* in shared memory */

bool memory_init(void)
{
    promised = shm_mallocxz(sizeof *promised);
    return promised != NULL;
}

void memory_promise(size_t size)
{
    *promised += size;
}

void memory_withdraw(size_t size)
{
    *promised -= size;
}

bool memory_is_short(void)
{
    return shm_available() < *promised + shm_mem_size / 5;
}

bool memory_is_nearly_out(void)
{
    return shm_available() < *promised + shm_mem_size / 10;
}
