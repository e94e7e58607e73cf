/* The UE's keys, parsed. */
#ifndef POLICY_UE_KEYS_H
#define POLICY_UE_KEYS_H

#include "base/text.h"

#include <emcsip/ue.h>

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
    bool offer_100rel;
    bool discovery;
    emcsip_registration registration;
    struct text tel_identity;
    struct text gruu;
    struct text path;
    struct text service_route;
    uint32_t protected_port;
};

bool is_tel_uri(struct text text);
bool is_route_list(struct text text);

#endif
