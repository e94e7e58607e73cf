/* Text from a capture, made fit to be shown. Whatever is shown of a capture passes through here, so
 * it cannot drive a terminal, and under --mask it tells no number and no position. */
#ifndef CHECK_DISPLAY_H
#define CHECK_DISPLAY_H

#include "cli/check/common/span.h"

#include <stdarg.h>

void display_start(bool masks);
bool display_masks(void);

/* What these return is one line of UTF-8, and lasts until display_forget(). */
const char *shown_whole(struct span text);
const char *shown(struct span text); /* shortened to fit into a sentence */

/* For a name or an address, where any word may tell who or where the caller is. */
const char *shown_identity(struct span value);

/* The value of a header field. A mask withholds it unless its kind is known to be harmless. */
const char *shown_field(struct span name, struct span value);

/* A warning of the library, which may quote the message. */
const char *shown_warning(const char *text);

/* Words of our own, which last as long. */
const char *phrase(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *vphrase(const char *format, va_list arguments) __attribute__((format(printf, 1, 0)));

/* Copies that last as long too. They are for comparing, and not fit to be shown. */
const char *as_string(struct span text);
struct span unescaped(struct span text); /* with %XX decoded */

/* "4 ms", "2.1 s" */
const char *shown_duration(int64_t microseconds);

void display_forget(void);
void display_end(void);

#endif
