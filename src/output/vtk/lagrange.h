/* The nodes of VTK's Lagrange cells, in the order of VTK 9. */
#ifndef HMG_OUTPUT_LAGRANGE_H
#define HMG_OUTPUT_LAGRANGE_H

#include "hmg/mesh.h"

/* VTK has no Lagrange pyramid, so a pyramid is a hexahedron whose top is one point. The polynomials of a
 * degree on the pyramid are among those of that hexahedron. */
uint8_t hmg_lagrange_cell_type(hmg_shape shape);

/* Returns the number of nodes for a degree of at least 1, and unless it is NULL fills reference [count][3]
 * with their coordinates in our reference cell. */
int hmg_lagrange_nodes(hmg_shape shape, int degree, double *reference);

/* The node that VTK 8 has in this place of a cell. A file of version 1.0 lists them in that order, and later
 * readers convert it. */
int hmg_lagrange_old_node(hmg_shape shape, int degree, int place);

#endif
