#include "variables.h"

#include "../ecscf/legs.h"
#include "../host/value.h"
#include "settled.h"

enum name {
    /* Of the call, as it stands; or of the last procedure if there is no call. */
    PSAP,
    EVIDENCE,
    SERVICE,
    TEST,
    REFERENCE,
    NEXT_HOP,
    ATTEMPT,
    LATITUDE,
    LONGITUDE,
    RADIUS,
    STEPS,
    ICID,
    OUTCOME,
    SETUP_TIME,
    ANSWER_TIME,
    /* Of the last procedure on this message. */
    REPORT,
    WARNINGS,
    LOCATION_URI,
    CHAT_ID,
    ADDITIONAL_DATA,
    MSD_VIN,
    MSD_VEHICLE_TYPE,
    MSD_AUTOMATIC,
    MSD_OCCUPANTS,
    NAME_COUNT
};

static const char *const names[NAME_COUNT] = {
    [PSAP] = "psap",
    [EVIDENCE] = "evidence",
    [SERVICE] = "service",
    [TEST] = "test",
    [REFERENCE] = "reference",
    [NEXT_HOP] = "next_hop",
    [ATTEMPT] = "attempt",
    [LATITUDE] = "lat",
    [LONGITUDE] = "lon",
    [RADIUS] = "radius_m",
    [STEPS] = "steps",
    [ICID] = "icid",
    [OUTCOME] = "outcome",
    [SETUP_TIME] = "setup_s",
    [ANSWER_TIME] = "answer_s",
    [REPORT] = "report",
    [WARNINGS] = "warnings",
    [LOCATION_URI] = "location_uri",
    [CHAT_ID] = "chat_id",
    [ADDITIONAL_DATA] = "additional_data",
    [MSD_VIN] = "msd_vin",
    [MSD_VEHICLE_TYPE] = "msd_vehicle_type",
    [MSD_AUTOMATIC] = "msd_automatic",
    [MSD_OCCUPANTS] = "msd_occupants",
};

/* What a call and a result both tell. */
struct routing {
    const char *psap;
    emcsip_evidence evidence;
    const char *service;
    bool is_test;
    const char *reference;
    emcsip_hop next_hop;
    unsigned attempt;
    struct place place;
};

static void put_item(struct value *value, const char *separator, const char *text)
{
    value_put(value, ftell(value->out) > 0 ? separator : NULL);
    value_put(value, text);
}

static void print_routing(struct value *value, const struct routing *routing, enum name name)
{
    const struct place *place = &routing->place;

    if (name == PSAP)
        value_put(value, routing->psap);
    else if (name == EVIDENCE && routing->psap)
        value_put(value, emcsip_evidence_name(routing->evidence));
    else if (name == SERVICE)
        value_put(value, routing->service);
    else if (name == TEST)
        value_put(value, routing->is_test ? "1" : "0");
    else if (name == REFERENCE)
        value_put(value, routing->reference);
    else if (name == NEXT_HOP)
        value_put(value, emcsip_hop_name(routing->next_hop));
    else if (name == ATTEMPT && routing->attempt)
        (void)fprintf(value->out, "%u", routing->attempt);
    else if ((name == LATITUDE || name == LONGITUDE) && place->is_known)
        (void)fprintf(value->out, "%.6f", name == LATITUDE ? place->centre.lat : place->centre.lon);
    else if (name == RADIUS && place->is_known)
        (void)fprintf(value->out, "%.0f", place->radius_m);
}

static void print_delay(struct value *value, int64_t time_ms, int64_t since_ms)
{
    if (time_ms && since_ms)
        (void)fprintf(value->out, "%.3f", (double)(time_ms - since_ms) / 1000);
}

static void print_record(struct value *value, const struct call *call,
                         const emcsip_call_record *record, enum name name)
{
    const struct summary *summary = call->summary;
    emcsip_attempt_record attempt = EMCSIP_ATTEMPT_RECORD_INIT;
    emcsip_charging charging = EMCSIP_CHARGING_INIT;

    emcsip_call_attempt(call->state, record->attempt_count, &attempt);
    if (name == STEPS)
        for (size_t i = 0; summary && i < summary->step_count; i++)
            put_item(value, " ", summary->steps[i]);
    else if (name == ICID && emcsip_call_charging(call->state, &charging) == EMCSIP_OK)
        value_put(value, charging.icid);
    else if (name == OUTCOME)
        value_put(value, emcsip_outcome_name(record->outcome));
    else if (name == SETUP_TIME)
        print_delay(value, record->ringing_ms ? record->ringing_ms : record->settled_ms,
                    record->started_ms);
    else if (name == ANSWER_TIME && record->outcome == EMCSIP_OUTCOME_ANSWERED)
        print_delay(value, record->settled_ms, record->started_ms);
    else
        print_routing(value,
                      &(struct routing){record->psap, record->evidence, record->service,
                                        record->is_test, record->reference, attempt.hop,
                                        record->attempt_count,
                                        summary ? summary->place : (struct place){0}},
                      name);
}

/* Tells whether the call has been routed. */
static bool print_call(struct value *value, struct call *call, enum name name)
{
    emcsip_call_record record = EMCSIP_CALL_RECORD_INIT;

    call_lock(call);
    const bool is_routed = emcsip_call_state(call->state) != EMCSIP_DIALOG_UNKNOWN &&
                           emcsip_call_describe(call->state, &record) == EMCSIP_OK;
    if (is_routed)
        print_record(value, call, &record, name);
    call_unlock(call);
    return is_routed;
}

