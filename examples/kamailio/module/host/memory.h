/* How much is left of Kamailio's shared memory, apart from what has been promised. */
#ifndef MODULE_MEMORY_H
#define MODULE_MEMORY_H

#include "kamailio.h"

bool memory_init(void);

/* A promise takes no memory, but leaves less for the others until it is withdrawn. */
void memory_promise(size_t size);
void memory_withdraw(size_t size);

/* The last fifth is for what has begun: further attempts, requests within dialogs, connections. */
bool memory_is_short(void);

/* The last tenth is for what cannot go without. */
bool memory_is_nearly_out(void);

#endif
