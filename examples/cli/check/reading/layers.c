#include "cli/check/reading/layers.h"

#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

enum { DEEPEST = 16, LARGEST_DATAGRAM = 65536, GTP_U_PORT = 2152, VXLAN_PORT = 4789 };
enum { REASSEMBLY_US = 30000000 };

/* What the next header is: an EtherType, an IP protocol number, or one of these. */
enum { NOTHING = 0x10000, ANY_IP, FRAGMENT_HELD, TRANSPORT };
enum { IPV4 = 0x0800, IPV6 = 0x86DD, ETHERNET = 0x6558, ERSPAN_2 = 0x88BE, ERSPAN_3 = 0x22EB };

struct datagram {
    uint64_t key;
    struct segment first; /* but for its spans */
    char addresses[32];
    size_t length; /* 0 until the last fragment has come */
    size_t whole;  /* the bytes from the start that have come */
    bool is_done;
    bool was_done; /* so the fragments that come now are copies, and none of them is lost */
    char *bytes;
    uint8_t has[LARGEST_DATAGRAM / 64];
};

struct fragment {
    uint32_t id;
    size_t offset;
    bool has_more;
};

static uint32_t number(const struct segment *segment, size_t offset, size_t size)
{
    return span_big_endian(segment->payload, offset, size);
}

static uint32_t skip(struct segment *segment, size_t length, uint32_t next)
{
    if (length > segment->payload.length)
        return NOTHING;
    segment->payload = span_skip(segment->payload, length);
    segment->sent_length -= length;
    return next;
}

/* A length of 0 is what segmentation offload leaves. */
static void limit(struct segment *segment, size_t length)
{
    if (length) {
        segment->payload = span_head(segment->payload, length);
        segment->sent_length = length;
    }
}

static uint32_t open_link(struct segment *segment, uint32_t link_type)
{
    switch (link_type) {
    case 0: /* BSD loopback */
    case 108:
        return skip(segment, 4, ANY_IP);
    case 1:
        return ETHERNET;
    case 12: /* raw IP */
    case 101:
    case 228:
    case 229:
        return ANY_IP;
    case 113: /* Linux cooked, versions 1 and 2 */
        return skip(segment, 16, number(segment, 14, 2));
    case 276:
        return skip(segment, 20, number(segment, 0, 2));
    default:
        return NOTHING;
    }
}

static uint32_t open_ipv4(struct segment *segment, struct fragment *fragment)
{
    const uint32_t flags = number(segment, 6, 2);

    *fragment = (struct fragment){number(segment, 4, 2), (flags & 0x1FFF) * 8, flags & 0x2000};
    segment->protocol = number(segment, 9, 1);
    segment->source = span_head(span_skip(segment->payload, 12), 4);
    segment->destination = span_head(span_skip(segment->payload, 16), 4);
    limit(segment, number(segment, 2, 2));

    const size_t length = (number(segment, 0, 1) & 15) * 4;
    return length < 20 ? NOTHING
                       : skip(segment, length, flags & 0x3FFF ? FRAGMENT_HELD : segment->protocol);
}

static uint32_t open_ipv6(struct segment *segment)
{
    segment->source = span_head(span_skip(segment->payload, 8), 16);
    segment->destination = span_head(span_skip(segment->payload, 24), 16);
    limit(segment, number(segment, 4, 2) ? 40 + number(segment, 4, 2) : 0);
    return skip(segment, 40, number(segment, 6, 1));
}

static uint32_t open_gre(struct segment *segment)
{
    const uint32_t flags = number(segment, 0, 2);
    const uint32_t type = number(segment, 2, 2);
    const bool has_sequence = flags & 0x1000;

    return skip(segment, 4 + 4 * (size_t)__builtin_popcount(flags & 0xB000),
                type == ERSPAN_2 && !has_sequence ? ETHERNET : type);
}

static uint32_t open_gtp(struct segment *segment)
{
    const uint32_t flags = number(segment, 0, 1);
    size_t length = flags & 7 ? 12 : 8;

    while (flags & 4 && number(segment, length - 1, 1) && number(segment, length, 1))
        length += 4 * number(segment, length, 1);
    return skip(segment, length, ANY_IP);
}

static uint32_t open_udp_or_tcp(struct segment *segment, uint32_t protocol)
{
    segment->protocol = protocol;
    segment->source_port = (uint16_t)number(segment, 0, 2);
    segment->destination_port = (uint16_t)number(segment, 2, 2);
    if (protocol == IPPROTO_TCP) {
        segment->sequence = number(segment, 4, 4);
        segment->opens_stream = number(segment, 13, 1) & 2;
        return skip(segment, (number(segment, 12, 1) >> 4) * 4, TRANSPORT);
    }
    if (segment->destination_port == VXLAN_PORT)
        return skip(segment, 16, ETHERNET);
    if (segment->destination_port == GTP_U_PORT && number(segment, 9, 1) == 0xFF)
        return skip(segment, 8, ANY_IP) == NOTHING ? NOTHING : open_gtp(segment);
    return skip(segment, 8, TRANSPORT);
}

