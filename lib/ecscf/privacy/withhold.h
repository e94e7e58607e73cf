/* The privacy service of 5.11.1, with RFC 3323 and RFC 3325. It needs nothing but the message.
 *
 * It decides what may go on: a header field, parameter, body part or SDP line that it does not know
 * to be harmless is withheld. */
#ifndef ECSCF_PRIVACY_WITHHOLD_H
#define ECSCF_PRIVACY_WITHHOLD_H

#include "sip/draft.h"

/* Location is withheld whatever this says. */
struct withholding {
    bool identity; /* id or header was asked for */
    bool user;
    bool header;
    bool keep_msd;
    enum header callers_field; /* From or To, by who started the transaction */
    struct warnings *warnings;
};

/* For any message on its way to the PSAP, as its last edit. */
void withhold(struct draft *draft, const struct withholding *withholding);

/* For a request on its way to the caller. If it is addressed to what withhold() left of the
 * caller's Contact URI, it gets the whole of that back. Tells whether it did. */
bool restore_target(struct draft *draft, struct text contact_uri);

#endif
