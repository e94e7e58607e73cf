/* The HELD server: a location URI (RFC 6753), and a query by reference identifier (RFC 6155). */
#include "lrf/lrf.h"

#include "base/date.h"
#include "base/decimal.h"
#include "base/growth.h"
#include "base/hash.h"
#include "held/held.h"

/* What an emcsip_held_answer pointer really points to. */
struct exchange {
    emcsip_held_answer answer;
    struct arena arena;

    const emcsip_policy *policy;
    const emcsip_pool *pool;
    const emcsip_held_query *query;
    int64_t now_ms;
    emcsip_held_request request;
    const struct call_record *call;
    struct text callback;
    struct buffer body;
};

/* A location is for the one who asked, and only as of now. */
static const emcsip_field headers[] = {{"Cache-Control", "private, no-store"},
                                       {"Allow", "GET, POST"}};

/* Returns false, so that a check can end with it. */
static bool refuse(struct exchange *exchange, const char *code, const char *message)
{
    exchange->answer.error = code;
    held_write_error(&exchange->body, code, message, exchange->callback);
    return false;
}

static bool refuse_in_http(struct exchange *exchange, int status, const char *reason,
                           const char *message)
{
    exchange->answer.status = status;
    exchange->answer.reason = reason;
    exchange->answer.header_count = status == 405 ? 2 : 1;
    return refuse(exchange, status == 404 ? HELD_NOT_LOCATABLE : HELD_REQUEST_ERROR, message);
}

/* The q of the most specific range in Accept that covers an application type (RFC 9110 12.5.1). */
static double preference(const char *accept, const char *type)
{
    struct text rest = text_trim(text_of(accept));
    double found = rest.length ? 0 : 1;
    int best = 0;

    for (struct text item; list_next(&rest, ',', &item);) {
        const struct text range = value_head(item);
        const int rank = text_is(range, type)              ? 3
                         : text_is(range, "application/*") ? 2
                                                           : text_is(range, "*/*");

        if (rank > best) {
            best = rank;
            if (!text_to_double(param_find(item, "q"), &found))
                found = 1;
        }
    }
    return found;
}

/* RFC 6753 3.2. Whoever is indifferent gets the locationResponse. */
static bool wants_bare_pidf(const emcsip_held_query *query)
{
    return query->token && preference(query->accept, PIDF_TYPE) >
                               preference(query->accept, EMCSIP_HELD_CONTENT_TYPE);
}

static bool is_post(const emcsip_held_query *query)
{
    return strcmp(query->method, "POST") == 0;
}

/* RFC 5985 8. */
static bool check_http(struct exchange *exchange)
{
    const emcsip_held_query *query = exchange->query;
    const struct text type = value_head(text_of(query->content_type));

    if (!is_post(query) && strcmp(query->method, "GET") != 0)
        return refuse_in_http(exchange, 405, "Method Not Allowed", "Use GET or POST");
    if (query->body_size > EMCSIP_MAX_HELD_REQUEST_SIZE)
        return refuse_in_http(exchange, 413, "Content Too Large", "The request is too large");
    if (is_post(query) && type.length && !text_is(type, EMCSIP_HELD_CONTENT_TYPE))
        return refuse_in_http(exchange, 406, "Not Acceptable",
                              "Content-Type must be " EMCSIP_HELD_CONTENT_TYPE);
    if (preference(query->accept, EMCSIP_HELD_CONTENT_TYPE) <= 0 && !wants_bare_pidf(query))
        return refuse_in_http(exchange, 406, "Not Acceptable",
                              "Accept must allow " EMCSIP_HELD_CONTENT_TYPE);
    if (query->conditional)
        return refuse_in_http(exchange, 412, "Precondition Failed", "A request has no conditions");
    return true;
}

static int64_t uri_expires_ms(const struct exchange *exchange, const struct call_record *call)
{
    return call_end_ms(call) + (int64_t)exchange->policy->lrf.location_lifetime_s * 1000;
}

/* To hold the URI is to be authorised. One that has expired looks like one that never was. */
static bool find_by_token(struct exchange *exchange)
{
    const struct call_record *call =
        table_find(&exchange->pool->calls, CALL_BY_TOKEN, text_of(exchange->query->token), NULL);

    if (!call || uri_expires_ms(exchange, call) <= exchange->now_ms)
        return refuse_in_http(exchange, 404, "Not Found", "There is no such location URI");
    exchange->call = call;
    return true;
}

