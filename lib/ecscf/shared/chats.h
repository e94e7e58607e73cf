/* Which PSAP has each chat. */
#ifndef ECSCF_SHARED_CHATS_H
#define ECSCF_SHARED_CHATS_H

#include "ecscf/ecscf.h"

ecscf_step follow_chat;

/* After a run has succeeded, for a call that is of a chat. `call` is as the run left it. */
void chat_note(struct ecscf_run *run, const struct call *call);

#endif
