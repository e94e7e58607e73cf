/* Wireshark's exported PDUs, which tshark makes of a capture: tags, and then the bytes. */
#ifndef CHECK_EXPORTED_H
#define CHECK_EXPORTED_H

#include "cli/check/reading/frames.h"

/* Set `sink` and `fidelity`. */
struct exported {
    struct sink sink;
    enum fidelity fidelity;
    uint64_t record_count;
    uint64_t last_record;         /* its digest */
    struct remainder *remainders; /* of TCP records that ended within a message */
    size_t remainder_count;
};

bool exported_is_sip(const struct frame *frame);

/* `exported` is a struct exported. */
void exported_take(void *exported, const struct frame *frame);
void exported_end(struct exported *exported);

/* The length of the message that a stream's `bytes` open with; 0 if it is not all there. */
size_t message_length(struct span bytes);

#endif
