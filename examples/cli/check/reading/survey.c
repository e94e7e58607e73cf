#include "cli/check/reading/survey.h"

#include "cli/check/reading/exported.h"
#include "cli/check/reading/hep.h"
#include "cli/check/reading/layers.h"

#include <netinet/in.h>
#include <stdlib.h>

enum { MOST_STREAMS = 1024, HTTPS_PORT = 443 };

/* One direction of a TCP connection that carries SIP or HEP. */
struct stream {
    uint64_t flow;
    uint32_t next;      /* the sequence number after the highest one seen */
    uint32_t gap_start; /* of the earliest bytes that were skipped */
    uint32_t missing;   /* how many have not come since */
    bool is_hep;
    struct bytes pending;
};

struct surveyor {
    struct survey survey;
    struct sink unwrapped, salvaged;
    struct layers layers;
    struct stream *streams;
};

static struct packet packet_of(const struct segment *segment, struct span bytes)
{
    struct packet packet = {
        .bytes = bytes,
        .from.port = segment->source_port,
        .to.port = segment->destination_port,
        .transport = segment->protocol == IPPROTO_TCP ? TRANSPORT_TCP : TRANSPORT_UDP,
        .fidelity = PERHAPS_CUT,
        .frame = segment->frame,
        .time_us = segment->time_us,
    };

    endpoint_set_address(&packet.from, segment->source);
    endpoint_set_address(&packet.to, segment->destination);
    return packet;
}

static void close_stream(struct surveyor *surveyor, struct stream *stream)
{
    surveyor->survey.streams_with_gaps += stream->missing != 0;
    free(stream->pending.at);
    *stream = (struct stream){0};
}

/* Returns the bytes that go on from the highest seen so far. */
static struct span advance(struct stream *stream, const struct segment *segment)
{
    const uint32_t length = (uint32_t)segment->sent_length;
    const int32_t ahead = (int32_t)(segment->sequence - stream->next);

    if (ahead > 0) {
        stream->gap_start = stream->missing ? stream->gap_start : stream->next;
        stream->missing += (uint32_t)ahead;
        stream->pending.length = 0;
    } else if (ahead < 0 && stream->missing &&
               (int32_t)(segment->sequence - stream->gap_start) >= 0) {
        stream->missing -= length < stream->missing ? length : stream->missing;
        stream->pending.length = 0;
        return segment->payload;
    }
    if ((int32_t)(segment->sequence + length - stream->next) > 0)
        stream->next = segment->sequence + length;
    return span_skip(segment->payload, ahead < 0 ? (size_t)(-(int64_t)ahead) : 0);
}

static void salvage_behind_keep_alive(struct surveyor *surveyor, const struct segment *segment,
                                      struct span bytes)
{
    while (span_starts(bytes, "\r\n"))
        bytes = span_skip(bytes, 2);
    if (!opens_with_start_line(bytes))
        return;

    const size_t length = message_length(bytes);
    struct packet packet = packet_of(segment, length ? span_head(bytes, length) : bytes);
    packet.is_scrap = length == 0;
    surveyor->salvaged.take(surveyor->salvaged.data, &packet);
}

static void take_tcp(struct surveyor *surveyor, const struct segment *segment)
{
    const uint64_t ports = (uint64_t)segment->source_port << 16 | segment->destination_port;
    const uint64_t flow = span_hash(span_hash(ports, segment->source), segment->destination);

    if (!surveyor->streams)
        surveyor->streams = allocate(MOST_STREAMS, sizeof *surveyor->streams);

    struct stream *stream = &surveyor->streams[flow % MOST_STREAMS];
    const bool is_hep = span_starts(segment->payload, "HEP3");

    if (stream->flow == flow && segment->opens_stream)
        close_stream(surveyor, stream);
    if (segment->payload.length == 0)
        return;
    if (span_big_endian(segment->payload, 0, 2) == 0x1703 && segment->source_port != HTTPS_PORT &&
        segment->destination_port != HTTPS_PORT)
        surveyor->survey.tls_segments++;
    if (stream->flow != flow) {
        if (!is_hep && !opens_with_start_line(span_trim(segment->payload)))
            return;
        close_stream(surveyor, stream);
        *stream = (struct stream){.flow = flow, .next = segment->sequence, .is_hep = is_hep};
    }

    const struct span fresh = advance(stream, segment);
    if (stream->is_hep) {
        bytes_add(&stream->pending, fresh);

        const struct packet carrier = packet_of(segment, bytes_span(&stream->pending));
        bytes_drop_head(&stream->pending, hep_unwrap_stream(&carrier, surveyor->unwrapped));
    } else if (span_starts(fresh, "\r\n")) {
        salvage_behind_keep_alive(surveyor, segment, fresh);
    }
}

static void take_udp(struct surveyor *surveyor, const struct segment *segment)
{
    const uint32_t first = span_big_endian(segment->payload, 0, 1);

    if (first != 1 && first != 2 && first != 'H' && !segment->lacks_fragments)
        return;

    struct packet packet = packet_of(segment, segment->payload);
    packet.is_scrap = segment->lacks_fragments;
    if (!hep_unwrap(&packet, surveyor->unwrapped) && packet.is_scrap &&
        opens_with_start_line(packet.bytes))
        surveyor->salvaged.take(surveyor->salvaged.data, &packet);
}

/* Without encryption the padding and the next header's number can be read before the checksum. */
static bool is_plain_esp(struct span packet)
{
    for (size_t checksum = 12; checksum <= 32 && checksum + 11 <= packet.length; checksum += 4) {
        const size_t trailer = packet.length - checksum - 2;
        const uint32_t padding = span_big_endian(packet, trailer, 1);
        const uint32_t next = span_big_endian(packet, trailer + 1, 1);

        if ((next == IPPROTO_TCP || next == IPPROTO_UDP || next == IPPROTO_IPIP ||
             next == IPPROTO_IPV6) &&
            (padding == 0 || span_big_endian(packet, trailer - 1, 1) == padding))
            return true;
    }
    return false;
}

static void take_segment(void *data, const struct segment *segment)
{
    struct surveyor *surveyor = data;

    if (segment->protocol == IPPROTO_UDP)
        take_udp(surveyor, segment);
    else if (segment->protocol == IPPROTO_TCP)
        take_tcp(surveyor, segment);
    else if (!segment->lacks_fragments && segment->payload.length == segment->sent_length)
        surveyor->survey.encrypted_esp_packets += !is_plain_esp(segment->payload);
}

static void take_frame(void *data, const struct frame *frame)
{
    struct surveyor *surveyor = data;

    surveyor->survey.frames++;
    surveyor->survey.cut_frames += frame->is_cut;
    if (frame->link_type == LINK_EXPORTED_PDU) {
        surveyor->survey.exported_frames++;
        surveyor->survey.exported_sip_frames += exported_is_sip(frame);
    }
    layers_take(&surveyor->layers, frame);
}

struct survey survey_capture(struct source source, struct sink unwrapped, struct sink salvaged)
{
    struct surveyor surveyor = {.unwrapped = unwrapped,
                                .salvaged = salvaged,
                                .layers = {.take = take_segment, .data = &surveyor}};

    surveyor.survey.end = frames_read(source, take_frame, &surveyor);
    layers_end(&surveyor.layers);
    surveyor.survey.lost_datagrams = surveyor.layers.lost_datagrams;
    for (size_t i = 0; surveyor.streams && i < MOST_STREAMS; i++)
        if (surveyor.streams[i].flow)
            close_stream(&surveyor, &surveyor.streams[i]);
    free(surveyor.streams);
    return surveyor.survey;
}
