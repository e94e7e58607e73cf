/* The UE's keys, parsed. */
#ifndef POLICY_UE_KEYS_H
#define POLICY_UE_KEYS_H

#include "base/text.h"

#include <emcsip/location.h>

struct ue_policy {
    struct text identity;
    struct text imei;
    struct text address;
    struct text pcscf;
    struct text access_network;
    bool tcp;
    struct text dial_string;
    struct text location_uri;
    emcsip_location position; /* its size is 0 if unset */
    uint32_t position_age_s;
    uint32_t max_position_age_s;
    uint32_t max_uncertainty_m; /* 0: any */
};

#endif
