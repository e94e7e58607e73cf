#include "ecscf_store.h"

#include "../cluster/cluster.h"
#include "../ecscf/learned.h"
#include "../host/part.h"
#include "../notifier/notifier.h"
#include "calls.h"
#include "journal.h"

#include <stdatomic.h>

/* The chats are copied whole, so not after each MESSAGE. */
enum { CHATS_PAUSE_MS = 200 };

static struct journal journal = {.store = &call_store};

/* In shared memory. */
static struct {
    atomic_bool chats;
    atomic_bool health;
} * changed;

void keep_chats(void)
{
    changed->chats = true;
}

void keep_health(void)
{
    changed->health = true;
}

/* The caller frees the bytes with emcsip_free(). There are none after a failure. */
struct saved {
    void *bytes;
    size_t size;
};

static struct saved saved_chats(void)
{
    struct saved saved = {0};

    emcsip_chats_save(chats_state(), &saved.bytes, &saved.size);
    return saved;
}

static struct saved saved_health(void)
{
    struct saved saved = {0};

    emcsip_health_save(health_state(), &saved.bytes, &saved.size);
    return saved;
}

static void add_saved(struct batch *out, struct saved saved)
{
    batch_add_record(out, (struct record){RECORD_SAVED, saved.bytes, saved.size});
    emcsip_free(saved.bytes);
}

static void keep_saved(unsigned keepers, struct saved saved)
{
    store_keep(&call_store, keepers, (struct record){RECORD_SAVED, saved.bytes, saved.size});
    emcsip_free(saved.bytes);
}

static void list(enum keeper keeper, struct batch *out)
{
    if (keeper == JOURNAL) {
        notifier_list(out);
        add_saved(out, saved_health());
    }
    add_saved(out, saved_chats());
    list_calls(out);
}

static bool take(enum keeper from, const struct record *record)
{
    /* Not procedure_begin(): the journal is read before the fork, where none may draw its random
     * bytes. */
    const struct settings *settings = settings_current();
    struct procedure run = {settings, settings->policy, EMCSIP_HOST_INIT, NULL};
    const emcsip_state_kind saved = record_saved_kind(record);

    run.host.now_ms = now_ms();
    if (record->kind == RECORD_CALL)
        return take_call(&run, record, from == PEERS);
    if (record->kind == RECORD_ENDED_CALLS)
        return take_ended_calls(record, from == PEERS);
    if (saved == EMCSIP_STATE_CHATS)
        return emcsip_chats_merge(chats_state(), record->bytes, record->size, NULL) == EMCSIP_OK;
    if (from == PEERS)
        return false;
    if (saved == EMCSIP_STATE_HEALTH)
        return health_restore(record->bytes, record->size);
    return notifier_restore(&run, record);
}

struct store call_store = {
    .role = EMCSIP_ROLE_ECSCF,
    .owner = "E-CSCF",
    .channel = "emcsip:ecscf",
    .list = list,
    .take = take,
};

FUNCTION(ecscf_witness, EMCSIP_ROLE_ECSCF, witness_bye)

static const cmd_export_t functions[] = {
    NATIVE(ecscf_witness, REQUEST_ROUTE),
    {0},
};

static sr_kemi_t kemi_functions[] = {
    KEMI(ecscf_witness, INT, NONE),
    {.func = NULL},
};

static bool name_state_file(const char *path)
{
    return journal_set_path(&journal, path);
}

PARAMETER(state_file, name_state_file)

static const param_export_t parameters[] = {
    PARAMETER_EXPORT(state_file),
    {0},
};

static bool start(void)
{
    changed = shm_mallocxz(sizeof *changed);
    if (!changed) {
        SHM_MEM_ERROR;
        return false;
    }
    if ((in_cluster() && !remember_ended_calls()) || !journal_open(&journal))
        return false;
    notifier_restart();
    return true;
}

static bool start_process(int rank)
{
    return journal_fork(&journal, rank);
}

static void tick(void)
{
    static int64_t chats_due_ms;

    if (atomic_exchange(&changed->health, false))
        keep_saved(JOURNAL, saved_health());
    if (now_ms() >= chats_due_ms && atomic_exchange(&changed->chats, false)) {
        keep_saved(JOURNAL | PEERS, saved_chats());
        chats_due_ms = now_ms() + CHATS_PAUSE_MS;
    }
}

/* A worker may have died with a call locked, so there is no full copy. */
static void stop(void)
{
    journal_close(&journal, false);
}

const struct part state_part = {
    .role = EMCSIP_ROLE_ECSCF,
    .functions = functions,
    .kemi_functions = kemi_functions,
    .parameters = parameters,
    .start = start,
    .start_process = start_process,
    .tick = tick,
    .each_second = drop_twins,
    .stop = stop,
};
