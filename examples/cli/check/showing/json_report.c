/* One JSON object, written a call at a time. Building it with jansson would take longer than
 * following and judging the calls does. */
#include "cli/check/following/changes.h"
#include "cli/check/showing/report.h"
#include "cli/json.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A call's text is gathered here: it comes in thousands of pieces, and stdio is slow with those. */
static struct bytes gathered;

static void put(const char *text)
{
    bytes_add(&gathered, span_of(text));
}

static void flush(void)
{
    (void)fwrite(gathered.at, 1, gathered.length, stdout);
    gathered.length = 0;
}

/* In ASCII alone, so that nothing in it can drive a terminal. */
static void write_value(json_t *value)
{
    char *text = json_dumps(value, JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));

    if (!text)
        quit(EXIT_UNREADABLE, "%s", emcsip_status_text(EMCSIP_ERR_MEMORY));
    for (char *at = text; *at; at++)
        *at = (char)(*at == 0x7F ? '?' : *at);
    put(text);
    free(text);
    json_decref(value);
}

/* `text` has come through display.h, so it is UTF-8 without control characters; or it is NULL. */
static void write_text(const char *before, const char *text)
{
    put(before);
    put(text ? "\"" : "null");
    while (text) {
        const size_t length = strcspn(text, "\"\\");

        bytes_add(&gathered, (struct span){text, length});
        put(!text[length] ? "\"" : text[length] == '"' ? "\\\"" : "\\\\");
        text = text[length] ? text + length + 1 : NULL;
    }
}

static void write_status(const char *before, const struct message *response)
{
    if (response)
        bytes_print(&gathered, "%s%d", before, response->status);
    else
        bytes_print(&gathered, "%snull", before);
}

static void write_milliseconds(const char *before, int64_t microseconds)
{
    if (microseconds < 0)
        bytes_print(&gathered, "%snull", before);
    else
        bytes_print(&gathered, "%s%" PRId64 ".%03d", before, microseconds / 1000,
                    (int)(microseconds % 1000));
}

static const char *role_of(const struct node *node)
{
    return *role_name(node->role) ? role_name(node->role) : NULL;
}

static const char *comma(size_t index)
{
    return index ? ", " : "";
}

static json_t *locations_of(const emcsip_facts *facts)
{
    if (!display_masks())
        return locations_as_json(facts);

    json_t *list = json_array();
    for (size_t i = 0; i < facts->location_count; i++)
        json_array_append_new(
            list, json_pack("{s:s, s:s}", "shape", emcsip_shape_name(facts->locations[i]->shape),
                            "origin", emcsip_origin_name(facts->locations[i]->origin)));
    return list;
}

static void write_lists(const struct message *hop)
{
    const emcsip_facts *facts = facts_of(hop);
    const struct values asserted = values_of(hop->sip, "P-Asserted-Identity");
    const struct changes changes = changes_of(hop);
    struct part part;

    put(", \"locations\": ");
    write_value(locations_of(facts));
    put(", \"location_uris\": [");
    for (size_t i = 0; i < facts->location_uri_count; i++)
        write_text(comma(i), shown_field(span_of("Geolocation"), span_of(facts->location_uris[i])));
    put("], \"identities\": [");
    for (size_t i = 0; i < asserted.count; i++)
        write_text(comma(i), shown_identity(uri_in(asserted.items[i])));
    put("], \"parts\": [");
    for (size_t i = 0; next_part(hop, &i, &part);)
        write_text(comma(i - 1), shown(part.type));
    put("], \"changes\": [");
    for (size_t i = 0; i < changes.count; i++)
        write_text(comma(i), phrase("%c %s: %s", changes.items[i].sign, changes.items[i].name,
                                    changes.items[i].value));
    put("]");
    free(changes.items);
}

