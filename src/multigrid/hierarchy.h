/* The multigrid as the cycle sees it. */
#ifndef HMG_MULTIGRID_HIERARCHY_H
#define HMG_MULTIGRID_HIERARCHY_H

#include "entrance.h"
#include "hmg/dense.h"
#include "transfer.h"

typedef struct {
    hmg_level_size size;
    level_vectors vectors;
    level_smoother smoother;
    level_transfer transfer; /* to the next level */
    hmg_index *parent; /* [size.cells] each cell's macro-element on the next level; NULL for the step in p */
} hmg_level;

struct hmg_multigrid {
    level_entrance entrance;
    int num_levels;
    int num_shown; /* further levels keep whole faces: a sparse direct solve of the last shown */
    hmg_level levels[HMG_MAX_LEVELS];
    hmg_pivoted_lu coarsest;
    hmg_arena arena;
};

/* slot: [num_faces] the place of each face in the coarsest level's vectors, which have no gaps. */
hmg_status hmg_factor_coarsest(hmg_multigrid *multigrid, const scaled_level *level, const hmg_index *slot,
                               hmg_error *error);

#endif
