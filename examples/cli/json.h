/* The pieces of json.c that other verbs use. Each gives a new reference. */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include <emcsip/facts.h>

#include <jansson.h>

/* Prints an object, and releases it. */
void print_json(json_t *object);

/* A string, whatever the encoding of `text`; null for NULL. */
json_t *text_or_null(const char *text);

/* The "locations" of inspect. */
json_t *locations_as_json(const emcsip_facts *facts);

#endif
