/* A mesh on its way from one rank to another. */
#ifndef HMG_MESH_SPREAD_CARRY_H
#define HMG_MESH_SPREAD_CARRY_H

#include "hmg/mesh.h"

/* The fields and the cells that they refer to are those of `source`; NULL for none. */
hmg_status hmg_mesh_send(int rank, const hmg_mesh *mesh, const hmg_mesh *source, hmg_error *error);

/* On failure too, the caller frees. */
hmg_status hmg_mesh_receive(int rank, hmg_mesh *mesh, hmg_error *error);

#endif
