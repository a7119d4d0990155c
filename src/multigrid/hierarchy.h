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
    int num_shown; /* any further levels keep whole faces and do not smooth: a sparse direct solve of the last
                      shown */
    hmg_level levels[HMG_MAX_LEVELS];
    hmg_pivoted_lu coarsest;
    hmg_arena arena;
};

#endif
