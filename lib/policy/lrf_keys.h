/* The LRF's keys, parsed. */
#ifndef POLICY_LRF_KEYS_H
#define POLICY_LRF_KEYS_H

#include "ims/reference.h"

struct reference_ranges {
    struct reference_range *items;
    size_t count;
};

enum reference_place { REFERENCE_IN_BOTH, REFERENCE_IN_HEADER, REFERENCE_IN_CONTACT };

enum location_form {
    LOCATION_NONE,
    LOCATION_EXTERNAL_BODY,
    LOCATION_CONTACT_REFERENCE,
    LOCATION_CONTACT_VALUE,
    LOCATION_HEADER_REFERENCE,
    LOCATION_HEADER_VALUE
};

static inline bool is_by_reference(enum location_form form)
{
    return form == LOCATION_EXTERNAL_BODY || form == LOCATION_CONTACT_REFERENCE ||
           form == LOCATION_HEADER_REFERENCE;
}

#define TOKEN_PLACEHOLDER "{token}"

struct lrf_policy {
    struct uri uri;
    struct uri default_psap;
    uint32_t max_contacts;
    struct reference_ranges references;
    enum reference_place reference_in;
    uint32_t reference_lifetime_s;
    uint32_t reference_rest_s;
    enum location_form location;
    struct text location_url;
    struct texts ecscfs;
    struct text supl_event;
};

#endif
