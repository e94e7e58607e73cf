/* The E-CSCF's keys, parsed. */
#ifndef POLICY_ECSCF_KEYS_H
#define POLICY_ECSCF_KEYS_H

#include "sip/uri.h"

struct ecscf_policy {
    struct uri uri;
    struct uri default_psap;
    struct texts aliases;
    struct uri lrf;
    struct uri bgcf;
    struct uri ibcf;
    struct uri eatf;
    struct uri eatf_return_uri;
    bool ibcf_always;
    bool honour_privacy;
    bool cpc;
    bool non_dialable_callback;
    struct text non_dialable_prefix;
    struct text oli;
    bool lrf_location;
    bool order_by_q;
    uint32_t lrf_timeout_ms;
    uint32_t psap_timeout_ms;
    uint32_t last_psap_timeout_ms; /* 0: as the others */
    uint32_t session_expires;      /* 0: no session timer */
    uint32_t min_se;
};

#endif
