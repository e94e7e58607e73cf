#include "procedure/redirect.h"

#include "base/decimal.h"

enum { MAX_URI_HEADERS = 64 };

static double q_of(const struct address *contact)
{
    double q;
    return text_to_double(param_find(contact->params, "q"), &q) ? q : 1;
}

struct contacts redirect_targets(struct run *run, const struct sip *response)
{
    struct values values = sip_values(response, H_CONTACT);
    struct contacts contacts = {0};
    size_t seen = 0;

    for (struct text value; values_next(&values, &value);) {
        const struct address address = address_parse(value);
        const struct uri uri = uri_parse(address.uri);
        const struct contact contact = {
            .uri = address.uri,
            .q = run->policy->ecscf.order_by_q ? q_of(&address) : 1,
            .for_tests = param_find(address.params, "test").at != NULL,
            .as_request_uri = param_find(address.params, "request-uri").at != NULL,
        };
        size_t at = contacts.count;

        if (++seen > EMCSIP_MAX_CONTACTS) {
            warn(&run->warnings, EMCSIP_WARN_REDIRECT,
                 "Contacts past the limit of 32 were ignored");
            break;
        }
        if (!uri_is_routable(&uri)) {
            warn(&run->warnings, EMCSIP_WARN_REDIRECT, "the Contact \"%.*s\" is no PSAP URI",
                 QUOTED(uri.bare));
            continue;
        }
        ARENA_APPEND(run->arena, contacts.items, contacts.count, contact);
        if (contacts.count == at)
            break;
        for (; at > 0 && contacts.items[at - 1].q < contact.q; at--)
            contacts.items[at] = contacts.items[at - 1];
        contacts.items[at] = contact;
    }
    return contacts;
}

struct texts redirect_contacts(struct run *run, const struct sip *response)
{
    const struct contacts contacts = redirect_targets(run, response);
    struct texts uris = {0};

    for (size_t i = 0; i < contacts.count; i++)
        texts_add(run->arena, &uris, contacts.items[i].uri);
    return uris;
}

static bool may_be_honoured(struct text name)
{
    static const char *const refused[] = {
        /* RFC 3261 19.1.5 warns of these. */
        "From", "Call-ID", "CSeq", "Via", "Record-Route", "Route", "Accept", "Accept-Encoding",
        "Accept-Language", "Allow", "Contact", "Organization", "Supported", "User-Agent", "Date",
        "MIME-Version", "Timestamp",
        /* These belong to the dialog, to the stack, to the caller, or to another step. */
        "To", "Max-Forwards", "Require", "Proxy-Require", "Privacy", "Session-Expires", "Min-SE",
        "Dialog-ID"};

    for (size_t i = 0; i < COUNT_OF(refused); i++)
        if (text_is(name, refused[i]))
            return false;
    return !text_starts(name, "Content-") && !text_starts(name, "P-Charging-");
}

static void add_list(struct run *run, struct texts *list, struct text values)
{
    for (struct text value; list_next(&values, ',', &value);)
        texts_add(run->arena, list, value);
}

static void sort_header(struct run *run, struct offer *offer, struct part *body, struct text name,
                        struct text value)
{
    const enum header header = header_named(name);

    if (header == H_P_ASSERTED_IDENTITY) {
        add_list(run, &offer->identities, value);
    } else if (header == H_GEOLOCATION) {
        add_list(run, &offer->geolocations, value);
    } else if (header == H_GEOLOCATION_ROUTING) {
        offer->routing = value;
    } else if (header == H_CONTENT_TYPE) {
        body->content_type = value;
    } else if (header == H_CONTENT_ID) {
        body->id = value;
    } else if (may_be_honoured(header_long_name(name))) {
        texts_add(run->arena, &offer->names, name);
        texts_add(run->arena, &offer->values, value);
    } else {
        warn(&run->warnings, EMCSIP_WARN_REDIRECT, "a Contact URI may not set %.*s", QUOTED(name));
    }
}

/* 5.11.3 e names no Content-Type for the body, and leaves the boundary to its first line. */
static struct text guess_type(struct run *run, struct text content)
{
    struct text line = NO_TEXT;
    struct buffer type = buffer_in(run->arena);

