/* A result's edits become Kamailio's lumps. */
#ifndef MODULE_LUMPS_H
#define MODULE_LUMPS_H

#include "kamailio.h"

/* Applies the edits of `result`, which was made from the bytes of `msg`. Record-Route is left to
 * rr, which knows the sockets; so is the Route of a request within a dialog. */
bool apply_edits(sip_msg_t *msg, const emcsip_result *result, bool in_dialog);

/* A copy of what apply_edits() needs of `result`, with its next hop and its number, in one block of
 * shared memory; or NULL. */
emcsip_result *share_edits(const emcsip_result *result);

/* Puts `lines` in the place of all Route fields. */
bool replace_route(sip_msg_t *msg, const char *lines);

/* Edits that are made between these two are undone by the second. */
struct edits_before {
    struct lump *fields;
    struct lump *body;
    str uri;
};

bool begin_trial_edits(sip_msg_t *msg, struct edits_before *before);
void end_trial_edits(sip_msg_t *msg, const struct edits_before *before);

#endif
