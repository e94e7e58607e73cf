#include "directory/sources/csv/layers.h"

static emcsip_status read_layer(const struct sheet *sheet)
{
    struct loader *loader = sheet->loader;
    const struct text name = sheet_field(sheet, COLUMN_LAYER);
    const struct text service = sheet_field(sheet, COLUMN_SERVES);
    struct folded folded;
    struct layer layer;

    layer.labels = arena_copy(&loader->arena, service_labels(name, &folded));
    layer.serves = arena_copy(&loader->arena, service_labels(service, &folded));
    if (loader->arena.failed)
        return EMCSIP_ERR_MEMORY;
    if (!layer.labels.at || service_tree_of(name) != TREE_OTHER)
        return loader_refuse(loader,
                             "layer \"%.*s\" is not a service outside sos, such as responder.fire",
                             QUOTED(name));
    if (!layer.serves.at || service.length == 0 || service_tree_of(service) == TREE_OTHER)
        return loader_refuse(loader,
                             "serves \"%.*s\" is not an emergency service, such as sos.fire",
                             QUOTED(service));
    for (size_t i = 0; i < loader->layer_count; i++)
        if (text_equal(loader->layers[i].labels, layer.labels) &&
            !text_equal(loader->layers[i].serves, layer.serves))
            return loader_refuse(loader, "layer \"%.*s\" already serves another service",
                                 QUOTED(name));
    ARENA_APPEND(&loader->arena, loader->layers, loader->layer_count, layer);
    return EMCSIP_OK;
}

emcsip_status layers_read(struct sheet *sheet)
{
    emcsip_status status = EMCSIP_OK;

    while (status == EMCSIP_OK && (status = sheet_next(sheet)) == EMCSIP_OK)
        status = read_layer(sheet);
    return status == EMCSIP_ERR_NOT_FOUND ? EMCSIP_OK : status;
}
