#include "procedure/facts.h"

#include "base/growth.h"
#include "ims/access.h"
#include "ims/number.h"
#include "ims/service.h"

bool facts_recognise(struct run *run, const struct sip *request)
{
    const struct emergency_numbers *numbers = &run->policy->numbers;
    struct text service = sos_service(request->uri);

    if (!service.at) {
        const struct uri uri = uri_parse(request->uri);
        const struct text dialled = number_in(run->arena, &uri);

        for (size_t i = 0; i < numbers->count; i++) {
            if (text_equal(numbers->items[i].number, dialled)) {
                service = numbers->items[i].service;
                run->facts->number = dialled.at;
            }
        }
    }
    run->facts->emergency = service.at != NULL;
    run->facts->service = service.at ? text_lower(run->arena, service).at : NULL;
    return run->facts->emergency;
}

/* Only a bare PIDF-LO can be passed on as it came. */
static struct text as_pidf(struct run *run, const struct location_list *list, struct text xml,
                           const char *entity)
{
    struct buffer out = buffer_in(run->arena);

    if (!list->wrapped)
        return xml;
    pidf_write(&out, text_of(entity), list->items, list->count, NULL);
    return buffer_text(&out);
}

static void read_document(struct run *run, struct location_info *location_info, struct text xml,
                          const char *whose)
{
    emcsip_error error;
    const char *entity = NULL;
    const emcsip_status status =
        pidf_read(run->arena, xml, &location_info->locations, &entity, &run->warnings, &error);

    if (status == EMCSIP_ERR_MEMORY)
        run->status = status;
    else if (status != EMCSIP_OK)
        warn(&run->warnings, EMCSIP_WARN_LOCATION, "%s was ignored: %s", whose, error.text);
    if (location_info->locations.count && !location_info->best_document.at)
        location_info->best_document = as_pidf(run, &location_info->locations, xml, entity);
    location_info->routable = location_info->locations.count;
    run->facts->locations = location_info->locations.items;
    run->facts->location_count = location_info->locations.count;
}

void facts_add(struct run *run, struct location_info *location_info,
               const struct conveyed *conveyed)
{
    const char **uris = NULL;
    size_t count = 0;

    for (size_t i = 0; i < conveyed->part_count; i++)
        read_document(run, location_info, conveyed->parts[i]->content, "a location object");
    for (size_t i = 0; i < run->facts->location_uri_count; i++)
        ARENA_APPEND(run->arena, uris, count, run->facts->location_uris[i]);
    for (size_t i = 0; i < conveyed->references.count; i++)
        ARENA_APPEND(run->arena, uris, count,
                     run_keep(run, address_parse(conveyed->references.items[i]).uri));
    run->facts->location_uris = uris;
    run->facts->location_uri_count = count;
}

static void read_request(struct run *run, struct location_info *location_info,
                         const struct sip *request)
{
    const enum permission permission = geolocation_routing(request);
    const struct access access = access_read(run->arena, request, &run->warnings);
    const struct conveyed conveyed = geolocation_resolve(
        run->arena, sip_all(run->arena, request, H_GEOLOCATION), &request->body, &run->warnings);

    facts_add(run, location_info, &conveyed);
    run->facts->geolocation_routing =
        permission == ROUTING_ALLOWED ||
        (permission == ROUTING_ABSENT && run->policy->absent_allows_routing);
    run->facts->cells = access.cells;
    run->facts->cell_count = access.cell_count;
    run->facts->access_points = access.points;
    run->facts->access_point_count = access.point_count;
}

static void add_count(struct buffer *out, size_t count, const char *what)
{
    if (count == 0)
        return;
    buffer_add_string(out, out->length ? ", " : "found ");
    buffer_add_number(out, count, 1);
    BUFFER_ADD(out, TEXT(" "), text_of(what), count > 1 ? TEXT("s") : TEXT(""));
}

struct outcome facts_locate(struct run *run, struct location_info *location_info)
{
    const emcsip_host *host = run->host;
    struct buffer found = buffer_in(run->arena);

    if (host->location)
        read_document(run, location_info, (struct text){host->location, host->location_size},
                      "the host's location");
    location_info->from_host = location_info->locations.count;
    if (location_info->request)
        read_request(run, location_info, &location_info->request->sip);
    else
        run->facts->geolocation_routing = true;

    add_count(&found, run->facts->location_count, "location");
    add_count(&found, run->facts->location_uri_count, "location URI");
    add_count(&found, run->facts->cell_count, "cell");
    add_count(&found, run->facts->access_point_count, "access point");
    return found.length ? applied(buffer_text(&found).at) : skipped("there is no location or cell");
}

