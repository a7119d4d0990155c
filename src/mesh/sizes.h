/* The limits on a mesh. */
#ifndef HMG_MESH_SIZES_H
#define HMG_MESH_SIZES_H

#include "hmg/mesh.h"

/* Refuses more cells than the limit, or than memory holds. `what` names the mesh in the message. */
hmg_status hmg_mesh_check_size(const hmg_mesh_size *size, const char *what, hmg_error *error);

/* Refuses lengths whose powers would leave the range of a double. */
hmg_status hmg_mesh_check_extent(double extent, hmg_error *error);

#endif
