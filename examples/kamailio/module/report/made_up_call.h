/* An INVITE from a place that an operator names. */
#ifndef MODULE_MADE_UP_CALL_H
#define MODULE_MADE_UP_CALL_H

#include "../settings/settings.h"

enum { MOST_WORDS = 32 };

/* Each word is NAME=VALUE: lat, lon, radius, cell, service, or an element of a civic address (RFC
 * 5139). The caller frees the message. NULL if `problem` says what is wrong. */
emcsip_message *make_up_call(char *const *words, size_t count, struct problem *problem);

#endif
