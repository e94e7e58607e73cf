#include "lrf.h"

#include "../host/counters.h"
#include "../host/procedure.h"
#include "../host/wire.h"
#include "pool_file.h"

#include <stdio.h>
#include <strings.h>

counter_handle_t lrf_redirects;

static enum subscribing { TO_EACH_CALL, TO_ALL_CALLS, TO_NOTHING } subscribing;

/* In shared memory. */
static struct {
    gen_lock_t lock;
    emcsip_pool *pool;
} * shared;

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

bool lrf_init(void)
{
    const emcsip_policy *policy = settings_current()->policy;
    emcsip_error error;

    if (check_policy(policy, &error) != EMCSIP_OK) {
        LM_ERR("%s\n", error.text);
        return false;
    }

    emcsip_pool *pool = pool_file_load(policy);
    if ((!pool && emcsip_pool_new(policy, &shared_memory, &pool) != EMCSIP_OK) ||
        !(shared = shm_malloc(sizeof *shared))) {
        SHM_MEM_ERROR;
        return false;
    }
    shared->pool = pool;
    return lock_init(&shared->lock) != NULL;
}

void lrf_stop(void)
{
    /* A worker that was ended in the middle of a change has left the pool locked. */
    if (!shared || lock_try(&shared->lock) != 0)
        return;
    lock_release(&shared->lock);
    pool_file_save();
}

emcsip_pool *lrf_lock_pool(void)
{
    if (!shared)
        return NULL;
    lock_get(&shared->lock);
    return shared->pool;
}

void lrf_unlock_pool(void)
{
    lock_release(&shared->lock);
}

size_t lrf_measure(size_t (*measure)(const emcsip_pool *pool))
{
    const emcsip_pool *pool = lrf_lock_pool();

    if (!pool)
        return 0;
    const size_t value = measure(pool);
    lrf_unlock_pool();
    return value;
}

emcsip_status lrf_accept_policy(const emcsip_policy *policy, emcsip_error *error)
{
    emcsip_status status = check_policy(policy, error);
    emcsip_pool *old = status == EMCSIP_OK ? lrf_lock_pool() : NULL;
    void *bytes = NULL;
    size_t size = 0;

    if (!old)
        return status;
    status = emcsip_pool_save(old, &bytes, &size);
    if (status == EMCSIP_OK)
        status = emcsip_pool_load(policy, &shared_memory, bytes, size, &shared->pool, error);
    else
        (void)snprintf(error->text, sizeof error->text, "%s", emcsip_status_text(status));
    lrf_unlock_pool();
    if (status == EMCSIP_OK)
        emcsip_pool_free(old);
    emcsip_free(bytes);
    return status;
}

/* The shape of most of the library's LRF procedures. */
typedef emcsip_status (*lrf_procedure)(const emcsip_policy *policy, const emcsip_host *host,
                                       emcsip_pool *pool, const emcsip_message *message,
                                       emcsip_result **result);

static emcsip_status run_locked(struct procedure *run, lrf_procedure procedure,
                                const emcsip_message *message)
{
    const emcsip_status status =
        procedure(run->policy, &run->host, lrf_lock_pool(), message, &run->result);

    lrf_unlock_pool();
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

/* Tells whether `procedure` had a SUBSCRIBE to send. */
static bool subscribe_by(lrf_procedure procedure, const emcsip_message *invite)
{
    struct procedure run = procedure_begin();

    return send_request(procedure_end(&run, run_locked(&run, procedure, invite), NULL),
                        on_subscribe_answered);
}

static enum verdict redirect(sip_msg_t *msg, const emcsip_message *request)
{
    const struct location location = script_location(msg);
    struct procedure run = procedure_begin();

    procedure_use_location(&run, &location);
    const emcsip_result *result =
        procedure_end(&run, run_locked(&run, emcsip_lrf_request, request), msg);
    if (!result)
        return VERDICT_FAILED;
    if (result->action == EMCSIP_ACTION_NONE)
        return VERDICT_ANSWERED;
    if (result->status == 300)
        counter_inc(lrf_redirects);
    if (result->evidence == EMCSIP_EVIDENCE_DEFAULT)
        count(COUNTER_DEFAULT_PSAP);

    const enum verdict verdict = send_response(result);
    if (subscribing == TO_EACH_CALL && (result->reference || result->location_token))
        subscribe_by(emcsip_lrf_subscribe, request);
    return verdict;
}

enum verdict lrf_request(sip_msg_t *msg)
{
    return serve_request(msg, redirect);
}

static enum verdict answer_notify(sip_msg_t *msg, const emcsip_message *request)
{
    struct procedure run = procedure_begin();

    return procedure_end(&run, run_locked(&run, emcsip_lrf_notify, request), msg)
               ? send_response(run.result)
               : VERDICT_FAILED;
}

enum verdict lrf_notify(sip_msg_t *msg)
{
    return serve_request(msg, answer_notify);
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
    static unsigned subscribed_version; /* of the policy whose E-CSCFs have their subscriptions */
    const unsigned version = subscribing == TO_ALL_CALLS ? settings_current()->policy_version : 0;

    while (version != subscribed_version && subscribe_by(emcsip_lrf_subscribe, NULL))
        continue;
    subscribed_version = version;

    bool due = emcsip_pool_due(lrf_lock_pool()) <= now_ms();
    lrf_unlock_pool();
    while (due)
        due = subscribe_by(poll_pool, NULL);
}
