#include "directory/answers/lookup.h"

#include "base/growth.h"
#include "directory/geometry/geodetic.h"
#include "directory/rules/match.h"

/* The test entries for a call, and the PSAPs that a real one gets. */
struct answer {
    struct shortlist test;
    struct shortlist real;
};

bool is_query(const emcsip_query *query)
{
    if (!HAS_MEMBERS(query, request) || HAS_UNKNOWN_MEMBERS(query) ||
        (query->location_count && !query->locations) || (query->cell_count && !query->cells))
        return false;
    for (size_t i = 0; i < query->location_count; i++)
        if (!HAS_MEMBERS(query->locations[i], retention_expiry))
            return false;
    for (size_t i = 0; i < query->cell_count; i++)
        if (!HAS_MEMBERS(query->cells[i], age_s))
            return false;
    return true;
}

emcsip_status look_up(const emcsip_directory *directory, const emcsip_query *query,
                      struct service_chain chain, struct shortlist *shortlist)
{
    struct need need = {chain, directory->details, HAS_MEMBERS(query, now_ms) ? query->now_ms : 0};
    emcsip_status status = EMCSIP_OK;

    shortlist->count = 0;
    if (chain.count == 0)
        return EMCSIP_OK;
    rules_limit_chain(&directory->rules, &need);
    for (size_t i = 0; i < query->location_count && shortlist->count == 0; i++)
        if (geodetic_answer(&directory->map, query->locations[i], &need, shortlist) != EMCSIP_OK)
            status = EMCSIP_ERR_MEMORY;
    if (shortlist->count == 0)
        rules_answer(&directory->rules, query, &need, shortlist);
    return status;
}

static emcsip_status find_answer(const emcsip_directory *directory, const emcsip_query *query,
                                 struct answer *answer)
{
    const struct names *services = &directory->services;
    const bool only_test = service_tree_of(text_of(query->service)) == TREE_TEST;
    emcsip_status of_test = EMCSIP_OK;
    emcsip_status of_real = EMCSIP_OK;

    answer->test.count = answer->real.count = 0;
    if (only_test || (HAS_MEMBERS(query, now_ms) && query->test))
        of_test =
            look_up(directory, query, service_test_chain(services, query->service), &answer->test);
    if (!only_test)
        of_real = look_up(directory, query, service_chain(services, query->service), &answer->real);
    return of_test != EMCSIP_OK ? of_test : of_real;
}

static size_t count_of(const struct answer *answer)
{
    const size_t count = answer->test.count + answer->real.count;

    return count < EMCSIP_MAX_CONTACTS ? count : EMCSIP_MAX_CONTACTS;
}

static emcsip_psap psap_of(const emcsip_directory *directory, const struct answer *answer,
                           size_t rank)
{
    const bool test = rank < answer->test.count;
    const struct shortlist *shortlist = test ? &answer->test : &answer->real;
    const struct choice *choice = &shortlist->choices[test ? rank : rank - answer->test.count];

    return (emcsip_psap){
        .size = sizeof(emcsip_psap),
        .uri = names_string(&directory->uris, choice->target->uri),
        .evidence = shortlist->evidence,
        .share = choice->share,
        .needs_ibcf = choice->target->flags & TARGET_NEEDS_IBCF,
        .test = test,
        .as_request_uri = choice->target->flags & TARGET_AS_REQUEST_URI,
    };
}

emcsip_status emcsip_directory_lookup(const emcsip_directory *directory, const emcsip_query *query,
                                      emcsip_psap *psaps, size_t capacity, size_t *count)
{
    if (!directory || !is_query(query) || capacity == 0 || !HAS_MEMBERS(psaps, needs_ibcf) ||
        !count)
        return EMCSIP_ERR_ARGUMENT;

    struct answer answer;
    const emcsip_status status = find_answer(directory, query, &answer);
    if (status != EMCSIP_OK)
        return status;

    const size_t stride = psaps->size;
    *count = count_of(&answer) < capacity ? count_of(&answer) : capacity;
    for (size_t rank = 0; rank < *count; rank++) {
        emcsip_psap psap = psap_of(directory, &answer, rank);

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

    struct answer answer;
    const emcsip_status status = find_answer(directory, query, &answer);

    for (size_t rank = 0; rank < count_of(&answer); rank++) {
        const emcsip_psap psap = psap_of(directory, &answer, rank);
        if (!emcsip_ranking_add(ranking, &psap))
            break;
    }
    return status;
}
