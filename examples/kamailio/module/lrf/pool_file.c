#include "pool_file.h"

#include "../host/procedure.h"
#include "lrf.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char *path;

bool pool_file_set(const char *given)
{
    free(path);
    path = absolute_path(given);
    return path != NULL;
}

/* An LRF without its memory serves callers better than none. */
emcsip_pool *pool_file_load(const emcsip_policy *policy)
{
    emcsip_pool *pool = NULL;
    struct problem problem;
    struct file file;
    emcsip_error error;

    if (!path || (access(path, F_OK) != 0 && errno == ENOENT))
        return NULL;
    if (read_file(path, (size_t)1 << 31, &file, &problem) == EMCSIP_OK) {
        if (emcsip_pool_load(policy, &shared_memory, file.bytes, file.size, &pool, &error) !=
            EMCSIP_OK)
            describe_problem(&problem, path, 0, error.text);
        free(file.bytes);
    }
    if (!pool)
        LM_ERR("the LRF starts with no calls: %s\n", problem.text);
    return pool;
}

/* Only its owner may read the file, since it tells where callers are. */
static bool replace_file(const void *bytes, size_t size)
{
    char draft[PATH_MAX];

    (void)snprintf(draft, sizeof draft, "%s.new", path);
    const int descriptor = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return false;

    const bool written = write(descriptor, bytes, size) == (ssize_t)size && fsync(descriptor) == 0;
    return close(descriptor) == 0 && written && rename(draft, path) == 0;
}

void pool_file_save(void)
{
    static void *last_bytes;
    static size_t last_size;
    const emcsip_pool *pool = path ? lrf_lock_pool() : NULL;
    void *bytes = NULL;
    size_t size = 0;

    if (!pool)
        return;
    const emcsip_status status = emcsip_pool_save(pool, &bytes, &size);
    lrf_unlock_pool();
    if (status != EMCSIP_OK) {
        LM_ERR("%s: %s\n", path, emcsip_status_text(status));
        return;
    }

    const bool changed = !last_bytes || size != last_size || memcmp(bytes, last_bytes, size) != 0;
    if (changed && !replace_file(bytes, size))
        LM_ERR("%s: %s\n", path, strerror(errno));
    emcsip_free(last_bytes);
    last_bytes = bytes;
    last_size = size;
}
