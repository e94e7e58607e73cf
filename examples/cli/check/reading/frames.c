#include "cli/check/reading/frames.h"

#include "cli/check/common/memory.h"

#include <stdlib.h>

#define PCAP_MICROSECONDS 0xA1B2C3D4U
#define PCAP_NANOSECONDS 0xA1B23C4DU

enum { LARGEST_BLOCK = 16 << 20, LARGEST_READ = 16 << 10, MOST_INTERFACES = 4096 };
enum { SECTION = 0x0A0D0D0A, INTERFACE = 1, OLD_PACKET = 2, SIMPLE_PACKET = 3, PACKET = 6 };

struct interface {
    uint32_t link_type;
    uint64_t ticks_per_second;
};

struct reader {
    struct source source;
    void (*take)(void *data, const struct frame *);
    void *data;
    struct bytes block;
    bool is_big_endian;
    struct interface *interfaces;
    size_t interface_count;
    uint64_t frame_count;
};

/* Reads on until the block has `length` bytes. It grows as they come, since a damaged record may
 * claim far more than the file has. */
static bool fill(struct reader *reader, size_t length)
{
    struct bytes *block = &reader->block;

    if (length > LARGEST_BLOCK || length < block->length)
        return false;
    while (block->length < length) {
        const size_t lacking = length - block->length;
        const size_t wanted = lacking < LARGEST_READ ? lacking : LARGEST_READ;

        bytes_reserve(block, wanted);

        const size_t got =
            reader->source.read(reader->source.data, block->at + block->length, wanted);
        block->length += got;
        if (got < wanted)
            return false;
    }
    return true;
}

static uint32_t number_at(const struct reader *reader, size_t offset, size_t size)
{
    const uint32_t value = span_big_endian(bytes_span(&reader->block), offset, size);

    return reader->is_big_endian ? value : __builtin_bswap32(value) >> (32 - 8 * size);
}

static void give(struct reader *reader, struct interface interface, uint64_t ticks,
                 struct span bytes, uint32_t original_length)
{
    const uint64_t unit = interface.ticks_per_second;
    const uint64_t seconds = ticks / unit & UINT32_MAX;
    const double fraction = (double)(ticks % unit) / (double)unit;

    reader->take(reader->data, &(struct frame){.bytes = bytes,
                                               .link_type = interface.link_type,
                                               .number = ++reader->frame_count,
                                               .time_us = (int64_t)seconds * 1000000 +
                                                          (int64_t)(fraction * 1e6 + 1e-4),
                                               .is_cut = bytes.length < original_length});
}

static enum frames_end read_pcap(struct reader *reader)
{
    if (!fill(reader, 24))
        return FRAMES_CUT_SHORT;
    reader->is_big_endian = (unsigned char)reader->block.at[0] == 0xA1;

    const struct interface interface = {number_at(reader, 20, 4) & 0xFFFF,
                                        number_at(reader, 0, 4) == PCAP_NANOSECONDS ? 1000000000
                                                                                    : 1000000};
    for (;;) {
        reader->block.length = 0;
        if (!fill(reader, 16) || !fill(reader, 16 + (size_t)number_at(reader, 8, 4)))
            return reader->block.length ? FRAMES_CUT_SHORT : FRAMES_WHOLE;
        give(reader, interface,
             number_at(reader, 0, 4) * interface.ticks_per_second + number_at(reader, 4, 4),
             span_skip(bytes_span(&reader->block), 16), number_at(reader, 12, 4));
    }
}

static void add_interface(struct reader *reader)
{
    enum { TIME_RESOLUTION = 9 };
    struct interface interface = {number_at(reader, 8, 2), 1000000};

    for (size_t at = 16; at + 8 < reader->block.length;
         at += 4 + ((number_at(reader, at + 2, 2) + 3) & ~3U)) {
        if (number_at(reader, at, 2) != TIME_RESOLUTION)
            continue;

        const uint32_t resolution = number_at(reader, at + 4, 1);
        interface.ticks_per_second = 1;
        for (uint32_t i = 0; i < (resolution & 0x7F) && interface.ticks_per_second < 1ULL << 59;
             i++)
            interface.ticks_per_second *= resolution & 0x80 ? 2 : 10;
    }
    if (reader->interface_count < MOST_INTERFACES)
        APPEND(reader->interfaces, reader->interface_count, interface);
}

static void take_block(struct reader *reader, uint32_t type)
{
    const struct span block = span_head(bytes_span(&reader->block), reader->block.length - 4);
    const uint32_t index = type == SIMPLE_PACKET ? 0 : number_at(reader, 8, type == PACKET ? 4 : 2);

    if (type == SECTION)
        reader->interface_count = 0;
    else if (type == INTERFACE)
        add_interface(reader);
    else if (type == SIMPLE_PACKET && reader->interface_count)
        give(reader, reader->interfaces[0], 0,
             span_head(span_skip(block, 12), number_at(reader, 8, 4)), number_at(reader, 8, 4));
    else if ((type == PACKET || type == OLD_PACKET) && index < reader->interface_count)
        give(reader, reader->interfaces[index],
             (uint64_t)number_at(reader, 12, 4) << 32 | number_at(reader, 16, 4),
             span_head(span_skip(block, 28), number_at(reader, 20, 4)), number_at(reader, 24, 4));
}

static enum frames_end read_pcapng(struct reader *reader)
{
    for (; fill(reader, 12); reader->block.length = 0) {
        const uint32_t type = number_at(reader, 0, 4);

        if (type == SECTION)
            reader->is_big_endian = reader->block.at[8] == 0x1A;
        if (!fill(reader, number_at(reader, 4, 4)))
            break;
        take_block(reader, type);
    }
    return reader->block.length ? FRAMES_CUT_SHORT : FRAMES_WHOLE;
}

bool is_pcap_or_pcapng(struct span start)
{
    const uint32_t magic = span_big_endian(start, 0, 4);
    const uint32_t swapped = __builtin_bswap32(magic);

    return magic == SECTION || magic == PCAP_MICROSECONDS || magic == PCAP_NANOSECONDS ||
           swapped == PCAP_MICROSECONDS || swapped == PCAP_NANOSECONDS;
}

enum frames_end frames_read(struct source source, void (*take)(void *data, const struct frame *),
                            void *data)
{
    struct reader reader = {.source = source, .take = take, .data = data};
    enum frames_end end = FRAMES_OTHER_FORMAT;

    if (fill(&reader, 4) && is_pcap_or_pcapng(bytes_span(&reader.block)))
        end = number_at(&reader, 0, 4) == SECTION ? read_pcapng(&reader) : read_pcap(&reader);
    free(reader.block.at);
    free(reader.interfaces);
    return end;
}
