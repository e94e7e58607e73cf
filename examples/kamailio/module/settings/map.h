/* The compiled PSAP directory, of which all processes share one copy.
 *
 * A national one would not fit in Kamailio's shared memory, and a file on disk may be overwritten
 * while it is in use. So each block is copied to a place of its own in a file without a name, which
 * every process has had open since the fork, and maps. */
#ifndef MODULE_MAP_H
#define MODULE_MAP_H

#include "../host/kamailio.h"

#include "common/files.h"

#include <emcsip/directory.h>

/* Before the fork. */
bool map_start(void);

/* Compiles the files, or checks their block, and publishes that. One process at a time. After a
 * failure, which `problem` describes, the old block stays in force. */
bool map_load(const char *const *paths, size_t count, struct problem *problem);

/* This process's view of the latest block, or NULL if there is none. It lasts until the next call,
 * and for some seconds at least after a reload. */
emcsip_directory *map_current(void);

/* For the timer process: gives back the memory of blocks that nobody can be using any more. */
void map_tidy(void);

#endif
