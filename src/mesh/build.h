/* The steps that turn a list of cells into a mesh. Files and refinement take them all, and grids a few. */
#ifndef HMG_MESH_BUILD_H
#define HMG_MESH_BUILD_H

#include "geometry.h"

/* Allocates the arrays that have an entry or a start for each cell. The caller fills in shapes and orders. */
hmg_status hmg_mesh_begin(hmg_mesh *mesh, int dim, hmg_index num_cells, hmg_error *error);

/* The same for a mesh that is made from an old one, in whose place it lies. */
hmg_status hmg_mesh_begin_from(const hmg_mesh *old, hmg_index num_cells, hmg_mesh *mesh, hmg_error *error);

/* If `status` is HMG_OK the mesh takes over from the old one, with its fields; else it is freed. Returns
 * `status`. */
hmg_status hmg_mesh_replace(hmg_mesh *old, hmg_mesh *mesh, hmg_status status);

/* Sets the starts from the shapes and orders, and allocates the lists that they point into. The caller then
 * provides the tags, vertices, nodes, origin and resolution. */
hmg_status hmg_mesh_lay_out(hmg_mesh *mesh, hmg_error *error);

/* Checks the cells and derives everything else but the groups. */
hmg_status hmg_mesh_complete(hmg_mesh *mesh, hmg_error *error);

/* Part of that: sets cell_affine, lowers the order of straight cells, mirrors negative cells, and refuses
 * degenerate and tangled ones. Sets hmin and the measure on the way. */
hmg_status hmg_mesh_check_cells(hmg_mesh *mesh, hmg_error *error);

/* ---- On several ranks ---- */

/* Makes some of a complete mesh's boundary faces shared ones. list: [count]. */
hmg_status hmg_mesh_share_faces(hmg_mesh *mesh, hmg_index count, const hmg_shared_face *list,
                                hmg_error *error);

/* Collective. Makes one spread mesh of the ranks' own, which are complete and have their groups. */
hmg_status hmg_mesh_join(hmg_mesh *mesh, hmg_error *error);

#endif
