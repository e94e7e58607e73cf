#include "location/shape.h"

#include "base/date.h"
#include "base/growth.h"

#include <math.h>

/* clang-format off */
#define LENGTH(element, member) {element, offsetof(emcsip_location, member), false}
#define ANGLE(element, member) {element, offsetof(emcsip_location, member), true}

const struct shape_form shape_forms[] = {
    [EMCSIP_SHAPE_POINT] = {"point", "Point", "gml:", EITHER, EMCSIP_SHAPE_POINT, {{0}}},
    [EMCSIP_SHAPE_POLYGON] = {"polygon", "Polygon", "gml:", EITHER, EMCSIP_SHAPE_POLYGON, {{0}}},
    [EMCSIP_SHAPE_CIRCLE] = {"circle", "Circle", "gs:", FLAT, EMCSIP_SHAPE_CIRCLE,
        {LENGTH("radius", radius_m)}},
    [EMCSIP_SHAPE_ELLIPSE] = {"ellipse", "Ellipse", "gs:", FLAT, EMCSIP_SHAPE_ELLIPSE,
        {LENGTH("semiMajorAxis", semi_major_m), LENGTH("semiMinorAxis", semi_minor_m),
         ANGLE("orientation", orientation_deg)}},
    [EMCSIP_SHAPE_ARCBAND] = {"arcband", "ArcBand", "gs:", FLAT, EMCSIP_SHAPE_ARCBAND,
        {LENGTH("innerRadius", inner_radius_m), LENGTH("outerRadius", outer_radius_m),
         ANGLE("startAngle", start_angle_deg), ANGLE("openingAngle", opening_angle_deg)}},
    [EMCSIP_SHAPE_SPHERE] = {"sphere", "Sphere", "gs:", SOLID, EMCSIP_SHAPE_CIRCLE,
        {LENGTH("radius", radius_m)}},
    [EMCSIP_SHAPE_ELLIPSOID] = {"ellipsoid", "Ellipsoid", "gs:", SOLID, EMCSIP_SHAPE_ELLIPSE,
        {LENGTH("semiMajorAxis", semi_major_m), LENGTH("semiMinorAxis", semi_minor_m),
         LENGTH("verticalAxis", vertical_m), ANGLE("orientation", orientation_deg)}},
    [EMCSIP_SHAPE_PRISM] = {"prism", "Prism", "gs:", SOLID, EMCSIP_SHAPE_POLYGON,
        {LENGTH("height", height_m)}},
    [EMCSIP_SHAPE_CIVIC] = {"civic", "civicAddress", "ca:", FLAT, EMCSIP_SHAPE_CIVIC, {{0}}},
};
/* clang-format on */

const char *const civic_names[] = {
    "country", "A1",  "A2",    "A3",   "A4",      "A5",  "A6",  "PRM",   "PRD",    "RD",  "STS",
    "POD",     "POM", "RDSEC", "RDBR", "RDSUBBR", "HNO", "HNS", "LMK",   "LOC",    "FLR", "NAM",
    "PC",      "BLD", "UNIT",  "ROOM", "SEAT",    "PLC", "PCN", "POBOX", "ADDCODE"};

static const double half_way_round_m = 2.0e7;

double measure_get(const emcsip_location *location, const struct measure *measure)
{
    double value;

    memcpy(&value, (const char *)location + measure->offset, sizeof value);
    return value;
}

void measure_set(emcsip_location *location, const struct measure *measure, double value)
{
    memcpy((char *)location + measure->offset, &value, sizeof value);
}

bool measure_is_sound(const struct measure *measure, double value)
{
    return measure->is_angle ? fabs(value) <= 360 : value >= 0 && value <= half_way_round_m;
}

const char *emcsip_shape_name(emcsip_shape shape)
{
    return (size_t)shape < COUNT_OF(shape_forms) ? shape_forms[shape].name : "unknown";
}

const char *emcsip_origin_name(emcsip_origin origin)
{
    static const char *const names[] = {"caller", "vehicle", "lrf", "host"};

    return (size_t)origin < COUNT_OF(names) ? names[origin] : "unknown";
}

