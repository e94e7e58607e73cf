/* What Kamailio sees of the module: the tables of all its parts, and its start and end. */
#include "host/part.h"
#include "settings/settings.h"

#include <stdlib.h>

MODULE_VERSION

enum { TICK_US = 50000, TICKS_PER_SECOND = 1000000 / TICK_US };

#define PART(name) extern const struct part name##_part;
#include "parts.def"
#undef PART

#define PART(name) &name##_part,
static const struct part *const parts[] = {
#include "parts.def"
    NULL,
};
#undef PART

tm_api_t tm_api;
rr_api_t rr_api;

static bool has_role(emcsip_role role)
{
    return !role || settings_has_role(role);
}

bool plays(emcsip_role role)
{
    if (!has_role(role))
        LM_ERR("this function needs the modparam role to be %s\n",
               role == EMCSIP_ROLE_ECSCF ? "ecscf" : "lrf");
    return has_role(role);
}

sr_kemi_xval_t *kemi_value(const char *text)
{
    static sr_kemi_xval_t value;

    value = text ? (sr_kemi_xval_t){SR_KEMIP_STR, .v.s = str_of(text)}
                 : (sr_kemi_xval_t){.vtype = SR_KEMIP_NULL};
    return &value;
}

static int start(void)
{
    if (load_tm_api(&tm_api) != 0) {
        LM_ERR("the module tm must be loaded first\n");
        return -1;
    }
    for (const struct part *const *part = parts; *part; part++) {
        if ((*part)->counters && counter_register_array("emcsip", (*part)->counters) != 0)
            return -1;
        if ((*part)->start && has_role((*part)->role) && !(*part)->start())
            return -1;
    }
    return register_basic_timers(1);
}

static void tick(unsigned uptime_ms, void *data)
{
    static unsigned ticks;

    (void)uptime_ms;
    (void)data;
    ticks = (ticks + 1) % TICKS_PER_SECOND;
    for (const struct part *const *part = parts; *part; part++) {
        if ((*part)->tick && has_role((*part)->role))
            (*part)->tick();
        if (ticks == 0 && (*part)->each_second && has_role((*part)->role))
            (*part)->each_second();
    }
}

static int start_process(int rank)
{
    for (const struct part *const *part = parts; *part; part++)
        if ((*part)->start_process && has_role((*part)->role) && !(*part)->start_process(rank))
            return -1;
    if (rank != PROC_MAIN)
        return 0;
    return fork_basic_utimer(PROC_TIMER, "emcsip timer", 1, tick, NULL, TICK_US) < 0 ? -1 : 0;
}

/* Kamailio asks the modules in the reverse order of their loading, so this comes before tm. */
static int take_response(sip_msg_t *response)
{
    for (const struct part *const *part = parts; *part; part++)
        if ((*part)->take_response && has_role((*part)->role) && !(*part)->take_response(response))
            return 0;
    return 1;
}

static void stop(void)
{
    for (const struct part *const *part = parts; *part; part++)
        if ((*part)->stop && has_role((*part)->role))
            (*part)->stop();
}

module_exports_t exports = {
    .name = "emcsip",
    .dlflags = DEFAULT_DLFLAGS,
    .response_f = take_response,
    .init_mod_f = start,
    .init_child_f = start_process,
    .destroy_mod_f = stop,
};

/* An entry of any of Kamailio's tables starts with a pointer to its name, NULL in the last. */
static size_t count_entries(const char *table, size_t entry_size)
{
    size_t count = 0;

    for (const char *name; table; count++) {
        memcpy(&name, table + count * entry_size, sizeof name);
        if (!name)
            break;
    }
    return count;
}

/* Gives `table` with the entries of `more` added, or ends Kamailio, which has not started yet. */
static void *joined(void *table, const void *more, size_t entry_size)
{
    const size_t had = count_entries(table, entry_size);
    const size_t added = count_entries(more, entry_size);
    char *grown = realloc(table, (had + added + 1) * entry_size);

    if (!grown) {
        SYS_MEM_ERROR;
        exit(EXIT_FAILURE);
    }
    if (added)
        memcpy(grown + had * entry_size, more, added * entry_size);
    memset(grown + (had + added) * entry_size, 0, entry_size);
    return grown;
}

#define JOIN(table, more) ((table) = joined(table, more, sizeof *(table)))

int mod_register(char *path, int *dlflags, void *first, void *second);

/* Kamailio calls this before it reads `exports`. */
/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is Kamailio's */
int mod_register(char *path, int *dlflags, void *first, void *second)
{
    static sr_kemi_t *kemi_functions;

    (void)path;
    (void)dlflags;
    (void)first;
    (void)second;
    for (const struct part *const *part = parts; *part; part++) {
        JOIN(exports.cmds, (*part)->functions);
        JOIN(exports.params, (*part)->parameters);
        JOIN(exports.rpc_methods, (*part)->commands);
        JOIN(exports.pv_items, (*part)->variables);
        JOIN(kemi_functions, (*part)->kemi_functions);
    }
    return sr_kemi_modules_add(kemi_functions);
}
