/* Ends a branch sooner than tm would. Its failure route then finds the reason in the leg. */
#ifndef MODULE_WATCH_H
#define MODULE_WATCH_H

#include "legs.h"

bool watch_init(void);

/* tm sleeps until the time that a timer had when it last looked, even if that has been brought
 * forward since. So this keeps the deadline of the branch under way. */
void watch_deadline(const struct leg *leg);

/* For TMCB_REQUEST_SENT. tm does not hear of it if a connection is refused. */
void watch_connection(struct leg *leg, const struct tmcb_params *event);

void watch_poll(void);

#endif
