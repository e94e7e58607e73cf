#include "summary.h"

struct place place_in(const emcsip_facts *facts)
{
    struct place place = {0};

    for (size_t i = 0; i < facts->location_count && !place.is_known; i++)
        place.is_known =
            emcsip_location_centre(facts->locations[i], &place.centre, &place.radius_m);
    return place;
}

struct summary *summary_new(const emcsip_result *result, const struct summary *earlier)
{
    size_t applied = 0;

    for (size_t i = 0; i < result->step_count; i++)
        applied += result->steps[i].applied;

    struct summary *summary = shm_malloc(sizeof *summary + applied * sizeof *summary->steps);
    if (!summary)
        return NULL;
    *summary = (struct summary){.place = place_in(result->facts)};
    if (earlier && !summary->place.is_known)
        summary->place = earlier->place;
    for (size_t i = 0; i < result->step_count; i++)
        if (result->steps[i].applied)
            summary->steps[summary->step_count++] = result->steps[i].id;
    return summary;
}
