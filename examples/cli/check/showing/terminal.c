/* A line for each call, and then its failures. */
#include "cli/check/following/changes.h"
#include "cli/check/showing/report.h"

#include <inttypes.h>
#include <stdlib.h>

static void print_hop(const struct style *style, const struct report *report,
                      const struct message *hop)
{
    const struct changes changes = changes_of(hop);
    const int64_t delay_us = hop->parent ? elapsed_us(hop->parent, hop) : -1;

    printf("    %s%s -> %s%s, %s%s\n", style->bold, shown_node(hop->from), shown_node(hop->to),
           style->plain, shown_frame(report, hop),
           delay_us >= 0 ? phrase(", after %s", shown_duration(delay_us)) : "");
    printf("      %s %s from %s\n      location: %s\n      body: %s\n", shown(hop->method),
           shown_request_uri(hop), shown_caller(hop), shown_locations(hop), shown_parts(hop));
    for (size_t i = 0; i < changes.count; i++)
        printf("      %s%c %s: %s%s\n", changes.items[i].sign == '-' ? style->bad : style->good,
               changes.items[i].sign, changes.items[i].name, changes.items[i].value, style->plain);
    free(changes.items);
}

void terminal_add_call(const struct report *report, const struct call *call,
                       const struct findings *findings, bool in_full)
{
    static const char *const words[] = {"", "not seen", "pass", "depends", "FAIL"};
    const struct style style = style_for(stdout);
    const struct summary summary = summary_of(call, findings);

    printf("%s%s%s  %s  %s  %s -> %s  %s, %s%s\n", summary.counts[FAIL] ? style.bad : style.good,
           summary.counts[FAIL] ? "FAIL" : "ok  ", style.plain, summary.time, summary.service,
           summary.caller, summary.psap, summary.location, summary.outcome,
           summary.ringing ? phrase(", rang in %s", summary.ringing) : "");
    EACH (hop, call->hops, in_full ? call->hop_count : 0)
        print_hop(&style, report, hop);
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = &findings->items[i];
        const char *colour = finding->verdict == FAIL   ? style.bad
                             : finding->verdict == PASS ? style.good
                                                        : style.dim;

        if (finding->verdict == FAIL || finding->is_doubt || in_full)
            printf("      %s%s%s%s at %s, %s: %s\n", colour,
                   in_full             ? phrase("%-9s", words[finding->verdict])
                   : finding->is_doubt ? "perhaps "
                                       : "",
                   finding->id, style.plain, shown_node(finding->node),
                   shown_frame(report, finding->message), finding->text);
    }
}

void terminal_end(const struct report *report)
{
    const struct style style = style_for(stderr);
    const uint64_t messages = report->traffic->message_count;
    const size_t call_ids = report->traffic->call_ids.count;

    printf("%zu emergency call%s, %zu with failures, in %" PRIu64
           " SIP message%s of %zu Call-ID%s\n",
           report->call_count, plural(report->call_count), report->failed_count, messages,
           plural(messages), call_ids, plural(call_ids));
    (void)fflush(stdout);
    for (size_t i = 0; i < report->warnings.count; i++)
        (void)fprintf(stderr, "%swarning%s %s\n", style.bad, style.plain,
                      report->warnings.items[i]);
}
