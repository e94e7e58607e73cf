/* One run of an E-CSCF procedure, and the steps that request.c and response.c put in order. */
#ifndef ECSCF_ECSCF_H
#define ECSCF_ECSCF_H

#include "ecscf/call.h"
#include "procedure/facts.h"
#include "procedure/redirect.h"

struct ecscf_run {
    struct run base;
    struct call call; /* the state as it will be if the run succeeds */
    const emcsip_message *request;
    const emcsip_message *response; /* NULL unless one is being handled */
    bool is_first_attempt;
    bool in_dialog;   /* `request` is not the one that started the call */
    bool toward_psap; /* where the outgoing message goes */
    bool retry;       /* a step has chosen what to try next */

    struct location_info location_info;
    struct uri target;        /* call.target, parsed */
    struct text tel_uri;      /* its tel URI if it is in the PSTN; else absent */
    emcsip_message *redirect; /* call.redirect, parsed; or NULL */
    struct offer offer;       /* call.offer, parsed */
};

typedef struct outcome ecscf_step(struct ecscf_run *run);
typedef STEP_LIST(struct ecscf_run) ecscf_step_list[];

/* request.c */
emcsip_status ecscf_open(struct ecscf_run *run, const emcsip_policy *policy,
                         const emcsip_host *host, const emcsip_call *call, emcsip_result **result);
emcsip_status ecscf_close(struct ecscf_run *run, emcsip_call *call, emcsip_result **result);
void make_attempt(struct ecscf_run *run); /* 5.11.2, from the request as it was received */
void enter_dialog(struct ecscf_run *run); /* sets in_dialog, and toward_psap for the request */
void note_dialog_state(struct ecscf_run *run);

/* routing.c */
bool is_own_uri(const emcsip_policy *policy, struct text uri);
ecscf_step detour_through_eatf, remove_own_route, ask_lrf, select_psap, route_to_ip_psap,
    route_to_pstn_psap, route_to_contact, address_to_contact, route_through_ibcf, record_route;

/* targets.c */
void queue_ranking(struct ecscf_run *run);
bool queue_contacts(struct ecscf_run *run, struct texts contacts, bool keep_offer);
bool take_next_target(struct ecscf_run *run);
bool take_default_target(struct ecscf_run *run);
bool is_last_target(const struct ecscf_run *run);

/* charging.c */
ecscf_step store_access_charging, supply_icid, store_orig_ioi, withhold_vector, withhold_addresses,
    mark_sending_network, mark_for_lrf, store_lrf_term_ioi, store_term_ioi, restore_charging,
    mark_responding_network;

/* identity.c */
struct text number_to_assert(const struct ecscf_run *run);
ecscf_step assert_callback_number, mark_cpc_and_oli, assert_emergency_number;

/* additions.c */
ecscf_step assert_reference, add_external_location, apply_uri_headers, add_lrf_geolocation;

/* privacy.c */
unsigned privacy_in_force(const emcsip_policy *policy, const struct sip *sip);
ecscf_step apply_privacy;

/* session_timer.c */
bool supports_timer(const struct sip *request);
ecscf_step request_session_timer, settle_session_timer;

/* dialog.c */
ecscf_step save_dialog, follow_dialog;

/* Lists in the call's state have an item a line. */
static inline struct text lines_with(struct arena *arena, struct text lines, struct text item)
{
    return JOIN(arena, lines, item, TEXT("\n"));
}

#endif
