#include "location/gml.h"

#include "base/decimal.h"
#include "location/shape.h"

#include <math.h>

/* Takes the next run of characters between white space, or commas if `commas` is set. */
static bool next_word(struct text *rest, bool commas, struct text *word)
{
    size_t start = 0;

    while (start < rest->length &&
           (is_space(rest->at[start]) || (commas && rest->at[start] == ',')))
        start++;
    size_t end = start;
    while (end < rest->length && !is_space(rest->at[end]) && !(commas && rest->at[end] == ','))
        end++;
    *word = text_skip(text_head(*rest, end), start);
    *rest = text_skip(*rest, end);
    return word->length > 0;
}

/* RFC 4119's gml:coordinates may be "37:46:30N". `letters` names the two hemispheres. */
static bool read_sexagesimal(struct text word, const char *letters, double *degrees)
{
    static const double per_degree[] = {1, 60, 3600};
    const char side = to_lower(word.at[word.length - 1]);

    if (!is_one_of(side, letters))
        return false;
    word.length--;
    *degrees = 0;
    for (size_t i = 0; word.at; i++) {
        double piece;

        if (i == COUNT_OF(per_degree) || !text_to_double(text_cut(&word, ':'), &piece) ||
            piece < 0 || (i > 0 && piece >= 60))
            return false;
        *degrees += piece / per_degree[i];
    }
    if (side == letters[1])
        *degrees = -*degrees;
    return true;
}

/* Takes a position of up to `most` numbers, and returns how many it had; 0 if it is unreadable. */
static size_t take_position(struct text *rest, bool legacy, size_t most, emcsip_position *position)
{
    double numbers[3] = {0, 0, 0};
    size_t count = 0;

    for (struct text word; count < most && next_word(rest, legacy, &word); count++)
        if (!text_to_double(word, &numbers[count]) &&
            !(legacy && count < 2 && read_sexagesimal(word, count ? "ew" : "ns", &numbers[count])))
            return 0;
    *position = (emcsip_position){numbers[0], numbers[1], numbers[2]};
    return count < 2 ? 0 : count;
}

static size_t read_position(const struct xml_node *node, emcsip_position *position)
{
    struct text rest = node->text;
    const size_t count = take_position(
        &rest, text_is(node->name, "coordinates") || text_find(rest, TEXT(", ")), 3, position);

    return rest.length ? 0 : count;
}

static bool read_point(const struct xml_node *node, emcsip_location *location)
{
    const struct xml_node *pos = xml_child(node, "pos");

    if (!pos)
        pos = xml_child(node, "coordinates");
    const size_t count = pos ? read_position(pos, &location->position) : 0;
    location->has_altitude = count == 3;
    return count > 0;
}

/* Reads repeated pos, a posList or legacy coordinates. Stops one past the limit. */
static bool read_ring(struct arena *arena, const struct xml_node *polygon, bool solid,
                      emcsip_location *location)
{
    const struct xml_node *ring = xml_child(xml_child(polygon, "exterior"), "LinearRing");
    emcsip_position *vertices = NULL;
    size_t count = 0;

    for (const struct xml_node *node = ring ? ring->children : NULL; node; node = node->next) {
        const bool single = text_is(node->name, "pos");
        const bool legacy = text_is(node->name, "coordinates");
        const struct text stated = xml_attribute(node, "srsDimension");
        const size_t width = (stated.at ? text_is(stated, "3") : solid) ? 3 : 2;

        if (!single && !legacy && !text_is(node->name, "posList"))
            continue;
        for (struct text rest = node->text; rest.length && count <= EMCSIP_MAX_VERTICES + 1;) {
            emcsip_position vertex;
            const size_t numbers = take_position(&rest, legacy, single ? 3 : width, &vertex);

            if (single ? numbers == 0 || rest.length : numbers != width)
                return false;
            location->has_altitude |= numbers == 3;
            ARENA_APPEND(arena, vertices, count, vertex);
        }
    }
    if (count > 1 && count <= EMCSIP_MAX_VERTICES + 1 &&
        vertices[0].lat == vertices[count - 1].lat && vertices[0].lon == vertices[count - 1].lon)
        count--;
    location->vertices = vertices;
    location->vertex_count = count;
    return true;
}

/* What to multiply by for metres or degrees; NAN for a unit that is not known. */
static double unit_factor(struct text unit, bool is_angle)
{
    if (unit.length == 0 || text_ends(unit, is_angle ? "9102" : "9001"))
        return 1;
    return is_angle && text_ends(unit, "9101") ? 180 / M_PI : NAN;
}

static void read_measures(const struct xml_node *node, emcsip_location *location)
{
    for (const struct measure *m = shape_forms[location->shape].measures; m->element; m++) {
        const struct xml_node *child = xml_child(node, m->element);
        double value = NAN;

        if (child && text_to_double(child->text, &value))
            value *= unit_factor(xml_attribute(child, "uom"), m->is_angle);
        if (m->is_angle && fabs(value) > 360 && fabs(value) < 360.01)
            value = copysign(360, value); /* a rounded two pi */
        measure_set(location, m, value);
    }
}

static void become(emcsip_location *location, emcsip_shape shape)
{
    for (const struct measure *m = shape_forms[location->shape].measures; m->element; m++)
        measure_set(location, m, 0);
    location->shape = shape;
}

emcsip_status gml_read(struct arena *arena, const struct xml_node *node, emcsip_location *location,
                       struct warnings *warnings)
{
    const struct shape_form *form = &shape_forms[location->shape];
    const struct text crs = xml_attribute(node, "srsName");
    const bool solid = text_ends(crs, "4979") || (!crs.length && form->dimensions == SOLID);
    const struct xml_node *base = xml_child(xml_child(node, "base"), "Polygon");
    const char *fault = NULL;

    if (crs.length && !solid && !text_ends(crs, "4326"))
        fault = "its coordinate system is not WGS 84";
    else if (shape_has_ring(location->shape)
                 ? !read_ring(arena, base ? base : node, solid, location)
                 : !read_point(node, location))
        fault = "its position is unreadable";
    if (location->vertex_count > EMCSIP_MAX_VERTICES)
        return EMCSIP_ERR_LIMIT;

    if (!fault) {
        if (form->dimensions == SOLID && !location->has_altitude)
            become(location, form->footprint);
        if (form->dimensions == FLAT) {
            location->has_altitude = false;
            location->position.alt_m = 0;
        }
        read_measures(node, location);
        fault = location_fault(location);

        /* An arc band's position is the antenna, which says too little about the caller. */
        if (fault && location->shape != EMCSIP_SHAPE_ARCBAND) {
            become(location, location->vertices ? EMCSIP_SHAPE_POLYGON : EMCSIP_SHAPE_POINT);
            if (!location_fault(location)) {
                warn(warnings, EMCSIP_WARN_LOCATION, "a %s was read as a %s: %s", form->name,
                     emcsip_shape_name(location->shape), fault);
                fault = NULL;
            }
        }
    }
    if (!fault)
        return EMCSIP_OK;
    warn(warnings, EMCSIP_WARN_LOCATION, "a location (%s) was ignored: %s", form->name, fault);
    return EMCSIP_ERR_SYNTAX;
}
