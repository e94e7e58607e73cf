#include "held/held.h"

#include "base/date.h"
#include "location/pidf.h"
#include "sip/syntax.h"

bool held_is_root(const struct xml_node *root)
{
    return text_is(root->name, "locationRequest") || text_is(root->name, "locationResponse") ||
           (text_is(root->name, "error") && xml_attribute(root, "code").length);
}

static const char *or_null(struct text text)
{
    return text.length ? text.at : NULL;
}

/* Kamailio sends a whole name-addr if the identity has a display name. */
static const char *device_uri(struct arena *arena, const struct xml_node *parent)
{
    const struct text value = xml_child_text(xml_child(parent, "device"), "uri");

    return or_null(text_find_char(value, '<') ? arena_copy(arena, address_parse(value).uri)
                                              : value);
}

static bool read_wait(struct text value, emcsip_held_request *request)
{
    const struct text digits = text_skip(value, text_starts(value, "+"));
    uint64_t ms = UINT32_MAX;

    if (text_equal(value, TEXT("emergencyRouting"))) {
        request->wait = EMCSIP_HELD_EMERGENCY_ROUTING;
    } else if (text_equal(value, TEXT("emergencyDispatch"))) {
        request->wait = EMCSIP_HELD_EMERGENCY_DISPATCH;
    } else if (text_all(digits, is_digit)) {
        request->wait = EMCSIP_HELD_MILLISECONDS;
        request->wait_ms = text_to_number(digits, UINT32_MAX, &ms) ? (uint32_t)ms : UINT32_MAX;
    }
    return request->wait != EMCSIP_HELD_UNSTATED;
}

static struct text next_word(struct text *rest)
{
    size_t length = 0;

    *rest = text_trim(*rest);
    while (length < rest->length && !is_space(rest->at[length]))
        length++;

    const struct text word = text_head(*rest, length);
    *rest = text_skip(*rest, length);
    return word;
}

static emcsip_held_type type_named(struct text name)
{
    size_t type = EMCSIP_HELD_LOCATION_URI;

    while (type > EMCSIP_HELD_NO_TYPE && !text_equal(name, text_of(held_type_names[type])))
        type--;
    return (emcsip_held_type)type;
}

/* A type that is repeated keeps its first place. */
static bool read_types(struct text list, emcsip_held_request *request)
{
    if (text_equal(list, TEXT("any")))
        return true;
    for (struct text word; (word = next_word(&list)).length;) {
        const emcsip_held_type type = type_named(word);
        size_t at = 0;

        if (!type)
            return false;
        while (request->types[at] && request->types[at] != type)
            at++;
        request->types[at] = type;
    }
    return true;
}

/* RFC 5985 5.1: an extension is ignored, whatever it is called. */
static const struct xml_node *own_child(const struct xml_node *parent, const char *name)
{
    const struct xml_node *child = xml_child(parent, name);

    while (child && child->space != parent->space)
        child = xml_next(child);
    return child;
}

const char *held_read_request(struct arena *arena, const struct xml_node *root,
                              emcsip_held_request *request)
{
    const struct text wait = xml_attribute(root, "responseTime");
    const struct xml_node *types = own_child(root, "locationType");
    const struct text exact = text_trim(xml_attribute(types, "exact"));

    *request = (emcsip_held_request){.size = sizeof *request,
                                     .exact = xml_is_true(exact),
                                     .device_uri = device_uri(arena, root)};
    if (wait.at && !read_wait(text_trim(wait), request))
        return "responseTime must be milliseconds, emergencyRouting or emergencyDispatch";
    if (exact.at && !request->exact && !text_is(exact, "false") && !text_is(exact, "0"))
        return "exact must be true or false";
    if (types && !read_types(types->text, request))
        return "locationType must be any, or a list of geodetic, civic and locationURI";
    return NULL;
}

