/* What a grid's numbering tells without a search. */
#ifndef HMG_MESH_GENERATE_GRID_H
#define HMG_MESH_GENERATE_GRID_H

#include "hmg/mesh.h"

/* The cell around a point that is inside one, counted with x fastest. */
hmg_index hmg_grid_cell_at(const hmg_grid *grid, const double point[3]);

#endif
