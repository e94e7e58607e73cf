#include "cli/check/following/traffic.h"

#include "cli/check/following/fields.h"
#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>

static struct leg *leg_of(const struct traffic *traffic, uint64_t call_id)
{
    const size_t index = table_get(&traffic->legs_by_call_id, call_id);

    return index ? &traffic->legs[index - 1] : NULL;
}

static struct leg *add_leg(struct traffic *traffic, const struct record *record)
{
    if (!leg_of(traffic, record->call_id)) {
        const struct leg leg = {.joined_to = traffic->leg_count, .time_us = record->packet.time_us};

        APPEND(traffic->legs, traffic->leg_count, leg);
        table_set(&traffic->legs_by_call_id, record->call_id, traffic->leg_count);
    }
    return leg_of(traffic, record->call_id);
}

/* The request line alone is put to the library, which spares it the body. */
static bool asks_for_help(const struct traffic *traffic, struct span bytes)
{
    const emcsip_host host = EMCSIP_HOST_INIT;
    emcsip_message *message;
    emcsip_result *result;
    struct span line;

    if (span_has(head_value(bytes, "P-Preferred-Service", 0), RLOS_SERVICE))
        return true;
    if (!span_next_line(&bytes, &line) ||
        emcsip_message_from_wire(line.at, line.length, &message, NULL) != EMCSIP_OK)
        return false;
    must(emcsip_inspect(traffic->policy, &host, message, &result));

    const bool asks = result->facts->service != NULL;
    emcsip_result_free(result);
    emcsip_message_free(message);
    return asks;
}

static enum record_kind kind_of(struct span bytes, struct span method, struct span to)
{
    const bool opens = span_is_one_of(method, "INVITE MESSAGE");

    if (span_is_one_of(method, "REGISTER OPTIONS"))
        return span_is(method, "REGISTER") ? RECORD_REGISTRATION : RECORD_PROBE;
    if (span_starts(bytes, "SIP/2.0")) {
        const int64_t status = span_number(span_skip(bytes, 8));
        return !opens || status < 200 ? RECORD_OTHER
               : status < 300         ? RECORD_ANSWER
                                      : RECORD_REFUSAL;
    }
    if (span_is(method, "NOTIFY"))
        return RECORD_NOTIFY;
    if (parameter_of(to, "tag").length)
        return RECORD_OTHER;
    return opens ? RECORD_OPENING : span_is(method, "SUBSCRIBE") ? RECORD_SUBSCRIBE : RECORD_OTHER;
}

bool tells_of_emergency(struct span response)
{
    return span_starts(response, "SIP/2.0 380") &&
           span_has(span_after(response, "<alternative-service"), ">emergency<");
}

static struct span method_of(struct span bytes)
{
    struct span sequence = head_value(bytes, "CSeq", 0);

    if (!span_starts(bytes, "SIP/2.0"))
        return span_cut(&bytes, ' ');
    span_take_number(&sequence);
    return span_trim(sequence);
}

void traffic_take(void *data, const struct packet *packet)
{
    struct traffic *traffic = data;
    struct record record = {.packet = *packet, .file = traffic->file};
    struct span *bytes = &record.packet.bytes;

    while (bytes->length && is_blank(bytes->at[0]))
        *bytes = span_skip(*bytes, 1);
    traffic->message_count += !packet->is_scrap;

    const struct span call_id = head_value(*bytes, "Call-ID", 'i');
    const bool is_line_whole =
        call_id.length && call_id.at + call_id.length < bytes->at + bytes->length;
    if (!is_line_whole || bytes->length > EMCSIP_MAX_MESSAGE_SIZE) {
        traffic->unreadable_count++;
        return;
    }
    record.call_id = span_hash(0, call_id);
    if (!packet->is_scrap)
        table_set(&traffic->call_ids, record.call_id, 1);

    const struct span method = method_of(*bytes);
    const struct span to = head_value(*bytes, "To", 't');
    record.kind = kind_of(*bytes, method, to);
    spool_add(&traffic->spool, record);

    /* To still tells when the request is missing, or its Request-URI has become a PSAP's. */
    const bool is_opening = record.kind == RECORD_OPENING;
    if ((span_starts(uri_in(to), "urn:service:sos") && span_is_one_of(method, "INVITE MESSAGE")) ||
        (record.kind == RECORD_REFUSAL && tells_of_emergency(*bytes)) ||
        (is_opening &&
         (asks_for_help(traffic, *bytes) || traffic->is_watched(traffic->data, &packet->to)))) {
        add_leg(traffic, &record)->is_wanted = true;
        if (is_opening) {
            bridges_note(&traffic->bridges, &record);
            companions_note(&traffic->companions, &record);
        }
    }
}

static struct leg *first_leg(const struct traffic *traffic, struct leg *leg)
{
    while (&traffic->legs[leg->joined_to] != leg)
        leg = &traffic->legs[leg->joined_to];
    return leg;
}

static void join(void *data, uint64_t from, uint64_t to)
{
    struct traffic *traffic = data;
    struct leg *first = first_leg(traffic, leg_of(traffic, from));
    struct leg *second = first_leg(traffic, leg_of(traffic, to));

    if (first == second)
        return;
    for (size_t i = 0; i < second->count; i++)
        APPEND(first->offsets, first->count, second->offsets[i]);
    first->is_wanted |= second->is_wanted;
    second->joined_to = first->joined_to;
}

/* The leg of the call that a SUBSCRIBE is about, if it is about one. */
static struct leg *subscribed_leg(const struct traffic *traffic, struct span bytes)
{
    struct span target = head_value(bytes, "Target-Dialog", 0);
    const struct span call_id = target.at
                                    ? take_item(&target, ';')
                                    : parameter_of(head_value(bytes, "Event", 'o'), "call-id");

