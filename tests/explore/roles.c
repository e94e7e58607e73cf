#include "roles.h"

#include "set.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define START_MS INT64_C(1772366400000)
#define MUST(call) ((call) == EMCSIP_OK ? (void)0 : die("this failed: " #call))

#ifdef EMCSIP_VERSION_MAJOR
#define IS_FIRST_RELEASE false
#else
#define IS_FIRST_RELEASE true
#endif

static emcsip_policy *policy;
static struct set blobs;
static struct set tasks;
static struct outcome *outcomes; /* by task */

blob blob_of(const char *format, ...)
{
    char text[4096];
    va_list arguments;

    va_start(arguments, format);
    const int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (length < 0 || (size_t)length >= sizeof text)
        die("a message is too long");
    return set_add(&blobs, text, (size_t)length);
}

const char *bytes_of(blob number)
{
    return set_member(&blobs, number, NULL);
}

static emcsip_message *message_of(blob number)
{
    emcsip_message *message = NULL;
    size_t size;

    if (number) {
        const char *bytes = set_member(&blobs, number, &size);
        MUST(emcsip_message_from_wire(bytes, size, &message, NULL));
    }
    return message;
}

static blob keep(void *bytes, size_t size)
{
    const blob number = set_add(&blobs, bytes, size);

    emcsip_free(bytes);
    return number;
}

static uint32_t time_of(int64_t ms)
{
    return ms <= START_MS ? 0 : ms - START_MS < NEVER ? (uint32_t)(ms - START_MS) : NEVER;
}

static emcsip_status select_psap(void *data, const emcsip_query *query, emcsip_ranking *ranking)
{
    const emcsip_psap psap = {
        .size = sizeof psap, .uri = "sip:near@psap.example", .evidence = EMCSIP_EVIDENCE_CELL};

    (void)data;
    (void)query;
    return emcsip_ranking_add(ranking, &psap);
}

/* Random bytes follow from the input and the time, so that orderings with one end meet again. A
 * poll has no input, and several may come at one time. */
static emcsip_host host_for(const struct task *task)
{
    const blob source = task->input ? task->input : task->state;
    emcsip_host host = EMCSIP_HOST_INIT;
    uint64_t random[2] = {1, task->now_ms};
    size_t size;

    if (source) {
        const char *bytes = set_member(&blobs, source, &size);
        random[0] = digest_of(bytes, size);
    }
    memcpy(host.random, random, sizeof host.random);
    host.now_ms = START_MS + task->now_ms;
    host.attempt = task->attempt;
    host.selector = select_psap;
    return host;
}

static emcsip_call *call_of(blob number)
{
    emcsip_call *call;
    size_t size = 0;
    const char *bytes = number ? set_member(&blobs, number, &size) : NULL;

    MUST(bytes ? emcsip_call_load(NULL, bytes, size, &call, NULL) : emcsip_call_new(NULL, &call));
    return call;
}

/* One task under way. */
struct work {
    const struct task *task;
    emcsip_host host;
    emcsip_message *message;
    emcsip_result *result;
    struct outcome outcome;
};

static void run_ecscf(struct work *work)
{
    const enum procedure procedure = work->task->procedure;
    const emcsip_host *host = &work->host;
    emcsip_call *call = call_of(work->task->state);
    emcsip_message *request = message_of(work->task->request);
    void *bytes;
    size_t size;

    if (procedure == ECSCF_REQUEST)
        MUST(emcsip_ecscf_request(policy, host, call, work->message, &work->result));
    else if (procedure == ECSCF_RESPONSE)
        MUST(emcsip_ecscf_response(policy, host, call, request, work->message, &work->result));
    else if (procedure == ECSCF_TIMEOUT)
        MUST(emcsip_ecscf_timeout(policy, host, call, request, &work->result));
    else
        MUST(emcsip_ecscf_unreachable(policy, host, call, request, &work->result));
    work->outcome.due_ms =
        work->result->timeout_ms < 0 ? NEVER : time_of(host->now_ms + work->result->timeout_ms);
    MUST(emcsip_call_save(call, &bytes, &size));
    work->outcome.state = keep(bytes, size);
    emcsip_message_free(request);
    emcsip_call_free(call);
}

static void run_notifier(struct work *work)
{
    const struct task *task = work->task;
    const emcsip_host *host = &work->host;
    emcsip_notifier *notifier;
    size_t size = 0;
    const char *saved = task->state ? set_member(&blobs, task->state, &size) : NULL;
    void *bytes;

    MUST(saved ? emcsip_notifier_load(NULL, saved, size, &notifier, NULL)
               : emcsip_notifier_new(NULL, &notifier));
    if (task->procedure == NOTIFIER_OBSERVE) {
        emcsip_call *call = call_of(task->input);

        MUST(emcsip_notifier_observe(policy, host, notifier, call));
        emcsip_call_free(call);
    } else if (task->procedure == NOTIFIER_DEACTIVATE) {
        emcsip_notifier_deactivate(notifier);
    } else if (task->procedure == NOTIFIER_POLL) {
        const size_t before = emcsip_notifier_subscription_count(notifier);

        MUST(emcsip_notifier_poll(policy, host, notifier, &work->result));
        work->outcome.gave_up = emcsip_notifier_subscription_count(notifier) < before;
    } else if (emcsip_message_status(work->message)) {
        MUST(emcsip_notifier_response(policy, host, notifier, work->message, &work->result));
    } else {
        MUST(emcsip_notifier_subscribe(policy, host, notifier, work->message, &work->result));
    }
    work->outcome.due_ms = time_of(emcsip_notifier_due(notifier));
    MUST(emcsip_notifier_save(notifier, &bytes, &size));
    work->outcome.state = keep(bytes, size);
    emcsip_notifier_free(notifier);
}

