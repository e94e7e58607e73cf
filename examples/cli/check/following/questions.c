/* What both the verdicts and the report ask about a call. */
#include "cli/check/common/display.h"
#include "cli/check/following/call.h"

#include <math.h>
#include <string.h>

#define EARTH_RADIUS_M 6371000.0
#define RADIANS (M_PI / 180)

struct span request_uri(const struct message *request)
{
    return span_of(emcsip_message_uri(request->sip));
}

const emcsip_facts *facts_of(const struct message *message)
{
    static const emcsip_facts none;

    return message->inspected ? message->inspected->facts : &none;
}

const struct message *response_to(const struct call *call, const struct message *request, int least,
                                  int most)
{
    EACH (response, call->messages, call->count)
        if (request && response->request == request && response->status >= least &&
            response->status <= most)
            return response;
    return NULL;
}

bool is_child(const struct message *message, const struct message *parent)
{
    return message->parent == parent && message->is_direct;
}

bool has_children(const struct call *call, const struct message *hop)
{
    EACH (child, call->hops, call->hop_count)
        if (child->parent == hop)
            return true;
    return false;
}

const struct message *start_of(const struct call *call)
{
    EACH (message, call->messages, call->count)
        if (!span_is_one_of(message->method, "REGISTER OPTIONS SUBSCRIBE NOTIFY"))
            return message;
    return call->messages[0];
}

/* A caller tries again after a 401 or a 422, or at another node. */
const struct message *first_hop(const struct call *call)
{
    const struct message *first = NULL;

    EACH (hop, call->hops, call->hop_count)
        if (!hop->parent &&
            (!first || (hop->from == first->from && !response_to(call, first, 200, 299) &&
                        !(response_to(call, hop, 300, 399) && response_to(call, first, 400, 699)))))
            first = hop;
    return first;
}

/* Without its request, the response with the fewest Vias is the nearest to the caller. */
static const struct message *nearest_to_caller(const struct call *call, int least, int most)
{
    const struct message *first = first_hop(call);
    const struct message *nearest = response_to(call, first, least, most);
    size_t fewest = first ? values_of(first->sip, "Via").count : SIZE_MAX;

    EACH (response, call->messages, call->count) {
        if (!response->request && response->status >= least && response->status <= most &&
            span_is_one_of(response->method, "INVITE MESSAGE") &&
            (!first || (span_identical(response->call_id, first->call_id) &&
                        response->sequence == first->sequence)) &&
            values_of(response->sip, "Via").count < fewest) {
            nearest = response;
            fewest = values_of(response->sip, "Via").count;
        }
    }
    return nearest;
}

const struct message *outcome_of(const struct call *call)
{
    const struct message *answer = nearest_to_caller(call, 200, 299);

    return answer ? answer : nearest_to_caller(call, 300, 699);
}

const struct message *ringing_of(const struct call *call)
{
    return response_to(call, first_hop(call), 180, 189);
}

const char *service_of(const struct call *call)
{
    EACH (hop, call->hops, call->hop_count) {
        if (facts_of(hop)->service)
            return shown(span_of(facts_of(hop)->service));
        if (span_has(field(hop, "P-Preferred-Service"), RLOS_SERVICE))
            return RLOS_SERVICE;
    }
    EACH (message, call->messages, call->count) {
        const struct span to = uri_in(field(message, "To"));

        if (span_starts(to, "urn:service:sos"))
            return shown(to);
        if (tells_of_emergency(message->seen.bytes))
            return "urn:service:sos";
    }
    return NULL;
}

struct values added_routes(const struct message *hop)
{
    struct values routes = values_of(hop->sip, "Route");
    const struct values received =
        hop->parent ? values_of(hop->parent->sip, "Route") : (struct values){0};
    size_t count = 0;

    for (size_t i = 0; i < routes.count; i++) {
        const struct span uri = uri_in(routes.items[i]);
        bool is_new = true;

        for (size_t k = 0; k < received.count; k++)
            is_new &= !span_equal(uri, uri_in(received.items[k]));
        if (is_new)
            routes.items[count++] = uri;
    }
    routes.count = count;
    if (count == 0)
        routes.items[0] = NO_SPAN;
    return routes;
}

