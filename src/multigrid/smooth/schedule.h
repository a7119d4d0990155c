/* The order of a level's faces in its sweeps, and who may work at the same time. */
#ifndef HMG_MULTIGRID_SCHEDULE_H
#define HMG_MULTIGRID_SCHEDULE_H

#include "hmg/skeleton.h"
#include "multigrid/kernels/tile_matrix.h"

/* No two tasks of a phase touch the same face. The first phase is the insides of the subdomains; the further
 * ones are their interfaces. The faces that other ranks share come last, colour by colour. */
typedef struct {
    task_list tasks;  /* of the next */
    hmg_index *faces; /* those that have unknowns */
    hmg_index num_colours;
    hmg_index *colour_start; /* [num_colours + 1] into faces */
} sweep_schedule;

/* Collective. */
hmg_status hmg_schedule_create(hmg_arena *arena, const hmg_skeleton *skeleton, sweep_schedule *schedule,
                               hmg_error *error);

#endif
