#include "call_log.h"

#include "../host/json.h"
#include "../host/procedure.h"

#include <core/parser/parse_ppi_pai.h>

int log_calls = 1;
int log_position;
int log_identity;

/* A time that has not come about is null. */
static void put_delay(const char *name, int64_t time_ms, int64_t since_ms)
{
    if (time_ms && since_ms)
        json_integer(name, time_ms - since_ms);
    else
        json_text(name, NULL);
}

static void put_status(int status)
{
    if (status)
        json_integer("status", status);
    else
        json_text("status", NULL);
}

static void put_psap(const char *psap, emcsip_evidence evidence)
{
    json_text("psap", psap);
    json_text("evidence", psap ? emcsip_evidence_name(evidence) : NULL);
}

static void put_place(struct place place)
{
    if (!log_position || !place.is_known)
        return;
    json_degrees("lat", place.centre.lat);
    json_degrees("lon", place.centre.lon);
    json_integer("radius_m",
                 place.radius_m < INT32_MAX ? (int64_t)(place.radius_m + 0.5) : INT32_MAX);
}

static void put_attempts(const emcsip_call *call, int64_t started_ms)
{
    emcsip_attempt_record attempt = EMCSIP_ATTEMPT_RECORD_INIT;

    json_open("attempts", '[');
    for (unsigned number = 1; emcsip_call_attempt(call, number, &attempt) == EMCSIP_OK; number++) {
        json_open(NULL, '{');
        json_text("to", attempt.uri);
        json_text("hop", emcsip_hop_name(attempt.hop));
        put_delay("start_ms", attempt.started_ms, started_ms);
        put_delay("end_ms", attempt.ended_ms, started_ms);
        json_text("result", emcsip_attempt_end_name(attempt.end));
        put_status(attempt.status);
        json_close('}');
    }
    json_close(']');
}

static void put_start(int64_t started_ms, str call_id, const char *service, bool is_test)
{
    json_begin();
    if (started_ms)
        json_time("time", started_ms);
    else
        json_text("time", NULL);
    json_str("call_id", call_id);
    json_text("service", service);
    json_flag("test", is_test);
}

static const char *ending_of(const emcsip_call_record *record, bool has_expired)
{
    if (has_expired)
        return "expired";
    return record->is_invite && record->outcome == EMCSIP_OUTCOME_ANSWERED ? "bye" : NULL;
}

void log_call(const struct call *call, bool has_expired)
{
    emcsip_call_record record = EMCSIP_CALL_RECORD_INIT;

    if (!log_calls || emcsip_call_describe(call->state, &record) != EMCSIP_OK)
        return;
    put_start(record.started_ms, record.call_id ? str_of(record.call_id) : (str)STR_NULL,
              record.service, record.is_test);
    json_text("outcome", record.is_recovered ? "recovered" : emcsip_outcome_name(record.outcome));
    put_status(record.status);
    put_psap(record.psap, record.evidence);
    json_text("reference", record.reference);
    put_delay("ringing_ms", record.ringing_ms, record.started_ms);
    put_delay("final_ms", record.settled_ms, record.started_ms);
    put_delay("end_ms", has_expired ? now_ms() : record.ended_ms, record.started_ms);
    json_text("ended_by", ending_of(&record, has_expired));
    put_attempts(call->state, record.started_ms);
    if (call->summary)
        put_place(call->summary->place);
    if (log_identity) {
        json_text("from", record.from);
        json_text("asserted", record.asserted);
    }
    json_log();
}

void log_caller(sip_msg_t *msg, const emcsip_facts *facts)
{
    put_place(place_in(facts));
    if (log_identity) {
        json_str("from", msg->from->body);
        json_str("asserted", parse_pai_header(msg) == 0 && get_pai(msg)->num_ids
                                 ? get_pai(msg)->id->uri
                                 : (str)STR_NULL);
    }
}

void log_stateless_call(sip_msg_t *msg, const emcsip_result *result)
{
    if (!log_calls)
        return;
    put_start(now_ms(), msg->callid->body, result->facts->service, result->facts->test);
    json_text("outcome", "stateless");
    put_psap(result->psap, result->evidence);
    log_caller(msg, result->facts);
    json_log();
}
