/* Where the inner nodes of a curved cell belong. */
#ifndef HMG_MESH_IMPORT_BLEND_H
#define HMG_MESH_IMPORT_BLEND_H

#include "hmg/mesh.h"

/* For a curved cell from a file: moves inner nodes that would cost accuracy, and keeps its shape. */
void hmg_mesh_blend_cell(hmg_mesh *mesh, hmg_index cell);

#endif
