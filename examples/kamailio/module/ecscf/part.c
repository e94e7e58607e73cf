/* What Kamailio sees of the E-CSCF. */
#include "../host/part.h"
#include "../host/procedure.h"
#include "ecscf.h"
#include "variables.h"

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

static bool start(void)
{
    if (load_rr_api(&rr_api) != 0) {
        LM_ERR("an E-CSCF needs the module rr\n");
        return false;
    }
    if (!calls_init()) {
        SHM_MEM_ERROR;
        return false;
    }
    return true;
}

static void each_second(void)
{
    calls_expire(now_ms());
}

const struct part ecscf_part = {
    .role = EMCSIP_ROLE_ECSCF,
    .functions = functions,
    .kemi_functions = kemi_functions,
    .variables = variable_exports,
    .start = start,
    .each_second = each_second,
    .stop = ecscf_stop,
};
