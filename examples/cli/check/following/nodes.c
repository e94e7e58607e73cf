/* From addresses and ports to nodes. A node has many ports, and some have several addresses. */
#include "cli/check/common/display.h"
#include "cli/check/following/call.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct placer {
    struct call *call;
    struct table known; /* from endpoints to the indexes of their nodes, from 1 */
};

static struct endpoint sender_by_via(const struct message *message)
{
    return via_address(values_of(message->sip, "Via").items[0]);
}

static struct endpoint addressee_of(const struct call *call, const struct message *request)
{
    const struct span route = uri_in(values_of(request->sip, "Route").items[0]);
    struct endpoint named = uri_read(route.at ? route : request_uri(request)).host;

    EACH (child, call->messages, call->count)
        if (is_child(child, request) && child->transaction != request->transaction)
            return sender_by_via(child);
    named.port = named.port || !named.host[0] ? named.port : 5060;
    return named.host[0] ? named : (struct endpoint){"unknown", 0};
}

/* A log does not name its own host, but the Via of a request that it sent does. */
static struct endpoint own_address(const struct call *call, size_t file)
{
    EACH (sent, call->messages, call->count)
        if (sent->file == file && !sent->status && sent->seen.to.port && !sent->seen.from.port &&
            sender_by_via(sent).host[0])
            return sender_by_via(sent);
    return (struct endpoint){"local", 0};
}

static void supply_addresses(struct call *call)
{
    struct endpoint own = {0};
    size_t file = SIZE_MAX;

    EACH (message, call->messages, call->count) {
        struct packet *seen = &message->seen;

        if (!seen->from.host[0] != !seen->to.host[0]) {
            own = file == message->file ? own : own_address(call, message->file);
            file = message->file;
            *(seen->from.host[0] ? &seen->to : &seen->from) = own;
        } else if (!seen->from.host[0] && !message->status) {
            const struct message *parent = message->parent;

            seen->from = parent && parent->transaction == message->transaction
                             ? parent->seen.to
                             : sender_by_via(message);
            seen->to = addressee_of(call, message);
        }
    }
    EACH (response, call->messages, call->count) {
        const struct message *request = response->request;

        if (response->status && !response->seen.from.host[0]) {
            response->seen.from = request ? request->seen.to : (struct endpoint){"unknown", 0};
            response->seen.to = request ? request->seen.from : sender_by_via(response);
        }
    }
}

static uint64_t key_of(const struct endpoint *endpoint)
{
    return span_hash(endpoint->port, span_of(endpoint->host));
}

static struct node *known_node(const struct placer *placer, const struct endpoint *endpoint)
{
    const size_t index = table_get(&placer->known, key_of(endpoint));

    assert(placer->call);
    return index ? &placer->call->nodes[index - 1] : NULL;
}

static struct node *remember(struct placer *placer, const struct endpoint *endpoint,
                             struct node *node)
{
    if (!known_node(placer, endpoint))
        table_set(&placer->known, key_of(endpoint), node->index + 1);
    return node;
}

/* The last node stands for all that are past the limit. */
static struct node *node_at(struct placer *placer, const struct endpoint *endpoint)
{
    struct call *call = placer->call;

    if (known_node(placer, endpoint))
        return known_node(placer, endpoint);
    if (call->node_count < MOST_NODES) {
        call->nodes[call->node_count] = (struct node){.at = *endpoint, .index = call->node_count};
        call->node_count++;
    }
    return remember(placer, endpoint, &call->nodes[call->node_count - 1]);
}

static struct node *only_node_on(const struct placer *placer, const struct endpoint *endpoint,
                                 const struct node *but)
{
    struct node *found = NULL;

    for (size_t i = 0; i < placer->call->node_count; i++) {
        struct node *node = &placer->call->nodes[i];

        if (strcmp(node->at.host, endpoint->host) != 0)
            continue;
        if (found || node == but)
            return NULL;
        found = node;
    }
    return found;
}

/* A connection comes from any port; Via tells the one that its node listens on. */
static struct node *client_of(struct placer *placer, const struct message *message,
                              const struct endpoint *endpoint)
{
    struct endpoint listener = *endpoint;
    struct node *node = known_node(placer, endpoint);

    listener.port = sender_by_via(message).port;
    if (!node)
        node = known_node(placer, &listener);
    if (!node && !message->is_hop)
        node = only_node_on(placer, endpoint, message->status ? message->from : message->to);
    if (!node)
        node =
            node_at(placer, message->seen.transport == TRANSPORT_TCP && listener.port ? &listener
                                                                                      : endpoint);
    return remember(placer, endpoint, node);
}

static struct node *server_at(struct placer *placer, const struct endpoint *endpoint,
                              const struct endpoint *peer)
{
    struct node *node = known_node(placer, endpoint);

    if (!node && strcmp(endpoint->host, peer->host) != 0)
        node = only_node_on(placer, endpoint, NULL);
    return node ? remember(placer, endpoint, node) : node_at(placer, endpoint);
}

void call_place(struct call *call)
{
    struct placer placer = {.call = call};

    supply_addresses(call);
    EACH (hop, call->hops, call->hop_count)
        hop->to = node_at(&placer, &hop->seen.to);
    EACH (hop, call->hops, call->hop_count)
        if (hop->parent && hop->is_direct && hop->parent->to)
            hop->from = remember(&placer, &hop->seen.from, hop->parent->to);
    EACH (request, call->messages, call->count) {
        if (!request->status && !request->to)
            request->to = server_at(&placer, &request->seen.to, &request->seen.from);
        if (!request->status && !request->from)
            request->from = client_of(&placer, request, &request->seen.from);
    }
    EACH (response, call->messages, call->count) {
        const struct message *request = response->request;

        if (!response->status)
            continue;
        response->from =
            request ? request->to : server_at(&placer, &response->seen.from, &response->seen.to);
        response->to = request ? request->from : client_of(&placer, response, &response->seen.to);
    }
    free(placer.known.slots);
}

const char *shown_endpoint(const struct endpoint *endpoint)
{
    const bool is_ipv6 = strchr(endpoint->host, ':') != NULL;
    const char *host =
        endpoint_is_numeric(endpoint) ? endpoint->host : shown(span_of(endpoint->host));

    if (!endpoint->port)
        return phrase("%s", host);
    return phrase(is_ipv6 ? "[%s]:%u" : "%s:%u", host, (unsigned)endpoint->port);
}
