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
    struct uri test_psap;
    uint32_t max_contacts;
    struct reference_ranges references;
    struct reference_ranges peer_references;
    uint32_t voice_reserve;
    enum reference_place reference_in;
    uint32_t reference_lifetime_s;
    uint32_t unreported_lifetime_s;
    uint32_t reference_hold_s;
    uint32_t reference_rest_s;
    uint32_t chat_silence_s;
    enum location_form location;
    struct text location_url;
    uint32_t location_lifetime_s;
    bool location_updates;
    struct texts ecscfs;
    bool ecscfs_share_calls;
    struct texts callback_sources;
    struct uri callback_route;
    struct text fe_address;
    struct text supl_event;
};

#endif
