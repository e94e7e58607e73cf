#include "lost/lost.h"

#include "base/date.h"
#include "ims/service.h"
#include "location/pidf.h"

/* No zone is further from UTC. */
#define WIDEST_ZONE_MS (INT64_C(14) * 3600 * 1000)

static const char *const root_names[] = {
    [EMCSIP_LOST_FIND_SERVICE] = "findService",
    [EMCSIP_LOST_LIST_SERVICES] = "listServices",
    [EMCSIP_LOST_LIST_SERVICES_BY_LOCATION] = "listServicesByLocation",
    [EMCSIP_LOST_GET_SERVICE_BOUNDARY] = "getServiceBoundary",
    [EMCSIP_LOST_FIND_SERVICE_RESPONSE] = "findServiceResponse",
    [EMCSIP_LOST_LIST_SERVICES_RESPONSE] = "listServicesResponse",
    [EMCSIP_LOST_LIST_SERVICES_BY_LOCATION_RESPONSE] = "listServicesByLocationResponse",
    [EMCSIP_LOST_GET_SERVICE_BOUNDARY_RESPONSE] = "getServiceBoundaryResponse",
    [EMCSIP_LOST_ERRORS] = "errors",
    [EMCSIP_LOST_REDIRECT] = "redirect",
};

struct reader {
    struct arena *arena;
    struct warnings *warnings;
    int64_t now_ms;
    emcsip_lost lost;

    const emcsip_psap **psaps;
    const emcsip_lost_mapping **mappings;
    emcsip_field *problems;
};

const char *emcsip_lost_kind_name(emcsip_lost_kind kind)
{
    return (size_t)kind < COUNT_OF(root_names) ? root_names[kind] : "unknown";
}

static size_t kind_called(struct text name)
{
    size_t kind = 0;

    while (kind < COUNT_OF(root_names) && !text_is(name, root_names[kind]))
        kind++;
    return kind;
}

bool lost_is_root(struct text name)
{
    return kind_called(name) < COUNT_OF(root_names);
}

/* On one line, and safe to log; NULL if it is empty. */
static const char *keep(struct reader *reader, struct text text)
{
    struct buffer line = buffer_in(reader->arena);

    text = text_trim(text);
    for (size_t i = 0; i < text.length; i++)
        if (!is_space(text.at[i]))
            buffer_add_char(&line, text.at[i]);
        else if (!is_space(text.at[i - 1]))
            buffer_add_char(&line, ' ');
    return text.length ? printable(reader->arena, buffer_text(&line)) : NULL;
}

static const char *keep_service(struct reader *reader, struct text urn)
{
    return keep(reader, text_lower(reader->arena, urn));
}

/* Requests. */

bool lost_knows_profile(const struct xml_node *location)
{
    const struct text profile = text_trim(xml_attribute(location, "profile"));

    return profile.length == 0 || text_is(profile, "geodetic-2d") || text_is(profile, "civic");
}

/* 12.1: the first that is understood counts. */
static emcsip_status read_location(struct reader *reader, const struct xml_node *root)
{
    for (const struct xml_node *node = xml_child(root, "location"); node; node = xml_next(node)) {
        struct location_list list = {0};

        if (!lost_knows_profile(node))
            continue;
        if (locations_read(reader->arena, node, &list, reader->warnings) == EMCSIP_ERR_LIMIT)
            return EMCSIP_ERR_LIMIT;
        if (list.count) {
            reader->lost.location = list.items[0];
            reader->lost.location_id = keep(reader, xml_attribute(node, "id"));
            break;
        }
    }
    return EMCSIP_OK;
}

/* Answers. */

/* 5.8: a mapping has at most one URI of a scheme, in no order. */
static const char *best_uri(struct reader *reader, const struct xml_node *mapping)
{
    static const char *const schemes[] = {"sips:", "sip:", "tel:"};

    for (size_t i = 0; i < COUNT_OF(schemes); i++)
        for (const struct xml_node *node = xml_child(mapping, "uri"); node; node = xml_next(node))
            if (text_starts(node->text, schemes[i]) && emcsip_psap_uri_is_valid(node->text.at))
                return node->text.at;
    warn(reader->warnings, EMCSIP_WARN_ROUTING, "a LoST mapping has no sip, sips or tel URI");
    return NULL;
}

/* 5.2. Real servers write malformed zones; such a time still tells if it is long past. */
static int64_t read_expiry(struct reader *reader, struct text text)
{
    int64_t ms;

    if (text_is(text, "NO-EXPIRATION"))
        return EMCSIP_NEVER;
    if (text_is(text, "NO-CACHE"))
        return 0;
    if (date_read(text, &ms))
        return ms > 0 ? ms : 1;
    warn(reader->warnings, EMCSIP_WARN_ROUTING,
         "the expiry \"%.*s\" of a LoST mapping is malformed", QUOTED(text));
    return date_read(text_head(text, strlen("2000-01-01T00:00:00")), &ms) && ms > 0 &&
                   ms + WIDEST_ZONE_MS <= reader->now_ms
               ? ms
               : 0;
}

