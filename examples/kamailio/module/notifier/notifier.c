#include "notifier.h"

#include "../ecscf/calls.h"
#include "../ecscf/learned.h"
#include "../host/memory.h"
#include "../host/wire.h"
#include "../state/calls.h"
#include "../state/store.h"

#include <stdlib.h>

enum {
    /* Each NOTIFY takes a transaction for some seconds, and calls need that memory more. */
    MOST_IN_A_TICK = 100,
    MOST_WHEN_SHORT = 5,
    SHED_AT_ONCE = 256,
};

/* In shared memory. */
static struct {
    gen_lock_t lock;
    emcsip_notifier *notifier;
} * shared;

bool notifier_init(void)
{
    shared = shm_malloc(sizeof *shared);
    if (shared && lock_init(&shared->lock) &&
        emcsip_notifier_new(&shared_memory, &shared->notifier) == EMCSIP_OK)
        return true;
    SHM_MEM_ERROR;
    return false;
}

static emcsip_notifier *lock_notifier(void)
{
    lock_get(&shared->lock);
    return shared->notifier;
}

static void unlock_notifier(void)
{
    lock_release(&shared->lock);
}

void notifier_observe(const struct procedure *run, const emcsip_call *call)
{
    const emcsip_status status =
        emcsip_notifier_observe(run->policy, &run->host, lock_notifier(), call);

    unlock_notifier();
    if (status != EMCSIP_OK)
        LM_ERR("the LRF will not hear of a change: %s\n", emcsip_status_text(status));
}

void notifier_forget(const emcsip_call *call)
{
    emcsip_notifier_forget(lock_notifier(), call);
    unlock_notifier();
}

static emcsip_status take_subscribe(struct procedure *run, const emcsip_message *request)
{
    const emcsip_status status =
        emcsip_notifier_subscribe(run->policy, &run->host, lock_notifier(), request, &run->result);

    unlock_notifier();
    return status;
}

/* The library is a function of its inputs, so these make the same subscription again. */
static void keep_subscribe(const emcsip_host *host, const sip_msg_t *msg)
{
    struct batch inputs = {0};

    batch_add(&inputs, host->random, sizeof host->random);
    batch_add_number(&inputs, strlen(host->source));
    batch_add(&inputs, host->source, strlen(host->source));
    batch_add(&inputs, msg->buf, msg->len);
    store_keep(&call_store, JOURNAL, batch_as_record(&inputs, RECORD_SUBSCRIBE));
    batch_free(&inputs);
}

static bool subscribe_again(struct procedure run, const struct record *record)
{
    struct reader inputs = {.at = record->bytes, .left = record->size};
    const void *random = read_bytes(&inputs, sizeof run.host.random);
    const size_t length = (size_t)read_number(&inputs);
    const char *source = read_bytes(&inputs, length);
    emcsip_message *request = NULL;

    if (inputs.failed ||
        emcsip_message_from_wire(inputs.at, inputs.left, &request, NULL) != EMCSIP_OK)
        return false;

    char *copy = strndup(source, length);
    memcpy(run.host.random, random, sizeof run.host.random);
    run.host.source = copy;
    const bool taken = copy && take_subscribe(&run, request) == EMCSIP_OK;
    emcsip_result_free(run.result);
    emcsip_message_free(request);
    free(copy);
    return taken;
}

static enum verdict answer_subscribe(sip_msg_t *msg, const emcsip_message *request)
{
    struct procedure run = procedure_begin();
    char source[SOURCE_SIZE];

    run.host.source = print_source(msg, source);
    const emcsip_result *result = procedure_end(&run, take_subscribe(&run, request), msg);
    if (!result)
        return VERDICT_FAILED;
    if (result->status == 200 && get_to(msg)->tag_value.len == 0 &&
        store_keepers(&call_store, JOURNAL))
        keep_subscribe(&run.host, msg);
    return answer_request(msg, result);
}

