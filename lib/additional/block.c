#include "additional/block.h"

/* clang-format off */
static const struct {
    const char *type; /* NULL for all */
    const char *element;
    const char *field;
} elements[] = {
    {NULL, "DataProviderReference", "provider_reference"},
    {"ProviderInfo", "DataProviderString", "provider"},
    {"ProviderInfo", "ProviderID", "provider_id"},
    {"ProviderInfo", "ProviderIDSeries", "provider_id_series"},
    {"ProviderInfo", "TypeOfProvider", "provider_type"},
    {"ProviderInfo", "ContactURI", "contact_uri"},
    {"ProviderInfo", "Language", "language"},
    {"ProviderInfo", "SubcontractorPrincipal", "subcontractor_principal"},
    {"ProviderInfo", "SubcontractorPriority", "subcontractor_priority"},
    {"ServiceInfo", "ServiceEnvironment", "environment"},
    {"ServiceInfo", "ServiceType", "service_type"},
    {"ServiceInfo", "ServiceMobility", "mobility"},
    {"DeviceInfo", "DeviceClassification", "classification"},
    {"DeviceInfo", "DeviceMfgr", "manufacturer"},
    {"DeviceInfo", "DeviceModelNr", "model"},
    {"DeviceInfo", "UniqueDeviceID", "device_id"},
    {"DeviceInfo", "DeviceSpecificData", "specific_data"},
    {"DeviceInfo", "DeviceSpecificType", "specific_type"},
    {"Comment", "Comment", "comment"},
};

/* RFC 6351. */
static const struct {
    const char *property;
    const char *field;
} properties[] = {
    {"fn", "name"}, {"org", "organization"}, {"tel", "tel"}, {"email", "email"}, {"adr", "address"},
};
/* clang-format on */

static const char *const own_types[] = {"ProviderInfo", "ServiceInfo", "DeviceInfo",
                                        "SubscriberInfo", "Comment"};
static const char *const no_blocks[] = {"eCall.MSD", "Control", "CallId", "MsgId", "MsgType"};

static const char *find_name(const char *const *names, size_t count, struct text name)
{
    for (size_t i = 0; i < count; i++)
        if (text_is(name, names[i]))
            return names[i];
    return NULL;
}

bool block_is_of_rfc_7852(struct text type)
{
    return find_name(own_types, COUNT_OF(own_types), type) != NULL;
}

struct text block_type_in(struct text name)
{
    const struct text type = text_skip(name, strlen(DATA_PREFIX));

    if (!text_starts(name, DATA_PREFIX) || type.length == 0 ||
        find_name(no_blocks, COUNT_OF(no_blocks), type))
        return NO_TEXT;

    const char *registered = find_name(own_types, COUNT_OF(own_types), type);
    return registered ? text_of(registered) : type;
}

struct reader {
    struct arena *arena;
    emcsip_field *fields;
    size_t count;
    bool too_many;
};

/* Values are wrapped and indented as their documents are, so white space collapses. */
static void add_field(struct reader *reader, const char *name, struct text value)
{
    struct buffer out = buffer_in(reader->arena);

    value = text_trim(value);
    if (value.length == 0)
        return;
    if (reader->count == EMCSIP_MAX_DATA_FIELDS) {
        reader->too_many = true;
        return;
    }
    for (size_t i = 0; i < value.length; i++)
        if (!is_space(value.at[i]) || !is_space(value.at[i - 1]))
            buffer_add_char(&out, (char)(is_space(value.at[i]) ? ' ' : value.at[i]));

    const emcsip_field field = {name, buffer_text(&out).at};
    ARENA_APPEND(reader->arena, reader->fields, reader->count, field);
}

/* The texts of a property's values. Some write the text without an element around it. */
static struct text property_value(struct arena *arena, const struct xml_node *property)
{
    struct buffer out = buffer_in(arena);

