/* What Kamailio sees of the LRF. */
#include "../host/part.h"
#include "../host/procedure.h"
#include "../host/value.h"
#include "commands.h"
#include "http.h"
#include "lrf.h"
#include "pool.h"

#include <stdlib.h>

static const char *location_variable(const sip_msg_t *msg, const str *token)
{
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;
    struct value value;

    (void)msg;
    if (token->len <= 0 || !value_open(&value))
        return NULL;

    char *wanted = strndup(token->s, (size_t)token->len);
    const emcsip_pool *pool = wanted ? pool_lock() : NULL;
    if (pool) {
        if (emcsip_pool_find_token(pool, wanted, now_ms(), &entry) == EMCSIP_OK && entry.location)
            (void)fwrite(entry.location, 1, entry.location_size, value.out);
        pool_unlock();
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
FUNCTION(lrf_callback, EMCSIP_ROLE_LRF, lrf_callback)
FUNCTION_WITH_TEXT(serve_location, EMCSIP_ROLE_LRF, serve_location)
FUNCTION_WITH_TEXT(serve_reference_query, EMCSIP_ROLE_LRF, serve_reference_query)
FUNCTION(serve_lost, EMCSIP_ROLE_LRF, serve_lost)
GETTER(get_location, location_variable)

static const cmd_export_t functions[] = {
    NATIVE(lrf_request, REQUEST_ROUTES),
    NATIVE(lrf_notify, REQUEST_ROUTE),
    NATIVE(lrf_callback, REQUEST_ROUTE),
    NATIVE_WITH_TEXT(serve_location, EVENT_ROUTE),
    NATIVE_WITH_TEXT(serve_reference_query, EVENT_ROUTE),
    NATIVE(serve_lost, EVENT_ROUTE),
    {0},
};

static sr_kemi_t kemi_functions[] = {
    KEMI(lrf_request, INT, NONE),          KEMI(lrf_notify, INT, NONE),
    KEMI(lrf_callback, INT, NONE),         KEMI(serve_location, INT, STR),
    KEMI(serve_reference_query, INT, STR), KEMI(serve_lost, INT, NONE),
    KEMI(get_location, XVAL, STR),         {.func = NULL},
};

static bool name_pool_file(const char *path)
{
    return journal_set_path(&pool_journal, path);
}

PARAMETER(pool_file, name_pool_file)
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
    return (counter_val_t)pool_measure(((const struct gauge *)gauge)->measure);
}

static counter_def_t counters[] = {
    COUNTER(lrf_redirects, "redirects", "requests that the LRF answered with 300"),
    COUNTER(lrf_unrecorded, "unrecorded", "redirects that had no room for a record of the call"),
    COUNTER(lrf_callbacks, "callbacks", "callbacks that the LRF passed on to a caller"),
    COUNTER(held_answers, "held_answers", "HELD requests that were served"),
    COUNTER(held_errors, "held_errors", "HELD requests that got an error"),
    COUNTER(lost_answers, "lost_answers", "LoST requests that were served"),
    COUNTER(lost_errors, "lost_errors", "LoST requests that got an error"),
    GAUGE(read_gauge, &(struct gauge){emcsip_pool_capacity}, "references",
          "identifiers that the LRF has"),
    GAUGE(read_gauge, &(struct gauge){emcsip_pool_in_use}, "references_in_use",
          "identifiers that calls hold"),
    GAUGE(read_gauge, &(struct gauge){emcsip_pool_subscription_count}, "subscriptions",
          "subscriptions that the LRF holds"),
    {0},
};

static bool start_process(int rank)
{
    return journal_fork(&pool_journal, rank);
}

const struct part lrf_part = {
    .role = EMCSIP_ROLE_LRF,
    .functions = functions,
    .kemi_functions = kemi_functions,
    .parameters = parameters,
    .commands = lrf_commands,
    .variables = variables,
    .counters = counters,
    .start = lrf_start,
    .start_process = start_process,
    .tick = lrf_poll,
    .stop = pool_stop,
};
