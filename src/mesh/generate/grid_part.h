/* One rank's part of a grid. */
#ifndef HMG_MESH_GENERATE_GRID_PART_H
#define HMG_MESH_GENERATE_GRID_PART_H

#include "hmg/mesh.h"

/* Collective. Gives the ranks about equal shares of a valid grid. On failure too, the caller frees. */
hmg_status hmg_build_even_part(const hmg_grid *grid, hmg_mesh *mesh, hmg_error *error);

#endif
