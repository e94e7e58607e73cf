/* The keys of the E-CSCF's notifier, parsed. */
#ifndef POLICY_NOTIFIER_KEYS_H
#define POLICY_NOTIFIER_KEYS_H

#include "sip/uri.h"

struct notifier_policy {
    struct texts authorised_lrfs;
    uint32_t dialog_lifetime_s;
    uint32_t dialog_linger_s;
    bool location_discovery;
    uint32_t discovery_interval_s;
};

#endif
