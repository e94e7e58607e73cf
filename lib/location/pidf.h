/* PIDF-LO documents, read into and written from an arena. */
#ifndef LOCATION_PIDF_H
#define LOCATION_PIDF_H

#include "base/xml.h"

#include <emcsip/location.h>

struct location_list {
    const emcsip_location **items;
    size_t count;
    emcsip_origin origin; /* given to the locations that are read next */

    /* Of the last document read. */
    const struct xml_node *presence;
    bool needs_rewriting; /* it cannot be passed on as it is: it is in a HELD response, or faulty */
    bool was_mended;      /* it was not well-formed */
    bool has_provided_by;
};

/* Appends the document's locations to `list`, by precedence; they borrow nothing from `xml`. One
 * that is not well-formed is mended, with a warning, if that brings a location to light. On an
 * error `list` is as it was. `entity`, `warnings` and `error` may be NULL. */
emcsip_status pidf_read(struct arena *arena, struct text xml, struct location_list *list,
                        const char **entity, struct warnings *warnings, emcsip_error *error);

/* The same for a document that has been parsed, or a presence element within one. */
emcsip_status pidf_read_node(struct arena *arena, const struct xml_node *root,
                             struct location_list *list, const char **entity,
                             struct warnings *warnings, emcsip_error *error);

/* Appends the shapes and civic addresses among the children of `parent`, such as a LoST location
 * or service boundary. An unusable one is left out with a warning. EMCSIP_ERR_LIMIT: too many
 * vertices. */
emcsip_status locations_read(struct arena *arena, const struct xml_node *parent,
                             struct location_list *list, struct warnings *warnings);

/* The attributes that an element around location_write()'s output needs. */
#define LOCATION_NAMESPACES                                                                        \
    " xmlns:ca=\"urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr\"\r\n"                            \
    " xmlns:gml=\"http://www.opengis.net/gml\"\r\n"                                                \
    " xmlns:gs=\"http://www.opengis.net/pidflo/1.0\""

/* Appends the bare shape or civicAddress of a location that has no location_fault(). */
void location_write(struct buffer *out, const emcsip_location *location);

/* Appends a document with CRLF line ends. Whatever pidf_read() gives can be written. On an error
 * `out` is as it was. */
emcsip_status pidf_write(struct buffer *out, struct text entity,
                         const emcsip_location *const *locations, size_t count,
                         emcsip_error *error);

#endif
