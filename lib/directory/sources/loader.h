/* What the readers of both formats share: a directory in the making, and where they are. */
#ifndef DIRECTORY_SOURCES_LOADER_H
#define DIRECTORY_SOURCES_LOADER_H

#include "base/diagnostic.h"
#include "directory/directory.h"

struct loader {
    emcsip_directory *directory;
    struct names uris;
    emcsip_error *error;

    /* About the source that is being read: */
    const char *name;
    size_t line;    /* 0 if no line is concerned */
    size_t feature; /* its number, since GeoJSON may be all one line; or 0 */
    struct warnings warnings;
};

/* Both start their text with the source's name and the line. The first gives EMCSIP_ERR_SYNTAX. */
emcsip_status loader_refuse(const struct loader *loader, const char *format, ...) PRINTF_LIKE(2);
void loader_warn(struct loader *loader, const char *format, ...) PRINTF_LIKE(2);

/* Checks and keeps what a row or feature says about its PSAP. Only the URI must be given. */
emcsip_status loader_target(struct loader *loader, struct text uri, struct text service,
                            struct text ibcf, struct target *target);

/* Takes the next line with its end, which may be LF, CRLF or CR. */
struct text take_line(struct text *rest);

#endif
