/* The fast cycle: the same method as plain.c, on packed copies of the matrices.
 *
 * Everything in it is scaled (see smooth/scaling.h), so the smoother's diagonal is the identity, and its
 * matrices are kept in single precision. Its vectors and its arithmetic are in double. */
#ifndef HMG_MULTIGRID_FAST_H
#define HMG_MULTIGRID_FAST_H

#include "coarsest.h"
#include "level.h"
#include "multigrid/smooth/packed_scaling.h"

typedef struct {
    const level_structure *structure;
    level_vectors vectors;
    level_smoother smoother;
    level_transfer transfer; /* to the next level */
} fast_level;

typedef struct {
    packed_scaling scaling; /* of the finest level */
    int num_levels;
    fast_level levels[HMG_MAX_LEVELS];
    hmg_pivoted_lu coarsest;
} fast_cycle;

/* Appends a level, and finishes the transfer to it. The structure and the matrices each follow those of the
 * level above in memory. The cycle keeps a pointer to the structure alone. */
hmg_status hmg_fast_add_level(hmg_arena *arena, fast_cycle *cycle, const level_structure *structure,
                              level_matrices *matrices, double shift, hmg_error *error);

/* Starts the last level's transfer, and fills in the DtN matrices of the next. It frees the last level's. */
hmg_status hmg_fast_condense(hmg_arena *arena, fast_cycle *cycle, level_matrices *matrices, double shift,
                             hmg_dtn *coarse, hmg_error *error);

/* x = one cycle on A x = b, from zero. */
void hmg_fast_apply(const fast_cycle *cycle, const double *b, double *x);

/* The same in place, on the scaled vector x of a level. */
void hmg_fast_v_cycle(const fast_cycle *cycle, const fast_level *level);

#endif
