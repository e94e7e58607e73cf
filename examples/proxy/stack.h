/* The part of a proxy that knows nothing of emergencies: libosip2's transactions on one UDP socket,
 * Via and Max-Forwards. It resolves no names, so each next hop must be an IPv4 address. */
#ifndef PROXY_STACK_H
#define PROXY_STACK_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h> /* libosip2's headers use these two, and do not include them */
#include <sys/time.h>

#include <osip2/osip.h>

/* What the stack tells its user. Messages belong to the stack. */
struct stack_user {
    /* `server` is NULL for the ACK of a 2xx. Otherwise the request lasts as long as `server`. */
    void (*request)(osip_transaction_t *server, osip_message_t *request);
    /* `client` is NULL for a response that has our Via and no transaction. */
    void (*response)(osip_transaction_t *client, osip_message_t *response);
    /* A transaction that has the user's instance is about to be freed. */
    void (*ended)(osip_transaction_t *transaction);
};

bool stack_start(const char *address, uint16_t port, struct stack_user user);
void stack_stop(void);

/* Takes a datagram, if one comes within `wait_ms`, and runs the transactions' timers. */
void stack_turn(int wait_ms);

/* These take the message over. */

/* Adds our Via and sends the request, in a new transaction unless it is an ACK. */
osip_transaction_t *stack_forward(osip_message_t *request);

/* Sends a response by its top Via; `server` may be NULL. */
void stack_respond(osip_transaction_t *server, osip_message_t *response);

/* The same, after removing our own Via. */
void stack_relay(osip_transaction_t *server, osip_message_t *response);

/* Ends a transaction without a message, and without telling the user. */
void stack_drop(osip_transaction_t *transaction);

/* The stack's own messages. */

void stack_reply(osip_transaction_t *server, const osip_message_t *request, int status);
void stack_cancel(const osip_transaction_t *client);

#endif
