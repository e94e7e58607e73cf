/* What the module uses of Kamailio: its core, tm and rr. */
#ifndef MODULE_KAMAILIO_H
#define MODULE_KAMAILIO_H

/* build.sh writes this one. It has the switches that the installed binary was built with. */
#include <kamailio_defines.h>

#include <core/counters.h>
#include <core/data_lump.h>
#include <core/dprint.h>
#include <core/dset.h>
#include <core/globals.h>
#include <core/kemi.h>
#include <core/locking.h>
#include <core/mem/shm.h>
#include <core/mod_fix.h>
#include <core/parser/parse_from.h>
#include <core/pvar.h>
#include <core/rpc.h>
#include <core/sr_module.h>
#include <core/timer_proc.h>
#include <core/ut.h>
#include <modules/rr/api.h>
#include <modules/tm/tm_load.h>

#include <emcsip/emcsip.h>

#include <string.h>

extern tm_api_t tm_api;
extern rr_api_t rr_api;

/* What the script functions return. */
enum verdict {
    VERDICT_FAILED = -1,        /* nothing was done; the script falls back */
    VERDICT_RETRANSMISSION = 0, /* tm has dealt with it, and the script ends */
    VERDICT_OK = 1,             /* the script goes on, and relays a request */
    VERDICT_ANSWERED = 2,       /* the request has its final response, or was sent on statelessly */
    VERDICT_FETCH = 3           /* the script makes a lookup, and then comes back */
};

/* Kamailio's str has no const form, even where it is only read. */
static inline str str_view(const char *bytes, size_t length)
{
    const union {
        const char *given;
        char *taken;
    } pointer = {bytes};

    return (str){pointer.taken, (int)length};
}

static inline str str_of(const char *text)
{
    return str_view(text, strlen(text));
}

static inline struct cell *current_transaction(void)
{
    struct cell *transaction = tm_api.t_gett();

    /* NOLINTNEXTLINE(performance-no-int-to-ptr): tm marks "not looked up" with -1 */
    return transaction == T_UNDEFINED ? NULL : transaction;
}

/* Undoes a lookup that has made `transaction` the current one. */
static inline void release_transaction(struct cell *transaction)
{
    tm_api.unref_cell(transaction);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): as above */
    tm_api.t_sett(T_UNDEFINED, T_BR_UNDEFINED);
}

#endif
