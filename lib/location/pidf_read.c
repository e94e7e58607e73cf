#include "location/pidf.h"

#include "base/decimal.h"
#include "location/gml.h"
#include "location/shape.h"

struct reader {
    struct arena *arena;
    struct warnings *warnings;
    struct location_list found;
    bool too_many_vertices;
    uintptr_t root_space;
    bool is_misplaced; /* a location is not where RFC 4119 puts it */
};

/* A method or a time is shared by any number of locations, and is written again with each. */
enum { LONGEST_SHARED_TEXT = 128 };

static const char *read_method(struct reader *reader, struct text text)
{
    if (text.length > LONGEST_SHARED_TEXT)
        warn(reader->warnings, EMCSIP_WARN_LOCATION,
             "a method past the limit of 128 bytes was ignored");
    else if (text.length)
        return text.at;
    return NULL;
}

static const char *read_time(struct reader *reader, struct text text)
{
    if (text.length > LONGEST_SHARED_TEXT || (text.length && !is_date_time(text)))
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

/* Elements of other namespaces are extensions, whatever they are called; but one that fell into the
 * root's namespace has only lost its prefix. */
static bool read_civic(struct reader *reader, const struct xml_node *address,
                       emcsip_location *location)
{
    emcsip_field *fields = NULL;
    bool seen[COUNT_OF(civic_names)] = {false};

    for (const struct xml_node *node = address->children; node; node = node->next) {
        const bool is_own = node->space == address->space;

        if ((!is_own && node->space != reader->root_space) || node->text.length == 0)
            continue;
        for (size_t i = 0; i < COUNT_OF(civic_names); i++) {
            if (seen[i] || !text_is(node->name, civic_names[i]))
                continue;
            const emcsip_field field = {civic_names[i], node->text.at};
            ARENA_APPEND(reader->arena, fields, location->civic_count, field);
            seen[i] = true;
            reader->is_misplaced |= !is_own;
        }
    }
    location->civic = fields;
    if (!fields)
        warn(reader->warnings, EMCSIP_WARN_LOCATION, "an empty civic address was ignored");
    return fields != NULL;
}

/* Drafts of RFC 4119 had a civilAddress, and some gateways still do. */
static bool find_shape(struct text element, emcsip_shape *shape)
{
    size_t i = 0;

    while (i < COUNT_OF(shape_forms) && !text_is(element, shape_forms[i].element))
        i++;
    *shape = i < COUNT_OF(shape_forms) ? (emcsip_shape)i : EMCSIP_SHAPE_CIVIC;
    return i < COUNT_OF(shape_forms) || text_is(element, "civilAddress");
}

/* Any other element is left alone with all that it holds: a relative location (RFC 7035) has shapes
 * that are not the caller's place. */
static void read_location(struct reader *reader, const struct xml_node *node,
                          emcsip_location location)
{
    if (!find_shape(node->name, &location.shape))
        return;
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

static void read_location_info(struct reader *reader, const struct xml_node *info,
                               emcsip_location shared)
{
    const struct xml_node *confidence = xml_child(info, "confidence");

    if (confidence)
        read_confidence(reader, confidence, &shared);
    for (const struct xml_node *node = info->children; node; node = node->next) {
        if (!text_is(node->name, "location"))
            read_location(reader, node, shared);
        else
            for (const struct xml_node *inner = node->children; inner; inner = inner->next)
                read_location(reader, inner, shared);
    }
}

static void read_geopriv(struct reader *reader, const struct xml_node *geopriv,
                         const char *timestamp)
{
    const struct xml_node *info = xml_child(geopriv, "location-info");
    const struct xml_node *rules = xml_child(geopriv, "usage-rules");
    const char *method = read_method(reader, xml_child_text(geopriv, "method"));
    const size_t before = reader->found.count;
    const emcsip_location shared = {
        .size = sizeof shared,
        .method = method,
        .timestamp = timestamp,
        .retransmission_allowed = xml_is_true(xml_child_text(rules, "retransmission-allowed")),
        .retention_expiry = read_time(reader, xml_child_text(rules, "retention-expiry")),
        .origin = reader->found.origin,
    };

    reader->found.has_provided_by |= xml_child(geopriv, "provided-by") != NULL;
    for (; info; info = xml_next(info)) {
        reader->is_misplaced |= reader->found.count > before;
        read_location_info(reader, info, shared);
    }
    if (reader->found.count == before) {
        read_location_info(reader, geopriv, shared);
        reader->is_misplaced |= reader->found.count > before;
    }
}

/* Where an element stands, by its parent. */
enum place { IN_PRESENCE, IN_HOLDER, IN_STATUS, ASTRAY };

/* Reads whatever is, or holds, a location. In place that is a geopriv in a holder or its status. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than EMCSIP_MAX_XML_DEPTH */
static void search(struct reader *reader, const struct xml_node *node, enum place place,
                   const char *timestamp)
{
    const emcsip_location bare = {
        .size = sizeof bare, .timestamp = timestamp, .origin = reader->found.origin};
    const size_t before = reader->found.count;
    const bool is_geopriv = text_is(node->name, "geopriv");
    emcsip_shape shape;

    if (!node->children)
        return;
    if (is_geopriv) {
        read_geopriv(reader, node, timestamp);
    } else if (text_is(node->name, "location-info")) {
        read_location_info(reader, node, bare);
    } else if (place != ASTRAY && find_shape(node->name, &shape)) {
        read_location(reader, node, bare);
    } else {
        const enum place inner =
            place == IN_HOLDER && text_is(node->name, "status") ? IN_STATUS : ASTRAY;

        for (const struct xml_node *child = node->children; child; child = child->next)
            search(reader, child, inner, timestamp);
        return;
    }
    reader->is_misplaced |=
        reader->found.count > before && !(is_geopriv && (place == IN_HOLDER || place == IN_STATUS));
}

/* By the precedence of RFC 5491 3, and then whatever else there is. */
static void read_presence(struct reader *reader, const struct xml_node *presence)
{
    static const char *const holders[] = {"device", "tuple", "person"};

    for (size_t i = 0; i < COUNT_OF(holders); i++) {
        for (const struct xml_node *holder = xml_child(presence, holders[i]); holder;
             holder = xml_next(holder)) {
            const char *timestamp = read_time(reader, xml_child_text(holder, "timestamp"));

            for (const struct xml_node *node = holder->children; node; node = node->next)
                search(reader, node, IN_HOLDER, timestamp);
        }
    }
    for (const struct xml_node *node = presence->children; node; node = node->next)
        if (!text_is(node->name, "device") && !text_is(node->name, "tuple") &&
            !text_is(node->name, "person"))
            search(reader, node, IN_PRESENCE, NULL);
}

/* `problem` is why the document is not well-formed. It stands if mending finds nothing. */
static emcsip_status read_mended(struct arena *arena, struct text xml, struct location_list *list,
                                 const char **entity, struct warnings *warnings,
                                 const emcsip_error *problem)
{
    const struct xml_node *root;
    struct location_list found = *list;
    emcsip_status status = xml_read_mended(arena, xml, &root);

    if (status == EMCSIP_OK)
        status = pidf_read_node(arena, root, &found, NULL, NULL, NULL);
    if (status != EMCSIP_OK || found.count == list->count)
        return status == EMCSIP_ERR_MEMORY ? status : EMCSIP_ERR_SYNTAX;

    warn(warnings, EMCSIP_WARN_LOCATION, "a PIDF-LO was read in spite of a fault (%s)",
         problem->text);
    status = pidf_read_node(arena, root, list, entity, warnings, NULL);
    if (status == EMCSIP_OK)
        list->needs_rewriting = list->was_mended = true;
    return status;
}

emcsip_status pidf_read(struct arena *arena, struct text xml, struct location_list *list,
                        const char **entity, struct warnings *warnings, emcsip_error *error)
{
    const struct xml_node *root;
    emcsip_error problem;
    emcsip_status status = xml_read(arena, xml, &root, warnings, &problem);

    if (status == EMCSIP_OK)
        return pidf_read_node(arena, root, list, entity, warnings, error);
    if (status == EMCSIP_ERR_SYNTAX)
        status = read_mended(arena, xml, list, entity, warnings, &problem);
    if (status == EMCSIP_ERR_MEMORY)
        return fail_plainly(error, status);
    if (status != EMCSIP_OK && error)
        *error = problem;
    return status;
}

emcsip_status pidf_read_node(struct arena *arena, const struct xml_node *root,
                             struct location_list *list, const char **entity,
                             struct warnings *warnings, emcsip_error *error)
{
    struct reader reader = {.arena = arena, .warnings = warnings, .found = *list};

    /* RFC 5985 6.6: this is what a host gets when it dereferences a location URI with HELD. */
    const bool is_wrapped = text_is(root->name, "locationResponse") && xml_child(root, "presence");

    if (is_wrapped)
        root = xml_child(root, "presence");
    reader.root_space = root->space;
    reader.found.presence = root;
    reader.found.has_provided_by = reader.found.was_mended = false;
    if (text_is(root->name, "presence"))
        read_presence(&reader, root);
    else
        search(&reader, root, IN_PRESENCE, NULL);

    if (reader.found.count == list->count && !text_is(root->name, "presence") && !arena->failed)
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "not a PIDF-LO: the root element is <%.*s>",
                    QUOTED(root->name));
    if (reader.found.count == list->count)
        warn(warnings, EMCSIP_WARN_LOCATION, "a PIDF holds no usable location");
    reader.is_misplaced |= !text_is(root->name, "presence");
    if (reader.is_misplaced)
        warn(warnings, EMCSIP_WARN_LOCATION,
             "a location was read that is not where RFC 4119 puts it: in the one location-info of "
             "a geopriv, in a tuple, device or person");
    reader.found.needs_rewriting = is_wrapped || reader.is_misplaced;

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
