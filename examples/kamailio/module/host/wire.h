/* Whole messages, on their way from and to tm. */
#ifndef MODULE_WIRE_H
#define MODULE_WIRE_H

#include "kamailio.h"

/* Makes the transaction of a request, unless it has one or is an ACK, and gives the request to
 * `handle`. */
enum verdict serve_request(sip_msg_t *msg,
                           enum verdict (*handle)(sip_msg_t *msg, const emcsip_message *request));

/* Answers the current transaction with the message of `result`. */
enum verdict send_response(const emcsip_result *result);

/* Sends the request of `result` in a transaction of its own, and tells whether there was one;
 * `result` may be NULL. `on_final` is tm's callback for the final response. A failure to send is
 * only logged, since the library copes with a lost request. */
bool send_request(const emcsip_result *result, transaction_cb on_final);

/* The response that tm gave to such a callback, which the caller frees; NULL after a timeout. */
emcsip_message *final_response(const struct tmcb_params *event);

/* False for none, and for tm's stand-in after a timeout. */
bool is_real_reply(const sip_msg_t *reply);

#endif
