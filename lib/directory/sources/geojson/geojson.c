/* jansson is given one member or feature at a time. That way each has a line number, and a large
 * file is never held as a tree. */
#include "directory/sources/geojson/geojson.h"

#include "directory/sources/foreign.h"
#include "directory/sources/geojson/crs.h"
#include "directory/sources/geojson/feature.h"
#include "directory/sources/geojson/paging.h"

#define CUT_SHORT "the file ends early, so its download or copy is incomplete"

struct document {
    struct loader *loader;
    struct geos geos;
    struct text rest;
    size_t line;
    json_t *members; /* of the outermost object, with true for its features */
};

static void advance(struct document *document, size_t count)
{
    const struct text rest = document->rest;

    for (size_t i = 0; i < count && i < rest.length; i++)
        if (rest.at[i] == '\n' || (rest.at[i] == '\r' && !text_starts(text_skip(rest, i), "\r\n")))
            document->line++;
    document->rest = text_skip(rest, count);
}

/* What is next will be blamed for any fault. */
static void skip_space(struct document *document)
{
    while (document->rest.length && is_space(document->rest.at[0]))
        advance(document, 1);
    document->loader->at.line = document->line;
}

static bool take(struct document *document, const char *token)
{
    skip_space(document);
    if (!text_starts(document->rest, token))
        return false;
    advance(document, 1);
    return true;
}

static emcsip_status expected(const struct document *document, const char *what)
{
    return loader_refuse(document->loader, "bad JSON: %s expected%s", what,
                         document->rest.length ? "" : ", but " CUT_SHORT);
}

/* A cut within a word or a number leaves what jansson calls an invalid token. */
static bool is_cut_short(const struct document *document, const json_error_t *error)
{
    return json_error_code(error) == json_error_premature_end_of_input ||
           (document->rest.length == 0 && !text_ends(document->loader->at.input->text, "}"));
}

static emcsip_status take_value(struct document *document, json_t **value)
{
    const size_t flags =
        JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES;
    json_error_t error;

    skip_space(document);
    *value = json_loadb(document->rest.at, document->rest.length, flags, &error);
    advance(document, (size_t)error.position);
    if (*value)
        return EMCSIP_OK;
    /* Most failed allocations leave no text. */
    if (!error.text[0] || json_error_code(&error) == json_error_out_of_memory)
        return EMCSIP_ERR_MEMORY;
    document->loader->at.line = document->line;
    return loader_refuse(document->loader, "bad JSON: %s%s", error.text,
                         is_cut_short(document, &error) ? "; " CUT_SHORT : "");
}

static emcsip_status read_features(struct document *document)
{
    if (!take(document, "["))
        return loader_refuse(document->loader, "\"features\" is not an array");
    if (take(document, "]"))
        return EMCSIP_OK;
    do {
        json_t *feature;

        document->loader->at.feature++;
        emcsip_status status = take_value(document, &feature);

        if (status == EMCSIP_OK)
            status = feature_read(document->loader, &document->geos, feature);
        json_decref(feature);
        if (status != EMCSIP_OK)
            return status;
    } while (take(document, ","));
    document->loader->at.input->feature_count = document->loader->at.feature;
    document->loader->at.feature = 0;
    return take(document, "]") ? EMCSIP_OK : expected(document, "',' or ']'");
}

static emcsip_status read_value_of(struct document *document, const char *name)
{
    const bool features = text_is(text_of(name), "features");
    json_t *value = json_true();
    emcsip_status status = features ? read_features(document) : take_value(document, &value);

    if (status == EMCSIP_OK && json_object_set_new(document->members, name, value) != 0)
        return EMCSIP_ERR_MEMORY;
    if (status == EMCSIP_OK && text_is(text_of(name), "crs"))
        status = crs_check(document->loader, value);
    return status;
}

static emcsip_status read_member(struct document *document)
{
    json_t *name;
    emcsip_status status = take_value(document, &name);

    if (status != EMCSIP_OK)
        return status;
    if (json_is_string(name) && take(document, ":"))
        status = read_value_of(document, json_string_value(name));
    else
        status = expected(document, "a name and ':'");
    json_decref(name);
    return status;
}

static emcsip_status refuse_other_json(const struct loader *loader, json_t *members)
{
    const struct text type = json_member_text(members, "type");
    json_t *error = json_member(members, "error");

    if (error)
        return loader_refuse(
            loader, "it is a server's error message, not the layer: \"%.*s\"; download it again",
            QUOTED(json_is_string(error) ? text_of(json_string_value(error))
                                         : json_member_text(error, "message")));
    if (text_is(type, "Topology"))
        return foreign_refuse(loader, "TopoJSON");
    if (text_ends(type, "Polygon") || text_is(type, "GeometryCollection"))
        return loader_refuse(loader, "it is a bare geometry, with no \"features\"; put it in a "
                                     "Feature that has a ServiceURI property");
    return loader_refuse(loader, "not a GeoJSON FeatureCollection: it has no \"features\"");
}

static emcsip_status read_object(struct document *document)
{
    struct loader *loader = document->loader;

    take(document, "{");
    const size_t first_line = loader->at.line;
    if (!take(document, "}")) {
        do {
            const emcsip_status status = read_member(document);
            if (status != EMCSIP_OK)
                return status;
        } while (take(document, ","));
        if (!take(document, "}"))
            return expected(document, "',' or '}'");
    }
    skip_space(document);
    if (document->rest.length)
        return loader_refuse(loader, "there is more after the JSON object; put all the features in "
                                     "one FeatureCollection: " CONVERSION);

    const struct text type = json_member_text(document->members, "type");
    loader->at.line = first_line;
    if (text_is(type, "Feature"))
        return feature_read(loader, &document->geos, document->members);
    if (!json_member(document->members, "features"))
        return refuse_other_json(loader, document->members);
    return paging_read(loader, document->members);
}

emcsip_status geojson_read(struct loader *loader)
{
    struct document document = {
        .loader = loader, .rest = loader->at.input->text, .line = 1, .members = json_object()};
    const emcsip_status status =
        geos_open(&document.geos) && document.members ? read_object(&document) : EMCSIP_ERR_MEMORY;

    json_decref(document.members);
    geos_close(&document.geos);
    return status;
}
