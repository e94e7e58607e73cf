/* The numbers in GML, as they should be written and as they are. */
#ifndef LOCATION_COORDINATES_H
#define LOCATION_COORDINATES_H

#include "base/buffer.h"

#include <emcsip/location.h>

/* Takes a position of up to `most` numbers, and returns how many it had; 0 if it is unreadable.
 * `legacy` is for RFC 4119's gml:coordinates, with commas and perhaps "37:46:30N". */
size_t position_take(struct text *rest, bool legacy, size_t most, emcsip_position *position);

/* Reads one position and nothing else. Failing that it tries the other notations that leave no
 * doubt, and sets `*is_irregular`: "48,2 16,33", "48.2,16.33", "48.2N 16.33E". */
size_t position_read(struct arena *arena, struct text text, bool legacy, emcsip_position *position,
                     bool *is_irregular);

/* A gml:posList with white space alone between its numbers, and points in them. Where its commas
 * could mean two things they stay, and make it unreadable. */
struct text position_list_tidied(struct arena *arena, struct text list, bool *is_irregular);

/* Whether it is plainly a ring of positions with `width` numbers each: read so, it ends where it
 * began, or keeps one altitude. */
bool position_list_fits(struct text list, bool legacy, size_t width);

/* Reads a number, also with a decimal comma that cannot be one between thousands. */
bool quantity_read(struct arena *arena, struct text text, double *number, bool *is_irregular);

#endif
