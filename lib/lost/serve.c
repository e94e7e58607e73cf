/* The server's side of LoST (RFC 5222). It is authoritative for its data, and asks no other server.
 */
#include "base/growth.h"
#include "ims/service.h"
#include "lost/response.h"

struct answer {
    emcsip_lost_answer http;
    struct arena arena;
};

static emcsip_status ask(const struct exchange *exchange, emcsip_lost_finder finder,
                         const emcsip_location *location, struct emcsip_lost_found *found)
{
    const emcsip_query query = {.size = sizeof query,
                                .service = exchange->service.at,
                                .locations = &location,
                                .location_count = location != NULL,
                                .now_ms = exchange->now_ms};

    *found = (struct emcsip_lost_found){.arena = exchange->arena};
    return finder(exchange->server->data, &query, found);
}

static void respond_with_failure(struct exchange *exchange, emcsip_status status)
{
    respond_with_error(exchange, "internalError", emcsip_status_text(status));
}

/* 12.1 and 13.1: why the request has no location that can be used. */
static void refuse_location(struct exchange *exchange, const struct warnings *warnings)
{
    const struct xml_node *node = xml_child(exchange->root, "location");

    if (!node) {
        respond_with_error(exchange, "badRequest", "The request has no location.");
        return;
    }
    while (node && !lost_knows_profile(node))
        node = xml_next(node);
    if (!node)
        respond_with_unknown_profiles(exchange);
    else
        respond_with_error(exchange, "locationInvalid",
                           warnings->count ? warnings->items[warnings->count - 1].text
                                           : "The location holds no shape and no address.");
}

/* 13.1: whether it is the place or the service that has no mapping. */
static void refuse_mapping(struct exchange *exchange)
{
    struct emcsip_lost_found known;
    const emcsip_status status = ask(exchange, exchange->server->list, NULL, &known);
    bool is_served = false;

    for (size_t i = 0; i < known.services.count; i++)
        is_served |= service_is_within(exchange->service, known.services.items[i]);
    if (status != EMCSIP_OK)
        respond_with_failure(exchange, status);
    else if (is_served)
        respond_with_error(exchange, "notFound", "No PSAP is known for that location.");
    else
        respond_with_error(exchange, "serviceNotImplemented", "No PSAP is known for that service.");
}

/* Clause 8. The default PSAP takes real emergency calls, so it stands in for nothing else. */
static void find_service(struct exchange *exchange)
{
    const emcsip_lost_server *server = exchange->server;
    struct emcsip_lost_found found;
    const emcsip_status status = ask(exchange, server->map, exchange->request.location, &found);
    const bool is_default =
        found.mapping_count == 0 && server->default_psap && sos_service(exchange->service).at;

    if (is_default) {
        const emcsip_lost_entry entry = {
            .size = sizeof entry, .uri = server->default_psap, .service = SOS_URN};
        emcsip_lost_add_mapping(&found, &entry);
    }
    if (found.mapping_count)
        respond_with_mappings(exchange, &found, is_default);
    else if (status != EMCSIP_OK)
        respond_with_failure(exchange, status);
    else
        refuse_mapping(exchange);
}

/* Clauses 10 and 11. */
static void list_services(struct exchange *exchange, const emcsip_location *location)
{
    struct emcsip_lost_found found;
    const emcsip_status status = ask(exchange, exchange->server->list, location, &found);

    if (status == EMCSIP_OK)
        respond_with_list(exchange, found_children(&found, exchange->service));
    else
        respond_with_failure(exchange, status);
}

/* Clause 6. */
static bool has_looped(const struct exchange *exchange)
{
    for (size_t i = 0; i < exchange->request.path_count; i++)
        if (text_is(text_of(exchange->request.path[i]), exchange->server->source))
            return true;
    return false;
}

static void dispatch(struct exchange *exchange, const struct warnings *warnings)
{
    const emcsip_lost *request = &exchange->request;

    if (request->kind >= EMCSIP_LOST_FIND_SERVICE_RESPONSE)
        respond_with_error(exchange, "badRequest", "That is a response, not a request.");
    else if (has_looped(exchange))
        respond_with_error(exchange, "loop", "The request has passed this server before.");
    else if (request->kind == EMCSIP_LOST_GET_SERVICE_BOUNDARY)
        respond_with_error(exchange, "notFound", "This server gives out no boundary references.");
    else if (request->kind == EMCSIP_LOST_LIST_SERVICES)
        list_services(exchange, NULL);
    else if (!request->location)
        refuse_location(exchange, warnings);
    else if (request->kind == EMCSIP_LOST_LIST_SERVICES_BY_LOCATION)
        list_services(exchange, request->location);
    else if (!request->service)
        respond_with_error(exchange, "badRequest", "The request names no service.");
    else
        find_service(exchange);
}

