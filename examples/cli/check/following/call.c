/* From records to messages, each once. */
#include "cli/check/following/call.h"

#include "cli/check/common/display.h"
#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>

/* Nothing is retransmitted sooner, so what comes again within this was seen at a second point. */
enum { COPY_US = 100000 };

static void message_free(struct message *message)
{
    emcsip_result_free(message->inspected);
    emcsip_message_free(message->sip);
    free(message);
}

static bool ends_with_closing_delimiter(struct span bytes)
{
    const struct span boundary = parameter_of(head_value(bytes, "Content-Type", 'c'), "boundary");

    return boundary.length && span_ends(span_trim(bytes), phrase("--%s--", as_string(boundary)));
}

static void note_cuts(struct message *message, struct span bytes)
{
    const size_t head = head_length(bytes);
    const int64_t declared = span_number(head_value(bytes, "Content-Length", 'l'));
    int64_t length = (int64_t)(bytes.length - head);

    if (message->seen.fidelity == AS_SENT) {
        message->has_wrong_length =
            declared > length ||
            (declared >= 0 && span_trim(span_skip(bytes, head + (size_t)declared)).length);
        return;
    }
    if (message->seen.fidelity == PASTED)
        for (size_t i = head; i < bytes.length; i++)
            length += bytes.at[i] == '\n' && bytes.at[i - 1] != '\r';
    message->is_head_cut = head == 0 && (message->seen.fidelity != PASTED || declared != 0);
    message->is_body_cut =
        message->is_head_cut || (declared > length + 2 && !ends_with_closing_delimiter(bytes));
}

/* Some probes and generators lose the CRs too. */
static emcsip_status parse(const struct packet *packet, emcsip_message **sip)
{
    struct span rest = packet->bytes;
    const bool has_lost_crs =
        packet->fidelity != AS_SENT && !span_ends(span_cut(&rest, '\n'), "\r");

    return (packet->fidelity == PASTED || has_lost_crs
                ? emcsip_message_from_text
                : emcsip_message_from_wire)(packet->bytes.at, packet->bytes.length, sip, NULL);
}

static struct message *message_from(const struct record *record)
{
    struct message *message = allocate(1, sizeof *message);

    if (parse(&record->packet, &message->sip) != EMCSIP_OK) {
        free(message);
        return NULL;
    }
    message->seen = record->packet;
    note_cuts(message, record->packet.bytes);
    message->seen.bytes.at = emcsip_message_bytes(message->sip, &message->seen.bytes.length);
    message->file = record->file;
    message->index = (size_t)record->offset;
    message->status = emcsip_message_status(message->sip);
    message->method = span_of(emcsip_message_method(message->sip));
    message->call_id = field(message, "Call-ID");
    message->sequence = span_number(field(message, "CSeq"));

    struct span vias = field(message, "Via");
    message->transaction =
        transaction_of(record->call_id, take_item(&vias, ','), message->sequence);
    message->is_hop = record->kind == RECORD_OPENING;
    return message;
}

/* The order of input stands unless every message has a time. */
static int by_time(const void *a, const void *b, void *has_times)
{
    const struct message *first = *(struct message *const *)a;
    const struct message *second = *(struct message *const *)b;

    if (*(bool *)has_times && first->seen.time_us != second->seen.time_us)
        return first->seen.time_us < second->seen.time_us ? -1 : 1;
    if (first->file == second->file && first->seen.frame != second->seen.frame)
        return first->seen.frame < second->seen.frame ? -1 : 1;
    return first->index < second->index ? -1 : first->index > second->index;
}

static bool is_doubtful(const struct message *message)
{
    return message->is_body_cut || message->seen.fidelity == PASTED;
}

static bool same_host(const struct endpoint *a, const struct endpoint *b)
{
    return !a->host[0] || !b->host[0] || strcmp(a->host, b->host) == 0;
}

