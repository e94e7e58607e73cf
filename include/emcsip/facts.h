/* What a message says about an emergency. */
#ifndef EMCSIP_FACTS_H
#define EMCSIP_FACTS_H

#include <emcsip/selector.h>

EMCSIP_BEGIN_DECLS

typedef struct emcsip_facts {
    bool emergency;
    const char *service;                     /* the URN in lower case; NULL if it is no emergency */
    const char *number;                      /* the emergency number dialled, or NULL */
    bool geolocation_routing;                /* the caller's location may be routed on */
    const emcsip_location *const *locations; /* best first, routable or not */
    size_t location_count;
    const char *const *location_uris; /* for the host to dereference, if routing is allowed */
    size_t location_uri_count;
    const emcsip_cell *const *cells; /* most trusted first */
    size_t cell_count;
    const emcsip_access_point *const *access_points;
    size_t access_point_count;
    const emcsip_psap *const *psaps; /* the selector's ranking, or the Contacts of a 3xx */
    size_t psap_count;
} emcsip_facts;

EMCSIP_END_DECLS

#endif
