/* From the cells of a mesh to its faces. */
#ifndef HMG_MESH_TOPOLOGY_H
#define HMG_MESH_TOPOLOGY_H

#include "hmg/mesh.h"

/* Finds and numbers the faces. */
hmg_status hmg_mesh_connect(hmg_mesh *mesh, hmg_error *error);

/* A side is a face as one cell sees it: 8 * cell + local face. */
typedef uint32_t hmg_side;

#define HMG_NO_SIDE UINT32_MAX

static inline hmg_side hmg_side_of(hmg_index cell, int local)
{
    return 8 * (hmg_side)cell + (hmg_side)local;
}

/* Returns a side's orientation code, and gives its vertices in the face's own order. vertices: the cell's, or
 * any numbers in their place that the cell across would give the same points. */
int hmg_orient_side(hmg_shape shape, int local, const hmg_index *vertices,
                    hmg_index own[HMG_MAX_FACE_VERTICES]);

/* Fills the arrays of faces and cell_faces, given the side opposite each, in the order of cell_faces. */
hmg_status hmg_mesh_number_faces(hmg_mesh *mesh, const hmg_side *opposite, hmg_error *error);

#endif
