/* Cells that touch or overlap without sharing a face. */
#ifndef HMG_MESH_CHECK_OVERLAP_H
#define HMG_MESH_CHECK_OVERLAP_H

#include "hmg/mesh.h"

/* Warns of boundary faces that lie against or inside another cell, and of curved cells that do not fit.
 * If the nodes have been fused, the first of these is bad input. */
hmg_status hmg_mesh_warn_of_overlaps(const hmg_mesh *mesh, const char *name, bool is_fused, hmg_log *log,
                                     hmg_error *error);

#endif
