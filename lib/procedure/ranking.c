/* From the facts to a ranking of PSAPs: what may be routed on, and what the selector makes of it.
 */
#include "procedure/facts.h"

#include "base/growth.h"
#include "ims/access.h"
#include "ims/service.h"

static bool has_barred_location(const struct location_info *location_info)
{
    for (size_t i = 0; i < location_info->locations.count; i++)
        if (location_info->is_barred[location_info->locations.items[i]->origin])
            return true;
    return false;
}

/* An MSD does not come through Geolocation, so it takes more than silence to bar it. */
struct outcome facts_gate(struct run *run, struct location_info *location_info)
{
    if (run->facts->geolocation_routing)
        return skipped("routing on the caller's location is allowed");

    const bool is_refused = sip_has(&location_info->request->sip, H_GEOLOCATION_ROUTING);
    bool *is_barred = location_info->is_barred;

    is_barred[EMCSIP_ORIGIN_CALLER] = is_barred[EMCSIP_ORIGIN_LRF] = true;
    is_barred[EMCSIP_ORIGIN_VEHICLE] = is_refused;
    is_barred[EMCSIP_ORIGIN_HOST] =
        run->facts->location_uri_count && !run->host->location_is_independent;
    if (!has_barred_location(location_info) && !run->facts->location_uri_count)
        return skipped("no location came through Geolocation");
    return applied(is_refused ? "the location is not routed on: Geolocation-Routing is not yes"
                              : "the location is not routed on: there is no Geolocation-Routing");
}

struct emcsip_ranking {
    struct run *run;
    const emcsip_psap **psaps;
    size_t count;
    bool only_placed; /* it takes no PSAP that was chosen by a region or the service alone */
};

static emcsip_psap psap_copy(struct run *run, const emcsip_psap *psap)
{
    const bool has_flags = HAS_MEMBERS(psap, reserved);

    if (HAS_UNKNOWN_MEMBERS(psap))
        warn(&run->warnings, EMCSIP_WARN_HOST,
             "the selector set members of emcsip_psap that this release does not know");
    return (emcsip_psap){
        .size = sizeof *psap,
        .uri = run_keep(run, text_of(psap->uri)),
        .evidence =
            (size_t)psap->evidence <= EMCSIP_EVIDENCE_LOST ? psap->evidence : EMCSIP_EVIDENCE_NONE,
        .share = psap->share,
        .needs_ibcf = psap->needs_ibcf,
        .test = has_flags && psap->test,
        .as_request_uri = has_flags && psap->as_request_uri,
    };
}

static bool belongs_in(const emcsip_ranking *ranking, const emcsip_psap *psap)
{
    if (psap->test && !ranking->run->facts->test)
        return false;
    if (ranking->only_placed &&
        (psap->evidence == EMCSIP_EVIDENCE_REGION || psap->evidence == EMCSIP_EVIDENCE_SERVICE ||
         psap->evidence == EMCSIP_EVIDENCE_DEFAULT))
        return false;
    for (size_t i = 0; i < ranking->count; i++)
        if (ranking->psaps[i]->test == psap->test && strcmp(ranking->psaps[i]->uri, psap->uri) == 0)
            return false;
    return true;
}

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

    const emcsip_psap value = psap_copy(run, psap);
    const emcsip_psap *copy = arena_duplicate(run->arena, &value, sizeof value);
    if (run->arena->failed)
        return false;
    if (belongs_in(ranking, copy))
        ARENA_APPEND(run->arena, ranking->psaps, ranking->count, copy);
    return ranking->count < EMCSIP_MAX_CONTACTS;
}

static void ask_selector(emcsip_ranking *ranking, const emcsip_query *query)
{
    struct run *run = ranking->run;

    if (!run->host->selector || run->arena->failed)
        return;
    const emcsip_status status = run->host->selector(run->host->selector_data, query, ranking);
    if (status != EMCSIP_OK)
        warn(&run->warnings, EMCSIP_WARN_HOST, "the selector failed: %s",
             emcsip_status_text(status));
}

static emcsip_query query_without_places(struct run *run, const struct location_info *location_info)
{
    const emcsip_facts *facts = run->facts;

    return (emcsip_query){
        .size = sizeof(emcsip_query),
        .service = facts->test      ? tested_service(run->arena, text_of(facts->service)).at
                   : facts->service ? facts->service
                                    : SOS_URN,
        .request = location_info->request,
        .test = facts->test,
        .now_ms = run_wall_ms(run),
    };
}

/* Points a query's `list` at those of `all` that `is_wanted`, an expression of `item`, picks. */
#define PICK(arena, list, count, all, all_count, is_wanted)                                        \
    do {                                                                                           \
        __typeof__(&**(list)) *picked_ = NULL;                                                     \
        (count) = 0;                                                                               \
        for (size_t i_ = 0; i_ < (all_count); i_++) {                                              \
            __typeof__(&**(list)) item = (all)[i_];                                                \
            if (item && (is_wanted))                                                               \
                ARENA_APPEND(arena, picked_, count, item);                                         \
        }                                                                                          \
        (list) = picked_;                                                                          \
    } while (0)