    return call_id.at ? leg_of(traffic, span_hash(0, call_id)) : NULL;
}

/* A subscription to one call is part of that call. One to all dialogs lends each call the NOTIFYs
 * that mention it. */
struct subscriptions {
    struct table about;  /* from a subscription's Call-ID, or a NOTIFY, to a leg's index from 1 */
    struct table to_all; /* from a Call-ID to the offset of its SUBSCRIBE, from 1 */
};

static void add_offset(struct traffic *traffic, size_t leg, uint64_t offset)
{
    struct leg *each = &traffic->legs[leg];

    if (each->count == 0 || each->offsets[each->count - 1] != offset)
        APPEND(each->offsets, each->count, offset);
}

static void lend(void *traffic, size_t leg, uint64_t offset)
{
    add_offset(traffic, leg - 1, offset);
}

static uint64_t exchange_of(const struct record *record)
{
    return span_hash(record->call_id, head_value(record->packet.bytes, "CSeq", 0));
}

static void lend_notify(struct traffic *traffic, struct subscriptions *subscriptions,
                        const struct record *record)
{
    const struct span bytes = record->packet.bytes;
    const size_t subscribe = table_get(&subscriptions->to_all, record->call_id);

    for (struct span rest = span_skip(bytes, head_length(bytes));
         (rest = span_after(rest, " call-id=")).length;) {
        const char quote = rest.at[0];

        rest = span_skip(rest, 1);

        const size_t leg =
            table_get(&traffic->legs_by_call_id, span_hash(0, span_cut(&rest, quote)));
        if (!leg)
            continue;
        add_offset(traffic, leg - 1, record->offset);
        if (subscribe)
            add_offset(traffic, leg - 1, subscribe - 1);
        table_set(&subscriptions->about, exchange_of(record), leg);
    }
}

static void find_further_legs(struct traffic *traffic, struct subscriptions *subscriptions)
{
    struct record record;

    for (uint64_t offset = 0; spool_next(&traffic->spool, &offset, &record);) {
        if (record.kind == RECORD_OPENING && !leg_of(traffic, record.call_id) &&
            bridges_may_reach(&traffic->bridges, &record))
            add_leg(traffic, &record);
        companions_collect(&traffic->companions, &record);
        if (record.kind != RECORD_SUBSCRIBE)
            continue;

        const struct leg *leg = subscribed_leg(traffic, record.packet.bytes);
        if (leg)
            table_set(&subscriptions->about, record.call_id, (size_t)(leg - traffic->legs) + 1);
        else if (span_is(head_value(record.packet.bytes, "Event", 'o'), "dialog"))
            table_set(&subscriptions->to_all, record.call_id, (size_t)record.offset + 1);
    }
}

static void take_own(struct traffic *traffic, struct leg *leg, const struct record *record)
{
    leg->has_opening |= record->kind == RECORD_OPENING;
    leg->has_later_invite |=
        record->kind == RECORD_OTHER && span_starts(record->packet.bytes, "INVITE ");
    bridges_add(&traffic->bridges, record);
}

static void gather(struct traffic *traffic, struct subscriptions *subscriptions)
{
    struct record record;

    for (uint64_t offset = 0; spool_next(&traffic->spool, &offset, &record);) {
        size_t leg = table_get(&traffic->legs_by_call_id, record.call_id);

        companions_lend(&traffic->companions, &record, leg);
        if (leg)
            take_own(traffic, &traffic->legs[leg - 1], &record);
        else if (!(leg = table_get(&subscriptions->about, record.call_id)) &&
                 record.kind == RECORD_NOTIFY)
            lend_notify(traffic, subscriptions, &record);
        else if (!leg && subscriptions->about.count)
            leg = table_get(&subscriptions->about, exchange_of(&record));
        if (leg)
            add_offset(traffic, leg - 1, record.offset);
    }
}

static int by_time(const void *a, const void *b)
{
    const struct leg *first = *(const struct leg *const *)a;
    const struct leg *second = *(const struct leg *const *)b;

    if (first->time_us != second->time_us)
        return first->time_us < second->time_us ? -1 : 1;
    return first < second ? -1 : 1;
}

void traffic_sort(struct traffic *traffic)
{
    struct subscriptions subscriptions = {0};

    if (traffic->leg_count == 0)
        return;
    traffic->companions.lend = lend;
    traffic->companions.data = traffic;
    find_further_legs(traffic, &subscriptions);
    gather(traffic, &subscriptions);
    bridges_build(&traffic->bridges, join, traffic);
    for (size_t i = 0; i < traffic->leg_count; i++) {
        const struct leg *leg = &traffic->legs[i];

        if (leg->joined_to == i && leg->is_wanted && (leg->has_opening || !leg->has_later_invite))
            APPEND(traffic->calls, traffic->call_count, leg);
    }
    if (traffic->calls)
        qsort(traffic->calls, traffic->call_count, sizeof(struct leg *), by_time);
    free(subscriptions.about.slots);
    free(subscriptions.to_all.slots);
}

void traffic_free(struct traffic *traffic)
{
    for (size_t i = 0; i < traffic->leg_count; i++)
        free(traffic->legs[i].offsets);
    free(traffic->legs);
    free(traffic->calls);
    free(traffic->call_ids.slots);
    free(traffic->legs_by_call_id.slots);
    bridges_free(&traffic->bridges);
    companions_free(&traffic->companions);
    spool_free(&traffic->spool);
}