/* Takes one header off the payload, and tells what follows it. */
static uint32_t open_layer(struct segment *segment, uint32_t layer, struct fragment *fragment)
{
    switch (layer) {
    case ETHERNET:
        return skip(segment, 14,
                    number(segment, 12, 2) >= 0x600 ? number(segment, 12, 2) : NOTHING);
    case 0x8100: /* VLAN tags */
    case 0x88A8:
    case 0x9100:
        return skip(segment, 4, number(segment, 2, 2));
    case ERSPAN_2:
    case ERSPAN_3:
        return skip(segment, layer == ERSPAN_2 ? 8 : 12, ETHERNET);
    case ANY_IP:
        return number(segment, 0, 1) >> 4 == 6 ? IPV6 : IPV4;
    case IPV4:
    case IPPROTO_IPIP:
        return open_ipv4(segment, fragment);
    case IPV6:
    case IPPROTO_IPV6:
        return open_ipv6(segment);
    case IPPROTO_FRAGMENT:
        *fragment = (struct fragment){number(segment, 4, 4), number(segment, 2, 2) & 0xFFF8,
                                      number(segment, 3, 1) & 1};
        segment->protocol = number(segment, 0, 1);
        return skip(segment, 8, FRAGMENT_HELD);
    case IPPROTO_GRE:
        return open_gre(segment);
    case IPPROTO_UDP:
    case IPPROTO_TCP:
        return open_udp_or_tcp(segment, layer);
    case IPPROTO_ESP:
        segment->protocol = layer;
        return TRANSPORT;
    default:
        return NOTHING;
    }
}

/* Stops at a fragment, and then gives true. */
static bool descend(struct layers *layers, struct segment *segment, uint32_t layer,
                    struct fragment *fragment)
{
    for (size_t depth = 0; depth < DEEPEST && (layer < NOTHING || layer == ANY_IP); depth++)
        layer = open_layer(segment, layer, fragment);
    if (layer == TRANSPORT && segment->source.length && segment->destination.length)
        layers->take(layers->data, segment);
    return layer == FRAGMENT_HELD;
}

static struct segment content_of(const struct datagram *datagram)
{
    struct segment segment = datagram->first;

    segment.source.at = datagram->addresses;
    segment.destination.at = datagram->addresses + 16;
    segment.payload = (struct span){datagram->bytes, datagram->whole};
    segment.sent_length = datagram->whole;
    segment.lacks_fragments = !datagram->is_done;
    return segment;
}

static void retire(struct layers *layers, struct datagram *datagram)
{
    struct segment segment = content_of(datagram);

    if (!datagram->was_done) {
        layers->lost_datagrams++;
        descend(layers, &segment, segment.protocol, &(struct fragment){0});
    }
    free(datagram->bytes);
}

static struct datagram *datagram_for(struct layers *layers, const struct segment *segment,
                                     uint32_t id)
{
    const uint64_t key = span_hash(span_hash(id, segment->source), segment->destination);
    struct datagram *datagram = NULL;

    for (size_t i = 1; i <= layers->datagram_count && i <= MOST_DATAGRAMS; i++) {
        datagram = &layers->datagrams[(layers->datagram_count - i) % MOST_DATAGRAMS];
        if (datagram->key == key && segment->time_us - datagram->first.time_us < REASSEMBLY_US)
            return datagram;
    }
    if (layers->datagram_count < MOST_DATAGRAMS)
        layers->datagrams = with_room(layers->datagrams, layers->datagram_count, sizeof *datagram);
    datagram = &layers->datagrams[layers->datagram_count % MOST_DATAGRAMS];
    if (layers->datagram_count++ >= MOST_DATAGRAMS)
        retire(layers, datagram);
    *datagram = (struct datagram){.key = key, .first = *segment};
    memcpy(datagram->addresses, segment->source.at, segment->source.length);
    memcpy(datagram->addresses + 16, segment->destination.at, segment->destination.length);
    return datagram;
}

/* If this fragment is the last to come, the segment becomes the whole datagram's content. */
static bool reassemble(struct layers *layers, struct segment *segment, struct fragment fragment)
{
    const size_t end = fragment.offset + segment->payload.length;

    if (end >= LARGEST_DATAGRAM || !segment->source.length || !segment->destination.length)
        return false;

    struct datagram *datagram = datagram_for(layers, segment, fragment.id);
    if (datagram->is_done && fragment.offset)
        return false;
    if (datagram->is_done) {
        memset(datagram->has, 0, sizeof datagram->has);
        datagram->length = datagram->whole = 0;
        datagram->is_done = false;
    }
    if (!datagram->bytes)
        datagram->bytes = allocate(LARGEST_DATAGRAM, 1);
    memcpy(datagram->bytes + fragment.offset, segment->payload.at, segment->payload.length);
    for (size_t unit = fragment.offset / 8; 8 * unit < end; unit++)
        datagram->has[unit / 8] |= (uint8_t)(1 << unit % 8);
    if (!fragment.has_more)
        datagram->length = end;
    while (datagram->whole < LARGEST_DATAGRAM &&
           datagram->has[datagram->whole / 64] & 1 << datagram->whole / 8 % 8)
        datagram->whole += 8;
    if (!datagram->length || datagram->whole < datagram->length)
        return false;

    datagram->whole = datagram->length;
    datagram->is_done = datagram->was_done = true;
    datagram->first.frame = segment->frame;
    *segment = content_of(datagram);
    return true;
}

void layers_take(struct layers *layers, const struct frame *frame)
{
    struct segment segment = {.payload = frame->bytes,
                              .sent_length = frame->bytes.length,
                              .frame = frame->number,
                              .time_us = frame->time_us};
    struct fragment fragment = {0};

    /* Fragments within a tunnel that was itself fragmented are left to tshark. */
    if (descend(layers, &segment, open_link(&segment, frame->link_type), &fragment) &&
        reassemble(layers, &segment, fragment))
        descend(layers, &segment, segment.protocol, &fragment);
}

void layers_end(struct layers *layers)
{
    for (size_t i = 0; i < layers->datagram_count && i < MOST_DATAGRAMS; i++)
        retire(layers, &layers->datagrams[i]);
    free(layers->datagrams);
    layers->datagrams = NULL;
    layers->datagram_count = 0;
}
