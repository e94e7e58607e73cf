/* Rules from a table that a spreadsheet saved. */
#ifndef DIRECTORY_SOURCES_CSV_ROWS_H
#define DIRECTORY_SOURCES_CSV_ROWS_H

#include "directory/sources/loader.h"

emcsip_status rows_read(struct loader *loader);

/* Adds one rule, or says why not. Sets `*has_equal` if an earlier one matches the same calls. */
emcsip_status rows_add(struct loader *loader, const struct rule *rule, bool *has_equal);

#endif
