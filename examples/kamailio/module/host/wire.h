/* Whole messages, on their way from and to tm. */
#ifndef MODULE_WIRE_H
#define MODULE_WIRE_H

#include "kamailio.h"

typedef enum verdict (*request_handler)(sip_msg_t *msg, const emcsip_message *request);

/* Makes the transaction of a request, unless it has one or is an ACK, and gives the request to
 * `handle`. */
enum verdict serve_request(sip_msg_t *msg, request_handler handle);

/* The same, for a request that is answered at once, and alike each time that it comes (RFC 3261
 * 8.2.7). It needs no transaction, which would hold some 10 KB for seconds. */
enum verdict serve_statelessly(sip_msg_t *msg, request_handler handle);

/* Answers the current transaction with the message of `result`. */
enum verdict send_response(const emcsip_result *result);

/* The same, or statelessly if `msg` has no transaction. */
enum verdict answer_request(sip_msg_t *msg, const emcsip_result *result);

/* Sends the request of `result` in a transaction of its own, and tells whether there was one;
 * `result` may be NULL. `on_final` is tm's callback for the final response. A failure to send is
 * only logged, since the library copes with a lost request. */
bool send_request(const emcsip_result *result, transaction_cb on_final);

/* The response that tm gave to such a callback, which the caller frees; NULL after a timeout. */
emcsip_message *final_response(const struct tmcb_params *event);

enum { SOURCE_SIZE = IP_ADDR_MAX_STRZ_SIZE + sizeof ":65535" };

/* Writes where `msg` came from, as emcsip_host.source wants it, and returns `source`. */
const char *print_source(sip_msg_t *msg, char source[SOURCE_SIZE]);

/* False for none, and for tm's stand-in after a timeout. */
bool is_real_reply(const sip_msg_t *reply);

#endif
