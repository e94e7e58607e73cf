/* Reading the GML shapes of RFC 5491 clause 5. */
#ifndef LOCATION_GML_H
#define LOCATION_GML_H

#include "base/xml.h"

#include <emcsip/location.h>

/* Fills the geometry of `location`, whose shape says what `node` is. A shape with a good position
 * but a bad measure becomes a simpler one, with a warning.
 * EMCSIP_ERR_SYNTAX, with a warning: it is unusable. EMCSIP_ERR_LIMIT: too many vertices. */
emcsip_status gml_read(struct arena *arena, const struct xml_node *node, emcsip_location *location,
                       struct warnings *warnings);

#endif
