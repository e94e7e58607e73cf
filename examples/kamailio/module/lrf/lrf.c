#include "lrf.h"

#include "../host/counters.h"
#include "../host/lookups.h"
#include "../host/lumps.h"
#include "../host/peers.h"
#include "../host/procedure.h"
#include "../host/transport.h"
#include "../host/wire.h"
#include "log.h"
#include "pool.h"

#include <stdio.h>
#include <strings.h>

counter_handle_t lrf_redirects, lrf_unrecorded, lrf_callbacks;

static enum subscribing { TO_EACH_CALL, TO_ALL_CALLS, TO_NOTHING } subscribing;

bool lrf_set_subscribe(const char *mode)
{
    static const char *const names[] = {"call", "all", "none"};

    for (subscribing = TO_EACH_CALL; subscribing <= TO_NOTHING; subscribing++)
        if (strcasecmp(mode, names[subscribing]) == 0)
            return true;
    LM_ERR("subscribe is \"%s\", but must be call, all or none\n", mode);
    return false;
}

static emcsip_status check_policy(const emcsip_policy *policy, emcsip_error *error)
{
    if (subscribing != TO_ALL_CALLS || emcsip_policy_get(policy, "lrf.ecscfs"))
        return EMCSIP_OK;
    (void)snprintf(error->text, sizeof error->text, "subscribe is all, but lrf.ecscfs is not set");
    return EMCSIP_ERR_POLICY;
}

bool lrf_start(void)
{
    emcsip_error error;

    if (check_policy(settings_current()->policy, &error) == EMCSIP_OK)
        return pool_start();
    LM_ERR("%s\n", error.text);
    return false;
}

emcsip_status lrf_accept_policy(const emcsip_policy *policy, emcsip_error *error)
{
    const emcsip_status status = check_policy(policy, error);

    return status == EMCSIP_OK ? pool_accept_policy(policy, error) : status;
}

/* The shape of most of the library's LRF procedures. */
typedef emcsip_status (*lrf_procedure)(const emcsip_policy *policy, const emcsip_host *host,
                                       emcsip_pool *pool, const emcsip_message *message,
                                       emcsip_result **result);

static emcsip_status run_locked(struct procedure *run, lrf_procedure procedure,
                                const emcsip_message *message)
{
    const emcsip_status status =
        procedure(run->policy, &run->host, pool_lock(), message, &run->result);

    pool_unlock();
    return status;
}

static void on_subscribe_answered(struct cell *transaction, int type, struct tmcb_params *event)
{
    emcsip_message *response = final_response(event);

    (void)transaction;
    (void)type;
    if (response) {
        struct procedure run = procedure_begin();
        procedure_end(&run, run_locked(&run, emcsip_lrf_response, response), event->rpl);
    }
    emcsip_message_free(response);
}

/* The result has no message if no SUBSCRIBE is called for, and is NULL after a failure. */
static const emcsip_result *make_subscribe(lrf_procedure procedure, const emcsip_message *invite)
{
    struct procedure run = procedure_begin();

    return procedure_end(&run, run_locked(&run, procedure, invite), NULL);
}

/* Sends the SUBSCRIBEs that `procedure` gives, until it has no more or `most` have left. */
static void subscribe_by(lrf_procedure procedure, unsigned most)
{
    while (most-- && send_request(make_subscribe(procedure, NULL), on_subscribe_answered))
        continue;
}

/* A location URL would lead nowhere without a record, so the policy for this has none. */
static emcsip_status redirect_without_record(struct procedure *run, const emcsip_message *request)
{
    static emcsip_policy *policy;
    static unsigned version;
    static int64_t next_complaint_ms;

    if (!policy || version != run->settings->policy_version) {
        emcsip_policy_free(policy);
        policy = settings_copy_policy("lrf.location", "none");
        version = run->settings->policy_version;
    }
    counter_inc(lrf_unrecorded);
    if (run->host.now_ms >= next_complaint_ms) {
        LM_WARN("shared memory is short: calls are redirected without a reference or a location\n");
        next_complaint_ms = run->host.now_ms + 10000;
    }
    return policy ? emcsip_lrf_request(policy, &run->host, NULL, request, &run->result)
                  : EMCSIP_ERR_MEMORY;
}

static enum verdict redirect(sip_msg_t *msg, const emcsip_message *request)
{
    const struct location location = script_location(msg);
    struct procedure run = procedure_begin();
    emcsip_status status = EMCSIP_ERR_MEMORY;

