/* One emergency call, followed from node to node. */
#ifndef CHECK_CALL_H
#define CHECK_CALL_H

#include "cli/check/following/fields.h"
#include "cli/check/following/traffic.h"

#include <emcsip/result.h>

enum { MOST_MESSAGES = 2000, MOST_NODES = 64 };

enum role {
    ROLE_UNKNOWN,
    ROLE_UE,
    ROLE_PCSCF,
    ROLE_ECSCF,
    ROLE_LRF,
    ROLE_EATF,
    ROLE_BGCF,
    ROLE_IBCF,
    ROLE_PSAP,
    ROLE_OTHER
};

struct node {
    struct endpoint at; /* where it listens */
    size_t index;
    enum role role;
    bool is_named; /* by the user */
};

/* It stands for all its retransmissions and copies. */
struct message {
    emcsip_message *sip;
    struct packet seen; /* its bytes are those of `sip` */
    size_t file;
    size_t index;
    size_t repeats, copies;
    bool is_head_cut, is_body_cut;
    bool has_wrong_length;

    int status;
    struct span method;
    struct span call_id;
    int64_t sequence;
    uint64_t transaction;
    bool is_hop; /* the call's first request, on one of its hops */

    struct node *from, *to;
    struct message *request; /* of a response */
    struct message *parent;  /* what the sender passed on, or the nearest seen before that */
    bool is_direct;          /* no hop is missing between the two */

    enum role addressee; /* what an E-CSCF took the next hop for */

    emcsip_result *inspected; /* of a hop, a 3xx, or a message with a body */
};

struct call {
    struct message **messages; /* in the order that they were seen */
    size_t count;
    struct message **hops;
    size_t hop_count;
    struct node nodes[MOST_NODES];
    size_t node_count;
    bool is_overlong; /* it has more than MOST_MESSAGES */
};

/* NOLINTBEGIN(bugprone-macro-parentheses): `name` is declared here. */
#define EACH(name, list, count)                                                                    \
    for (struct message *const *at_##name = (list), *name;                                         \
         at_##name && at_##name < (list) + (count) && (name = *at_##name); at_##name++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* call.c. The caller frees the call with call_free(). */
struct call *call_load(struct traffic *traffic, const struct leg *leg);
void call_inspect(struct call *call, const emcsip_policy *policy);
void call_free(struct call *call);

/* path.c */
void call_link(struct call *call, const struct bridges *bridges);

/* nodes.c */
void call_place(struct call *call);
const char *shown_endpoint(const struct endpoint *endpoint);

/* questions.c */

static inline struct span field(const struct message *message, const char *name)
{
    return field_of(message->sip, name);
}

struct span request_uri(const struct message *request);

/* Empty facts if the message was not inspected. */
const emcsip_facts *facts_of(const struct message *message);

/* The first response from `least` to `most`, or NULL. */
const struct message *response_to(const struct call *call, const struct message *request, int least,
                                  int most);

bool is_child(const struct message *message, const struct message *parent);
bool has_children(const struct call *call, const struct message *hop);

/* The first message of the call itself: a registration or a subscription may be much older. */
const struct message *start_of(const struct call *call);

/* The caller's last request; NULL if no request of the call was seen. */
const struct message *first_hop(const struct call *call);

/* The final response that the caller got, or NULL. */
const struct message *outcome_of(const struct call *call);

/* The first 18x that the caller got, or NULL. */
const struct message *ringing_of(const struct call *call);

/* Fit to be shown; NULL if it is no emergency. */
const char *service_of(const struct call *call);

/* The Route entries of a hop that its sender added, as URIs. */
struct values added_routes(const struct message *hop);

/* Whom a hop is meant for in the end; absent if its sender named nobody. */
struct span target_of(const struct message *hop);

/* Without its parameters and headers. */
const char *shown_target(struct span uri);

/* -1 if it cannot be told. */
int64_t elapsed_us(const struct message *from, const struct message *to);

/* Fills `*part` with the next one of the body. `*index` starts at 0. */
struct part {
    struct span type, id, disposition, content;
    bool is_location;
};
bool next_part(const struct message *message, size_t *index, struct part *part);
bool has_part(const struct message *message, const char *type);

/* Whether the two are one place, but for rounding. */
bool same_location(const emcsip_location *a, const emcsip_location *b);
bool has_location(const struct message *message, const emcsip_location *location);

/* Between their centres; -1 if one is an address. */
double distance_m(const emcsip_location *a, const emcsip_location *b);

#endif
