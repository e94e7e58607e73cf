/* What Kamailio sees of the module: parameters, script functions, and its start and end. */
#include "commands.h"
#include "counters.h"
#include "ecscf.h"
#include "lrf.h"
#include "notifier.h"
#include "pool_file.h"
#include "spares.h"
#include "variables.h"

MODULE_VERSION

enum { TICK_US = 50000, TICKS_PER_SECOND = 1000000 / TICK_US };

tm_api_t tm_api;
rr_api_t rr_api;

static bool plays(emcsip_role role)
{
    if (!settings_has_role(role))
        LM_ERR("this function needs the modparam role to be %s\n",
               role == EMCSIP_ROLE_ECSCF ? "ecscf" : "lrf");
    return settings_has_role(role);
}

static enum verdict use_location(sip_msg_t *msg, const str *pidf, bool independent)
{
    return set_script_location(msg, (struct location){*pidf, independent});
}

/* clang-format off */

/* Each function has two forms: for KEMI, and for the native script. */
#define FUNCTION(name, allowed, function) \
    static int kemi_##name(sip_msg_t *msg) \
    { \
        return (allowed) ? (function)(msg) : VERDICT_FAILED; \
    } \
    static int native_##name(sip_msg_t *msg, char *first, char *second) \
    { \
        (void)first; \
        (void)second; \
        return kemi_##name(msg); \
    }

#define LOCATION_FUNCTION(name, independent) \
    static int kemi_##name(sip_msg_t *msg, str *pidf) \
    { \
        return use_location(msg, pidf, independent); \
    } \
    static int native_##name(sip_msg_t *msg, char *first, char *second) \
    { \
        str pidf; \
        (void)second; \
        if (fixup_get_svalue(msg, (gparam_t *)first, &pidf) != 0) \
            return VERDICT_FAILED; \
        return kemi_##name(msg, &pidf); \
    }

#define GETTER(name, variable) \
    static sr_kemi_xval_t *kemi_##name(sip_msg_t *msg, str *key) \
    { \
        return kemi_value((variable)(msg, key)); \
    }

