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

/* The rows of a face that another rank shares, from job->begin to job->end, in two halves. The first sets
 * s [the entries of those rows] to this rank's share of b - L x. The second goes on from the sum of both
 * shares, which it spoils. A residual needs no sum. */
void hmg_sweep_open_face(sweep_kind kind, const sweep_job *job, double *s);
void hmg_sweep_close_face(sweep_kind kind, const sweep_job *job, bool is_copy, double *s);

/* All rows by plain loops: what the kernels are tested against. Any kind may have b apart. */
void hmg_sweep_plainly(const tile_matrix *matrix, sweep_kind kind, const double *b, double *x, double *r);

#endif
