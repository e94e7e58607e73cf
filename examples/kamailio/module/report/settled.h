/* event_route[emcsip:settled], which runs once for each call, when its search has ended. */
#ifndef MODULE_SETTLED_H
#define MODULE_SETTLED_H

#include "../ecscf/calls.h"

/* The modparam: the KEMI function that stands for the route. */
extern str event_callback;

bool settled_init(void);

/* Without the call's lock. `call` is NULL for one that was routed statelessly; `msg` may be NULL.
 */
void announce_settled(sip_msg_t *msg, struct call *call);

/* Whether the route is running, and for which call. */
bool is_announcing(struct call **call);

#endif
