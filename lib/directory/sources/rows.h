/* Rules from a table that a spreadsheet saved. */
#ifndef DIRECTORY_SOURCES_ROWS_H
#define DIRECTORY_SOURCES_ROWS_H

#include "directory/sources/loader.h"

emcsip_status rows_read(struct loader *loader, struct text text);

#endif
