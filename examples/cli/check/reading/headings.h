/* What tools and logs write around the messages that they print. */
#ifndef CHECK_HEADINGS_H
#define CHECK_HEADINGS_H

#include "cli/check/reading/packet.h"

/* The line before a message. A log names only its peer, so the other endpoint stays unknown. */
struct heading {
    struct endpoint from, to;
    enum transport transport;
    int64_t time_us;
    uint64_t frame; /* 0 if the tool does not count */
    bool is_ngrep;
};

bool heading_read(struct span line, struct heading *heading);

/* Adds one of sipdump's "key: value" lines. */
bool heading_add_sipdump(struct span line, struct heading *heading);

/* A line of dashes, bars or the like, which stands before or after a message. */
bool is_ruler(struct span line);

/* Takes logcat's prefix off `*line`. `*writer` tells one process and tag from another. */
bool take_logcat_prefix(struct span *line, uint64_t *writer);

/* The first time in a line, taken as UTC. Without a year or a date it lies in 1970. */
int64_t time_in(struct span line);

#endif
