#include "cli/check/following/fields.h"

#include "cli/check/common/display.h"

#include <string.h>

static struct span line_of(const emcsip_message *sip, const char *name, size_t index)
{
    struct span value = NO_SPAN;

    value.at = emcsip_message_header(sip, name, index, &value.length);
    return value.at ? value : NO_SPAN;
}

struct span field_of(const emcsip_message *sip, const char *name)
{
    return line_of(sip, name, 0);
}

struct values values_of(const emcsip_message *sip, const char *name)
{
    struct values values;
    struct span rest;

    values.count = 0;
    values.items[0] = values.items[1] = NO_SPAN;
    for (size_t i = 0; (rest = line_of(sip, name, i)).at; i++) {
        while (rest.at && values.count < MOST_VALUES) {
            const struct span item = take_item(&rest, ',');
            if (item.length)
                values.items[values.count++] = item;
        }
    }
    return values;
}

struct span take_item(struct span *rest, char separator)
{
    const struct span whole = *rest;
    const size_t length =
        whole.length && memchr(whole.at, separator, whole.length) ? whole.length : 0;
    char closer = 0;

    for (size_t i = 0; i < length; i++) {
        const char c = whole.at[i];

        if (closer == '"' && c == '\\') {
            i++;
        } else if (closer) {
            closer = (char)(c == closer ? 0 : closer);
        } else if (c == separator) {
            *rest = span_skip(whole, i + 1);
            return span_trim(span_head(whole, i));
        } else if (c == '"' || c == '<') {
            closer = c == '<' ? '>' : '"';
        }
    }
    *rest = NO_SPAN;
    return span_trim(whole);
}

struct span parameter_of(struct span value, const char *name)
{
    while (value.at) {
        struct span item = take_item(&value, ';');
        const struct span found = span_trim(span_cut(&item, '='));

        if (span_is(found, name))
            return item.at ? span_unwrap(span_trim(item), '"', '"') : span_head(found, 0);
    }
    return NO_SPAN;
}

struct span uri_in(struct span address)
{
    struct span rest = address;

    take_item(&rest, '<');
    if (!rest.at)
        return take_item(&address, ';');

    /* An LRF may leave a ">" in the header part unescaped. */
    const char *end = span_has(rest, "?") ? memrchr(rest.at, '>', rest.length) : NULL;
    return span_trim(end ? span_head(rest, (size_t)(end - rest.at)) : span_cut(&rest, '>'));
}

struct uri uri_read(struct span text)
{
    struct uri uri = {.bare = span_cut(&text, '?')};
    struct span rest = uri.bare;

    uri.headers = text;
    uri.scheme = span_cut(&rest, ':');
    if (span_is(uri.scheme, "tel")) {
        uri.user = span_cut(&rest, ';');
        uri.is_number = true;
    } else if (span_is_one_of(uri.scheme, "sip sips")) {
        struct span user = span_has(rest, "@") ? span_cut(&rest, '@') : NO_SPAN;

        uri.user = span_cut(&user, ';');
        uri.is_number = span_has(rest, ";user=phone");
        endpoint_take(&rest, &uri.host);
    }
    return uri;
}

void digits_of(struct span uri, char *digits, size_t size)
{
    struct span user = uri_read(uri).user;
    size_t count = 0;

    user = span_skip(user, span_starts(user, "%2B") ? 3 : span_starts(user, "+"));
    for (size_t i = 0; i < user.length && count + 1 < size; i++) {
        if (is_digit(user.at[i])) {
            digits[count++] = user.at[i];
        } else if (!strchr("-.()", user.at[i])) {
            count = 0;
            break;
        }
    }
    digits[count] = '\0';
}

bool same_destination(struct span a, struct span b)
{
    const struct uri first = uri_read(a);
    const struct uri second = uri_read(b);

    if (first.is_number || second.is_number) {
        char digits[2][32];

        digits_of(a, digits[0], sizeof digits[0]);
        digits_of(b, digits[1], sizeof digits[1]);
        if (digits[0][0] && digits[1][0])
            return strcmp(digits[0], digits[1]) == 0;
    }
    if (!first.host.host[0] || !second.host.host[0])
        return first.bare.length && span_equal(first.bare, second.bare);

    const bool has_users = first.user.at && second.user.at;
    const unsigned usual = span_is(first.scheme, "sips") ? 5061 : 5060;
    return strcmp(first.host.host, second.host.host) == 0 &&
           (!has_users || span_equal(first.user, second.user)) &&
           (first.host.port == second.host.port ||
            ((!first.host.port || !second.host.port) &&
             (has_users || first.host.port + second.host.port == usual)));
}

struct span uri_header(struct span uri, const char *name)
{
    for (struct span rest = uri_read(uri).headers; rest.at;) {
        struct span value = span_cut(&rest, '&');

        if (span_is(span_cut(&value, '='), name))
            return unescaped(value);
    }
    return NO_SPAN;
}

static struct span sent_by(struct span via)
{
    struct span rest = span_trim(span_after(span_after(span_cut(&via, ';'), "/"), "/"));

    while (rest.length && !is_blank(rest.at[0]))
        rest = span_skip(rest, 1);
    return span_trim(rest);
}

struct endpoint via_address(struct span via)
{
    struct span rest = sent_by(via);
    struct endpoint address = {0};

    if (endpoint_take(&rest, &address) && !address.port)
        address.port = span_has(via, "/TLS") ? 5061 : 5060;
    return address;
}

uint64_t via_digest(struct span via)
{
    return span_hash(span_hash(0, sent_by(via)), parameter_of(via, "branch"));
}
