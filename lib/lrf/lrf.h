/* One run of an LRF procedure, and what its files share. */
#ifndef LRF_LRF_H
#define LRF_LRF_H

#include "lrf/pool/pool.h"
#include "procedure/lookup.h"
#include "procedure/originate.h"

#include <emcsip/lrf.h>

/* One Contact of the 300. */
struct contact {
    struct uri uri;
    struct buffer headers;
    bool as_request_uri;
};

/* What a NOTIFY makes of a stored call's dialogs. */
struct call_update {
    struct call_record *call;
    struct dialogs dialogs;
    bool was_reported_live;
};

struct lrf_run {
    struct run base;
    emcsip_pool *pool;             /* read-only until lrf_close(), but for what is overdue */
    const emcsip_message *message; /* the one received, or NULL */
    struct call_record call;       /* as it will be; it is stored if it has an id */

    /* 5.12.2 */
    struct location_info location_info;
    struct mapping mapping;
    const struct call_record *known; /* what earlier requests of the call have left, or NULL */
    struct contact pinned;           /* a chat's PSAP */
    struct contact *contacts;
    size_t contact_count;

    /* 5.12.3 */
    struct subscription *stored;      /* the one concerned, or NULL */
    struct subscription subscription; /* as it will be; it is stored if it has a subject */
    bool forget;                      /* `stored` is to be removed instead */
    struct text fresh_ecscf;          /* at which a subscription to all dialogs has just begun */
    bool is_overtaken;                /* a later NOTIFY has been taken */
    struct call_update *updates;
    size_t update_count;

    /* 5.12.4 */
    struct text supl_init;
};

typedef struct outcome lrf_step(struct lrf_run *run);
typedef STEP_LIST(struct lrf_run) lrf_step_list[];

/* lrf.c. `message` may be NULL, and so may `pool` for a procedure that can do without. Opening runs
 * the step of 5.12.1 on the message. */
emcsip_status lrf_open(struct lrf_run *run, const emcsip_policy *policy, const emcsip_host *host,
                       emcsip_pool *pool, const emcsip_message *message, emcsip_result **result);
emcsip_status lrf_close(struct lrf_run *run, emcsip_result **result);
lrf_step expire_calls;

/* Puts the LRF into the draft's fe-identifier, after those that `before` has in its own. */
struct outcome add_own_entity(struct lrf_run *run, const struct sip *before);

/* The URI of the E-CSCF that sent a request; absent if nothing tells. */
struct text sending_ecscf(struct lrf_run *run, const struct sip *request);

/* 32 secret hex digits, which differ for each `subject` even if the host repeats its random bytes.
 */
struct text secret_for(struct lrf_run *run, uint64_t subject);

/* identity.c. The first makes `call` what the request makes of its record, and the second has that
 * stored if there is anything to remember. */
void recall_call(struct lrf_run *run, const struct sip *request);
void remember_call(struct lrf_run *run);
lrf_step give_reference;

static inline bool is_repeated(const struct lrf_run *run)
{
    return run->known && run->known->transaction == run->call.transaction;
}

/* location.c */
lrf_step return_external_body, return_location_in_contacts, return_location_in_header;
struct text location_url_of(struct arena *arena, const emcsip_policy *policy, struct text token);

/* update.c */
lrf_step keep_location, take_notified_location;

/* The call that a host names by its identifier or its location token, or NULL. */
struct call_record *find_named_call(struct lrf_run *run, const char *name);

/* callback.c */
bool is_callback(struct arena *arena, const emcsip_policy *policy, const emcsip_pool *pool,
                 const struct sip *request);
lrf_step redirect_callback;

/* The call that a PSAP may reach or ask about by an identifier, or NULL. */
const struct call_record *reachable_holder(struct arena *arena, const emcsip_policy *policy,
                                           const emcsip_pool *pool, struct text reference,
                                           int64_t now_ms);

/* The caller's number, or else some URI of theirs; absent if they have none. */
struct text callback_uri(const struct caller *caller);

/* subscribe.c */
lrf_step charge_subscribe;

/* Has the next poll subscribe to the call's location. */
emcsip_status plan_location_watch(struct lrf_run *run, const struct call_record *call);

/* subscription.c */
bool is_ending(const struct subscription *subscription);
uint32_t seconds_asked_for(const struct subscription *subscription);
void take_up_subscription(struct lrf_run *run, struct subscription *stored);
void move_to(struct lrf_run *run, enum phase phase, uint32_t after_s);
void start_afresh(struct lrf_run *run);
/* The 2xx and the NOTIFYs come in any order, and each may shorten the subscription. The second goes
 * by what the first has noted, and never puts off a refresh that is planned. */
void note_duration(struct subscription *subscription, uint32_t seconds);
void schedule_refresh(struct lrf_run *run);
void schedule_restart(struct lrf_run *run, uint32_t after_s);

/* These two take up the subscription if a SUBSCRIBE has to be sent for it. The first tells whether.
 */
bool end_or_drop(struct lrf_run *run, struct subscription *subscription);
void take_up_what_is_due(struct lrf_run *run);

/* reports.c. The second makes the changes that the first has planned, and cannot fail. */
lrf_step update_records;
void apply_updates(struct lrf_run *run);

static inline bool gives_reason(const struct sip *notify, const char *reason)
{
    return text_is(param_find(sip_value(notify, H_SUBSCRIPTION_STATE), "reason"), reason);
}

static inline struct text call_key(struct arena *arena, const struct sip *request)
{
    return dialog_key(arena, sip_value(request, H_CALL_ID), sip_tag(request, H_FROM));
}

#endif
