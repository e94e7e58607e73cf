#include "cli/check/reading/packet.h"

#include <arpa/inet.h>
#include <string.h>

void endpoint_set_address(struct endpoint *endpoint, struct span address)
{
    if (address.length == 4 || address.length == 16)
        inet_ntop(address.length == 4 ? AF_INET : AF_INET6, address.at, endpoint->host,
                  sizeof endpoint->host);
}

static bool is_host_char(char c)
{
    return is_letter(c) || is_digit(c) || c == '.' || c == '-' || c == '_' || c == ':';
}

/* sngrep and ngrep write an IPv6 address and its port without brackets. */
static struct span take_bare_host(struct span *rest)
{
    size_t length = 0;
    size_t last_colon = 0;

    for (; length < rest->length && is_host_char(rest->at[length]); length++)
        if (rest->at[length] == ':' && length + 1 < rest->length && is_digit(rest->at[length + 1]))
            last_colon = length;

    const struct span host = span_head(*rest, last_colon ? last_colon : length);
    *rest = span_skip(*rest, host.length);
    return host;
}

bool endpoint_take(struct span *rest, struct endpoint *endpoint)
{
    const struct span host =
        span_starts(*rest, "[") ? span_skip(span_cut(rest, ']'), 1) : take_bare_host(rest);
    struct endpoint read = {0};
    struct in6_addr address;

    if (host.length == 0)
        return false;
    for (size_t i = 0; i < host.length && i + 1 < sizeof read.host; i++) {
        if (!is_host_char(host.at[i]))
            return false;
        read.host[i] = (char)(is_letter(host.at[i]) ? host.at[i] | 0x20 : host.at[i]);
    }
    if (strchr(read.host, ':') && inet_pton(AF_INET6, read.host, &address) == 1)
        inet_ntop(AF_INET6, &address, read.host, sizeof read.host);
    if (span_starts(*rest, ":")) {
        *rest = span_skip(*rest, 1);
        const int64_t port = span_take_number(rest);
        read.port = port > 0 && port <= UINT16_MAX ? (uint16_t)port : 0;
    }
    *endpoint = read;
    return true;
}

bool endpoint_equal(const struct endpoint *a, const struct endpoint *b)
{
    return a->port == b->port && strcmp(a->host, b->host) == 0;
}

bool endpoint_is_numeric(const struct endpoint *endpoint)
{
    const char *host = endpoint->host;

    return strchr(host, ':') || (*host && !host[strspn(host, "0123456789.")]);
}

uint64_t packet_flow(const struct packet *packet)
{
    const uint64_t ports = (uint64_t)packet->from.port << 16 | packet->to.port;

    return span_hash(span_hash(ports, span_of(packet->from.host)), span_of(packet->to.host));
}

static size_t token_length(struct span text)
{
    size_t length = 0;

    while (length < text.length &&
           (is_letter(text.at[length]) || is_digit(text.at[length]) ||
            (length && text.at[length] && strchr("-._!%*+`'~", text.at[length]))))
        length++;
    return length;
}

bool is_start_line(struct span line)
{
    if (span_starts(line, "SIP/2.0 ")) {
        const int64_t status = span_number(span_skip(line, 8));
        return status >= 100 && status <= 699;
    }

    const size_t method = token_length(line);
    if (method == 0 || method == line.length || line.at[method] != ' ')
        return false;

    struct span rest = span_trim(span_skip(line, method));
    const struct span uri = span_cut(&rest, ' ');
    return span_is(span_trim(rest), "SIP/2.0") && span_has(uri, ":");
}

bool is_header_line(struct span line)
{
    const size_t name = token_length(line);

    return name && is_letter(line.at[0]) && span_starts(span_trim(span_skip(line, name)), ":");
}

bool opens_with_start_line(struct span bytes)
{
    struct span line;

    return bytes.length && is_letter(bytes.at[0]) && span_next_line(&bytes, &line) &&
           is_start_line(line);
}

static bool is_empty_line(struct span line)
{
    return line.length <= 2 && (span_is(line, "\r\n") || span_is(line, "\n"));
}

size_t head_length(struct span bytes)
{
    for (struct span rest = bytes, line; span_next_line(&rest, &line);)
        if (is_empty_line(line))
            return bytes.length - rest.length;
    return 0;
}

struct span head_value(struct span bytes, const char *name, char compact)
{
    for (struct span line; span_next_line(&bytes, &line) && !is_empty_line(line);) {
        const char first = (char)(line.at[0] | 0x20);
        if (first != (name[0] | 0x20) && first != compact)
            continue;

        const struct span found = span_trim(span_cut(&line, ':'));
        if (!line.at || !(span_is(found, name) || (found.length == 1 && first == compact)))
            continue;
        for (struct span fold; bytes.length && (bytes.at[0] == ' ' || bytes.at[0] == '\t') &&
                               span_next_line(&bytes, &fold);)
            line.length += fold.length;
        return span_trim(line);
    }
    return NO_SPAN;
}
