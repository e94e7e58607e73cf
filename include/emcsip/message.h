/* SIP messages on their way in: from bytes, or from libosip2. */
#ifndef EMCSIP_MESSAGE_H
#define EMCSIP_MESSAGE_H

#include <emcsip/base.h>

EMCSIP_BEGIN_DECLS

#define EMCSIP_MAX_MESSAGE_SIZE 262144
#define EMCSIP_MAX_HEADER_LINES 512
#define EMCSIP_MAX_PARTS 64
#define EMCSIP_MAX_PART_DEPTH 4
#define EMCSIP_MAX_CONTACTS 32

struct osip_message; /* osip_message_t */

/* A request or response. It never changes once made. */
typedef struct emcsip_message emcsip_message;

/* Reads one message as it came from the network, and keeps a copy of the bytes. Whatever can be
 * worked around becomes a warning in the result of each procedure that is given the message. The
 * caller frees `*message` with emcsip_message_free().
 * EMCSIP_ERR_SYNTAX: not SIP. EMCSIP_ERR_LIMIT: too large, or too many header lines. */
EMCSIP_API emcsip_status emcsip_message_from_wire(const void *bytes, size_t size,
                                                  emcsip_message **message, emcsip_error *error);

/* The same for a message that a person saved. It first undoes what editors do: byte-order mark,
 * UTF-16, line ends, blank lines around the message, a stale or missing Content-Length. */
EMCSIP_API emcsip_status emcsip_message_from_text(const void *bytes, size_t size,
                                                  emcsip_message **message, emcsip_error *error);

/* The same for a message that libosip2 parsed or the host built. `sip` is only read, and must stay
 * as it is until `*message` is freed. */
EMCSIP_API emcsip_status emcsip_message_from_osip(const struct osip_message *sip,
                                                  emcsip_message **message, emcsip_error *error);

EMCSIP_API void emcsip_message_free(emcsip_message *message);

/* What the functions below return belongs to the message. */

/* The bytes that the offsets of edits refer to. They end in a NUL that `*size` does not count. */
EMCSIP_API const char *emcsip_message_bytes(const emcsip_message *message, size_t *size);

/* The method of a request, or of the request that a response answers. */
EMCSIP_API const char *emcsip_message_method(const emcsip_message *message);

/* The Request-URI; NULL in a response. */
EMCSIP_API const char *emcsip_message_uri(const emcsip_message *message);

/* The status code; 0 in a request. */
EMCSIP_API int emcsip_message_status(const emcsip_message *message);

/* The unfolded value of header line number `index`, from 0, among those called `name` in any case
 * or in compact form; NULL if there is none. The value is `*length` bytes long, with no NUL. */
EMCSIP_API const char *emcsip_message_header(const emcsip_message *message, const char *name,
                                             size_t index, size_t *length);

/* The whole body; `*size` is 0 if there is none. */
EMCSIP_API const char *emcsip_message_body(const emcsip_message *message, size_t *size);

/* The content of part number `index`, from 0, among those of media type `type` at any depth; NULL
 * if there is none. A body that is not multipart is its own only part. */
EMCSIP_API const char *emcsip_message_part(const emcsip_message *message, const char *type,
                                           size_t index, size_t *size);

/* A part as the library reads it. No text ends in a NUL, and one that is absent is NULL. */
typedef struct emcsip_part {
    size_t size;
    const char *type; /* the media type alone */
    size_t type_length;
    const char *content_id; /* without its angle brackets */
    size_t content_id_length;
    const char *disposition;
    size_t disposition_length;
    const char *content; /* with gzip, deflate, base64 and quoted-printable undone */
    size_t content_size;
    bool is_undecoded; /* that failed, and `content` is as it came */
    bool is_location;
    uint8_t reserved[6];
} emcsip_part;

#define EMCSIP_PART_INIT EMCSIP_STRUCT_INIT(emcsip_part)

/* Fills `*part`, which the caller has set up with EMCSIP_PART_INIT, with part number `index`, from
 * 0, among those that hold no other parts. Returns false if there is none. */
EMCSIP_API bool emcsip_message_part_at(const emcsip_message *message, size_t index,
                                       emcsip_part *part);

EMCSIP_END_DECLS

#endif
