/* What Kamailio sees of the module at a node of either role. */
#include "part.h"

#include "attachment.h"
#include "counters.h"
#include "lookups.h"
#include "memory.h"
#include "peers.h"
#include "procedure.h"
#include "route_key.h"
#include "transport.h"
#include "value.h"

#include <core/socket_info.h>
#include <core/tcp_init.h>

static int tcp_from_listener;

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

static enum verdict overloaded(const sip_msg_t *msg)
{
    (void)msg;
    return memory_is_short() ? VERDICT_OK : VERDICT_FAILED;
}

FUNCTION(overloaded, 0, overloaded)
FUNCTION_WITH_TEXT(await_fetch, 0, await_fetch)
FUNCTION(fetched, 0, take_fetched)
GETTER(get_fetch, fetch_variable)
FUNCTION(from_peer, 0, from_peer)
FUNCTION(inspect, 0, inspect_message)
FUNCTION_WITH_TEXT(use_location, 0, use_location)
FUNCTION_WITH_TEXT(use_network_location, 0, use_network_location)

static const cmd_export_t functions[] = {
    NATIVE(from_peer, ANY_ROUTE),
    NATIVE(overloaded, ANY_ROUTE),
    NATIVE_WITH_TEXT(await_fetch, REQUEST_ROUTES),
    NATIVE(fetched, ANY_ROUTE),
    NATIVE(inspect, ANY_ROUTE),
    NATIVE_WITH_TEXT(use_location, REQUEST_ROUTES),
    NATIVE_WITH_TEXT(use_network_location, REQUEST_ROUTES),
    {0},
};

static sr_kemi_t kemi_functions[] = {
    KEMI(from_peer, INT, NONE),   KEMI(overloaded, INT, NONE),          KEMI(await_fetch, INT, STR),
    KEMI(fetched, INT, NONE),     KEMI(get_fetch, XVAL, STR),           KEMI(inspect, INT, NONE),
    KEMI(use_location, INT, STR), KEMI(use_network_location, INT, STR), {.func = NULL},
};

static int get_fetch_variable(sip_msg_t *msg, pv_param_t *param, pv_value_t *out)
{
    return give_value(msg, param, out, fetch_variable(msg, &param->pvn.u.isname.name.s));
}

static int parse_fetch_name(pv_spec_t *spec, str *name)
{
    static const char *const names[] = {"url",    "method", "content_type",
                                        "accept", "body",   "timeout_ms"};
    bool known = false;

    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        known |= is_called(name, names[i]);
    return keep_name(spec, name, known);
}

static const pv_export_t variables[] = {
    {str_init("emcsip_fetch"), PVT_OTHER, .getf = get_fetch_variable,
     .parse_name = parse_fetch_name},
    {.name = STR_NULL},
};

PARAMETER(peers, peers_add)
PARAMETER(key_file, route_key_set_file)

static const param_export_t parameters[] = {
    PARAMETER_EXPORT(peers),
    PARAMETER_EXPORT(key_file),
    {"tcp_from_listener", PARAM_INT, &tcp_from_listener},
    {0},
};

/* Peers know a node by its address. The core's setting for that differs with the address family. */
static void connect_from_listener(int family)
{
    struct socket_info *listener = *get_sock_info_list(PROTO_TCP);

    while (listener && listener->address.af != (unsigned)family)
        listener = listener->next;
    if (listener)
        tcp_set_src_addr(&listener->address);
}

static bool start(void)
{
    clock_start();
    if (tcp_from_listener) {
        connect_from_listener(AF_INET);
        connect_from_listener(AF_INET6);
    }
    if (memory_init() && attachments_init() && lookups_init() && transport_init())
        return true;
    SHM_MEM_ERROR;
    return false;
}

static bool start_process(int rank)
{
    (void)rank;
    discard_random_stock();
    return true;
}

const struct part host_part = {
    .functions = functions,
    .kemi_functions = kemi_functions,
    .parameters = parameters,
    .variables = variables,
    .counters = counter_definitions,
    .start = start,
    .start_process = start_process,
    .tick = lookups_poll,
    .stop = begin_shutdown,
};
