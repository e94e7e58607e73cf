#include "commands.h"

#include "../host/part.h"
#include "../host/procedure.h"
#include "pool.h"

static emcsip_pool *lock_pool(rpc_t *rpc, void *context)
{
    emcsip_pool *pool = pool_lock();

    if (!pool)
        rpc->fault(context, BAD_REQUEST, "This is no LRF");
    return pool;
}

struct listing {
    rpc_t *rpc;
    void *context;
    int64_t now_ms;
};

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

static bool add_reference(void *data, const emcsip_pool_entry *entry)
{
    const struct listing *listing = data;
    void *out = NULL;

    if (!entry->reference)
        return true;
    return listing->rpc->add(listing->context, "{", &out) >= 0 &&
           listing->rpc->struct_add(
               out, "ssssssdd", "reference", entry->reference, "call_id", or_empty(entry->call_id),
               "caller", or_empty(entry->caller), "service", or_empty(entry->service), "psap",
               or_empty(entry->psap), "state", emcsip_dialog_state_name(entry->state), "age_s",
               (int)((listing->now_ms - entry->started_ms) / 1000), "expires_s",
               (int)((entry->expires_ms - listing->now_ms) / 1000)) >= 0;
}

static void list_references(rpc_t *rpc, void *context)
{
    struct listing listing = {rpc, context, now_ms()};
    const emcsip_pool *pool = lock_pool(rpc, context);

    if (!pool)
        return;
    emcsip_pool_each(pool, add_reference, &listing);
    pool_unlock();
}

static void free_reference(rpc_t *rpc, void *context)
{
    char *reference = NULL;

    if (rpc->scan(context, "s", &reference) < 1) {
        rpc->fault(context, BAD_REQUEST, "Give the reference, as emcsip.references lists it");
        return;
    }

    emcsip_pool *pool = lock_pool(rpc, context);
    if (!pool)
        return;
    const emcsip_status status = emcsip_pool_release(pool, reference, now_ms());
    pool_unlock();
    if (status == EMCSIP_OK)
        rpc->rpl_printf(context, "The reference was freed.");
    else
        rpc->fault(context, NOT_FOUND, "No call holds %s", reference);
}

static void locate(rpc_t *rpc, void *context)
{
    char *name = NULL;
    struct location location = {.independent = true};

    if (rpc->scan(context, "sS", &name, &location.pidf) < 2 || location.pidf.len <= 0) {
        rpc->fault(context, BAD_REQUEST, "Give a reference or a location token, and a PIDF-LO");
        return;
    }

    struct procedure run = procedure_begin();
    emcsip_pool *pool = lock_pool(rpc, context);
    if (!pool)
        return;
    procedure_use_location(&run, &location);
    const emcsip_status status = emcsip_lrf_locate(run.policy, &run.host, pool, name, &run.result);
    pool_unlock();

    if (status == EMCSIP_ERR_NOT_FOUND)
        rpc->fault(context, NOT_FOUND, "No call holds %s", name);
    else if (status == EMCSIP_ERR_SYNTAX)
        rpc->fault(context, BAD_REQUEST, "The document has no location");
    else if (!procedure_end(&run, status, NULL) || run.result->step_count == 0)
        rpc->fault(context, FAILED, "%s", emcsip_status_text(status));
    else /* it may say that the call has a newer fix */
        rpc->rpl_printf(context, "%s", run.result->steps[run.result->step_count - 1].reason);
}

const rpc_export_t lrf_commands[] = {
    {"emcsip.references", list_references, HELP("List the references that calls hold."), RET_ARRAY},
    {"emcsip.free_reference", free_reference, HELP("End the call that holds a reference."), 0},
    {"emcsip.locate", locate, HELP("Give a call a later location."), 0},
    {0},
};
