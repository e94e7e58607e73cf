/* What a row or a feature says about its PSAP, and how that becomes a target. */
#ifndef DIRECTORY_SOURCES_TERMS_H
#define DIRECTORY_SOURCES_TERMS_H

#include "directory/sources/loader.h"

enum term {
    TERM_URI,
    TERM_SERVICE,
    TERM_IBCF,
    TERM_REQUEST_URI,
    TERM_EFFECTIVE,
    TERM_EXPIRE,
    TERM_UPDATED,
    TERM_NAME,
    TERM_DIAL_STRING,
    TERM_COUNT
};

/* As they were written, without padding. One that is not given is empty. */
struct terms {
    struct text of[TERM_COUNT];
};

/* The proper heading of its column. */
const char *term_name(enum term term);

enum naming { NAMING_NONE, NAMING_ALIAS, NAMING_PROPER };

/* Whether a column's heading or a property's name stands for `term`. */
enum naming term_naming(enum term term, struct text heading);

/* Whether `heading` is one of `names`, a list with spaces between, whatever its letter case and its
 * spaces, hyphens and underscores. */
bool heading_is_among(struct text heading, const char *names);

/* Refuses terms that terms_keep() would refuse. */
emcsip_status terms_check(const struct loader *loader, const struct terms *terms);

/* Only the URI must be given. What is doubtful gets a warning. */
emcsip_status terms_keep(struct loader *loader, const struct terms *terms, struct target *target);

/* A target for a note about an entry that is left out. `uri` and `name` may be anything. */
struct target terms_unused(struct loader *loader, struct text uri, struct text name);

/* Stores what is known to be good. `target` comes with its flags. */
emcsip_status target_keep(struct loader *loader, struct text uri, struct text labels,
                          const struct details *details, struct target *target);

#endif
