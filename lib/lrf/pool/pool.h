/* The LRF's state. The numbers of the enums here are part of the saved format. */
#ifndef LRF_POOL_POOL_H
#define LRF_POOL_POOL_H

#include "lrf/pool/dialogs.h"
#include "lrf/pool/free_list.h"
#include "store/table.h"

#include <emcsip/pool.h>

/* Who sent a request. Call-ID and tag are the sender's choice, and tell nothing of that. */
struct caller {
    struct text uri;      /* of P-Asserted-Identity, or else of From */
    struct text asserted; /* these three as the header fields have them */
    struct text from;
    struct text contact;
    bool is_private; /* privacy was asked for, and is honoured */
};

/* The newest location of a call. */
struct fix {
    struct text document; /* a PIDF-LO */
    int64_t taken_ms;
    uint32_t number; /* counts them, to order those of one moment */
};

enum life {
    LIVE,
    ENDED,
    LAPSED /* for want of news, of which another LRF may have had more */
};

/* A call, chat or standalone request that was given a reference identifier or a location URI. */
struct call_record {
    struct entry entry;
    struct text id;  /* unique among all LRFs */
    struct text key; /* Call-ID and the caller's tag, or the chat; others may have it too */
    struct text reference_key; /* absent if it has no identifier; one live call at most has it */
    struct text token;
    struct text reference;
    struct text call_id;
    struct text caller_tag;
    struct caller caller;
    int64_t started_ms; /* anew when it is given an identifier, since this orders the holders */

    /* Of its latest request. */
    uint32_t requests; /* counts them, without retransmissions */
    uint64_t transaction;
    int64_t requested_ms;
    struct text ecscf;
    struct text service;
    struct text psap;
    bool psap_as_request_uri;
    struct text access_network;

    struct fix fix;
    bool has_dialogs; /* there was an INVITE */
    bool is_watched;  /* a subscription should tell of them */
    struct dialogs dialogs;
    enum life life;
    int64_t expires_ms;
    int64_t ended_ms; /* unless it is LIVE */

    /* What holds for this pool alone. */
    struct {
        uint64_t change;
        int64_t checked_ms;  /* when full state was last asked for on its account */
        bool follows;        /* its location has been subscribed to */
        bool of_another_lrf; /* which gave the identifier */
        uint32_t slot;       /* in the free list, or NO_SLOT; it is not saved */
    } here;
};

enum { CALL_BY_ID, CALL_BY_KEY, CALL_BY_REFERENCE, CALL_BY_TOKEN };

/* Each says what happens when the subscription is due. */
enum phase {
    STARTING,   /* no NOTIFY came: start again */
    ACTIVE,     /* refresh */
    REFRESHING, /* no answer came: start again */
    RESTING,    /* start again */
    ENDING,     /* unsubscribe */
    CLOSING     /* no last NOTIFY came: forget it */
};

enum watched { WATCH_ALL_DIALOGS, WATCH_ONE_CALL, WATCH_LOCATION };

/* The call_key of a subscription to all dialogs. That of a call has a space. */
#define EVERY_CALL TEXT("*")

struct subscription {
    struct entry entry;
    struct text subject; /* the E-CSCF's URI for all dialogs; else what is watched, and where */
    struct text call_id; /* the subscription's own */
    struct text call_key;
    enum watched watch;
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
    uint32_t failures;  /* in a row */
    int64_t asked_ms;   /* when its latest SUBSCRIBE went */
    int64_t heard_ms;   /* and its latest NOTIFY came */
    uint32_t granted_s; /* the least duration told since that SUBSCRIBE, or 0; it is not saved */
    uint64_t change;

    struct {
        uint64_t next_version;
        uint32_t unbroken_since; /* no version from this one on is missing */
        int64_t complete_ms;     /* when full state last came */
        bool wanted;             /* a call waits for full state */
    } info;

    struct {
        struct text call; /* its id */
        struct text target_dialog;
        uint64_t last_document; /* a digest */
        uint32_t fresh_cseq;    /* no NOTIFY from this one on has had a document; 0 after loading */
    } location;
};

enum { SUBSCRIPTION_BY_SUBJECT, SUBSCRIPTION_BY_CALL_ID, SUBSCRIPTION_BY_CALL };

/* What the pool needs of the latest policy that it has seen. */
struct pool_rules {
    int64_t unreported_ms;
    int64_t hold_ms;
    int64_t location_ms;
    bool has_peers;
    bool follows_locations;
};

