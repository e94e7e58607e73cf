#include "directory/geometry/box_tree.h"

static size_t parent_of(size_t child)
{
    return (child - 1) / BOX_FANOUT;
}

void box_nodes_clear(struct box_node *nodes, struct box_tree tree)
{
    for (size_t at = 0; at < tree.node_count; at++)
        for (size_t i = 0; i < BOX_FANOUT; i++) {
            nodes[at].west[i] = nodes[at].south[i] = INFINITY;
            nodes[at].east[i] = nodes[at].north[i] = -INFINITY;
        }
}

void box_nodes_set(struct box_node *nodes, struct box_tree tree, size_t item, struct box box)
{
    for (size_t child = tree.first_item + item; child; child = parent_of(child)) {
        struct box_node *node = &nodes[parent_of(child)];
        const size_t i = (child - 1) % BOX_FANOUT;

        node->west[i] = (float)lesser(node->west[i], box.west);
        node->south[i] = (float)lesser(node->south[i], box.south);
        node->east[i] = (float)greater(node->east[i], box.east);
        node->north[i] = (float)greater(node->north[i], box.north);
    }
}

struct box box_tree_bounds(struct box_tree tree)
{
    const struct box_node *root = tree.nodes;
    struct box box = NO_BOX;

    for (size_t i = 0; tree.node_count && i < BOX_FANOUT; i++)
        box = box_join(box,
                       (struct box){root->west[i], root->south[i], root->east[i], root->north[i]});
    return box;
}

bool box_search_next(struct box_search *search, size_t *item)
{
    size_t count = search->pending_count;

    while (count) {
        const size_t at = search->pending[--count];

        if (at >= search->tree.node_count) {
            if (at - search->tree.first_item >= search->tree.item_count)
                continue;
            search->pending_count = count;
            *item = at - search->tree.first_item;
            return true;
        }
        const size_t first_child = at * BOX_FANOUT + 1;
        if (search->tree.items && first_child >= search->tree.first_item)
            __builtin_prefetch(&search->tree.items[first_child - search->tree.first_item]);

        /* Without a branch, since no processor could predict it. */
        const struct box_node *node = &search->tree.nodes[at];
        unsigned meets[BOX_FANOUT];
        for (size_t i = 0; i < BOX_FANOUT; i++)
            meets[i] = (unsigned)(node->west[i] <= search->east) & (node->east[i] >= search->west) &
                       (node->south[i] <= search->north) & (node->north[i] >= search->south);
        for (size_t i = 0; i < BOX_FANOUT; i++) {
            search->pending[count] = first_child + i;
            count += meets[i];
        }
    }
    search->pending_count = 0;
    return false;
}
