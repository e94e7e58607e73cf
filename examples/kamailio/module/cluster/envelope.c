/* A message is its signature (HMAC-SHA-256 under the cluster's key), five numbers, and records. So
 * whoever reaches Redis without the key can feed no node. */
#include "../host/procedure.h"
#include "../host/route_key.h"
#include "link.h"

#include <core/crypto/sha256.h>

#include <stdlib.h>

enum {
    FORMAT = 1,
    /* A message that someone has kept and sends again is good for no longer. */
    MOST_AGE_MS = 60000,
};

/* RFC 2104. */
static void hash_with_pad(const uint8_t key[SHA256_BLOCK_LENGTH], uint8_t pad, const uint8_t *bytes,
                          size_t size, uint8_t digest[SHA256_DIGEST_LENGTH])
{
    uint8_t block[SHA256_BLOCK_LENGTH];
    SHA256_CTX context;

    for (size_t i = 0; i < sizeof block; i++)
        block[i] = key[i] ^ pad;
    sr_SHA256_Init(&context);
    sr_SHA256_Update(&context, block, sizeof block);
    sr_SHA256_Update(&context, bytes, size);
    sr_SHA256_Final(digest, &context);
}

/* The key is the SHA-256 of the secret, which so signs nothing here that it signs elsewhere. */
static void sign(const uint8_t *bytes, size_t size, uint8_t signature[SHA256_DIGEST_LENGTH])
{
    const str secret = route_key();
    uint8_t key[SHA256_BLOCK_LENGTH] = {0};
    uint8_t inner[SHA256_DIGEST_LENGTH];
    SHA256_CTX context;

    sr_SHA256_Init(&context);
    sr_SHA256_Update(&context, (const uint8_t *)secret.s, (size_t)secret.len);
    sr_SHA256_Final(key, &context);
    hash_with_pad(key, 0x36, bytes, size, inner);
    hash_with_pad(key, 0x5c, inner, sizeof inner, signature);
}

void envelope_seal(const struct envelope *envelope, struct batch *out)
{
    const uint8_t room[SHA256_DIGEST_LENGTH] = {0};

    batch_add(out, room, sizeof room);
    batch_add_number(out, FORMAT);
    batch_add_number(out, (uint64_t)wall_ms());
    batch_add_number(out, envelope->node);
    batch_add_number(out, envelope->number);
    batch_add_number(out, envelope->flags);
    batch_add(out, envelope->records.at, envelope->records.left);
    if (!out->failed)
        sign(out->bytes + sizeof room, out->size - sizeof room, out->bytes);
}

/* It takes as long wherever the difference lies. */
static bool is_signed(struct reader *message)
{
    const uint8_t *given = read_bytes(message, SHA256_DIGEST_LENGTH);
    uint8_t right[SHA256_DIGEST_LENGTH];
    unsigned difference = 0;

    if (!given)
        return false;
    sign(message->at, message->left, right);
    for (size_t i = 0; i < sizeof right; i++)
        difference |= given[i] ^ right[i];
    return difference == 0;
}

const char *envelope_open(const void *bytes, size_t size, struct envelope *envelope)
{
    struct reader message = {.at = bytes, .left = size};

    if (!is_signed(&message))
        return "it is not signed with this node's key";

    const uint64_t format = read_number(&message);
    const uint64_t sent_ms = read_number(&message);
    const uint64_t now = (uint64_t)wall_ms();
    envelope->node = read_number(&message);
    envelope->number = read_number(&message);
    envelope->flags = read_number(&message);
    envelope->records = message;
    if (format != FORMAT || message.failed)
        return "a later release has sent it";
    if ((sent_ms > now ? sent_ms - now : now - sent_ms) > MOST_AGE_MS)
        return "it is over a minute old, or the clocks differ by that much";
    return NULL;
}
