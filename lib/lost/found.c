#include "lost/found.h"

#include "base/growth.h"

enum { MAX_SERVICES = 1024 };

static bool is_urn_character(char c)
{
    return is_alnum(c) || is_one_of(c, ":.-_");
}

static bool is_service(struct text urn)
{
    return text_starts(urn, "urn:") && text_all(urn, is_urn_character);
}

static const char *copy_of(struct arena *arena, const char *string)
{
    return arena_copy(arena, text_of(string)).at;
}

bool emcsip_lost_add_mapping(emcsip_lost_found *found, const emcsip_lost_entry *entry)
{
    if (!found || found->mapping_count == EMCSIP_MAX_CONTACTS || found->arena->failed)
        return false;
    if (!HAS_MEMBERS(entry, expires_ms) || !emcsip_psap_uri_is_valid(entry->uri) ||
        !is_service(text_of(entry->service)))
        return true;
    for (size_t i = 0; i < found->mapping_count; i++)
        if (strcmp(found->mappings[i].uri, entry->uri) == 0)
            return true;

    const emcsip_lost_entry copy = {
        .size = sizeof copy,
        .uri = copy_of(found->arena, entry->uri),
        .service = text_lower(found->arena, text_of(entry->service)).at,
        .display_name = copy_of(found->arena, entry->display_name),
        .service_number = copy_of(found->arena, entry->service_number),
        .last_updated_ms = entry->last_updated_ms,
        .expires_ms = entry->expires_ms,
    };
    if (!found->arena->failed)
        ARENA_APPEND(found->arena, found->mappings, found->mapping_count, copy);
    return !found->arena->failed && found->mapping_count < EMCSIP_MAX_CONTACTS;
}

static bool is_listed(const struct texts *services, struct text service)
{
    for (size_t i = 0; i < services->count; i++)
        if (text_same(services->items[i], service))
            return true;
    return false;
}

bool emcsip_lost_add_service(emcsip_lost_found *found, const char *service)
{
    if (!found || found->services.count == MAX_SERVICES)
        return false;
    if (is_service(text_of(service)) && !is_listed(&found->services, text_of(service)))
        texts_add(found->arena, &found->services, text_lower(found->arena, text_of(service)));
    return !found->arena->failed && found->services.count < MAX_SERVICES;
}

bool service_is_within(struct text service, struct text top)
{
    return text_same(text_head(service, top.length), top) &&
           (service.length == top.length || service.at[top.length] == '.');
}

struct texts found_children(const struct emcsip_lost_found *found, struct text parent)
{
    struct texts children = {NULL, 0};

    for (size_t i = 0; i < found->services.count; i++) {
        const struct text service = found->services.items[i];

        if (service.length <= parent.length || (parent.at && !service_is_within(service, parent)))
            continue;

        const char *dot = text_find_char(text_skip(service, parent.length + 1), '.');
        const struct text child = dot ? text_between(service.at, dot) : service;
        if (!is_listed(&children, child))
            texts_add(found->arena, &children, child);
    }
    return children;
}