/* References are tel:+1001 and up, and callers tel:+431 and up. */
static uint8_t last_digit(const char *number)
{
    return number ? (uint8_t)(number[strlen(number) - 1] - '0') : 0;
}

static void look_up_holders(struct work *work, const emcsip_pool *pool)
{
    for (int i = 0; i < REFERENCES; i++) {
        emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;
        char reference[] = "tel:+100x";

        reference[sizeof reference - 2] = (char)('1' + i);
        if (emcsip_pool_find_reference(pool, reference, work->host.now_ms, &entry) == EMCSIP_OK)
            work->outcome.holders[i] = last_digit(entry.caller);
    }
}

static void run_lrf(struct work *work)
{
    const struct task *task = work->task;
    const emcsip_host *host = &work->host;
    const emcsip_message *message = work->message;
    emcsip_pool *pool;
    size_t size = 0;
    const char *saved = task->state ? set_member(&blobs, task->state, &size) : NULL;
    void *bytes;

    MUST(saved ? emcsip_pool_load(policy, NULL, saved, size, &pool, NULL)
               : emcsip_pool_new(policy, NULL, &pool));
    if (task->procedure == LRF_LOOK_UP)
        look_up_holders(work, pool);
    else if (task->procedure == LRF_POLL)
        MUST(emcsip_lrf_poll(policy, host, pool, &work->result));
    else if (task->procedure == LRF_SUBSCRIBE)
        MUST(emcsip_lrf_subscribe(policy, host, pool, message, &work->result));
    else if (emcsip_message_status(message))
        MUST(emcsip_lrf_response(policy, host, pool, message, &work->result));
    else if (strcmp(emcsip_message_method(message), "NOTIFY") == 0)
        MUST(emcsip_lrf_notify(policy, host, pool, message, &work->result));
    else
        MUST(emcsip_lrf_request(policy, host, pool, message, &work->result));
    work->outcome.due_ms = time_of(emcsip_pool_due(pool));
    work->outcome.in_use = (uint8_t)emcsip_pool_in_use(pool);
    if (task->procedure != LRF_LOOK_UP) {
        MUST(emcsip_pool_save(pool, &bytes, &size));
        work->outcome.state = keep(bytes, size);
    }
    emcsip_pool_free(pool);
}

static struct outcome work_out(const struct task *task)
{
    struct work work = {
        .task = task,
        .host = host_for(task),
        .message = task->procedure == NOTIFIER_OBSERVE ? NULL : message_of(task->input),
    };

    if (task->procedure < NOTIFIER_OBSERVE)
        run_ecscf(&work);
    else if (task->procedure < LRF_RECEIVE)
        run_notifier(&work);
    else
        run_lrf(&work);

    const emcsip_result *result = work.result;
    if (result && result->message) {
        work.outcome.message = set_add(&blobs, result->message, result->message_size);
        work.outcome.status = (uint16_t)result->status;
        work.outcome.hop = (uint8_t)result->next_hop;
        work.outcome.attempt = (uint8_t)result->attempt;
        work.outcome.reference = last_digit(result->reference);
        work.outcome.to_default_psap = result->psap && strstr(result->psap, "default@");
    }
    emcsip_result_free(work.result);
    emcsip_message_free(work.message);
    return work.outcome;
}

struct outcome perform(struct task task)
{
    const size_t known = tasks.count;
    const size_t index = set_add(&tasks, &task, sizeof task) - 1;

    if (index == known) {
        outcomes = with_room(outcomes, index, sizeof *outcomes);
        outcomes[index] = work_out(&task);
    }
    return outcomes[index];
}

size_t tasks_done(void)
{
    return tasks.count;
}

static void apply_settings(const char *settings)
{
    char key[80];
    char value[120];

    for (int length; sscanf(settings, " %79[^=]=%119s%n", key, value, &length) == 2;
         settings += length) {
        const bool optional = key[0] == '?';

        if (!optional || !IS_FIRST_RELEASE)
            MUST(emcsip_policy_set(policy, key + optional, value, NULL));
    }
}

void roles_open(const char *settings)
{
    MUST(emcsip_policy_new(&policy));
    apply_settings("network.domain=example.net "
                   "ecscf.uri=sip:ecscf.example.net ecscf.default_psap=sip:default@psap.example "
                   "lrf.uri=sip:lrf.example.net lrf.default_psap=sip:default@psap.example "
                   "lrf.ecscfs=sip:ecscf.example.net "
                   "lrf.references=tel:+1001..tel:+1002 lrf.reference_rest_s=0");
    apply_settings(settings);
    MUST(emcsip_policy_check(policy, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF, NULL));
}

void roles_close(void)
{
    emcsip_policy_free(policy);
    set_clear(&blobs);
    set_clear(&tasks);
    free(outcomes);
    outcomes = NULL;
}
