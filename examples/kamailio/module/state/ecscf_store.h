/* What the E-CSCF keeps beside its calls. Each function notes a change, and returns at once. */
#ifndef MODULE_ECSCF_STORE_H
#define MODULE_ECSCF_STORE_H

#include "store.h"

/* The chats go to the journal and to the other nodes, since any of them may get the next MESSAGE.
 */
void keep_chats(void);

/* The health of the peers, and with it the diversions, goes to the journal alone. */
void keep_health(void);

#endif