const char *emcsip_location_civic(const emcsip_location *location, const char *name)
{
    for (size_t i = 0; location && location->civic && i < location->civic_count; i++)
        if (text_same(text_of(location->civic[i].name), text_of(name)))
            return location->civic[i].value;
    return NULL;
}

bool is_date_time(struct text text)
{
    int64_t ms;

    return date_read(text, &ms);
}

static bool is_on_earth(const emcsip_position *position)
{
    return fabs(position->lat) <= 90 && fabs(position->lon) <= 180 &&
           fabs(position->alt_m) <= half_way_round_m;
}

static const char *civic_fault(const emcsip_location *location)
{
    if (!location->civic || location->civic_count == 0)
        return "the address is empty";
    for (size_t i = 0; i < location->civic_count; i++) {
        size_t known = 0;

        while (known < COUNT_OF(civic_names) &&
               !text_is(text_of(location->civic[i].name), civic_names[known]))
            known++;
        if (known == COUNT_OF(civic_names) || !location->civic[i].value)
            return "an address element is not one of RFC 5139, or has no value";
    }
    return NULL;
}

static const char *place_fault(const emcsip_location *location)
{
    const bool ring = shape_has_ring(location->shape);
    const emcsip_position *positions = ring ? location->vertices : &location->position;
    const size_t count = ring ? location->vertex_count : 1;

    if (ring && (!positions || count < 3 || count > EMCSIP_MAX_VERTICES))
        return "a ring needs 3 to 1000 vertices";
    for (size_t i = 0; i < count; i++)
        if (!is_on_earth(&positions[i]))
            return "a latitude, longitude or altitude is out of range";
    return NULL;
}

static const char *size_fault(const emcsip_location *location)
{
    for (const struct measure *m = shape_forms[location->shape].measures; m->element; m++)
        if (!measure_is_sound(m, measure_get(location, m)))
            return "a length or an angle is out of range";
    if (location->shape == EMCSIP_SHAPE_ARCBAND &&
        (location->inner_radius_m > location->outer_radius_m || location->opening_angle_deg < 0))
        return "the arc band is inside out";
    if (location->shape == EMCSIP_SHAPE_PRISM && location->height_m <= 0)
        return "the prism has no height";
    return NULL;
}

const char *geometry_fault(const emcsip_location *location)
{
    const char *fault = place_fault(location);

    return fault ? fault : size_fault(location);
}

const char *location_fault(const emcsip_location *location)
{
    if (!HAS_MEMBERS(location, retention_expiry) || (size_t)location->shape > EMCSIP_SHAPE_CIVIC ||
        (size_t)location->pdf > EMCSIP_PDF_RECTANGULAR)
        return "it is not an emcsip_location";
    if (HAS_UNKNOWN_MEMBERS(location))
        return "it has members that this release does not know";
    if (location->confidence != EMCSIP_CONFIDENCE_UNKNOWN &&
        !(location->confidence >= 0 && location->confidence < 100))
        return "the confidence is out of range";
    if ((location->timestamp && !is_date_time(text_of(location->timestamp))) ||
        (location->retention_expiry && !is_date_time(text_of(location->retention_expiry))))
        return "a time is not an xs:dateTime";
    return location->shape == EMCSIP_SHAPE_CIVIC ? civic_fault(location) : geometry_fault(location);
}

static bool address_is_same(const emcsip_location *a, const emcsip_location *b)
{
    for (size_t i = 0; i < COUNT_OF(civic_names); i++)
        if (!text_same(text_of(emcsip_location_civic(a, civic_names[i])),
                       text_of(emcsip_location_civic(b, civic_names[i]))))
            return false;
    return true;
}

bool location_is_same(const emcsip_location *a, const emcsip_location *b)
{
    static const double degrees = 1e-5; /* about a metre */
    emcsip_position centre_a;
    emcsip_position centre_b;
    double reach_a_m;
    double reach_b_m;

    if (a->shape != b->shape)
        return false;
    if (!emcsip_location_centre(a, &centre_a, &reach_a_m) ||
        !emcsip_location_centre(b, &centre_b, &reach_b_m))
        return address_is_same(a, b);
    return fabs(centre_a.lat - centre_b.lat) < degrees &&
           fabs(centre_a.lon - centre_b.lon) < degrees && fabs(reach_a_m - reach_b_m) < 1;
}
