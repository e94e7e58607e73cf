/* Errors and warnings. Whatever they quote, their texts are one line of printable UTF-8. */
#ifndef BASE_DIAGNOSTIC_H
#define BASE_DIAGNOSTIC_H

#include "base/buffer.h"

#include <emcsip/base.h>

/* The decimal point of %f follows the locale, so formats here have no floating point. Being cold,
 * such a function takes the code that leads to it out of the usual path. */
#define PRINTF_LIKE(at) __attribute__((cold, format(printf, at, (at) + 1)))

struct warnings {
    struct arena *arena;
    emcsip_warning *items;
    size_t count;
};

/* A NULL `warnings` discards it. A list keeps the first 64, and then says that there were more. */
void warn(struct warnings *warnings, emcsip_warning_code code, const char *format, ...)
    PRINTF_LIKE(3);

/* Fills `error`, which may be NULL, and returns `status`. */
emcsip_status fail(emcsip_error *error, emcsip_status status, size_t line, const char *format, ...)
    PRINTF_LIKE(4);

/* The same with the status's own text. */
static inline emcsip_status fail_plainly(emcsip_error *error, emcsip_status status)
{
    fail(error, status, 0, "%s", emcsip_status_text(status));
    return status;
}

/* Ends a public writer: hands `out` over if `status` is EMCSIP_OK, and frees its arena. */
emcsip_status buffer_deliver(struct buffer *out, emcsip_status status, char **bytes, size_t *size,
                             emcsip_error *error);

/* The texts as one that is safe to log. Never NULL. */
const char *printable_join(struct arena *arena, const struct text *texts, size_t count);

static inline const char *printable(struct arena *arena, struct text text)
{
    return printable_join(arena, &text, 1);
}

#endif
