/* Whether a point lies in a cell. */
#ifndef HMG_MESH_SEARCH_LOCATE_H
#define HMG_MESH_SEARCH_LOCATE_H

#include "mesh/geometry.h"

/* A box around the cell, with room for round-off and for the bulge of a curved cell between its nodes. */
hmg_box hmg_cell_box(const hmg_mesh *mesh, hmg_index cell);

/* Whether the cell holds the point, to round-off; if so, where. */
bool hmg_cell_holds(const hmg_mesh *mesh, hmg_index cell, const double point[3], double reference[3]);

#endif
