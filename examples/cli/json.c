/* Results, for programs. */
#include "cli/json.h"

#ifdef HAVE_DIRECTORY
#include <emcsip/directory.h>
#endif

#include <stdlib.h>
#include <string.h>

void print_json(json_t *object)
{
    must(object ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    json_dumpf(object, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(object);
}

/* JSON is UTF-8, and what came from a message need not be. */
json_t *text_or_null(const char *text)
{
    char *decoded = NULL;
    size_t length = 0;

    if (!text)
        return json_null();
    must(emcsip_decode_text(text, strlen(text), &decoded, &length, NULL));
    json_t *string = json_stringn(decoded, length);
    emcsip_free(decoded);
    return string;
}

static json_t *base64_of(const char *bytes, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char *text = grown(NULL, size / 3, 4);
    size_t length = 0;

    for (size_t at = 0; at < size; at += 3) {
        unsigned long group = 0;

        for (size_t i = 0; i < 3; i++)
            group = group << 8 | (at + i < size ? (unsigned char)bytes[at + i] : 0U);
        for (size_t i = 0; i < 4; i++)
            text[length++] = (char)(at + i <= size ? digits[group >> (18 - 6 * i) & 63] : '=');
    }
    json_t *string = json_stringn(text, length);
    free(text);
    return string;
}

/* Sets `name`, or `other_name` in base 64 if the bytes are not UTF-8. */
static void set_bytes(json_t *object, const char *name, const char *other_name, const char *bytes,
                      size_t size)
{
    if (!bytes)
        json_object_set_new(object, name, json_null());
    else if (json_object_set_new(object, name, json_stringn(bytes, size)) != 0)
        json_object_set_new(object, other_name, base64_of(bytes, size));
}

static json_t *warnings_of(const struct context *context, const emcsip_result *result)
{
    json_t *list = json_array();

    for (size_t i = 0; i < result->warning_count; i++)
        json_array_append_new(list, json_string(result->warnings[i].text));
#ifdef HAVE_DIRECTORY
    const emcsip_directory_summary *summary =
        context->directory ? emcsip_directory_summarise(context->directory) : NULL;
    for (size_t i = 0; summary && i < summary->warning_count; i++)
        json_array_append_new(list, text_or_null(summary->warnings[i].text));
#else
    (void)context;
#endif
    return list;
}

static json_t *evidence_of(const emcsip_result *result)
{
    return text_or_null(result->psap ? emcsip_evidence_name(result->evidence) : NULL);
}

static json_t *fetch_as_json(const emcsip_fetch *fetch)
{
    return json_pack("{s:s, s:s, s:o, s:s?, s:s?, s:s?, s:I, s:I}", "kind",
                     emcsip_fetch_kind_name(fetch->kind), "method", fetch->method, "url",
                     text_or_null(fetch->url), "content_type", fetch->content_type, "accept",
                     fetch->accept, "body", fetch->body, "max_size", (json_int_t)fetch->max_size,
                     "timeout_ms", (json_int_t)fetch->timeout_ms);
}

static json_t *result_as_json(const struct context *context, const emcsip_result *result)
{
    static const char *const timers[] = {"keep", "arm", "stop"};
    const emcsip_keepalive *keepalive = result->keepalive;
    json_t *steps = json_array();
    json_t *object =
        json_pack("{s:s, s:s?, s:o, s:o, s:o, s:o, s:o, s:s?, s:I, s:I, s:b}", "action",
                  emcsip_action_name(result->action), "next_hop", emcsip_hop_name(result->next_hop),
                  "next_hop_uri", text_or_null(result->next_hop_uri), "timeout_ms",
                  result->timeout_ms < 0 ? json_null() : json_integer(result->timeout_ms), "psap",
                  text_or_null(result->psap), "evidence", evidence_of(result), "reference",
                  text_or_null(result->reference), "location_token", result->location_token,
                  "attempt", (json_int_t)result->attempt, "session_expires_s",
                  (json_int_t)result->session_expires_s, "log", result->log);

    set_bytes(object, "message", "message_base64", result->message, result->message_size);
    json_object_set_new(object, "timer", json_string(timers[result->timer]));
    json_object_set_new(object, "token", text_or_null(result->token));
    json_object_set_new(object, "last_attempt", json_boolean(result->is_last_attempt));
    json_object_set_new(object, "fetch",
                        result->fetch ? fetch_as_json(result->fetch) : json_null());
    if (result->advice)
        json_object_set_new(object, "advice", advice_as_json(result->advice));
    if (keepalive)
        json_object_set_new(object, "keepalive",
                            json_pack("{s:b, s:b, s:b, s:I, s:I}", "behind_nat",
                                      keepalive->behind_nat, "hold_connection",
                                      keepalive->hold_connection, "send", keepalive->send, "min_ms",
                                      (json_int_t)keepalive->min_ms, "max_ms",
                                      (json_int_t)keepalive->max_ms));
    for (size_t i = 0; i < result->step_count; i++)
        json_array_append_new(steps,
                              json_pack("{s:s, s:s, s:s}", "id", result->steps[i].id, "outcome",
                                        result->steps[i].applied ? "applied" : "skipped", "reason",
                                        result->steps[i].reason));
    json_object_set_new(object, "steps", steps);
    json_object_set_new(object, "warnings", warnings_of(context, result));
    return object;
}

void print_outputs_as_json(const struct context *context)
{
    json_t *object = result_as_json(context, context->outputs[0].result);
    json_t *further = json_array();

    for (size_t i = 1; i < context->output_count; i++)
        json_array_append_new(further, result_as_json(context, context->outputs[i].result));
    json_object_set_new(object, "further", further);
    print_json(object);
}

static json_t *fields_as_json(const emcsip_field *fields, size_t count)
{
    json_t *object = json_object();

    for (size_t i = 0; i < count; i++)
        json_object_set_new(object, fields[i].name, json_string(fields[i].value));
    return object;
}

json_t *http_answer_as_json(const struct http_answer *answer)
{
    return json_pack("{s:i, s:s?, s:o, s:o, s:o}", "status", answer->status, "content_type",
                     answer->content_type, "headers",
                     fields_as_json(answer->headers, answer->header_count), "body",
                     text_or_null(answer->body), "error", text_or_null(answer->error));
}

static void set_geometry(json_t *object, const emcsip_location *location, emcsip_position centre,
                         double reach_m)
{
    const emcsip_shape shape = location->shape;
    const bool ellipse = shape == EMCSIP_SHAPE_ELLIPSE || shape == EMCSIP_SHAPE_ELLIPSOID;
    const bool band = shape == EMCSIP_SHAPE_ARCBAND;
    const struct {
        const char *name;
        double value;
        bool applies;
    } numbers[] = {
        {"lat", centre.lat, true},
        {"lon", centre.lon, true},
        {"altitude_m", centre.alt_m, location->has_altitude},
        {"radius_m", location->radius_m,
         shape == EMCSIP_SHAPE_CIRCLE || shape == EMCSIP_SHAPE_SPHERE},
        {"semi_major_m", location->semi_major_m, ellipse},
        {"semi_minor_m", location->semi_minor_m, ellipse},
        {"vertical_m", location->vertical_m, shape == EMCSIP_SHAPE_ELLIPSOID},
        {"orientation_deg", location->orientation_deg, ellipse},
        {"antenna_lat", location->position.lat, band},
        {"antenna_lon", location->position.lon, band},
        {"inner_radius_m", location->inner_radius_m, band},
        {"outer_radius_m", location->outer_radius_m, band},
        {"start_angle_deg", location->start_angle_deg, band},
        {"opening_angle_deg", location->opening_angle_deg, band},
        {"height_m", location->height_m, shape == EMCSIP_SHAPE_PRISM},
        {"reach_m", reach_m, shape != EMCSIP_SHAPE_POINT},
        {"confidence", location->confidence, location->confidence > 0},
    };
    json_t *vertices = location->vertex_count ? json_array() : NULL;

    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++)
        if (numbers[i].applies)
            json_object_set_new(object, numbers[i].name, json_real(numbers[i].value));
    for (size_t i = 0; i < location->vertex_count; i++)
        json_array_append_new(
            vertices, json_pack("[f, f]", location->vertices[i].lat, location->vertices[i].lon));
    if (vertices)
        json_object_set_new(object, "vertices", vertices);
}

static json_t *location_as_json(const emcsip_location *location)
{
    json_t *object =
        json_pack("{s:s, s:s, s:s*, s:s*}", "shape", emcsip_shape_name(location->shape), "origin",
                  emcsip_origin_name(location->origin), "method", location->method, "timestamp",
                  location->timestamp);
    emcsip_position centre;
    double reach_m;

    if (location->is_doubtful)
        json_object_set_new(object, "doubtful", json_true());
    if (emcsip_location_centre(location, &centre, &reach_m))
        set_geometry(object, location, centre, reach_m);
    else
        json_object_set_new(object, "civic",
                            fields_as_json(location->civic, location->civic_count));
    return object;
}

json_t *locations_as_json(const emcsip_facts *facts)
{
    json_t *list = json_array();

    for (size_t i = 0; i < facts->location_count; i++)
        json_array_append_new(list, location_as_json(facts->locations[i]));
    return list;
}

static json_t *cell_as_json(const emcsip_cell *cell)
{
    return json_pack("{s:s, s:s, s:o, s:I, s:b, s:b, s:s, s:s*}", "mcc", cell->mcc, "mnc",
                     cell->mnc, "area", cell->has_area ? json_integer(cell->area) : json_null(),
                     "cell", (json_int_t)cell->cell, "network_provided",
                     cell->source == EMCSIP_ACCESS_NETWORK, "last_seen",
                     cell->source == EMCSIP_ACCESS_LAST_SEEN, "access_type", cell->access_type,
                     "nid", cell->nid[0] ? cell->nid : NULL);
}

static json_t *access_point_as_json(const emcsip_access_point *point)
{
    return json_pack("{s:s, s:s, s:s, s:b, s:o}", "access_type", point->access_type, "parameter",
                     point->parameter, "identifier", point->identifier, "network_provided",
                     point->source == EMCSIP_ACCESS_NETWORK, "fields",
                     fields_as_json(point->fields, point->field_count));
}

static json_t *new_list(json_t *object, const char *name)
{
    json_t *list = json_array();

    must(json_object_set_new(object, name, list) == 0 ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    return list;
}

static void append(json_t *list, json_t *item)
{
    must(json_array_append_new(list, item) == 0 ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
}

static json_t *count_or_null(bool is_known, json_int_t value)
{
    return is_known ? json_integer(value) : json_null();
}

static json_t *degrees_or_null(const emcsip_msd *msd, int32_t mas)
{
    return msd->has_position ? json_real(mas / EMCSIP_MAS_PER_DEGREE) : json_null();
}

static json_t *hex_of(const uint8_t *bytes, size_t size)
{
    char text[2 * EMCSIP_MAX_MSD_READ + 1] = "";

    for (size_t i = 0; i < size; i++)
        (void)snprintf(text + 2 * i, 3, "%02x", bytes[i]);
    return json_string(text);
}

static json_t *msd_as_json(const emcsip_msd *msd)
{
    json_t *propulsion = msd->propulsion ? json_array() : json_null();
    json_t *object = json_pack(
        "{s:i, s:i, s:b, s:b, s:b, s:s?, s:s, s:o, s:o, s:o, s:o, s:o, s:o}", "version",
        (int)msd->version, "message_id", (int)msd->message_id, "automatic", msd->automatic, "test",
        msd->test, "position_trusted", msd->position_trusted, "vehicle_type",
        emcsip_vehicle_type_name(msd->vehicle_type), "vin", msd->vin, "propulsion", propulsion,
        "timestamp", count_or_null(msd->timestamp != 0, msd->timestamp), "lat",
        degrees_or_null(msd, msd->lat_mas), "lon", degrees_or_null(msd, msd->lon_mas),
        "direction_deg", count_or_null(msd->has_direction, msd->direction_deg), "occupants",
        count_or_null(msd->has_occupants, msd->occupants));

    for (unsigned kind = 1; object && kind <= EMCSIP_PROPULSION_OTHER; kind <<= 1)
        if (msd->propulsion & kind)
            json_array_append_new(propulsion,
                                  json_string(emcsip_propulsion_name((emcsip_propulsion)kind)));
    return object;
}

static json_t *control_as_json(const emcsip_control *control)
{
    json_t *object = json_object();
    json_t *acks = new_list(object, "acks");
    json_t *requests = new_list(object, "requests");

    for (size_t i = 0; i < control->ack_count; i++) {
        const emcsip_control_ack *ack = control->acks[i];
        json_t *item = json_pack("{s:s, s:o}", "ref", ack->ref, "received",
                                 ack->has_received ? json_boolean(ack->received) : json_null());
        json_t *results = new_list(item, "results");

        for (const emcsip_action_result *const *result = ack->results;
             json_array_size(results) < ack->result_count; result++)
            append(results, json_pack("{s:s, s:b, s:s?, s:s?}", "action", (*result)->action,
                                      "success", (*result)->success, "reason", (*result)->reason,
                                      "details", (*result)->details));
        append(acks, item);
    }
    for (size_t i = 0; i < control->request_count; i++)
        append(requests, json_pack("{s:s, s:s?}", "action", control->requests[i]->action,
                                   "datatype", control->requests[i]->datatype));
    return object;
}

/* A field that may repeat is always a list, so that a script need not look which it is. */
static json_t *block_as_json(const emcsip_data_block *block)
{
    static const char repeating[] = " language service_type device_id comment tel email address ";
    json_t *object =
        json_pack("{s:s, s:s?, s:s?, s:b}", "type", block->type, "uri", block->uri, "content_id",
                  block->content_id, "in_provided_by", block->in_provided_by);

    for (const emcsip_field *field = block->fields;
         field && field < block->fields + block->field_count; field++) {
        const char *listed = strstr(repeating, field->name);
        json_t *earlier = json_object_get(object, field->name);

        if (listed && listed[-1] == ' ' && listed[strlen(field->name)] == ' ')
            append(earlier ? earlier : new_list(object, field->name), json_string(field->value));
        else if (strcmp(field->name, "privacy_requested") == 0)
            json_object_set_new(object, field->name,
                                json_boolean(strcmp(field->value, "true") == 0));
        else if (!earlier)
            json_object_set_new(object, field->name, json_string(field->value));
    }
    return object;
}

const char *chat_type_name(emcsip_chat_type type)
{
    static const char *const names[] = {NULL, "start", "stop", "text", "heartbeat"};

    return (size_t)type < COUNT_OF(names) ? names[type] : NULL;
}

static void set_carried_data(json_t *object, const emcsip_facts *facts)
{
    const emcsip_msd *msd = facts->msd;

    json_object_set_new(object, "msd", msd ? msd_as_json(msd) : json_null());
    json_object_set_new(object, "msd_data",
                        msd && msd->oid_size + msd->data_size
                            ? json_pack("{s:o, s:o}", "oid", hex_of(msd->oid, msd->oid_size),
                                        "data", hex_of(msd->data, msd->data_size))
                            : json_null());
    json_object_set_new(object, "control",
                        facts->control ? control_as_json(facts->control) : json_null());

    json_t *blocks = new_list(object, "additional_data");
    for (size_t i = 0; i < facts->additional_data_count; i++)
        append(blocks, block_as_json(facts->additional_data[i]));
    json_object_set_new(
        object, "chat",
        facts->chat_id
            ? json_pack("{s:o, s:s?, s:o}", "id", text_or_null(facts->chat_id), "type",
                        chat_type_name(facts->chat_type), "message_id",
                        count_or_null(facts->chat_message_id != 0, facts->chat_message_id))
            : json_null());
}

static json_t *strings_as_json(const char *const *strings, size_t count)
{
    json_t *list = json_array();

    for (size_t i = 0; i < count; i++)
        append(list, text_or_null(strings[i]));
    return list;
}

json_t *lost_as_json(const emcsip_lost *lost)
{
    json_t *object = json_pack("{s:s, s:s?, s:s?, s:s?, s:o, s:o, s:o}", "kind",
                               emcsip_lost_kind_name(lost->kind), "location_id", lost->location_id,
                               "source", lost->source, "target", lost->target, "problems",
                               fields_as_json(lost->problems, lost->problem_count), "services",
                               strings_as_json(lost->services, lost->service_count), "path",
                               strings_as_json(lost->path, lost->path_count));
    json_t *mappings = new_list(object, "mappings");

    for (size_t i = 0; i < lost->psap_count; i++) {
        const emcsip_lost_mapping *mapping = lost->mappings[i];

        append(mappings, json_pack("{s:s, s:s?, s:s?, s:s?, s:s?, s:b}", "uri", mapping->uri,
                                   "service", mapping->service, "display_name",
                                   mapping->display_name, "service_number", mapping->service_number,
                                   "source", mapping->source, "expired", i >= lost->current_count));
    }
    return object;
}

json_t *held_as_json(const emcsip_held *held)
{
    static const char *const kinds[] = {"request", "response", "error"};

    return json_pack("{s:s, s:s?, s:s?, s:s?}", "kind", kinds[held->kind], "device",
                     held->request ? held->request->device_uri : NULL, "error", held->error,
                     "message", held->message);
}

json_t *facts_as_json(const struct context *context, const emcsip_result *result)
{
    const emcsip_facts *facts = result->facts;
    json_t *object = json_pack("{s:b, s:b, s:s?, s:s?, s:b}", "emergency", facts->emergency, "test",
                               facts->test, "service", facts->service, "number", facts->number,
                               "geolocation_routing", facts->geolocation_routing);
    json_object_set_new(object, "locations", locations_as_json(facts));

    json_t *uris = new_list(object, "location_uris");
    json_t *cells = new_list(object, "cells");
    json_t *points = new_list(object, "access_points");
    json_t *psaps = new_list(object, "psaps");
    json_t *shares = new_list(object, "shares");
    json_t *test_psaps = new_list(object, "test_psaps");

    for (size_t i = 0; i < facts->location_uri_count; i++)
        json_array_append_new(uris, json_string(facts->location_uris[i]));
    for (size_t i = 0; i < facts->cell_count; i++)
        json_array_append_new(cells, cell_as_json(facts->cells[i]));
    for (size_t i = 0; i < facts->access_point_count; i++)
        json_array_append_new(points, access_point_as_json(facts->access_points[i]));
    for (size_t i = 0; i < facts->psap_count; i++) {
        json_array_append_new(psaps, json_string(facts->psaps[i]->uri));
        json_array_append_new(shares, json_real(facts->psaps[i]->share));
        if (facts->psaps[i]->test)
            json_array_append_new(test_psaps, json_string(facts->psaps[i]->uri));
    }
    set_carried_data(object, facts);
    json_object_set_new(object, "evidence", evidence_of(result));
    json_object_set_new(object, "reference", text_or_null(result->reference));
    json_object_set_new(object, "warnings", warnings_of(context, result));
    return object;
}

void print_calls_as_json(const emcsip_pool_entry *entries, size_t count)
{
    json_t *object = json_object();
    json_t *calls = new_list(object, "calls");

    for (const emcsip_pool_entry *entry = entries; count-- > 0; entry++) {
        json_t *call = json_pack(
            "{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:s, s:I, s:I}", "reference",
            text_or_null(entry->reference), "location_token", text_or_null(entry->location_token),
            "call_id", text_or_null(entry->call_id), "caller", text_or_null(entry->caller),
            "service", text_or_null(entry->service), "psap", text_or_null(entry->psap),
            "access_network", text_or_null(entry->access_network), "state",
            emcsip_dialog_state_name(entry->state), "started_ms", (json_int_t)entry->started_ms,
            "expires_ms", (json_int_t)entry->expires_ms);

        set_bytes(call, "location", "location_base64", entry->location, entry->location_size);
        json_array_append_new(calls, call);
    }
    print_json(object);
}

void print_steps_as_json(void)
{
    json_t *object = json_object();
    json_t *steps = new_list(object, "steps");

    for (size_t i = 0; emcsip_step_at(i); i++)
        json_array_append_new(steps, json_pack("{s:s, s:s}", "id", emcsip_step_at(i)->id, "summary",
                                               emcsip_step_at(i)->summary));
    print_json(object);
}

void print_keys_as_json(void)
{
    json_t *object = json_object();
    json_t *keys = new_list(object, "keys");
    const emcsip_key *key;

    for (size_t i = 0; (key = emcsip_key_at(i)); i++)
        json_array_append_new(keys, json_pack("{s:s, s:s?, s:b, s:s}", "name", key->name, "default",
                                              key->default_value, "required", key->required_by != 0,
                                              "help", key->help));
    print_json(object);
}
