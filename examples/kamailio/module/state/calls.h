/* Copies of the E-CSCF's answered calls, in its journal and at the other nodes.
 *
 * A call's revision counts its changes, and of two copies the higher one holds. An ended call has
 * the highest of all. */
#ifndef MODULE_STATE_CALLS_H
#define MODULE_STATE_CALLS_H

#include "../ecscf/calls.h"
#include "../host/procedure.h"
#include "records.h"

/* After a procedure on `call`, whose lock the caller has. */
void keep_call(struct call *call);

/* The script function for the copy of a BYE that another node is relaying. */
enum verdict witness_bye(sip_msg_t *msg);

/* In a cluster: remembers which calls ended lately, so that a node that was away cannot bring them
 * back. Before the fork. */
bool remember_ended_calls(void);

/* In a cluster: an ACK may rebuild a call from its token just as the call's copy comes. This drops
 * the rebuilt one. */
void drop_twins(void);

void list_calls(struct batch *out);

/* RECORD_CALL, or RECORD_ENDED_CALLS. False if it is damaged, or finds no room. */
bool take_call(const struct procedure *run, const struct record *record, bool from_peer);
bool take_ended_calls(const struct record *record, bool from_peer);

#endif
