/* The values of script variables. */
#ifndef MODULE_VALUE_H
#define MODULE_VALUE_H

#include "kamailio.h"

#include <stdio.h>

/* A value in the making. */
struct value {
    FILE *out;
    char *text;
    size_t length;
};

bool value_open(struct value *value);

/* `text` may be NULL. */
void value_put(struct value *value, const char *text);

/* Gives the text, or NULL if it is empty. One expression may hold several, so it lasts until a few
 * more have been closed. */
const char *value_close(struct value *value);

/* Ends a variable's getter. `text` may be NULL. */
int give_value(sip_msg_t *msg, pv_param_t *param, pv_value_t *out, const char *text);

/* For a variable's parse_name. A name that is not `known` stops Kamailio at its start, and not a
 * call. */
int keep_name(pv_spec_t *spec, const str *name, bool known);

/* Whether `text` is `name`, in any case. */
bool is_called(const str *text, const char *name);

#endif
