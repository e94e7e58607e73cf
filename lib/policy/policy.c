#include "policy/keys.h"

#include "base/xml.h"

#include <stdlib.h>

static const struct section *const sections[SECTION_COUNT] = {
    &network_keys, &lookup_keys, &ecscf_keys, &notifier_keys, &lrf_keys, &ue_keys};

/* NULL past the last. */
static const struct key *key_at(size_t index)
{
    for (size_t i = 0; i < SECTION_COUNT; index -= sections[i++]->count)
        if (index < sections[i]->count)
            return &sections[i]->keys[index];
    return NULL;
}

/* Past the last if there is none. */
static size_t key_named(struct text name)
{
    size_t index = 0;

    for (size_t i = 0; i < SECTION_COUNT; i++)
        for (size_t k = 0; k < sections[i]->count; k++, index++)
            if (text_is(name, sections[i]->keys[k].about.name))
                return index;
    return index;
}

const emcsip_key *emcsip_key_at(size_t index)
{
    return key_at(index) ? &key_at(index)->about : NULL;
}

/* After a failure the key's member is spoilt. */
static emcsip_status set(emcsip_policy *policy, size_t index, struct text value,
                         emcsip_error *error)
{
    const struct key *key = key_at(index);
    void *member = (char *)policy + key->offset;
    struct arena *arena = &policy->arena;
    const char *expected = NULL;

    value = value.length ? arena_copy(arena, value) : text_of(key->about.default_value);
    memset(member, 0, key->size);
    if (value.length)
        expected = key->parse(arena, key, value, member);
    if (arena->failed) {
        arena->failed = false;
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    }
    if (expected)
        return fail(error, EMCSIP_ERR_POLICY, 0, "%s: bad value \"%.*s\"; expected %s",
                    key->about.name, QUOTED(value), expected);

    policy->given[index] = value.at;
    policy->checked = 0;
    return EMCSIP_OK;
}

emcsip_status emcsip_policy_new(emcsip_policy **policy)
{
    if (!policy)
        return EMCSIP_ERR_ARGUMENT;

    emcsip_policy *made = calloc(1, sizeof *made);
    emcsip_status status = made ? EMCSIP_OK : EMCSIP_ERR_MEMORY;

    for (size_t i = 0; key_at(i) && status == EMCSIP_OK; i++)
        status = set(made, i, NO_TEXT, NULL);
    if (status != EMCSIP_OK) {
        emcsip_policy_free(made);
        return status;
    }
    xml_prepare();
    *policy = made;
    return EMCSIP_OK;
}

void emcsip_policy_free(emcsip_policy *policy)
{
    if (policy)
        arena_free(&policy->arena);
    free(policy);
}

emcsip_status emcsip_policy_set(emcsip_policy *policy, const char *key, const char *value,
                                emcsip_error *error)
{
    if (!policy || !key || !value)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    const size_t found = key_named(text_trim(text_of(key)));
    if (!key_at(found))
        return fail(error, EMCSIP_ERR_POLICY, 0, "unknown key \"%.*s\"", QUOTED(text_of(key)));

    emcsip_policy before = *policy;
    const emcsip_status status = set(policy, found, text_trim(text_of(value)), error);
    if (status != EMCSIP_OK) {
        before.arena = policy->arena;
        *policy = before;
    }
    return status;
}

const char *emcsip_policy_get(const emcsip_policy *policy, const char *key)
{
    const size_t found = key_named(text_of(key));
    return policy && key_at(found) ? policy->given[found] : NULL;
}

emcsip_status emcsip_policy_check(emcsip_policy *policy, unsigned roles, emcsip_error *error)
{
    if (!policy)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    for (size_t i = 0; key_at(i); i++)
        if (key_at(i)->about.required_by & roles && !policy->given[i])
            return fail(error, EMCSIP_ERR_POLICY, 0, "%s is required (%s)", key_at(i)->about.name,
                        key_at(i)->about.help);

    for (size_t i = 0; i < SECTION_COUNT; i++) {
        const struct section *section = sections[i];
        const char *conflict =
            section->roles & roles && section->conflict ? section->conflict(policy) : NULL;

        if (conflict)
            return fail(error, EMCSIP_ERR_POLICY, 0, "%s", conflict);
    }
    policy->checked |= roles & EMCSIP_ROLE_UE_SESSION ? roles | EMCSIP_ROLE_UE : roles;
    return EMCSIP_OK;
}
