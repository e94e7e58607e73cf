/* What the rules for a UE share. In their scene `out` is what the UE sent. */
#ifndef CHECK_UE_RULES_H
#define CHECK_UE_RULES_H

#include "cli/check/judging/scene.h"

#define RLOS_TAG "3gpp-service.ims.icsi.rlos"

/* registration.c */

struct registration {
    const struct message *request; /* NULL if none was seen */
    const struct message *answer;  /* its 2xx, or NULL */
    bool is_emergency;
};

/* That whose address the UE uses in the call. */
struct registration registration_of(const struct scene *scene);

/* `out` is the INVITE. */
void judge_ue_registrations(const struct scene *scene, bool is_unregistered);
struct ruling require_refused_registration(const struct scene *scene);
struct ruling name_rlos_identity(const struct scene *scene);

/* These take a request of a registered UE. */
struct ruling set_registered_contact(const struct scene *scene);
struct ruling set_registered_via(const struct scene *scene);
struct ruling preload_service_route(const struct scene *scene);

/* location.c. These take an INVITE or an UPDATE. */
struct ruling name_access_network(const struct scene *scene);
struct ruling convey_location(const struct scene *scene);
struct ruling allow_routing(const struct scene *scene);
struct ruling convey_no_location(const struct scene *scene);
struct ruling offer_discovery(const struct scene *scene);

/* dialog.c. `out` is the INVITE. */
void judge_ue_dialog(const struct scene *scene);

/* ecall.c. `out` is the INVITE, and then an INFO. */
void judge_ue_ecall(const struct scene *scene);
void judge_ue_ecall_info(const struct scene *scene);

static inline bool is_rlos(const struct message *request)
{
    return span_has(field(request, "P-Preferred-Service"), RLOS_TAG);
}

#endif
