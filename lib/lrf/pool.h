/* The LRF's state. */
#ifndef LRF_POOL_H
#define LRF_POOL_H

#include "lrf/free_list.h"
#include "store/table.h"

#include <emcsip/pool.h>

/* A call that was redirected and is not known to have ended. It is due when it expires. */
struct live_call {
    struct entry entry;
    struct text key;           /* Call-ID and the caller's tag */
    struct text reference_key; /* absent if it has no identifier */
    struct text token;
    struct text reference;
    struct text call_id;
    struct text caller_tag;
    struct text caller;
    struct text service;
    struct text psap;
    struct text access_network;
    struct text location;
    int64_t started_ms;
    uint64_t transaction; /* of its latest INVITE */
    /* There was an earlier INVITE, and the news of that one's end must not be taken for this one's.
     */
    bool repeated;
    emcsip_dialog_state state;
    uint64_t dialog; /* a digest of the id of the dialog that carries it; 0 if none was reported */
    uint64_t reporter; /* a digest of the subject of the subscription that reported it */
    uint32_t slot;     /* in the free list, or NO_SLOT; it is not saved */
};

enum { CALL_BY_KEY, CALL_BY_REFERENCE, CALL_BY_TOKEN };

/* The numbers are part of the saved format. Each says what happens when the subscription is due. */
enum phase {
    STARTING,   /* no NOTIFY came: start again */
    ACTIVE,     /* refresh */
    REFRESHING, /* no answer came: start again */
    RESTING,    /* start again */
    ENDING,     /* unsubscribe */
    CLOSING     /* no last NOTIFY came: forget it */
};

struct subscription {
    struct entry entry;
    struct text subject;  /* the E-CSCF's URI for all dialogs; else the call and its INVITE */
    struct text call_id;  /* the subscription's own */
    struct text call_key; /* absent for all dialogs */
    uint64_t transaction;
    struct text event;
    struct text first_target; /* Request-URI and Route of a SUBSCRIBE that starts it */
    struct text first_route;
    struct text local_tag;
    struct text remote_tag; /* absent until a NOTIFY has made the dialog */
    struct text target;
    struct text route;
    enum phase phase;
    uint32_t cseq;
    uint32_t remote_cseq;
    uint64_t next_version; /* of dialog-info */
    uint32_t failures;     /* in a row */
};

enum { SUBSCRIPTION_BY_SUBJECT, SUBSCRIPTION_BY_CALL_ID, SUBSCRIPTION_BY_CALL };

struct emcsip_pool {
    struct free_list free_list;
    struct table calls;
    struct table subscriptions;
    size_t in_use;
};

/* Stores a call, which takes its slot from the free list if it did not hold it before. */
emcsip_status pool_put_call(emcsip_pool *pool, const struct live_call *call);

/* Frees the call's identifier, and has its subscriptions ended. */
void pool_end_call(emcsip_pool *pool, struct live_call *call, int64_t now_ms);

/* Ends the calls that are overdue, and counts them. */
size_t pool_expire(emcsip_pool *pool, int64_t now_ms);

#endif
