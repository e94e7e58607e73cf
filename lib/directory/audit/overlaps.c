#include "directory/audit/audit.h"

/* Whether they ever compete for a call. One that takes over as the other expires does not. */
static bool compete(const struct audit *audit, size_t a, size_t b)
{
    const struct target *first = &audit_region(audit, a)->label.target;
    const struct target *second = &audit_region(audit, b)->label.target;

    return audit->shapes[b] && first->service == second->service && first->uri != second->uri &&
           audit_details(audit, a)->effective_ms < audit_details(audit, b)->expire_ms &&
           audit_details(audit, b)->effective_ms < audit_details(audit, a)->expire_ms;
}

/* The one that wins a call there comes first. */
static void report(struct audit *audit, emcsip_finding finding, const struct region *a,
                   const struct region *b)
{
    const struct choice first = region_choice(a, 1);
    const struct choice second = region_choice(b, 1);
    const bool a_wins = choice_is_better(&first, &second);

    finding.entry = audit_keep(audit, entry_of_region(audit->directory, a_wins ? a : b));
    finding.other = audit_keep(audit, entry_of_region(audit->directory, a_wins ? b : a));
    if (finding.entry)
        audit_add(audit, finding,
                  JOIN(&audit->arena, audit_describe(audit, finding.entry), TEXT(" and "),
                       audit_describe(audit, finding.other), TEXT(" both serve "),
                       text_of(finding.entry->service), TEXT(" on "),
                       audit_describe_ground(audit, &finding), TEXT("; the first gets its calls")));
}

static bool compare(struct audit *audit, size_t a, size_t b)
{
    GEOSGeometry *common =
        GEOSIntersection_r(audit->geos.handle, audit->shapes[a], audit->shapes[b]);
    emcsip_finding finding = {.kind = EMCSIP_FINDING_OVERLAP};
    const bool done = common && audit_measure(audit, common, &finding);

    if (done && finding.area_m2 > 0)
        report(audit, finding, audit_region(audit, a), audit_region(audit, b));
    geos_drop(audit->geos.handle, common);
    return done;
}

bool find_overlaps(struct audit *audit)
{
    const struct box_tree index = audit->directory->map.index;

    for (size_t a = 0; a < index.item_count; a++) {
        struct box_search search;

        if (!audit->shapes[a])
            continue;
        box_search_start(&search, index, box_tree_bounds(region_index(audit_region(audit, a))));
        for (size_t b; box_search_next(&search, &b);)
            if (b > a && compete(audit, a, b) && !compare(audit, a, b))
                return false;
    }
    return true;
}