static emcsip_lost_mapping read_mapping(struct reader *reader, const struct xml_node *node)
{
    emcsip_lost_mapping mapping = {
        .uri = best_uri(reader, node),
        .service = keep_service(reader, xml_child_text(node, "service")),
        .display_name = keep(reader, xml_child_text(node, "displayName")),
        .service_number = keep(reader, xml_child_text(node, "serviceNumber")),
        .source = keep(reader, xml_attribute(node, "source")),
        .source_id = keep(reader, xml_attribute(node, "sourceId")),
        .expires_ms = read_expiry(reader, text_trim(xml_attribute(node, "expires"))),
    };

    if (!date_read(text_trim(xml_attribute(node, "lastUpdated")), &mapping.last_updated_ms))
        mapping.last_updated_ms = 0;
    return mapping;
}

static bool has_expired(const struct reader *reader, const emcsip_lost_mapping *mapping)
{
    return mapping->expires_ms != 0 && mapping->expires_ms <= reader->now_ms;
}

static bool is_test(struct reader *reader, const char *service)
{
    return test_service(text_of(service)).at ||
           test_service(service_in_disguise(reader->arena, text_of(service))).at;
}

static void rank(struct reader *reader, const emcsip_lost_mapping *mapping)
{
    const size_t count = reader->lost.psap_count;
    const emcsip_psap psap = {.size = sizeof psap,
                              .uri = mapping->uri,
                              .evidence = EMCSIP_EVIDENCE_LOST,
                              .test = is_test(reader, mapping->service)};

    for (size_t i = 0; i < count; i++)
        if (strcmp(reader->psaps[i]->uri, psap.uri) == 0 && reader->psaps[i]->test == psap.test)
            return;
    if (count == EMCSIP_MAX_CONTACTS) {
        warn(reader->warnings, EMCSIP_WARN_ROUTING, "LoST mappings past the first %d are ignored",
             EMCSIP_MAX_CONTACTS);
        return;
    }
    reader->psaps[count] = arena_duplicate(reader->arena, &psap, sizeof psap);
    reader->mappings[count] = mapping;
    reader->lost.psap_count += reader->psaps[count] != NULL;
}

static void read_mappings(struct reader *reader, const struct xml_node *root)
{
    struct arena *arena = reader->arena;
    emcsip_lost_mapping *all = NULL;
    size_t count = 0;

    for (const struct xml_node *node = xml_child(root, "mapping"); node; node = xml_next(node)) {
        const emcsip_lost_mapping mapping = read_mapping(reader, node);

        if (!reader->lost.service)
            reader->lost.service = mapping.service;
        if (mapping.uri)
            ARENA_APPEND(arena, all, count, mapping);
    }
    reader->lost.psaps = reader->psaps = arena_alloc(arena, EMCSIP_MAX_CONTACTS * sizeof(void *));
    reader->lost.mappings = reader->mappings =
        arena_alloc(arena, EMCSIP_MAX_CONTACTS * sizeof(void *));
    if (!reader->psaps || !reader->mappings)
        return;

    for (size_t i = 0; i < count; i++)
        if (!has_expired(reader, &all[i]))
            rank(reader, &all[i]);
    reader->lost.current_count = reader->lost.psap_count;
    for (size_t i = 0; i < count; i++)
        if (has_expired(reader, &all[i])) {
            warn(reader->warnings, EMCSIP_WARN_ROUTING, "the LoST mapping to %.*s expired at %.*s",
                 QUOTED(text_of(all[i].uri)), QUOTED(date_for_xml(arena, all[i].expires_ms)));
            rank(reader, &all[i]);
        }
}

/* 13.1 and 13.2: errors and warnings have one form. */
static void read_problems(struct reader *reader, const struct xml_node *list, const char *verb)
{
    emcsip_lost *lost = &reader->lost;
    const char *source = keep(reader, xml_attribute(list, "source"));

    lost->source = lost->source ? lost->source : source;
    for (const struct xml_node *node = list->children; node; node = node->next) {
        const char *message = keep(reader, xml_attribute(node, "message"));
        const emcsip_field problem = {printable(reader->arena, node->name), message ? message : ""};

        lost->is_default |= text_is(node->name, "defaultMappingReturned");
        lost->is_substituted |= text_is(node->name, "serviceSubstitution");
        ARENA_APPEND(reader->arena, reader->problems, lost->problem_count, problem);
        warn(reader->warnings, EMCSIP_WARN_ROUTING, "LoST server %.*s %s %.*s%s%s",
             QUOTED(source ? text_of(source) : TEXT("without a name")), verb, QUOTED(node->name),
             message ? ": " : "", problem.value);
    }
    lost->problems = reader->problems;
}

