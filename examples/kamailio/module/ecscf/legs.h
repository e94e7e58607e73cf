/* A leg is what the E-CSCF keeps for one of tm's transactions. It holds its call. */
#ifndef MODULE_LEGS_H
#define MODULE_LEGS_H

#include "../host/attachment.h"
#include "advance.h"

#include <stdatomic.h>

/* Why the module has cancelled a branch before tm's timer fired. */
enum cut { NOT_CUT, CUT_AT_DEADLINE, CUT_WITHOUT_CONNECTION };

/* The branch that is under way. */
struct open_branch {
    int number;
    int64_t timeout_ms;  /* the library's wait for a first response; -1 for none */
    int64_t deadline_ms; /* of the library's timer; 0 while none runs */
    int64_t latest_ms;   /* the latest that tm's timer has been set to */
    bool is_last;
    bool may_use_tcp; /* in place of UDP, if the request is large */
    atomic_bool is_heard;
    _Atomic enum cut cut;
};

/* A procedure that waits for a lookup, and is then run again. */
struct postponed {
    bool is_set;
    enum event event;
    int branch;
    str response;
};

/* In shared memory. Once the request has been sent, tm's lock for responses guards it. */
struct leg {
    struct attachment attachment;
    struct call *call;
    bool initial;
    bool is_last_resort; /* the call's state has failed, and plays no further part */
    struct location location;
    size_t promised; /* memory, for one attempt more */
    unsigned fr_ms;  /* tm's timers, as the script had them */
    unsigned fr_inv_ms;

    struct open_branch branch;
    unsigned attempt_number;
    emcsip_result *attempt; /* a copy, while it may have to be sent again over UDP */
    struct postponed postponed;
    branch_bm_t given_up;                 /* the branches that tm has ended without a response */
    uint8_t attempts[MAX_BRANCHES_LIMIT]; /* by branch */
};

/* Gives the current transaction a leg, which takes over the caller's hold on `call`; or NULL. */
struct leg *leg_new(sip_msg_t *msg, struct call *call, bool initial);

static inline struct leg *leg_of(const struct cell *transaction)
{
    return attached_to(transaction, ATTACHED_LEG);
}

/* ecscf_begin(), with what is known of the leg and of its branch `number`, or the latest if -1. */
struct procedure leg_begin(const struct leg *leg, int number);

#endif
