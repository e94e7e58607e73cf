/* The attempts that a node made at one request, and those that the capture may lack. */
#include "cli/check/judging/scene.h"

#include <string.h>

/* No operator's timer is shorter, so nothing can have timed out within this. */
enum { SHORTEST_TIMER_US = 900000 };

/* What a node is taken to need for a message, if the call does not show it. */
enum { USUAL_HANDLING_US = 5000 };

bool are_siblings(const struct message *a, const struct message *b)
{
    return a->from == b->from && a->parent == b->parent &&
           (a->parent || a->sequence == b->sequence);
}

const struct message *attempt_before(const struct call *call, const struct message *hop)
{
    const struct message *last = NULL;

    EACH (before, call->hops, call->hop_count)
        if (before->index < hop->index && are_siblings(before, hop))
            last = before;
    return last;
}

const struct message *lrf_attempt_before(const struct call *call, const struct message *hop)
{
    do
        hop = attempt_before(call, hop);
    while (hop && hop->addressee != ROLE_LRF);
    return hop;
}

struct scene scene_of(struct scene base, const struct message *hop)
{
    const struct message *asked = lrf_attempt_before(base.call, hop);
    const struct message *redirect = response_to(base.call, asked, 300, 399);

    base.node = hop->from;
    base.in = hop->is_direct ? hop->parent : NULL;
    base.out = hop;
    base.redirect = redirect && redirect->index < hop->index ? redirect : NULL;
    base.contact = NO_SPAN;

    const struct values contacts = contacts_of(base.redirect);
    const struct span target = contacts.count ? target_of(hop) : NO_SPAN;
    for (size_t i = contacts.count; i-- > 0;)
        if (same_destination(contacts.items[i], target))
            base.contact = contacts.items[i];
    return base;
}

/* Kamailio and OpenSIPS write a branch as "z9hG4bKhash.digest.N", and count attempts from 0. */
static int64_t attempt_number(const struct message *hop)
{
    struct span rest = parameter_of(values_of(hop->sip, "Via").items[0], "branch");

    span_cut(&rest, '.');
    span_cut(&rest, '.');
    return rest.length == 1 ? span_number(rest) : -1;
}

static bool has_request(const struct call *call, const struct message *message)
{
    EACH (hop, call->hops, call->hop_count)
        if (hop->transaction == message->transaction)
            return true;
    return false;
}

/* A response, ACK or CANCEL whose request is not there. */
static bool has_stray_message(const struct scene *scene, const struct message *until)
{
    EACH (message, scene->call->messages, scene->call->count) {
        const bool is_its_answer = message->status && message->to == scene->node &&
                                   span_is_one_of(message->method, "INVITE MESSAGE") &&
                                   message->sequence == until->sequence;
        const bool is_its_sequel =
            !message->status && message->from == scene->node &&
            (span_is(message->method, "CANCEL") ||
             (span_is(message->method, "ACK") && values_of(message->sip, "Via").count == 1 &&
              values_of(until->sip, "Via").count + (until->status != 0) > 1));

        if ((is_its_answer || is_its_sequel) && !has_request(scene->call, message))
            return true;
    }
    return false;
}

/* What set a node going on `sent`, if neither a lookup nor an attempt can lie between them. */
static const struct message *cause_of(const struct message *sent)
{
    if (sent->status == 100)
        return sent->request;
    return sent->is_direct && !sent->is_hop && sent->status < 300 ? sent->parent : NULL;
}

static int64_t quickest_handling_us(const struct scene *scene)
{
    int64_t quickest_us = -1;

    EACH (sent, scene->call->messages, scene->call->count) {
        const struct message *cause = sent->from == scene->node ? cause_of(sent) : NULL;
        const int64_t took_us = cause && cause->file == sent->file ? elapsed_us(cause, sent) : -1;

        if (took_us >= 0 && (quickest_us < 0 || took_us < quickest_us))
            quickest_us = took_us;
    }
    return quickest_us < 0 ? USUAL_HANDLING_US : quickest_us;
}

/* To make an attempt and act on its failure, a node handles two messages and waits between them. */
static enum room room_by_time(const struct scene *scene, const struct message *since,
                              const struct message *until)
{
    const int64_t gap_us = since ? elapsed_us(since, until) : SHORTEST_TIMER_US;

    /* A log's clock may count whole seconds, and two files may be by two clocks. */
    if (gap_us < 0 || (gap_us == 0 && until->seen.fidelity == PASTED))
        return UNMEASURED;
    return gap_us < SHORTEST_TIMER_US && gap_us <= 2 * quickest_handling_us(scene) &&
                   since->file == until->file
               ? NO_ROOM
               : ROOM;
}

enum room room_for_attempts(const struct scene *scene, const struct message *since,
                            const struct message *until)
{
    const struct call *call = scene->call;
    const int64_t number = until->is_hop ? attempt_number(until) : -1;
    enum room room = NO_ROOM;
    int64_t count = 0;

    if (has_stray_message(scene, until))
        return ROOM;
    for (const struct message *hop = until; number >= 0 && (hop = attempt_before(call, hop));)
        count++;
    if (number >= 0)
        return number == count ? NO_ROOM : ROOM;

    for (const struct message *before; until; until = before) {
        before = until->is_hop ? attempt_before(call, until) : NULL;
        before = before && since && before->index > since->index ? before : NULL;

        const enum room here =
            room_by_time(scene, before ? response_to(call, before, 300, 699) : since, until);
        room = here > room ? here : room;
    }
    return room;
}

static uint64_t failure_key(const struct node *node, struct span uri)
{
    return node ? span_hash(psap_hash(uri), span_of(node->at.host)) : psap_hash(uri);
}

void remember_failures(struct knowledge *knowledge, const struct call *call)
{
    EACH (hop, call->hops, call->hop_count) {
        const struct message *before = attempt_before(call, hop);
        const struct message *response = response_to(call, before, 101, 699);

        if (!before || (response && response->status != 487 && response->status != 408 &&
                        response->status != 504 && !field(response, "Retry-After").at))
            continue;
        table_set(&knowledge->failed, failure_key(hop->from, target_of(before)), 1);
        table_set(&knowledge->failed, failure_key(NULL, target_of(before)), 1);
    }
}

/* An LRF makes no attempts itself, but may be told of anyone's. */
bool has_failed_before(const struct scene *scene, struct span uri)
{
    return table_get(&scene->knowledge->failed,
                     failure_key(scene->node->role == ROLE_LRF ? NULL : scene->node, uri)) != 0;
}
