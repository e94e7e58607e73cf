#include "location/gml.h"

#include "base/xml_mend.h"
#include "location/coordinates.h"
#include "location/shape.h"

#include <math.h>

struct reader {
    struct arena *arena;
    struct warnings *warnings;
    const struct xml_node *node;
    emcsip_location *location;
    bool solid;
    bool longitude_first;
    bool is_irregular; /* a number is not written as GML has it */
};

static emcsip_position in_order(const struct reader *reader, emcsip_position read)
{
    return reader->longitude_first ? (emcsip_position){read.lon, read.lat, read.alt_m} : read;
}

static const struct xml_node *either_child(const struct xml_node *node, const char *name,
                                           const char *other_name)
{
    const struct xml_node *child = xml_child(node, name);
    return child ? child : xml_child(node, other_name);
}

/* How many numbers make a position. A list that is cut up wrongly still gives places on earth, so
 * the list itself outweighs what is said of it. */
static size_t width_of(const struct reader *reader, const struct xml_node *node, struct text list,
                       bool legacy)
{
    const struct text dimension = xml_attribute(node, "srsDimension");
    const size_t stated = (dimension.at ? text_is(dimension, "3") : reader->solid) ? 3 : 2;
    const size_t other = stated == 3 ? 2 : 3;

    if (!position_list_fits(list, legacy, other) || position_list_fits(list, legacy, stated))
        return stated;
    warn(reader->warnings, EMCSIP_WARN_LOCATION,
         "the positions of a ring have %zu numbers each, where its coordinate system has %zu",
         other, stated);
    return other;
}

/* These two return what is wrong, or NULL. */

static const char *read_point(struct reader *reader)
{
    const struct xml_node *centre = either_child(reader->node, "Point", "center");
    const struct xml_node *pos = either_child(reader->node, "pos", "coordinates");
    emcsip_position position;

    if (!pos && !(pos = either_child(centre, "pos", "coordinates")))
        return "it has no position";

    const size_t count = position_read(reader->arena, pos->text, text_is(pos->name, "coordinates"),
                                       &position, &reader->is_irregular);
    if (count == 0)
        return "its position is unreadable";
    reader->location->position = in_order(reader, position);
    reader->location->has_altitude = count == 3;
    return NULL;
}

/* Reads repeated pos, a posList or legacy coordinates. Stops one past the limit. */
static const char *read_ring(struct reader *reader)
{
    const struct xml_node *base = xml_child(xml_child(reader->node, "base"), "Polygon");
    const struct xml_node *ring = xml_child(
        either_child(base ? base : reader->node, "exterior", "outerBoundaryIs"), "LinearRing");
    emcsip_position *vertices = NULL;
    size_t count = 0;

    if (xml_attribute(ring, XML_CUT_SHORT).at)
        return "its ring is cut short";
    for (const struct xml_node *node = ring ? ring->children : NULL; node; node = node->next) {
        const bool single = text_is(node->name, "pos");
        const bool legacy = text_is(node->name, "coordinates");

        if (!single && !legacy && !text_is(node->name, "posList"))
            continue;
        struct text rest = single || legacy ? node->text
                                            : position_list_tidied(reader->arena, node->text,
                                                                   &reader->is_irregular);
        const size_t width = single ? 0 : width_of(reader, node, rest, legacy);

        while (rest.length && count <= EMCSIP_MAX_VERTICES + 1) {
            emcsip_position vertex;
            const size_t numbers =
                single ? position_read(reader->arena, rest, false, &vertex, &reader->is_irregular)
                       : position_take(&rest, legacy, width, &vertex);

            if (single ? numbers == 0 : numbers != width)
                return "its position is unreadable";
            reader->location->has_altitude |= numbers == 3;
            ARENA_APPEND(reader->arena, vertices, count, in_order(reader, vertex));
            rest = single ? NO_TEXT : rest;
        }
    }
    if (count > 1 && count <= EMCSIP_MAX_VERTICES + 1 &&
        vertices[0].lat == vertices[count - 1].lat && vertices[0].lon == vertices[count - 1].lon)
        count--;
    reader->location->vertices = vertices;
    reader->location->vertex_count = count;
    return NULL;
}

#define DEGREES_PER_RADIAN (180 / M_PI)

