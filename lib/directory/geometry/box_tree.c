#include "directory/geometry/box_tree.h"

static size_t first_item_of(size_t count)
{
    size_t first = 1;

    for (size_t room = BOX_FANOUT; room < count; room *= BOX_FANOUT)
        first += room;
    return first;
}

static size_t parent_of(size_t child)
{
    return (child - 1) / BOX_FANOUT;
}

static size_t node_count(size_t count)
{
    return count ? parent_of(first_item_of(count) + count - 1) + 1 : 1;
}

size_t box_tree_size(size_t count)
{
    return node_count(count) * sizeof(struct box_node);
}

struct box_tree box_tree_in(struct box_node *nodes, size_t count)
{
    const struct box_node *end = nodes + node_count(count);

    for (struct box_node *node = nodes; node < end; node++)
        for (size_t i = 0; i < BOX_FANOUT; i++) {
            node->west[i] = node->south[i] = INFINITY;
            node->east[i] = node->north[i] = -INFINITY;
        }
    return (struct box_tree){nodes, first_item_of(count), NULL};
}

void box_tree_set(struct box_tree tree, size_t item, struct box box)
{
    for (size_t child = tree.first_item + item; child; child = parent_of(child)) {
        struct box_node *node = &tree.nodes[parent_of(child)];
        const size_t i = (child - 1) % BOX_FANOUT;

        node->west[i] = (float)lesser(node->west[i], box.west);
        node->south[i] = (float)lesser(node->south[i], box.south);
        node->east[i] = (float)greater(node->east[i], box.east);
        node->north[i] = (float)greater(node->north[i], box.north);
    }
}

bool box_search_next(struct box_search *search, size_t *item)
{
    size_t count = search->pending_count;

    while (count) {
        const size_t at = search->pending[--count];

        if (at >= search->tree.first_item) {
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
