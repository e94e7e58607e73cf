/* The pieces of json.c that other verbs use. Each gives a new reference. */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include "cli/cli.h"

#include <emcsip/held.h>
#include <emcsip/lost.h>

#include <jansson.h>

/* Prints an object, and releases it. */
void print_json(json_t *object);

/* A string, whatever the encoding of `text`; null for NULL. */
json_t *text_or_null(const char *text);

/* The "locations" of inspect. */
json_t *locations_as_json(const emcsip_facts *facts);

/* All that inspect says of a message; and what it adds for the documents of LoST and HELD. */
json_t *facts_as_json(const struct context *context, const emcsip_result *result);
json_t *lost_as_json(const emcsip_lost *lost);
json_t *held_as_json(const emcsip_held *held);

/* "start", "stop", "text" or "heartbeat"; NULL if it is unknown. */
const char *chat_type_name(emcsip_chat_type type);

#endif
