#include "settings.h"

#include "shared_files.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

enum part { POLICY, PSAPS, PART_COUNT };

/* In shared memory. */
struct published {
    gen_lock_t reloading; /* one reload at a time */
    gen_lock_t lock;      /* guards `file_sets` */
    struct shared_files *file_sets[PART_COUNT];
    atomic_uint versions[PART_COUNT];
};

struct strings {
    char **items;
    size_t count;
};

static unsigned roles;
static char *policy_file;
static struct strings assignments;
static struct strings psap_files;

static struct published *published;
static struct settings own;
static unsigned own_versions[PART_COUNT];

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

bool settings_add_key(const char *assignment)
{
    if (!strchr(assignment, '=')) {
        LM_ERR("policy is \"%s\", but must be SECTION.KEY=VALUE\n", assignment);
        return false;
    }
    return add_string(&assignments, strdup(assignment));
}

bool settings_add_psap_file(const char *path)
{
    return add_string(&psap_files, absolute_path(path));
}

bool settings_has_role(emcsip_role role)
{
    return (roles & (unsigned)role) != 0;
}

static void adopt_policy(emcsip_policy *policy)
{
    emcsip_policy_free(own.policy);
    own.policy = policy;
    own.policy_version++;
    own.dialog_lifetime_ms =
        strtoll(emcsip_policy_get(policy, "ecscf.dialog_lifetime_s"), NULL, 10) * 1000;
    own.has_watchers = emcsip_policy_get(policy, "ecscf.lrf") ||
                       emcsip_policy_get(policy, "ecscf.authorised_lrfs");
}

static void adopt_directory(emcsip_directory *directory)
{
    emcsip_directory_free(own.directory);
    own.directory = directory;
}

static emcsip_status rebuild_policy(const struct shared_files *keys)
{
    emcsip_policy *policy = NULL;
    emcsip_status status = emcsip_policy_new(&policy);

    for (size_t i = 0; i < keys->count && status == EMCSIP_OK; i++)
        status = emcsip_policy_set(policy, keys->items[i].name, keys->items[i].bytes, NULL);
    if (status == EMCSIP_OK)
        status = emcsip_policy_check(policy, roles, NULL);
    if (status == EMCSIP_OK)
        adopt_policy(policy);
    else
        emcsip_policy_free(policy);
    return status;
}

static emcsip_status rebuild_directory(const struct shared_files *files)
{
    emcsip_directory *directory = NULL;
    const emcsip_status status =
        emcsip_directory_load(files->items, files->count, &directory, NULL);

    if (status == EMCSIP_OK)
        adopt_directory(directory);
    return status;
}

static void catch_up(enum part part)
{
    lock_get(&published->lock);
    const unsigned version = published->versions[part];
    struct shared_files *files = shared_files_hold(published->file_sets[part]);
    lock_release(&published->lock);

    const emcsip_status status = part == POLICY ? rebuild_policy(files) : rebuild_directory(files);
    if (status == EMCSIP_OK)
        own_versions[part] = version;
    else
        LM_ERR("this process still has the old data: %s\n", emcsip_status_text(status));
    shared_files_release(files);
}

const struct settings *settings_current(void)
{
    for (enum part part = POLICY; part < PART_COUNT; part++)
        if (own_versions[part] != published->versions[part])
            catch_up(part);
    return &own;
}

/* Takes `files`. The caller has adopted what it stands for. */
static void publish(enum part part, struct shared_files *files)
{
    lock_get(&published->lock);
    struct shared_files *old = published->file_sets[part];
    published->file_sets[part] = files;
    own_versions[part] = ++published->versions[part];
    lock_release(&published->lock);
    shared_files_release(old);
}

static bool report(struct problem *problem, const char *where, const char *cause)
{
    describe_problem(problem, where, 0, cause);
    return false;
}

static emcsip_status assign(emcsip_policy *policy, const char *assignment, emcsip_error *error)
{
    char key[sizeof error->text];

    (void)snprintf(key, sizeof key, "%.*s", (int)strcspn(assignment, "= \t"), assignment);
    return emcsip_policy_set(policy, key, strchr(assignment, '=') + 1, error);
}

