/* Entries and polygons in the forms of the public header. */
#ifndef DIRECTORY_ANSWERS_WALK_H
#define DIRECTORY_ANSWERS_WALK_H

#include "directory/block/directory.h"

emcsip_directory_entry entry_of(const emcsip_directory *directory, const struct target *target,
                                size_t line, size_t feature);

static inline emcsip_directory_entry entry_of_region(const emcsip_directory *directory,
                                                     const struct region *region)
{
    return entry_of(directory, &region->label.target, region->label.line, region->label.feature);
}

struct rings {
    emcsip_ring *items;
    size_t count;
};

/* Appends the rings of `polygon`, moved east by `shift` degrees. */
void rings_add(struct arena *arena, struct rings *rings, struct polygon polygon, double shift);

#endif