/* RFC 6155 4.2. Identifiers are easy to guess, so a stranger learns nothing, not even of their use.
 */
static bool find_by_reference(struct exchange *exchange)
{
    const char *device = exchange->request.device_uri;

    if (!exchange->query->authorised)
        return refuse(exchange, HELD_BAD_IDENTIFIER, "Only an authorised PSAP may ask");
    if (!device)
        return refuse(exchange, HELD_BAD_IDENTIFIER, "Give a reference identifier as device uri");
    exchange->call = reachable_holder(&exchange->arena, exchange->policy, exchange->pool,
                                      text_of(device), exchange->now_ms);
    if (!exchange->call)
        return refuse(exchange, HELD_NOT_LOCATABLE, "No call has this reference identifier");
    exchange->callback = callback_uri(&exchange->call->caller);
    return true;
}

/* RFC 6753 3.2: a GET asks for "geodetic civic". */
static bool read_request(struct exchange *exchange)
{
    const emcsip_held_query *query = exchange->query;
    const struct xml_node *root = NULL;
    struct warnings repairs = {.arena = &exchange->arena};
    emcsip_error error;

    if (!is_post(query)) {
        exchange->request =
            (emcsip_held_request){.types = {EMCSIP_HELD_GEODETIC, EMCSIP_HELD_CIVIC}};
        return true;
    }

    const emcsip_status status = xml_read(
        &exchange->arena, (struct text){query->body, query->body_size}, &root, &repairs, &error);
    exchange->arena.failed |= status == EMCSIP_ERR_MEMORY;
    if (status != EMCSIP_OK || repairs.count)
        return refuse(exchange, HELD_XML_ERROR,
                      status != EMCSIP_OK ? error.text : "The XML is not well-formed");
    if (!text_equal(root->name, TEXT("locationRequest")) ||
        !text_equal(root->root_space, TEXT(HELD_NAMESPACE)))
        return refuse(exchange, HELD_UNSUPPORTED_MESSAGE, "Only locationRequest is understood");

    const char *fault = held_read_request(&exchange->arena, root, &exchange->request);
    return !fault || refuse(exchange, HELD_XML_ERROR, fault);
}

static emcsip_held_type type_of(const emcsip_location *location)
{
    return location->shape == EMCSIP_SHAPE_CIVIC ? EMCSIP_HELD_CIVIC : EMCSIP_HELD_GEODETIC;
}

/* What the answer has. */
struct choice {
    struct location_list locations;
    struct text uri;
    bool is_complete; /* every type that was asked for */
};

/* RFC 6753 3.1: the answer to a dereference never has a URI. A reference may be held for longer
 * than its URI lasts. */
static struct text uri_to_offer(struct exchange *exchange)
{
    if (exchange->query->token || !exchange->call->token.length ||
        !exchange->policy->lrf.location_url.length ||
        uri_expires_ms(exchange, exchange->call) <= exchange->now_ms)
        return NO_TEXT;
    return location_url_of(&exchange->arena, exchange->policy, exchange->call->token);
}

/* RFC 5985 6.2: in the order asked for; and where there is none of that, whatever there is. */
static struct choice choose(struct exchange *exchange, const struct location_list *all)
{
    const emcsip_held_request *request = &exchange->request;
    struct choice choice = {.is_complete = true};

    if (!request->types[0])
        return (struct choice){*all, all->count ? uri_to_offer(exchange) : NO_TEXT, true};
    for (size_t i = 0; i < COUNT_OF(request->types) && request->types[i]; i++) {
        const size_t before = choice.locations.count;

        for (size_t j = 0; j < all->count; j++)
            if (type_of(all->items[j]) == request->types[i])
                ARENA_APPEND(&exchange->arena, choice.locations.items, choice.locations.count,
                             all->items[j]);
        if (request->types[i] == EMCSIP_HELD_LOCATION_URI)
            choice.uri = uri_to_offer(exchange);
        choice.is_complete &= request->types[i] == EMCSIP_HELD_LOCATION_URI
                                  ? choice.uri.length > 0
                                  : choice.locations.count > before;
    }
    if (!choice.is_complete && !request->exact && choice.locations.count == 0)
        choice.locations = *all;
    return choice;
}

