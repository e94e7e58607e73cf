/* SipHash-2-4: a keyed function whose outputs tell nothing about each other or about the key. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include "base/text.h"

struct hash_key {
    uint64_t low;
    uint64_t high;
};

uint64_t hash_keyed(struct hash_key key, struct text text);

/* With a fixed key, for digests that need no secrecy. `previous` chains several texts. */
static inline uint64_t hash_digest(uint64_t previous, struct text text)
{
    return hash_keyed((struct hash_key){previous, 0}, text);
}

#endif
