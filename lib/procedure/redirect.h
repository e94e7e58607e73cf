/* Reading what a 3xx offers (RFC 3261 8.1.3.4 and 19.1.5; TS 24.229 5.11.3). */
#ifndef PROCEDURE_REDIRECT_H
#define PROCEDURE_REDIRECT_H

#include "procedure/run.h"

/* The two flags are parameters of the header field, which this library's LRF sets. */
struct contact {
    struct text uri; /* with its headers */
    double q;
    bool for_tests;      /* ;test */
    bool as_request_uri; /* ;request-uri */
};

struct contacts {
    struct contact *items;
    size_t count;
};

/* The usable Contacts, in the order in which to try them; and their URIs alone. */
struct contacts redirect_targets(struct run *run, const struct sip *response);
struct texts redirect_contacts(struct run *run, const struct sip *response);

/* The headers of one Contact URI, unescaped and sorted by what they are for. */
struct offer {
    struct texts identities;
    struct texts geolocations;
    struct text routing;
    struct body body;
    struct texts names; /* the others that may be honoured, and */
    struct texts values;
};

struct offer redirect_offer(struct run *run, struct text uri_headers);

/* For a PSAP that is no Contact: the first reference and the first location that any Contact has,
 * unless the response has its own. */
struct offer redirect_common_offer(struct run *run, const struct sip *response);

/* The reference identifier as P-Asserted-Identity values: the Contact's, or else the response's
 * own. `response` may be NULL. */
struct texts redirect_identities(struct run *run, const struct offer *offer,
                                 const struct sip *response);

/* The URL of a message/external-body part that stands for a PIDF-LO, or absent. */
struct text redirect_external_url(struct run *run, const struct sip *response);

#endif