static void read_redirect(struct reader *reader, const struct xml_node *root)
{
    emcsip_lost *lost = &reader->lost;
    const char *message = keep(reader, xml_attribute(root, "message"));

    lost->source = keep(reader, xml_attribute(root, "source"));
    lost->target = keep(reader, xml_attribute(root, "target"));
    warn(reader->warnings, EMCSIP_WARN_ROUTING, "LoST server %.*s redirects to %.*s%s%s",
         QUOTED(text_of(lost->source)), QUOTED(text_of(lost->target)), message ? ": " : "",
         message ? message : "");
}

static void read_service_list(struct reader *reader, const struct xml_node *root)
{
    struct text rest = text_of(keep_service(reader, xml_child_text(root, "serviceList")));
    const char **services = NULL;

    for (struct text urn; text_next_item(&rest, ' ', &urn);) {
        const char *copy = arena_copy(reader->arena, urn).at;
        ARENA_APPEND(reader->arena, services, reader->lost.service_count, copy);
    }
    reader->lost.services = services;
}

static void read_answer(struct reader *reader, const struct xml_node *root)
{
    if (reader->lost.kind == EMCSIP_LOST_FIND_SERVICE_RESPONSE)
        read_mappings(reader, root);
    read_service_list(reader, root);
    for (const struct xml_node *node = xml_child(root, "warnings"); node; node = xml_next(node))
        read_problems(reader, node, "warns of");
    reader->lost.location_id = keep(reader, xml_attribute(xml_child(root, "locationUsed"), "id"));
}

/* Both. */

static void read_path(struct reader *reader, const struct xml_node *root)
{
    const char **path = NULL;

    for (const struct xml_node *via = xml_child(xml_child(root, "path"), "via"); via;
         via = xml_next(via)) {
        const char *source = keep(reader, xml_attribute(via, "source"));

        if (source)
            ARENA_APPEND(reader->arena, path, reader->lost.path_count, source);
    }
    reader->lost.path = path;
}

emcsip_status lost_read_node(struct arena *arena, const struct xml_node *root, int64_t now_ms,
                             emcsip_lost *lost, struct warnings *warnings, emcsip_error *error)
{
    if (!lost_is_root(root->name))
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "not LoST: the root element is <%.*s>",
                    QUOTED(root->name));

    const emcsip_lost_kind kind = (emcsip_lost_kind)kind_called(root->name);
    struct reader reader = {
        .arena = arena, .warnings = warnings, .now_ms = now_ms, .lost.kind = kind};

    if (kind == EMCSIP_LOST_ERRORS) {
        read_problems(&reader, root, "answers");
    } else if (kind == EMCSIP_LOST_REDIRECT) {
        read_redirect(&reader, root);
    } else if (kind >= EMCSIP_LOST_FIND_SERVICE_RESPONSE) {
        read_answer(&reader, root);
    } else {
        reader.lost.service = keep_service(&reader, xml_child_text(root, "service"));
        if (read_location(&reader, root) != EMCSIP_OK)
            return fail(error, EMCSIP_ERR_LIMIT, 0, "a shape is past the limit of %d vertices",
                        EMCSIP_MAX_VERTICES);
    }
    read_path(&reader, root);
    if (arena->failed)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    *lost = reader.lost;
    return EMCSIP_OK;
}

emcsip_status lost_read(struct arena *arena, struct text xml, int64_t now_ms, emcsip_lost *lost,
                        struct warnings *warnings, emcsip_error *error)
{
    const struct xml_node *root;
    const emcsip_status status = xml_read(arena, xml, &root, warnings, error);

    return status == EMCSIP_OK ? lost_read_node(arena, root, now_ms, lost, warnings, error)
                               : status;
}

struct document {
    emcsip_lost lost;
    struct arena arena;
};

emcsip_status emcsip_lost_read(const void *bytes, size_t size, int64_t now_ms, emcsip_lost **lost,
                               emcsip_error *error)
{
    if ((!bytes && size) || !lost)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct warnings warnings = {.arena = &arena};
    struct document *document = arena_alloc(&arena, sizeof *document);
    if (!document)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);

    const emcsip_status status =
        lost_read(&arena, (struct text){bytes, size}, now_ms, &document->lost, &warnings, error);
    if (status != EMCSIP_OK) {
        arena_free(&arena);
        return status;
    }
    document->lost.warnings = warnings.items;
    document->lost.warning_count = warnings.count;
    document->arena = arena;
    *lost = &document->lost;
    return EMCSIP_OK;
}

void emcsip_lost_free(emcsip_lost *lost)
{
    if (lost)
        arena_free(&((struct document *)lost)->arena);
}
