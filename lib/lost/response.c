#include "lost/response.h"

#include "base/date.h"
#include "base/hash.h"

enum { USUAL_LIFETIME_MS = 3600 * 1000 };

static bool is_label_character(char c)
{
    return is_alnum(c) || c == '-';
}

bool is_server_name(struct text name)
{
    for (size_t count = 1;; count++) {
        const struct text label = text_cut(&name, '.');

        if (!name.at)
            return count > 1 && text_all(label, is_alnum);
        if (!text_all(label, is_label_character))
            return false;
    }
}

static void add_source(struct exchange *exchange)
{
    BUFFER_ADD(&exchange->out, TEXT(" source=\""), text_of(exchange->server->source), TEXT("\""));
}

/* Ends the open tag of an error or a warning. */
static void add_message(struct buffer *out, struct text message)
{
    xml_add_attribute(out, "message", message);
    buffer_add(out, TEXT(" xml:lang=\"en\"/>"));
}

/* Clause 6: the path of the request, and then this server. */
static void add_path(struct exchange *exchange)
{
    struct buffer *out = &exchange->out;

    buffer_add(out, TEXT("<path>"));
    for (size_t i = 0; i < exchange->request.path_count; i++) {
        const struct text source = text_of(exchange->request.path[i]);

        if (is_server_name(source))
            BUFFER_ADD(out, TEXT("<via source=\""), source, TEXT("\"/>"));
    }
    buffer_add(out, TEXT("<via"));
    add_source(exchange);
    buffer_add(out, TEXT("/></path>\r\n"));
}

/* Clause 7. */
static void add_location_used(struct exchange *exchange)
{
    if (!exchange->request.location_id)
        return;
    buffer_add(&exchange->out, TEXT("<locationUsed"));
    xml_add_attribute(&exchange->out, "id", text_of(exchange->request.location_id));
    buffer_add(&exchange->out, TEXT("/>\r\n"));
}

/* Mappings. */

static bool is_dial_character(char c)
{
    return is_digit(c) || is_one_of(c, "*#- ");
}

/* 5.7. Data may have "9-1-1". */
static void add_service_number(struct buffer *out, struct text number)
{
    struct buffer digits = buffer_in(out->arena);

    if (!text_all(number, is_dial_character))
        return;
    for (size_t i = 0; i < number.length; i++)
        if (!is_one_of(number.at[i], "- "))
            buffer_add_char(&digits, number.at[i]);
    if (digits.length)
        xml_add_element(out, "serviceNumber", buffer_text(&digits));
}

static int64_t expiry_of(const struct exchange *exchange, const emcsip_lost_entry *entry)
{
    const int64_t lifetime_ms = exchange->server->lifetime_ms;
    const int64_t ms = earlier(exchange->now_ms, LATEST_TIME_MS) +
                       earlier(lifetime_ms ? lifetime_ms : USUAL_LIFETIME_MS, LATEST_TIME_MS);

    return entry->expires_ms ? earlier(ms, entry->expires_ms) : ms;
}

static bool is_substitute(const struct exchange *exchange, const emcsip_lost_entry *entry)
{
    return !text_is(exchange->service, entry->service);
}

/* 5.1: a client replaces a mapping by a newer one with the same id, and districts share URIs. */
static struct text source_id_of(struct arena *arena, const emcsip_lost_entry *entry)
{
    const char *const parts[] = {entry->service, entry->uri, entry->display_name,
                                 entry->service_number};
    uint64_t digest = 0;

    for (size_t i = 0; i < COUNT_OF(parts); i++)
        digest = hash_digest(digest, text_of(parts[i]));
    return text_from_hex(arena, digest);
}

/* Clause 5. The display name is optional, but Kamailio's lost module crashes without one. */
static void add_mapping(struct exchange *exchange, const emcsip_lost_entry *entry)
{
    struct buffer *out = &exchange->out;
    struct arena *arena = exchange->arena;
    const struct text uri = text_of(entry->uri);
    const struct text name = text_trim(text_of(entry->display_name));
    const int64_t updated_ms = entry->last_updated_ms ? entry->last_updated_ms : exchange->now_ms;

    BUFFER_ADD(out, TEXT("<mapping expires=\""), date_for_xml(arena, expiry_of(exchange, entry)),
               TEXT("\" lastUpdated=\""), date_for_xml(arena, updated_ms), TEXT("\""));
    add_source(exchange);
    BUFFER_ADD(out, TEXT(" sourceId=\""), source_id_of(arena, entry),
               TEXT("\">\r\n<displayName xml:lang=\"und\">"));
    xml_add_escaped(out, name.length ? name : uri);
    buffer_add(out, TEXT("</displayName>\r\n<service>"));
    if (is_substitute(exchange, entry) || text_is(exchange->service, exchange->request.service))
        buffer_add_string(out, entry->service);
    else
        xml_add_uri(out, text_of(exchange->request.service));
    buffer_add(out, TEXT("</service>\r\n"));
    xml_add_element(out, "uri", uri);
    add_service_number(out, text_of(entry->service_number));
    buffer_add(out, TEXT("</mapping>\r\n"));
}

