#include "base/growth.h"
#include "directory/directory.h"
#include "directory/geometry/geodetic.h"

static bool is_query(const emcsip_query *query)
{
    if (!HAS_MEMBERS(query, request) || (query->location_count && !query->locations) ||
        (query->cell_count && !query->cells))
        return false;
    for (size_t i = 0; i < query->location_count; i++)
        if (!HAS_MEMBERS(query->locations[i], retention_expiry))
            return false;
    for (size_t i = 0; i < query->cell_count; i++)
        if (!HAS_MEMBERS(query->cells[i], age_s))
            return false;
    return true;
}

/* Tries each kind of evidence in turn. There is an answer even if memory runs out. */
static emcsip_status find_answer(const emcsip_directory *directory, const emcsip_query *query,
                                 struct shortlist *shortlist)
{
    struct service_chain chain = service_chain(&directory->services, query->service);
    emcsip_status status = EMCSIP_OK;

    shortlist->count = 0;
    rules_limit_chain(&directory->rules, &chain);
    for (size_t i = 0; i < query->location_count && shortlist->count == 0; i++)
        if (geodetic_answer(&directory->map, query->locations[i], &chain, shortlist) != EMCSIP_OK)
            status = EMCSIP_ERR_MEMORY;
    if (shortlist->count == 0)
        rules_answer(&directory->rules, query, &chain, shortlist);
    return status;
}

static emcsip_psap psap_of(const struct shortlist *shortlist, size_t rank)
{
    const struct choice *choice = &shortlist->choices[rank];

    return (emcsip_psap){
        .size = sizeof(emcsip_psap),
        .uri = choice->target->uri,
        .evidence = shortlist->evidence,
        .share = choice->share,
        .needs_ibcf = choice->target->needs_ibcf,
    };
}

emcsip_status emcsip_directory_lookup(const emcsip_directory *directory, const emcsip_query *query,
                                      emcsip_psap *psaps, size_t capacity, size_t *count)
{
    if (!directory || !is_query(query) || capacity == 0 || !HAS_MEMBERS(psaps, needs_ibcf) ||
        !count)
        return EMCSIP_ERR_ARGUMENT;

    struct shortlist shortlist;
    const emcsip_status status = find_answer(directory, query, &shortlist);
    if (status != EMCSIP_OK)
        return status;

    const size_t stride = psaps->size;
    *count = shortlist.count < capacity ? shortlist.count : capacity;
    for (size_t rank = 0; rank < *count; rank++) {
        emcsip_psap psap = psap_of(&shortlist, rank);

        psap.size = stride;
        memcpy((char *)psaps + rank * stride, &psap, stride < sizeof psap ? stride : sizeof psap);
    }
    return EMCSIP_OK;
}

emcsip_status emcsip_directory_select(void *directory, const emcsip_query *query,
                                      emcsip_ranking *ranking)
{
    if (!directory || !is_query(query) || !ranking)
        return EMCSIP_ERR_ARGUMENT;

    struct shortlist shortlist;
    const emcsip_status status = find_answer(directory, query, &shortlist);

    for (size_t rank = 0; rank < shortlist.count; rank++) {
        const emcsip_psap psap = psap_of(&shortlist, rank);
        if (!emcsip_ranking_add(ranking, &psap))
            break;
    }
    return status;
}
