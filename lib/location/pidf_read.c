#include "location/pidf.h"

#include "base/decimal.h"
#include "location/gml.h"
#include "location/shape.h"

struct reader {
    struct arena *arena;
    struct warnings *warnings;
    struct location_list found;
    bool too_many_vertices;
};

static const char *read_time(struct reader *reader, struct text text)
{
    if (text.length && !is_date_time(text))
        warn(reader->warnings, EMCSIP_WARN_LOCATION, "the time \"%.*s\" is unreadable",
             QUOTED(text));
    else if (text.length)
        return text.at;
    return NULL;
}

static void read_confidence(struct reader *reader, const struct xml_node *node,
                            emcsip_location *location)
{
    const struct text pdf = xml_attribute(node, "pdf");
    double percent;

    location->pdf = text_is(pdf, "normal")        ? EMCSIP_PDF_NORMAL
                    : text_is(pdf, "rectangular") ? EMCSIP_PDF_RECTANGULAR
                                                  : EMCSIP_PDF_UNKNOWN;
    if (text_to_double(node->text, &percent) && percent > 0 && percent < 100) {
        location->confidence = percent;
        return;
    }
    location->confidence = EMCSIP_CONFIDENCE_UNKNOWN;
    if (!text_is(node->text, "unknown"))
        warn(reader->warnings, EMCSIP_WARN_LOCATION, "the confidence \"%.*s\" is out of range",
             QUOTED(node->text));
}

/* Elements of other namespaces are extensions, whatever they are called. */
static bool read_civic(struct reader *reader, const struct xml_node *address,
                       emcsip_location *location)
{
    emcsip_field *fields = NULL;
    bool seen[COUNT_OF(civic_names)] = {false};

    for (const struct xml_node *node = address->children; node; node = node->next) {
        if (node->space != address->space || node->text.length == 0)
            continue;
        for (size_t i = 0; i < COUNT_OF(civic_names); i++) {
            if (seen[i] || !text_is(node->name, civic_names[i]))
                continue;
            const emcsip_field field = {civic_names[i], node->text.at};
            ARENA_APPEND(reader->arena, fields, location->civic_count, field);
            seen[i] = true;
        }
    }
    location->civic = fields;
    if (!fields)
        warn(reader->warnings, EMCSIP_WARN_LOCATION, "an empty civic address was ignored");
    return fields != NULL;
}

/* Any other element is left alone with all that it holds: a relative location (RFC 7035) has shapes
 * that are not the caller's place. */
static void read_location(struct reader *reader, const struct xml_node *node,
                          emcsip_location location)
{
    size_t shape = 0;

    while (shape < COUNT_OF(shape_forms) && !text_is(node->name, shape_forms[shape].element))
        shape++;
    if (shape == COUNT_OF(shape_forms))
        return;
    location.shape = (emcsip_shape)shape;

    if (location.shape == EMCSIP_SHAPE_CIVIC) {
        if (!read_civic(reader, node, &location))
            return;
    } else {
        const emcsip_status status = gml_read(reader->arena, node, &location, reader->warnings);
        reader->too_many_vertices |= status == EMCSIP_ERR_LIMIT;
        if (status != EMCSIP_OK)
            return;
    }
    const emcsip_location *copy = arena_duplicate(reader->arena, &location, sizeof location);
    if (copy)
        ARENA_APPEND(reader->arena, reader->found.items, reader->found.count, copy);
}

emcsip_status locations_read(struct arena *arena, const struct xml_node *parent,
                             struct location_list *list, struct warnings *warnings)
{
    struct reader reader = {.arena = arena, .warnings = warnings, .found = *list};
    const emcsip_location shared = {.size = sizeof shared, .origin = list->origin};

    for (const struct xml_node *node = parent ? parent->children : NULL; node; node = node->next)
        read_location(&reader, node, shared);
    if (reader.too_many_vertices)
        return EMCSIP_ERR_LIMIT;
    *list = reader.found;
    return EMCSIP_OK;
}

