/* What Kamailio sees of the LRF. */
#include "../host/part.h"
#include "../host/procedure.h"
#include "../host/value.h"
#include "lrf.h"
#include "pool_file.h"

#include <stdlib.h>

static emcsip_pool *lock_pool(rpc_t *rpc, void *context)
{
    emcsip_pool *pool = lrf_lock_pool();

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
    lrf_unlock_pool();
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
    lrf_unlock_pool();
    if (status == EMCSIP_OK)
        rpc->rpl_printf(context, "The reference was freed.");
    else
        rpc->fault(context, NOT_FOUND, "No call holds %s", reference);
}

static const rpc_export_t commands[] = {
    {"emcsip.references", list_references, HELP("List the references that calls hold."), RET_ARRAY},
    {"emcsip.free_reference", free_reference, HELP("End the call that holds a reference."), 0},
    {0},
};

static const char *location_variable(const sip_msg_t *msg, const str *token)
{
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;
    struct value value;

    (void)msg;
    if (token->len <= 0 || !value_open(&value))
        return NULL;

    char *wanted = strndup(token->s, (size_t)token->len);
    const emcsip_pool *pool = wanted ? lrf_lock_pool() : NULL;
    if (pool) {
        if (emcsip_pool_find_token(pool, wanted, now_ms(), &entry) == EMCSIP_OK && entry.location)
            (void)fwrite(entry.location, 1, entry.location_size, value.out);
        lrf_unlock_pool();
    }
    free(wanted);
    return value_close(&value);
}

static int get_location_variable(sip_msg_t *msg, pv_param_t *param, pv_value_t *out)
{
    str token;

    if (pv_printf_s(msg, param->pvn.u.dname, &token) != 0)
        return -1;
    return give_value(msg, param, out, location_variable(msg, &token));
}

static int parse_token(pv_spec_t *spec, str *text)
{
    pv_elem_t *format = NULL;

    if (pv_parse_format(text, &format) != 0 || !format)
        return -1;
    spec->pvp.pvn.type = PV_NAME_OTHER;
    spec->pvp.pvn.u.dname = format;
    return 0;
}

static const pv_export_t variables[] = {
    {str_init("emcsip_location"), PVT_OTHER, .getf = get_location_variable,
     .parse_name = parse_token},
    {.name = STR_NULL},
};

FUNCTION(lrf_request, EMCSIP_ROLE_LRF, lrf_request)
FUNCTION(lrf_notify, EMCSIP_ROLE_LRF, lrf_notify)
GETTER(get_location, location_variable)

static const cmd_export_t functions[] = {
    NATIVE(lrf_request, REQUEST_ROUTES),
    NATIVE(lrf_notify, REQUEST_ROUTE),
    {0},
};

static sr_kemi_t kemi_functions[] = {
    KEMI(lrf_request, INT, NONE),
    KEMI(lrf_notify, INT, NONE),
    KEMI(get_location, XVAL, STR),
    {.func = NULL},
};

PARAMETER(pool_file, pool_file_set)
PARAMETER(subscribe, lrf_set_subscribe)

static const param_export_t parameters[] = {
    PARAMETER_EXPORT(pool_file),
    PARAMETER_EXPORT(subscribe),
    {0},
};

struct gauge {
    size_t (*measure)(const emcsip_pool *pool);
};

static counter_val_t read_gauge(counter_handle_t handle, void *gauge)
{
    (void)handle;
    return (counter_val_t)lrf_measure(((const struct gauge *)gauge)->measure);
}

static counter_def_t counters[] = {
    COUNTER(lrf_redirects, "redirects", "requests that the LRF answered with 300"),
    GAUGE(read_gauge, &(struct gauge){emcsip_pool_capacity}, "references",
          "identifiers that the LRF has"),
    GAUGE(read_gauge, &(struct gauge){emcsip_pool_in_use}, "references_in_use",
          "identifiers that calls hold"),
    GAUGE(read_gauge, &(struct gauge){emcsip_pool_subscription_count}, "subscriptions",
          "subscriptions that the LRF holds"),
    {0},
};

const struct part lrf_part = {
    .role = EMCSIP_ROLE_LRF,
    .functions = functions,
    .kemi_functions = kemi_functions,
    .parameters = parameters,
    .commands = commands,
    .variables = variables,
    .counters = counters,
    .start = lrf_init,
    .tick = lrf_poll,
    .each_second = pool_file_save,
    .stop = lrf_stop,
};
