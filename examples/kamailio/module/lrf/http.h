/* HELD and LoST, for requests that the module xhttp hands to the script. Each function answers. */
#ifndef MODULE_HTTP_H
#define MODULE_HTTP_H

#include "../host/kamailio.h"

extern counter_handle_t held_answers, held_errors, lost_answers, lost_errors;

/* A request at the location URI that has `token`. */
enum verdict serve_location(sip_msg_t *msg, const str *token);

/* A query by reference identifier. `client` names the PSAP that the script has authenticated, and
 * is empty for anyone else. */
enum verdict serve_reference_query(sip_msg_t *msg, const str *client);

enum verdict serve_lost(sip_msg_t *msg);

#endif
