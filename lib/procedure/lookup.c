#include "procedure/lookup.h"

#include "held/held.h"
#include "lost/lost.h"

const char *emcsip_fetch_kind_name(emcsip_fetch_kind kind)
{
    return kind == EMCSIP_FETCH_HELD ? "held" : kind == EMCSIP_FETCH_LOST ? "lost" : "unknown";
}

static const emcsip_fetched *answer_from(const emcsip_host *host, emcsip_fetch_kind kind,
                                         struct text url)
{
    for (size_t i = 0; i < host->fetched_count; i++)
        if (host->fetched[i]->kind == kind && text_equal(text_of(host->fetched[i]->url), url))
            return host->fetched[i];
    return NULL;
}

/* 0 if nothing more may be fetched. The count also ends a host's loop that returns the wrong URL.
 */
static int64_t time_left_ms(const struct run *run)
{
    const emcsip_host *host = run->host;
    int64_t left_ms = run->policy->lookup.timeout_ms;

    if (!host->can_fetch || host->fetched_count >= EMCSIP_MAX_FETCHES)
        return 0;
    for (size_t i = 0; i < host->fetched_count; i++)
        left_ms -= host->fetched[i]->waited_ms;
    return left_ms > 0 ? left_ms : 0;
}

static struct outcome fetch(struct run *run, emcsip_fetch request, struct text url,
                            struct text body)
{
    request.method = "POST";
    request.url = run_keep(run, url);
    request.body = body.at;
    request.body_size = body.length;
    request.max_size = EMCSIP_MAX_MESSAGE_SIZE;
    run->result->fetch = arena_duplicate(run->arena, &request, sizeof request);
    run->result->action = EMCSIP_ACTION_FETCH;
    run->stopped = "the host is to fetch something first";
    return applied(SAY(run, TEXT("the host is to ask "), url));
}

/* The body of a successful answer; else absent, with a warning. */
static struct text body_of(struct run *run, const emcsip_fetched *answer, emcsip_warning_code code)
{
    const struct text url = text_of(answer->url);

    if (answer->status == 0)
        warn(&run->warnings, code, "%.*s did not answer in time", QUOTED(url));
    else if (answer->status / 100 != 2 || !answer->body_size)
        warn(&run->warnings, code, "%.*s gave no document, with HTTP status %d", QUOTED(url),
             answer->status);
    else
        return (struct text){answer->body, answer->body_size};
    return NO_TEXT;
}

/* Of an http or https URL. With a user or any other oddity before the path it is not valid, since
 * HTTP clients differ in where they would then connect. */
static struct endpoint server_of(struct text url)
{
    const struct text rest =
        text_skip(url, text_starts(url, "https") ? strlen("https://") : strlen("http://"));

    return endpoint_parse(text_head(rest, text_find_any(rest, 0, '/', '?', '#')));
}

/* The caller has typed the URL, so a host that is listed without a port has only the usual one. */
static bool may_be_fetched(const struct lookup_policy *policy, struct text url)
{
    const bool is_secure = text_starts(url, "https");
    const unsigned usual_port = is_secure ? 443 : 80;
    const struct endpoint server = server_of(url);

    for (size_t i = 0; i < policy->location_hosts.count && server.valid; i++) {
        const struct endpoint listed = endpoint_parse(policy->location_hosts.items[i]);

        if (host_equal(server.host, listed.host) &&
            (server.port ? server.port : usual_port) == (listed.port ? listed.port : usual_port))
            return is_secure || policy->allows_http;
    }
    return false;
}

static struct outcome ask_for_location(struct run *run, struct text url)
{
    const emcsip_held_request request = {.size = sizeof request,
                                         .types = {EMCSIP_HELD_GEODETIC, EMCSIP_HELD_CIVIC},
                                         .wait = EMCSIP_HELD_EMERGENCY_ROUTING};
    struct buffer body = buffer_in(run->arena);

    held_write_request(&body, &request);
    return fetch(run,
                 (emcsip_fetch){.kind = EMCSIP_FETCH_HELD,
                                .content_type = EMCSIP_HELD_CONTENT_TYPE,
                                .accept = EMCSIP_HELD_ACCEPT,
                                .timeout_ms = time_left_ms(run)},
                 url, buffer_text(&body));
}

/* A location URI in the answer is not followed: a dereference never gives one (RFC 6753 3.1). */
static struct text location_in(struct run *run, const emcsip_fetched *answer)
{
    const struct text body = body_of(run, answer, EMCSIP_WARN_LOCATION);
    emcsip_held held = {0};
    emcsip_error error;

    if (!body.at)
        return NO_TEXT;

    const emcsip_status status = held_read(run->arena, body, &held, NULL, &error);
    if (status == EMCSIP_OK && held.location_count)
        return body;
    if (status == EMCSIP_ERR_MEMORY)
        run->status = status;
    warn(&run->warnings, EMCSIP_WARN_LOCATION, "%.*s gave no location: %s",
         QUOTED(text_of(answer->url)),
         status != EMCSIP_OK ? error.text
         : held.error        ? held.error
                             : "its answer has none");
    return NO_TEXT;
}

