/* One run of an LRF procedure, and what its files share. */
#ifndef LRF_LRF_H
#define LRF_LRF_H

#include "lrf/pool.h"
#include "procedure/facts.h"
#include "procedure/originate.h"

#include <emcsip/lrf.h>

/* One Contact of the 300. */
struct contact {
    struct uri uri;
    struct buffer headers;
};

/* A change to a stored call, made once the run has succeeded. */
struct call_update {
    struct live_call *call;
    emcsip_dialog_state state;
    uint64_t dialog;
};

struct lrf_run {
    struct run base;
    emcsip_pool *pool;             /* read-only until lrf_close(), but for what is overdue */
    const emcsip_message *message; /* the one received, or NULL */

    /* 5.12.2 */
    struct location_info location_info;
    struct contact *contacts;
    size_t contact_count;
    struct live_call call; /* to be stored if it has a reference or a token */

    /* 5.12.3 */
    struct subscription *stored;      /* the one concerned, or NULL */
    struct subscription subscription; /* as it will be; it is stored if it has a subject */
    bool forget;                      /* `stored` is to be removed instead */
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

/* The URI of the E-CSCF that sent a request; absent if nothing tells. */
struct text sending_ecscf(struct lrf_run *run, const struct sip *request);

/* redirect.c */
void write_contacts(struct lrf_run *run);

/* location.c */
lrf_step return_external_body, return_location_in_contacts, return_location_in_header;

/* subscribe.c */
lrf_step charge_subscribe;
bool is_ending(const struct subscription *subscription);
uint32_t seconds_asked_for(const struct subscription *subscription);
void schedule_refresh(struct lrf_run *run, uint32_t expires_s);
void schedule_restart(struct lrf_run *run, uint32_t after_s);
void take_up_subscription(struct lrf_run *run, struct subscription *stored);

static inline struct text call_key(struct arena *arena, const struct sip *request)
{
    return dialog_key(arena, sip_value(request, H_CALL_ID), sip_tag(request, H_FROM));
}

#endif
