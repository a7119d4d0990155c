/* The functions J that each macro-face keeps. */
#ifndef HMG_MULTIGRID_SPACE_H
#define HMG_MULTIGRID_SPACE_H

#include "macro.h"
#include "multigrid/policy/policy.h"

typedef struct {
    hmg_arena *space_arena;
    face_blocks *spaces;
    hmg_arena *coarse_arena;
    face_coordinates *coordinates; /* of the coarse level */
    /* [macro-faces] the number of functions that each turns out to need. With NULL, each gets just as many as
     * the coarse skeleton gives it. */
    int *size;
} space_results;

/* Collective. */
hmg_status hmg_find_spaces(const coarsening *step, const space_plan *plan, const space_results *results,
                           hmg_error *error);

/* Rewrites the step's J in the basis of the fine level's DtN matrices. */
void hmg_unscale_spaces(const coarsening *step);

#endif
