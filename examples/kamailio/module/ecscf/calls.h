/* The E-CSCF's calls, in shared memory. A call lasts while a transaction holds it; an answered one
 * lasts until its BYE as well, or until it expires. */
#ifndef MODULE_CALLS_H
#define MODULE_CALLS_H

#include "summary.h"

struct call {
    /* These belong to whoever has the call's lock. */
    emcsip_call *state;
    struct summary *summary; /* of the latest attempt; may be NULL */
    int64_t expires_ms;
    bool findable; /* requests within the dialog belong to it */
    bool watched;  /* the notifier knows of it */

    /* These are the table's. */
    struct bucket *bucket;
    struct call *next;
    unsigned holders;
};

bool calls_init(void);

/* Each gives a call that the caller holds, or NULL. */
struct call *call_new(const str *call_id);
struct call *call_find(const str *call_id, const emcsip_message *request);

void call_release(struct call *call);

void call_lock(struct call *call);
void call_unlock(struct call *call);

/* Frees the calls whose BYE never came. */
void calls_expire(int64_t now_ms);

#endif
