#include "base/inflate.h"

#include "base/buffer.h"

#ifdef HAVE_ZLIB

#define ZLIB_CONST
#include <zlib.h>

static bool starts_gzip(const Bytef *bytes, size_t size)
{
    return size >= 2 && bytes[0] == 0x1F && bytes[1] == 0x8B;
}

/* Senders mix up the three under either label, so the first bytes decide. */
static int window_bits(const Bytef *bytes, size_t size)
{
    const bool is_zlib =
        size >= 2 && (bytes[0] & 0x8F) == Z_DEFLATED && (bytes[0] << 8 | bytes[1]) % 31 == 0;

    return starts_gzip(bytes, size) ? 16 + MAX_WBITS : is_zlib ? MAX_WBITS : -MAX_WBITS;
}

/* `out` may be NULL. */
static enum inflation run(struct arena *arena, struct text stream, size_t limit, struct buffer *out,
                          size_t *length)
{
    z_stream z = {.next_in = (const Bytef *)stream.at, .avail_in = (uInt)stream.length};
    int status = inflateInit2(&z, window_bits(z.next_in, z.avail_in));
    size_t total = 0;

    while (status == Z_OK && total <= limit) {
        char chunk[4096];

        z.next_out = (Bytef *)chunk;
        z.avail_out = sizeof chunk;
        status = inflate(&z, Z_NO_FLUSH);
        if (out)
            buffer_add(out,
                       text_head((struct text){chunk, sizeof chunk - z.avail_out}, limit - total));
        total += sizeof chunk - z.avail_out;
        if (status == Z_STREAM_END && starts_gzip(z.next_in, z.avail_in))
            status = inflateReset(&z); /* RFC 1952 2.2: another member follows */
    }
    inflateEnd(&z);
    arena->failed |= status == Z_MEM_ERROR;
    *length = total < limit ? total : limit;
    if (total > limit)
        return INFLATION_TOO_LARGE;
    return status == Z_STREAM_END ? INFLATION_WHOLE : INFLATION_DAMAGED;
}

#else

static enum inflation run(struct arena *arena, struct text stream, size_t limit, struct buffer *out,
                          size_t *length)
{
    (void)arena, (void)stream, (void)limit, (void)out;
    *length = 0;
    return INFLATION_UNSUPPORTED;
}

#endif

enum inflation inflate_measure(struct arena *arena, struct text stream, size_t limit,
                               size_t *length)
{
    return run(arena, stream, limit, NULL, length);
}

struct text inflate_head(struct arena *arena, struct text stream, size_t length)
{
    struct buffer out = buffer_in(arena);

    if (buffer_reserve(&out, length))
        run(arena, stream, length, &out, &length);
    return buffer_text(&out);
}
