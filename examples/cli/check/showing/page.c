/* The page of `emcsip check`: the list of calls, and a section for each. */
#include "cli/check/following/changes.h"
#include "cli/check/reading/input.h"
#include "cli/check/showing/html.h"
#include "cli/check/showing/map.h"
#include "cli/check/showing/report.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* A browser copes with no more. Calls without a failure give way first. */
enum { MOST_SOUND_SECTIONS = 200, MOST_SECTIONS = 500 };

#define FARTHEST_BORDER_M 60000.0

struct page page_start(const char *path)
{
    return (struct page){path, html_open(path, "Emergency calls"), scratch_file(), scratch_file(),
                         0};
}

static const char *badge(enum verdict verdict, const char *before)
{
    static const char *const words[] = {"", "not seen", "pass", "depends on policy", "fail"};

    return phrase("<span class=\"badge %s\">%s%s</span>", verdict_name(verdict), before,
                  words[verdict]);
}

static const char *overall(const struct summary *summary)
{
    if (!summary->counts[FAIL])
        return "<span class=\"badge pass\">no failure</span>";
    return phrase("<span class=\"badge fail\">%zu failure%s</span>", summary->counts[FAIL],
                  plural(summary->counts[FAIL]));
}

static const char *link_to(const struct report *report, const struct message *message)
{
    return phrase("<a href=\"#call-%zu-%zu\">%s</a>", report->call_count, message->index,
                  escaped(shown_frame(report, message)));
}

static void write_row(FILE *file, const struct report *report, const struct summary *summary,
                      bool has_section)
{
    html(file, "<tr><td class=\"tight\">");
    if (has_section)
        html(file, "<a href=\"#call-%zu\">Call %zu</a>", report->call_count, report->call_count);
    else
        html(file, "Call %zu", report->call_count);
    html(file, "<td class=\"tight\">%s<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td class=\"tight\">%s\n",
         summary->time, escaped(summary->service), escaped(summary->caller), escaped(summary->psap),
         summary->location, summary->outcome, summary->ringing ? summary->ringing : "",
         overall(summary));
}

/* What the PSAP was to be chosen by: the first hop with a position, or else with anything. */
static const struct message *located_hop(const struct call *call)
{
    const struct message *found = call->hop_count ? call->hops[0] : NULL;

    EACH (hop, call->hops, call->hop_count) {
        if (facts_of(hop)->location_count)
            return hop;
        if (facts_of(hop)->cell_count && !facts_of(found)->cell_count)
            found = hop;
    }
    return found;
}

static const emcsip_location *first_shape(const struct message *hop)
{
    for (size_t i = 0; i < facts_of(hop)->location_count; i++)
        if (facts_of(hop)->locations[i]->shape != EMCSIP_SHAPE_CIVIC)
            return facts_of(hop)->locations[i];
    return NULL;
}

/* It reaches to the nearest border, and to where the last hop puts the caller. */
static void write_map(FILE *file, const struct report *report, const struct call *call,
                      const emcsip_location *location, const emcsip_location *later)
{
    const char *service = service_of(call);
    emcsip_position centre;
    double reach_m;

    emcsip_location_centre(location, &centre, &reach_m);

    const double border_m =
        distance_to_border_m(report->knowledge->directory, centre, FARTHEST_BORDER_M);
    const bool has_moved = later && !same_location(location, later);
    const double half_m = fmax(fmax(2.2 * reach_m, 1.8 * border_m),
                               has_moved ? 1.4 * distance_m(location, later) + 300 : 300);
    const struct map map = map_open(file, centre, half_m, half_m, false);

    map_add_boundaries(&map, report->knowledge->directory,
                       span_starts(span_of(service), "urn:service:sos") ? service
                                                                        : "urn:service:sos");
    if (has_moved)
        map_add_location(&map, later, false);
    map_add_location(&map, location, true);
    map_close(&map);
}