/* What to multiply by for metres or degrees; NAN for a unit that is not known. RFC 5491 allows the
 * first of each kind, and radians. */
static double unit_factor(struct text unit, bool is_angle)
{
    static const struct {
        struct text epsg_code;
        const char *names;
        bool is_angle;
        double factor;
    } units[] = {
        {TEXT_INIT("9001"), "m,metre,metres,meter,meters", false, 1},
        {TEXT_INIT("9102"), "deg,degree,degrees", true, 1},
        {TEXT_INIT("9101"), "rad,radian,radians", true, DEGREES_PER_RADIAN},
        {TEXT_INIT("9002"), "ft,foot,feet", false, 0.3048},
        {TEXT_INIT("9036"), "km", false, 1000},
    };

    if (unit.length == 0)
        return 1;
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (units[i].is_angle == is_angle &&
            (text_ends(unit, units[i].epsg_code.at) || text_is_listed(unit, units[i].names)))
            return units[i].factor;
    return NAN;
}

/* An angle in a unit of length, or of more than a full turn in radians, can only be in degrees; and
 * then so are the shape's other angles. */
static bool has_mislabelled_degrees(struct reader *reader)
{
    for (const struct measure *m = shape_forms[reader->location->shape].measures; m->element; m++) {
        const struct xml_node *child = m->is_angle ? xml_child(reader->node, m->element) : NULL;
        const struct text unit = xml_attribute(child, "uom");
        double value;

        if (!child || !unit.length ||
            !quantity_read(reader->arena, child->text, &value, &reader->is_irregular) ||
            fabs(value) > 360)
            continue;
        if (!isnan(unit_factor(unit, false)) ||
            (unit_factor(unit, true) > 1 && fabs(value) > 6.3)) {
            warn(reader->warnings, EMCSIP_WARN_LOCATION,
                 "the %s %.*s cannot be in %.*s; it was read as degrees", m->element,
                 QUOTED(child->text), QUOTED(unit));
            return true;
        }
    }
    return false;
}

/* Returns what is wrong with it, to follow its name; or NULL. */
static const char *read_measure(struct reader *reader, const struct measure *measure,
                                bool in_degrees)
{
    const struct xml_node *child = xml_child(reader->node, measure->element);
    double value;

    measure_set(reader->location, measure, NAN);
    if (!child || child->text.length == 0)
        return " is missing";
    if (!quantity_read(reader->arena, child->text, &value, &reader->is_irregular))
        return " is not a number";

    const double factor = measure->is_angle && in_degrees
                              ? 1
                              : unit_factor(xml_attribute(child, "uom"), measure->is_angle);
    if (isnan(factor))
        return " is in an unknown unit";
    value *= factor;
    if (measure->is_angle && fabs(value) > 360 && fabs(value) < 361 && factor > 1)
        value = copysign(360, value); /* a rounded two pi */
    if (!measure_is_sound(measure, value))
        return " is out of range";
    measure_set(reader->location, measure, value);
    return NULL;
}

/* Those that are faulty become NAN. Returns the first fault, or NULL. */
static const char *read_measures(struct reader *reader)
{
    const bool in_degrees = has_mislabelled_degrees(reader);
    const char *first = NULL;

    for (const struct measure *m = shape_forms[reader->location->shape].measures; m->element; m++) {
        const char *fault = read_measure(reader, m, in_degrees);

        if (fault && !first)
            first = JOIN(reader->arena, TEXT("its "), text_of(m->element), text_of(fault)).at;
    }
    return first;
}

/* The measures that both shapes have stay. */
static void become(emcsip_location *location, emcsip_shape shape)
{
    const emcsip_location old = *location;

    for (const struct measure *m = shape_forms[old.shape].measures; m->element; m++)
        measure_set(location, m, 0);
    for (const struct measure *m = shape_forms[shape].measures; m->element; m++)
        measure_set(location, m, measure_get(&old, m));
    location->shape = shape;
    if (shape_forms[shape].dimensions == FLAT) {
        location->has_altitude = false;
        location->position.alt_m = 0;
    }
}

