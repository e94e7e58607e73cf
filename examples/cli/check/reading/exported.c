#include "cli/check/reading/exported.h"

#include "cli/check/common/memory.h"

#include <emcsip/message.h>

#include <stdlib.h>
#include <string.h>

enum { MOST_REMAINDERS = 256 };

enum tag {
    END_OF_TAGS = 0,
    PROTOCOL = 12,
    SOURCE_IPV4 = 20,
    DESTINATION_IPV4,
    SOURCE_IPV6,
    DESTINATION_IPV6,
    PORT_TYPE,
    SOURCE_PORT,
    DESTINATION_PORT,
    FRAME_NUMBER = 30
};

struct remainder {
    uint64_t flow;
    struct packet packet;
    struct bytes bytes;
};

static bool read_record(const struct frame *frame, struct packet *packet)
{
    struct span rest = frame->bytes;
    bool is_sip = false;

    *packet = (struct packet){.frame = frame->number, .time_us = frame->time_us};
    for (uint32_t tag = PROTOCOL; tag != END_OF_TAGS && rest.length;) {
        struct span value = span_head(span_skip(rest, 4), span_big_endian(rest, 2, 2));
        const uint32_t number = span_big_endian(value, 0, 4);

        tag = span_big_endian(rest, 0, 2);
        rest = span_skip(rest, 4 + value.length);
        if (tag == PROTOCOL && !(is_sip = span_is(span_cut(&value, '\0'), "sip")))
            return false;
        if (tag >= SOURCE_IPV4 && tag <= DESTINATION_IPV6)
            endpoint_set_address(tag % 2 ? &packet->to : &packet->from, value);
        else if (tag == SOURCE_PORT || tag == DESTINATION_PORT)
            (tag == SOURCE_PORT ? &packet->from : &packet->to)->port = (uint16_t)number;
        else if (tag == PORT_TYPE && number <= TRANSPORT_UDP)
            packet->transport = (enum transport)number;
        else if (tag == FRAME_NUMBER)
            packet->frame = number;
    }
    packet->bytes = rest;
    return is_sip && frame->link_type == LINK_EXPORTED_PDU;
}

bool exported_is_sip(const struct frame *frame)
{
    return read_record(frame, &(struct packet){0});
}

size_t message_length(struct span bytes)
{
    const size_t head = head_length(bytes);
    const int64_t declared = span_number(head_value(bytes, "Content-Length", 'l'));

    /* Over WebSocket a frame is a message, and Content-Length is optional. */
    if (head == 0 || declared < 0)
        return head && head_value(bytes, "Content-Type", 'c').at ? bytes.length : head;
    return (uint64_t)declared <= bytes.length - head ? head + (size_t)declared : 0;
}

/* Where a message starts in a line that opens with the end of a body; else the line's length. */
static size_t start_within(struct span line)
{
    static const char *const openings[] = {"SIP/2.0 ", "INVITE ",  "ACK ",       "BYE ",
                                           "CANCEL ",  "MESSAGE ", "SUBSCRIBE ", "NOTIFY "};

    for (size_t i = 0; i < sizeof openings / sizeof openings[0]; i++) {
        const char *found = memmem(line.at, line.length, openings[i], strlen(openings[i]));

        if (found && is_start_line(span_skip(line, (size_t)(found - line.at))) &&
            !span_starts(line, "PRACK "))
            return (size_t)(found - line.at);
    }
    return is_start_line(line) ? 0 : line.length;
}

static struct span from_start_line(struct span bytes)
{
    for (struct span rest = bytes, line; span_next_line(&rest, &line);) {
        const size_t start = span_ends(line, "\n") ? start_within(line) : 0;

        if (start < line.length)
            return span_skip(bytes, (size_t)(line.at - bytes.at) + start);
    }
    return span_head(bytes, 0);
}

static void give(const struct exported *exported, struct packet packet, struct span bytes)
{
    packet.bytes = bytes;
    exported->sink.take(exported->sink.data, &packet);
}

/* Takes a remainder off the list, and gives the sink what it has of a message if asked to. */
static void drop_remainder(struct exported *exported, struct remainder *remainder, bool give_it)
{
    if (give_it && opens_with_start_line(bytes_span(&remainder->bytes))) {
        remainder->packet.fidelity = PERHAPS_CUT;
        give(exported, remainder->packet, bytes_span(&remainder->bytes));
    }
    free(remainder->bytes.at);
    remainder->bytes.at = NULL;
    *remainder = exported->remainders[--exported->remainder_count];
}

/* What came before `record` in its stream and still waits for it. */
static struct bytes claim_remainder(struct exported *exported, uint64_t flow, struct span record)
{
    struct bytes claimed = {0};

    for (size_t i = 0; i < exported->remainder_count; i++) {
        struct remainder *remainder = &exported->remainders[i];
        const struct span held = bytes_span(&remainder->bytes);

        if (remainder->flow != flow)
            continue;

        /* tshark exports the start of a message again once it has the rest. */
        const bool starts_anew = opens_with_start_line(record);
        const bool is_repeated = span_identical(held, span_head(record, held.length));
        if (!starts_anew)
            bytes_add(&claimed, held);
        drop_remainder(exported, remainder, starts_anew && !is_repeated);
        break;
    }
    return claimed;
}

/* With several messages in a segment, tshark exports the whole of it once for each. */
static void take_stream(struct exported *exported, const struct packet *record)
{
    const uint64_t flow = packet_flow(record);
    const uint64_t digest = span_hash(flow + record->frame + (record->bytes.length << 32),
                                      span_head(record->bytes, 256));

    if (digest == exported->last_record)
        return;
    exported->last_record = digest;

    struct bytes joined = claim_remainder(exported, flow, record->bytes);
    struct remainder remainder = {flow, *record, {0}};
    if (joined.at)
        bytes_add(&joined, record->bytes);

    struct span rest = from_start_line(joined.at ? bytes_span(&joined) : record->bytes);
    for (size_t length; (length = message_length(rest));) {
        give(exported, *record, span_head(rest, length));
        rest = from_start_line(span_skip(rest, length));
        remainder.packet.is_scrap = true;
    }
    if (span_trim(rest).length && rest.length <= EMCSIP_MAX_MESSAGE_SIZE) {
        if (exported->remainder_count == MOST_REMAINDERS)
            drop_remainder(exported, &exported->remainders[digest % MOST_REMAINDERS], true);
        bytes_add(&remainder.bytes, rest);
        APPEND(exported->remainders, exported->remainder_count, remainder);
    }
    free(joined.at);
}

void exported_take(void *data, const struct frame *frame)
{
    struct exported *exported = data;
    struct packet record;

    exported->record_count++;
    if (!read_record(frame, &record))
        return;
    record.fidelity = exported->fidelity;
    if (record.transport == TRANSPORT_TCP)
        take_stream(exported, &record);
    else if (opens_with_start_line(span_trim(record.bytes)))
        give(exported, record, record.bytes);
}

void exported_end(struct exported *exported)
{
    while (exported->remainder_count)
        drop_remainder(exported, &exported->remainders[exported->remainder_count - 1], true);
    free(exported->remainders);
    exported->remainders = NULL;
}
