/* The E-CSCF as notifier of its calls' dialogs, and of where their callers are. */
#ifndef MODULE_NOTIFIER_H
#define MODULE_NOTIFIER_H

#include "../host/procedure.h"
#include "../state/records.h"

bool notifier_init(void);

/* Takes note of `call`, on which `run` has just worked. */
void notifier_observe(const struct procedure *run, const emcsip_call *call);

/* Drops the dialog of a call that has ended elsewhere, with no word to any subscriber. */
void notifier_forget(const emcsip_call *call);

/* The script function that answers a SUBSCRIBE. */
enum verdict notifier_subscribe(sip_msg_t *msg);

/* Sends the NOTIFYs that are due, and asks callers for their locations. Only the timer process
 * does, so they leave in order. */
void notifier_poll(void);

/* 0 if this is no E-CSCF. */
size_t notifier_measure(size_t (*measure)(const emcsip_notifier *notifier));

/* For the journal. Its subscriptions are restored only so that each can be told to start again. */
void notifier_list(struct batch *out);
bool notifier_restore(const struct procedure *run, const struct record *record);
void notifier_restart(void);

#endif
