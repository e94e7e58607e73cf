#include "location/geolocation.h"

#include "base/escape.h"
#include "base/hash.h"
#include "sip/body_edit.h"

const struct part *geolocation_part(struct arena *arena, struct text value, const struct body *body)
{
    const struct text uri = address_parse(value).uri;

    /* Some handsets use a sip URI as the Content-ID, and name it without "cid:". */
    if (!text_starts(uri, "cid:"))
        return body_find_id(body, uri);

    const struct part *part = body_find_id(body, percent_decode(arena, text_skip(uri, 4)));
    return part ? part : body_find_id(body, text_skip(uri, 4));
}

/* Fails if it is there already. */
static bool add_part(struct arena *arena, struct conveyed *conveyed, const struct part *part)
{
    for (size_t i = 0; i < conveyed->part_count; i++)
        if (conveyed->parts[i] == part)
            return false;
    ARENA_APPEND(arena, conveyed->parts, conveyed->part_count, part);
    return true;
}

bool geolocation_has_source(struct text value)
{
    const struct endpoint source =
        endpoint_parse(param_find(address_parse(value).params, "loc-src"));

    return source.valid && host_family(source.host) == IP_NONE;
}

bool is_location_uri(struct text uri)
{
    return uri_is_http(uri) ||
           (uri_is_writable(uri) &&
            (text_starts(uri, "sip:") || text_starts(uri, "sips:") || text_starts(uri, "pres:")));
}

/* Says what the sender has to mend. */
static void warn_of_dangling(struct warnings *warnings, struct text uri, const struct part *named,
                             const struct body *body)
{
    const struct part *location = NULL;

    for (size_t i = body->count; i-- > 0;)
        location = body->parts[i].is_location ? &body->parts[i] : location;
    if (named)
        warn(warnings, EMCSIP_WARN_LOCATION,
             "Geolocation <%.*s> names no location object, but a part of type %.*s", QUOTED(uri),
             QUOTED(named->type));
    else if (location && location->id.length)
        warn(warnings, EMCSIP_WARN_LOCATION,
             "Geolocation <%.*s> matches no Content-ID, and should be <cid:%.*s>; that location "
             "object was read all the same",
             QUOTED(uri), QUOTED(location->id));
    else if (location)
        warn(warnings, EMCSIP_WARN_LOCATION,
             "Geolocation <%.*s> matches no Content-ID, since the location object has none; that "
             "was read all the same",
             QUOTED(uri));
    else
        warn(warnings, EMCSIP_WARN_LOCATION, "Geolocation <%.*s> names no location object: %s",
             QUOTED(uri),
             text_starts(uri, "cid:") ? "the body holds none"
                                      : "it is no cid, http(s), sip(s) or pres URI");
}

struct conveyed geolocation_resolve(struct arena *arena, struct texts values,
                                    const struct body *body, struct warnings *warnings)
{
    struct conveyed conveyed = {0};

    for (size_t i = 0; i < values.count; i++) {
        const struct part *part = geolocation_part(arena, values.items[i], body);
        const struct text uri = address_parse(values.items[i]).uri;

        if (part && part->is_location) {
            if (add_part(arena, &conveyed, part))
                texts_add(arena, &conveyed.names, values.items[i]);
        } else if (is_location_uri(uri)) {
            texts_add(arena, &conveyed.references, values.items[i]);
        } else {
            warn_of_dangling(warnings, uri, part, body);
        }
    }
    for (size_t i = 0; i < body->count; i++)
        if (body->parts[i].is_location)
            add_part(arena, &conveyed, &body->parts[i]);
    return conveyed;
}

enum permission geolocation_routing(const struct sip *sip)
{
    struct values values = sip_values(sip, H_GEOLOCATION_ROUTING);
    bool any = false;

    if (!sip_has(sip, H_GEOLOCATION_ROUTING))
        return ROUTING_ABSENT;
    for (struct text value; values_next(&values, &value); any = true)
        if (!text_is(value, "yes"))
            return ROUTING_REFUSED;
    return any ? ROUTING_ALLOWED : ROUTING_REFUSED;
}

struct text geolocation_cid(struct arena *arena, struct text content_id)
{
    struct buffer out = buffer_in(arena);

    buffer_add(&out, TEXT("<cid:"));
    buffer_add_escaped(&out, content_id, "@+=$");
    buffer_add_char(&out, '>');
    return buffer_text(&out);
}

struct text geolocation_attach(struct draft *draft, struct text pidf, struct text id,
                               struct text domain)
{
    const struct body *body = &draft->sip.body;

    for (size_t i = 0; i < body->count; i++)
        if (body->parts[i].id.length &&
            text_equal(text_trim(body->parts[i].content), text_trim(pidf)))
            return geolocation_cid(draft->arena, body->parts[i].id);

    for (uint64_t digest = 0;
         !draft->arena->failed && (!text_all(id, is_uri_char) || body_find_id(body, id));) {
        digest = hash_digest(digest, pidf);
        id = JOIN(draft->arena, text_from_hex(draft->arena, digest), TEXT("@"), domain);
    }
    const struct part part = {.content = pidf,
                              .content_type = TEXT(PIDF_TYPE),
                              .id = id,
                              .disposition = TEXT("render;handling=optional")};
    return draft_add_part(draft, &part) ? geolocation_cid(draft->arena, id) : NO_TEXT;
}

static bool holds_location(const struct part *part)
{
    return part->is_location ||
           (text_is(part->type, "message/external-body") && text_find(part->content, TEXT("pidf")));
}

void geolocation_remove(struct draft *draft)
{
    draft_remove(draft, H_GEOLOCATION);
    draft_remove(draft, H_GEOLOCATION_ROUTING);
    draft_remove_parts(draft, holds_location);
}