static void answer_post(struct exchange *exchange, struct text body)
{
    struct arena *arena = exchange->arena;
    struct warnings warnings = {.arena = arena};
    emcsip_error error;
    emcsip_status status = xml_read(arena, body, &exchange->root, NULL, &error);
    const bool is_xml = status == EMCSIP_OK;

    if (is_xml)
        status = lost_read_node(arena, exchange->root, exchange->now_ms, &exchange->request,
                                &warnings, &error);
    arena->failed |= status == EMCSIP_ERR_MEMORY;
    if (status != EMCSIP_OK) {
        respond_with_error(exchange,
                           is_xml && status == EMCSIP_ERR_LIMIT ? "locationInvalid" : "badRequest",
                           error.text);
        return;
    }

    const struct text asked = text_of(exchange->request.service);
    const struct text proper = service_in_disguise(arena, asked);
    exchange->service = proper.at ? arena_copy(arena, proper) : asked;
    dispatch(exchange, &warnings);
}

/* Clause 14: LoST's own errors come with a 200, and no other status carries LoST. */
static emcsip_lost_answer answer_http(struct exchange *exchange, const char *method,
                                      struct text body)
{
    static const emcsip_field no_cache = {"Cache-Control", "no-cache"};
    static const emcsip_field allow = {"Allow", "POST"};

    if (strcmp(method, "POST") != 0)
        return (emcsip_lost_answer){.status = 405,
                                    .reason = "Method Not Allowed",
                                    .headers = &allow,
                                    .header_count = 1,
                                    .body = ""};
    answer_post(exchange, body);

    const struct text xml = buffer_text(&exchange->out);
    return (emcsip_lost_answer){.status = 200,
                                .reason = "OK",
                                .content_type = EMCSIP_LOST_CONTENT_TYPE,
                                .headers = &no_cache,
                                .header_count = 1,
                                .body = xml.at,
                                .body_size = xml.length,
                                .error = exchange->error};
}

static emcsip_status check_server(const emcsip_lost_server *server, emcsip_error *error)
{
    if (!HAS_MEMBERS(server, lifetime_ms) || HAS_UNKNOWN_MEMBERS(server) || !server->map ||
        !server->list || server->lifetime_ms < 0)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    if (!is_server_name(text_of(server->source)))
        return fail(error, EMCSIP_ERR_ARGUMENT, 0,
                    "\"%.*s\" cannot name a LoST server; give a name such as lost.example.net",
                    QUOTED(text_of(server->source)));
    if (server->default_psap && !emcsip_psap_uri_is_valid(server->default_psap))
        return fail(error, EMCSIP_ERR_ARGUMENT, 0,
                    "the default PSAP \"%.*s\" is not a sip, sips or tel URI",
                    QUOTED(text_of(server->default_psap)));
    return EMCSIP_OK;
}

emcsip_status emcsip_lost_serve(const emcsip_lost_server *server, const char *method,
                                const void *body, size_t size, int64_t now_ms,
                                emcsip_lost_answer **answer, emcsip_error *error)
{
    if (!method || (!body && size) || !answer)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    const emcsip_status status = check_server(server, error);
    if (status != EMCSIP_OK)
        return status;

    struct arena arena = {0};
    struct exchange exchange = {
        .server = server, .now_ms = now_ms, .arena = &arena, .out = buffer_in(&arena)};
    const emcsip_lost_answer http = answer_http(&exchange, method, (struct text){body, size});
    struct answer *whole = arena_alloc(&arena, sizeof *whole);

    if (!whole || arena.failed) {
        arena_free(&arena);
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    }
    *whole = (struct answer){http, arena};
    *answer = &whole->http;
    return EMCSIP_OK;
}

void emcsip_lost_answer_free(emcsip_lost_answer *answer)
{
    if (answer)
        arena_free(&((struct answer *)answer)->arena);
}
