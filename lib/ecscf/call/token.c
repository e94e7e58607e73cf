#include "ecscf/call/token.h"

#include "base/hash.h"
#include "procedure/originate.h"

enum {
    VERSION = 1,
    HOUR_MS = 3600000,
    LIFETIME_H = 72,
    CHECK_SIZE = 8,
    LONGEST_NUMBER = 32,
    LONGEST_FROM = 256,
    LONGEST_CONTACT = 255,
    PADDING = 32, /* the two together are a multiple, so that their length tells little */
    FIXED_SIZE = 24,
    LONGEST_TOKEN = CHECK_SIZE + FIXED_SIZE + LONGEST_NUMBER + LONGEST_FROM + 1 + LONGEST_CONTACT,
    MOST_TRIED = 8
};

struct keys {
    struct hash_key check;
    struct hash_key stream;
};

static struct keys keys_for(struct arena *arena, struct text secret, struct text call_id,
                            struct text caller_tag)
{
    const struct hash_key key = {little_endian(secret.at, 8), little_endian(secret.at + 8, 8)};
    struct buffer input = buffer_in(arena);
    uint64_t words[4] = {0};

    BUFFER_ADD(&input, TEXT("?"), text_skip(secret, 16), TEXT("\n"), call_id, TEXT("\n"),
               caller_tag);
    for (size_t i = 0; i < COUNT_OF(words) && !arena->failed; i++) {
        input.bytes[0] = (char)i;
        words[i] = hash_keyed(key, (struct text){input.bytes, input.length});
    }
    return (struct keys){{words[0], words[1]}, {words[2], words[3]}};
}

static char *put(char *to, uint64_t number, size_t size)
{
    for (; size > 0; size--, number >>= 8)
        *to++ = (char)(number & 0xFF);
    return to;
}

static char *put_text(char *to, struct text text)
{
    if (text.length)
        memcpy(to, text.at, text.length);
    return to + text.length;
}

static uint64_t take(struct text *rest, size_t size)
{
    const uint64_t number = little_endian(rest->at, size);

    *rest = text_skip(*rest, size);
    return number;
}

/* Hides what follows the check value, or brings it back. */
static void apply_stream(struct hash_key key, char *bytes, size_t size)
{
    char counter[CHECK_SIZE + 1];
    uint64_t stream = 0;

    memcpy(counter, bytes, CHECK_SIZE);
    for (size_t i = CHECK_SIZE; i < size; i++, stream >>= 8) {
        if (i % 8 == 0) {
            counter[CHECK_SIZE] = (char)(i / 8);
            stream = hash_keyed(key, (struct text){counter, sizeof counter});
        }
        bytes[i] = (char)((uint8_t)bytes[i] ^ (stream & 0xFF));
    }
}

/* A long display name is the least loss. Without the address too, a dialog goes on by its tags. */
static struct text from_to_seal(struct arena *arena, const struct caller *caller)
{
    if (!(caller->privacy & PRIVACY_USER))
        return NO_TEXT;
    if (caller->from.length <= LONGEST_FROM)
        return caller->from;

    const struct text bare = address_with_tag(arena, address_parse(caller->from).uri, caller->tag);
    return bare.length <= LONGEST_FROM ? bare : NO_TEXT;
}

/* From and the Contact URI, a line each, as far as privacy keeps them from the PSAP. */
static struct text addresses_to_seal(struct arena *arena, const struct caller *caller)
{
    if (!caller->privacy)
        return NO_TEXT;
    return JOIN(arena, from_to_seal(arena, caller), TEXT("\n"),
                caller->contact.length <= LONGEST_CONTACT ? caller->contact : NO_TEXT);
}

struct text token_write(struct run *run, const struct call *call, unsigned attempt, emcsip_hop hop)
{
    const struct keys keys =
        keys_for(run->arena, (struct text){run->host->token_key, run->host->token_key_size},
                 call->identity.call_id, call->caller.tag);
    const struct text number = text_head(call->request.number, LONGEST_NUMBER);
    const struct text addresses = addresses_to_seal(run->arena, &call->caller);
    char bytes[LONGEST_TOKEN] = {0};
    char *end = bytes + CHECK_SIZE;
    struct buffer hex = buffer_in(run->arena);

