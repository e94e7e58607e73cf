#include "sip/uri.h"

#include "base/escape.h"

#include <emcsip/selector.h>

#include <arpa/inet.h>

static bool is_host_char(char c)
{
    return is_alnum(c) || c == '-' || c == '.' || c == '_';
}

static bool is_ipv6_char(char c)
{
    return is_hex(c) || c == ':' || c == '.';
}

bool is_uri_char(char c)
{
    return c > ' ' && c < 0x7F && c != '<' && c != '>' && c != '"' && c != '\\';
}

static bool is_dial_char(char c)
{
    return is_hex(c) || is_one_of(c, "*#%-.()");
}

struct endpoint endpoint_parse(struct text host_and_port)
{
    const char *bracket =
        text_starts(host_and_port, "[") ? text_find_char(host_and_port, ']') : NULL;
    struct text port = bracket ? text_between(bracket + 1, text_end(host_and_port)) : host_and_port;
    const struct text before_colon = text_cut(&port, ':');
    struct endpoint endpoint = {.host = before_colon};
    uint64_t number = 0;

    if (bracket) {
        const struct text address = text_between(host_and_port.at + 1, bracket);

        endpoint.host = text_between(host_and_port.at, bracket + 1);
        endpoint.valid = before_colon.length == 0 && text_all(address, is_ipv6_char) &&
                         text_find_char(address, ':');
    } else {
        endpoint.valid = text_all(endpoint.host, is_host_char);
    }
    if (port.at && (!text_to_number(port, 65535, &number) || number == 0))
        endpoint.valid = false;
    endpoint.port = (unsigned)number;
    return endpoint;
}

/* A user may hold a question mark, and the headers of real LRFs a raw at sign. */
static const char *end_of_user(struct text rest)
{
    const char *at = text_find_char(rest, '@');
    const char *question = at ? text_find_char(text_between(rest.at, at), '?') : NULL;

    return question && text_find_char(text_between(question, at), '=') ? NULL : at;
}

struct uri uri_parse(struct text text)
{
    struct text rest = text;
    const struct text scheme = text_cut(&rest, ':');
    struct uri uri = {.bare = text};

    uri.scheme = !rest.at                  ? SCHEME_OTHER
                 : text_is(scheme, "sip")  ? SCHEME_SIP
                 : text_is(scheme, "sips") ? SCHEME_SIPS
                 : text_is(scheme, "tel")  ? SCHEME_TEL
                                           : SCHEME_OTHER;
    if (uri.scheme == SCHEME_OTHER)
        return uri;

    const char *at = uri_is_sip(&uri) ? end_of_user(rest) : NULL;
    if (at) {
        uri.user = text_between(rest.at, at);
        rest = text_between(at + 1, text_end(rest));
    }
    uri.headers = rest;
    rest = text_cut(&uri.headers, '?');
    uri.bare = text_between(text.at, text_end(rest));
    if (uri.scheme == SCHEME_TEL) {
        uri.user = rest;
        return uri;
    }

    const char *semicolon = text_find_char(rest, ';');
    uri.params = text_between(semicolon ? semicolon : text_end(rest), text_end(rest));
    uri.endpoint = endpoint_parse(text_between(rest.at, uri.params.at));
    return uri;
}

struct uri uri_of_source(struct text source)
{
    struct uri uri = {.scheme = SCHEME_SIP, .endpoint = endpoint_parse(source)};

    if (!uri.endpoint.valid && host_family(source) == IP_V6)
        uri.endpoint = (struct endpoint){.host = source, .valid = true};
    return uri;
}

bool uri_is_writable(struct text text)
{
    struct text rest = text;
    const struct text scheme = text_cut(&rest, ':');

    return text_all(text_head(scheme, 1), is_alpha) && text_all(scheme, is_host_char) &&
           text_all(rest, is_uri_char);
}

bool uri_is_routable(const struct uri *uri)
{
    if (!uri_is_writable(uri->bare))
        return false;
    if (uri->scheme != SCHEME_TEL)
        return uri_is_sip(uri) && uri->endpoint.valid && (uri->user.length || !uri->user.at);

    const struct text number = value_head(uri->user);
    return text_all(text_skip(number, text_starts(number, "+")), is_dial_char);
}

