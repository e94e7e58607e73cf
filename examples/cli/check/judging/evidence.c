/* What several rules look for. */
#include "cli/check/judging/scene.h"

#include <stdlib.h>
#include <string.h>

struct span charging(const struct message *message, const char *parameter)
{
    return message ? parameter_of(field(message, "P-Charging-Vector"), parameter) : NO_SPAN;
}

bool is_type_3(struct span ioi)
{
    return span_starts(ioi, "Type 3") || span_starts(ioi, "Type3");
}

bool is_http(struct span uri)
{
    return span_starts(uri, "http://") || span_starts(uri, "https://");
}

bool is_test(const struct call *call)
{
    return span_starts(span_of(service_of(call)), "urn:service:test.");
}

bool asks_for_privacy(const struct message *request)
{
    if (!request)
        return false;

    const struct values lines = values_of(request->sip, "Privacy");
    bool asks = false;
    for (size_t i = 0; i < lines.count; i++)
        for (struct span rest = lines.items[i]; rest.at;)
            asks |= span_is_one_of(take_item(&rest, ';'), "id user header");
    return asks;
}

bool conveys_location(const struct message *message)
{
    struct part part;

    for (size_t i = 0; next_part(message, &i, &part);)
        if (part.is_location)
            return true;
    return facts_of(message)->location_uri_count > 0;
}

bool asserts_short_number(const struct message *response)
{
    char digits[8];

    digits_of(uri_in(values_of(response->sip, "P-Asserted-Identity").items[0]), digits,
              sizeof digits);
    return digits[0] && strlen(digits) <= 3;
}

bool lists(const struct message *message, const char *name, const char *word)
{
    struct values values = values_of(message->sip, name);

    for (size_t i = 0; i < values.count; i++)
        if (span_is(take_item(&values.items[i], ';'), word))
            return true;
    return false;
}

bool offers_discovery(const struct message *invite)
{
    return lists(invite, "Recv-Info", DISCOVERY_PACKAGE) && lists(invite, "Accept", DISCOVERY_TYPE);
}

bool dangles(const struct message *message, struct span value)
{
    const struct span uri = uri_in(value);
    bool is_there = false;
    struct part part;

    if (!span_starts(uri, "cid:"))
        return false;

    const struct span id = unescaped(span_skip(uri, 4));
    for (size_t i = 0; next_part(message, &i, &part);)
        is_there |= span_equal(part.id, id) || span_equal(part.id, span_skip(uri, 4)) ||
                    span_equal(part.id, uri);

    return !is_there;
}

struct values contacts_of(const struct message *redirect)
{
    struct values contacts = redirect ? values_of(redirect->sip, "Contact") : (struct values){0};
    size_t count = 0;

    for (size_t i = 0; i < contacts.count; i++) {
        const struct span text = uri_in(contacts.items[i]);
        const struct uri uri = uri_read(text);

        if (uri.host.host[0] || (uri.is_number && uri.user.length))
            contacts.items[count++] = text;
    }
    contacts.count = count;
    if (count == 0)
        contacts.items[0] = NO_SPAN;
    return contacts;
}

bool is_default_psap(const struct knowledge *knowledge, struct span uri)
{
    return same_destination(setting(knowledge, "ecscf.default_psap"), uri) ||
           same_destination(setting(knowledge, "lrf.default_psap"), uri);
}

uint64_t psap_hash(struct span text)
{
    const struct uri uri = uri_read(text);
    char digits[32];

    digits_of(text, digits, sizeof digits);
    if (uri.is_number && digits[0])
        return span_hash(0, span_of(digits));
    return span_hash(span_hash(uri.host.port == 5060 ? 0 : uri.host.port, uri.user),
                     span_of(uri.host.host));
}
