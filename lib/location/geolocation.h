/* The Geolocation and Geolocation-Routing header fields (RFC 6442, RFC 8787). */
#ifndef LOCATION_GEOLOCATION_H
#define LOCATION_GEOLOCATION_H

#include "sip/draft.h"

/* The locations that a message conveys. */
struct conveyed {
    const struct part **parts; /* in the order of Geolocation; then those that it does not name */
    size_t part_count;
    struct texts names;      /* the values that name the first of those parts, one for each */
    struct texts references; /* whole values that name a URI to dereference */
};

/* Sorts Geolocation values into parts of `body` and references. */
struct conveyed geolocation_resolve(struct arena *arena, struct texts values,
                                    const struct body *body, struct warnings *warnings);

/* Whether a location can be fetched from it: http, https, sip, sips or pres. */
bool is_location_uri(struct text uri);

/* The part that a value names, or NULL. */
const struct part *geolocation_part(struct arena *arena, struct text value,
                                    const struct body *body);

/* Whether a value has a loc-src that is a host name, as RFC 8787 demands. */
bool geolocation_has_source(struct text value);

enum permission { ROUTING_ABSENT, ROUTING_ALLOWED, ROUTING_REFUSED };

/* Anything but "yes" refuses. */
enum permission geolocation_routing(const struct sip *sip);

/* "<cid:ID>" */
struct text geolocation_cid(struct arena *arena, struct text content_id);

/* Adds a PIDF-LO to the body, under `id` unless that is empty or taken. Returns the Geolocation
 * value that names it, or absent if the body cannot take it. One that is there already is not
 * repeated. */
struct text geolocation_attach(struct draft *draft, struct text pidf, struct text id,
                               struct text domain);

/* Removes Geolocation, Geolocation-Routing and every location object. */
void geolocation_remove(struct draft *draft);

#endif
