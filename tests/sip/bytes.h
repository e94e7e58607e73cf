/* Messages with binary and encoded bodies. The rig owns whatever these return. */
#ifndef TESTS_SIP_BYTES_H
#define TESTS_SIP_BYTES_H

#include "support/rig.h"

#include "base/buffer.h"

#ifdef HAVE_ZLIB
#define ZLIB_CONST
#include <zlib.h>
#endif

static inline struct text joined(const struct text *texts, size_t count)
{
    char *bytes;
    size_t size;
    FILE *out = open_memstream(&bytes, &size);

    for (size_t i = 0; i < count; i++)
        if (texts[i].length)
            fwrite(texts[i].at, 1, texts[i].length, out);
    fclose(out);
    return (struct text){owned(bytes, free), size};
}

#define CAT(...) joined(TEXT_LIST(__VA_ARGS__))

static inline struct text with_crlf(const char *text)
{
    char *bytes = owned(calloc(2, strlen(text) + 1), free);

    for (char *end = bytes; *text; *end++ = *text++)
        if (*text == '\n')
            *end++ = '\r';
    return text_of(bytes);
}

static inline struct text from_hex(const char *hex)
{
    char *bytes = owned(calloc(1, strlen(hex) + 1), free);

    for (size_t i = 0; hex[i]; i += 2)
        bytes[i / 2] = (char)(hex_value(hex[i]) << 4 | hex_value(hex[i + 1]));
    return (struct text){bytes, strlen(hex) / 2};
}

/* In lines of 76. */
static inline struct text in_base64(struct text bytes)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char *text = owned(calloc(2, bytes.length + 4), free);
    char *end = text;

    for (size_t at = 0; at < bytes.length; at += 3) {
        unsigned long group = 0;

        if (at && at % 57 == 0)
            end = stpcpy(end, "\r\n");
        for (size_t i = 0; i < 3; i++)
            group = group << 8 | (at + i < bytes.length ? (unsigned char)bytes.at[at + i] : 0U);
        for (size_t i = 0; i < 4; i++)
            *end++ = (char)(at + i <= bytes.length ? digits[group >> (18 - 6 * i) & 63] : '=');
    }
    return text_of(text);
}

enum wrapping { GZIP = 31, ZLIB = 15, BARE_DEFLATE = -15 };

/* Skips the test in a build without zlib. */
static inline struct text compressed(struct text bytes, enum wrapping wrapping)
{
#ifdef HAVE_ZLIB
    const size_t room = bytes.length + 100;
    char *out = owned(malloc(room), free);
    z_stream z = {.next_in = (const Bytef *)bytes.at,
                  .avail_in = (uInt)bytes.length,
                  .next_out = (Bytef *)out,
                  .avail_out = (uInt)room};

    assert_int_equal(deflateInit2(&z, 6, Z_DEFLATED, wrapping, 8, Z_DEFAULT_STRATEGY), Z_OK);
    assert_int_equal(deflate(&z, Z_FINISH), Z_STREAM_END);
    deflateEnd(&z);
    return (struct text){out, z.total_out};
#else
    (void)wrapping;
    print_message("this build has no zlib\n");
    skip();
    return bytes;
#endif
}

static inline struct text filler(char c, size_t length)
{
    return (struct text){memset(owned(malloc(length + 1), free), c, length), length};
}

/* A part of a multipart whose boundary is b. Header lines are written with \n. */
static inline struct text part_of(const char *lines, struct text content)
{
    return CAT(TEXT("--b\r\n"), with_crlf(lines), TEXT("\r\n"), content, TEXT("\r\n"));
}

#define PARTS(...) CAT(__VA_ARGS__, TEXT("--b--\r\n"))
#define SDP_PART part_of("Content-Type: application/sdp\n", TEXT(SDP_CRLF))
#define PIDF_PART part_of("Content-Type: application/pidf+xml\n", TEXT(CALLER_PIDF))

static inline const emcsip_message *carrying(const char *method, const char *lines,
                                             struct text body)
{
    const struct text bytes = CAT(
        with_crlf(format("%s urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP p.example;branch=z9hG4bK1\n"
                         "From: <sip:+13035550142@home.example>;tag=caller\n"
                         "To: <urn:service:sos>\nCall-ID: call@ue\nCSeq: 7 %s\n"
                         "%sContent-Length: %zu\n\n",
                         method, method, lines, body.length)),
        body);

    return wire(bytes.at, bytes.length);
}

static inline struct text body_of(const emcsip_message *message)
{
    struct text body;

    body.at = emcsip_message_body(message, &body.length);
    return body;
}

static inline struct text part_in(const emcsip_message *message, const char *type)
{
    struct text content;

    content.at = emcsip_message_part(message, type, 0, &content.length);
    return content;
}

#define assert_same_bytes(actual, expected)                                                        \
    do {                                                                                           \
        const struct text actual_ = (actual);                                                      \
        const struct text expected_ = (expected);                                                  \
        if (!text_equal(actual_, expected_))                                                       \
            fail_msg("got:\n%s\nexpected:\n%s", CAT(actual_).at, CAT(expected_).at);               \
    } while (0)

#endif
