#include "common/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

void describe_problem(struct problem *problem, const char *path, size_t line, const char *cause)
{
    path = strcmp(path, "-") == 0 ? "standard input" : path;
    if (line)
        (void)snprintf(problem->text, sizeof problem->text, "%s:%zu: %s", path, line, cause);
    else
        (void)snprintf(problem->text, sizeof problem->text, "%s: %s", path, cause);
}

static emcsip_status read_stream(FILE *stream, size_t limit, struct file *file)
{
    for (size_t capacity = 8192;; capacity *= 2) {
        char *bytes = realloc(file->bytes, capacity + 1);

        if (!bytes)
            return EMCSIP_ERR_MEMORY;
        file->bytes = bytes;
        file->size += fread(bytes + file->size, 1, capacity - file->size, stream);
        bytes[file->size] = '\0';
        if (file->size > limit)
            return EMCSIP_ERR_LIMIT;
        if (file->size < capacity)
            return ferror(stream) ? EMCSIP_ERR_NOT_FOUND : EMCSIP_OK;
    }
}

emcsip_status read_file(const char *path, size_t limit, struct file *file, struct problem *problem)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    FILE *stream = is_stdin ? stdin : fopen(path, "rb");
    struct file read = {0};
    const emcsip_status status = stream ? read_stream(stream, limit, &read) : EMCSIP_ERR_NOT_FOUND;
    char too_large[64];

    if (status == EMCSIP_OK) {
        *file = read;
    } else {
        (void)snprintf(too_large, sizeof too_large, "past the limit of %zu KiB", limit / 1024);
        describe_problem(problem, path, 0,
                         status == EMCSIP_ERR_LIMIT ? too_large : strerror(errno));
        free(read.bytes);
    }
    if (stream && !is_stdin)
        (void)fclose(stream);
    return status;
}

static bool write_all(int file, const char *bytes, size_t size)
{
    while (size) {
        const ssize_t count = write(file, bytes, size);

        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return false;
        bytes += count;
        size -= (size_t)count;
    }
    return true;
}

/* A device or a pipe cannot be renamed over. */
static bool write_in_place(const char *path, const void *bytes, size_t size)
{
    const int file = open(path, O_WRONLY | O_CLOEXEC);
    const bool written = file >= 0 && write_all(file, bytes, size);

    return file >= 0 && close(file) == 0 && written;
}

static mode_t usual_mode(void)
{
    const mode_t mask = umask(0);

    (void)umask(mask);
    return 0666 & ~mask;
}

/* The node that reads the file may run as another user. `old` may be NULL. */
static bool take_over_access(int file, const struct stat *old)
{
    if (old && fchown(file, old->st_uid, old->st_gid) != 0 && errno != EPERM)
        return false;
    return fchmod(file, old ? old->st_mode & 0777 : usual_mode()) == 0;
}

static void sync_folder_of(char *path)
{
    const int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (folder >= 0) {
        (void)fsync(folder);
        (void)close(folder);
    }
}

static bool write_and_rename(const char *path, const struct stat *old, const void *bytes,
                             size_t size)
{
    char temporary[PATH_MAX + sizeof ".XXXXXX"];

    (void)snprintf(temporary, sizeof temporary, "%s.XXXXXX", path);

    const int file = mkstemp(temporary);
    if (file < 0)
        return false;

    const bool written =
        take_over_access(file, old) && write_all(file, bytes, size) && fsync(file) == 0;
    if (close(file) == 0 && written && rename(temporary, path) == 0) {
        sync_folder_of(temporary);
        return true;
    }
    const int cause = errno;
    (void)unlink(temporary);
    errno = cause;
    return false;
}

static bool write_file(const char *path, const void *bytes, size_t size)
{
    char behind_links[PATH_MAX];
    struct stat old;

    if (strcmp(path, "-") == 0)
        return write_all(STDOUT_FILENO, bytes, size);
    if (stat(path, &old) != 0)
        return write_and_rename(path, NULL, bytes, size);
    if (!S_ISREG(old.st_mode))
        return write_in_place(path, bytes, size);
    return realpath(path, behind_links) && write_and_rename(behind_links, &old, bytes, size);
}

emcsip_status replace_file(const char *path, const void *bytes, size_t size,
                           struct problem *problem)
{
    if (write_file(path, bytes, size))
        return EMCSIP_OK;
    (void)snprintf(problem->text, sizeof problem->text, "%s: cannot be written: %s",
                   strcmp(path, "-") == 0 ? "standard output" : path, strerror(errno));
    return EMCSIP_ERR_NOT_FOUND;
}
