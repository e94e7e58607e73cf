/* The keys for what the E-CSCF and the LRF have their host fetch, parsed. */
#ifndef POLICY_LOOKUP_KEYS_H
#define POLICY_LOOKUP_KEYS_H

#include "sip/uri.h"

#include <emcsip/fetch.h>

enum { MOST_LOCATION_URIS = 2, MOST_LOST_SERVERS = EMCSIP_MAX_FETCHES - MOST_LOCATION_URIS };

struct lookup_policy {
    struct texts location_hosts;
    bool allows_http;
    struct texts lost_servers;
    uint32_t timeout_ms;
};

#endif
