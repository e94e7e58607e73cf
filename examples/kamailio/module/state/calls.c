#include "calls.h"

#include "../ecscf/learned.h"
#include "../host/wire.h"
#include "../notifier/notifier.h"
#include "ecscf_store.h"

#include <stdatomic.h>
#include <stdlib.h>

#define LAST_REVISION UINT32_MAX

enum { ENDED_COUNT = 32768 };

/* In shared memory: the ids of the latest calls to end. */
static struct {
    atomic_uint next;
    _Atomic uint64_t ids[ENDED_COUNT]; /* 0 for none */
} * ended;

bool remember_ended_calls(void)
{
    ended = shm_mallocxz(sizeof *ended);
    if (!ended)
        SHM_MEM_ERROR;
    return ended != NULL;
}

static void note_end(uint64_t id)
{
    if (ended)
        ended->ids[ended->next++ % ENDED_COUNT] = id;
}

static bool has_ended(uint64_t id)
{
    for (size_t i = 0; ended && i < ENDED_COUNT; i++)
        if (atomic_load_explicit(&ended->ids[i], memory_order_relaxed) == id)
            return true;
    return false;
}

static emcsip_call_record described(const emcsip_call *state)
{
    emcsip_call_record record = EMCSIP_CALL_RECORD_INIT;

    emcsip_call_describe(state, &record);
    return record;
}

static void pack(const struct call *call, struct batch *out)
{
    void *bytes = NULL;
    size_t size = 0;

    out->failed |= emcsip_call_save(call->state, &bytes, &size) != EMCSIP_OK;
    batch_add_number(out, call->revision);
    batch_add_number(out, (uint64_t)call->expires_ms);
    batch_add_number(out, call->copy);
    batch_add(out, bytes, size);
    emcsip_free(bytes);
}

static void pass_on(const struct call *call, unsigned keepers)
{
    struct batch packed = {0};

    if (!store_keepers(&call_store, keepers))
        return;
    pack(call, &packed);
    store_keep(&call_store, keepers, batch_as_record(&packed, RECORD_CALL));
    batch_free(&packed);
}

/* A call that is still being set up dies with its transaction. One that was rebuilt from its token
 * can be rebuilt again, and only its end is news. */
static bool is_worth_keeping(const struct call *call, const emcsip_call_record *record)
{
    if (!call->findable || call->revision == LAST_REVISION)
        return false;
    if (record->is_recovered)
        return emcsip_call_state(call->state) == EMCSIP_DIALOG_TERMINATED;
    return record->is_invite && record->outcome == EMCSIP_OUTCOME_ANSWERED;
}

void keep_call(struct call *call)
{
    if (!store_keepers(&call_store, JOURNAL | PEERS))
        return;

    const emcsip_call_record record = described(call->state);
    if (!record.is_invite && !record.is_recovered)
        keep_chats();
    if (!is_worth_keeping(call, &record))
        return;
    call->revision++;
    if (emcsip_call_state(call->state) == EMCSIP_DIALOG_TERMINATED) {
        call->revision = LAST_REVISION;
        note_end(record.id);
    }
    pass_on(call, JOURNAL | PEERS);
}

static void list_call(struct call *call, void *out)
{
    struct batch packed = {0};

    if (call->revision == 0 || call->revision == LAST_REVISION)
        return;
    pack(call, &packed);
    batch_add_record(out, batch_as_record(&packed, RECORD_CALL));
    batch_free(&packed);
}

void list_calls(struct batch *out)
{
    const unsigned next = ended ? ended->next : 0;
    struct batch ids = {0};

    for (unsigned i = next < ENDED_COUNT ? 0 : next - ENDED_COUNT; i != next; i++)
        batch_add_number(&ids, ended->ids[i % ENDED_COUNT]);
    if (next)
        batch_add_record(out, batch_as_record(&ids, RECORD_ENDED_CALLS));
    batch_free(&ids);
    calls_each(list_call, out);
}

/* A copy on its way into the table. */
struct arrival {
    const struct procedure *run;
    struct reader saved;
    uint64_t id;
    uint32_t revision;
    int64_t expires_ms;
    bool copy;

    bool known;
    bool is_news;
    bool failed;
};

/* The table frees it within a second, and leaves the log line to the node that saw its end. */
static void retire(struct call *call)
{
    call->revision = LAST_REVISION;
    call->copy = true;
    call->expires_ms = 0;
}

static void adopt(struct call *call, struct arrival *arrival)
{
    emcsip_call *old = call->state;

    if (emcsip_call_load(&shared_memory, arrival->saved.at, arrival->saved.left, &call->state,
                         NULL) != EMCSIP_OK) {
        arrival->failed = true;
        return;
    }
    emcsip_call_free(old);
    call->revision = arrival->revision;
    call->expires_ms = arrival->expires_ms;
    call->findable = true;
    call->copy = arrival->copy;
    call->watched |= arrival->run->settings->has_watchers;
    if (call->watched)
        notifier_observe(arrival->run, call->state);
    if (arrival->revision == LAST_REVISION)
        retire(call);
    pass_on(call, JOURNAL); /* which is not yet open while it is itself being read */
    arrival->is_news = true;
}

static void update_if_same(struct call *call, void *data)
{
    struct arrival *arrival = data;

    if (!call->findable || described(call->state).id != arrival->id)
        return;
    arrival->known = true;
    if (arrival->revision > call->revision)
        adopt(call, arrival);
}