/* 8.4.2. Routing data cannot tell whether an address exists. The schema has no place for the
 * warning that 13.2 defines for this. */
static void add_validation(struct exchange *exchange)
{
    const emcsip_location *location = exchange->request.location;

    if (location->shape != EMCSIP_SHAPE_CIVIC ||
        !xml_is_true(text_trim(xml_attribute(exchange->root, "validateLocation"))))
        return;
    buffer_add(&exchange->out, TEXT("<locationValidation><unchecked>"));
    for (size_t i = 0; i < location->civic_count; i++)
        BUFFER_ADD(&exchange->out, i ? TEXT(" ") : NO_TEXT, text_of(location->civic[i].name));
    buffer_add(&exchange->out, TEXT("</unchecked></locationValidation>\r\n"));
}

/* 13.2. Kamailio's lost module loops for ever on text between them. */
static void add_warnings(struct exchange *exchange, bool is_substituted, bool is_default)
{
    struct buffer *out = &exchange->out;

    if (!is_substituted && !is_default)
        return;
    buffer_add(out, TEXT("<warnings"));
    add_source(exchange);
    buffer_add_char(out, '>');
    if (is_substituted) {
        buffer_add(out, TEXT("<serviceSubstitution"));
        add_message(out, TEXT("A broader service stands in for the one asked for."));
    }
    if (is_default) {
        buffer_add(out, TEXT("<defaultMappingReturned"));
        add_message(out, TEXT("The location matches nothing, so this is the default PSAP."));
    }
    buffer_add(out, TEXT("</warnings>\r\n"));
}

void respond_with_mappings(struct exchange *exchange, const struct emcsip_lost_found *found,
                           bool is_default)
{
    bool is_substituted = false;

    buffer_add(&exchange->out, TEXT(XML_PROLOGUE "<findServiceResponse" LOST_NAMESPACE ">\r\n"));
    for (size_t i = 0; i < found->mapping_count; i++) {
        add_mapping(exchange, &found->mappings[i]);
        is_substituted |= is_substitute(exchange, &found->mappings[i]);
    }
    add_validation(exchange);
    add_warnings(exchange, is_substituted, is_default);
    add_path(exchange);
    add_location_used(exchange);
    buffer_add(&exchange->out, TEXT("</findServiceResponse>\r\n"));
}

/* Lists. */

void respond_with_list(struct exchange *exchange, struct texts services)
{
    struct buffer *out = &exchange->out;
    const struct text request = text_of(emcsip_lost_kind_name(exchange->request.kind));

    BUFFER_ADD(out, TEXT(XML_PROLOGUE "<"), request,
               TEXT("Response" LOST_NAMESPACE ">\r\n<serviceList>"));
    for (size_t i = 0; i < services.count; i++)
        BUFFER_ADD(out, i ? TEXT(" ") : NO_TEXT, services.items[i]);
    buffer_add(out, TEXT("</serviceList>\r\n"));
    add_path(exchange);
    if (exchange->request.kind == EMCSIP_LOST_LIST_SERVICES_BY_LOCATION)
        add_location_used(exchange);
    BUFFER_ADD(out, TEXT("</"), request, TEXT("Response>\r\n"));
}

/* Errors (13.1). */

static void open_error(struct exchange *exchange, const char *name)
{
    exchange->error = name;
    buffer_add(&exchange->out, TEXT(XML_PROLOGUE "<errors" LOST_NAMESPACE));
    add_source(exchange);
    BUFFER_ADD(&exchange->out, TEXT("><"), text_of(name));
}

static void close_error(struct exchange *exchange, const char *message)
{
    add_message(&exchange->out, text_of(message));
    buffer_add(&exchange->out, TEXT("</errors>\r\n"));
}

void respond_with_error(struct exchange *exchange, const char *name, const char *message)
{
    open_error(exchange, name);
    close_error(exchange, message);
}

void respond_with_unknown_profiles(struct exchange *exchange)
{
    struct buffer *out = &exchange->out;

    open_error(exchange, "locationProfileUnrecognized");
    buffer_add(out, TEXT(" unsupportedProfiles=\""));
    for (const struct xml_node *node = xml_child(exchange->root, "location"); node;
         node = xml_next(node)) {
        const struct text profile = text_trim(xml_attribute(node, "profile"));

        /* Each must be an NMTOKEN. */
        for (size_t i = 0; i < profile.length; i++) {
            const bool fits = is_alnum(profile.at[i]) || is_one_of(profile.at[i], "-.:");
            buffer_add(out, fits ? text_head(text_skip(profile, i), 1) : TEXT("_"));
        }
        buffer_add_char(out, xml_next(node) ? ' ' : '"');
    }
    close_error(exchange, "The profiles understood here are geodetic-2d and civic.");
}
