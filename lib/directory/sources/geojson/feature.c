#include "directory/sources/geojson/feature.h"

#include "directory/sources/csv/joins.h"
#include "directory/sources/foreign.h"
#include "directory/sources/geojson/crs.h"

#define LARGEST_WHOLE_NUMBER 9007199254740992.0

struct feature {
    struct boundary boundary;
    struct properties properties;
    struct terms terms;
    bool has_uri_property; /* even if it is empty */
};

/* What is of the wrong type comes out as a text that will be refused. */
static struct text value_text(struct arena *arena, const json_t *value)
{
    const double number = json_number_value(value);

    if (json_is_string(value) || json_is_null(value))
        return trim_padding(text_of(json_string_value(value)));
    if (json_is_boolean(value))
        return json_is_true(value) ? TEXT("true") : TEXT("false");
    if (!json_is_number(value) || number != floor(number) || fabs(number) > LARGEST_WHOLE_NUMBER)
        return TEXT("(not a string)");
    return JOIN(arena, number < 0 ? TEXT("-") : TEXT(""),
                text_from_number(arena, (uint64_t)fabs(number)));
}

static void add_property(struct feature *feature, const char *name, const json_t *value)
{
    struct arena *arena = feature->boundary.arena;
    const struct property property = {trim_padding(text_of(name)), value_text(arena, value)};

    ARENA_APPEND(arena, feature->properties.items, feature->properties.count, property);
}

/* A layer has many properties of its own, so only NENA's names give the URI and the service. */
static bool is_term(enum term term, struct text name)
{
    if (term == TERM_URI || term == TERM_SERVICE)
        return heading_is_among(name, term == TERM_URI ? "serviceuri" : "serviceurn");
    return term_naming(term, name) != NAMING_NONE;
}

/* Layers that were merged have an empty value for each spelling that a feature does not use. */
static void read_properties(struct feature *feature, json_t *json)
{
    json_t *properties = json_member(json, "properties");

    for (void *at = json_object_iter(properties); at; at = json_object_iter_next(properties, at))
        add_property(feature, json_object_iter_key(at), json_object_iter_value(at));
    if (json_member(json, "id") && !json_member(properties, "id"))
        add_property(feature, "id", json_member(json, "id"));

    for (size_t i = 0; i < feature->properties.count; i++) {
        const struct property property = feature->properties.items[i];
        const bool is_for_display = heading_is_among(property.name, "dsplayname displayname");

        feature->has_uri_property |= is_term(TERM_URI, property.name);
        for (enum term term = 0; term < TERM_COUNT && property.value.length; term++)
            if ((!feature->terms.of[term].length || is_for_display) && is_term(term, property.name))
                feature->terms.of[term] = property.value;
    }
}

static emcsip_status add_boundary(const struct boundary *boundary, const struct terms *terms)
{
    struct loader *loader = boundary->loader;
    struct region_set *regions = &loader->collection.regions;
    struct region_label label = {.line = (uint32_t)loader->at.line,
                                 .feature = (uint32_t)loader->at.feature};
    const emcsip_status status = terms_keep(loader, terms, &label.target);

    for (size_t i = 0; i < boundary->polygons.count && status == EMCSIP_OK; i++) {
        label.order = (uint32_t)regions->entries.count;
        if (!region_set_add(regions, boundary->polygons.items[i], label))
            return EMCSIP_ERR_MEMORY;
    }
    return status;
}

static emcsip_status refuse_without_uri(const struct feature *feature)
{
    const struct loader *loader = feature->boundary.loader;
    const struct text name = feature->terms.of[TERM_NAME];
    const char *cause =
        feature->has_uri_property ? "its ServiceURI is empty" : "there is no ServiceURI property";

    if (name.length == 0)
        return loader_refuse(loader,
                             "%s; give it one, or add a CSV source with a \"uri\" column and a "
                             "column named after the property that identifies it",
                             cause);
    return loader_refuse(loader,
                         "%s, and no table gives a URI for \"%.*s\"; put it in a CSV source with "
                         "the columns name and uri",
                         cause, QUOTED(name));
}

/* It becomes a boundary for each row that names it. */
static emcsip_status add_joined(const struct feature *feature)
{
    const struct boundary *boundary = &feature->boundary;
    struct joined joined = {NULL, 0};
    emcsip_status status = joins_find(boundary->loader, boundary->arena, feature->properties,
                                      &feature->terms, &joined);

    if (status == EMCSIP_OK && joined.count == 0)
        return refuse_without_uri(feature);
    for (size_t i = 0; i < joined.count && status == EMCSIP_OK; i++)
        status = add_boundary(boundary, &joined.items[i]);
    return status;
}

static emcsip_status add_feature(const struct feature *feature)
{
    const struct boundary *boundary = &feature->boundary;
    struct loader *loader = boundary->loader;
    const struct text uri = feature->terms.of[TERM_URI];
    const struct text name = feature->terms.of[TERM_NAME];
    const struct text psap = uri.length ? uri : name.length ? name : TEXT("no PSAP");

    if (boundary->polygons.count == 0) {
        const struct target target = terms_unused(loader, uri, name);

        loader_skip(loader, &target, "the feature for %.*s has no area, and is skipped: %s",
                    QUOTED(psap), boundary->fault ? boundary->fault : "its geometry was empty");
        return EMCSIP_OK;
    }

    const emcsip_status status =
        uri.length ? add_boundary(boundary, &feature->terms) : add_joined(feature);
    loader->collection.counts.boundaries++;
    if (boundary->fault) {
        loader->collection.counts.repaired++;
        loader_warn(loader, "the boundary of %.*s was repaired: %s", QUOTED(psap), boundary->fault);
    }
    return status;
}

static bool is_esri(json_t *feature)
{
    json_t *geometry = json_member(feature, "geometry");

    return !json_member(geometry, "type") &&
           (json_member(geometry, "rings") || json_member(geometry, "curveRings") ||
            (json_member(feature, "attributes") && !json_member(feature, "properties")));
}

emcsip_status feature_read(struct loader *loader, struct geos *geos, json_t *json)
{
    if (!json_is_object(json))
        return loader_refuse(loader, "a feature is not a JSON object");
    if (is_esri(json)) {
        loader->at.line = loader->at.feature = 0;
        return foreign_refuse(loader, "Esri JSON");
    }

    struct arena scratch = {0};
    struct feature feature = {.boundary = {.loader = loader, .geos = geos, .arena = &scratch}};
    emcsip_status status = crs_check(loader, json_member(json, "crs"));

    read_properties(&feature, json);
    if (status == EMCSIP_OK)
        status = geometry_read(&feature.boundary, json_member(json, "geometry"));
    if (status == EMCSIP_OK && !scratch.failed)
        status = add_feature(&feature);
    if (scratch.failed)
        status = EMCSIP_ERR_MEMORY;
    arena_free(&scratch);
    return status;
}
