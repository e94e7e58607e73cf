/* A quick look at every frame of a capture, for what tshark does not tell: what is wrong with the
 * capture, the messages in HEP, and those that tshark passes over. */
#ifndef CHECK_SURVEY_H
#define CHECK_SURVEY_H

#include "cli/check/reading/frames.h"

struct survey {
    enum frames_end end;
    uint64_t frames;
    uint64_t exported_frames;
    uint64_t exported_sip_frames;
    uint64_t cut_frames;
    uint64_t lost_datagrams;
    uint64_t streams_with_gaps; /* of SIP or HEP over TCP */
    uint64_t tls_segments;
    uint64_t encrypted_esp_packets;
};

/* `unwrapped` gets the messages in HEP. `salvaged` gets those that tshark may not export: the start
 * of one that lost a fragment, and one behind a keep-alive. */
struct survey survey_capture(struct source source, struct sink unwrapped, struct sink salvaged);

#endif
