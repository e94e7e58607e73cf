/* The module is made of parts, which ../parts.def lists. Each brings its own entries for Kamailio's
 * tables, and its own hooks. */
#ifndef MODULE_PART_H
#define MODULE_PART_H

#include "kamailio.h"

/* Any member may be left out. */
struct part {
    /* The hooks run only at a node that has this role; with 0, at every node. */
    emcsip_role role;

    /* Each table ends with an empty entry. */
    const cmd_export_t *functions;
    sr_kemi_t *kemi_functions;
    const param_export_t *parameters;
    const rpc_export_t *commands;
    const pv_export_t *variables;
    counter_def_t *counters;

    /* Before the fork, in the order of the list. False, after logging why, stops Kamailio. */
    bool (*start)(void);
    /* In each new process, and for PROC_INIT and PROC_MAIN. Under the latter a part may fork the
     * processes that it has registered in `start`. */
    bool (*start_process)(int rank);
    /* For each response, before tm sees it. False drops it. */
    bool (*take_response)(sip_msg_t *response);
    /* In the module's timer process, which they must not hold up: each 50 ms, and each second. */
    void (*tick)(void);
    void (*each_second)(void);
    /* In the main process, once the others have ended. */
    void (*stop)(void);
};

/* Whether the node has `role`, which may be 0 for any. It logs an error if not. */
bool plays(emcsip_role role);

/* `text` may be NULL. */
sr_kemi_xval_t *kemi_value(const char *text);

/* A request that was suspended, for a location lookup say, resumes as in a failure route. */
enum { REQUEST_ROUTES = REQUEST_ROUTE | FAILURE_ROUTE };

/* clang-format off */
/* NOLINTBEGIN(readability-non-const-parameter): the signatures are Kamailio's */

/* Each script function has two forms: for KEMI, and for the native script. */
#define FUNCTION(name, role, function) \
    static int kemi_##name(sip_msg_t *msg) \
    { \
        return plays(role) ? (function)(msg) : VERDICT_FAILED; \
    } \
    static int native_##name(sip_msg_t *msg, char *first, char *second) \
    { \
        (void)first; \
        (void)second; \
        return kemi_##name(msg); \
    }

#define FUNCTION_WITH_TEXT(name, role, function) \
    static int kemi_##name(sip_msg_t *msg, str *text) \
    { \
        return plays(role) ? (function)(msg, text) : VERDICT_FAILED; \
    } \
    static int native_##name(sip_msg_t *msg, char *first, char *second) \
    { \
        str text; \
        (void)second; \
        if (fixup_get_svalue(msg, (gparam_t *)first, &text) != 0) \
            return VERDICT_FAILED; \
        return kemi_##name(msg, &text); \
    }

/* NOLINTEND(readability-non-const-parameter) */

/* KEMI's form of a variable. */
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

/* `setter` takes the text, and returns false after logging what is wrong with it. */
#define PARAMETER(name, setter) \
    static int set_##name(modparam_t type, void *value) \
    { \
        (void)type; \
        return (setter)(value) ? 0 : -1; \
    }
#define PARAMETER_EXPORT(name) \
    {#name, PARAM_STRING | PARAM_USE_FUNC, __extension__ (void *)set_##name}

#define HELP(text) ((const char *[]){text, NULL})

/* `handle` is a counter_handle_t for counter_inc(); `reader` is a counter_cbk_f. */
#define COUNTER(handle, name, help) {&(handle), name, 0, NULL, NULL, help}
#define GAUGE(reader, data, name, help) {NULL, name, CNT_F_NO_RESET, reader, data, help}

/* clang-format on */

/* The codes of RPC faults. */
enum { BAD_REQUEST = 400, NOT_FOUND = 404, FAILED = 500 };

#endif
