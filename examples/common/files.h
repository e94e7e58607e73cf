/* The I/O that the library leaves to its host: whole files, policy files and PSAP data. */
#ifndef COMMON_FILES_H
#define COMMON_FILES_H

#include <emcsip/emcsip.h>

#include <limits.h>

struct emcsip_directory;

struct file {
    char *bytes; /* they end in a NUL that `size` does not count; the caller frees them */
    size_t size;
};

/* "PATH:LINE: cause" */
struct problem {
    char text[PATH_MAX + sizeof(emcsip_error)];
};

void describe_problem(struct problem *problem, const char *path, size_t line, const char *cause);

/* In each of these "-" is standard input, and EMCSIP_ERR_NOT_FOUND a file that cannot be read. */

/* EMCSIP_ERR_LIMIT: it is larger than `limit`, a multiple of 1 KiB; the rest is not read. */
emcsip_status read_file(const char *path, size_t limit, struct file *file, struct problem *problem);

/* Replaces a file in one step: a reader, and a machine that loses power, has the old content or the
 * new. "-" is standard output. EMCSIP_ERR_NOT_FOUND: it cannot be written, and is as it was. */
emcsip_status replace_file(const char *path, const void *bytes, size_t size,
                           struct problem *problem);

/* Sets the keys of an INI file; the caller checks the policy afterwards. Not for use by two threads
 * at once. EMCSIP_ERR_POLICY: a bad line, key or value, and some keys may have been set. */
emcsip_status read_policy_file(const char *path, emcsip_policy *policy, struct problem *problem);

/* Loads GeoJSON, CSV and compiled files into one directory, which the caller frees. A compiled file
 * on its own is mapped. Only where the project is built with libemcsip-directory, which defines
 * HAVE_DIRECTORY. */
emcsip_status read_psap_files(const char *const *paths, size_t count,
                              struct emcsip_directory **directory, struct problem *problem);

#endif
