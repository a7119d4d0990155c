/* The reference: the method as the paper has it, in double precision, from plain dense matrices. */
#ifndef HMG_MULTIGRID_PLAIN_H
#define HMG_MULTIGRID_PLAIN_H

#include "coarsest.h"
#include "level.h"

typedef struct {
    const level_structure *structure;
    const hmg_dtn *dtn;          /* A */
    const scaled_level *factors; /* of D, the smoother's diagonal */
    coarsening step;             /* to the next level, with J in the basis of A */
    /* For each macro-element, [T P] as a matrix of its interior's rows, and then Q on its interior. */
    double *operators;
    hmg_offset *operator_start; /* [macro-elements + 1] */
    double *b, *x, *r;          /* [unknowns] each; the finest level uses its caller's x */
} plain_level;

typedef struct {
    int num_levels;
    plain_level levels[HMG_MAX_LEVELS];
    hmg_pivoted_lu coarsest;
} plain_cycle;

/* Appends a level. The cycle keeps pointers to its structure and matrices. */
hmg_status hmg_plain_add_level(hmg_arena *arena, plain_cycle *cycle, const level_structure *structure,
                               const level_matrices *matrices, double shift, hmg_error *error);

/* Gives the last level its operators, and fills in the DtN matrices of the next. */
hmg_status hmg_plain_condense(hmg_arena *arena, plain_cycle *cycle, const coarsening *step, hmg_dtn *coarse,
                              hmg_error *error);

/* x = one cycle on A x = b, from zero. */
void hmg_plain_apply(const plain_cycle *cycle, const double *b, double *x);

#endif
