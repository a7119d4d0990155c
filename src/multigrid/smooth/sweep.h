/* Whole sweeps over a tile matrix, on all threads and with the other ranks. */
#ifndef HMG_MULTIGRID_SWEEP_H
#define HMG_MULTIGRID_SWEEP_H

#include "border.h"

/* See sweep_kind. In the last, r may be b. The first leaves x split, as the b of a backward sweep. */
void hmg_sweep_forward(const tile_matrix *matrix, double *x, double *r);
void hmg_sweep_backward(const tile_matrix *matrix, double *x, double *r);
void hmg_sweep_residual(const tile_matrix *matrix, const double *b, double *x, double *r);

/* So many backward sweeps from x, with block scaling, and with no copy of b. Each sets x = (1 + U)^-1 (b - L
 * x), and leaves b - U x in the place of b, so the next hands on only the change in x. The last leaves x
 * there. */
void hmg_sweep_in_series(const tile_matrix *matrix, int steps, double *b, double *x);

#endif
