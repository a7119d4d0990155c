/* Whole sweeps over a tile matrix, on all threads. */
#ifndef HMG_MULTIGRID_SWEEP_H
#define HMG_MULTIGRID_SWEEP_H

#include "multigrid/kernels/tile_matrix.h"

/* See sweep_kind. In the last, r may be b. */
void hmg_sweep_forward(const tile_matrix *matrix, double *x, double *r);
void hmg_sweep_backward(const tile_matrix *matrix, double *x, double *r);
void hmg_sweep_residual(const tile_matrix *matrix, const double *b, double *x, double *r);

/* One pass of backward sweeps over a matrix with block scaling, in a run of passes for the same b. A sweep
 * sets x = (1 + U)^-1 (b - L x). It hands on only the change in x, so a piece of the rows may be swept again
 * while its tiles are in cache, before the others have had their turn. */
typedef struct {
    double *rest; /* b before the first pass, and b - U x after each; after the last, x instead */
    double *x;
    int sweeps; /* over each piece */
    bool is_first, is_last;
} backward_pass;

void hmg_sweep_repeatedly(const tile_matrix *matrix, backward_pass pass);

#endif
