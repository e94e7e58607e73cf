/* What the E-CSCF has learned from other calls: which peers are down or diverted, and which PSAP
 * has each chat. Both are in shared memory, and lock themselves. */
#ifndef MODULE_LEARNED_H
#define MODULE_LEARNED_H

#include "../host/procedure.h"

bool learned_init(void);

/* NULL if this is no E-CSCF. */
emcsip_health *health_state(void);
emcsip_chats *chats_state(void);

/* Takes what emcsip_health_save() gave. Before the fork only. */
bool health_restore(const void *bytes, size_t size);

/* procedure_begin() for the E-CSCF: with these two, and the route key. */
struct procedure ecscf_begin(void);

/* Forks the process that sends OPTIONS to the peers that are down. It is one of its own, since a
 * name may take long to resolve. */
bool start_prober(void);

#endif
