/* One run of an E-CSCF procedure, and the steps that request.c and response.c put in order. */
#ifndef ECSCF_ECSCF_H
#define ECSCF_ECSCF_H

#include "ecscf/call.h"
#include "procedure/lookup.h"
#include "procedure/originate.h"
#include "procedure/redirect.h"

/* Why an attempt is given up without a response. */
enum silence { NO_SILENCE, TIMER_FIRED, STACK_GAVE_UP };

/* What a run has learned of a peer, for emcsip_health. */
struct news {
    struct text uri; /* absent if there is none */
    bool needs_ibcf;
    bool is_up;
};

struct ecscf_run {
    struct run base;
    struct call call;  /* the state as it will be if the run succeeds */
    bool is_stateless; /* and then that is not kept */

    const emcsip_message *request;  /* NULL if a response is handled without it */
    const emcsip_message *response; /* NULL unless one is being handled */
    enum silence silence;
    emcsip_standing standing;
    bool request_is_edited; /* it has been through this E-CSCF already */
    bool in_dialog;         /* `request` is not the one that started the call */
    bool toward_psap;       /* where the outgoing message goes */

    /* The attempt that is being made, or that the message belongs to. keep_attempt() stores it. */
    struct attempt attempt;
    unsigned attempt_number; /* from 1 */
    struct news news;

    /* What follows a failure. If `next` has no URI, the steps of the attempt choose. */
    bool retry;
    bool keeps_waiting;
    struct attempt next;

    /* While an attempt is being made. */
    struct location_info location_info;
    struct mapping mapping;
    struct uri target;        /* attempt.target.uri, parsed */
    struct text tel_uri;      /* its tel URI if it is in the PSTN; else absent */
    emcsip_message *redirect; /* call.search.redirect, parsed; or NULL */
    struct offer offer;       /* what that offers to this target */
};

typedef struct outcome ecscf_step(struct ecscf_run *run);
typedef STEP_LIST(struct ecscf_run) ecscf_step_list[];

static inline int status_of(const struct ecscf_run *run)
{
    return run->response ? run->response->sip.status : 0;
}

/* For method, tags and CSeq: the request, or else its response. */
static inline const struct sip *transaction_of(const struct ecscf_run *run)
{
    return run->request ? &run->request->sip : &run->response->sip;
}

/* procedure.c. With a NULL `call` the run is stateless. */
emcsip_status ecscf_open(struct ecscf_run *run, const emcsip_policy *policy,
                         const emcsip_host *host, const emcsip_call *call, emcsip_result **result);
emcsip_status ecscf_close(struct ecscf_run *run, emcsip_call *call, emcsip_result **result);

/* Notes what a run that applies only some steps is about, and tells whether it goes on from the
 * last such run. */
bool resumes(struct ecscf_run *run, uint64_t event);

/* request.c */
void make_attempt(struct ecscf_run *run); /* 5.11.2, from the request as it was received */
void reject(struct ecscf_run *run);       /* with 403 */

/* standing.c */
emcsip_standing standing_of(struct ecscf_run *run, const struct sip *request);
bool recover_call(struct ecscf_run *run, const struct sip *sip); /* from its token */
void enter_dialog(struct ecscf_run *run); /* sets in_dialog, and toward_psap for the request */
ecscf_step absorb_repetition, drop_stray_tag, admit_to_dialog;

/* routing.c */
struct path {
    emcsip_hop hop;
    struct text tel_uri; /* of a PSAP in the PSTN */
};
struct path path_to(struct run *run, const struct uri *psap, bool needs_ibcf);
ecscf_step detour_through_eatf, ask_lrf, ask_lost_server, select_psap, confine_test_call,
    route_to_ip_psap, route_to_pstn_psap, route_to_contact, address_to_contact, route_through_ibcf;

/* own_route.c */
bool is_own_uri(const emcsip_policy *policy, struct text uri);
bool is_forwarded_copy(const struct ecscf_run *run);
void undo_forwarding(struct ecscf_run *run);
struct text give_token(struct ecscf_run *run); /* to the result; absent if the host has no key */
ecscf_step remove_own_route, record_route;

/* search/targets.c */
void queue_ranking(struct ecscf_run *run);
void queue_first(struct ecscf_run *run, struct target target);
bool queue_contacts(struct ecscf_run *run);
const char *fault_of_psap(struct run *run, const struct uri *uri); /* NULL if it can be reached */
const struct uri *lrf_to_ask(struct ecscf_run *run);               /* or NULL */
bool has_target_left(struct ecscf_run *run, bool even_if_down);

/* Sets `next` to the best target that is left, if that is of the kind asked for. */
enum wanted { ANY_PSAP, ANY_BUT_DEFAULT, THE_DEFAULT };
bool take_target(struct ecscf_run *run, enum wanted wanted);

/* search/attempts.c */
void recall_attempt(struct ecscf_run *run, size_t number); /* 0 or too high: the last */
void keep_attempt(struct ecscf_run *run);
void take_back_attempt(struct ecscf_run *run); /* the last one becomes `next` */
void launch_attempt(struct ecscf_run *run);
void note_progress(struct ecscf_run *run);
void end_attempt(struct ecscf_run *run);
void settle_search(struct arena *arena, struct call *call, int status, int64_t now_ms);
size_t attempt_with_tag(const struct call *call, struct text tag); /* its number, or 0 */

/* search/failover.c. Sets `retry` or `keeps_waiting`, or neither if the search is over. */
void decide_on_failure(struct ecscf_run *run);

/* search/additions.c */
void recall_offer(struct ecscf_run *run);
ecscf_step name_dialog, give_lrf_location, add_provider_info, assert_reference,
    add_external_location, apply_uri_headers, add_lrf_geolocation;

/* search/contact_body.c */
void replace_body(struct ecscf_run *run);

/* search/origin.c */
bool is_networks_own(const struct ecscf_run *run, const emcsip_location *location);
emcsip_origin origin_of_offered(const struct ecscf_run *run, const struct part *part,
                                const struct location_list *read);
struct text with_source(struct ecscf_run *run, struct text geolocation, emcsip_origin origin);
ecscf_step remove_false_source;

/* charging.c */
ecscf_step store_access_charging, supply_icid, store_orig_ioi, identify_entity, withhold_vector,
    withhold_addresses, mark_sending_network, mark_for_lrf, store_lrf_term_ioi, store_term_ioi,
    restore_charging, mark_responding_network, restore_entities;

/* identity.c */
struct text number_to_assert(const struct ecscf_run *run);
ecscf_step assert_callback_number, mark_cpc_and_oli, assert_emergency_number;

/* privacy.c */
unsigned privacy_in_force(const emcsip_policy *policy, const struct sip *sip);
ecscf_step apply_privacy;

/* session_timer.c */
bool supports_timer(const struct sip *request);
ecscf_step request_session_timer, settle_session_timer;

/* dialog.c */
void note_dialog_state(struct ecscf_run *run);
void move_dialog(struct dialog_state *dialog, emcsip_dialog_state state, enum dialog_event event,
                 int code, int64_t now_ms);

/* What the E-CSCF needs to speak to one party in the other's name, with the CSeq that comes next.
 * It has no target unless a PSAP has answered. */
struct leg leg_toward(const struct ecscf_run *run, emcsip_party party);
ecscf_step save_dialog, aim_at_remote_target;

#endif
