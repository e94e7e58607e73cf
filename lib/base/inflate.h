/* Deflate streams (RFC 1951): bare, or wrapped for zlib or gzip. This is the only user of zlib.
 *
 * A stream is measured before anything is kept of it, so one that is too large costs no memory. */
#ifndef BASE_INFLATE_H
#define BASE_INFLATE_H

#include "base/arena.h"

enum inflation { INFLATION_WHOLE, INFLATION_DAMAGED, INFLATION_TOO_LARGE, INFLATION_UNSUPPORTED };

/* Finds how many bytes the stream gives, up to `limit` or to where it is damaged. */
enum inflation inflate_measure(struct arena *arena, struct text stream, size_t limit,
                               size_t *length);

/* The first `length` of those bytes. */
struct text inflate_head(struct arena *arena, struct text stream, size_t length);

#endif
