/* SIP messages in text: saved one after another, or pasted from sngrep, ngrep, Kamailio, Asterisk,
 * FreeSWITCH, SIPp or logcat. */
#ifndef CHECK_TRACE_H
#define CHECK_TRACE_H

#include "cli/check/common/memory.h"
#include "cli/check/reading/headings.h"

/* Set `sink`, and `count` if frames are to be numbered on from an earlier trace. */
struct trace {
    struct sink sink;
    uint64_t count;
    bool is_decorated; /* some tool has written around the messages */

    /* For the message to come. */
    struct heading heading;
    bool has_heading;

    /* The message under way. */
    enum { OUTSIDE, IN_HEAD, IN_BODY, BETWEEN_SEGMENTS } place;
    struct heading own;
    bool stands_alone; /* no heading came before it */
    struct bytes text;
    size_t indent;
    uint64_t writer; /* in logcat; otherwise 0 */
    bool in_part_head;
};

/* `line` has its line end. */
void trace_add_line(struct trace *trace, struct span line);

/* Gives the last message to the sink, and frees what the trace holds. */
void trace_end(struct trace *trace);

/* Both of the above for a whole file, in any encoding and with any line ends. */
void trace_read(struct trace *trace, struct span file);

/* Whether a file that starts like this must go through trace_read(). */
bool trace_needs_decoding(struct span start);

/* For verbs that take one message. Gives false unless the text is a trace, or several messages.
 * `*message` is then the first emergency request, else the first request, else the first message;
 * it is for emcsip_message_from_text(), and the caller frees it. `*count` is that of all. */
bool trace_pick(const void *bytes, size_t size, char **message, size_t *length, size_t *count);

#endif
