/* The faces between ranks, as a level's cycle sees them. In the cycle, right-hand sides and residuals are
 * split, and solutions are whole (see hmg/parallel.h). So the transfers send nothing, and only smoothing
 * does.
 *
 * A sweep comes to these faces last, one colour at a time. The two ranks of a face add up their shares of its
 * row, and both relax it. Faces of one colour are not coupled, so this is Gauss-Seidel's method exactly. */
#ifndef HMG_MULTIGRID_BORDER_H
#define HMG_MULTIGRID_BORDER_H

#include "schedule.h"

typedef struct {
    hmg_index slot, size;
    bool is_copy;
} border_face;

typedef struct level_border {
    hmg_exchange all;
    hmg_index num_colours;   /* none if the level is not smoothed */
    hmg_index *colour_start; /* [num_colours + 1] into faces */
    border_face *faces;
    hmg_exchange *colours; /* [num_colours] for vectors that start at `first_slot` */
    hmg_index first_slot;
    double *sums; /* such a vector */
} level_border;

/* slot: [num_faces] into vectors of `length`. The schedule is NULL if the level is not smoothed. */
hmg_status hmg_border_create(hmg_arena *arena, const hmg_skeleton *skeleton, const sweep_schedule *schedule,
                             const hmg_index *slot, hmg_offset length, level_border *border,
                             hmg_error *error);

#endif
