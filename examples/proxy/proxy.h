/* A stateful E-CSCF on top of the stack. */
#ifndef PROXY_PROXY_H
#define PROXY_PROXY_H

#include "stack.h"

#include <emcsip/emcsip.h>

/* Gives the functions for the stack to call. `policy` must last until proxy_stop(). */
struct stack_user proxy_start(const emcsip_policy *policy);
void proxy_stop(void);

/* Fires the timers that are due, and forgets the calls that are over. */
void proxy_tick(void);

#endif
