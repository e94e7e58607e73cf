/* Reading a body into its MIME parts (RFC 2046 5.1), however badly they are framed. */
#ifndef SIP_MIME_H
#define SIP_MIME_H

#include "base/diagnostic.h"

#define SDP_TYPE "application/sdp"
#define PIDF_TYPE "application/pidf+xml"

struct part {
    struct text raw;      /* headers and content, as they came; absent for the whole body */
    struct text headers;  /* whole lines */
    struct text content;  /* to be read: decoded, if it was encoded */
    struct text coded;    /* the content as it came, if that differs */
    struct text encoding; /* the values of Content-Encoding */
    struct text transfer_encoding;
    struct text content_type;
    struct text type; /* the media type alone; guessed from the content if none is given */
    struct text id;   /* Content-ID without its angle brackets */
    struct text disposition;
    bool bad_headers;  /* they are not set off from the content as they should be */
    bool is_undecoded; /* `content` is still encoded, since that could not be undone */
    bool is_location;

    /* For a multipart. */
    bool is_multipart;
    bool bad_framing;
    size_t descendants;
    struct text boundary; /* the one in use, which may not be the one declared */
    struct text preamble; /* up to the first delimiter */
    struct text epilogue; /* after the last */
};

/* parts[0] is the whole body, and each multipart is followed by its descendants. */
struct body {
    struct part *parts;
    size_t count; /* 0 if there is no body */
    bool unread;  /* a multipart past the limits, or without any part */
    bool faulty;  /* some framing had to be guessed */
};

/* `whole` gives the content, and the message's content_type, id, disposition and encodings. The
 * descendants of a multipart that was encoded lie in its decoded content. */
struct body body_read(struct arena *arena, struct part whole, struct warnings *warnings);

/* The content that the part's headers describe. */
static inline struct text part_as_sent(const struct part *part)
{
    return part->coded.at ? part->coded : part->content;
}

/* The bytes that follow the header fields. */
static inline struct text body_content(const struct body *body)
{
    return body->count ? part_as_sent(&body->parts[0]) : NO_TEXT;
}

/* The first part of a media type, or with a Content-ID; NULL if there is none. */
const struct part *body_find_type(const struct body *body, const char *type);
const struct part *body_find_id(const struct body *body, struct text id);

/* Takes the next of a part's headers: its lines, its name, and its value, which may be folded. */
bool part_next_header(struct text *rest, struct text *lines, struct text *name, struct text *value);

/* Tells a part's headers from its content, and no more. */
struct part part_read(struct text raw);

/* Goes through one level of a multipart, without limits and without decoding. */
struct splitter {
    struct part *multipart;
    struct text strays; /* parts that stand before the first delimiter */
    struct text rest;
};

struct splitter splitter_open(struct part *multipart);
bool splitter_next(struct splitter *splitter, struct part *part);

/* Takes such a part from what its headers say to what it is. */
struct decoder;
void part_make_readable(struct decoder *decoder, struct part *part);

#endif
