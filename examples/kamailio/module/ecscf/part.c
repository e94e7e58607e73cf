/* What Kamailio sees of the E-CSCF. */
#include "../host/part.h"
#include "../host/route_key.h"
#include "../report/call_log.h"
#include "../report/commands.h"
#include "../report/settled.h"
#include "../report/variables.h"
#include "ecscf.h"
#include "learned.h"
#include "search.h"
#include "stateless.h"
#include "watch.h"

#include <core/tcp_options.h>

FUNCTION(ecscf_request, EMCSIP_ROLE_ECSCF, ecscf_request)
FUNCTION(ecscf_branch, EMCSIP_ROLE_ECSCF, ecscf_branch)
FUNCTION(ecscf_reply, EMCSIP_ROLE_ECSCF, ecscf_reply)
FUNCTION(ecscf_failure, EMCSIP_ROLE_ECSCF, ecscf_failure)
FUNCTION(ecscf_unreachable, EMCSIP_ROLE_ECSCF, ecscf_unreachable)
GETTER(get, call_variable)
GETTER(get_policy, policy_variable)

static const cmd_export_t functions[] = {
    NATIVE(ecscf_request, REQUEST_ROUTES),     NATIVE(ecscf_branch, BRANCH_ROUTE),
    NATIVE(ecscf_reply, TM_ONREPLY_ROUTE),     NATIVE(ecscf_failure, FAILURE_ROUTE),
    NATIVE(ecscf_unreachable, REQUEST_ROUTES), {0},
};

static sr_kemi_t kemi_functions[] = {
    KEMI(ecscf_request, INT, NONE),     KEMI(ecscf_branch, INT, NONE),
    KEMI(ecscf_reply, INT, NONE),       KEMI(ecscf_failure, INT, NONE),
    KEMI(ecscf_unreachable, INT, NONE), KEMI(get, XVAL, STR),
    KEMI(get_policy, XVAL, STR),        {.func = NULL},
};

static const param_export_t parameters[] = {
    {"drop_strays", PARAM_INT, &drop_strays},       {"log_calls", PARAM_INT, &log_calls},
    {"log_position", PARAM_INT, &log_position},     {"log_identity", PARAM_INT, &log_identity},
    {"event_callback", PARAM_STR, &event_callback}, {0},
};

static bool start(void)
{
    if (load_rr_api(&rr_api) != 0) {
        LM_ERR("an E-CSCF needs the module rr\n");
        return false;
    }
    /* Else the core would not let a request lose its surplus header lines. */
    tcp_set_clone_rcvbuf(1);
    if (!calls_init() || !trails_init() || !watch_init() || !learned_init()) {
        SHM_MEM_ERROR;
        return false;
    }
    return route_key_init() && search_init() && settled_init();
}

static bool start_process(int rank)
{
    return rank != PROC_MAIN || start_prober();
}

static bool take_response(sip_msg_t *response)
{
    int branch = T_BR_UNDEFINED;

    if (tm_api.t_check(response, &branch) != 1 || !current_transaction())
        return take_stray(response);
    search_takes_response(response, current_transaction(), branch);
    return true;
}

static void each_second(void)
{
    calls_expire(now_ms());
    stateless_sweep();
}

const struct part ecscf_part = {
    .role = EMCSIP_ROLE_ECSCF,
    .functions = functions,
    .kemi_functions = kemi_functions,
    .parameters = parameters,
    .commands = psap_commands,
    .variables = variable_exports,
    .start = start,
    .start_process = start_process,
    .take_response = take_response,
    .tick = watch_poll,
    .each_second = each_second,
};
