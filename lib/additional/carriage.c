#include "additional/carriage.h"

#include "location/geolocation.h"
#include "sip/body_edit.h"

struct finder {
    struct arena *arena;
    struct data_blocks *blocks;
    struct warnings *warnings;
    bool too_many;
};

static bool has_room(struct finder *finder)
{
    if (finder->blocks->count < EMCSIP_MAX_DATA_BLOCKS)
        return true;
    if (!finder->too_many)
        warn(finder->warnings, EMCSIP_WARN_BODY,
             "additional data past the limit of 64 blocks was not read");
    finder->too_many = true;
    return false;
}

static void add(struct finder *finder, const emcsip_data_block *block)
{
    ARENA_APPEND(finder->arena, finder->blocks->items, finder->blocks->count,
                 arena_duplicate(finder->arena, block, sizeof *block));
}

static void add_reference(struct finder *finder, struct text type, struct text uri, bool in_pidf)
{
    if (has_room(finder))
        add(finder, &(emcsip_data_block){.type = printable(finder->arena, type),
                                         .uri = printable(finder->arena, uri),
                                         .in_provided_by = in_pidf});
}

/* A block of another specification, or a broken one, is still listed: the PSAP may know more. */
static void add_part(struct finder *finder, struct text type, const struct part *part)
{
    if (!has_room(finder))
        return;

    emcsip_data_block block = {
        .type = printable(finder->arena, type),
        .content_id = part->id.length ? printable(finder->arena, part->id) : NULL,
    };
    emcsip_error error;
    const emcsip_status status =
        block_read(finder->arena, part->content, &block, finder->warnings, &error);

    finder->arena->failed |= status == EMCSIP_ERR_MEMORY;
    if (status != EMCSIP_OK && block_is_of_rfc_7852(type))
        warn(finder->warnings, EMCSIP_WARN_BODY, "a %s block was not read: %s", block.type,
             error.text);
    add(finder, &block);
}

struct text part_block_type(const struct part *part)
{
    struct text subtype = text_skip(part->type, strlen("application/"));

    return text_starts(part->type, "application/") ? block_type_in(text_cut(&subtype, '+'))
                                                   : NO_TEXT;
}

void additional_in_message(struct arena *arena, const struct sip *sip, struct data_blocks *blocks,
                           struct warnings *warnings)
{
    struct finder finder = {arena, blocks, warnings, false};
    struct values values = sip_values(sip, H_CALL_INFO);
    bool is_read[EMCSIP_MAX_PARTS + 1] = {false};

    for (struct text value; values_next(&values, &value);) {
        const struct address address = address_parse(value);
        const struct text type = block_type_in(param_find(address.params, "purpose"));
        const struct part *part = type.at ? geolocation_part(arena, value, &sip->body) : NULL;

        if (part) {
            if (!is_read[part - sip->body.parts])
                add_part(&finder, type, part);
            is_read[part - sip->body.parts] = true;
        } else if (type.at && (text_starts(address.uri, "cid:") || !address.uri.length)) {
            warn(warnings, EMCSIP_WARN_BODY, "Call-Info names %.*s <%.*s>, which no part holds",
                 QUOTED(type), QUOTED(address.uri));
        } else if (type.at) {
            add_reference(&finder, type, address.uri, false);
        }
    }
    for (size_t i = 0; i < sip->body.count; i++) {
        const struct text type = part_block_type(&sip->body.parts[i]);

        if (type.at && !is_read[i])
            add_part(&finder, type, &sip->body.parts[i]);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than EMCSIP_MAX_XML_DEPTH */
static void search(struct finder *finder, const struct xml_node *parent, bool in_provided_by)
{
    for (const struct xml_node *node = parent->children; node; node = node->next) {
        const struct text type = block_type_in(node->name);
        const struct text purpose = block_type_in(xml_attribute(node, "purpose"));

        if (!in_provided_by || (!type.at && !purpose.at)) {
            search(finder, node, in_provided_by || text_is(node->name, "provided-by"));
        } else if (type.at && has_room(finder)) {
            emcsip_data_block block = {.type = printable(finder->arena, type),
                                       .in_provided_by = true};

            block_read_fields(finder->arena, node, &block, finder->warnings);
            add(finder, &block);
        } else if (xml_attribute(node, "ref").length) {
            add_reference(finder, purpose, xml_attribute(node, "ref"), true);
        }
    }
}

void additional_in_pidf(struct arena *arena, const struct xml_node *presence,
                        struct data_blocks *blocks, struct warnings *warnings)
{
    search(&(struct finder){arena, blocks, warnings, false}, presence, false);
}

bool additional_attach_provider(struct draft *draft, const emcsip_provider_info *provider)
{
    struct buffer xml = buffer_in(draft->arena);

    if (provider_info_write(&xml, provider, NULL) != EMCSIP_OK ||
        !text_all(text_of(provider->reference), is_uri_char))
        return false;

    const struct part part = {
        .content = buffer_text(&xml),
        .content_type = TEXT("application/" DATA_PREFIX "ProviderInfo+xml"),
        .id = text_of(provider->reference),
        .disposition = TEXT("by-reference;handling=optional"),
    };
    const struct part *there = body_find_id(&draft->sip.body, part.id);
    if (there)
        return text_equal(there->content, part.content);
    if (!draft_add_part(draft, &part))
        return false;
    draft_append(draft, H_CALL_INFO,
                 JOIN(draft->arena, geolocation_cid(draft->arena, part.id),
                      TEXT(";purpose=" DATA_PREFIX "ProviderInfo")));
    return true;
}
