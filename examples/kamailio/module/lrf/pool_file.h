/* The LRF's pool on disk, so that a restart gives out no identifier that a call still holds. */
#ifndef MODULE_POOL_FILE_H
#define MODULE_POOL_FILE_H

#include "../host/kamailio.h"

/* The modparam. Without it the other two functions do nothing. */
bool pool_file_set(const char *path);

/* The saved pool, in shared memory; NULL if there is none, or after logging why it is of no use. */
emcsip_pool *pool_file_load(const emcsip_policy *policy);

/* Replaces the file if the pool has changed. */
void pool_file_save(void);

#endif
