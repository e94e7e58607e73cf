/* The page of `emcsip directory check`. */
#ifndef CHECK_DIRECTORY_PAGE_H
#define CHECK_DIRECTORY_PAGE_H

#include <emcsip/location.h>

struct emcsip_directory;

/* A ring; or a point, if it has one vertex. */
struct outline {
    const emcsip_position *vertices;
    size_t count;
};

struct remark {
    const char *kind; /* "gap", "overlap", "expired", ... */
    const char *text;
    const struct outline *outlines;
    size_t outline_count; /* 0 if it has no place */
};

/* Draws all boundaries with the remarks on top, and a close-up of each. Ends the program if the
 * file cannot be written. */
void write_directory_page(const char *path, const struct emcsip_directory *directory,
                          const struct remark *remarks, size_t count);

#endif
