/* Structs that a host fills, and that later releases may lengthen. */
#ifndef BASE_GROWTH_H
#define BASE_GROWTH_H

#include <stdbool.h>
#include <stddef.h>

/* Whether `value` is there and reaches to the end of the member `last`. A member that stands after
 * an EMCSIP_SINCE needs a check of its own before it is touched. */
#define HAS_MEMBERS(value, last)                                                                   \
    ((value) &&                                                                                    \
     (value)->size >= offsetof(__typeof__(*(value)), last) + sizeof(__typeof__((value)->last)))

/* Whether a host that was built for a later release has set a member that this one does not know.
 */
#define HAS_UNKNOWN_MEMBERS(value) is_set_beyond(value, sizeof *(value), (value)->size)

static inline bool is_set_beyond(const void *value, size_t known, size_t size)
{
    for (size_t i = known; i < size; i++)
        if (((const unsigned char *)value)[i])
            return true;
    return false;
}

#endif
