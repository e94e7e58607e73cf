#include "learned.h"

#include "../host/route_key.h"
#include "../host/wire.h"

enum { MOST_CHATS = 10000, PROBER_TICK_US = 200000 };

static emcsip_health *health;
static emcsip_chats *chats;
static emcsip_lock health_lock;

static void take_lock(void *lock)
{
    lock_get((gen_lock_t *)lock);
}

static void give_lock(void *lock)
{
    lock_release((gen_lock_t *)lock);
}

static bool make_lock(emcsip_lock *lock)
{
    gen_lock_t *shared = lock_alloc();

    *lock = (emcsip_lock){take_lock, give_lock, (void *)shared};
    return shared && lock_init(shared);
}

bool learned_init(void)
{
    emcsip_lock chats_lock;

    return make_lock(&health_lock) && make_lock(&chats_lock) &&
           emcsip_health_new(&shared_memory, &health_lock, &health) == EMCSIP_OK &&
           emcsip_chats_new(&shared_memory, &chats_lock, MOST_CHATS, &chats) == EMCSIP_OK &&
           register_basic_timers(1) == 0;
}

emcsip_health *health_state(void)
{
    return health;
}

emcsip_chats *chats_state(void)
{
    return chats;
}

bool health_restore(const void *bytes, size_t size)
{
    emcsip_health *loaded = NULL;

    if (emcsip_health_load(&shared_memory, &health_lock, bytes, size, &loaded, NULL) != EMCSIP_OK)
        return false;
    emcsip_health_free(health);
    health = loaded;
    return true;
}

struct procedure ecscf_begin(void)
{
    struct procedure run = procedure_begin();
    const str key = route_key();
    const str old_key = old_route_key();

    run.host.health = health;
    run.host.chats = chats;
    run.host.token_key = key.s;
    run.host.token_key_size = (size_t)key.len;
    run.host.old_token_key = old_key.len ? old_key.s : NULL;
    run.host.old_token_key_size = (size_t)old_key.len;
    return run;
}

static void on_probe_answered(struct cell *transaction, int type, struct tmcb_params *event)
{
    emcsip_message *response = final_response(event);

    (void)transaction;
    (void)type;
    if (response) {
        struct procedure run = ecscf_begin();

        procedure_end(&run, emcsip_health_response(run.policy, &run.host, response, &run.result),
                      event->rpl);
    }
    emcsip_message_free(response);
}

static void probe(unsigned uptime_ms, void *data)
{
    (void)uptime_ms;
    (void)data;
    for (bool due = emcsip_health_due(health) <= now_ms(); due;) {
        struct procedure run = ecscf_begin();

        due = send_request(
            procedure_end(&run, emcsip_health_poll(run.policy, &run.host, &run.result), NULL),
            on_probe_answered);
    }
}

bool start_prober(void)
{
    return fork_basic_utimer(PROC_TIMER, "emcsip prober", 1, probe, NULL, PROBER_TICK_US) >= 0;
}
