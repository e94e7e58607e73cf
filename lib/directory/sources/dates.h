/* Dates as GIS tools and spreadsheets export them. */
#ifndef DIRECTORY_SOURCES_DATES_H
#define DIRECTORY_SOURCES_DATES_H

#include "base/text.h"

/* False if `text` is no date, or could be either of two. What stands for "none" leaves `*ms` as it
 * is. A day means its start, and a time without a zone is UTC. */
bool dates_read(struct text text, int64_t *ms);

#endif