bool emcsip_psap_uri_is_valid(const char *uri)
{
    const struct uri parsed = uri_parse(text_of(uri));
    return uri_is_writable(text_of(uri)) && uri_is_routable(&parsed);
}

bool uri_is_http(struct text text)
{
    return uri_is_writable(text) && (text_starts(text, "http://") || text_starts(text, "https://"));
}

unsigned uri_port(const struct uri *uri)
{
    if (uri->endpoint.port)
        return uri->endpoint.port;
    const bool tls =
        uri->scheme == SCHEME_SIPS || text_is(param_find(uri->params, "transport"), "tls");
    return tls ? 5061 : 5060;
}

static enum ip_family read_ip(struct text host, struct in6_addr *address)
{
    char copy[INET6_ADDRSTRLEN] = "";

    if (text_starts(host, "[") && text_ends(host, "]"))
        host = text_head(text_skip(host, 1), host.length - 2);
    if (host.length >= sizeof copy || !text_all(host, is_ipv6_char))
        return IP_NONE;
    memcpy(copy, host.at, host.length);
    return inet_pton(AF_INET, copy, address) == 1    ? IP_V4
           : inet_pton(AF_INET6, copy, address) == 1 ? IP_V6
                                                     : IP_NONE;
}

enum ip_family host_family(struct text host)
{
    struct in6_addr address;
    return read_ip(host, &address);
}

bool host_equal(struct text a, struct text b)
{
    struct in6_addr first;
    struct in6_addr second;

    return text_same(a, b) || (text_find_char(a, ':') && read_ip(a, &first) == IP_V6 &&
                               read_ip(b, &second) == IP_V6 && IN6_ARE_ADDR_EQUAL(&first, &second));
}

bool uri_same_endpoint(const struct uri *a, const struct uri *b)
{
    return uri_is_sip(a) && uri_is_sip(b) && host_equal(a->endpoint.host, b->endpoint.host) &&
           uri_port(a) == uri_port(b);
}

bool uri_is_at(const struct uri *uri, struct endpoint endpoint)
{
    return uri_is_sip(uri) && host_equal(uri->endpoint.host, endpoint.host) &&
           (!endpoint.port || endpoint.port == uri_port(uri));
}

bool uri_has_params_of(const struct uri *uri, const struct uri *other)
{
    enum { MOST_COMPARED = 16 }; /* each is looked for among all the others */
    struct text wanted = other->params;
    struct param param;

    for (size_t i = 0; i < MOST_COMPARED && param_next(&wanted, &param); i++) {
        bool found = text_is(param.name, "lr");

        for (struct text item, rest = uri->params; !found && list_next(&rest, ';', &item);)
            found = text_same(item, param.whole);
        if (!found)
            return false;
    }
    return true;
}

bool uri_equal(const struct uri *a, const struct uri *b)
{
    if (!uri_is_sip(a))
        return text_same(a->bare, b->bare);
    return a->scheme == b->scheme && text_equal(a->user, b->user) && uri_same_endpoint(a, b) &&
           uri_has_params_of(a, b) && uri_has_params_of(b, a);
}

struct text uri_as_route(struct arena *arena, const struct uri *uri)
{
    struct buffer out = buffer_in(arena);

    BUFFER_ADD(&out, TEXT("<"), text_head(uri->bare, uri->bare.length - uri->params.length));
    params_add_except(&out, uri->params, "method");
    buffer_add_string(&out, param_find(uri->params, "lr").at ? ">" : ";lr>");
    return buffer_text(&out);
}

bool uri_next_header(struct arena *arena, struct text *rest, struct text *name, struct text *value)
{
    struct text header;

    if (!text_next_item(rest, '&', &header))
        return false;
    *name = text_trim(percent_decode(arena, text_cut(&header, '=')));
    *value = header.at ? percent_decode(arena, header) : TEXT("");
    return true;
}

void uri_add_header(struct buffer *headers, struct text name, struct text value)
{
    BUFFER_ADD(headers, headers->length ? TEXT("&") : TEXT(""), name, TEXT("="));
    buffer_add_escaped(headers, value, "[]/?:+$");
}
