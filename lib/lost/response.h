/* Writing a LoST server's responses. */
#ifndef LOST_RESPONSE_H
#define LOST_RESPONSE_H

#include "lost/found.h"
#include "lost/lost.h"

/* One request, and its response in the making. */
struct exchange {
    const emcsip_lost_server *server;
    int64_t now_ms;
    struct arena *arena;
    const struct xml_node *root;
    emcsip_lost request;
    struct text service; /* the request's, by the IETF's name if it has one */

    struct buffer out;
    const char *error; /* the one that was written, or NULL */
};

/* Whether `name` can be a source: labels of letters, digits and hyphens, with a dot between. */
bool is_server_name(struct text name);

/* Each writes a whole document. */
void respond_with_mappings(struct exchange *exchange, const struct emcsip_lost_found *found,
                           bool is_default);
void respond_with_list(struct exchange *exchange, struct texts services);
void respond_with_error(struct exchange *exchange, const char *name, const char *message);
void respond_with_unknown_profiles(struct exchange *exchange);

#endif