    end = put(end, VERSION, 1);
    end = put(end, (uint64_t)(run_wall_ms(run) / HOUR_MS), 4);
    end = put(end, call->identity.id, 8);
    end = put(end, call->identity.cseq, 4);
    end = put(end, call->session.first_fallback, 4);
    end = put(end, attempt, 1);
    end = put(
        end, (unsigned)call->request.is_invite << 6 | (unsigned)hop << 3 | call->caller.privacy, 1);
    end = put_text(put(end, number.length, 1), number);
    end = put_text(end, addresses) + (0 - addresses.length) % PADDING;

    put(bytes, hash_keyed(keys.check, text_between(bytes + CHECK_SIZE, end)), CHECK_SIZE);
    apply_stream(keys.stream, bytes, (size_t)(end - bytes));
    for (const char *byte = bytes; byte < end; byte++)
        buffer_add_hex(&hex, (uint8_t)*byte, 2);
    return buffer_text(&hex);
}

static bool read_content(struct run *run, struct text content, struct token *token)
{
    const uint64_t version = take(&content, 1);
    const int64_t hour = (int64_t)take(&content, 4);

    token->id = take(&content, 8);
    token->cseq = (uint32_t)take(&content, 4);
    token->fallback_interval = (uint32_t)take(&content, 4);
    token->attempt = (unsigned)take(&content, 1);

    const unsigned flags = (unsigned)take(&content, 1);
    const size_t number_length = (size_t)take(&content, 1);
    struct text rest = text_skip(content, number_length);

    token->privacy = flags & PRIVACY_ALL;
    token->hop = (emcsip_hop)(flags >> 3 & 7);
    token->is_invite = flags >> 6 & 1;
    token->number = arena_copy(run->arena, text_head(content, number_length));
    token->from = arena_copy(run->arena, text_cut(&rest, '\n'));
    token->contact = arena_copy(run->arena, text_cut(&rest, '\0'));
    return version == VERSION && run_wall_ms(run) / HOUR_MS - hour <= LIFETIME_H;
}

static bool open_with(struct run *run, struct text hex, struct keys keys, struct token *token)
{
    char bytes[LONGEST_TOKEN];
    const size_t size = hex.length / 2;

    for (size_t i = 0; i < size; i++)
        bytes[i] = (char)(hex_value(hex.at[2 * i]) << 4 | hex_value(hex.at[2 * i + 1]));
    apply_stream(keys.stream, bytes, size);

    const struct text content = text_between(bytes + CHECK_SIZE, bytes + size);
    return !run->arena->failed &&
           hash_keyed(keys.check, content) == little_endian(bytes, CHECK_SIZE) &&
           read_content(run, content, token);
}

static bool open_token(struct run *run, const struct sip *sip, struct text hex, struct token *token)
{
    const struct text secrets[] = {{run->host->token_key, run->host->token_key_size},
                                   {run->host->old_token_key, run->host->old_token_key_size}};

    if (hex.length % 2 || hex.length / 2 < CHECK_SIZE + FIXED_SIZE ||
        hex.length / 2 > LONGEST_TOKEN || !text_all(hex, is_hex))
        return false;
    for (size_t i = 0; i < COUNT_OF(secrets); i++) {
        for (int side = 0; side < 2 && secrets[i].length; side++) {
            token->from_caller = side == 0;
            if (open_with(run, hex,
                          keys_for(run->arena, secrets[i], sip_value(sip, H_CALL_ID),
                                   sip_tag(sip, token->from_caller ? H_FROM : H_TO)),
                          token))
                return true;
        }
    }
    return false;
}

static struct text token_in(struct text uri)
{
    return param_find(uri_parse(uri).params, TOKEN_PARAM);
}

bool token_find(struct run *run, const struct sip *sip, struct token *token)
{
    struct values routes = sip_values(sip, sip->status ? H_RECORD_ROUTE : H_ROUTE);
    const struct text in_via = param_find(via_parse(sip_first(sip, H_VIA)).params, TOKEN_PARAM);
    size_t tried = 0;

    if (open_token(run, sip, text_of(run->host->token), token) ||
        open_token(run, sip, in_via, token))
        return true;
    for (struct text route; tried < MOST_TRIED && values_next(&routes, &route);) {
        const struct text hex = token_in(address_parse(route).uri);

        if (open_token(run, sip, hex, token))
            return true;
        tried += hex.length > 0;
    }
    return false;
}
