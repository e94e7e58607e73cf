/* What several rules look for. */
#include "cli/check/judging/scene.h"

#include <stdlib.h>
#include <string.h>

/* No operator's timer is shorter, so nothing can have timed out within this. */
enum { SHORTEST_TIMER_US = 900000 };

struct span charging(const struct message *message, const char *parameter)
{
    return message ? parameter_of(field(message, "P-Charging-Vector"), parameter) : NO_SPAN;
}

bool is_type_3(struct span ioi)
{
    return span_starts(ioi, "Type 3") || span_starts(ioi, "Type3");
}

bool is_http(struct span uri)
{
    return span_starts(uri, "http://") || span_starts(uri, "https://");
}

bool is_test(const struct call *call)
{
    return span_starts(span_of(service_of(call)), "urn:service:test.");
}

bool asks_for_privacy(const struct message *request)
{
    if (!request)
        return false;

    const struct values lines = values_of(request->sip, "Privacy");
    bool asks = false;
    for (size_t i = 0; i < lines.count; i++)
        for (struct span rest = lines.items[i]; rest.at;)
            asks |= span_is_one_of(take_item(&rest, ';'), "id user header");
    return asks;
}

bool conveys_location(const struct message *message)
{
    struct part part;

    for (size_t i = 0; next_part(message, &i, &part);)
        if (part.is_location)
            return true;
    return facts_of(message)->location_uri_count > 0;
}

bool dangles(const struct message *message, struct span value)
{
    const struct span uri = uri_in(value);
    bool is_there = false;
    struct part part;

    if (!span_starts(uri, "cid:"))
        return false;

    const struct span id = unescaped(span_skip(uri, 4));
    for (size_t i = 0; next_part(message, &i, &part);)
        is_there |= span_equal(part.id, id) || span_equal(part.id, span_skip(uri, 4)) ||
                    span_equal(part.id, uri);

    return !is_there;
}

struct values contacts_of(const struct message *redirect)
{
    struct values contacts = redirect ? values_of(redirect->sip, "Contact") : (struct values){0};
    size_t count = 0;

    for (size_t i = 0; i < contacts.count; i++) {
        const struct span text = uri_in(contacts.items[i]);
        const struct uri uri = uri_read(text);

        if (uri.host.host[0] || (uri.is_number && uri.user.length))
            contacts.items[count++] = text;
    }
    contacts.count = count;
    return contacts;
}

bool are_siblings(const struct message *a, const struct message *b)
{
    return a->from == b->from && a->parent == b->parent &&
           (a->parent || a->sequence == b->sequence);
}

const struct message *lrf_attempt_before(const struct call *call, const struct message *hop)
{
    const struct message *last = NULL;

    EACH (before, call->hops, call->hop_count)
        if (before->index < hop->index && before->addressee == ROLE_LRF &&
            are_siblings(before, hop))
            last = before;
    return last;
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

/* Kamailio and OpenSIPS end a branch with the number of the attempt. */
static int64_t attempt_number(const struct message *hop)
{
    const struct span branch = parameter_of(values_of(hop->sip, "Via").items[0], "branch");
    const char *dot = branch.length ? memrchr(branch.at, '.', branch.length) : NULL;

    return dot && branch.at + branch.length - dot == 2 ? span_number((struct span){dot + 1, 1})
                                                       : -1;
}

/* RFC 3261 18.1.1: a large request tries TCP first, which takes a branch and shows no message. */
static bool has_fallen_back_to_udp(const struct message *hop)
{
    return hop->seen.bytes.length > 1300 && span_has(values_of(hop->sip, "Via").items[0], "/UDP");
}

static bool has_request(const struct call *call, const struct message *message)
{
    EACH (hop, call->hops, call->hop_count)
        if (hop->transaction == message->transaction)
            return true;
    return false;
}

bool may_hide_attempts(const struct scene *scene, const struct message *since,
                       const struct message *until)
{
    const struct call *call = scene->call;
    int64_t branches = 0;

    if (since && elapsed_us(since, until) > SHORTEST_TIMER_US)
        return true;
    EACH (message, call->messages, call->count) {
        const bool is_its_answer = message->status && message->to == scene->node &&
                                   span_is_one_of(message->method, "INVITE MESSAGE") &&
                                   message->sequence == until->sequence;
        const bool is_its_sequel =
            !message->status && message->from == scene->node &&
            (span_is(message->method, "CANCEL") ||
             (span_is(message->method, "ACK") && values_of(message->sip, "Via").count == 1 &&
              values_of(until->sip, "Via").count + (until->status != 0) > 1));

        if ((is_its_answer || is_its_sequel) && !has_request(call, message))
            return true;
        if (message->is_hop && until->is_hop && message->index <= until->index &&
            are_siblings(message, until))
            branches += 1 + has_fallen_back_to_udp(message);
    }
    return until->is_hop && attempt_number(until) >= branches;
}

bool is_default_psap(const struct knowledge *knowledge, struct span uri)
{
    return same_destination(setting(knowledge, "ecscf.default_psap"), uri) ||
           same_destination(setting(knowledge, "lrf.default_psap"), uri);
}

uint64_t psap_hash(struct span text)
{
    const struct uri uri = uri_read(text);
    char digits[32];

    digits_of(text, digits, sizeof digits);
    if (uri.is_number && digits[0])
        return span_hash(0, span_of(digits));
    return span_hash(span_hash(uri.host.port == 5060 ? 0 : uri.host.port, uri.user),
                     span_of(uri.host.host));
}
