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

/* Nodes are numbered as in a heap, and the items carry on from `first_item`. */
struct box_tree {
    struct box_node *nodes;
    size_t first_item;
    const void *const *items; /* may be NULL; a search has the cache fetch those it comes near */
};

struct box_search {
    struct box_tree tree;
    float west, south, east, north;
    size_t pending_count;
    size_t pending[BOX_FANOUT * BOX_MAX_DEPTH];
};

/* How many bytes the nodes over `count` items take. */
size_t box_tree_size(size_t count);

/* A tree in which no item has a box yet. */
struct box_tree box_tree_in(struct box_node *nodes, size_t count);

void box_tree_set(struct box_tree tree, size_t item, struct box box);

/* Rounding keeps order, so it loses no box that meets `box`. */
static inline void box_search_start(struct box_search *search, struct box_tree tree, struct box box)
{
    search->tree = tree;
    search->west = (float)box.west;
    search->south = (float)box.south;
    search->east = (float)box.east;
    search->north = (float)box.north;
    search->pending[0] = 0;
    search->pending_count = tree.nodes != NULL;
}

/* Finds the next item whose box meets the search's, or nearly does. */
bool box_search_next(struct box_search *search, size_t *item);

#endif
