/* The nodes that define a curved cell, and the Lagrange functions on them. */
#ifndef HMG_MESH_LATTICE_H
#define HMG_MESH_LATTICE_H

#include "hmg/mesh.h"

enum {
    HMG_LATTICE_SIDE = HMG_MAX_GEOMETRY_ORDER + 1,
    HMG_MAX_NODES = HMG_LATTICE_SIDE * HMG_LATTICE_SIDE * HMG_LATTICE_SIDE
};

/* The points (i, j, k) / order that lie in a reference shape, with i running fastest. */
typedef struct {
    int count;
    uint8_t nodes[HMG_MAX_NODES][3];                                      /* [count] i, j and k */
    uint8_t number[HMG_LATTICE_SIDE][HMG_LATTICE_SIDE][HMG_LATTICE_SIDE]; /* [i][j][k] place in `nodes` */
} hmg_lattice;

void hmg_lattice_list(hmg_shape shape, int order, hmg_lattice *lattice);

/* The lattice's count, for any order. */
int hmg_lattice_size(hmg_shape shape, int order);

/* basis[n] = the value at `reference` of the function that is 1 at node n, then its three derivatives.
 * On a pyramid the order is 1 or 2. */
void hmg_lattice_basis(hmg_shape shape, int order, const double reference[3], double basis[][4]);

/* How many of the first reference coordinates share the bound "sum <= 1". */
static inline int hmg_simplex_dims(hmg_shape shape)
{
    if (shape == HMG_PRISM)
        return 2;
    return hmg_shapes[shape].is_simplex ? hmg_shapes[shape].dim : 0;
}

/* Collapses a point of the unit square or cube onto the shape. Returns that map's determinant. */
double hmg_collapse(hmg_shape shape, const double cube[3], double reference[3]);

/* Moves a point that is outside the shape onto its boundary. */
void hmg_clamp_to_shape(hmg_shape shape, double reference[3]);

#endif
