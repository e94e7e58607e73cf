/* Boundaries are published with a name, and the operator has a table of names and URIs.
 *
 * Such a table looks like one of rules that hold everywhere. It counts as a table of names once a
 * boundary has found its URI there, and none of its rows is a rule then. */
#ifndef DIRECTORY_SOURCES_CSV_JOINS_H
#define DIRECTORY_SOURCES_CSV_JOINS_H

#include "directory/sources/csv/sheet.h"

struct property {
    struct text name;
    struct text value;
};

struct properties {
    struct property *items;
    size_t count;
};

struct joined {
    struct terms *items;
    size_t count;
};

/* Keeps the rows of a sheet, if it could be a table of names. */
emcsip_status joins_collect(struct sheet *sheet);

/* Appends the terms of each row that names the feature being read, filled up from its `own`. */
emcsip_status joins_find(struct loader *loader, struct arena *arena, struct properties properties,
                         const struct terms *own, struct joined *joined);

/* Tells of the rows of the source being read that no feature has taken. */
void joins_skip_unused(struct loader *loader);

/* `joins` may be NULL. */
void joins_free(struct joins *joins);

#endif
