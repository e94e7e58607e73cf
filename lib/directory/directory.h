/* What a directory is made of. Nothing in it changes after the load. */
#ifndef DIRECTORY_DIRECTORY_H
#define DIRECTORY_DIRECTORY_H

#include "directory/geometry/map.h"
#include "directory/rules/rules.h"

#include <emcsip/directory.h>

struct emcsip_directory {
    struct arena arena; /* URIs, names and warnings */
    struct names services;
    struct map map;
    struct rules rules;
    emcsip_directory_summary summary;
};

#endif
