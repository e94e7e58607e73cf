/* Undoing Content-Encoding and Content-Transfer-Encoding, for reading (RFC 3261 20.12, RFC 2045 6).
 */
#ifndef SIP_CODING_H
#define SIP_CODING_H

#include "sip/mime.h"

/* One for all the parts of a body, which share its limits. */
struct decoder {
    struct arena *arena;
    struct warnings *warnings;
    size_t inflated; /* bytes that were kept */
    size_t refusals; /* of streams that were past the limit or damaged */
};

/* Sets the part's `content` and `coded`; or `is_undecoded`, with a warning. */
void part_decode(struct decoder *decoder, struct part *part);

/* As much of an undecoded part as can be had within the limit, even if it is damaged. Absent if the
 * coding is not one that this build knows. */
struct text part_salvage(struct arena *arena, const struct part *part);

static inline bool is_gzip(struct text bytes)
{
    return bytes.length > 2 && bytes.at[0] == '\x1F' && bytes.at[1] == '\x8B';
}

#endif
