/* The search for a PSAP on top of tm: one attempt of the library's is one branch. */
#ifndef MODULE_SEARCH_H
#define MODULE_SEARCH_H

#include "legs.h"

bool search_init(void);

/* Runs the procedure for the leg's request, or the one that has waited for a lookup. */
enum verdict search(sip_msg_t *msg, struct leg *leg, const emcsip_message *request);

/* Routes by the local map within the leg's transaction, after the library has failed. */
enum verdict last_resort(sip_msg_t *msg, struct leg *leg);

/* For each response that has a transaction, before tm handles it. */
void search_takes_response(sip_msg_t *response, struct cell *transaction, int branch);

#endif
