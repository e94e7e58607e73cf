/* The RPC commands about PSAPs: their health, their diversions, and which would get a call. */
#ifndef MODULE_COMMANDS_H
#define MODULE_COMMANDS_H

#include "../host/kamailio.h"

extern const rpc_export_t psap_commands[];

#endif