    procedure_use_location(&run, &location);
    procedure_use_lookups(&run);
    /* A MESSAGE may belong to a chat that has its record already. */
    if (pool_make_room() || msg->REQ_METHOD != METHOD_INVITE)
        status = run_locked(&run, emcsip_lrf_request, request);
    if (status == EMCSIP_ERR_MEMORY)
        status = redirect_without_record(&run, request);

    const emcsip_result *result = procedure_end(&run, status, msg);
    if (!result)
        return VERDICT_FAILED;
    if (result->action == EMCSIP_ACTION_NONE)
        return VERDICT_ANSWERED;
    if (result->action == EMCSIP_ACTION_FETCH)
        return lookups_begin(msg);
    if (result->status == 300)
        counter_inc(lrf_redirects);
    if (result->evidence == EMCSIP_EVIDENCE_DEFAULT)
        count(COUNTER_DEFAULT_PSAP);

    const emcsip_result *subscribe = NULL;
    if (subscribing == TO_EACH_CALL && (result->reference || result->location_token))
        subscribe = make_subscribe(emcsip_lrf_subscribe, request);
    /* No reference leaves before the file has it, or a crash would give it out again. */
    journal_flush(&pool_journal);

    const enum verdict verdict = answer_request(msg, result);
    send_request(subscribe, on_subscribe_answered);
    if (result->facts->emergency || result->facts->test || result->reference)
        log_redirect(msg, result);
    return verdict;
}

enum verdict lrf_request(sip_msg_t *msg)
{
    return serve_statelessly(msg, redirect);
}

static enum verdict answer_notify(sip_msg_t *msg, const emcsip_message *request)
{
    struct procedure run = procedure_begin();
    const emcsip_result *result =
        procedure_end(&run, run_locked(&run, emcsip_lrf_notify, request), msg);

    /* What has been acknowledged is not told again. */
    journal_flush(&pool_journal);
    return result ? answer_request(msg, result) : VERDICT_FAILED;
}

enum verdict lrf_notify(sip_msg_t *msg)
{
    return serve_statelessly(msg, answer_notify);
}

static enum verdict call_back(sip_msg_t *msg, const emcsip_message *request)
{
    struct procedure run = procedure_begin();
    const bool is_callback = emcsip_lrf_is_callback(run.policy, pool_lock(), request);
    char source[SOURCE_SIZE];

    pool_unlock();
    /* Where the policy lists no sources, the peers are they. */
    if (!is_callback ||
        (!emcsip_policy_get(run.policy, "lrf.callback_sources") && !admit_peer(msg)))
        return VERDICT_FAILED;
    run.host.source = print_source(msg, source);

    const emcsip_result *result =
        procedure_end(&run, run_locked(&run, emcsip_lrf_callback, request), msg);
    if (!result)
        return VERDICT_FAILED;
    log_callback(msg, result);
    if (result->action == EMCSIP_ACTION_REPLY)
        return answer_request(msg, result);

    str next_hop = hop_for_size(str_of(result->next_hop_uri), result->message_size);
    if (!apply_edits(msg, result, false) || set_dst_uri(msg, &next_hop) != 0)
        return VERDICT_FAILED;
    counter_inc(lrf_callbacks);
    return VERDICT_OK;
}

enum verdict lrf_callback(sip_msg_t *msg)
{
    /* Most requests are to a service URN, and need not be read twice to tell that. */
    if (GET_RURI(msg)->len > 4 && strncasecmp(GET_RURI(msg)->s, "urn:", 4) == 0)
        return VERDICT_FAILED;
    return serve_statelessly(msg, call_back);
}

static emcsip_status poll_pool(const emcsip_policy *policy, const emcsip_host *host,
                               emcsip_pool *pool, const emcsip_message *unused,
                               emcsip_result **result)
{
    (void)unused;
    return emcsip_lrf_poll(policy, host, pool, result);
}

void lrf_poll(void)
{
    enum { MOST_IN_A_TICK = 25 };       /* each takes a transaction, and all may be due at once */
    static unsigned subscribed_version; /* of the policy whose E-CSCFs have their subscriptions */
    const unsigned version = subscribing == TO_ALL_CALLS ? settings_current()->policy_version : 0;

    /* Those from the pool file may have been dropped at the other end, and new ones bring the full
     * state. */
    if (version && !subscribed_version)
        subscribe_by(emcsip_lrf_unsubscribe, UINT_MAX);
    if (version != subscribed_version)
        subscribe_by(emcsip_lrf_subscribe, UINT_MAX);
    subscribed_version = version;

    const bool due = emcsip_pool_due(pool_lock()) <= now_ms();
    pool_unlock();
    if (due)
        subscribe_by(poll_pool, MOST_IN_A_TICK);
}