/* RFC 5985 6.6. Writing the document afresh also leaves out any contact and deviceID. */
static void write_pidf(struct exchange *exchange, struct buffer *out,
                       const struct location_list *list)
{
    const struct call_record *call = exchange->call;
    const uint64_t pseudonym = hash_digest(hash_digest(0, call->token), call->id);

    pidf_write(out,
               JOIN(&exchange->arena, TEXT("pres:"), text_from_hex(&exchange->arena, pseudonym),
                    TEXT("@"), exchange->policy->domain),
               list->items, list->count, NULL);
}

static bool give_location(struct exchange *exchange)
{
    const struct call_record *call = exchange->call;
    struct location_list all = {0};
    struct buffer pidf = buffer_in(&exchange->arena);

    exchange->answer.reference =
        call->reference.length ? arena_copy(&exchange->arena, call->reference).at : NULL;
    if (call->fix.document.length && pidf_read(&exchange->arena, call->fix.document, &all, NULL,
                                               NULL, NULL) == EMCSIP_ERR_MEMORY)
        exchange->arena.failed = true;

    const struct choice choice = choose(exchange, &all);
    const bool is_inexact = exchange->request.exact && !choice.is_complete;
    if (all.count == 0 && (is_inexact || !choice.uri.length))
        return refuse(exchange, HELD_LOCATION_UNKNOWN, "The caller's location is not known yet");
    if (is_inexact)
        return refuse(exchange, HELD_CANNOT_PROVIDE, "Not every one of these types is at hand");
    if (wants_bare_pidf(exchange->query)) {
        exchange->answer.content_type = PIDF_TYPE;
        write_pidf(exchange, &exchange->body, &choice.locations);
        return true;
    }
    if (choice.locations.count)
        write_pidf(exchange, &pidf, &choice.locations);

    /* A live call may end at any moment, and its URI is sure to last only so long after that. */
    const int64_t sure_ms = earlier(call_end_ms(call), exchange->now_ms) +
                            (int64_t)exchange->policy->lrf.location_lifetime_s * 1000;
    held_write_response(
        &exchange->body,
        &(struct held_response){choice.uri, sure_ms, buffer_text(&pidf), exchange->callback});
    return true;
}

static bool serve(struct exchange *exchange)
{
    if (!check_http(exchange))
        return false;
    if (exchange->query->token)
        return find_by_token(exchange) && read_request(exchange) && give_location(exchange);
    return read_request(exchange) && find_by_reference(exchange) && give_location(exchange);
}

static bool is_sound(const emcsip_held_query *query)
{
    return HAS_MEMBERS(query, body_size) && !HAS_UNKNOWN_MEMBERS(query) && query->method &&
           (query->body || !query->body_size);
}

emcsip_status emcsip_lrf_held(const emcsip_policy *policy, const emcsip_pool *pool,
                              const emcsip_held_query *query, int64_t now_ms,
                              emcsip_held_answer **answer)
{
    if (!pool || !is_sound(query) || now_ms < 0 || now_ms > LATEST_TIME_MS || !answer)
        return EMCSIP_ERR_ARGUMENT;
    if (policy_serves(policy, EMCSIP_ROLE_LRF) != EMCSIP_OK)
        return policy_serves(policy, EMCSIP_ROLE_LRF);

    struct arena arena = {0};
    struct exchange *exchange = arena_alloc(&arena, sizeof *exchange);
    if (!exchange)
        return EMCSIP_ERR_MEMORY;
    *exchange = (struct exchange){
        .answer = {200, "OK", EMCSIP_HELD_CONTENT_TYPE, headers, 1, NULL, 0, NULL, NULL},
        .arena = arena,
        .policy = policy,
        .pool = pool,
        .query = query,
        .now_ms = now_ms,
        .body = buffer_in(&exchange->arena),
    };
    serve(exchange);

    const struct text body = buffer_text(&exchange->body);
    if (exchange->arena.failed) {
        arena_free(&exchange->arena);
        return EMCSIP_ERR_MEMORY;
    }
    exchange->answer.body = body.at;
    exchange->answer.body_size = body.length;
    *answer = &exchange->answer;
    return EMCSIP_OK;
}

void emcsip_held_answer_free(emcsip_held_answer *answer)
{
    if (answer)
        arena_free(&((struct exchange *)answer)->arena);
}
