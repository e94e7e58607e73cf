/* Emergency service URNs (RFC 5031), and those that test them (RFC 6881 15). */
#ifndef IMS_SERVICE_H
#define IMS_SERVICE_H

#include "base/buffer.h"

#define SOS_URN "urn:service:sos"
#define TEST_URN "urn:service:test.sos"

/* The service of a URI whose top-level service is sos, without the parameters that some handsets
 * append; absent for any other URI. Sub-services stop at a host or a query, and before the first
 * malformed one. */
struct text sos_service(struct text uri);

/* The same for test.sos. */
struct text test_service(struct text uri);

/* The sos service that a test service stands for. */
struct text tested_service(struct arena *arena, struct text service);

/* The sos or test.sos URN that a URI spells some other way: in one of NENA's namespaces, in
 * brackets, or as the user of a sip URI. Absent if it does not. */
struct text service_in_disguise(struct arena *arena, struct text uri);

#endif
