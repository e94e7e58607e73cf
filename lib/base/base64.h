/* RFC 4648, in either alphabet. White space and padding mean nothing. */
#ifndef BASE_BASE64_H
#define BASE_BASE64_H

#include "base/buffer.h"

bool is_base64(struct text text);

/* Any other byte is skipped too. */
struct text base64_decode(struct arena *arena, struct text text);

#endif
