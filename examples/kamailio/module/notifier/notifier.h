/* The E-CSCF as notifier of the dialog package. */
#ifndef MODULE_NOTIFIER_H
#define MODULE_NOTIFIER_H

#include "../host/procedure.h"

bool notifier_init(void);

/* Takes note of `call`, on which `run` has just worked. */
void notifier_observe(const struct procedure *run, const emcsip_call *call);

/* The script function that answers a SUBSCRIBE. */
enum verdict notifier_subscribe(sip_msg_t *msg);

/* Sends the NOTIFYs that are due. Only the timer process does, so they leave in order. */
void notifier_poll(void);

/* 0 if this is no E-CSCF. */
size_t notifier_measure(size_t (*measure)(const emcsip_notifier *notifier));

#endif