struct emcsip_pool {
    struct free_list free_list;
    struct table calls; /* both are in the order of their changes */
    struct table subscriptions;
    struct pool_rules rules;
    uint64_t changes;
    size_t live;
    size_t in_use;
};

/* format.c */
extern const struct table_kind call_kind, subscription_kind;

static inline uint64_t record_change(const struct table *table, const struct entry *record)
{
    return table->kind == &call_kind ? ((const struct call_record *)record)->here.change
                                     : ((const struct subscription *)record)->change;
}

static inline bool pool_watches_all(const emcsip_pool *pool)
{
    return table_find(&pool->subscriptions, SUBSCRIPTION_BY_CALL, EVERY_CALL, NULL) != NULL;
}

/* calls.c */
void pool_follow_policy(emcsip_pool *pool, const emcsip_policy *policy);

/* Go through the calls with a key. `previous` is NULL to begin with. */
static inline struct call_record *pool_next_call(const emcsip_pool *pool, struct text key,
                                                 const struct call_record *previous)
{
    return table_find(&pool->calls, CALL_BY_KEY, key, previous);
}

struct call_record *pool_next_live_call(const emcsip_pool *pool, struct text key,
                                        const struct call_record *previous);

/* When it has ended, or will unless there is news. */
static inline int64_t call_end_ms(const struct call_record *call)
{
    return call->life == LIVE ? call->expires_ms : call->ended_ms;
}

static inline bool call_is_live(const struct call_record *call, int64_t now_ms)
{
    return call && call->life == LIVE && call->expires_ms > now_ms;
}

/* From then on, full state that lacks one of its INVITEs shows that this led to no dialog. */
static inline int64_t call_verdict_ms(const emcsip_pool *pool, const struct call_record *call)
{
    return call->requested_ms + pool->rules.unreported_ms;
}

/* An order on which all LRFs agree. */
bool call_started_later(const struct call_record *a, const struct call_record *b);

/* Whether nothing shows them to be two. */
bool is_same_caller(const struct caller *a, const struct caller *b);

/* The live call that holds an identifier, or else the one that held it last; or NULL. */
struct call_record *pool_last_holder(const emcsip_pool *pool, struct text reference_key);

/* The same for an identifier as a PSAP may spell it. */
struct call_record *pool_find_holder(const emcsip_pool *pool, struct arena *arena,
                                     struct text reference);

/* Stores a record that was staged in `calls`, in place of any with its id. It takes or frees its
 * identifier as its life demands; no other live call may hold that. */
void pool_insert_call(emcsip_pool *pool, struct call_record *staged, int64_t now_ms);

/* Counts a call that has been loaded, and takes its identifier. */
void pool_admit_call(emcsip_pool *pool, struct call_record *call);

/* To follow a change in place: one that other LRFs must learn of, or one that only moves its timer.
 */
void pool_note_change(emcsip_pool *pool, struct call_record *call);
void pool_schedule_call(emcsip_pool *pool, struct call_record *call);

/* Frees a live call's identifier, and has its subscriptions ended. */
void pool_end_call(emcsip_pool *pool, struct call_record *call, enum life life, int64_t ended_ms);

/* Undoes the end of a call that was the last to hold its identifier. The change is yet to be noted.
 */
void pool_resume_call(emcsip_pool *pool, struct call_record *call);

/* When the record of a call that has ended goes. */
int64_t call_forget_ms(const emcsip_pool *pool, const struct call_record *call);

/* Whether its location is yet to be subscribed to. */
bool call_needs_following(const emcsip_pool *pool, const struct call_record *call);

/* Has full state asked for, if a call that is due has waited too long for a report. */
void pool_check_call(emcsip_pool *pool, struct call_record *call, int64_t now_ms);

/* For an E-CSCF that may have lost its subscriptions: refreshes those to locations, and starts
 * again any that were given up. */
void pool_follow_again(emcsip_pool *pool, struct text ecscf, int64_t now_ms);

/* When a subscription is to be refreshed for the sake of such a call. */
int64_t full_state_due(const struct subscription *subscription);

void pool_insert_subscription(emcsip_pool *pool, struct subscription *staged);
emcsip_status pool_put_subscription(emcsip_pool *pool, const struct subscription *subscription);

#endif