/* The radius of the circle that holds the shape whatever its angles are, or NAN. */
static double enclosing_radius_m(const emcsip_location *location)
{
    if (location->shape == EMCSIP_SHAPE_ARCBAND)
        return location->inner_radius_m <= location->outer_radius_m ? location->outer_radius_m
                                                                    : NAN;
    if (location->shape != EMCSIP_SHAPE_ELLIPSE && location->shape != EMCSIP_SHAPE_ELLIPSOID)
        return NAN;
    return location->semi_minor_m > location->semi_major_m ? location->semi_minor_m
                                                           : location->semi_major_m;
}

/* Keeps as much as is sound: the area without its height, a circle around it, or its centre. An arc
 * band's centre is the antenna, which says too little about the caller. */
static bool simplify(emcsip_location *location)
{
    emcsip_location flat = *location;
    emcsip_location circle = *location;
    emcsip_location point = *location;

    become(&flat, shape_forms[location->shape].footprint);
    become(&circle, EMCSIP_SHAPE_CIRCLE);
    circle.radius_m = enclosing_radius_m(location);
    become(&point, EMCSIP_SHAPE_POINT);

    if (!geometry_fault(&flat))
        *location = flat;
    else if (!geometry_fault(&circle))
        *location = circle;
    else if (location->shape != EMCSIP_SHAPE_ARCBAND && !shape_has_ring(location->shape) &&
             !geometry_fault(&point))
        *location = point;
    else
        return false;
    return true;
}

static const char *article_for(const char *noun)
{
    return is_one_of(noun[0], "aeiou") ? "an" : "a";
}

/* The shape's own, or else that of the first element within it that has one. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than EMCSIP_MAX_XML_DEPTH */
static struct text system_name(const struct xml_node *node)
{
    struct text name = xml_attribute(node, "srsName");

    for (node = node->children; node && !name.length; node = node->next)
        name = system_name(node);
    return name;
}

/* Fails if it is not WGS 84. */
static bool read_system(struct reader *reader)
{
    const struct text name = system_name(reader->node);

    reader->solid = name.length ? text_ends(name, "4979")
                                : shape_forms[reader->location->shape].dimensions == SOLID;
    reader->longitude_first = text_ends(name, "CRS84");
    if (text_ends(name, ":4269") || text_ends(name, ":4258")) {
        warn(reader->warnings, EMCSIP_WARN_LOCATION,
             "%.*s was read as WGS 84, from which it differs by a few metres at most",
             QUOTED(name));
        return true; /* NAD83 and ETRS89 */
    }
    return !name.length || text_ends(name, "4326") || reader->solid || reader->longitude_first ||
           text_is_listed(name, "WGS84,WGS 84,WGS-84");
}

emcsip_status gml_read(struct arena *arena, const struct xml_node *node, emcsip_location *location,
                       struct warnings *warnings)
{
    const struct shape_form *form = &shape_forms[location->shape];
    struct reader reader = {
        .arena = arena, .warnings = warnings, .node = node, .location = location};
    const char *fault = !read_system(&reader)             ? "its coordinate system is not WGS 84"
                        : shape_has_ring(location->shape) ? read_ring(&reader)
                                                          : read_point(&reader);

    if (location->vertex_count > EMCSIP_MAX_VERTICES)
        return EMCSIP_ERR_LIMIT;
    if (!fault) {
        if (form->dimensions != EITHER && (form->dimensions == SOLID) != location->has_altitude)
            become(location, form->footprint);

        const char *of_measure = read_measures(&reader);
        fault = geometry_fault(location);
        if (fault && simplify(location)) {
            const char *name = emcsip_shape_name(location->shape);

            warn(warnings, EMCSIP_WARN_LOCATION, "%s %s was read as %s %s: %s",
                 article_for(form->name), form->name, article_for(name), name,
                 of_measure ? of_measure : fault);
            fault = NULL;
        } else if (of_measure && location->shape == EMCSIP_SHAPE_ARCBAND) {
            fault = of_measure;
        }
    }
    if (fault) {
        warn(warnings, EMCSIP_WARN_LOCATION, "a location (%s) was ignored: %s", form->name, fault);
        return EMCSIP_ERR_SYNTAX;
    }
    if (reader.is_irregular)
        warn(warnings, EMCSIP_WARN_LOCATION,
             "the numbers of %s %s are not written as in \"48.2 16.33\"; they were read all the "
             "same",
             article_for(form->name), form->name);
    return EMCSIP_OK;
}