static void write_shares(FILE *file, const struct report *report, const struct call *call,
                         const struct message *located)
{
    const struct ranking ranking = ranking_for(report->knowledge, call, located);

    if (!report->knowledge->directory)
        html(file,
             "<p class=\"soft\">With --psaps, the boundaries and each PSAP's share are shown.</p>");
    else if (!ranking.count)
        html(file, "<p class=\"soft\">The directory has no PSAP for this.</p>");
    for (const emcsip_psap *psap = ranking.psaps; psap < ranking.psaps + ranking.count; psap++) {
        const char *fate = "";

        EACH (hop, call->hops, call->hop_count)
            if (same_destination(target_of(hop), span_of(psap->uri)))
                fate = response_to(call, hop, 200, 299) ? " <span class=\"badge\">answered</span>"
                                                        : " <span class=\"badge\">tried</span>";
        html(file,
             "%s<tr><td><span class=\"swatch\" style=\"--colour:%s\"></span> %s%s<td "
             "class=\"tight\">%s\n%s",
             psap == ranking.psaps
                 ? "<table class=\"shares\"><tr><th>PSAP by the directory<th>Share"
                 : "",
             colour_of(psap->uri), escaped(shown(span_of(psap->uri))), fate,
             psap->share > 0 && !display_masks()
                 ? phrase("%.0f%%", 100 * psap->share)
                 : phrase("by %s", emcsip_evidence_name(psap->evidence)),
             psap + 1 == ranking.psaps + ranking.count ? "</table>" : "");
    }
}

static void write_place(FILE *file, const struct report *report, const struct call *call,
                        const struct summary *summary)
{
    const struct message *located = located_hop(call);

    if (!located)
        return;
    html(file, "<aside><h3>Where the caller was</h3>");
    if (first_shape(located) && !display_masks())
        write_map(file, report, call, first_shape(located), first_shape(summary->last));
    html(file, "<p><small>%s</small></p>", escaped(shown_locations(located)));
    write_shares(file, report, call, located);
    html(file, "</aside>");
}

static void write_hops(FILE *file, const struct report *report, const struct call *call)
{
    html(file, "<h3>Hop by hop</h3><div "
               "class=\"hops\"><table><tr><th><th>To<th>Delay<th>Request-URI<th>Identity"
               "<th>Location<th>Body\n");
    EACH (hop, call->hops, call->hop_count) {
        const int64_t delay_us = hop->parent ? elapsed_us(hop->parent, hop) : -1;

        html(file,
             "<tr><td class=\"tight\">%s<td class=\"tight\">%s<td "
             "class=\"tight\">%s<td>%s<td>%s<td>%s<td>%s\n",
             link_to(report, hop), escaped(shown_node(hop->to)),
             delay_us < 0 ? "" : shown_duration(delay_us), escaped(shown_request_uri(hop)),
             escaped(shown_caller(hop)), escaped(shown_locations(hop)), escaped(shown_parts(hop)));
    }
    html(file, "</table></div>\n");
}

/* One row for each reason, with all the steps that share it. */
static void write_idle_steps(FILE *file, const struct node *node, const struct findings *findings)
{
    const struct finding *end = findings->items + findings->count;
    struct table written = {0};

    for (const struct finding *first = findings->items; first < end; first++) {
        if (first->node != node || !first->is_idle ||
            table_get(&written, span_hash(0, span_of(first->text))))
            continue;
        table_set(&written, span_hash(0, span_of(first->text)), 1);
        html(file, "<tr><td class=\"tight\">%s<td colspan=\"3\">%s<br><small>", badge(NOT_SEEN, ""),
             first->text);
        for (const struct finding *each = first; each < end; each++)
            if (each->node == node && each->text == first->text)
                html(file, "<code title=\"%s\">%s</code> ",
                     escaped(emcsip_step_find(each->id)->summary), each->id);
        html(file, "</small>\n");
    }
    free(written.slots);
}

static void write_verdicts_of(FILE *file, const struct report *report, const struct node *node,
                              const struct findings *findings)
{
    size_t counts[FAIL + 1] = {0};

    for (size_t i = 0; i < findings->count; i++)
        counts[findings->items[i].verdict] += findings->items[i].node == node;
    if (counts[NOT_SEEN] + counts[PASS] + counts[DEPENDS_ON_POLICY] + counts[FAIL] == 0)
        return;
    html(file, "<details%s><summary><b>%s</b>", counts[FAIL] ? " open" : "",
         escaped(shown_node(node)));
    for (enum verdict verdict = FAIL; verdict > NO_VERDICT; verdict--)
        if (counts[verdict])
            html(file, " %s", badge(verdict, phrase("%zu ", counts[verdict])));
    html(file, "</summary><table>\n");
    for (enum verdict verdict = FAIL; verdict > NO_VERDICT; verdict--) {
        for (const struct finding *each = findings->items; each < findings->items + findings->count;
             each++) {
            const emcsip_step *step = emcsip_step_find(each->id);

            if (each->node == node && each->verdict == verdict && !each->is_idle)
                html(file,
                     "<tr><td class=\"tight\">%s<td class=\"tight\"><code title=\"%s\">%s</code>"
                     "<td>%s<td class=\"tight\">%s\n",
                     badge(verdict, ""), step ? escaped(step->summary) : "", each->id,
                     escaped(each->text), link_to(report, each->message));
        }
    }
    write_idle_steps(file, node, findings);
    html(file, "</table></details>\n");
}

