/* One JSON object, written a call at a time. */
#include "cli/check/following/changes.h"
#include "cli/check/showing/report.h"
#include "cli/json.h"

#include <inttypes.h>
#include <stdlib.h>

/* In ASCII alone, so that nothing in it can drive a terminal. */
static void write_value(json_t *value)
{
    char *text = json_dumps(value, JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));

    must(text ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    for (char *at = text; *at; at++)
        *at = (char)(*at == 0x7F ? '?' : *at);
    (void)fputs(text, stdout);
    free(text);
    json_decref(value);
}

static json_t *milliseconds(int64_t microseconds)
{
    return microseconds < 0 ? json_null() : json_real((double)microseconds / 1000);
}

static json_t *role_of(const struct node *node)
{
    return *role_name(node->role) ? json_string(role_name(node->role)) : json_null();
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

static void add_lists(json_t *object, const struct message *hop)
{
    const emcsip_facts *facts = facts_of(hop);
    const struct values asserted = values_of(hop->sip, "P-Asserted-Identity");
    const struct changes changes = changes_of(hop);
    json_t *uris = json_array();
    json_t *identities = json_array();
    json_t *parts = json_array();
    json_t *changed = json_array();
    struct part part;

    for (size_t i = 0; i < facts->location_uri_count; i++)
        json_array_append_new(uris, json_string(shown_field(span_of("Geolocation"),
                                                            span_of(facts->location_uris[i]))));
    for (size_t i = 0; i < asserted.count; i++)
        json_array_append_new(identities, json_string(shown_identity(uri_in(asserted.items[i]))));
    for (size_t i = 0; next_part(hop, &i, &part);)
        json_array_append_new(parts, json_string(shown(part.type)));
    for (size_t i = 0; i < changes.count; i++)
        json_array_append_new(changed,
                              json_string(phrase("%c %s: %s", changes.items[i].sign,
                                                 changes.items[i].name, changes.items[i].value)));
    json_object_set_new(object, "location_uris", uris);
    json_object_set_new(object, "identities", identities);
    json_object_set_new(object, "parts", parts);
    json_object_set_new(object, "changes", changed);
    free(changes.items);
}

static json_t *hop_as_json(const struct report *report, const struct call *call,
                           const struct message *hop)
{
    const struct message *answer = response_to(call, hop, 200, 699);
    const char *service = facts_of(hop)->service;
    json_t *object =
        json_pack("{s:s, s:s, s:I, s:s, s:o, s:o, s:s, s:s?, s:o, s:o, s:I, s:b, s:o}", "from",
                  shown_endpoint(&hop->seen.from), "to", shown_endpoint(&hop->seen.to), "frame",
                  (json_int_t)hop->seen.frame, "file", report->files.items[hop->file], "from_role",
                  role_of(hop->from), "to_role", role_of(hop->to), "request_uri",
                  shown_request_uri(hop), "service", service ? shown(span_of(service)) : NULL,
                  "status", answer ? json_integer(answer->status) : json_null(), "delay_ms",
                  milliseconds(hop->parent ? elapsed_us(hop->parent, hop) : -1), "retransmissions",
                  (json_int_t)hop->repeats, "cut", hop->is_body_cut, "locations",
                  locations_of(facts_of(hop)));

    add_lists(object, hop);
    return object;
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
    printf("{\"messages\": %" PRIu64 ", \"call_ids\": %zu,\n \"calls\": [",
           report->traffic->message_count, report->traffic->call_ids.count);
}

void json_report_add_call(const struct report *report, const struct call *call,
                          const struct findings *findings)
{
    const struct message *outcome = outcome_of(call);
    const struct message *ringing = ringing_of(call);
    json_t *hops = json_array();
    json_t *verdicts = json_array();

    EACH (hop, call->hops, call->hop_count)
        json_array_append_new(hops, hop_as_json(report, call, hop));
    for (const struct finding *each = findings->items;
         each && each < findings->items + findings->count; each++)
        json_array_append_new(
            verdicts,
            json_pack("{s:s, s:s, s:s, s:I, s:s*, s:s}", "id", each->id, "verdict",
                      verdict_name(each->verdict), "node", shown_endpoint(&each->node->at), "frame",
                      (json_int_t)each->message->seen.frame, "file",
                      report->files.count > 1 ? report->files.items[each->message->file] : NULL,
                      "text", each->text));
    (void)fputs(report->call_count > 1 ? ",\n  " : "\n  ", stdout);
    write_value(json_pack("{s:o, s:s?, s:o, s:o, s:o, s:o}", "call_ids", call_ids_of(call),
                          "service", service_of(call), "outcome",
                          outcome ? json_integer(outcome->status) : json_null(), "ringing_ms",
                          milliseconds(ringing ? elapsed_us(first_hop(call), ringing) : -1), "hops",
                          hops, "findings", verdicts));
}

void json_report_end(const struct report *report)
{
    json_t *warnings = json_array();

    for (size_t i = 0; i < report->warnings.count; i++)
        json_array_append_new(warnings, text_or_null(report->warnings.items[i]));
    (void)fputs("],\n \"warnings\": ", stdout);
    write_value(warnings);
    (void)fputs("}\n", stdout);
}
