#include "settings.h"

#include "map.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

/* In shared memory. */
struct published {
    gen_lock_t reloading; /* one reload at a time */
    gen_lock_t lock;      /* guards `keys` */
    char *keys; /* the names and values of the policy, each with a NUL; then another NUL */
    atomic_uint version;
};

struct strings {
    char **items;
    size_t count;
};

static unsigned roles;
static char *policy_file;
static struct strings defaults;
static struct strings assignments;
static struct strings psap_files;

static struct published *published;
static struct settings own;

/* Takes `item`, which is NULL if it could not be made. */
static bool add_string(struct strings *strings, char *item)
{
    char **items = item ? realloc(strings->items, (strings->count + 1) * sizeof *items) : NULL;

    if (!items) {
        SYS_MEM_ERROR;
        free(item);
        return false;
    }
    items[strings->count++] = item;
    strings->items = items;
    return true;
}

char *absolute_path(const char *path)
{
    str given = str_of(path);
    char *resolved = get_abs_pathname(NULL, &given);
    char *copy = resolved ? strdup(resolved) : NULL;

    if (resolved)
        pkg_free(resolved);
    return copy;
}

bool settings_add_role(const char *name)
{
    if (strcasecmp(name, "ecscf") == 0) {
        roles |= EMCSIP_ROLE_ECSCF;
    } else if (strcasecmp(name, "lrf") == 0) {
        roles |= EMCSIP_ROLE_LRF;
    } else {
        LM_ERR("role is \"%s\", but must be ecscf or lrf\n", name);
        return false;
    }
    return true;
}

bool settings_set_policy_file(const char *path)
{
    free(policy_file);
    policy_file = absolute_path(path);
    return policy_file != NULL;
}

static bool add_assignment(struct strings *strings, const char *parameter, const char *assignment)
{
    if (!strchr(assignment, '=')) {
        LM_ERR("%s is \"%s\", but must be SECTION.KEY=VALUE\n", parameter, assignment);
        return false;
    }
    return add_string(strings, strdup(assignment));
}

bool settings_add_key(const char *assignment)
{
    return add_assignment(&assignments, "policy", assignment);
}

bool settings_add_default(const char *assignment)
{
    return add_assignment(&defaults, "policy_default", assignment);
}

bool settings_add_psap_file(const char *path)
{
    return add_string(&psap_files, absolute_path(path));
}

bool settings_has_role(emcsip_role role)
{
    return (roles & (unsigned)role) != 0;
}

static void adopt_policy(emcsip_policy *policy, unsigned version)
{
    emcsip_policy_free(own.policy);
    own.policy = policy;
    own.policy_version = version;
    own.dialog_lifetime_ms =
        strtoll(emcsip_policy_get(policy, "ecscf.dialog_lifetime_s"), NULL, 10) * 1000;
    own.has_watchers = emcsip_policy_get(policy, "ecscf.lrf") ||
                       emcsip_policy_get(policy, "ecscf.authorised_lrfs");
}

emcsip_policy *settings_copy_policy(const char *key, const char *value)
{
    emcsip_policy *policy = NULL;
    emcsip_status status = emcsip_policy_new(&policy);

    lock_get(&published->lock);
    for (const char *name = published->keys; *name && status == EMCSIP_OK;) {
        const char *text = strchr(name, '\0') + 1;

        status = emcsip_policy_set(policy, name, text, NULL);
        name = strchr(text, '\0') + 1;
    }
    lock_release(&published->lock);
    if (status == EMCSIP_OK && key)
        status = emcsip_policy_set(policy, key, value, NULL);
    if (status == EMCSIP_OK)
        status = emcsip_policy_check(policy, roles, NULL);
    if (status == EMCSIP_OK)
        return policy;
    LM_ERR("this process cannot copy the policy: %s\n", emcsip_status_text(status));
    emcsip_policy_free(policy);
    return NULL;
}

const struct settings *settings_current(void)
{
    const unsigned version = published->version;
    emcsip_policy *policy = version != own.policy_version ? settings_copy_policy(NULL, NULL) : NULL;

    if (policy)
        adopt_policy(policy, version);
    own.directory = map_current();
    return &own;
}