static void write_hop(const struct report *report, const struct call *call,
                      const struct message *hop)
{
    const char *service = facts_of(hop)->service;

    write_text("\n    {\"from\": ", shown_endpoint(&hop->seen.from));
    write_text(", \"to\": ", shown_endpoint(&hop->seen.to));
    bytes_print(&gathered, ", \"frame\": %" PRIu64, hop->seen.frame);
    write_text(", \"file\": ", report->files.items[hop->file]);
    write_text(", \"from_role\": ", role_of(hop->from));
    write_text(", \"to_role\": ", role_of(hop->to));
    write_text(", \"request_uri\": ", shown_request_uri(hop));
    write_text(", \"service\": ", service ? shown(span_of(service)) : NULL);
    write_status(", \"status\": ", response_to(call, hop, 200, 699));
    write_milliseconds(", \"delay_ms\": ", hop->parent ? elapsed_us(hop->parent, hop) : -1);
    bytes_print(&gathered, ", \"retransmissions\": %zu, \"cut\": %s", hop->repeats,
                hop->is_body_cut ? "true" : "false");
    write_lists(hop);
    put("}");
}

/* Most steps have a finding in every call, so what neighbours share is put into words once. */
static void write_findings(const struct report *report, const struct findings *findings)
{
    const struct finding *worded = NULL;
    const char *rest = NULL;

    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *each = &findings->items[i];

        if (!worded || each->node != worded->node || each->message != worded->message ||
            each->verdict != worded->verdict) {
            worded = each;
            rest = phrase("\", \"verdict\": \"%s\", \"node\": \"%s\", \"frame\": %" PRIu64,
                          verdict_name(each->verdict), shown_endpoint(&each->node->at),
                          each->message->seen.frame);
        }
        put(i ? ",\n    {\"id\": \"" : "\n    {\"id\": \"");
        put(each->id);
        put(rest);
        if (report->files.count > 1)
            write_text(", \"file\": ", report->files.items[each->message->file]);
        write_text(each->is_doubt ? ", \"doubt\": true, \"text\": " : ", \"text\": ", each->text);
        put("}");
    }
}

/* Those of the call's legs, and not of subscriptions to it. */
static json_t *call_ids_of(const struct call *call)
{
    json_t *list = json_array();
    struct table listed = {0};

    EACH (message, call->messages, call->count) {
        const struct span id = message->call_id;

        if (!span_is_one_of(message->method, "INVITE MESSAGE") ||
            table_get(&listed, span_hash(0, id)))
            continue;
        table_set(&listed, span_hash(0, id), 1);
        json_array_append_new(list,
                              text_or_null(display_masks() ? shown_whole(id) : as_string(id)));
    }
    free(listed.slots);
    return list;
}

void json_report_start(const struct report *report)
{
    bytes_print(&gathered, "{\"messages\": %" PRIu64 ", \"call_ids\": %zu,\n \"calls\": [",
                report->traffic->message_count, report->traffic->call_ids.count);
}

void json_report_add_call(const struct report *report, const struct call *call,
                          const struct findings *findings)
{
    const struct message *ringing = ringing_of(call);

    bytes_print(&gathered, "%s\n  {\"call_ids\": ", report->call_count > 1 ? "," : "");
    write_value(call_ids_of(call));
    write_text(", \"service\": ", service_of(call));
    write_status(", \"outcome\": ", outcome_of(call));
    write_milliseconds(", \"ringing_ms\": ", ringing ? elapsed_us(first_hop(call), ringing) : -1);
    put(",\n   \"hops\": [");
    for (size_t i = 0; i < call->hop_count; i++) {
        put(i ? "," : "");
        write_hop(report, call, call->hops[i]);
    }
    put("],\n   \"findings\": [");
    write_findings(report, findings);
    put("]}");
    flush();
}

void json_report_end(const struct report *report)
{
    json_t *warnings = json_array();

    for (size_t i = 0; i < report->warnings.count; i++)
        json_array_append_new(warnings, text_or_null(report->warnings.items[i]));
    put("],\n \"warnings\": ");
    write_value(warnings);
    put("}\n");
    flush();
    free(gathered.at);
    gathered = (struct bytes){0};
}
