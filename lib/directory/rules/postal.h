/* Postal codes as keys. Both results are held by `folded`, and are absent if there is none. */
#ifndef DIRECTORY_RULES_POSTAL_H
#define DIRECTORY_RULES_POSTAL_H

#include "directory/common/fold.h"

/* Without spaces and separators, and without the leading zeros that a spreadsheet drops. */
struct text postal_key(struct text code, struct folded *folded);

/* The key of the district that a code lies in, such as the ZIP code of a ZIP+4. */
struct text postal_district(struct text country, struct text code, struct folded *folded);

#endif
