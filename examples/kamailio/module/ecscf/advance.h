/* Runs the library's procedures on a call, and tells those who follow it what has changed. */
#ifndef MODULE_ADVANCE_H
#define MODULE_ADVANCE_H

#include "../host/procedure.h"
#include "calls.h"

enum event {
    EVENT_REQUEST,
    EVENT_RESPONSE,
    EVENT_STRAY,      /* a response that has no transaction */
    EVENT_TIMEOUT,    /* of the library's timer */
    EVENT_UNREACHABLE /* tm has ended the attempt for a reason of its own */
};

struct input {
    enum event event;
    bool initial; /* it is about the request that started the call */
    const emcsip_message *request;
    const sip_msg_t *unread_request; /* in place of `request`, which an answer seldom needs */
    const emcsip_message *response;
};

/* The result is kept as that of `msg`. NULL after a failure, which has been logged. */
const emcsip_result *advance(struct procedure *run, struct call *call, struct input input,
                             sip_msg_t *msg);

/* Ends a call that is still being set up, as if the caller had been given `status`. */
void abandon_call(struct call *call, int status);

#endif
