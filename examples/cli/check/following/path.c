/* Which message answers which, and which was passed on as which. */
#include "cli/check/following/call.h"

#include <string.h>

static bool same_host(const struct endpoint *a, const struct endpoint *b)
{
    return strcmp(a->host, b->host) == 0;
}

/* Several requests share a transaction only where some node added no Via. */
static void link_response(const struct call *call, struct message *response)
{
    int best = -1;

    EACH (request, call->messages, call->count) {
        if (request->transaction != response->transaction || request->status ||
            !span_equal(request->method, response->method))
            continue;

        const int merit = 4 * same_host(&request->seen.to, &response->seen.from) +
                          2 * (request->seen.to.port == response->seen.from.port) +
                          (request->index < response->index);
        if (merit >= best) {
            best = merit;
            response->request = request;
        }
    }
}

static bool descends_from(const struct message *message, const struct message *ancestor)
{
    while (message && message != ancestor)
        message = message->parent;
    return message != NULL;
}

static bool adopt(struct message *child, const struct call *call, uint64_t transaction)
{
    EACH (parent, call->messages, call->count) {
        if (parent->transaction == transaction && !parent->status &&
            span_equal(parent->method, child->method) && !descends_from(parent, child)) {
            child->parent = parent;
            return true;
        }
    }
    return false;
}

static void link_by_via(const struct call *call, struct message *request)
{
    const struct values vias = values_of(request->sip, "Via");
    const uint64_t call_id = span_hash(0, request->call_id);

    for (size_t depth = 1; depth < vias.count && !request->parent; depth++)
        if (adopt(request, call, transaction_of(call_id, vias.items[depth], request->sequence)))
            request->is_direct = depth == 1;
}

/* On one machine only the port tells the nodes apart. */
static bool leaves_where_it_arrived(const struct message *before, const struct message *after)
{
    const struct packet *in = &before->seen;

    return same_host(&in->to, &after->seen.from) &&
           (!same_host(&in->from, &in->to) || in->to.port == after->seen.from.port ||
            in->to.port == via_address(values_of(after->sip, "Via").items[0]).port);
}

static bool has_children_by_via(const struct call *call, const struct message *hop)
{
    EACH (child, call->hops, call->hop_count)
        if (child->parent == hop && child->transaction != hop->transaction &&
            via_digest(values_of(child->sip, "Via").items[1]) ==
                via_digest(values_of(hop->sip, "Via").items[0]))
            return true;
    return false;
}

/* For a node that keeps the Call-ID, but hides the Vias or adds none. Saved messages have no
 * addresses, so the first is taken for the one that was received. */
static void link_by_place(const struct call *call, struct message *hop)
{
    const bool is_placeless = !hop->seen.from.host[0] && !hop->seen.to.host[0];
    const bool starts_anew = values_of(hop->sip, "Via").count == 1;

    EACH (before, call->hops, call->hop_count) {
        if (before == hop)
            break;
        if (!span_identical(before->call_id, hop->call_id) || descends_from(before, hop))
            continue;
        if (is_placeless ? !hop->parent && before->transaction == hop->transaction
                         : leaves_where_it_arrived(before, hop) &&
                               (starts_anew || before->sequence == hop->sequence) &&
                               !has_children_by_via(call, before)) {
            hop->parent = before;
            hop->is_direct = true;
        }
    }
}

/* The response that the sender received, and passed on as this one. */
static void link_relayed(const struct call *call, struct message *response)
{
    EACH (received, call->messages, response->index) {
        if (received->status == response->status && received->request &&
            is_child(received->request, response->request)) {
            response->parent = received;
            response->is_direct = true;
        }
    }
}

/* A node that added no Via leaves the same Vias on both of its sides. */
static bool has_earlier_twin(const struct call *call, const struct message *hop)
{
    EACH (before, call->hops, call->hop_count)
        if (before->index < hop->index && before->transaction == hop->transaction)
            return true;
    return false;
}

void call_link(struct call *call, const struct bridges *bridges)
{
    EACH (message, call->messages, call->count) {
        if (message->status)
            link_response(call, message);
        else if (!message->is_hop || !has_earlier_twin(call, message))
            link_by_via(call, message);
    }
    EACH (hop, call->hops, call->hop_count) {
        if (!hop->parent && adopt(hop, call, bridges_parent(bridges, hop->transaction)))
            hop->is_direct =
                leaves_where_it_arrived(hop->parent, hop) || values_of(hop->sip, "Via").count == 1;
        if (!hop->parent)
            link_by_place(call, hop);
    }
    EACH (message, call->messages, call->count)
        if (message->status > 100 && message->request)
            link_relayed(call, message);
}
