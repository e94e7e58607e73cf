/* One spelling for all the ways in which people write a name. Compiled blocks hold such keys, so
 * they must not change. */
#ifndef DIRECTORY_COMMON_FOLD_H
#define DIRECTORY_COMMON_FOLD_H

#include "base/text.h"

enum { MAX_FOLDED_LENGTH = 255 };

struct folded {
    char bytes[MAX_FOLDED_LENGTH];
    size_t length;
};

/* Drops the spaces around UTF-8 text, no-break and zero-width ones included. */
struct text trim_padding(struct text text);

/* Trims, makes each run of spaces one, and evens out letter case and how accents are encoded. The
 * result is a key to compare, held by `folded`. It is absent if it would be too long. */
struct text fold_name(struct text name, struct folded *folded);

/* The same without any spaces and separators. */
struct text fold_compactly(struct text code, struct folded *folded);

#endif
