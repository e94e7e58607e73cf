/* A packed R-tree over the boxes of numbered items, built once in memory that the caller provides.
 * It is as fast as neighbours in number are neighbours in space. */
#ifndef DIRECTORY_GEOMETRY_BOX_TREE_H
#define DIRECTORY_GEOMETRY_BOX_TREE_H

#include "directory/geometry/plane.h"

#include <stddef.h>
#include <stdint.h>

enum { BOX_FANOUT = 8, BOX_MAX_DEPTH = 11 };

/* The boxes of a node's children, laid out to be compared all at once. */
struct box_node {
    float west[BOX_FANOUT], south[BOX_FANOUT], east[BOX_FANOUT], north[BOX_FANOUT];
};

/* Nodes are numbered as in a heap, and the items carry on from `first_item`. So the number of items
 * fixes the shape, and no content of the nodes can lead a search astray. */
struct box_tree {
    const struct box_node *nodes;
    size_t node_count;
    size_t first_item;
    size_t item_count;
    const uint32_t *items; /* may be NULL; a search has the cache fetch those it comes near */
};

struct box_search {
    struct box_tree tree;
    float west, south, east, north;
    size_t pending_count;
    size_t pending[BOX_FANOUT * BOX_MAX_DEPTH];
};

/* The tree over `count` items, of which there are fewer than 2^31. `nodes` may be NULL. */
static inline struct box_tree box_tree_over(const struct box_node *nodes, size_t count)
{
    size_t first = 1;

    for (uint64_t room = BOX_FANOUT; room < count; room *= BOX_FANOUT)
        first += (size_t)room;
    return (struct box_tree){nodes, count ? (first + count - 2) / BOX_FANOUT + 1 : 0, first, count,
                             NULL};
}

/* Building the nodes of `tree`: clear them, then give each item its box. */
void box_nodes_clear(struct box_node *nodes, struct box_tree tree);
void box_nodes_set(struct box_node *nodes, struct box_tree tree, size_t item, struct box box);

/* Around all its items, to the precision of a float. */
struct box box_tree_bounds(struct box_tree tree);

/* Rounding keeps order, so it loses no box that meets `box`. */
static inline void box_search_start(struct box_search *search, struct box_tree tree, struct box box)
{
    search->tree = tree;
    search->west = (float)box.west;
    search->south = (float)box.south;
    search->east = (float)box.east;
    search->north = (float)box.north;
    search->pending[0] = 0;
    search->pending_count = 1;
}

/* Finds the next item whose box meets the search's, or nearly does. */
bool box_search_next(struct box_search *search, size_t *item);

#endif
