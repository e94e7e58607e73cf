#include "cli/check/reading/hep.h"

#include "cli/check/common/memory.h"

#include <emcsip/message.h>

#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#ifdef HAVE_ZLIB
#define ZLIB_CONST
#include <zlib.h>
#endif

enum chunk {
    IP_PROTOCOL = 2,
    SOURCE_IPV4,
    DESTINATION_IPV4,
    SOURCE_IPV6,
    DESTINATION_IPV6,
    SOURCE_PORT,
    DESTINATION_PORT,
    SECONDS,
    MICROSECONDS,
    PAYLOAD = 15,
    COMPRESSED_PAYLOAD
};

static enum transport transport_of(uint32_t protocol)
{
    return protocol == IPPROTO_UDP    ? TRANSPORT_UDP
           : protocol == IPPROTO_SCTP ? TRANSPORT_SCTP
                                      : TRANSPORT_TCP;
}

static bool give(struct packet *packet, struct span payload, struct sink sink)
{
    if (!opens_with_start_line(span_trim(payload)))
        return false;
    packet->bytes = payload;
    packet->fidelity = PERHAPS_CUT;
    sink.take(sink.data, packet);
    return true;
}

static void give_inflated(struct packet *packet, struct span payload, struct sink sink)
{
#ifdef HAVE_ZLIB
    enum { ZLIB_OR_GZIP = MAX_WBITS + 32 };
    struct bytes plain = {0};

    bytes_reserve(&plain, EMCSIP_MAX_MESSAGE_SIZE);
    z_stream stream = {.next_in = (const Bytef *)payload.at,
                       .avail_in = (uInt)payload.length,
                       .next_out = (Bytef *)plain.at,
                       .avail_out = EMCSIP_MAX_MESSAGE_SIZE};
    if (inflateInit2(&stream, ZLIB_OR_GZIP) == Z_OK) {
        inflate(&stream, Z_FINISH);
        give(packet, (struct span){plain.at, stream.total_out}, sink);
        inflateEnd(&stream);
    }
    free(plain.at);
#else
    give(packet, payload, sink);
#endif
}

static void unwrap_version_3(struct packet packet, struct sink sink)
{
    struct span rest = span_skip(span_head(packet.bytes, span_big_endian(packet.bytes, 4, 2)), 6);
    struct span payload = NO_SPAN;
    bool is_compressed = false;
    int64_t seconds = 0;
    int64_t microseconds = 0;

    for (size_t length; (length = span_big_endian(rest, 4, 2)) >= 6;
         rest = span_skip(rest, length)) {
        const uint32_t type = span_big_endian(rest, 0, 4); /* of vendor 0 */
        const struct span value = span_skip(span_head(rest, length), 6);
        const uint32_t number = span_big_endian(value, 0, value.length);

        if (type == IP_PROTOCOL)
            packet.transport = transport_of(number);
        else if (type >= SOURCE_IPV4 && type <= DESTINATION_IPV6)
            endpoint_set_address(type % 2 ? &packet.from : &packet.to, value);
        else if (type == SOURCE_PORT || type == DESTINATION_PORT)
            (type == SOURCE_PORT ? &packet.from : &packet.to)->port = (uint16_t)number;
        else if (type == SECONDS || type == MICROSECONDS)
            *(type == SECONDS ? &seconds : &microseconds) = number;
        if (type == PAYLOAD || type == COMPRESSED_PAYLOAD) {
            payload = value;
            is_compressed = type == COMPRESSED_PAYLOAD;
        }
    }
    if (seconds)
        packet.time_us = seconds * 1000000 + microseconds;
    if (is_compressed)
        give_inflated(&packet, payload, sink);
    else
        give(&packet, payload, sink);
}

/* These have no magic number: only the start line in the right place shows what they are. */
static bool unwrap_version_1_or_2(struct packet packet, struct sink sink)
{
    const struct span bytes = packet.bytes;
    const uint32_t version = span_big_endian(bytes, 0, 1);
    const size_t address = span_big_endian(bytes, 2, 1) == AF_INET ? 4 : 16;
    const struct span payload = span_skip(bytes, 8 + 2 * address + (version == 2 ? 12 : 0));

    if ((version != 1 && version != 2) || !opens_with_start_line(payload))
        return false;
    packet.transport = transport_of(span_big_endian(bytes, 3, 1));
    packet.from.port = (uint16_t)span_big_endian(bytes, 4, 2);
    packet.to.port = (uint16_t)span_big_endian(bytes, 6, 2);
    endpoint_set_address(&packet.from, span_head(span_skip(bytes, 8), address));
    endpoint_set_address(&packet.to, span_head(span_skip(bytes, 8 + address), address));
    return give(&packet, payload, sink);
}

bool hep_unwrap(const struct packet *carrier, struct sink sink)
{
    if (!span_starts(carrier->bytes, "HEP3"))
        return unwrap_version_1_or_2(*carrier, sink);
    unwrap_version_3(*carrier, sink);
    return true;
}

size_t hep_unwrap_stream(const struct packet *carrier, struct sink sink)
{
    struct packet packet = *carrier;

    while (packet.bytes.length >= 6) {
        const size_t length = span_big_endian(packet.bytes, 4, 2);
        const bool is_packet = memcmp(packet.bytes.at, "HEP3", 4) == 0 && length >= 6;

        if (is_packet && length > packet.bytes.length)
            break;
        if (is_packet)
            unwrap_version_3(packet, sink);
        packet.bytes = span_skip(packet.bytes, is_packet ? length : 1);
    }
    return carrier->bytes.length - packet.bytes.length;
}
