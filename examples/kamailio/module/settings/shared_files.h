/* Named byte strings in shared memory, from which every process builds its own copy of something
 * that lives on the heap. */
#ifndef MODULE_SHARED_FILES_H
#define MODULE_SHARED_FILES_H

#include "../host/kamailio.h"

#include <emcsip/directory.h>

#include <stdatomic.h>

struct shared_files {
    atomic_uint holders;
    size_t count;
    emcsip_directory_source items[]; /* a NUL follows the bytes of each */
};

/* Copies `items`. The caller is the first holder. NULL if shared memory is short. */
struct shared_files *shared_files_new(const emcsip_directory_source *items, size_t count);

struct shared_files *shared_files_hold(struct shared_files *files);

/* `files` may be NULL. */
void shared_files_release(struct shared_files *files);

#endif
