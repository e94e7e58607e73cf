/* The frames of a pcap or pcapng file, one at a time. */
#ifndef CHECK_FRAMES_H
#define CHECK_FRAMES_H

#include "cli/check/reading/packet.h"

enum { LINK_EXPORTED_PDU = 252 };

/* `read` fills the whole buffer unless the input ends first. */
struct source {
    size_t (*read)(void *data, void *buffer, size_t size);
    void *data;
};

struct frame {
    struct span bytes;
    uint32_t link_type;
    uint64_t number;
    int64_t time_us;
    bool is_cut; /* by the snap length */
};

enum frames_end { FRAMES_WHOLE, FRAMES_CUT_SHORT, FRAMES_OTHER_FORMAT };

bool is_pcap_or_pcapng(struct span start);

enum frames_end frames_read(struct source source, void (*take)(void *data, const struct frame *),
                            void *data);

#endif
