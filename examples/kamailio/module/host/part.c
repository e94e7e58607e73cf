/* What Kamailio sees of the module at a node of either role. */
#include "part.h"

#include "counters.h"
#include "peers.h"
#include "procedure.h"

static enum verdict use_location(sip_msg_t *msg, const str *pidf)
{
    return set_script_location(msg, (struct location){*pidf, false});
}

static enum verdict use_network_location(sip_msg_t *msg, const str *pidf)
{
    return set_script_location(msg, (struct location){*pidf, true});
}

static enum verdict from_peer(const sip_msg_t *msg)
{
    return admit_peer(msg) ? VERDICT_OK : VERDICT_FAILED;
}

FUNCTION(from_peer, 0, from_peer)
FUNCTION(inspect, 0, inspect_message)
FUNCTION_WITH_TEXT(use_location, 0, use_location)
FUNCTION_WITH_TEXT(use_network_location, 0, use_network_location)

static const cmd_export_t functions[] = {
    NATIVE(from_peer, ANY_ROUTE),
    NATIVE(inspect, ANY_ROUTE),
    NATIVE_WITH_TEXT(use_location, REQUEST_ROUTES),
    NATIVE_WITH_TEXT(use_network_location, REQUEST_ROUTES),
    {0},
};

static sr_kemi_t kemi_functions[] = {
    KEMI(from_peer, INT, NONE),           KEMI(inspect, INT, NONE), KEMI(use_location, INT, STR),
    KEMI(use_network_location, INT, STR), {.func = NULL},
};

PARAMETER(peers, peers_add)

static const param_export_t parameters[] = {
    PARAMETER_EXPORT(peers),
    {0},
};

const struct part host_part = {
    .functions = functions,
    .kemi_functions = kemi_functions,
    .parameters = parameters,
    .counters = counter_definitions,
    .start = clock_start,
};
