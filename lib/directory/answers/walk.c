#include "directory/answers/walk.h"

struct walk {
    const emcsip_directory *directory;
    emcsip_boundary_visitor visit;
    void *data;
    emcsip_status status;
};

emcsip_directory_entry entry_of(const emcsip_directory *directory, const struct target *target,
                                size_t line, size_t feature)
{
    const struct details *details = details_of(directory, target);
    const char *service = names_string(&directory->texts, details->urn);

    return (emcsip_directory_entry){
        .uri = names_string(&directory->uris, target->uri),
        .service = service,
        .name = directory_text(directory, details->name),
        .test = service_tree_of(text_of(service)) == TREE_TEST,
        .effective_ms = details->effective_ms,
        .expire_ms = details->expire_ms,
        .source = names_string(&directory->texts, details->source),
        .line = line,
        .feature = feature,
    };
}

void rings_add(struct arena *arena, struct rings *rings, struct polygon polygon, double shift)
{
    for (size_t i = 0; i < polygon.count; i++) {
        const struct ring ring = polygon.rings[i];
        emcsip_position *vertices = arena_alloc(arena, ring.count * sizeof *vertices);

        if (!vertices)
            return;
        for (size_t at = 0; at < ring.count; at++)
            vertices[at] = (emcsip_position){ring.points[at].y, ring.points[at].x + shift, 0};

        const emcsip_ring open = {vertices, ring.count - 1};
        ARENA_APPEND(arena, rings->items, rings->count, open);
    }
}

/* False if the walk is to end. */
static bool visit_region(struct walk *walk, size_t item, double shift)
{
    const struct region *region = map_region(&walk->directory->map, item);

    if (region->is_echo)
        return true;

    const emcsip_directory_entry entry = entry_of_region(walk->directory, region);
    struct arena arena = {0};
    struct rings rings = {NULL, 0};

    rings_add(&arena, &rings, region_polygon(&arena, region), shift);
    if (arena.failed)
        walk->status = EMCSIP_ERR_MEMORY;

    const emcsip_boundary boundary = {&entry, rings.items, rings.count};
    const bool goes_on = !arena.failed && (rings.count == 0 || walk->visit(walk->data, &boundary));
    arena_free(&arena);
    return goes_on;
}

static bool visit_within(struct walk *walk, const emcsip_extent *extent, double shift)
{
    const struct box box = {extent->west - shift, extent->south, extent->east - shift,
                            extent->north};
    struct box_search search;

    box_search_start(&search, walk->directory->map.index, box);
    for (size_t item; box_search_next(&search, &item);)
        if (!visit_region(walk, item, shift))
            return false;
    return true;
}

static bool is_extent(const emcsip_extent *extent)
{
    return fabs(extent->west) <= 720 && fabs(extent->east) <= 720 && fabs(extent->south) <= 720 &&
           fabs(extent->north) <= 720;
}

emcsip_status emcsip_directory_walk(const emcsip_directory *directory, const emcsip_extent *extent,
                                    emcsip_boundary_visitor visit, void *data)
{
    struct walk walk = {directory, visit, data, EMCSIP_OK};

    if (!directory || !visit || (extent && !is_extent(extent)))
        return EMCSIP_ERR_ARGUMENT;
    if (extent) {
        for (int shift = -360; shift <= 360 && visit_within(&walk, extent, shift); shift += 360)
            continue;
    } else {
        for (size_t item = 0;
             item < directory->map.index.item_count && visit_region(&walk, item, 0); item++)
            continue;
    }
    return walk.status;
}
