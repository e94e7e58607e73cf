/* The E-CSCF's keys, parsed. */
#ifndef POLICY_ECSCF_KEYS_H
#define POLICY_ECSCF_KEYS_H

#include "sip/uri.h"

/* RFC 7852 4.1. */
struct provider_policy {
    struct text name;
    struct text type;
    struct text contact;
    struct text languages;
    struct text id;
    struct text id_series;
};

struct ecscf_policy {
    struct uri uri;
    struct uri default_psap;
    struct texts aliases;
    struct uri record_route;
    struct uri sips_uri;
    struct uri test_psap;
    struct uri lrf;
    struct uri second_lrf;
    struct uri bgcf;
    struct uri ibcf;
    struct uri eatf;
    struct uri eatf_return_uri;
    bool ibcf_always;
    bool honour_privacy;
    bool withholds_msd;
    bool falls_back_on_selector;
    bool cpc;
    bool non_dialable_callback;
    struct text non_dialable_prefix;
    struct text oli;
    bool lrf_location;
    bool order_by_q;
    uint32_t lrf_timeout_ms;
    uint32_t psap_timeout_ms;
    uint32_t last_psap_timeout_ms; /* 0: as long as its transaction */
    uint32_t progress_timeout_ms;
    uint32_t answer_timeout_ms; /* 0: no such timer */
    uint32_t session_expires;   /* 0: no session timer */
    uint32_t min_se;
    uint32_t probe_interval_ms;
    uint32_t down_time_s;
    uint32_t chat_silence_s;
    struct text fe_address;
    struct provider_policy provider;
};

#endif