enum verdict notifier_subscribe(sip_msg_t *msg)
{
    return serve_statelessly(msg, answer_subscribe);
}

static void on_notify_answered(struct cell *transaction, int type, struct tmcb_params *event)
{
    emcsip_message *response = final_response(event);

    (void)transaction;
    (void)type;
    if (!response)
        return;

    struct procedure run = procedure_begin();
    const emcsip_status status =
        emcsip_notifier_response(run.policy, &run.host, lock_notifier(), response, &run.result);
    unlock_notifier();
    procedure_end(&run, status, event->rpl);
    emcsip_message_free(response);
}

/* Tells whether one was due. */
static bool send_notify(void)
{
    struct procedure run = procedure_begin();
    const emcsip_status status =
        emcsip_notifier_poll(run.policy, &run.host, lock_notifier(), &run.result);

    unlock_notifier();
    return send_request(procedure_end(&run, status, NULL), on_notify_answered);
}

struct question {
    const char *call_id;
    struct procedure run;
};

/* Of all the nodes that know a call, the one that has handled it last asks: each INFO takes a
 * CSeq number. */
static void ask_caller(struct call *call, void *data)
{
    struct question *question = data;
    struct procedure *run = &question->run;
    emcsip_call_record record = EMCSIP_CALL_RECORD_INIT;

    emcsip_call_describe(call->state, &record);
    if (call->findable && !call->copy && !run->result && record.call_id &&
        strcmp(record.call_id, question->call_id) == 0 &&
        emcsip_ecscf_discover(run->policy, &run->host, call->state, &run->result) == EMCSIP_OK)
        keep_call(call);
}

static bool discover_location(void)
{
    const char *wanted = NULL;
    const char *caller_tag = NULL;
    char *call_id =
        emcsip_notifier_next_wanted(lock_notifier(), &wanted, &caller_tag) ? strdup(wanted) : NULL;

    unlock_notifier();
    if (!call_id)
        return false;

    const str key = str_of(call_id);
    struct question question = {call_id, ecscf_begin()};
    calls_with(&key, ask_caller, &question);
    if (question.run.result)
        send_request(procedure_end(&question.run, EMCSIP_OK, NULL), NULL);
    free(call_id);
    return true;
}

void notifier_poll(void)
{
    unsigned left = memory_is_short() ? MOST_WHEN_SHORT : MOST_IN_A_TICK;
    emcsip_notifier *notifier = lock_notifier();

    /* Dialogs that have ended leave a third free, so that they never make memory short. */
    if (shm_available() < shm_mem_size / 3)
        emcsip_notifier_shed(notifier, SHED_AT_ONCE);
    const bool due = emcsip_notifier_due(notifier) <= now_ms();
    unlock_notifier();

    while (due && left && send_notify())
        left--;
    while (left && discover_location())
        left--;
}

size_t notifier_measure(size_t (*measure)(const emcsip_notifier *notifier))
{
    if (!shared)
        return 0;

    const size_t value = measure(lock_notifier());
    unlock_notifier();
    return value;
}

void notifier_list(struct batch *out)
{
    void *bytes = NULL;
    size_t size = 0;

    emcsip_notifier_save(lock_notifier(), &bytes, &size);
    unlock_notifier();
    batch_add_record(out, (struct record){RECORD_SAVED, bytes, size});
    emcsip_free(bytes);
}

bool notifier_restore(const struct procedure *run, const struct record *record)
{
    emcsip_notifier *old = shared->notifier;

    if (record->kind == RECORD_SUBSCRIBE)
        return subscribe_again(*run, record);
    if (emcsip_notifier_load(&shared_memory, record->bytes, record->size, &shared->notifier,
                             NULL) != EMCSIP_OK)
        return false;
    emcsip_notifier_free(old);
    return true;
}

void notifier_restart(void)
{
    emcsip_notifier_restart(shared->notifier);
}
