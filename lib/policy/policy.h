/* A policy's values, parsed. A *_keys.c says which key sets which. An unset URI or text is absent.
 */
#ifndef POLICY_POLICY_H
#define POLICY_POLICY_H

#include "base/diagnostic.h"
#include "base/step.h"
#include "policy/ecscf_keys.h"
#include "policy/lookup_keys.h"
#include "policy/lrf_keys.h"
#include "policy/notifier_keys.h"
#include "policy/ue_keys.h"

#include <emcsip/location.h>
#include <emcsip/policy.h>

struct emergency_number {
    struct text number;
    struct text service; /* in lower case */
};

struct emergency_numbers {
    struct emergency_number *items;
    size_t count;
};

struct step_set {
    bool has[STEP_COUNT];
};

enum { SECTION_COUNT = 6, MAX_SECTION_KEYS = 64 };

struct emcsip_policy {
    struct text domain;
    struct emergency_numbers numbers;
    bool absent_allows_routing;
    struct step_set skipped;
    enum ip_family ip_family;

    struct lookup_policy lookup;
    struct ecscf_policy ecscf;
    struct notifier_policy notifier;
    struct lrf_policy lrf;
    struct ue_policy ue;

    const char *given[SECTION_COUNT * MAX_SECTION_KEYS]; /* each key's text, by its index */
    unsigned checked;                                    /* emcsip_role bits */
    struct arena arena;
};

static inline bool uri_is_set(const struct uri *uri)
{
    return uri->bare.length > 0;
}

/* EMCSIP_OK if the policy is there and was checked for `roles`. */
static inline emcsip_status policy_serves(const emcsip_policy *policy, unsigned roles)
{
    if (!policy)
        return EMCSIP_ERR_ARGUMENT;
    return (policy->checked & roles) == roles ? EMCSIP_OK : EMCSIP_ERR_POLICY;
}

#endif
