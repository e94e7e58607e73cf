/* The LRF's RPC commands. */
#ifndef MODULE_LRF_COMMANDS_H
#define MODULE_LRF_COMMANDS_H

#include "../host/kamailio.h"

extern const rpc_export_t lrf_commands[];

#endif
