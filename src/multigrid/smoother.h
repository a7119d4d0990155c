/* The smoothers, on one level's scaled operator and vectors. */
#ifndef HMG_MULTIGRID_SMOOTHER_H
#define HMG_MULTIGRID_SMOOTHER_H

#include "hmg/multigrid.h"
#include "tiles.h"

typedef struct {
    hmg_offset length;
    double *b; /* [2][length] the right-hand side, and room for the transfer to build it */
    double *x; /* [length] */
    double *r; /* [length] */
} level_vectors;

typedef struct {
    hmg_smoother_kind kind;
    int steps; /* 0 on a level that is not smoothed, which has no matrix either */
    tile_matrix matrix;
    double damping;    /* of the Jacobi smoothers */
    double lambda_max; /* the top of Chebyshev's interval */
    double *update;    /* [length] where needed */
} level_smoother;

static inline bool is_pointwise(hmg_smoother_kind kind)
{
    return kind == HMG_SMOOTHER_JACOBI || kind == HMG_SMOOTHER_CHEBYSHEV || kind == HMG_SMOOTHER_SGS;
}

/* Finishes a smoother that has its kind, steps and matrix. */
hmg_status hmg_smoother_prepare(hmg_arena *arena, level_smoother *smoother, bool safeguard, hmg_error *error);

/* Smooths from x = 0, and leaves r = b - A x. */
void hmg_smooth_before(const level_smoother *smoother, const level_vectors *v);

/* The adjoint of that, from the present x. Spoils b and r. */
void hmg_smooth_after(const level_smoother *smoother, const level_vectors *v);

/* y = alpha x + beta y, where y is not read if beta is 0. */
void hmg_level_update(hmg_offset length, double alpha, const double *x, double beta, double *y);

#endif