    content = text_trim(content);
    if (!text_starts(content, "--") || !text_next_line(&content, &line) || !text_is_one_line(line))
        return NO_TEXT;
    buffer_add(&type, TEXT("multipart/mixed;boundary="));
    buffer_add_token_or_quoted(&type, text_trim(text_skip(line, 2)));
    return buffer_text(&type);
}

struct offer redirect_offer(struct run *run, struct text uri_headers)
{
    struct offer offer = {0};
    struct part body = {0};
    size_t count = 0;

    for (struct text name, value; uri_next_header(run->arena, &uri_headers, &name, &value);) {
        if (++count > MAX_URI_HEADERS) {
            warn(&run->warnings, EMCSIP_WARN_REDIRECT,
                 "URI headers past the limit of 64 were ignored");
            break;
        }
        if (text_is(name, "body"))
            body.content = value;
        else if (text_all(name, is_token_char) && text_is_one_line(value))
            sort_header(run, &offer, &body, name, text_trim(value));
        else
            warn(&run->warnings, EMCSIP_WARN_REDIRECT, "the URI header \"%.*s\" is malformed",
                 QUOTED(name));
    }
    if (!body.content_type.length)
        body.content_type = guess_type(run, body.content);
    offer.body = body_read(run->arena, body, NULL);
    return offer;
}

/* What is wrong with the Contacts was said when they were tried. */
struct offer redirect_common_offer(struct run *run, const struct sip *response)
{
    struct run quiet = *run;
    struct offer common = {0};

    quiet.warnings = (struct warnings){.arena = run->arena};
    const struct contacts contacts = redirect_targets(&quiet, response);
    bool has_identity = redirect_identities(&quiet, &common, response).count > 0;
    bool has_location =
        sip_has(response, H_GEOLOCATION) || redirect_external_url(&quiet, response).at;

    for (size_t i = 0; i < contacts.count && !(has_identity && has_location); i++) {
        const struct offer offer = redirect_offer(&quiet, uri_parse(contacts.items[i].uri).headers);

        if (!has_identity && redirect_identities(&quiet, &offer, NULL).count) {
            common.identities = offer.identities;
            has_identity = true;
        }
        if (!has_location && (offer.geolocations.count || offer.body.count)) {
            common.geolocations = offer.geolocations;
            common.routing = offer.routing;
            common.body = offer.body;
            has_location = true;
        }
    }
    return common;
}

struct texts redirect_identities(struct run *run, const struct offer *offer,
                                 const struct sip *response)
{
    struct texts identities = {0};

    for (int own = 0; own <= (response != NULL) && identities.count == 0; own++) {
        const struct texts values =
            own ? sip_all(run->arena, response, H_P_ASSERTED_IDENTITY) : offer->identities;

        /* RFC 3325 9.1 allows two. */
        for (size_t i = 0; i < values.count && identities.count < 2; i++) {
            const struct text value =
                reference_as_identity(run->arena, values.items[i], run->policy->domain);
            if (value.length)
                texts_add(run->arena, &identities, value);
            else
                warn(&run->warnings, EMCSIP_WARN_REDIRECT, "the reference \"%.*s\" is no URI",
                     QUOTED(values.items[i]));
        }
    }
    return identities;
}

/* RFC 4483: the part's content is the header of what it stands for. */
static bool stands_for_location(const struct part *part)
{
    struct text rest = text_trim(part->content);

    for (struct text lines, name, value; part_next_header(&rest, &lines, &name, &value);)
        if (header_named(name) == H_CONTENT_TYPE)
            return text_is(value_head(value), PIDF_TYPE);
    return true;
}

struct text redirect_external_url(struct run *run, const struct sip *response)
{
    /* The header may be all there is. */
    const struct part bare = {.content_type = sip_value(response, H_CONTENT_TYPE)};

    for (size_t i = 0; i < response->body.count || i == 0; i++) {
        const struct part *part = response->body.count ? &response->body.parts[i] : &bare;
        const struct text url = param_find(part->content_type, "URL");

        if (!text_is(value_head(part->content_type), "message/external-body") ||
            !stands_for_location(part))
            continue;
        if (text_is(param_find(part->content_type, "access-type"), "URL") && uri_is_http(url))
            return url;
        warn(&run->warnings, EMCSIP_WARN_REDIRECT, "a message/external-body has no HTTP(S) URL");
    }
    return NO_TEXT;
}
