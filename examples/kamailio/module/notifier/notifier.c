#include "notifier.h"

#include "../host/wire.h"

#include <stdio.h>

/* A long report is cut into large NOTIFYs. Sent in a burst, they would overtake one another between
 * the subscriber's workers, and it would ask for everything again. So each waits for a tick. */
enum { LARGE_NOTIFY_BYTES = 16000 };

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

void notifier_observe(const struct procedure *run, const emcsip_call *call)
{
    lock_get(&shared->lock);
    const emcsip_status status =
        emcsip_notifier_observe(run->policy, &run->host, shared->notifier, call);
    lock_release(&shared->lock);
    if (status != EMCSIP_OK)
        LM_ERR("the LRF will not hear of a change: %s\n", emcsip_status_text(status));
}

static enum verdict answer_subscribe(sip_msg_t *msg, const emcsip_message *request)
{
    struct procedure run = procedure_begin();
    char source[IP_ADDR_MAX_STRZ_SIZE + sizeof ":65535"];

    (void)snprintf(source, sizeof source, "%s:%u", ip_addr2strz(&msg->rcv.src_ip),
                   msg->rcv.src_port);
    run.host.source = source;
    lock_get(&shared->lock);
    const emcsip_status status =
        emcsip_notifier_subscribe(run.policy, &run.host, shared->notifier, request, &run.result);
    lock_release(&shared->lock);
    return procedure_end(&run, status, msg) ? send_response(run.result) : VERDICT_FAILED;
}

enum verdict notifier_subscribe(sip_msg_t *msg)
{
    return serve_request(msg, answer_subscribe);
}

static void on_notify_answered(struct cell *transaction, int type, struct tmcb_params *event)
{
    emcsip_message *response = final_response(event);

    (void)transaction;
    (void)type;
    if (!response)
        return;

    struct procedure run = procedure_begin();
    lock_get(&shared->lock);
    const emcsip_status status =
        emcsip_notifier_response(run.policy, &run.host, shared->notifier, response, &run.result);
    lock_release(&shared->lock);
    procedure_end(&run, status, event->rpl);
    emcsip_message_free(response);
}

void notifier_poll(void)
{
    lock_get(&shared->lock);
    bool due = emcsip_notifier_due(shared->notifier) <= now_ms();
    lock_release(&shared->lock);

    while (due) {
        struct procedure run = procedure_begin();

        lock_get(&shared->lock);
        const emcsip_status status =
            emcsip_notifier_poll(run.policy, &run.host, shared->notifier, &run.result);
        lock_release(&shared->lock);
        due = send_request(procedure_end(&run, status, NULL), on_notify_answered) &&
              run.result->message_size < LARGE_NOTIFY_BYTES;
    }
}

size_t notifier_measure(size_t (*measure)(const emcsip_notifier *notifier))
{
    if (!shared)
        return 0;
    lock_get(&shared->lock);
    const size_t value = measure(shared->notifier);
    lock_release(&shared->lock);
    return value;
}
