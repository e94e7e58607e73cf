#include "cli/check/following/companions.h"

#include "cli/check/following/bridges.h"
#include "cli/check/following/fields.h"

#include <stdlib.h>

/* Enough for a normal and an emergency registration, each with its challenge, and some repeats. */
enum { MOST_LENT = 12 };

struct sighting {
    uint64_t offset;
    int64_t time_us;
};

struct caller {
    struct sighting *registrations;
    size_t count;
    size_t last_leg;
};

/* From a node to one of its peers. */
struct path {
    size_t unanswered_leg; /* of the last request, while the peer has shown no life */
    bool is_probed;
    uint64_t answer; /* the offset, from 1, of the peer's answer to a probe */
};

/* Many UEs may share an address, and none its instance ID. Gives 0 past the first hop. */
static uint64_t caller_of(struct span request)
{
    if (via_at(request, 1).at)
        return 0;

    const struct endpoint via = via_address(via_at(request, 0));
    const struct span instance = parameter_of(head_value(request, "Contact", 'm'), "+sip.instance");
    return span_hash(span_hash(1, span_of(via.host)),
                     instance.length ? instance
                                     : uri_read(uri_in(head_value(request, "From", 'f'))).user);
}

static bool is_response(const struct record *record)
{
    return span_starts(record->packet.bytes, "SIP/2.0");
}

static uint64_t path_of(const struct record *record)
{
    const struct packet *packet = &record->packet;
    const struct endpoint *client = is_response(record) ? &packet->to : &packet->from;
    const struct endpoint *server = is_response(record) ? &packet->from : &packet->to;

    return span_hash(span_hash(server->port, span_of(server->host)), span_of(client->host));
}

void companions_note(struct companions *companions, const struct record *opening)
{
    const uint64_t caller = caller_of(opening->packet.bytes);

    if (caller && !table_get(&companions->places, caller)) {
        APPEND(companions->callers, companions->caller_count, (struct caller){0});
        table_set(&companions->places, caller, companions->caller_count);
    }
    if (!table_get(&companions->places, path_of(opening))) {
        APPEND(companions->paths, companions->path_count, (struct path){0});
        table_set(&companions->places, path_of(opening), companions->path_count);
    }
}

void companions_collect(struct companions *companions, const struct record *record)
{
    const struct span bytes = record->packet.bytes;

    if (record->kind != RECORD_REGISTRATION || via_at(bytes, 1).at)
        return;

    const size_t index =
        table_get(&companions->places, is_response(record) ? record->call_id : caller_of(bytes));
    if (index == 0 || index > companions->caller_count)
        return;

    struct caller *caller = &companions->callers[index - 1];
    APPEND(caller->registrations, caller->count,
           (struct sighting){record->offset, record->packet.time_us});
    table_set(&companions->places, record->call_id, index);
}

static void lend_registrations(struct companions *companions, const struct record *opening,
                               size_t leg)
{
    const size_t index = table_get(&companions->places, caller_of(opening->packet.bytes));

    if (index == 0 || index > companions->caller_count)
        return;

    struct caller *caller = &companions->callers[index - 1];
    for (size_t i = caller->count, lent = 0; caller->last_leg != leg && lent < MOST_LENT && i--;) {
        const struct sighting *each = &caller->registrations[i];

        if (each->time_us < opening->packet.time_us ||
            (each->time_us == opening->packet.time_us && each->offset < opening->offset)) {
            companions->lend(companions->data, leg, each->offset);
            lent++;
        }
    }
    caller->last_leg = leg;
}

/* Many nodes send OPTIONS all the time. Only the first after a silence is lent, and the answer to
 * it goes to the next call on that path. */
static void follow_probe(struct companions *companions, struct path *path,
                         const struct record *record)
{
    if (!path->unanswered_leg)
        return;
    if (is_response(record) && path->is_probed) {
        path->answer = record->offset + 1;
        path->unanswered_leg = 0;
    } else if (!is_response(record) && !path->is_probed) {
        companions->lend(companions->data, path->unanswered_leg, record->offset);
        path->is_probed = true;
    }
}

void companions_lend(struct companions *companions, const struct record *record, size_t leg)
{
    const bool is_of_call =
        leg && (record->kind == RECORD_OPENING || record->kind == RECORD_ANSWER ||
                record->kind == RECORD_REFUSAL);

    if (!is_of_call && record->kind != RECORD_PROBE)
        return;
    if (record->kind == RECORD_OPENING)
        lend_registrations(companions, record, leg);

    const size_t index = table_get(&companions->places, path_of(record));
    if (index == 0 || index > companions->path_count)
        return;

    struct path *path = &companions->paths[index - 1];
    if (record->kind == RECORD_PROBE) {
        follow_probe(companions, path, record);
    } else if (record->kind == RECORD_OPENING) {
        if (path->answer)
            companions->lend(companions->data, leg, path->answer - 1);
        *path = (struct path){.unanswered_leg = leg};
    } else if (!span_is_one_of(span_head(span_skip(record->packet.bytes, 8), 3), "408 487 504")) {
        path->unanswered_leg = 0;
    }
}

void companions_free(struct companions *companions)
{
    for (size_t i = 0; i < companions->caller_count; i++)
        free(companions->callers[i].registrations);
    free(companions->callers);
    free(companions->paths);
    free(companions->places.slots);
}
