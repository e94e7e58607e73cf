#include "shared_files.h"

static const char *append(char **end, const void *bytes, size_t length)
{
    char *copy = memcpy(*end, bytes, length);

    copy[length] = '\0';
    *end += length + 1;
    return copy;
}

struct shared_files *shared_files_new(const emcsip_directory_source *items, size_t count)
{
    size_t size = sizeof(struct shared_files) + count * sizeof *items;

    for (size_t i = 0; i < count; i++)
        size += strlen(items[i].name) + 1 + items[i].length + 1;

    struct shared_files *files = shm_malloc(size);
    if (!files)
        return NULL;
    atomic_init(&files->holders, 1);
    files->count = count;

    char *end = (char *)&files->items[count];
    for (size_t i = 0; i < count; i++) {
        files->items[i] = items[i];
        files->items[i].name = append(&end, items[i].name, strlen(items[i].name));
        files->items[i].bytes = append(&end, items[i].bytes, items[i].length);
    }
    return files;
}

struct shared_files *shared_files_hold(struct shared_files *files)
{
    atomic_fetch_add(&files->holders, 1);
    return files;
}

void shared_files_release(struct shared_files *files)
{
    if (files && atomic_fetch_sub(&files->holders, 1) == 1)
        shm_free(files);
}
