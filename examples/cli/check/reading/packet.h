/* What every reader gives: the bytes of one SIP message, and where and when they were seen. */
#ifndef CHECK_PACKET_H
#define CHECK_PACKET_H

#include "cli/check/common/span.h"

#define NO_TIME INT64_MIN

struct endpoint {
    char host[62]; /* without brackets; empty if it is unknown */
    uint16_t port;
};

enum transport { TRANSPORT_UNKNOWN, TRANSPORT_SCTP, TRANSPORT_TCP, TRANSPORT_UDP };

/* How far the bytes can be believed. */
enum fidelity {
    AS_SENT,
    PERHAPS_CUT, /* right as far as they go */
    PASTED       /* line ends and Content-Length mean nothing either */
};

struct packet {
    struct span bytes;
    struct endpoint from, to;
    enum transport transport;
    enum fidelity fidelity;
    uint64_t frame;
    int64_t time_us;
    bool is_scrap; /* the start of a message whose rest never came; it is used, but not counted */
};

/* The packet is only lent. */
struct sink {
    void (*take)(void *data, const struct packet *packet);
    void *data;
};

/* `address` is the 4 or 16 bytes of an IP address. */
void endpoint_set_address(struct endpoint *endpoint, struct span address);

/* Takes "HOST:PORT", "[HOST]:PORT" or "HOST" from the start of `*rest`. The port is 0 if absent. */
bool endpoint_take(struct span *rest, struct endpoint *endpoint);

bool endpoint_equal(const struct endpoint *a, const struct endpoint *b);
bool endpoint_is_numeric(const struct endpoint *endpoint);

/* One direction between two endpoints. */
uint64_t packet_flow(const struct packet *packet);

/* A look at the text of a message, for readers that must find its end or sort it quickly. */

bool is_start_line(struct span line);
bool is_header_line(struct span line);
bool opens_with_start_line(struct span bytes);

/* The length of the start line and header fields with the blank line; 0 if that is missing. */
size_t head_length(struct span bytes);

/* The first value of a header field. `compact` is its one-letter name, or 0. */
struct span head_value(struct span bytes, const char *name, char compact);

#endif