static void read_geopriv(struct reader *reader, const struct xml_node *geopriv,
                         const char *timestamp)
{
    const struct xml_node *info = xml_child(geopriv, "location-info");
    const struct xml_node *confidence = xml_child(info, "confidence");
    const struct xml_node *rules = xml_child(geopriv, "usage-rules");
    const struct text method = xml_child_text(geopriv, "method");
    emcsip_location shared = {
        .size = sizeof shared,
        .method = method.length ? method.at : NULL,
        .timestamp = timestamp,
        .retransmission_allowed = xml_is_true(xml_child_text(rules, "retransmission-allowed")),
        .retention_expiry = read_time(reader, xml_child_text(rules, "retention-expiry")),
        .origin = reader->found.origin,
    };

    reader->found.has_provided_by |= xml_child(geopriv, "provided-by") != NULL;
    if (confidence)
        read_confidence(reader, confidence, &shared);
    for (const struct xml_node *node = info ? info->children : NULL; node; node = node->next) {
        const bool wrapper = text_is(node->name, "location") && node->children;
        read_location(reader, wrapper ? node->children : node, shared);
    }
}

static void read_geoprivs(struct reader *reader, const struct xml_node *parent,
                          const char *timestamp)
{
    for (const struct xml_node *node = parent ? parent->children : NULL; node; node = node->next)
        if (text_is(node->name, "geopriv"))
            read_geopriv(reader, node, timestamp);
}

static void read_holders(struct reader *reader, const struct xml_node *presence, const char *name)
{
    for (const struct xml_node *node = presence->children; node; node = node->next) {
        if (!text_is(node->name, name))
            continue;
        const char *timestamp = read_time(reader, xml_child_text(node, "timestamp"));
        read_geoprivs(reader, xml_child(node, "status"), timestamp);
        read_geoprivs(reader, node, timestamp);
    }
}

emcsip_status pidf_read(struct arena *arena, struct text xml, struct location_list *list,
                        const char **entity, struct warnings *warnings, emcsip_error *error)
{
    const struct xml_node *root;
    const emcsip_status status = xml_read(arena, xml, &root, warnings, error);

    return status == EMCSIP_OK ? pidf_read_node(arena, root, list, entity, warnings, error)
                               : status;
}

emcsip_status pidf_read_node(struct arena *arena, const struct xml_node *root,
                             struct location_list *list, const char **entity,
                             struct warnings *warnings, emcsip_error *error)
{
    struct reader reader = {.arena = arena, .warnings = warnings, .found = *list};

    /* RFC 5985 6.6: this is what a host gets when it dereferences a location URI with HELD. */
    reader.found.needs_rewriting =
        text_is(root->name, "locationResponse") && xml_child(root, "presence");
    if (reader.found.needs_rewriting)
        root = xml_child(root, "presence");
    if (!text_is(root->name, "presence"))
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "not a PIDF-LO: the root element is <%.*s>",
                    QUOTED(root->name));

    reader.found.presence = root;
    reader.found.has_provided_by = false;
    read_holders(&reader, root, "device");
    read_holders(&reader, root, "tuple");
    read_holders(&reader, root, "person");
    if (reader.found.count == list->count)
        warn(warnings, EMCSIP_WARN_LOCATION, "a PIDF holds no usable location");

    if (arena->failed)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    if (reader.too_many_vertices)
        return fail(error, EMCSIP_ERR_LIMIT, 0, "a shape is past the limit of 1000 vertices");
    *list = reader.found;
    if (entity)
        *entity = xml_attribute(root, "entity").at;
    return EMCSIP_OK;
}

struct document {
    emcsip_pidf pidf;
    struct arena arena;
};

emcsip_status emcsip_pidf_read(const void *bytes, size_t size, emcsip_pidf **pidf,
                               emcsip_error *error)
{
    if ((!bytes && size) || !pidf)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct document *document = arena_alloc(&arena, sizeof *document);
    if (!document)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);

    struct location_list list = {0};
    struct warnings warnings = {.arena = &arena};
    const char *entity = NULL;
    const emcsip_status status =
        pidf_read(&arena, (struct text){bytes, size}, &list, &entity, &warnings, error);
    if (status != EMCSIP_OK) {
        arena_free(&arena);
        return status;
    }
    *document =
        (struct document){{entity, list.items, list.count, warnings.items, warnings.count}, arena};
    *pidf = &document->pidf;
    return EMCSIP_OK;
}

void emcsip_pidf_free(emcsip_pidf *pidf)
{
    if (pidf)
        arena_free(&((struct document *)pidf)->arena);
}