static const char *why_not_to_dereference(const struct run *run, const struct sip *request)
{
    if (!run->policy->lookup.location_hosts.count)
        return "policy lists no hosts to fetch a location from";
    if (run->host->location)
        return "the host has a location";

    const enum permission permission = geolocation_routing(request);
    if (permission == ROUTING_REFUSED ||
        (permission == ROUTING_ABSENT && !run->policy->absent_allows_routing))
        return "the caller's location may not be routed on";
    return NULL;
}

struct outcome lookup_location(struct run *run, struct location_info *location_info, bool may_wait)
{
    const struct sip *request = &location_info->request->sip;
    const char *why_not = why_not_to_dereference(run, request);
    struct values values = sip_values(request, H_GEOLOCATION);
    size_t asked = 0;

    if (why_not)
        return skipped(why_not);
    for (struct text value; asked < MOST_LOCATION_URIS && values_next(&values, &value);) {
        const struct text url = address_parse(value).uri;
        const emcsip_fetched *answer = answer_from(run->host, EMCSIP_FETCH_HELD, url);

        if (!uri_is_http(url))
            continue;
        if (!may_be_fetched(&run->policy->lookup, url)) {
            warn(&run->warnings, EMCSIP_WARN_LOCATION,
                 "%.*s was not fetched: policy does not list its host, port or scheme",
                 QUOTED(url));
            continue;
        }
        if (!answer && may_wait && time_left_ms(run))
            return ask_for_location(run, url);
        location_info->fetched = answer ? location_in(run, answer) : NO_TEXT;
        if (location_info->fetched.at)
            return applied(SAY(run, TEXT("the location came from "), url));
        asked++;
    }
    return skipped("no location URI has given a location");
}

/* Each server that is left gets an equal share of the time, so that a dead one starves no other. */
static struct outcome ask_for_psaps(struct run *run, const emcsip_query *query, struct text url,
                                    size_t servers_left)
{
    const int64_t share = (int64_t)servers_left;
    struct buffer body = buffer_in(run->arena);

    if (lost_write_find_service(&body, query, NULL) != EMCSIP_OK)
        return skipped("the location cannot be put into a findService");
    return fetch(run,
                 (emcsip_fetch){.kind = EMCSIP_FETCH_LOST,
                                .content_type = EMCSIP_LOST_CONTENT_TYPE,
                                .accept = EMCSIP_LOST_CONTENT_TYPE,
                                .timeout_ms = (time_left_ms(run) + share - 1) / share},
                 url, buffer_text(&body));
}

static emcsip_lost read_answer(struct run *run, const emcsip_fetched *answer)
{
    const struct text body = body_of(run, answer, EMCSIP_WARN_ROUTING);
    emcsip_lost lost = {0};
    emcsip_error error;

    if (!body.at)
        return lost;

    const emcsip_status status =
        lost_read(run->arena, body, run_wall_ms(run), &lost, &run->warnings, &error);
    if (status == EMCSIP_OK)
        return lost;
    if (status == EMCSIP_ERR_MEMORY)
        run->status = status;
    warn(&run->warnings, EMCSIP_WARN_ROUTING, "the answer of %.*s was ignored: %s",
         QUOTED(text_of(answer->url)), error.text);
    return (emcsip_lost){0};
}

/* A redirect names a server and not a URL (RFC 5222 13.3). If policy lists it, it is asked next. */
static void follow_redirect(struct text *servers, size_t count, const char *target)
{
    for (size_t i = 0; i < count; i++) {
        const struct text url = servers[i];

        if (host_equal(server_of(url).host, text_of(target))) {
            memmove(&servers[1], &servers[0], i * sizeof url);
            servers[0] = url;
            return;
        }
    }
}

struct outcome lookup_psaps(struct run *run, const struct location_info *location_info,
                            struct mapping *mapping)
{
    const struct texts *listed = &run->policy->lookup.lost_servers;
    const size_t count = listed->count < MOST_LOST_SERVERS ? listed->count : MOST_LOST_SERVERS;
    struct text servers[MOST_LOST_SERVERS];

    if (count == 0)
        return skipped("policy lists no LoST server");

    const emcsip_query query = facts_query(run, location_info);
    if (query.location_count == 0)
        return skipped("there is no location to ask about");
    memcpy(servers, listed->items, count * sizeof *servers);
    for (size_t i = 0; i < count; i++) {
        const emcsip_fetched *answer = answer_from(run->host, EMCSIP_FETCH_LOST, servers[i]);

        if (!answer && time_left_ms(run))
            return ask_for_psaps(run, &query, servers[i], count - i);

        const emcsip_lost lost = answer ? read_answer(run, answer) : (emcsip_lost){0};
        if (lost.psap_count) {
            *mapping = (struct mapping){lost.psaps,
                                        lost.current_count ? lost.current_count : lost.psap_count,
                                        lost.is_default || !lost.current_count};
            return applied(SAY(run, servers[i], TEXT(" gave "), text_of(lost.psaps[0]->uri)));
        }
        if (lost.target)
            follow_redirect(&servers[i + 1], count - i - 1, lost.target);
    }
    return skipped("no LoST server has given a PSAP");
}

void lookup_rank(struct run *run, const struct location_info *location_info,
                 const struct mapping *mapping)
{
    if (mapping->is_last_resort)
        facts_rank(run, location_info);
    if (!mapping->is_last_resort || run->facts->psap_count == 0)
        facts_rank_after(run, location_info, mapping->psaps, mapping->count);
}
