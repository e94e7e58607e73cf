/* The ladder. Each arrow is the summary of a <details>, which opens on the message. */
#include "cli/check/following/changes.h"
#include "cli/check/showing/html.h"
#include "cli/check/showing/report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Nodes stand in the order in which the call came to them. */
struct lanes {
    const struct node *nodes[MOST_NODES];
    size_t of[MOST_NODES]; /* by a node's index, from 1 */
    size_t count;
};

static void add_lane(struct lanes *lanes, const struct node *node)
{
    if (!lanes->of[node->index]) {
        lanes->nodes[lanes->count++] = node;
        lanes->of[node->index] = lanes->count;
    }
}

static struct lanes lanes_of(const struct call *call)
{
    struct lanes lanes = {0};

    EACH (hop, call->hops, call->hop_count) {
        add_lane(&lanes, hop->from);
        add_lane(&lanes, hop->to);
    }
    EACH (message, call->messages, call->count) {
        add_lane(&lanes, message->status ? message->to : message->from);
        add_lane(&lanes, message->status ? message->from : message->to);
    }
    return lanes;
}

static const char *label_of(const struct message *message)
{
    struct span rest = message->seen.bytes;
    const struct span reason = span_trim(span_skip(span_cut(&rest, '\n'), strlen("SIP/2.0 200")));

    if (!message->status)
        return shown(span_head(message->method, 24));
    if (!span_is(message->method, "INVITE"))
        return phrase("%d (%s)", message->status, shown(span_head(message->method, 16)));
    return phrase("%d %s", message->status, display_masks() ? "" : shown(span_head(reason, 24)));
}

static void write_changes(FILE *file, const struct report *report, const struct message *message)
{
    const struct changes changes = changes_of(message);

    if (!message->parent)
        return;
    html(file, "<pre><span class=\"soft\">%s %s%s</span>\n",
         changes.count ? "Changes since" : "No changes seen since",
         escaped(shown_frame(report, message->parent)), changes.count ? ":" : ", but for Via.");
    for (const struct change *each = changes.items; each && each < changes.items + changes.count;
         each++)
        html(file, "<span class=\"%s\">%c %s: %s</span>\n",
             each->sign == '+'   ? "added"
             : each->sign == '-' ? "removed"
                                 : "changed",
             each->sign, escaped(each->name), escaped(each->value));
    html(file, "</pre>");
    free(changes.items);
}

static void write_lines(FILE *file, struct span text)
{
    for (struct span line; span_next_line(&text, &line);) {
        line.length -= span_ends(line, "\r\n") ? 2 : span_ends(line, "\n");
        html(file, "%s\n", escaped(shown_whole(line)));
    }
}

/* Under a mask no body is shown: even SDP may name the caller. */
static void write_text(FILE *file, const struct message *message)
{
    struct span rest = message->seen.bytes;
    struct part part;

    span_cut(&rest, '\n');
    html(file, "<pre>");
    if (!display_masks())
        write_lines(file, message->seen.bytes);
    else if (message->status)
        html(file, "SIP/2.0 %d\n", message->status);
    else
        html(file, "%s %s SIP/2.0\n", escaped(shown(message->method)),
             escaped(shown_request_uri(message)));
    for (struct span name, value; display_masks() && next_header(&rest, &name, &value);)
        if (value.at && is_header_line((struct span){name.at, (size_t)(value.at - name.at)}))
            html(file, "%s: %s\n", escaped(shown(name)), escaped(shown_field(name, value)));
    for (size_t i = 0; display_masks() && next_part(message, &i, &part);)
        html(file, "\n[%s, withheld]", escaped(shown(part.type)));
    html(file, "</pre>");
}

static void write_opened(FILE *file, const struct report *report, const struct message *message,
                         const struct findings *findings)
{
    html(file, "<div class=\"opened\" id=\"call-%zu-%zu\"><p class=\"soft\">%s: %s &rarr; %s",
         report->call_count, message->index, escaped(shown_frame(report, message)),
         escaped(shown_endpoint(&message->seen.from)), escaped(shown_endpoint(&message->seen.to)));
    if (message->repeats)
        html(file, ", retransmitted %zu time%s", message->repeats, plural(message->repeats));
    if (message->copies)
        html(file, ", captured %zu times", message->copies + 1);
    html(file, "%s</p>", message->is_body_cut ? ", cut short" : "");
    for (size_t i = 0; i < findings->count; i++)
        if (findings->items[i].message == message && findings->items[i].verdict == FAIL)
            html(file, "<p class=\"failure\"><b>%s</b> %s</p>", findings->items[i].id,
                 escaped(findings->items[i].text));
    write_changes(file, report, message);
    write_text(file, message);
    html(file, "</div>");
}

static void write_arrow(FILE *file, const struct lanes *lanes, const struct message *message,
                        bool has_failed)
{
    const double from = (double)lanes->of[message->from->index];
    const double to = (double)lanes->of[message->to->index];
    const double lane = 100.0 / (double)lanes->count;
    const double span = from < to ? to - from : from > to ? from - to : 0.45;

    html(file,
         "<span class=\"track\"><span class=\"arrow %s%s%s\" "
         "style=\"left:%.2f%%;width:%.2f%%\">%s%s",
         from < to ? "right" : "left",
         message->is_hop   ? " hop"
         : message->status ? " response"
                           : "",
         has_failed ? " failed" : "", ((from < to ? from : to) - 0.5) * lane, span * lane,
         has_failed ? "&#x2717; " : "", escaped(label_of(message)));
    if (facts_of(message)->location_count || facts_of(message)->location_uri_count)
        html(file, "<i title=\"with a location\">&#x25C9;</i>");
    if (message->repeats)
        html(file, "<i>&times;%zu</i>", message->repeats + 1);
    html(file, "</span></span>");
}

static const char *without_usual_port(struct endpoint endpoint)
{
    endpoint.port = endpoint.port == 5060 ? 0 : endpoint.port;
    return shown_endpoint(&endpoint);
}

void write_ladder(FILE *file, const struct report *report, const struct call *call,
                  const struct findings *findings)
{
    const struct lanes lanes = lanes_of(call);
    const struct message *start = start_of(call);

    html(file, "<div class=\"ladder\" style=\"--lanes:%zu\"><div class=\"lanes\">", lanes.count);
    for (size_t i = 0; i < lanes.count; i++)
        html(file, "<div><b>%s</b>%s</div>", role_name(lanes.nodes[i]->role),
             escaped(without_usual_port(lanes.nodes[i]->at)));
    html(file, "</div>\n");
    EACH (message, call->messages, call->count) {
        const int64_t elapsed = elapsed_us(start, message);
        bool has_failed = false;

        for (size_t i = 0; i < findings->count; i++)
            has_failed |=
                findings->items[i].message == message && findings->items[i].verdict == FAIL;
        html(file,
             "<details><summary><span class=\"when\"><span>#%" PRIu64
             "</span><span>%s</span></span>",
             message->seen.frame, elapsed < 0 ? "" : phrase("%.3f", (double)elapsed / 1e6));
        write_arrow(file, &lanes, message, has_failed);
        html(file, "</summary>");
        write_opened(file, report, message, findings);
        html(file, "</details>\n");
    }
    html(file, "</div>\n");
}
