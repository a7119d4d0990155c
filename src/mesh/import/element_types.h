/* Gmsh's element types, and where their nodes lie in the lattice. */
#ifndef HMG_MESH_IMPORT_ELEMENT_TYPES_H
#define HMG_MESH_IMPORT_ELEMENT_TYPES_H

#include "element_list.h"
#include "mesh/lattice.h"

/* What a Gmsh element type stands for. Returns false for a type that is no Lagrange element. */
bool hmg_gmsh_decode_type(int64_t type, hmg_element *element);
int hmg_element_num_nodes(const hmg_element *element);

/* places[n] = the place in the lattice of Gmsh's node n of a complete element. */
void hmg_gmsh_node_places(hmg_shape shape, int order, uint8_t places[HMG_MAX_NODES]);

/* Gives an incomplete element of order 2 the rest of nodes [lattice][3]. Leaves a complete one alone. */
void hmg_gmsh_fill_incomplete(const hmg_element *element, const uint8_t *places, double *nodes);

#endif
