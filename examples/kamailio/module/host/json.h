/* Writes one JSON object as a line of the log. */
#ifndef MODULE_JSON_H
#define MODULE_JSON_H

#include "kamailio.h"

/* A process writes one line at a time. */
void json_begin(void);

/* It goes to standard error or syslog as Kamailio's own lines do, but at every log level, and with
 * nothing in front of it. */
void json_log(void);

/* In an array, `name` is NULL. `bracket` is '{' or '[', and then its counterpart. */
void json_open(const char *name, char bracket);
void json_close(char bracket);

/* A NULL `text` is null. A long one is cut. */
void json_text(const char *name, const char *text);
void json_str(const char *name, str text);

void json_integer(const char *name, int64_t value);
void json_degrees(const char *name, double value);
void json_flag(const char *name, bool value);

/* `time_ms` is by now_ms(), and is written as the time of day in UTC. */
void json_time(const char *name, int64_t time_ms);

#endif