struct outcome facts_gate(struct run *run, struct location_info *location_info)
{
    const bool dereferenced = run->facts->location_uri_count && !run->host->location_is_independent;

    if (run->facts->geolocation_routing)
        return skipped("routing on the caller's location is allowed");
    location_info->routable = dereferenced ? 0 : location_info->from_host;
    if (location_info->routable == location_info->locations.count &&
        !run->facts->location_uri_count)
        return skipped("no location came through Geolocation");
    return applied(sip_has(&location_info->request->sip, H_GEOLOCATION_ROUTING)
                       ? "the location is not routed on: Geolocation-Routing is not yes"
                       : "the location is not routed on: there is no Geolocation-Routing");
}

struct emcsip_ranking {
    struct run *run;
    const emcsip_psap **psaps;
    size_t count;
};

bool emcsip_ranking_add(emcsip_ranking *ranking, const emcsip_psap *psap)
{
    if (!ranking || ranking->count == EMCSIP_MAX_CONTACTS)
        return false;

    struct run *run = ranking->run;
    if (!HAS_MEMBERS(psap, needs_ibcf) || !emcsip_psap_uri_is_valid(psap->uri)) {
        warn(&run->warnings, EMCSIP_WARN_HOST, "the selector gave \"%.*s\", which is no PSAP URI",
             QUOTED(text_of(HAS_MEMBERS(psap, needs_ibcf) ? psap->uri : NULL)));
        return true;
    }
    for (size_t i = 0; i < ranking->count; i++)
        if (strcmp(ranking->psaps[i]->uri, psap->uri) == 0)
            return true;

    const emcsip_psap value = {
        .size = sizeof value,
        .uri = run_keep(run, text_of(psap->uri)),
        .evidence = (size_t)psap->evidence <= EMCSIP_EVIDENCE_DEFAULT ? psap->evidence
                                                                      : EMCSIP_EVIDENCE_NONE,
        .share = psap->share,
        .needs_ibcf = psap->needs_ibcf,
    };
    const emcsip_psap *copy = arena_duplicate(run->arena, &value, sizeof value);
    if (run->arena->failed)
        return false;
    ARENA_APPEND(run->arena, ranking->psaps, ranking->count, copy);
    return ranking->count < EMCSIP_MAX_CONTACTS;
}

void facts_rank(struct run *run, const struct location_info *location_info)
{
    emcsip_facts *facts = run->facts;
    emcsip_ranking ranking = {.run = run};
    const emcsip_query query = {
        .size = sizeof query,
        .service = facts->service ? facts->service : SOS_URN,
        .locations = facts->locations,
        .location_count = location_info->routable,
        .cells = facts->cells,
        .cell_count = facts->cell_count,
        .access_points = facts->access_points,
        .access_point_count = facts->access_point_count,
        .request = location_info->request,
    };

    if (!run->host->selector || run->arena->failed)
        return;
    const emcsip_status status = run->host->selector(run->host->selector_data, &query, &ranking);
    if (status != EMCSIP_OK)
        warn(&run->warnings, EMCSIP_WARN_HOST, "the selector failed: %s",
             emcsip_status_text(status));
    facts->psaps = ranking.psaps;
    facts->psap_count = ranking.count;
}

static const struct {
    const char *name;
    const char *phrase;
} evidences[] = {
    [EMCSIP_EVIDENCE_NONE] = {"none", "chosen by the selector"},
    [EMCSIP_EVIDENCE_GEODETIC] = {"geodetic", "chosen by the geodetic location"},
    [EMCSIP_EVIDENCE_CIVIC] = {"civic", "chosen by the civic address"},
    [EMCSIP_EVIDENCE_CELL] = {"cell", "chosen by the cell"},
    [EMCSIP_EVIDENCE_REGION] = {"region", "chosen by the civic address's region"},
    [EMCSIP_EVIDENCE_SERVICE] = {"service", "chosen by the service alone"},
    [EMCSIP_EVIDENCE_REDIRECT] = {"redirect", "a Contact of the 3xx"},
    [EMCSIP_EVIDENCE_DEFAULT] = {"default", "the default PSAP"},
};

const char *emcsip_evidence_name(emcsip_evidence evidence)
{
    return (size_t)evidence < COUNT_OF(evidences) ? evidences[evidence].name : "unknown";
}

const char *evidence_phrase(emcsip_evidence evidence)
{
    return evidences[evidence].phrase;
}