#define NATIVE(name, routes) {"emcsip_" #name, native_##name, 0, NULL, NULL, routes}
#define NATIVE_WITH_TEXT(name, routes) \
    {"emcsip_" #name, native_##name, 1, fixup_spve_null, fixup_free_spve_null, routes}

/* KEMI keeps a function in a void pointer. */
#define KEMI(name, returns, takes) \
    {str_init("emcsip"), str_init(#name), SR_KEMIP_##returns, __extension__ (void *)kemi_##name, \
     {SR_KEMIP_##takes}}

#define PARAMETER(name, setter) \
    static int set_##name(modparam_t type, void *value) \
    { \
        (void)type; \
        return (setter)(value) ? 0 : -1; \
    }
#define PARAMETER_EXPORT(name) \
    {#name, PARAM_STRING | PARAM_USE_FUNC, __extension__ (void *)set_##name}

/* clang-format on */

static sr_kemi_xval_t *kemi_value(const char *text)
{
    static sr_kemi_xval_t value;

    value = text ? (sr_kemi_xval_t){SR_KEMIP_STR, .v.s = str_of(text)}
                 : (sr_kemi_xval_t){.vtype = SR_KEMIP_NULL};
    return &value;
}

/* NOLINTBEGIN(readability-non-const-parameter): the signature is Kamailio's */
FUNCTION(ecscf_request, plays(EMCSIP_ROLE_ECSCF), ecscf_request)
FUNCTION(ecscf_branch, plays(EMCSIP_ROLE_ECSCF), ecscf_branch)
FUNCTION(ecscf_reply, plays(EMCSIP_ROLE_ECSCF), ecscf_reply)
FUNCTION(ecscf_failure, plays(EMCSIP_ROLE_ECSCF), ecscf_failure)
FUNCTION(ecscf_unreachable, plays(EMCSIP_ROLE_ECSCF), ecscf_unreachable)
FUNCTION(ecscf_subscribe, plays(EMCSIP_ROLE_ECSCF), notifier_subscribe)
FUNCTION(lrf_request, plays(EMCSIP_ROLE_LRF), lrf_request)
FUNCTION(lrf_notify, plays(EMCSIP_ROLE_LRF), lrf_notify)
FUNCTION(inspect, true, inspect_message)
LOCATION_FUNCTION(use_location, false)
LOCATION_FUNCTION(use_network_location, true)
/* NOLINTEND(readability-non-const-parameter) */
GETTER(get, call_variable)
GETTER(get_policy, policy_variable)
GETTER(get_location, location_variable)

PARAMETER(role, settings_add_role)
PARAMETER(policy_file, settings_set_policy_file)
PARAMETER(policy, settings_add_key)
PARAMETER(psap_file, settings_add_psap_file)
PARAMETER(pool_file, pool_file_set)
PARAMETER(subscribe, lrf_set_subscribe)

/* A request that was suspended, for a location lookup say, resumes as in a failure route. */
enum { REQUEST_ROUTES = REQUEST_ROUTE | FAILURE_ROUTE };

static cmd_export_t functions[] = {
    NATIVE(ecscf_request, REQUEST_ROUTES),
    NATIVE(ecscf_branch, BRANCH_ROUTE),
    NATIVE(ecscf_reply, TM_ONREPLY_ROUTE),
    NATIVE(ecscf_failure, FAILURE_ROUTE),
    NATIVE(ecscf_unreachable, REQUEST_ROUTES),
    NATIVE(ecscf_subscribe, REQUEST_ROUTE),
    NATIVE(lrf_request, REQUEST_ROUTES),
    NATIVE(lrf_notify, REQUEST_ROUTE),
    NATIVE(inspect, ANY_ROUTE),
    NATIVE_WITH_TEXT(use_location, REQUEST_ROUTES),
    NATIVE_WITH_TEXT(use_network_location, REQUEST_ROUTES),
    {0},
};

static sr_kemi_t kemi_functions[] = {
    KEMI(ecscf_request, INT, NONE),
    KEMI(ecscf_branch, INT, NONE),
    KEMI(ecscf_reply, INT, NONE),
    KEMI(ecscf_failure, INT, NONE),
    KEMI(ecscf_unreachable, INT, NONE),
    KEMI(ecscf_subscribe, INT, NONE),
    KEMI(lrf_request, INT, NONE),
    KEMI(lrf_notify, INT, NONE),
    KEMI(inspect, INT, NONE),
    KEMI(use_location, INT, STR),
    KEMI(use_network_location, INT, STR),
    KEMI(get, XVAL, STR),
    KEMI(get_policy, XVAL, STR),
    KEMI(get_location, XVAL, STR),
    {.func = NULL},
};

static param_export_t parameters[] = {
    PARAMETER_EXPORT(role),
    PARAMETER_EXPORT(policy_file),
    PARAMETER_EXPORT(policy),
    PARAMETER_EXPORT(psap_file),
    PARAMETER_EXPORT(pool_file),
    PARAMETER_EXPORT(subscribe),
    {0},
};

static bool start_ecscf(void)
{
    if (load_rr_api(&rr_api) != 0) {
        LM_ERR("an E-CSCF needs the module rr\n");
        return false;
    }
    if (!calls_init() || !notifier_init()) {
        SHM_MEM_ERROR;
        return false;
    }
    return true;
}

static int start(void)
{
    if (load_tm_api(&tm_api) != 0) {
        LM_ERR("the module tm must be loaded first\n");
        return -1;
    }
    if (!counters_init() || !settings_init() ||
        (settings_has_role(EMCSIP_ROLE_ECSCF) && !start_ecscf()) ||
        (settings_has_role(EMCSIP_ROLE_LRF) && !lrf_init()))
        return -1;
    return register_basic_timers(1);
}

static void tick(unsigned uptime_ms, void *data)
{
    static unsigned ticks;

    (void)uptime_ms;
    (void)data;
    ticks = (ticks + 1) % TICKS_PER_SECOND;
    if (settings_has_role(EMCSIP_ROLE_ECSCF)) {
        notifier_poll();
        if (ticks == 0)
            calls_expire(now_ms());
    }
    if (settings_has_role(EMCSIP_ROLE_LRF)) {
        lrf_poll();
        if (ticks == 0)
            pool_file_save();
    }
}

static void stop(void)
{
    ecscf_stop();
    lrf_stop();
}

static int start_process(int rank)
{
    if (rank >= PROC_SIPINIT)
        spares_lay_out();
    if (rank != PROC_MAIN)
        return 0;
    return fork_basic_utimer(PROC_TIMER, "emcsip timer", 1, tick, NULL, TICK_US) < 0 ? -1 : 0;
}

module_exports_t exports = {
    .name = "emcsip",
    .dlflags = DEFAULT_DLFLAGS,
    .cmds = functions,
    .params = parameters,
    .rpc_methods = command_exports,
    .pv_items = variable_exports,
    .init_mod_f = start,
    .init_child_f = start_process,
    .destroy_mod_f = stop,
};

int mod_register(char *path, int *dlflags, void *first, void *second);

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is Kamailio's */
int mod_register(char *path, int *dlflags, void *first, void *second)
{
    (void)path;
    (void)dlflags;
    (void)first;
    (void)second;
    return sr_kemi_modules_add(kemi_functions);
}
