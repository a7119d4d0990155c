/* How each shape is cut into children. */
#ifndef HMG_MESH_GENERATE_SPLITS_H
#define HMG_MESH_GENERATE_SPLITS_H

#include "mesh/lattice.h"

/* One split for each shape of a cell, and two more for the tetrahedron's other diagonals. */
enum { HMG_NUM_SPLITS = 8, HMG_MAX_CHILDREN = 10, HMG_MAX_SPLIT_NODES = 27 };

/* A vertex of the children: the centre of one of the parent's vertices, edges or faces, or of the parent. */
typedef struct {
    double reference[3];
    int dim, entity; /* that part's dimension, and its local number */
} hmg_split_node;

typedef struct {
    hmg_shape shape;
    int nodes[HMG_MAX_CELL_VERTICES];
    int parent_face[HMG_MAX_CELL_FACES]; /* the parent's local face that each face lies in, or HMG_NONE */
    double origin[3], axes[3][3];        /* the child's xi is the parent's origin + sum of xi_a axes[a] */
} hmg_split_child;

typedef struct {
    int num_nodes, num_children;
    hmg_split_node nodes[HMG_MAX_SPLIT_NODES];
    hmg_split_child children[HMG_MAX_CHILDREN];
} hmg_split;

/* A tetrahedron is cut along the diagonal that starts in the middle of reference axis `axis`. Other shapes
 * take axis 0. */
int hmg_split_number(hmg_shape shape, int axis);

void hmg_split_create(int number, hmg_split *split);

#endif