static void add_call(const str *call_id, struct arrival *arrival)
{
    struct call *call = call_new(call_id);

    if (!call) {
        arrival->failed = true;
        return;
    }
    call_lock(call);
    call->copy = true;
    adopt(call, arrival);
    call_unlock(call);
    call_release(call);
}

bool take_call(const struct procedure *run, const struct record *record, bool from_peer)
{
    struct arrival arrival = {.run = run, .saved = {.at = record->bytes, .left = record->size}};
    emcsip_call *state = NULL;

    arrival.revision = (uint32_t)read_number(&arrival.saved);
    arrival.expires_ms = (int64_t)read_number(&arrival.saved);
    arrival.copy = read_number(&arrival.saved) || from_peer;
    if (arrival.saved.failed ||
        emcsip_call_load(NULL, arrival.saved.at, arrival.saved.left, &state, NULL) != EMCSIP_OK)
        return false;

    const emcsip_call_record call = described(state);
    const str call_id = str_of(call.call_id ? call.call_id : "");
    arrival.id = call.id;
    calls_with(&call_id, update_if_same, &arrival);
    if (!arrival.known && !has_ended(call.id))
        add_call(&call_id, &arrival);
    emcsip_call_free(state);

    if (arrival.is_news && arrival.revision == LAST_REVISION && !has_ended(arrival.id))
        note_end(arrival.id);
    return !arrival.failed;
}

/* Gives a copy on the heap of the call that `request` belongs to, or a call that has seen nothing.
 * The call itself stays whole for a while, in case the BYE comes here after all. */
static emcsip_call *borrow_call(const sip_msg_t *msg, const emcsip_message *request)
{
    enum { FAILOVER_MS = 10000 };
    struct call *call = call_find(&msg->callid->body, request);
    emcsip_call *state = NULL;
    void *bytes = NULL;
    size_t size = 0;

    if (!call) {
        emcsip_call_new(NULL, &state);
        return state;
    }
    call_lock(call);
    if (emcsip_call_save(call->state, &bytes, &size) == EMCSIP_OK)
        emcsip_call_load(NULL, bytes, size, &state, NULL);
    if (call->revision != LAST_REVISION) {
        call->copy = true;
        call->expires_ms = now_ms() + FAILOVER_MS;
    }
    call_unlock(call);
    call_release(call);
    emcsip_free(bytes);
    return state;
}

static enum verdict witness(sip_msg_t *msg, const emcsip_message *request)
{
    struct procedure run = ecscf_begin();
    emcsip_call *state = borrow_call(msg, request);
    const bool ends =
        state &&
        emcsip_ecscf_request(run.policy, &run.host, state, request, &run.result) == EMCSIP_OK &&
        emcsip_call_state(state) == EMCSIP_DIALOG_TERMINATED;

    if (ends && run.settings->has_watchers)
        notifier_observe(&run, state);
    if (ends)
        note_end(described(state).id);
    emcsip_result_free(run.result);
    emcsip_call_free(state);
    return ends ? VERDICT_OK : VERDICT_FAILED;
}

enum verdict witness_bye(sip_msg_t *msg)
{
    return msg->REQ_METHOD == METHOD_BYE ? serve_statelessly(msg, witness) : VERDICT_FAILED;
}

static bool is_rebuilt_from(const struct call *rebuilt, const struct call *whole)
{
    return rebuilt->findable && rebuilt->copy && rebuilt->revision == 0 && whole->revision > 0 &&
           described(rebuilt->state).id == described(whole->state).id;
}

/* Twins share a Call-ID, and so a list and its lock. */
static void drop_twin(struct call *call, void *data)
{
    (void)data;
    for (struct call *older = call->next; older; older = older->next) {
        struct call *twin = is_rebuilt_from(call, older)   ? call
                            : is_rebuilt_from(older, call) ? older
                                                           : NULL;
        if (twin) {
            twin->findable = false;
            twin->expires_ms = 0;
        }
    }
}

void drop_twins(void)
{
    if (ended)
        calls_each(drop_twin, NULL);
}

struct id_set {
    uint64_t *ids;
    size_t count;
};

static int by_id(const void *a, const void *b)
{
    const uint64_t first = *(const uint64_t *)a;
    const uint64_t second = *(const uint64_t *)b;

    return first < second ? -1 : first > second;
}

/* The node that saw the end has told the LRFs. */
static void retire_if_listed(struct call *call, void *data)
{
    const struct id_set *set = data;
    const uint64_t id = described(call->state).id;

    if (call->findable && call->revision != LAST_REVISION &&
        bsearch(&id, set->ids, set->count, sizeof id, by_id)) {
        notifier_forget(call->state);
        retire(call);
        note_end(id);
    }
}

bool take_ended_calls(const struct record *record, bool from_peer)
{
    struct reader reader = {.at = record->bytes, .left = record->size};
    const struct id_set set = {malloc(record->size), record->size / sizeof *set.ids};

    if (!set.ids)
        return false;
    for (size_t i = 0; i < set.count; i++) {
        set.ids[i] = read_number(&reader);
        if (!from_peer)
            note_end(set.ids[i]);
    }
    qsort(set.ids, set.count, sizeof *set.ids, by_id);
    calls_each(retire_if_listed, &(struct id_set){set.ids, set.count});
    free(set.ids);
    return true;
}
