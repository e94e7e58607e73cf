#include "directory/sources/geojson/crs.h"

#include "directory/sources/foreign.h"

#define REMEDY "convert the layer to WGS 84 degrees: " CONVERSION

/* Longitude and latitude on datums that are within a few metres of WGS 84. */
static const uint16_t geographic_codes[] = {
    4326, 4979, /* WGS 84 */
    4269, 6318, /* NAD83 */
    4617,       /* NAD83, Canada */
    4258, 4937, /* ETRS89 */
    4171,       /* RGF93 */
    4283, 7844, /* GDA94 and GDA2020 */
    4167,       /* NZGD2000 */
    4674,       /* SIRGAS 2000 */
    6668,       /* JGD2011 */
};

/* The blocks in which EPSG and Esri number projections, and Web Mercator's old nickname. */
static bool is_projected(uint64_t code)
{
    return (code >= 2000 && code < 3800) || code == 3857 || (code >= 20000 && code < 33000) ||
           (code >= 102000 && code < 104000) || code == 900913;
}

static uint64_t last_number_in(struct text name)
{
    size_t start = name.length;
    uint64_t number = 0;

    while (start > 0 && is_digit(name.at[start - 1]))
        start--;
    return text_to_number(text_skip(name, start), UINT32_MAX, &number) ? number : 0;
}

/* The EPSG code that `crs` gives by name or by number; or 0. */
static uint64_t code_of(json_t *crs, struct text name)
{
    const double code = json_number_value(json_member(json_member(crs, "properties"), "code"));

    if (text_ends(name, "CRS84") || text_ends(name, "CRS:84") || text_ends(name, "CRS84h"))
        return 4326;
    return code > 0 && code < UINT32_MAX ? (uint64_t)code : last_number_in(name);
}

emcsip_status crs_check(struct loader *loader, json_t *crs)
{
    if (!crs || json_is_null(crs))
        return EMCSIP_OK;

    const struct text name = json_is_string(crs)
                                 ? text_of(json_string_value(crs))
                                 : json_member_text(json_member(crs, "properties"), "name");
    const uint64_t code = code_of(crs, name);

    for (size_t i = 0; i < COUNT_OF(geographic_codes); i++)
        if (code == geographic_codes[i])
            return EMCSIP_OK;
    if (is_projected(code))
        return loader_refuse(loader, "crs %llu has projected coordinates; " REMEDY,
                             (unsigned long long)code);
    loader_warn(loader, "crs \"%.*s\" is not known; its coordinates are taken as WGS 84 degrees",
                QUOTED(name));
    return EMCSIP_OK;
}

/* Some layers count longitude from 0 to 360. */
emcsip_status crs_check_position(const struct loader *loader, struct point point)
{
    if (fabs(point.x) <= 360 && fabs(point.y) <= 90)
        return EMCSIP_OK;
    if (fabs(point.x) <= 90 && fabs(point.y) <= 180)
        return loader_refuse(loader, "a latitude is beyond 90 degrees; positions must be "
                                     "[longitude, latitude], and not projected");
    return loader_refuse(loader, "the coordinates are not degrees, and look projected; " REMEDY);
}