struct span target_of(const struct message *hop)
{
    const struct values routes = added_routes(hop);
    const struct span uri = request_uri(hop);
    char digits[8];

    digits_of(uri, digits, sizeof digits);

    /* An emergency number is short. */
    const bool names_service = span_starts(uri, "urn:") || (digits[0] && strlen(digits) <= 3) ||
                               (hop->parent && span_equal(uri, request_uri(hop->parent)));
    if (!names_service) {
        /* Without the request before, To shows whether a number is still the one dialled. */
        const bool is_dialled = !hop->parent && span_equal(uri, uri_in(field(hop, "To")));

        return routes.count && (is_dialled || !uri_read(uri).is_number) &&
                       uri_read(routes.items[routes.count - 1]).user.at
                   ? routes.items[routes.count - 1]
                   : uri;
    }
    for (size_t i = routes.count; i-- > 0;)
        if (!span_starts(routes.items[i], "urn:"))
            return routes.items[i];
    return NO_SPAN;
}

const char *shown_target(struct span uri)
{
    struct span rest = uri_read(uri).bare;

    return shown(span_cut(&rest, ';'));
}

int64_t elapsed_us(const struct message *from, const struct message *to)
{
    const int64_t day_us = INT64_C(86400000000);

    if (from->seen.time_us == NO_TIME || to->seen.time_us == NO_TIME)
        return -1;

    /* Logs that give no date cannot be compared with anything else. */
    const int64_t elapsed = to->seen.time_us - from->seen.time_us;
    return elapsed < 0 || (from->file != to->file && elapsed > day_us) ? -1 : elapsed;
}

bool next_part(const struct message *message, size_t *index, struct part *part)
{
    emcsip_part read = EMCSIP_PART_INIT;

    if (!emcsip_message_part_at(message->sip, (*index)++, &read))
        return false;
    *part = (struct part){{read.type, read.type_length},
                          {read.content_id, read.content_id_length},
                          {read.disposition, read.disposition_length},
                          {read.content, read.content_size},
                          read.is_location};
    return true;
}

bool has_part(const struct message *message, const char *type)
{
    struct part part;

    for (size_t i = 0; next_part(message, &i, &part);)
        if (span_is(part.type, type))
            return true;
    return false;
}

double distance_m(const emcsip_location *a, const emcsip_location *b)
{
    emcsip_position p;
    emcsip_position q;

    if (!emcsip_location_centre(a, &p, NULL) || !emcsip_location_centre(b, &q, NULL))
        return -1;

    const double north = sin((q.lat - p.lat) * RADIANS / 2);
    const double east = sin((q.lon - p.lon) * RADIANS / 2);
    const double square = north * north + cos(p.lat * RADIANS) * cos(q.lat * RADIANS) * east * east;
    return 2 * EARTH_RADIUS_M * asin(sqrt(fmin(square, 1)));
}

bool same_location(const emcsip_location *a, const emcsip_location *b)
{
    const double slack_m = 2;
    double reach_m[2] = {0};

    if (a->shape != EMCSIP_SHAPE_CIVIC && b->shape != EMCSIP_SHAPE_CIVIC) {
        emcsip_location_centre(a, NULL, &reach_m[0]);
        emcsip_location_centre(b, NULL, &reach_m[1]);
        return distance_m(a, b) <= slack_m &&
               fabs(reach_m[0] - reach_m[1]) <= slack_m + reach_m[0] / 100;
    }
    for (size_t i = 0; i < a->civic_count; i++)
        if (!span_is(span_of(emcsip_location_civic(b, a->civic[i].name)), a->civic[i].value))
            return false;
    return a->shape == b->shape;
}

bool has_location(const struct message *message, const emcsip_location *location)
{
    const emcsip_facts *facts = facts_of(message);

    for (size_t i = 0; i < facts->location_count; i++)
        if (same_location(location, facts->locations[i]))
            return true;
    return false;
}