/* Takes both. */
static void publish(emcsip_policy *policy, char *keys)
{
    lock_get(&published->lock);
    char *old = published->keys;
    published->keys = keys;
    const unsigned version = ++published->version;
    lock_release(&published->lock);
    if (old)
        shm_free(old);
    adopt_policy(policy, version);
}

static bool report(struct problem *problem, const char *where, const char *cause)
{
    describe_problem(problem, where, 0, cause);
    return false;
}

static bool assign_all(emcsip_policy *policy, const struct strings *strings, emcsip_error *error)
{
    for (size_t i = 0; i < strings->count; i++) {
        const char *assignment = strings->items[i];
        char key[sizeof error->text];

        (void)snprintf(key, sizeof key, "%.*s", (int)strcspn(assignment, "= \t"), assignment);
        if (emcsip_policy_set(policy, key, strchr(assignment, '=') + 1, error) != EMCSIP_OK)
            return false;
    }
    return true;
}

static bool read_policy(emcsip_policy *policy, struct problem *problem)
{
    emcsip_error error;

    if (!assign_all(policy, &defaults, &error))
        return report(problem, "modparam policy_default", error.text);
    if (policy_file && read_policy_file(policy_file, policy, problem) != EMCSIP_OK)
        return false;
    if (!assign_all(policy, &assignments, &error))
        return report(problem, "modparam policy", error.text);
    if (emcsip_policy_check(policy, roles, &error) != EMCSIP_OK)
        return report(problem, policy_file ? policy_file : "modparam policy", error.text);
    return true;
}

static char *share_keys(const emcsip_policy *policy)
{
    const emcsip_key *key;
    const char *value;
    size_t size = 1;

    for (size_t i = 0; (key = emcsip_key_at(i)); i++)
        if ((value = emcsip_policy_get(policy, key->name)))
            size += strlen(key->name) + strlen(value) + 2;

    char *keys = shm_mallocxz(size);
    char *end = keys;
    for (size_t i = 0; keys && (key = emcsip_key_at(i)); i++)
        if ((value = emcsip_policy_get(policy, key->name)))
            end = stpcpy(stpcpy(end, key->name) + 1, value) + 1;
    return keys;
}

static bool load_policy(policy_acceptor accept, struct problem *problem)
{
    emcsip_policy *policy = NULL;
    char *keys = NULL;
    emcsip_error error;

    report(problem, "policy", "out of memory");
    if (emcsip_policy_new(&policy) == EMCSIP_OK && read_policy(policy, problem))
        keys = share_keys(policy);
    if (keys && (!accept || accept(policy, &error) == EMCSIP_OK)) {
        publish(policy, keys);
        return true;
    }
    if (keys) {
        report(problem, "policy", error.text);
        shm_free(keys);
    }
    emcsip_policy_free(policy);
    return false;
}

static bool load_psaps(struct problem *problem)
{
    return map_load((const char *const *)psap_files.items, psap_files.count, problem);
}

bool settings_reload_policy(policy_acceptor accept, struct problem *problem)
{
    lock_get(&published->reloading);
    const bool ok = load_policy(accept, problem);
    lock_release(&published->reloading);
    return ok;
}

bool settings_reload_psaps(struct problem *problem)
{
    if (psap_files.count == 0)
        return report(problem, "PSAP data", "the modparam psap_file is not set");

    lock_get(&published->reloading);
    const bool ok = load_psaps(problem);
    lock_release(&published->reloading);
    return ok;
}

bool settings_init(void)
{
    struct problem problem;

    if (!roles) {
        LM_ERR("the modparam role must be set to ecscf or lrf\n");
        return false;
    }
    published = shm_mallocxz(sizeof *published);
    if (!published || !lock_init(&published->reloading) || !lock_init(&published->lock)) {
        SHM_MEM_ERROR;
        return false;
    }
    if (psap_files.count && !map_start())
        return false;
    if (!load_policy(NULL, &problem) || (psap_files.count && !load_psaps(&problem))) {
        LM_ERR("%s\n", problem.text);
        return false;
    }
    return true;
}