    for (const struct xml_node *node = property->children; node; node = node->next)
        if (node->text.length && !text_is(node->name, "parameters"))
            BUFFER_ADD(&out, out.length ? TEXT(", ") : TEXT(""), node->text);
    return out.length ? buffer_text(&out) : property->text;
}

static void read_vcards(struct reader *reader, const struct xml_node *holder)
{
    const struct xml_node *wrapper = xml_child(holder, "vcards");

    for (const struct xml_node *card = xml_child(wrapper ? wrapper : holder, "vcard"); card;
         card = xml_next(card))
        for (size_t i = 0; i < COUNT_OF(properties); i++)
            for (const struct xml_node *node = xml_child(card, properties[i].property); node;
                 node = xml_next(node))
                add_field(reader, properties[i].field, property_value(reader->arena, node));
}

void block_read_fields(struct arena *arena, const struct xml_node *element,
                       emcsip_data_block *block, struct warnings *warnings)
{
    struct reader reader = {.arena = arena};
    const struct text privacy = xml_attribute(element, "privacyRequested");

    for (size_t i = 0; i < COUNT_OF(elements); i++) {
        if (elements[i].type && !text_is(text_of(block->type), elements[i].type))
            continue;
        for (const struct xml_node *node = xml_child(element, elements[i].element); node;
             node = xml_next(node)) {
            const struct text kind = xml_attribute(node, "TypeOfDeviceID");

            add_field(&reader, elements[i].field,
                      kind.length && node->text.length ? JOIN(arena, kind, TEXT(" "), node->text)
                                                       : node->text);
        }
    }
    if (privacy.length)
        add_field(&reader, "privacy_requested",
                  xml_is_true(privacy) ? TEXT("true") : TEXT("false"));
    read_vcards(&reader, xml_child(element, "SubscriberData"));
    read_vcards(&reader, xml_child(element, "DataProviderContact"));

    if (reader.too_many)
        warn(warnings, EMCSIP_WARN_BODY, "a %s block is past the limit of 64 fields", block->type);
    block->fields = reader.fields;
    block->field_count = reader.count;
}

emcsip_status block_read(struct arena *arena, struct text xml, emcsip_data_block *block,
                         struct warnings *warnings, emcsip_error *error)
{
    const struct xml_node *root;
    const emcsip_status status = xml_read(arena, xml, &root, warnings, error);

    if (status != EMCSIP_OK)
        return status;

    const struct text type = block_type_in(root->name);
    if (!type.at)
        return fail(error, EMCSIP_ERR_SYNTAX, 0,
                    "not a block of additional data: the root element is <%.*s>",
                    QUOTED(root->name));
    block->type = printable(arena, type);
    block_read_fields(arena, root, block, warnings);
    return arena->failed ? fail_plainly(error, EMCSIP_ERR_MEMORY) : EMCSIP_OK;
}

struct document {
    emcsip_data_block block;
    struct arena arena;
};

emcsip_status emcsip_data_block_read(const void *bytes, size_t size, emcsip_data_block **block,
                                     emcsip_error *error)
{
    if ((!bytes && size) || !block)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct document *document = arena_alloc(&arena, sizeof *document);
    if (!document)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);

    emcsip_data_block value = {0};
    const emcsip_status status =
        block_read(&arena, (struct text){bytes, size}, &value, NULL, error);
    if (status != EMCSIP_OK) {
        arena_free(&arena);
        return status;
    }
    *document = (struct document){value, arena};
    *block = &document->block;
    return EMCSIP_OK;
}

void emcsip_data_block_free(emcsip_data_block *block)
{
    if (block)
        arena_free(&((struct document *)block)->arena);
}

const char *emcsip_data_block_field(const emcsip_data_block *block, const char *name)
{
    for (size_t i = 0; block && i < block->field_count; i++)
        if (text_equal(text_of(block->fields[i].name), text_of(name)))
            return block->fields[i].value;
    return NULL;
}
