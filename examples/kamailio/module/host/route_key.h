/* The secret behind the token in Record-Route. It is kept in a file, so that a call outlasts a
 * restart; the nodes of a cluster have the same. */
#ifndef MODULE_ROUTE_KEY_H
#define MODULE_ROUTE_KEY_H

#include "kamailio.h"

/* The modparam. */
bool route_key_set_file(const char *path);

/* Reads the file, or makes it. It may be called more than once before the fork. */
bool route_key_init(void);

/* The file's first line. Empty before route_key_init(). */
str route_key(void);

/* Its second line, if any: the key of calls that began before a change. */
str old_route_key(void);

#endif
