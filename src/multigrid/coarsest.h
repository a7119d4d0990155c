/* The dense solve at the bottom of the hierarchy. */
#ifndef HMG_MULTIGRID_COARSEST_H
#define HMG_MULTIGRID_COARSEST_H

#include "hmg/dense.h"
#include "multigrid/smooth/scaling.h"

/* Collective, for a level that lies on one rank. Factors the scaled operator, with the shift on its diagonal.
 * slot: [num_faces] the place of each face in the level's vectors, which have no gaps. */
hmg_status hmg_factor_coarsest(hmg_arena *arena, const scaled_level *level, const hmg_index *slot,
                               double shift, hmg_pivoted_lu *lu, hmg_error *error);

#endif
