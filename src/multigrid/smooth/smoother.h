/* The smoothers, on one level's scaled operator and vectors. */
#ifndef HMG_MULTIGRID_SMOOTHER_H
#define HMG_MULTIGRID_SMOOTHER_H

#include "multigrid/policy/policy.h"
#include "tiles.h"

/* The cycle works in place, as each vector that it need not touch is memory traffic saved. */
typedef struct {
    hmg_offset length;
    double *x; /* [length] the right-hand side when the cycle comes down, the solution when it goes up */
    double *r; /* [length] the residual for the coarser level, then the correction from it */
} level_vectors;

/* Vectors that lie this far apart start in different parts of a page, and do not fight for the cache. */
static inline hmg_offset vector_stride(hmg_offset length)
{
    return (length / 512 + 1) * 512 + 168;
}

typedef struct {
    smoothing_plan plan;
    tile_matrix matrix; /* none if there are no steps */
    double damping;     /* of the Jacobi smoothers */
    double lambda_max;  /* the top of Chebyshev's interval */
    double *work;       /* further vectors, vector_stride apart */
} level_smoother;

/* Collective. Sets the damping and the interval of a smoother that has its plan and its matrix. */
hmg_status hmg_smoother_prepare(level_smoother *smoother, hmg_error *error);

int hmg_smoother_work_vectors(const level_smoother *smoother);

/* Smooths from zero for the right-hand side in x. Returns the residual: r, or x itself if there is no step.
 */
const double *hmg_smooth_before(const level_smoother *smoother, const level_vectors *v);

/* Adds the correction in r, smooths by the adjoint of those steps, and leaves the solution in x.
 * Without a step, the correction must be in x already. */
void hmg_smooth_after(const level_smoother *smoother, const level_vectors *v);

/* y = alpha x + beta y, where y is not read if beta is 0. */
void hmg_level_update(hmg_offset length, double alpha, const double *x, double beta, double *y);

#endif
