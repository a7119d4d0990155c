/* The part of a sweep that one thread does at a time. */
#ifndef HMG_MULTIGRID_SWEEP_TASK_H
#define HMG_MULTIGRID_SWEEP_TASK_H

#include "tile_matrix.h"

/* The rows of one task. */
typedef struct {
    tile_matrix matrix;
    hmg_index begin, end;
    const double *b; /* of a residual; the other kinds work in place */
    double *x, *r;
    double *result;       /* where a backward sweep leaves the new iterate */
    bool hands_on_change; /* because r already has the share of x */
} sweep_job;

void hmg_sweep_task(sweep_kind kind, const sweep_job *job);

/* All rows by plain loops: what the kernels are tested against. Any kind may have b apart. */
void hmg_sweep_plainly(const tile_matrix *matrix, sweep_kind kind, const double *b, double *x, double *r);

#endif
