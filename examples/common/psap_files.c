#include "common/files.h"

#include <emcsip/directory.h>

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct mapping {
    void *bytes;
    size_t size;
};

static void unmap(void *data)
{
    struct mapping *mapping = data;

    (void)munmap(mapping->bytes, mapping->size);
    free(mapping);
}

/* NULL unless `path` is a compiled directory that can be mapped. A pipe must not be opened twice.
 */
static struct mapping *map_block(const char *path)
{
    struct stat about;

    if (strcmp(path, "-") == 0 || stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return NULL;

    const int file = open(path, O_RDONLY | O_CLOEXEC);
    struct mapping *mapping = malloc(sizeof *mapping);
    if (file >= 0 && mapping && fstat(file, &about) == 0 && (uintmax_t)about.st_size <= SIZE_MAX) {
        mapping->size = (size_t)about.st_size;
        mapping->bytes = mmap(NULL, mapping->size, PROT_READ, MAP_SHARED, file, 0);
    } else if (mapping) {
        mapping->bytes = MAP_FAILED;
    }
    if (file >= 0)
        (void)close(file);
    if (!mapping || mapping->bytes == MAP_FAILED) {
        free(mapping);
        return NULL;
    }
    if (emcsip_directory_is_block(mapping->bytes, mapping->size))
        return mapping;
    unmap(mapping);
    return NULL;
}

static emcsip_status open_mapping(const char *path, struct mapping *mapping,
                                  emcsip_directory **directory, struct problem *problem)
{
    emcsip_error error;
    const emcsip_status status =
        emcsip_directory_open(mapping->bytes, mapping->size, directory, &error);

    if (status == EMCSIP_OK)
        return emcsip_directory_on_free(*directory, unmap, mapping);
    describe_problem(problem, path, 0, error.text);
    unmap(mapping);
    return status;
}

static emcsip_status load_files(const char *const *paths, size_t count,
                                emcsip_directory **directory, struct problem *problem)
{
    emcsip_directory_source *sources = calloc(count + 1, sizeof *sources);
    struct file *files = calloc(count + 1, sizeof *files);
    emcsip_status status = sources && files ? EMCSIP_OK : EMCSIP_ERR_MEMORY;
    emcsip_error error;

    describe_problem(problem, "PSAP data", 0, emcsip_status_text(status));
    for (size_t i = 0; i < count && status == EMCSIP_OK; i++) {
        status = read_file(paths[i], (size_t)1 << 31, &files[i], problem);
        sources[i] =
            (emcsip_directory_source){sizeof *sources, paths[i], files[i].bytes, files[i].size};
    }
    if (status == EMCSIP_OK) {
        status = emcsip_directory_load(sources, count, directory, &error);
        if (status != EMCSIP_OK)
            (void)snprintf(problem->text, sizeof problem->text, "%s", error.text);
    }
    for (size_t i = 0; files && i < count; i++)
        free(files[i].bytes);
    free(files);
    free(sources);
    return status;
}

emcsip_status read_psap_files(const char *const *paths, size_t count, emcsip_directory **directory,
                              struct problem *problem)
{
    struct mapping *mapping = count == 1 ? map_block(paths[0]) : NULL;

    return mapping ? open_mapping(paths[0], mapping, directory, problem)
                   : load_files(paths, count, directory, problem);
}
