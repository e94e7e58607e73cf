/* Just enough of a SIP stack for the demo: what a P-CSCF, a PSAP and the host would do. Each
 * function returns a new message, which the caller frees. */
#ifndef CLI_DEMO_TOY_STACK_H
#define CLI_DEMO_TOY_STACK_H

#include <emcsip/emcsip.h>

/* A result's message as the next node gets it. `lines` go on top of its header fields. */
emcsip_message *deliver(const emcsip_result *result, const char *lines);

/* The same from a P-CSCF, which also puts the E-CSCF in its own place in Route. */
emcsip_message *pass_pcscf(const emcsip_result *result, const char *lines);

/* A PSAP's response; `status` is code and phrase. */
emcsip_message *respond(const emcsip_message *request, const char *status, const char *lines,
                        const char *body);

/* The caller's BYE for the dialog that `answer` made. */
emcsip_message *hang_up(const emcsip_message *answer, const char *lines);

#endif