static void print_msd(struct value *value, const emcsip_msd *msd, enum name name)
{
    if (name == MSD_VIN)
        value_put(value, msd->vin);
    else if (name == MSD_VEHICLE_TYPE)
        value_put(value, emcsip_vehicle_type_name(msd->vehicle_type));
    else if (name == MSD_AUTOMATIC)
        value_put(value, msd->automatic ? "1" : "0");
    else if (name == MSD_OCCUPANTS && msd->has_occupants)
        (void)fprintf(value->out, "%u", msd->occupants);
}

static void print_facts(struct value *value, const emcsip_facts *facts, enum name name)
{
    if (name == LOCATION_URI && facts->geolocation_routing && facts->location_uri_count)
        value_put(value, facts->location_uris[0]);
    else if (name == CHAT_ID)
        value_put(value, facts->chat_id);
    else if (name == ADDITIONAL_DATA)
        for (size_t i = 0; i < facts->additional_data_count; i++)
            put_item(value, " ", facts->additional_data[i]->type);
    else if (facts->msd)
        print_msd(value, facts->msd, name);
}

static void print_steps(struct value *value, const emcsip_result *result, bool with_reasons)
{
    for (size_t i = 0; i < result->step_count; i++) {
        const emcsip_step_report *step = &result->steps[i];

        if (with_reasons || step->applied)
            put_item(value, with_reasons ? "; " : " ", step->id);
        if (with_reasons)
            (void)fprintf(value->out, " %s: %s", step->applied ? "applied" : "skipped",
                          step->reason);
    }
}

static void print_result(struct value *value, const emcsip_result *result, enum name name)
{
    const emcsip_facts *facts = result->facts;
    const emcsip_psap *ranked = !result->psap && facts->psap_count ? facts->psaps[0] : NULL;

    if (name == STEPS || name == REPORT)
        print_steps(value, result, name == REPORT);
    else if (name == WARNINGS)
        for (size_t i = 0; i < result->warning_count; i++)
            put_item(value, "; ", result->warnings[i].text);
    else if (name >= LOCATION_URI)
        print_facts(value, facts, name);
    else
        print_routing(value,
                      &(struct routing){ranked ? ranked->uri : result->psap,
                                        ranked ? ranked->evidence : result->evidence,
                                        facts->service, facts->test, result->reference,
                                        result->next_hop, result->attempt, place_in(facts)},
                      name);
}

/* NAME_COUNT, after an error in the log, if there is no such name. */
static enum name name_called(const str *text)
{
    for (enum name name = PSAP; name < NAME_COUNT; name++)
        if (is_called(text, names[name]))
            return name;
    LM_ERR("there is no $emcsip(%.*s)\n", text->len, text->s);
    return NAME_COUNT;
}

const char *call_variable(const sip_msg_t *msg, const str *name)
{
    const enum name wanted = name_called(name);
    const struct leg *leg = leg_of(current_transaction());
    struct call *call = leg && !leg->is_last_resort ? leg->call : NULL;
    const bool is_stateless = is_announcing(&call) && !call;
    const emcsip_result *result = msg ? latest_result(msg) : NULL;
    struct value value;

    if (wanted == NAME_COUNT || !value_open(&value))
        return NULL;
    if (wanted == OUTCOME && is_stateless)
        value_put(&value, "stateless");
    else if (!(call && wanted < REPORT && print_call(&value, call, wanted)) && result)
        print_result(&value, result, wanted);
    return value_close(&value);
}

/* NULL, after an error in the log, if there is no such key. */
static const emcsip_key *key_called(const str *text)
{
    const emcsip_key *key;

    for (size_t i = 0; (key = emcsip_key_at(i)); i++)
        if (is_called(text, key->name))
            return key;
    LM_ERR("there is no policy key %.*s\n", text->len, text->s);
    return NULL;
}

const char *policy_variable(const sip_msg_t *msg, const str *key)
{
    const emcsip_key *known = key_called(key);
    struct value value;

    (void)msg;
    if (!known || !value_open(&value))
        return NULL;
    value_put(&value, emcsip_policy_get(settings_current()->policy, known->name));
    return value_close(&value);
}

static int get_call_variable(sip_msg_t *msg, pv_param_t *param, pv_value_t *out)
{
    return give_value(msg, param, out, call_variable(msg, &param->pvn.u.isname.name.s));
}

static int get_policy_variable(sip_msg_t *msg, pv_param_t *param, pv_value_t *out)
{
    return give_value(msg, param, out, policy_variable(msg, &param->pvn.u.isname.name.s));
}

static int parse_call_name(pv_spec_t *spec, str *name)
{
    return keep_name(spec, name, name_called(name) != NAME_COUNT);
}

static int parse_policy_name(pv_spec_t *spec, str *name)
{
    return keep_name(spec, name, key_called(name) != NULL);
}

const pv_export_t variable_exports[] = {
    {str_init("emcsip"), PVT_OTHER, .getf = get_call_variable, .parse_name = parse_call_name},
    {str_init("emcsip_policy"), PVT_OTHER, .getf = get_policy_variable,
     .parse_name = parse_policy_name},
    {.name = STR_NULL},
};
