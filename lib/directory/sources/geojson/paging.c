#include "directory/sources/geojson/paging.h"

#define INCOMPLETE "the download is incomplete: "
#define REMEDY "; fetch every page: ogr2ogr -f GeoJSON -t_srs EPSG:4326 psaps.geojson URL"

static bool exceeded_transfer_limit(json_t *object)
{
    return json_is_true(json_member(object, "exceededTransferLimit")) ||
           text_is(json_member_text(object, "exceededTransferLimit"), "true");
}

static bool links_to_next(json_t *members)
{
    const json_t *links = json_member(members, "links");

    for (size_t i = 0; i < json_array_size(links); i++)
        if (text_is(json_member_text(json_array_get(links, i), "rel"), "next"))
            return true;
    return false;
}

emcsip_status paging_read(struct loader *loader, json_t *members)
{
    struct input *input = loader->at.input;

    /* ArcGIS. */
    if (exceeded_transfer_limit(members) ||
        exceeded_transfer_limit(json_member(members, "properties")))
        return loader_refuse(
            loader, INCOMPLETE "the server set exceededTransferLimit after feature %zu" REMEDY,
            input->feature_count);

    /* WFS and OGC API Features, then GeoServer. Some link to a next page even from the last. */
    input->matched_count = greater(json_number_value(json_member(members, "numberMatched")),
                                   json_number_value(json_member(members, "totalFeatures")));
    if (input->matched_count == 0 && links_to_next(members))
        loader_warn(loader, "it links to a next page, so the download may be incomplete" REMEDY);
    return EMCSIP_OK;
}

/* The pages of one layer all state its size. */
emcsip_status paging_check(struct loader *loader)
{
    const double matched = loader->at.input->matched_count;
    size_t present = 0;

    if (matched <= (double)loader->at.input->feature_count)
        return EMCSIP_OK;
    for (size_t i = 0; i < loader->input_count; i++)
        if (loader->inputs[i].matched_count == matched)
            present += loader->inputs[i].feature_count;
    if (matched <= (double)present)
        return EMCSIP_OK;
    return loader_refuse(loader, INCOMPLETE "it has %zu of the server's %lu features" REMEDY,
                         present, (unsigned long)lesser(matched, UINT32_MAX));
}
