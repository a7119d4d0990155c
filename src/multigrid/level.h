/* One level of the hierarchy, in two parts: its structure, which is made once, and its matrices, which are
 * made again from each new finest level. */
#ifndef HMG_MULTIGRID_LEVEL_H
#define HMG_MULTIGRID_LEVEL_H

#include "multigrid/ranks/gather.h"
#include "multigrid/smooth/border.h"
#include "multigrid/transfer/transfer.h"

/* All that takes a choice or a search. It holds no value of any matrix. */
typedef struct {
    hmg_skeleton skeleton;
    smoothing_plan smoothing;
    sweep_schedule schedule; /* if it is smoothed */
    level_border border;
    int num_ranks; /* that have it */

    /* The step to the next level. */
    step_kind step;
    bool corrects_locally;
    hmg_groups groups; /* none in the step in degree */
    hmg_agglomeration mesh;
    macro_rows rows;
    space_plan spaces;
    level_gather gather; /* in place of those, in a step to fewer ranks */

    /* Where the fast cycle keeps its numbers. */
    tile_layout tiles;
    transfer_layout transfer;
} level_structure;

/* In double precision. The fast cycle packs what it needs of these, and lets them go. */
typedef struct {
    hmg_dtn dtn;
    face_coordinates coordinates;
    scaled_level scaled;
    face_blocks spaces; /* J, on the macro-faces of the next level */
    hmg_arena arena;
} level_matrices;

/* The step from a level, which is followed in memory by the next. */
static inline coarsening step_from(const level_structure *level, const level_matrices *matrices, double shift)
{
    return (coarsening){.fine = &matrices->scaled,
                        .coarse = &level[1].skeleton,
                        .mesh = &level->mesh,
                        .rows = &level->rows,
                        .spaces = matrices->spaces,
                        .shift = shift};
}

#endif
