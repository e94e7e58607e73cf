#include "summary.h"

static void take_position(struct summary *summary, const emcsip_facts *facts)
{
    for (size_t i = 0; i < facts->location_count; i++) {
        if (emcsip_location_centre(facts->locations[i], &summary->position, &summary->radius_m)) {
            summary->has_position = true;
            return;
        }
    }
}

struct summary *summary_new(const emcsip_result *result, const struct summary *earlier)
{
    const emcsip_facts *facts = result->facts;
    const emcsip_psap *ranked = !result->psap && facts->psap_count ? facts->psaps[0] : NULL;
    const char *const texts[SUMMARY_TEXTS] = {
        [SUMMARY_PSAP] = ranked ? ranked->uri : result->psap,
        [SUMMARY_SERVICE] = facts->service,
        [SUMMARY_REFERENCE] = result->reference,
    };
    size_t size = sizeof(struct summary);

    for (size_t i = 0; i < SUMMARY_TEXTS; i++)
        size += texts[i] ? strlen(texts[i]) + 1 : 0;
    for (size_t i = 0; i < result->step_count; i++)
        size += result->steps[i].applied ? sizeof result->steps[i].id : 0;

    struct summary *summary = shm_malloc(size);
    if (!summary)
        return NULL;
    *summary = earlier ? *earlier : (struct summary){0};
    summary->next_hop = result->next_hop;
    summary->evidence = ranked ? ranked->evidence : result->evidence;
    summary->attempt = result->attempt;
    take_position(summary, facts);

    summary->step_count = 0;
    for (size_t i = 0; i < result->step_count; i++)
        if (result->steps[i].applied)
            summary->steps[summary->step_count++] = result->steps[i].id;

    char *end = (char *)&summary->steps[summary->step_count];
    for (size_t i = 0; i < SUMMARY_TEXTS; i++) {
        summary->texts[i] = texts[i] ? end : NULL;
        end = texts[i] ? stpcpy(end, texts[i]) + 1 : end;
    }
    return summary;
}
