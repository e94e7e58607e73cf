#include "location/pidf.h"

#include "base/decimal.h"
#include "base/xml.h"
#include "location/shape.h"

static void add_element(struct buffer *out, const char *prefix, const char *name, const char *value)
{
    if (!value)
        return;
    BUFFER_ADD(out, TEXT("<"), text_of(prefix), text_of(name), TEXT(">"));
    xml_add_escaped(out, text_of(value));
    BUFFER_ADD(out, TEXT("</"), text_of(prefix), text_of(name), TEXT(">\r\n"));
}

static void add_position(struct buffer *out, const emcsip_position *position, bool solid)
{
    buffer_add(out, TEXT("<gml:pos>"));
    buffer_add_double(out, position->lat);
    buffer_add_char(out, ' ');
    buffer_add_double(out, position->lon);
    if (solid) {
        buffer_add_char(out, ' ');
        buffer_add_double(out, position->alt_m);
    }
    buffer_add(out, TEXT("</gml:pos>\r\n"));
}

/* Closed and anticlockwise, as RFC 5491 asks. */
static void add_ring(struct buffer *out, const emcsip_location *location, bool solid)
{
    const size_t count = location->vertex_count;
    const bool reverse = ring_is_clockwise(location);
    const bool prism = location->shape == EMCSIP_SHAPE_PRISM;

    buffer_add_string(out, prism ? "<gs:base><gml:Polygon>" : "");
    buffer_add(out, TEXT("<gml:exterior><gml:LinearRing>\r\n"));
    for (size_t i = 0; i <= count; i++) {
        const size_t at = reverse ? count - i : i;
        add_position(out, &location->vertices[at == count ? 0 : at], solid);
    }
    buffer_add(out, TEXT("</gml:LinearRing></gml:exterior>"));
    buffer_add_string(out, prism ? "</gml:Polygon></gs:base>\r\n" : "\r\n");
}

static void add_shape(struct buffer *out, const emcsip_location *location)
{
    const struct shape_form *form = &shape_forms[location->shape];
    const bool solid =
        form->dimensions == EITHER ? location->has_altitude : form->dimensions == SOLID;

    BUFFER_ADD(out, TEXT("<"), text_of(form->prefix), text_of(form->element),
               TEXT(" srsName=\"urn:ogc:def:crs:EPSG::"), solid ? TEXT("4979") : TEXT("4326"),
               TEXT("\">\r\n"));
    if (shape_has_ring(location->shape))
        add_ring(out, location, solid);
    else
        add_position(out, &location->position, solid);
    for (const struct measure *m = form->measures; m->element; m++) {
        BUFFER_ADD(out, TEXT("<gs:"), text_of(m->element), TEXT(" uom=\"urn:ogc:def:uom:EPSG::"),
                   m->is_angle ? TEXT("9102") : TEXT("9001"), TEXT("\">"));
        buffer_add_double(out, measure_get(location, m));
        BUFFER_ADD(out, TEXT("</gs:"), text_of(m->element), TEXT(">\r\n"));
    }
    BUFFER_ADD(out, TEXT("</"), text_of(form->prefix), text_of(form->element), TEXT(">\r\n"));
}

static void add_civic(struct buffer *out, const emcsip_location *location)
{
    buffer_add(out, TEXT("<ca:civicAddress>\r\n"));
    for (size_t i = 0; i < COUNT_OF(civic_names); i++)
        add_element(out, "ca:", civic_names[i], emcsip_location_civic(location, civic_names[i]));
    buffer_add(out, TEXT("</ca:civicAddress>\r\n"));
}

void location_write(struct buffer *out, const emcsip_location *location)
{
    if (location->shape == EMCSIP_SHAPE_CIVIC)
        add_civic(out, location);
    else
        add_shape(out, location);
}

/* RFC 7459 4.1: every area states its confidence, and a point has none. */
static void add_confidence(struct buffer *out, const emcsip_location *location)
{
    static const char *const pdfs[] = {"unknown", "normal", "rectangular"};

    if (location->shape == EMCSIP_SHAPE_POINT ||
        (location->shape == EMCSIP_SHAPE_CIVIC && location->confidence == 0))
        return;
    BUFFER_ADD(out, TEXT("<con:confidence pdf=\""), text_of(pdfs[location->pdf]), TEXT("\">"));
    if (location->confidence == EMCSIP_CONFIDENCE_UNKNOWN)
        buffer_add(out, TEXT("unknown"));
    else
        buffer_add_double(out, location->confidence > 0 ? location->confidence : 95);
    buffer_add(out, TEXT("</con:confidence>\r\n"));
}

/* A tuple each, so that document order is precedence. */
static void add_tuple(struct buffer *out, const emcsip_location *location, size_t number)
{
    BUFFER_ADD(out, TEXT("<tuple id=\"location"), text_from_number(out->arena, number),
               TEXT("\"><status><gp:geopriv>\r\n<gp:location-info>\r\n"));
    location_write(out, location);
    add_confidence(out, location);
    buffer_add(out, TEXT("</gp:location-info>\r\n<gp:usage-rules>\r\n"));
    add_element(out, "gbp:", "retransmission-allowed",
                location->retransmission_allowed ? "true" : "false");
    add_element(out, "gbp:", "retention-expiry", location->retention_expiry);
    buffer_add(out, TEXT("</gp:usage-rules>\r\n"));
    add_element(out, "gp:", "method", location->method);
    buffer_add(out, TEXT("</gp:geopriv></status>\r\n"));
    add_element(out, "", "timestamp", location->timestamp);
    buffer_add(out, TEXT("</tuple>\r\n"));
}

emcsip_status pidf_write(struct buffer *out, struct text entity,
                         const emcsip_location *const *locations, size_t count, emcsip_error *error)
{
    for (size_t i = 0; i < count; i++) {
        const char *fault = location_fault(locations[i]);
        if (fault)
            return fail(error, EMCSIP_ERR_ARGUMENT, 0, "location %zu: %s", i + 1, fault);
    }

    buffer_add(out, TEXT(XML_PROLOGUE "<presence xmlns=\"urn:ietf:params:xml:ns:pidf\"\r\n"
                                      " xmlns:gp=\"urn:ietf:params:xml:ns:pidf:geopriv10\"\r\n"));
    buffer_add(out, TEXT(" xmlns:gbp=\"urn:ietf:params:xml:ns:pidf:geopriv10:basicPolicy\"\r\n"
                         " xmlns:ca=\"urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr\"\r\n"
                         " xmlns:con=\"urn:ietf:params:xml:ns:geopriv:conf\"\r\n"
                         " xmlns:gml=\"http://www.opengis.net/gml\"\r\n"
                         " xmlns:gs=\"http://www.opengis.net/pidflo/1.0\"\r\n"
                         " entity=\""));
    xml_add_uri(out, entity.length ? entity : TEXT("pres:anonymous@anonymous.invalid"));
    buffer_add(out, TEXT("\">\r\n"));
    for (size_t i = 0; i < count; i++)
        add_tuple(out, locations[i], i + 1);
    buffer_add(out, TEXT("</presence>\r\n"));
    return EMCSIP_OK;
}

emcsip_status emcsip_pidf_write(const char *entity, const emcsip_location *const *locations,
                                size_t count, char **xml, size_t *size, emcsip_error *error)
{
    if (!entity || (!locations && count) || !xml || !size)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct buffer out = buffer_in(&arena);

    return buffer_deliver(&out, pidf_write(&out, text_of(entity), locations, count, error), xml,
                          size, error);
}
