/* The part of a sweep that one thread does at a time. */
#ifndef HMG_MULTIGRID_SWEEP_TASK_H
#define HMG_MULTIGRID_SWEEP_TASK_H

#include "tiles.h"

/* The rows of one task. */
typedef struct {
    tile_matrix matrix;
    hmg_index begin, end;
    const double *b;
    double *x, *r;
    int x_width, r_width; /* the entries that they have for each row: the tile size, or NARROW */
    double *result;       /* of a backward sweep */
    bool hands_on_change; /* because r already has the share of x */
} sweep_job;

void hmg_sweep_task(sweep_kind kind, const sweep_job *job);

#endif
