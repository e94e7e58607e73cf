/* What a node changed in a message that it passed on, and what a hop carries, fit to be shown. */
#ifndef CHECK_CHANGES_H
#define CHECK_CHANGES_H

#include "cli/check/following/call.h"

struct change {
    char sign; /* '+', '-', or '~' for a part whose content differs */
    const char *name;
    const char *value;
};

struct changes {
    struct change *items; /* the caller frees them */
    size_t count;
};

/* From its parent, but for what every proxy changes: Via, Max-Forwards and Content-Length. */
struct changes changes_of(const struct message *message);

/* Takes a header line and those that continue it. */
bool next_header(struct span *rest, struct span *name, struct span *value);

const char *shown_location(const emcsip_location *location);
const char *shown_locations(const struct message *hop); /* with URIs and cells; or "none" */
const char *shown_caller(const struct message *hop);
const char *shown_parts(const struct message *hop);
const char *shown_request_uri(const struct message *request);

#endif
