/* The E-CSCF's calls, in shared memory. A call lasts while a transaction holds it; an answered one
 * lasts until its BYE as well, or until it expires. */
#ifndef MODULE_CALLS_H
#define MODULE_CALLS_H

#include "../report/summary.h"

struct call {
    /* These belong to whoever has the call's lock. */
    emcsip_call *state;
    struct summary *summary; /* of the latest attempt; may be NULL */
    int64_t expires_ms;
    uint32_t revision; /* of what other nodes and the journal have of it */
    bool copy;         /* another node handled it last, and tells the log if it expires */
    bool findable;     /* requests within the dialog belong to it */
    bool watched;      /* the notifier knows of it */

    /* These are the table's. */
    struct bucket *bucket;
    struct call *next;
    unsigned holders;
    bool is_counted; /* in live_calls */
};

bool calls_init(void);

/* Each gives a call that the caller holds, or NULL. */
struct call *call_new(const str *call_id);
struct call *call_find(const str *call_id, const emcsip_message *request);

/* Whether `request` repeats the one that started a call. */
bool call_began_with(const str *call_id, const emcsip_message *request);

void call_release(struct call *call);

void call_lock(struct call *call);
void call_unlock(struct call *call);

/* `visit` has the call's lock. calls_with() may visit calls with another Call-ID too. */
typedef void (*call_visitor)(struct call *call, void *data);
void calls_each(call_visitor visit, void *data);
void calls_with(const str *call_id, call_visitor visit, void *data);

/* Frees the calls whose BYE never came. */
void calls_expire(int64_t now_ms);

#endif
