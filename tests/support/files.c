#include "support/test.h"

#include <unistd.h>

static const char *path_in(const char *variable, const char *fallback, const char *path)
{
    static char full[4096];
    const char *folder = getenv(variable);

    snprintf(full, sizeof full, "%s/%s", folder ? folder : fallback, path);
    return full;
}

static char *read_whole(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        fail_msg("cannot open %s", path);

    fseek(file, 0, SEEK_END);
    size_t length = (size_t)ftell(file);
    rewind(file);
    char *bytes = calloc(1, length + 1);
    assert_int_equal(fread(bytes, 1, length, file), length);
    fclose(file);
    if (size)
        *size = length;
    return bytes;
}

/* A relative EMCSIP_SHARED starts at the top of the checkout. */
const char *shared_path(const char *path)
{
    static char full[8192];
    const char *folder = getenv("EMCSIP_SHARED");

    if (!folder || *folder != '/')
        folder = path_in("EMCSIP_SOURCE", ".", folder ? folder : "../shared");
    snprintf(full, sizeof full, "%s/corpus", folder);
    if (access(full, F_OK) != 0)
        skip();
    snprintf(full, sizeof full, "%s/%s", folder, path);
    return full;
}

char *read_source_file(const char *path, size_t *size)
{
    return read_whole(path_in("EMCSIP_SOURCE", ".", path), size);
}

char *read_shared_file(const char *path, size_t *size)
{
    return read_whole(shared_path(path), size);
}
