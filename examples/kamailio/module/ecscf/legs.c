#include "legs.h"

#include "../host/lookups.h"
#include "../host/memory.h"
#include "learned.h"
#include "watch.h"

/* What a branch takes beyond the size of the request: its edits, its CANCEL and its ACK. */
enum { BRANCH_SIZE = 2048 };

/* A branch that tm added for another address of the same name shares the attempt before it. */
static unsigned attempt_of(const struct leg *leg, int branch)
{
    while (branch >= 0 && leg->attempts[branch] == 0)
        branch--;
    return branch >= 0 ? leg->attempts[branch] : 0;
}

struct procedure leg_begin(const struct leg *leg, int number)
{
    const unsigned branches_left =
        sr_dst_max_branches - (unsigned)leg->attachment.transaction->nr_of_outgoings;
    struct procedure run = ecscf_begin();

    if (!leg->initial)
        return run;
    procedure_use_location(&run, &leg->location);
    procedure_use_lookups(&run);
    run.host.attempt = attempt_of(leg, number);
    run.host.last_attempt = branches_left <= 1 || (leg->attempt_number && memory_is_nearly_out());
    /* To wait for a lookup takes a branch too. */
    run.host.can_fetch &= branches_left > 2;
    return run;
}

static void take_cancel(const struct leg *leg, sip_msg_t *cancel)
{
    emcsip_message *request = read_message(cancel);
    struct procedure run = ecscf_begin();

    if (request)
        advance(&run, leg->call, (struct input){EVENT_REQUEST, .request = request}, cancel);
    emcsip_message_free(request);
}

static void free_leg(struct leg *leg, const struct cell *transaction)
{
    /* If the script has answered the request itself, the call must still come to its end, or no LRF
     * would hear of it. */
    if (leg->initial)
        abandon_call(leg->call,
                     transaction->uas.status >= 300 ? (int)transaction->uas.status : 500);
    detach(&leg->attachment);
    memory_withdraw(leg->promised);
    call_release(leg->call);
    if (leg->attempt)
        shm_free(leg->attempt);
    if (leg->postponed.response.s)
        shm_free(leg->postponed.response.s);
    shm_free(leg);
}

static void on_event(struct cell *transaction, int type, struct tmcb_params *event)
{
    struct leg *leg = *event->param;

    if (type == TMCB_REQUEST_SENT)
        watch_connection(leg, event);
    else if (type == TMCB_E2ECANCEL_IN)
        take_cancel(leg, event->req);
    else if (type == TMCB_DESTROY && !is_shutting_down())
        free_leg(leg, transaction);
}

struct leg *leg_new(sip_msg_t *msg, struct call *call, bool initial)
{
    struct cell *transaction = current_transaction();
    const struct location location = initial ? script_location(msg) : (struct location){0};
    const size_t length = (size_t)location.pidf.len;
    const int events = TMCB_DESTROY | TMCB_REQUEST_SENT | (initial ? TMCB_E2ECANCEL_IN : 0);
    struct leg *leg = shm_malloc(sizeof *leg + length);

    if (!leg)
        return NULL;
    *leg = (struct leg){
        .call = call,
        .initial = initial,
        .location = location,
        .promised = initial ? msg->len + BRANCH_SIZE : 0,
        .fr_ms = TICKS_TO_MS(transaction->fr_timeout),
        .fr_inv_ms = TICKS_TO_MS(transaction->fr_inv_timeout),
    };
    if (length)
        leg->location.pidf.s = memcpy(leg + 1, location.pidf.s, length);
    if (tm_api.register_tmcb(msg, transaction, events, on_event, leg, NULL) <= 0) {
        shm_free(leg);
        return NULL;
    }
    attach(&leg->attachment, transaction, ATTACHED_LEG);
    memory_promise(leg->promised);
    return leg;
}
