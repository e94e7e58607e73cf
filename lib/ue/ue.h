/* One run of a UE procedure. */
#ifndef UE_UE_H
#define UE_UE_H

#include "procedure/originate.h"

#include <emcsip/ue.h>

#define IMS_XML_TYPE "application/3gpp-ims+xml"

/* What an INFO asks for. */
enum wish { NO_WISH, WANTS_MSD, WANTS_OTHER_DATA, WANTS_OTHER_ACTION, WANTS_LOCATION };

struct ue_run {
    struct run base;
    emcsip_ue_session session; /* the host's, with zeros for the members that it lacks */
    struct text service;       /* an sos or test.sos URN */
    bool is_rlos;
    const emcsip_location *location; /* the session's, unless it is stale */

    /* For a message that has come in. */
    const emcsip_message *received;
    emcsip_keepalive *keepalive;
    emcsip_ue_advice *advice;
    enum wish wish;
    const emcsip_control *control; /* an eCall's requests, and the Content-ID of their part */
    struct text control_id;
    bool has_sent_msd;
};

typedef struct outcome ue_step(struct ue_run *run);
typedef STEP_LIST(struct ue_run) ue_step_list[];

/* session.c */
emcsip_status ue_open(struct ue_run *run, const emcsip_policy *policy, const emcsip_host *host,
                      const emcsip_ue_session *session, emcsip_result **result);

/* Makes `message` the received one, and gives the result its advice. False if memory is short. */
bool ue_receive(struct ue_run *run, const emcsip_message *message);

/* Where the UE is reached: at its protected port, if it is registered and has one. */
struct text own_address(struct ue_run *run);

/* fields.c */
#define RLOS_SERVICE "urn:urn-7:3gpp-service.ims.icsi.rlos"
#define RLOS_FEATURE ";+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.rlos\""

struct text contact_with(struct ue_run *run, struct text uri_params);
void offer_package(struct draft *draft, const char *package, const char *type);
ue_step set_from, call_service, set_to, set_access_network, prefer_equipment, prefer_registered,
    set_contact, set_via, preload_route, choose_port;

/* location.c */
const char *why_location_is_unfit(const struct ue_run *run);
ue_step set_aside_stale_location, convey_location, allow_routing, convey_no_location,
    offer_discovery, accept_location_request, publish_location;

/* ecall.c */
struct text ecall_service(const emcsip_msd *msd);
ue_step attach_msd, offer_ecall_package, read_acknowledgement, accept_data_request, send_msd,
    refuse_data_request;

/* response.c */
bool knew_of_emergency(const struct ue_run *run);

/* alternative_service.c */
ue_step follow_alternative_service, fall_back_to_no_registration;

/* dialog.c */
void start_in_dialog(struct ue_run *run, const char *method);
struct outcome answer_info(struct ue_run *run, int status, const char *why);

static inline bool over_tcp(const struct ue_run *run)
{
    return run->session.transport == EMCSIP_TRANSPORT_TCP;
}

static inline bool is_registered(const struct ue_run *run)
{
    return run->session.registration != EMCSIP_REGISTRATION_NONE;
}

#endif
