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

/* What the answers of LoST and HELD have in common. */
struct http_answer {
    int status;
    const char *content_type;
    const emcsip_field *headers;
    size_t header_count;
    const char *body;
    const char *error;
};

#define HTTP_ANSWER_OF(answer)                                                                     \
    (&(struct http_answer){(answer)->status, (answer)->content_type, (answer)->headers,            \
                           (answer)->header_count, (answer)->body, (answer)->error})

json_t *http_answer_as_json(const struct http_answer *answer);

/* "start", "stop", "text" or "heartbeat"; NULL if it is unknown. */
const char *chat_type_name(emcsip_chat_type type);

#endif