/* A key that is given as a modparam overrides the file. */
static bool read_policy(emcsip_policy *policy, struct problem *problem)
{
    emcsip_error error;

    if (policy_file && read_policy_file(policy_file, policy, problem) != EMCSIP_OK)
        return false;
    for (size_t i = 0; i < assignments.count; i++)
        if (assign(policy, assignments.items[i], &error) != EMCSIP_OK)
            return report(problem, "modparam policy", error.text);
    if (emcsip_policy_check(policy, roles, &error) != EMCSIP_OK)
        return report(problem, policy_file ? policy_file : "modparam policy", error.text);
    return true;
}

static struct shared_files *share_keys(const emcsip_policy *policy)
{
    size_t known = 0;
    size_t count = 0;

    while (emcsip_key_at(known))
        known++;
    emcsip_directory_source *keys = calloc(known + 1, sizeof *keys);
    for (size_t i = 0; keys && i < known; i++) {
        const char *name = emcsip_key_at(i)->name;
        const char *value = emcsip_policy_get(policy, name);

        if (value)
            keys[count++] = (emcsip_directory_source){sizeof *keys, name, value, strlen(value)};
    }

    struct shared_files *files = keys ? shared_files_new(keys, count) : NULL;
    free(keys);
    return files;
}

static bool load_policy(policy_acceptor accept, struct problem *problem)
{
    emcsip_policy *policy = NULL;
    struct shared_files *keys = NULL;
    emcsip_error error;

    report(problem, "policy", "out of memory");
    if (emcsip_policy_new(&policy) == EMCSIP_OK && read_policy(policy, problem))
        keys = share_keys(policy);
    if (!keys || (accept && accept(policy, &error) != EMCSIP_OK)) {
        if (keys)
            report(problem, "policy", error.text);
        shared_files_release(keys);
        emcsip_policy_free(policy);
        return false;
    }
    adopt_policy(policy);
    publish(POLICY, keys);
    return true;
}

static struct shared_files *share_psap_files(struct problem *problem)
{
    const size_t count = psap_files.count;
    emcsip_directory_source *sources = calloc(count, sizeof *sources);
    struct file *files = calloc(count, sizeof *files);
    bool ok = sources && files;

    report(problem, "PSAP data", "out of memory; Kamailio's -m sets the size of shared memory");
    for (size_t i = 0; ok && i < count; i++) {
        const char *path = psap_files.items[i];

        ok = read_file(path, (size_t)1 << 31, &files[i], problem) == EMCSIP_OK;
        sources[i] =
            (emcsip_directory_source){sizeof *sources, path, files[i].bytes, files[i].size};
    }

    struct shared_files *shared = ok ? shared_files_new(sources, count) : NULL;
    for (size_t i = 0; files && i < count; i++)
        free(files[i].bytes);
    free(files);
    free(sources);
    return shared;
}

static bool load_psaps(struct problem *problem)
{
    struct shared_files *files = share_psap_files(problem);
    emcsip_directory *directory = NULL;
    emcsip_error error;

    if (!files)
        return false;
    if (emcsip_directory_load(files->items, files->count, &directory, &error) != EMCSIP_OK) {
        (void)snprintf(problem->text, sizeof problem->text, "%s", error.text);
        shared_files_release(files);
        return false;
    }

    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);
    for (size_t i = 0; i < summary->warning_count; i++)
        LM_WARN("%s\n", summary->warnings[i].text);
    /* An export that went wrong must not send every call to the default PSAP. */
    if (summary->psap_count == 0) {
        emcsip_directory_free(directory);
        shared_files_release(files);
        return report(problem, "PSAP data", "the files name no PSAP");
    }
    adopt_directory(directory);
    publish(PSAPS, files);
    return true;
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
    if (!load_policy(NULL, &problem) || (psap_files.count && !load_psaps(&problem))) {
        LM_ERR("%s\n", problem.text);
        return false;
    }
    return true;
}
