/* From a frame down to UDP or TCP, through VLANs, tunnels and IP fragments. */
#ifndef CHECK_LAYERS_H
#define CHECK_LAYERS_H

#include "cli/check/common/memory.h"
#include "cli/check/reading/frames.h"

enum { MOST_DATAGRAMS = 256 };

struct segment {
    uint32_t protocol;  /* IPPROTO_UDP, IPPROTO_TCP or IPPROTO_ESP */
    struct span source; /* the bytes of the innermost addresses */
    struct span destination;
    uint16_t source_port, destination_port;
    uint32_t sequence;
    bool opens_stream;
    struct span payload;
    size_t sent_length; /* of the payload, before any of it was cut */
    uint64_t frame;
    int64_t time_us;
    bool lacks_fragments;
};

/* Set `take` and `data`. */
struct layers {
    void (*take)(void *data, const struct segment *segment);
    void *data;
    uint64_t lost_datagrams;
    struct datagram *datagrams; /* those of which some fragments have come */
    size_t datagram_count;
};

void layers_take(struct layers *layers, const struct frame *frame);

/* Gives up on the fragments that are still awaited. */
void layers_end(struct layers *layers);

#endif
