#include "base/date.h"
#include "directory/audit/audit.h"

#include <stdlib.h>

struct report {
    emcsip_findings findings;
    struct arena arena;
};

const char *emcsip_directory_finding_name(emcsip_finding_kind kind)
{
    static const char *const names[] = {
        [EMCSIP_FINDING_GAP] = "gap",
        [EMCSIP_FINDING_OVERLAP] = "overlap",
        [EMCSIP_FINDING_EXPIRED] = "expired",
        [EMCSIP_FINDING_NEVER_MATCHES] = "never-matches",
    };
    return (size_t)kind < COUNT_OF(names) ? names[kind] : "unknown";
}

static bool has_expired(const struct audit *audit, const struct details *details)
{
    return details->expire_ms <= audit->now_ms;
}

static void check_expiry(struct audit *audit, const struct target *target, size_t line,
                         size_t feature)
{
    const struct details *details = details_of(audit->directory, target);

    if (!has_expired(audit, details))
        return;

    const emcsip_finding finding = {
        .kind = EMCSIP_FINDING_EXPIRED,
        .entry = audit_keep(audit, entry_of(audit->directory, target, line, feature))};
    audit_add(audit, finding,
              JOIN(&audit->arena, audit_describe(audit, finding.entry), TEXT(" expired at "),
                   date_for_xml(&audit->arena, details->expire_ms)));
}

static void check_entries(struct audit *audit)
{
    const emcsip_directory *directory = audit->directory;

    for (size_t item = 0; item < directory->map.index.item_count; item++) {
        const struct region_label *label = &audit_region(audit, item)->label;

        check_expiry(audit, &label->target, label->line, label->feature);
    }
    for (size_t i = 0; i < directory->rules.count; i++)
        check_expiry(audit, &directory->rules.all[i].target, directory->rules.all[i].line, 0);

    for (size_t i = 0; i < directory->note_count; i++) {
        const struct note *note = &directory->notes[i];
        const emcsip_finding finding = {
            .kind = EMCSIP_FINDING_NEVER_MATCHES,
            .entry =
                audit_keep(audit, entry_of(directory, &note->target, note->line, note->feature))};

        audit_add(audit, finding,
                  JOIN(&audit->arena, audit_describe(audit, finding.entry), TEXT(": "),
                       text_of(directory_text(directory, note->reason))));
    }
}

static bool make_shape(struct audit *audit, size_t item)
{
    if (has_expired(audit, audit_details(audit, item)))
        return true;

    struct arena scratch = {0};
    const struct polygon polygon = region_polygon(&scratch, audit_region(audit, item));

    audit->shapes[item] =
        polygon.count ? polygon_to_geos(audit->geos.handle, &scratch, polygon) : NULL;
    audit->arena.failed |= scratch.failed;
    arena_free(&scratch);
    return !audit->arena.failed && (audit->shapes[item] || polygon.count == 0);
}

static emcsip_status check_ground(struct audit *audit)
{
    const size_t count = audit->directory->map.index.item_count;

    audit->shapes = calloc(count + 1, sizeof(GEOSGeometry *));
    if (!audit->shapes)
        return EMCSIP_ERR_MEMORY;

    bool done = true;
    for (size_t item = 0; item < count && done; item++)
        done = make_shape(audit, item);
    done = done && find_gaps(audit) && find_overlaps(audit);

    for (size_t item = 0; item < count; item++)
        geos_drop(audit->geos.handle, audit->shapes[item]);
    free(audit->shapes);
    return done ? EMCSIP_OK : geos_failure(&audit->geos, &audit->arena);
}

static int compare_sizes(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

/* The names of the sources lie among the texts in the sources' order. */
static int in_order(const void *a, const void *b)
{
    const emcsip_finding *first = *(const emcsip_finding *const *)a;
    const emcsip_finding *second = *(const emcsip_finding *const *)b;

    if (first->kind != second->kind)
        return compare_sizes(first->kind, second->kind);
    if (first->area_m2 != second->area_m2)
        return first->area_m2 > second->area_m2 ? -1 : 1;
    if (first->entry->source != second->entry->source)
        return (uintptr_t)first->entry->source < (uintptr_t)second->entry->source ? -1 : 1;
    if (first->entry->line != second->entry->line)
        return compare_sizes(first->entry->line, second->entry->line);
    if (first->entry->feature != second->entry->feature)
        return compare_sizes(first->entry->feature, second->entry->feature);
    return strcmp(first->text, second->text);
}

/* A feature has a region for each of its polygons, and is told of once. */
static void sort_findings(struct audit *audit)
{
    emcsip_finding **findings = audit->findings;
    const size_t count = audit->finding_count;

    if (count == 0)
        return;
    qsort(findings, count, sizeof(emcsip_finding *), in_order);
    audit->finding_count = 1;
    for (size_t i = 1; i < count; i++)
        if (in_order(&findings[audit->finding_count - 1], &findings[i]) != 0)
            findings[audit->finding_count++] = findings[i];
}

emcsip_status emcsip_directory_check(const emcsip_directory *directory, int64_t now_ms,
                                     emcsip_findings **findings, emcsip_error *error)
{
    if (!directory || !findings)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct audit audit = {.directory = directory, .now_ms = now_ms};
    struct report *report = arena_alloc(&audit.arena, sizeof *report);
    emcsip_status status = geos_open(&audit.geos) ? check_ground(&audit) : EMCSIP_ERR_MEMORY;

    geos_close(&audit.geos);
    check_entries(&audit);
    if (!report || audit.arena.failed)
        status = EMCSIP_ERR_MEMORY;
    if (status != EMCSIP_OK) {
        arena_free(&audit.arena);
        return status == EMCSIP_ERR_MEMORY
                   ? fail_plainly(error, status)
                   : fail(error, status, 0, "GEOS cannot compare the boundaries: %s",
                          audit.geos.complaint);
    }
    sort_findings(&audit);
    *report = (struct report){{(const emcsip_finding *const *)audit.findings, audit.finding_count},
                              audit.arena};
    *findings = &report->findings;
    return EMCSIP_OK;
}

void emcsip_directory_findings_free(emcsip_findings *findings)
{
    if (findings)
        arena_free(&((struct report *)findings)->arena);
}