static emcsip_query query_of(struct run *run, const struct location_info *location_info,
                             bool with_doubtful)
{
    const emcsip_facts *facts = run->facts;
    emcsip_query query = query_without_places(run, location_info);

    PICK(run->arena, query.locations, query.location_count, facts->locations, facts->location_count,
         !location_info->is_barred[item->origin] && (with_doubtful || !item->is_doubtful));
    PICK(run->arena, query.cells, query.cell_count, facts->cells, facts->cell_count,
         !location_info->ue_access_is_barred || item->source != EMCSIP_ACCESS_UE);
    PICK(run->arena, query.access_points, query.access_point_count, facts->access_points,
         facts->access_point_count,
         !location_info->ue_access_is_barred || item->source != EMCSIP_ACCESS_UE);
    return query;
}

static bool has_places(const emcsip_query *query)
{
    return query->location_count || query->cell_count || query->access_point_count;
}

emcsip_query facts_query(struct run *run, const struct location_info *location_info)
{
    const emcsip_query query = query_of(run, location_info, false);

    return has_places(&query) ? query : query_of(run, location_info, true);
}

/* A selector puts any location above a cell. So where there is a doubtful one, which comes last, it
 * is first asked without that. */
void facts_rank_after(struct run *run, const struct location_info *location_info,
                      const emcsip_psap *const *first, size_t count)
{
    emcsip_ranking ranking = {.run = run};
    const emcsip_query query = query_of(run, location_info, true);

    for (size_t i = 0; i < count; i++)
        emcsip_ranking_add(&ranking, first[i]);
    if (query.location_count && query.locations[query.location_count - 1]->is_doubtful) {
        const emcsip_query trusted = query_of(run, location_info, false);

        ranking.only_placed = true;
        if (has_places(&trusted))
            ask_selector(&ranking, &trusted);
        ranking.only_placed = false;
    }
    ask_selector(&ranking, &query);
    run->facts->psaps = ranking.psaps;
    run->facts->psap_count = ranking.count;
}

void facts_rank(struct run *run, const struct location_info *location_info)
{
    facts_rank_after(run, location_info, NULL, 0);
}

/* The first real PSAP that a query's places call for, or NULL. */
static const char *psap_for(struct run *run, emcsip_query query)
{
    emcsip_ranking ranking = {.run = run, .only_placed = true};

    query.test = false;
    if (has_places(&query))
        ask_selector(&ranking, &query);
    return ranking.count ? ranking.psaps[0]->uri : NULL;
}

static const emcsip_cell *first_cell_from(const emcsip_facts *facts, emcsip_access_source source)
{
    for (size_t i = 0; i < facts->cell_count; i++)
        if (facts->cells[i] && facts->cells[i]->source == source)
            return facts->cells[i];
    return NULL;
}

/* The clause does not say when two locations disagree. Here they do if the network names another
 * cell for the relay; or, if it names none, if what it knows of the relay calls for another PSAP.
 */
static bool relay_is_elsewhere(struct run *run, const struct location_info *location_info,
                               const emcsip_cell *claimed)
{
    const emcsip_facts *facts = run->facts;
    const emcsip_cell *known = first_cell_from(facts, EMCSIP_ACCESS_NETWORK);

    if (known)
        return !cell_is_same(known, claimed);

    emcsip_query of_ue = query_without_places(run, location_info);
    emcsip_query of_relay = of_ue;

    of_ue.cells = &claimed;
    of_ue.cell_count = 1;
    PICK(run->arena, of_relay.locations, of_relay.location_count, facts->locations,
         location_info->from_host, !location_info->is_barred[item->origin]);
    PICK(run->arena, of_relay.access_points, of_relay.access_point_count, facts->access_points,
         facts->access_point_count, item->source == EMCSIP_ACCESS_NETWORK);

    const char *for_relay = psap_for(run, of_relay);
    const char *for_ue = for_relay ? psap_for(run, of_ue) : NULL;
    return for_ue && strcmp(for_ue, for_relay) != 0;
}

static bool names_relay(const emcsip_facts *facts)
{
    for (size_t i = 0; i < facts->access_point_count; i++)
        if (facts->access_points[i] && facts->access_points[i]->source == EMCSIP_ACCESS_NETWORK &&
            text_is(text_of(facts->access_points[i]->parameter), RELAY_PARAMETER))
            return true;
    return false;
}

struct outcome facts_check_relay(struct run *run, struct location_info *location_info)
{
    const emcsip_cell *claimed = first_cell_from(run->facts, EMCSIP_ACCESS_UE);

    if (!claimed || !text_is(text_of(claimed->access_type), LAYER_3_RELAY_ACCESS))
        return skipped("the UE is not behind a ProSe layer-3 relay");
    if (!names_relay(run->facts))
        return skipped("the network does not name the relay");
    if (!relay_is_elsewhere(run, location_info, claimed))
        return skipped("what is known of the relay agrees with the UE's cell");
    location_info->ue_access_is_barred = true;
    return applied("the UE's cell is not routed on: its relay is elsewhere");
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
    [EMCSIP_EVIDENCE_LOST] = {"lost", "chosen by the LoST server"},
};

const char *emcsip_evidence_name(emcsip_evidence evidence)
{
    return (size_t)evidence < COUNT_OF(evidences) ? evidences[evidence].name : "unknown";
}

const char *evidence_phrase(emcsip_evidence evidence)
{
    return evidences[evidence].phrase;
}