static emcsip_status read_response(struct arena *arena, const struct xml_node *root,
                                   emcsip_held *held, struct warnings *warnings,
                                   emcsip_error *error)
{
    const struct xml_node *set = xml_child(root, "locationUriSet");
    const struct xml_node *presence =
        text_is(root->name, "presence") ? root : xml_child(root, "presence");
    struct location_list list = {0};
    const char **uris = NULL;

    for (const struct xml_node *node = xml_child(set, "locationURI"); node; node = xml_next(node))
        if (node->text.length)
            ARENA_APPEND(arena, uris, held->uri_count, node->text.at);
    held->uris = uris;
    if (set && !date_read(text_trim(xml_attribute(set, "expires")), &held->uris_expire_ms))
        warn(warnings, EMCSIP_WARN_LOCATION, "a locationUriSet does not say when it expires");
    if (!presence && held->uri_count == 0)
        warn(warnings, EMCSIP_WARN_LOCATION, "a locationResponse has neither a value nor a URI");

    const emcsip_status status =
        presence ? pidf_read_node(arena, presence, &list, &held->entity, warnings, error)
                 : EMCSIP_OK;
    held->locations = list.items;
    held->location_count = list.count;
    return status;
}

static emcsip_status read_root(struct arena *arena, const struct xml_node *root, emcsip_held *held,
                               struct warnings *warnings, emcsip_error *error)
{
    emcsip_held_request request;

    if (text_is(root->name, "locationRequest")) {
        const char *fault = held_read_request(arena, root, &request);

        held->kind = EMCSIP_HELD_REQUEST;
        held->request = arena_duplicate(arena, &request, sizeof request);
        return fault ? fail(error, EMCSIP_ERR_SYNTAX, 0, "%s", fault) : EMCSIP_OK;
    }
    held->callback = device_uri(arena, root);
    if (!text_is(root->name, "error")) {
        held->kind = EMCSIP_HELD_RESPONSE;
        return read_response(arena, root, held, warnings, error);
    }
    held->kind = EMCSIP_HELD_ERROR;
    held->error = arena_copy(arena, text_trim(xml_attribute(root, "code"))).at;
    /* The prose of RFC 5985 6.4 has an attribute, where its schema has an element. */
    held->message = or_null(xml_child(root, "message") ? xml_child_text(root, "message")
                                                       : xml_attribute(root, "message"));
    held->required_identifiers = or_null(xml_child_text(root, "requiredIdentifiers"));
    return EMCSIP_OK;
}

emcsip_status held_read(struct arena *arena, struct text xml, emcsip_held *held,
                        struct warnings *warnings, emcsip_error *error)
{
    const struct xml_node *root = NULL;
    emcsip_held read = {0};

    if (xml.length > EMCSIP_MAX_HELD_SIZE)
        return fail(error, EMCSIP_ERR_LIMIT, 0, "a HELD document is past the limit of 256 KiB");

    emcsip_status status = xml_read(arena, xml, &root, warnings, error);
    if (status != EMCSIP_OK)
        return status;
    if (!held_is_root(root) && !text_is(root->name, "presence"))
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "not HELD: the root element is <%.*s>",
                    QUOTED(root->name));
    status = read_root(arena, root, &read, warnings, error);
    if (arena->failed)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    if (status == EMCSIP_OK)
        *held = read;
    return status;
}

struct document {
    emcsip_held held;
    struct arena arena;
};

emcsip_status emcsip_held_read(const void *bytes, size_t size, emcsip_held **held,
                               emcsip_error *error)
{
    if ((!bytes && size) || !held)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct document *document = arena_alloc(&arena, sizeof *document);
    if (!document)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);

    struct warnings warnings = {.arena = &arena};
    const emcsip_status status =
        held_read(&arena, (struct text){bytes, size}, &document->held, &warnings, error);
    if (status != EMCSIP_OK) {
        arena_free(&arena);
        return status;
    }
    document->held.warnings = warnings.items;
    document->held.warning_count = warnings.count;
    document->arena = arena;
    *held = &document->held;
    return EMCSIP_OK;
}

void emcsip_held_free(emcsip_held *held)
{
    if (held)
        arena_free(&((struct document *)held)->arena);
}
