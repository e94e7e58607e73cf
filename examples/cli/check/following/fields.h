/* The syntax of header values, as far as following and judging a call needs it. */
#ifndef CHECK_FIELDS_H
#define CHECK_FIELDS_H

#include "cli/check/reading/packet.h"

#include <emcsip/message.h>

enum { MOST_VALUES = 40 };

struct values {
    struct span items[MOST_VALUES];
    size_t count;
};

/* The first line of that name. */
struct span field_of(const emcsip_message *sip, const char *name);

/* Each entry of each line of that name. */
struct values values_of(const emcsip_message *sip, const char *name);

/* Takes what precedes the first `separator` outside quotes and angle brackets. */
struct span take_item(struct span *rest, char separator);

/* Without its quotes; empty if it has no value, and absent if `value` has no such parameter. */
struct span parameter_of(struct span value, const char *name);

/* The URI of an address, with or without angle brackets. */
struct span uri_in(struct span address);

struct uri {
    struct span bare; /* without its header part */
    struct span scheme;
    struct span user; /* without parameters; in a tel URI, the number */
    struct endpoint host;
    struct span headers;
    bool is_number; /* a tel URI, or user=phone */
};

struct uri uri_read(struct span text);

/* Whether two URIs name one destination. Parameters do not count, nor does a user or a port that
 * only one of them gives. */
bool same_destination(struct span a, struct span b);

/* The digits of a user part that is a number, in at most `size` bytes; else an empty string. */
void digits_of(struct span uri, char *digits, size_t size);

/* The value of a URI's header, unescaped; it lasts until display_forget(). */
struct span uri_header(struct span uri, const char *name);

struct endpoint via_address(struct span via);

/* What all messages of a client transaction share, but for the method. */
uint64_t via_digest(struct span via);

#endif
