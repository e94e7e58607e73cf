/* Lookups that hold up no worker. The script hands the library's HTTP request to http_async_client,
 * and the transaction sleeps until the answer or the deadline comes.
 *
 * The deadline is kept here, since that module's timeout starts again with each byte. */
#ifndef MODULE_LOOKUPS_H
#define MODULE_LOOKUPS_H

#include "procedure.h"

bool lookups_init(void);

/* Gives `run` what has been fetched for the current transaction. It may ask for more if the script
 * can fetch, and memory is not short. */
void procedure_use_lookups(struct procedure *run);

/* For a result with EMCSIP_ACTION_FETCH: makes the transaction of `msg` if it has none, and gives
 * VERDICT_FETCH. */
enum verdict lookups_begin(sip_msg_t *msg);

/* The script functions and $emcsip_fetch(NAME); doc/kamailio/reference.md describes them. */
enum verdict await_fetch(sip_msg_t *msg, const str *route);
enum verdict take_fetched(sip_msg_t *msg);
const char *fetch_variable(const sip_msg_t *msg, const str *name);

/* Wakes the transactions whose time is up. */
void lookups_poll(void);

#endif