static void write_section(FILE *file, const struct report *report, const struct call *call,
                          const struct findings *findings, const struct summary *summary)
{
    html(file,
         "<section class=\"call\" id=\"call-%zu\"><h2>Call %zu: %s &rarr; %s %s</h2>\n"
         "<p class=\"soft\">From %s at %s, Call-ID <code>%s</code></p>\n",
         report->call_count, report->call_count, escaped(summary->service), escaped(summary->psap),
         overall(summary), escaped(summary->caller), summary->time,
         escaped(shown(summary->first->call_id)));
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *each = &findings->items[i];

        if (each->verdict == FAIL || each->is_doubt)
            html(file, "<p class=\"%s<b>%s</b> at %s, %s: %s</p>\n",
                 each->is_doubt ? "warning\">Perhaps " : "failure\">", each->id,
                 escaped(shown_node(each->node)), link_to(report, each->message),
                 escaped(each->text));
    }
    html(file, "<div class=\"beside\"><div><h3>Messages: click one to open it</h3>");
    write_ladder(file, report, call, findings);
    html(file, "</div>");
    write_place(file, report, call, summary);
    html(file, "</div>\n");
    write_hops(file, report, call);
    html(file, "<div class=\"verdicts\"><h3>Verdicts</h3>\n");
    for (size_t i = 0; i < call->node_count; i++)
        write_verdicts_of(file, report, &call->nodes[i], findings);
    html(file, "</div></section>\n");
}

void page_add_call(struct page *page, const struct report *report, const struct call *call,
                   const struct findings *findings)
{
    const struct summary summary = summary_of(call, findings);
    const bool has_section =
        page->section_count < (summary.counts[FAIL] ? MOST_SECTIONS : MOST_SOUND_SECTIONS);

    write_row(page->rows, report, &summary, has_section);
    if (has_section)
        write_section(page->sections, report, call, findings, &summary);
    page->section_count += has_section;
}

static void move_into(FILE *file, FILE *scratch)
{
    char chunk[BUFSIZ];

    if (ferror(scratch) || fseek(scratch, 0, SEEK_SET) != 0)
        quit(EXIT_UNREADABLE, "cannot write to a scratch file in TMPDIR");
    for (size_t length; (length = fread(chunk, 1, sizeof chunk, scratch));)
        (void)fwrite(chunk, 1, length, file);
    (void)fclose(scratch);
}

void page_end(struct page *page, const struct report *report)
{
    const uint64_t messages = report->traffic->message_count;
    FILE *file = page->file;

    html(file,
         "<h1>%zu emergency call%s, %zu with failures</h1>\n<p class=\"soft\">In %" PRIu64
         " SIP message%s of ",
         report->call_count, plural(report->call_count), report->failed_count, messages,
         plural(messages));
    for (size_t i = 0; i < report->files.count; i++)
        html(file, "%s%s", i ? ", " : "", escaped(report->files.items[i]));
    html(file, ". Steps are those of 3GPP TS 24.229, and a capture's times are UTC.%s%s</p>\n",
         display_masks() ? " Numbers and positions are masked." : "",
         page->section_count < report->call_count ? " Only the linked calls are shown in full."
                                                  : "");
    for (size_t i = 0; i < report->warnings.count; i++)
        html(file, "<p class=\"warning\">%s</p>\n", escaped(report->warnings.items[i]));
    html(file, "<section><table><tr><th><th>Time<th>Service<th>Caller<th>Went to<th>With"
               "<th>Outcome<th>Rang in<th>\n");
    move_into(file, page->rows);
    html(file, "</table></section>\n");
    move_into(file, page->sections);
    html_close(file, page->path);
}
