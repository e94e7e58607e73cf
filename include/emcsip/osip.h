/* For a host that owns its osip_message_t, and wants it edited where it lies:
 *
 *     emcsip_message_copy_osip(sip, &request, NULL);
 *     emcsip_ecscf_request(policy, &host, call, request, &result);
 *     emcsip_result_apply(result, request, sip);
 *
 * `request` is still the request as it was received, which the call's responses will need. */
#ifndef EMCSIP_OSIP_H
#define EMCSIP_OSIP_H

#include <emcsip/result.h>

EMCSIP_BEGIN_DECLS

/* As emcsip_message_from_osip(), but the message keeps no pointer into `sip`, which the host may
 * then edit or free. Results spend no time on a new osip_message_t until one is asked for. */
EMCSIP_API emcsip_status emcsip_message_copy_osip(const struct osip_message *sip,
                                                  emcsip_message **message, emcsip_error *error);

/* Makes the edits of `result` in `sip`. `message` is the one that they are to, and was made of
 * `sip`, or of an osip_message_t that `sip` is a clone of. The values and body parts that no step
 * touched keep their addresses, and `application_data` stays. After an error `sip` is as it was.
 * If `message` came from emcsip_message_from_osip() on `sip` itself, it can then only be freed.
 * EMCSIP_ERR_NOT_FOUND: the result has no message.
 * EMCSIP_ERR_ARGUMENT: the result is no edit of `message`, as a REPLY never is; or `sip` has
 * changed since, as after an earlier attempt. emcsip_result_to_osip() serves in both cases. */
EMCSIP_API emcsip_status emcsip_result_apply(const emcsip_result *result,
                                             const emcsip_message *message,
                                             struct osip_message *sip);

EMCSIP_END_DECLS

#endif
