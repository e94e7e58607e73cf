/* The control block of RFC 8147 9.1, read into and written from an arena. */
#ifndef ECALL_CONTROL_H
#define ECALL_CONTROL_H

#include "base/diagnostic.h"

#include <emcsip/ecall.h>

/* `warnings` and `error` may be NULL. */
emcsip_status control_read(struct arena *arena, struct text xml, emcsip_control *control,
                           struct warnings *warnings, emcsip_error *error);

/* On an error `out` is as it was. */
emcsip_status control_write(struct buffer *out, const emcsip_control *control, emcsip_error *error);

/* The ack for the part with this Content-ID, or NULL. `control` may be NULL. */
const emcsip_control_ack *control_ack_for(const emcsip_control *control, struct text content_id);

#endif
