/* What a Privacy header field asks for (RFC 3323 4.2, RFC 3325 9.3). */
#ifndef IMS_PRIVACY_H
#define IMS_PRIVACY_H

#include "sip/message.h"

struct privacy_request {
    bool id;
    bool user;
    bool header;
};

/* "none" outweighs any other value. */
struct privacy_request privacy_read(const struct sip *sip);

static inline bool privacy_is_asked(struct privacy_request request)
{
    return request.id || request.user || request.header;
}

#endif
