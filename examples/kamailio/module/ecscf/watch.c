#include "watch.h"

#include "../host/lumps.h"
#include "../host/transport.h"

/* A firewall refuses a connection by silence. This is T1, as in RFC 3261's guess of a round trip.
 */
enum { CONNECT_PATIENCE_MS = 500 };

/* In shared memory. It names the transaction, which may be gone by its time. */
struct watch {
    struct watch *next;
    unsigned hash_index;
    unsigned label;
    int branch;
    enum cut cut;
    int64_t due_ms;
    int connection; /* for CUT_WITHOUT_CONNECTION */
};

static struct {
    gen_lock_t lock;
    struct watch *first;
} * watches;

bool watch_init(void)
{
    watches = shm_mallocxz(sizeof *watches);
    return watches && lock_init(&watches->lock);
}

static void enlist(struct watch *watch)
{
    lock_get(&watches->lock);
    watch->next = watches->first;
    watches->first = watch;
    lock_release(&watches->lock);
}

/* Without memory for it, tm's timer still ends the branch. */
static void add_watch(const struct leg *leg, struct watch wanted)
{
    struct watch *watch = shm_malloc(sizeof *watch);

    if (!watch)
        return;
    *watch = wanted;
    watch->hash_index = leg->attachment.transaction->hash_index;
    watch->label = leg->attachment.transaction->label;
    enlist(watch);
}

void watch_deadline(const struct leg *leg)
{
    add_watch(leg, (struct watch){.branch = leg->branch.number,
                                  .cut = CUT_AT_DEADLINE,
                                  .due_ms = leg->branch.deadline_ms});
}

void watch_connection(struct leg *leg, const struct tmcb_params *event)
{
    if (event->flags != TMCB_NONE_F || event->dst->proto != PROTO_TCP || !leg->branch.may_use_tcp)
        return;

    const int connection = connection_to(&event->dst->to);
    if (connection_state(connection) == CONNECTION_UP)
        return;

    const emcsip_result *result = latest_result(event->req);
    if (event->branch != leg->branch.number)
        return;
    if (leg->initial && result && !leg->attempt)
        leg->attempt = share_edits(result);
    add_watch(leg, (struct watch){.branch = event->branch,
                                  .cut = CUT_WITHOUT_CONNECTION,
                                  .due_ms = now_ms() + CONNECT_PATIENCE_MS,
                                  .connection = connection});
}

static bool applies(const struct watch *watch, const struct leg *leg)
{
    if (!leg || leg->branch.number != watch->branch)
        return false;
    if (watch->cut == CUT_AT_DEADLINE)
        return leg->branch.deadline_ms == watch->due_ms;
    return !leg->branch.is_heard &&
           (!leg->initial || (leg->attempt && leg->attempt->attempt == leg->attempt_number));
}

static void cut_branch(const struct watch *watch)
{
    struct cell *transaction = NULL;
    struct cancel_info cancel;

    if (tm_api.t_lookup_ident(&transaction, watch->hash_index, watch->label) < 0)
        return;

    struct leg *leg = leg_of(transaction);
    init_cancel_info(&cancel);
    if (applies(watch, leg))
        tm_api.prepare_to_cancel(transaction, &cancel.cancel_bitmap,
                                 ~((branch_bm_t)1 << watch->branch));
    if (cancel.cancel_bitmap) {
        leg->branch.cut = watch->cut;
        tm_api.cancel_uacs(transaction, &cancel, F_CANCEL_B_FAKE_REPLY);
    }
    release_transaction(transaction);
}

/* Tells whether it has nothing more to wait for. */
static bool look_at(const struct watch *watch, int64_t now)
{
    const enum connection connection =
        watch->cut == CUT_AT_DEADLINE ? CONNECTION_PENDING : connection_state(watch->connection);

    if (connection == CONNECTION_PENDING && now < watch->due_ms)
        return false;
    if (connection != CONNECTION_UP)
        cut_branch(watch);
    return true;
}

void watch_poll(void)
{
    const int64_t now = now_ms();

    lock_get(&watches->lock);
    struct watch *next = watches->first;
    watches->first = NULL;
    lock_release(&watches->lock);

    for (struct watch *watch; (watch = next);) {
        next = watch->next;
        if (look_at(watch, now))
            shm_free(watch);
        else
            enlist(watch);
    }
}
