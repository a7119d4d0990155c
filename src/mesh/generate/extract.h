/* A mesh of some of another's cells. */
#ifndef HMG_MESH_GENERATE_EXTRACT_H
#define HMG_MESH_GENERATE_EXTRACT_H

#include "hmg/mesh.h"

typedef struct {
    const bool *leaves; /* [old cells] */
    bool are_inactive;  /* those that leave; else they only go to other ranks */
    hmg_index num_shared;
    const hmg_shared_face *shared; /* [num_shared] the old faces that are to be shared, if their cell stays */
} hmg_extraction;

/* Fills *mesh with its cells and groups. It is not spread, and has no fields. On failure too, the caller
 * frees.
 */
hmg_status hmg_mesh_extract(const hmg_mesh *old, const hmg_extraction *choice, hmg_mesh *mesh,
                            hmg_error *error);

#endif
