/* Finds the cells near a point. */
#ifndef HMG_MESH_SEARCH_BOX_TREE_H
#define HMG_MESH_SEARCH_BOX_TREE_H

#include "mesh/geometry.h"

enum { HMG_TREE_FAN = 4, HMG_TREE_LEVELS = 17 };

/* Boxes around each HMG_TREE_FAN cells, then around as many boxes of the level below. Cells that are close in
 * number are close in space, so this needs no sorting. */
typedef struct {
    const hmg_mesh *mesh;
    double margin;    /* around each cell's box, as a share of its diagonal */
    hmg_index *cells; /* [count[0]] */
    int top;          /* the level with one box */
    hmg_index count[HMG_TREE_LEVELS];
    hmg_box *boxes[HMG_TREE_LEVELS]; /* [count[level]] from level 1 on */
} hmg_box_tree;

/* Of all cells, or only of those with a face on the boundary. */
hmg_status hmg_box_tree_create(hmg_arena *arena, const hmg_mesh *mesh, bool only_boundary, double margin,
                               hmg_box_tree *tree, hmg_error *error);

typedef bool (*hmg_cell_test)(void *context, hmg_index cell);

/* Tries the cells whose boxes hold the point, in order. Returns the first to pass, or HMG_NONE. */
hmg_index hmg_box_tree_search(const hmg_box_tree *tree, const double point[3], hmg_cell_test passes,
                              void *context);

#endif
