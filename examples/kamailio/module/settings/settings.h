/* The policy and the PSAP directory, and how a reload reaches every process.
 *
 * A policy lives on a process's own heap. So whoever reloads checks the file and publishes its keys
 * in shared memory; every other process builds its copy from them before its next procedure. The
 * directory is shared; see map.h. */
#ifndef MODULE_SETTINGS_H
#define MODULE_SETTINGS_H

#include "../host/kamailio.h"

#include "common/files.h"

#include <emcsip/directory.h>

struct settings {
    emcsip_policy *policy;
    unsigned policy_version;     /* changes with each reload, and is never 0 */
    emcsip_directory *directory; /* NULL without PSAP files */
    int64_t dialog_lifetime_ms;
    bool has_watchers; /* some LRF may subscribe to the E-CSCF's dialogs */
};

/* A relative path starts at the configuration file, since Kamailio changes its directory. The
 * caller frees the result, which is NULL if memory is short. */
char *absolute_path(const char *path);

/* The modparams. Each returns false after logging what is wrong. */
bool settings_add_role(const char *name);
bool settings_set_policy_file(const char *path);
bool settings_add_key(const char *assignment);
bool settings_add_default(const char *assignment);
bool settings_add_psap_file(const char *path);

bool settings_has_role(emcsip_role role);

/* The first load, before the fork. */
bool settings_init(void);

/* This process's copy, brought up to date. It lasts until the next call. */
const struct settings *settings_current(void);

/* The policy in force with one key changed, or none if `key` is NULL. The caller frees it. NULL
 * after logging a failure. */
emcsip_policy *settings_copy_policy(const char *key, const char *value);

/* Has the last word on a new policy that passed its check. */
typedef emcsip_status (*policy_acceptor)(const emcsip_policy *policy, emcsip_error *error);

/* After a failure, which `problem` describes, the old data stays in force. */
bool settings_reload_policy(policy_acceptor accept, struct problem *problem);
bool settings_reload_psaps(struct problem *problem);

#endif