/* A sighting that is cut, pasted, or sent again over another transport, differs in its bytes. */
static bool is_same(const struct message *a, const struct message *b)
{
    if (a->transaction != b->transaction || a->status != b->status ||
        !span_equal(a->method, b->method))
        return false;
    if (span_identical(a->seen.bytes, b->seen.bytes))
        return true;
    return (a->is_body_cut || b->is_body_cut || a->seen.transport != b->seen.transport ||
            (a->file != b->file && (is_doubtful(a) || is_doubtful(b)))) &&
           (a->seen.from.host[0] || a->seen.to.host[0]) &&
           same_host(&a->seen.from, &b->seen.from) && same_host(&a->seen.to, &b->seen.to) &&
           span_identical(parameter_of(field(a, "To"), "tag"), parameter_of(field(b, "To"), "tag"));
}

/* Of several sightings, the whole one is kept, and then the one whose addresses agree with Via
 * and Route. */
static int merit_of(const struct message *message)
{
    const struct endpoint via = via_address(values_of(message->sip, "Via").items[0]);
    const struct endpoint *client = message->status ? &message->seen.to : &message->seen.from;
    const struct span route = uri_in(values_of(message->sip, "Route").items[0]);
    const unsigned port = uri_read(route.at ? route : request_uri(message)).host.port;

    return 16 * !message->is_body_cut + 8 * !is_doubtful(message) +
           4 * (message->seen.from.host[0] && message->seen.to.host[0]) +
           2 * (strcmp(via.host, client->host) == 0) +
           (message->status ? client->port == via.port
                            : message->seen.to.port == (port ? port : 5060));
}

static struct message *merged(struct message *first, struct message *again)
{
    const bool is_repeat = first->file == again->file &&
                           endpoint_equal(&first->seen.to, &again->seen.to) &&
                           elapsed_us(first, again) > COPY_US;
    const bool is_better = merit_of(again) > merit_of(first);
    struct message *kept = is_better ? again : first;

    kept->repeats = first->repeats + is_repeat;
    kept->copies = first->copies + !is_repeat;
    kept->seen.time_us = first->seen.time_us;
    message_free(is_better ? first : again);
    return kept;
}

static void add_message(struct call *call, struct message *message)
{
    for (size_t i = call->count; i-- > 0;) {
        if (is_same(call->messages[i], message)) {
            call->messages[i] = merged(call->messages[i], message);
            return;
        }
    }
    call->is_overlong |= call->count == MOST_MESSAGES;
    if (call->is_overlong)
        message_free(message);
    else
        APPEND(call->messages, call->count, message);
}

struct call *call_load(struct traffic *traffic, const struct leg *leg)
{
    struct call *call = allocate(1, sizeof *call);
    struct message **sightings = allocate(leg->count, sizeof(struct message *));
    size_t count = 0;
    bool has_times = true;

    for (size_t i = 0; i < leg->count && !(call->is_overlong = count == 10 * MOST_MESSAGES); i++) {
        struct record record;

        spool_read(&traffic->spool, leg->offsets[i], &record);
        has_times &= record.packet.time_us != NO_TIME;
        sightings[count] = message_from(&record);
        count += sightings[count] != NULL;
    }
    qsort_r(sightings, count, sizeof(struct message *), by_time, &has_times);

    const bool is_overlong = call->is_overlong;
    call->is_overlong = false;
    for (size_t i = 0; i < count; i++)
        add_message(call, sightings[i]);
    call->is_overlong |= is_overlong;
    free(sightings);

    for (size_t i = 0; i < call->count; i++) {
        call->messages[i]->index = i;
        if (call->messages[i]->is_hop)
            APPEND(call->hops, call->hop_count, call->messages[i]);
    }
    call_link(call, &traffic->bridges);
    call_place(call);
    return call;
}

void call_inspect(struct call *call, const emcsip_policy *policy)
{
    const emcsip_host host = EMCSIP_HOST_INIT;

    EACH (message, call->messages, call->count) {
        size_t body_size;

        emcsip_message_body(message->sip, &body_size);
        if (message->is_hop || message->status / 100 == 3 || field(message, "Geolocation").at ||
            (body_size && !span_is(field(message, "Content-Type"), "application/sdp")))
            must(emcsip_inspect(policy, &host, message->sip, &message->inspected));
    }
}

void call_free(struct call *call)
{
    for (size_t i = 0; i < call->count; i++)
        message_free(call->messages[i]);
    free(call->messages);
    free(call->hops);
    free(call);
}
