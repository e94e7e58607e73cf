#include "variables.h"

#include "../host/procedure.h"
#include "../host/value.h"
#include "ecscf.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

enum name {
    /* Of the call, as its latest attempt left it; or of the last procedure if there is no call. */
    PSAP = SUMMARY_PSAP,
    SERVICE = SUMMARY_SERVICE,
    REFERENCE = SUMMARY_REFERENCE,
    STEPS,
    NEXT_HOP,
    EVIDENCE,
    ATTEMPT,
    LATITUDE,
    LONGITUDE,
    RADIUS,
    ICID,
    /* Of the last procedure on this message. */
    REPORT,
    WARNINGS,
    LOCATION_URI,
    NAME_COUNT
};

static const char *const names[NAME_COUNT] = {
    [PSAP] = "psap",           [SERVICE] = "service",
    [REFERENCE] = "reference", [STEPS] = "steps",
    [NEXT_HOP] = "next_hop",   [EVIDENCE] = "evidence",
    [ATTEMPT] = "attempt",     [LATITUDE] = "lat",
    [LONGITUDE] = "lon",       [RADIUS] = "radius_m",
    [ICID] = "icid",           [REPORT] = "report",
    [WARNINGS] = "warnings",   [LOCATION_URI] = "location_uri",
};

static void put(FILE *out, const char *text)
{
    if (text)
        (void)fputs(text, out);
}

static void print_summary(FILE *out, const struct summary *summary, enum name name)
{
    if (name < STEPS)
        put(out, summary->texts[name]);
    else if (name == STEPS)
        for (size_t i = 0; i < summary->step_count; i++)
            (void)fprintf(out, "%s%s", i ? " " : "", summary->steps[i]);
    else if (name == NEXT_HOP)
        put(out, emcsip_hop_name(summary->next_hop));
    else if (name == EVIDENCE && summary->texts[PSAP])
        put(out, emcsip_evidence_name(summary->evidence));
    else if (name == ATTEMPT && summary->attempt)
        (void)fprintf(out, "%u", summary->attempt);
    else if ((name == LATITUDE || name == LONGITUDE) && summary->has_position)
        (void)fprintf(out, "%.6f",
                      name == LATITUDE ? summary->position.lat : summary->position.lon);
    else if (name == RADIUS && summary->has_position)
        (void)fprintf(out, "%.0f", summary->radius_m);
}

/* Tells whether the call has been routed. */
static bool print_call(FILE *out, struct call *call, enum name name)
{
    emcsip_charging charging = EMCSIP_CHARGING_INIT;

    call_lock(call);
    const bool routed = call->summary != NULL;
    if (name == ICID && emcsip_call_charging(call->state, &charging) == EMCSIP_OK)
        put(out, charging.icid);
    else if (routed)
        print_summary(out, call->summary, name);
    call_unlock(call);
    return routed;
}

static void print_result(FILE *out, const emcsip_result *result, enum name name)
{
    const emcsip_facts *facts = result->facts;

    if (name == REPORT) {
        for (size_t i = 0; i < result->step_count; i++)
            (void)fprintf(out, "%s%s %s: %s", i ? "; " : "", result->steps[i].id,
                          result->steps[i].applied ? "applied" : "skipped",
                          result->steps[i].reason);
    } else if (name == WARNINGS) {
        for (size_t i = 0; i < result->warning_count; i++)
            (void)fprintf(out, "%s%s", i ? "; " : "", result->warnings[i].text);
    } else if (name == LOCATION_URI) {
        put(out, facts->geolocation_routing && facts->location_uri_count ? facts->location_uris[0]
                                                                         : NULL);
    } else {
        struct summary *summary = summary_new(result, NULL);

        if (summary) {
            print_summary(out, summary, name);
            shm_free(summary);
        }
    }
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
    struct call *call = wanted <= ICID ? ecscf_current_call() : NULL;
    const emcsip_result *result = msg ? latest_result(msg) : NULL;
    struct value value;

    if (wanted == NAME_COUNT || !value_open(&value))
        return NULL;
    if (!(call && print_call(value.out, call, wanted)) && result)
        print_result(value.out, result, wanted);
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
    put(value.out, emcsip_policy_get(settings_current()->policy, known->name));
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
