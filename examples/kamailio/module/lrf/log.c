#include "log.h"

#include "../host/json.h"
#include "../host/procedure.h"
#include "../report/call_log.h"

#include <core/trim.h>

static void begin(const char *event)
{
    json_begin();
    json_text("role", "lrf");
    json_text("event", event);
    json_time("time", now_ms());
}

static void add_call_id(const sip_msg_t *msg)
{
    str call_id = msg->callid->body;

    trim(&call_id);
    json_str("call_id", call_id);
}

void log_redirect(sip_msg_t *msg, const emcsip_result *result)
{
    if (!log_calls)
        return;
    begin("redirect");
    add_call_id(msg);
    json_str("method", msg->first_line.u.request.method);
    json_text("service", result->facts->service);
    json_flag("test", result->facts->test);
    json_text("evidence", result->psap ? emcsip_evidence_name(result->evidence) : NULL);
    json_text("psap", result->psap);
    json_text("reference", result->reference);
    json_integer("status", result->status);
    log_caller(msg, result->facts);
    json_log();
}

void log_callback(sip_msg_t *msg, const emcsip_result *result)
{
    begin("callback");
    add_call_id(msg);
    json_text("source", ip_addr2a(&msg->rcv.src_ip));
    json_text("reference", result->reference);
    json_text("outcome", result->action == EMCSIP_ACTION_FORWARD ? "forwarded" : "refused");
    json_log();
}

void log_reference_query(const str *client, const char *reference)
{
    begin("query");
    json_str("client", *client);
    json_text("reference", reference);
    json_log();
}
