/* A compiled block as one source among others. */
#ifndef DIRECTORY_SOURCES_IMPORT_H
#define DIRECTORY_SOURCES_IMPORT_H

#include "directory/sources/loader.h"

/* Opens a copy of the source being read. An error's text starts with the source's name. */
emcsip_status import_open(const struct loader *loader, emcsip_directory **directory);

/* These two, in this order, add all that it holds, as if its own sources stood in its place. */
emcsip_status import_boundaries(struct loader *loader);
emcsip_status import_rules(struct loader *loader);

#endif
