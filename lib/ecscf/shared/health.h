/* The peers that are down or diverted. One that is neither has no record. */
#ifndef ECSCF_SHARED_HEALTH_H
#define ECSCF_SHARED_HEALTH_H

#include "ecscf/shared/guard.h"
#include "procedure/run.h"

#include <emcsip/health.h>

/* It is due at its next probe, or when it gets its place back. */
struct peer {
    struct entry entry;
    struct text key;
    struct text probe_id; /* the Call-ID of its probes */
    struct text uri;
    struct text diverted_to;
    bool needs_ibcf;
    int64_t down_since_ms;
    int64_t down_until_ms; /* 0 if it is up */
    uint32_t probes;
};

enum { PEER_BY_KEY, PEER_BY_PROBE };

struct emcsip_health {
    struct guarded peers;
};

/* These three do nothing for a host that keeps no health. The diversion is absent if there is none.
 */
bool health_is_down(struct run *run, struct text uri);
struct text health_diversion(struct run *run, struct text uri);
emcsip_status health_note(struct run *run, struct text uri, bool needs_ibcf, bool is_up);

/* Under the lock. It may free the peer. */
void peer_is_up(emcsip_health *health, struct peer *peer);

/* As run_open(), for a host that must keep health. */
emcsip_status health_open(struct run *run, const emcsip_policy *policy, const emcsip_host *host,
                          emcsip_result **result);

#endif
